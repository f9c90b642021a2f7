/* Dijkstra's search and A* over the transition graph. */
#include "base/heap.h"
#include "plan/planner.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct visit {
    const psc_cell *parent;
    double cost;
    bool reached, settled;
} visit;

typedef struct graph_search {
    const psc_planner *planner;
    visit *visits; /* by cell index */
    psc_heap heap;
    double rate;        /* the least cost of a metre; 0 for Dijkstra's search */
    double goal_radius; /* from the goal to the furthest centroid of its cells, m */
} graph_search;

static psc_status reach(graph_search *search, const psc_cell *cell, const psc_cell *parent,
                        double cost) {
    visit *seen = &search->visits[cell->index];
    if (cost == INFINITY || (seen->reached && cost >= seen->cost))
        return PSC_OK;
    *seen = (visit){.parent = parent, .cost = cost, .reached = true};
    double left =
        vec_distance(cell->shape->centroid, search->planner->goal.point) - search->goal_radius;
    return heap_push(&search->heap, cost + search->rate * psc_max(left, 0), cell->index);
}

static double move_cost(const psc_planner *planner, const psc_cell *from, const psc_cell *to,
                        const psc_edge *edge) {
    if (planner->options.move_cost)
        return psc_planner_move_cost(planner, from, edge);
    if (!planner->weights)
        return edge->cost;
    return planner_weight(planner, from) * vec_distance(from->shape->centroid, edge->portal) +
           planner_weight(planner, to) * vec_distance(to->shape->centroid, edge->portal);
}

static psc_status expand(graph_search *search, const psc_cell *cell, psc_error *error) {
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_edge *edge = cell->edges[i];
        const psc_cell *next = map_across(cell, edge);
        if (search->visits[next->index].settled || !planner_allows(search->planner, cell, edge))
            continue;
        double cost = move_cost(search->planner, cell, next, edge);
        if (!(cost >= 0))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "the move from cell %" PRId64 " to %" PRId64
                            " costs %g; a cost must be 0 or more",
                            planner_origin(search->planner, cell)->id,
                            planner_origin(search->planner, next)->id, cost);
        PSC_TRY(reach(search, next, cell, search->visits[cell->index].cost + cost));
    }
    return PSC_OK;
}

static psc_status run(graph_search *search, psc_search_result *result, psc_error *error) {
    const psc_planner *planner = search->planner;
    for (size_t i = 0; i < planner->start.cells.count; i++)
        PSC_TRY(reach(search, planner->start.cells.items[i], NULL, 0));
    while (search->heap.count) {
        const psc_cell *cell = psc_map_cell_at(planner->map, heap_pop(&search->heap).item);
        visit *seen = &search->visits[cell->index];
        if (seen->settled)
            continue;
        seen->settled = true;
        if (result->costs)
            result->costs[cell->index] = seen->cost;
        if (plan_end_in(&planner->goal, cell)) {
            result->cost = seen->cost;
            for (; cell; cell = search->visits[cell->index].parent)
                if (!PSC_PUSH(result->chain, cell))
                    return PSC_OUT_OF_MEMORY;
            return PSC_OK;
        }
        PSC_TRY(expand(search, cell, error));
    }
    return result->costs ? PSC_OK : PSC_NO_PATH;
}

psc_status psc_search_graph(const psc_planner *planner, psc_search_result *result,
                            psc_error *error) {
    const psc_plan_options *options = &planner->options;
    graph_search search = {.planner = planner,
                           .visits = calloc(planner->map->cells.count, sizeof(visit))};
    /* The bound on a move's cost is by the centroids of whole cells. */
    bool unbounded = options->move_cost && planner_has_parts(planner);
    if (!options->dijkstra && !unbounded && planner->goal.cells.count)
        search.rate = options->move_cost ? options->move_cost_bound : planner->least_weight;
    for (size_t i = 0; i < planner->goal.cells.count; i++) {
        const double *centroid = planner->goal.cells.items[i]->shape->centroid;
        search.goal_radius =
            psc_max(search.goal_radius, vec_distance(centroid, planner->goal.point));
    }
    psc_status status = search.visits ? run(&search, result, error) : PSC_OUT_OF_MEMORY;
    free(search.visits);
    free(search.heap.items);
    return status;
}
