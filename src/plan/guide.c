#include "plan/guide.h"

#include "base/heap.h"

#include <stdlib.h>

/* Mark 0 of a link is its portal. */
enum { MARKS = PSC_MAX_RIM_POINTS + 1 };

static void mark_at(const psc_map_link *link, size_t mark, double point[3]) {
    for (int k = 0; k < 3; k++)
        point[k] = link->edge.portal[k] + (mark ? link->rim[mark - 1][k] : 0);
}

static psc_status spread(psc_guide *guide, psc_heap *heap, const psc_cell *cell,
                         const double from[3], double cost) {
    double weight = planner_weight(guide->planner, cell), point[3];
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_map_link *link = map_link(cell->edges[i]);
        if (!planner_allows(guide->planner, cell, &link->edge))
            continue;
        for (size_t mark = 0; mark <= link->rim_count; mark++) {
            size_t index = MARKS * (size_t)link->index + mark;
            mark_at(link, mark, point);
            double total = cost + weight * vec_distance(from, point);
            if (total >= guide->costs[index])
                continue;
            guide->costs[index] = total;
            PSC_TRY(heap_push(heap, total, index));
        }
    }
    return PSC_OK;
}

static psc_status flood(psc_guide *guide, psc_heap *heap) {
    const psc_plan_end *goal = &guide->planner->goal;
    for (size_t i = 0; i < goal->cells.count; i++)
        PSC_TRY(spread(guide, heap, goal->cells.items[i], goal->point, 0));
    while (heap->count) {
        psc_heap_entry entry = heap_pop(heap);
        if (entry.key > guide->costs[entry.item])
            continue;
        const psc_map_link *link = guide->planner->map->links.items[entry.item / MARKS];
        double point[3];
        mark_at(link, entry.item % MARKS, point);
        for (int side = 0; side < 2; side++)
            PSC_TRY(spread(guide, heap, &link->ends[side]->cell, point, entry.key));
    }
    return PSC_OK;
}

psc_status psc_guide_find(psc_guide *guide, const psc_planner *planner) {
    size_t count = MARKS * (planner->map->links.count + 1);
    *guide = (psc_guide){planner, calloc(count, sizeof(double))};
    if (!guide->costs)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        guide->costs[i] = INFINITY;
    psc_heap heap = {0};
    psc_status status = flood(guide, &heap);
    free(heap.items);
    return status;
}

double psc_guide_from_portal(const psc_guide *guide, const psc_edge *edge) {
    return guide->costs[MARKS * (size_t)map_link(edge)->index];
}

double psc_guide_from(const psc_guide *guide, const psc_cell *cell, const double point[3]) {
    const psc_plan_end *goal = &guide->planner->goal;
    double weight = planner_weight(guide->planner, cell), mark_point[3];
    double least = plan_end_in(goal, cell) ? weight * vec_distance(point, goal->point) : INFINITY;
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_map_link *link = map_link(cell->edges[i]);
        const double *costs = guide->costs + MARKS * (size_t)link->index;
        for (size_t mark = 0; mark <= link->rim_count; mark++) {
            if (costs[mark] >= least)
                continue;
            mark_at(link, mark, mark_point);
            least = psc_min(least, costs[mark] + weight * vec_distance(point, mark_point));
        }
    }
    return least;
}
