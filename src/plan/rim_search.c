/* A* by true length, between sample points of the cells' intersections: each edge's portal and
 * the points of its rim. Any two samples in one cell see each other.
 *
 * The samples of an edge form a gate, and are handled together in loops that vectorise. Single
 * precision is enough here, because only the choice of cells is kept. */
#include "base/heap.h"
#include "base/vectorised.h"
#include "plan/planner.h"

#include <stdlib.h>
#include <string.h>

enum { LANES = PSC_MAX_RIM_POINTS + 1 };
#define FROM_START UINT32_MAX

typedef struct gate {
    float x[LANES], y[LANES], z[LANES]; /* from the start, m */
    float cost[LANES];                  /* 0 in spare lanes, which so never improve */
    float left[LANES];                  /* a lower bound on the cost to the goal */
    float open[LANES];                  /* cost + left, or INFINITY once expanded */
    uint32_t parent[LANES];             /* gate * LANES + lane */
    uint32_t through[LANES];            /* the index of the cell crossed from the parent */
    float queued;                       /* its key in the heap, or INFINITY */
    const psc_map_link *link;
} gate;

typedef struct rim_search {
    const psc_planner *planner;
    psc_search_result *result;
    PSC_ARRAY(gate) gates;
    uint32_t *gate_of_link; /* plus 1; 0 until first met */
    psc_heap heap;
    float goal[3], rate;
    float best; /* the cheapest way to the goal so far, and its last sample and cell */
    uint32_t best_sample;
    const psc_cell *best_cell;
} rim_search;

/* From the portal, m. */
static void sample_offset(const psc_planner *planner, const psc_map_link *link, size_t lane,
                          double offset[3]) {
    /* Depth is concave, so this share of the way to the rim keeps the margin, with some to spare
     * for the rounding of the rim. */
    double share = 0.999 - planner_margin(planner, &link->edge) / link->edge.clearance;
    for (int k = 0; k < 3; k++)
        offset[k] =
            lane < PSC_MAX_RIM_POINTS && lane < link->rim_count ? share * link->rim[lane][k] : 0;
}

static float length_of(float x, float y, float z) {
    return sqrtf(x * x + y * y + z * z);
}

static void open_gate(rim_search *search, const psc_map_link *link) {
    gate *fresh = &search->gates.items[search->gates.count++];
    search->gate_of_link[link->index] = (uint32_t)search->gates.count;
    double portal[3], offset[3];
    vec_sub(portal, link->edge.portal, search->planner->start.point);
    for (size_t i = 0; i < LANES; i++) {
        sample_offset(search->planner, link, i, offset);
        fresh->x[i] = (float)(portal[0] + offset[0]);
        fresh->y[i] = (float)(portal[1] + offset[1]);
        fresh->z[i] = (float)(portal[2] + offset[2]);
    }
    const float x = search->goal[0], y = search->goal[1], z = search->goal[2], rate = search->rate;
    const uint32_t last = link->rim_count;
    for (uint32_t i = 0; i < LANES; i++) {
        fresh->cost[i] = i <= last ? INFINITY : 0;
        fresh->left[i] = rate * length_of(fresh->x[i] - x, fresh->y[i] - y, fresh->z[i] - z);
        fresh->open[i] = INFINITY;
        fresh->parent[i] = fresh->through[i] = 0;
    }
    fresh->queued = INFINITY;
    fresh->link = link;
}

static psc_status enqueue(rim_search *search, gate *at) {
    float key = at->open[0];
    for (size_t i = 1; i < LANES; i++)
        key = float_min(key, at->open[i]);
    if (key >= at->queued || key >= search->best)
        return PSC_OK;
    at->queued = key;
    return heap_push(&search->heap, key, (size_t)(at - search->gates.items));
}

typedef struct source {
    float x, y, z, cost;
    uint32_t sample;
} source;

/* Samples that are about to cross a cell. */
typedef struct crossing {
    const psc_cell *cell;
    uint32_t entry; /* the index of their link, or FROM_START */
    size_t count;
    source from[LANES];
} crossing;

PSC_VECTORISED static bool improve(gate *restrict to, const crossing *restrict over, float weight) {
    float least[LANES];
    uint32_t parent[LANES], improved = 0, cell = (uint32_t)over->cell->index;
    memcpy(least, to->cost, sizeof least);
    memcpy(parent, to->parent, sizeof parent);
    for (size_t j = 0; j < over->count; j++) {
#pragma GCC unroll 1 /* unrolled first, the loop is not vectorised */
        for (size_t i = 0; i < LANES; i++) {
            float cost = over->from[j].cost + weight * length_of(to->x[i] - over->from[j].x,
                                                                 to->y[i] - over->from[j].y,
                                                                 to->z[i] - over->from[j].z);
            uint32_t better = cost < least[i] ? UINT32_MAX : 0;
            parent[i] = (over->from[j].sample & better) | (parent[i] & ~better);
            least[i] = float_min(cost, least[i]);
        }
    }
#pragma GCC unroll 1
    for (size_t i = 0; i < LANES; i++) {
        float open = to->open[i], total = least[i] + to->left[i];
        uint32_t better = least[i] < to->cost[i] ? UINT32_MAX : 0;
        to->open[i] = least[i] < to->cost[i] ? total : open;
        to->through[i] = (cell & better) | (to->through[i] & ~better);
        to->cost[i] = least[i];
        to->parent[i] = parent[i];
        improved |= better;
    }
    return improved;
}

static void reach_goal(rim_search *search, const crossing *over, float weight) {
    const float *goal = search->goal;
    for (size_t j = 0; j < over->count; j++) {
        float cost = over->from[j].cost + weight * length_of(goal[0] - over->from[j].x,
                                                             goal[1] - over->from[j].y,
                                                             goal[2] - over->from[j].z);
        if (cost < search->best) {
            search->best = cost;
            search->best_sample = over->from[j].sample;
            search->best_cell = over->cell;
        }
    }
}

static psc_status cross(rim_search *search, const crossing *over) {
    const psc_planner *planner = search->planner;
    const psc_cell *cell = over->cell;
    float weight = (float)planner_weight(planner, cell);
    if (plan_end_in(&planner->goal, cell))
        reach_goal(search, over, weight);
    if (!PSC_ROOM(search->gates, search->gates.count + cell->edge_count))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_map_link *link = map_link(cell->edges[i]);
        /* Going back through the same gate pays only where the two cells' weights differ. */
        if (link->index == over->entry && !planner->weights)
            continue;
        if (!search->gate_of_link[link->index]) {
            if (!planner_allows(planner, cell, &link->edge))
                continue;
            open_gate(search, link);
        }
        gate *to = &search->gates.items[search->gate_of_link[link->index] - 1];
        if (improve(to, over, weight))
            PSC_TRY(enqueue(search, to));
    }
    return PSC_OK;
}

static void arrive(psc_search_result *result, const psc_cell *cell, double cost,
                   const double point[3]) {
    if (cost >= result->costs[cell->index])
        return;
    result->costs[cell->index] = cost;
    if (result->arrivals)
        vec_copy(result->arrivals + 3 * cell->index, point);
}

/* Carries each open sample on, into the cell that it did not come through. Taking them together
 * saves more than it costs to carry one again that improves later. */
static psc_status expand(rim_search *search, size_t index) {
    gate *at = &search->gates.items[index];
    crossing sides[2];
    for (int side = 0; side < 2; side++) {
        sides[side].cell = &at->link->ends[side]->cell;
        sides[side].entry = at->link->index;
        sides[side].count = 0;
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        if (at->open[lane] >= search->best)
            continue;
        at->open[lane] = INFINITY;
        crossing *over = &sides[sides[0].cell->index == at->through[lane]];
        over->from[over->count++] = (source){at->x[lane], at->y[lane], at->z[lane], at->cost[lane],
                                             (uint32_t)(index * LANES + lane)};
        if (search->result->costs) {
            double point[3];
            sample_offset(search->planner, at->link, lane, point);
            vec_add_scaled(point, at->link->edge.portal, 1, point);
            arrive(search->result, over->cell, at->cost[lane], point);
        }
    }
    at->queued = INFINITY;
    for (int side = 0; side < 2; side++)
        if (sides[side].count)
            PSC_TRY(cross(search, &sides[side]));
    return PSC_OK;
}

static psc_status trace_back(const rim_search *search, psc_search_result *result) {
    const psc_cell *cell = search->best_cell;
    result->cost = search->best;
    for (uint32_t sample = search->best_sample;;) {
        bool repeated = result->chain.count && result->chain.items[result->chain.count - 1] == cell;
        if (!repeated && !PSC_PUSH(result->chain, cell))
            return PSC_OUT_OF_MEMORY;
        if (sample == FROM_START)
            return PSC_OK;
        const gate *at = &search->gates.items[sample / LANES];
        cell = psc_map_cell_at(search->planner->map, at->through[sample % LANES]);
        sample = at->parent[sample % LANES];
    }
}

static psc_status run(rim_search *search, psc_search_result *result) {
    const psc_plan_end *start = &search->planner->start;
    for (size_t i = 0; i < start->cells.count; i++) {
        if (result->costs)
            arrive(result, start->cells.items[i], 0, start->point);
        PSC_TRY(cross(search, &(crossing){.cell = start->cells.items[i],
                                          .entry = FROM_START,
                                          .count = 1,
                                          .from = {{.sample = FROM_START}}}));
    }
    while (search->heap.count) {
        psc_heap_entry entry = heap_pop(&search->heap);
        if (entry.key >= search->best)
            break;
        if (entry.key == search->gates.items[entry.item].queued)
            PSC_TRY(expand(search, entry.item));
    }
    if (result->costs)
        return PSC_OK;
    return search->best_cell ? trace_back(search, result) : PSC_NO_PATH;
}

psc_status psc_search_rims(const psc_planner *planner, psc_search_result *result) {
    rim_search search = {.planner = planner,
                         .result = result,
                         .gate_of_link = calloc(planner->map->links.count + 1, sizeof(uint32_t)),
                         .best = INFINITY};
    if (planner->goal.cells.count) {
        search.rate = (float)planner->least_weight;
        for (int k = 0; k < 3; k++)
            search.goal[k] = (float)(planner->goal.point[k] - planner->start.point[k]);
    }
    psc_status status = search.gate_of_link ? run(&search, result) : PSC_OUT_OF_MEMORY;
    free(search.gate_of_link);
    free(search.gates.items);
    free(search.heap.items);
    return status;
}
