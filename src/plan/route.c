/* The public queries: choose the cells, place the waypoints, and pack the result. */
#include "plan/planner.h"

#include <inttypes.h>
#include <stdlib.h>

/* Of growing parts round a route that keeps a clearance, and seeking it again. */
enum { WIDENING_ROUNDS = 2 };

static bool searches_graph(const psc_planner *planner) {
    return planner->options.kind == PSC_ROUTE_PORTALS || planner->options.move_cost;
}

static psc_status add_leg(psc_path *path, const psc_cell *cell, const double point[3]) {
    psc_leg leg = {cell, {point[0], point[1], point[2]}};
    return PSC_PUSH(*path, leg) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* From the start through the portals to the goal; the chain runs backwards. */
static psc_status join_portals(const psc_planner *planner, const psc_cell_list *chain,
                               psc_path *path, psc_error *error) {
    const psc_cell *before = NULL;
    for (size_t i = chain->count; i-- > 0; before = chain->items[i]) {
        const psc_cell *cell = chain->items[i];
        const psc_edge *edge = before ? psc_map_edge(planner->map, before->id, cell->id) : NULL;
        if (before && !edge)
            return PSC_FAIL(error, PSC_NO_PATH, "no edge joins cells %" PRId64 " and %" PRId64,
                            before->id, cell->id);
        PSC_TRY(add_leg(path, cell, edge ? edge->portal : planner->start.point));
    }
    return add_leg(path, NULL, planner->goal.point);
}

psc_status psc_planner_pack(const psc_planner *planner, const psc_path *path, psc_route **out) {
    size_t count = path->count;
    psc_route *route = malloc(sizeof *route + count * (3 * sizeof(double) + sizeof(psc_cell_id)));
    if (!route)
        return PSC_OUT_OF_MEMORY;
    double *waypoints = (double *)(route + 1);
    psc_cell_id *cells = (psc_cell_id *)(waypoints + 3 * count);
    *route = (psc_route){
        .cell_count = count - 1, .cells = cells, .waypoint_count = count, .waypoints = waypoints};
    for (size_t i = 0; i < count; i++) {
        const psc_leg *leg = &path->items[i];
        vec_copy(waypoints + 3 * i, leg->point);
        /* On the ground, a leg runs along its cell's floor. */
        const psc_polytope *shape = (leg->cell ? leg : leg - 1)->cell->shape;
        double level = psc_polytope_floor_at(shape, leg->point);
        waypoints[3 * i + 2] += level;
        if (!leg->cell)
            break;
        double length = vec_distance(leg->point, leg[1].point);
        if (shape->has_floor)
            length = hypot(length, psc_polytope_floor_at(shape, leg[1].point) - level);
        cells[i] = leg->cell->id;
        route->length += length;
        route->cost += length * planner_weight(planner, leg->cell);
    }
    *out = route;
    return PSC_OK;
}

/* Writes the graph's cost if that chose the cells. */
static psc_status find_path(const psc_planner *planner, psc_path *path, double *graph_cost,
                            psc_error *error) {
    psc_search_result found = {0};
    bool graph = searches_graph(planner);
    psc_status status =
        graph ? psc_search_graph(planner, &found, error) : psc_search_rims(planner, &found);
    if (status == PSC_OK)
        status = join_portals(planner, &found.chain, path, error);
    else if (status == PSC_NO_PATH)
        status = psc_planner_explain(planner, error);
    if (status == PSC_OK && planner->options.kind == PSC_ROUTE_SHORTEST)
        status = graph ? psc_path_tighten(planner, path) : psc_path_shorten(planner, path);
    *graph_cost = found.cost;
    free(found.chain.items);
    return status;
}

psc_status psc_planner_route(const psc_planner *planner, psc_route **out, psc_error *error) {
    psc_path path = {0};
    double graph_cost;
    psc_status status = find_path(planner, &path, &graph_cost, error);
    if (status == PSC_OK)
        status = psc_planner_pack(planner, &path, out);
    if (status == PSC_OK && searches_graph(planner))
        (*out)->cost = graph_cost;
    free(path.items);
    return status;
}

/* Adds legs from the start towards a point, each in the cell that carries it furthest, and makes
 * their end the start. */
static psc_status run_ahead(psc_planner *planner, const double ahead[3], psc_path *path) {
    psc_plan_end *start = &planner->start;
    const psc_cell *cell = NULL;
    for (double share = 0; share < 1;) {
        const psc_cell *best = NULL;
        double furthest = cell ? 1e-3 : -INFINITY;
        for (size_t i = 0; i < (cell ? cell->edge_count : start->cells.count); i++) {
            if (cell && !planner_allows(planner, cell, cell->edges[i]))
                continue;
            const psc_cell *next = cell ? psc_cell_neighbour(cell, i) : start->cells.items[i];
            double inside = psc_segment_inside(next->shape, start->point, ahead, 0);
            if (inside > furthest) {
                furthest = inside;
                best = next;
            }
        }
        if (!best)
            break;
        PSC_TRY(add_leg(path, cell = best, start->point));
        share = psc_max(furthest, 0);
        vec_lerp(start->point, start->point, ahead, 0.999 * share);
    }
    start->cells.items[0] = cell;
    start->cells.count = 1;
    return PSC_OK;
}

psc_status psc_planner_detour(psc_planner *planner, const double ahead[3], psc_route **out,
                              psc_error *error) {
    psc_path path = {0}, rest = {0};
    double graph_cost;
    psc_status status = run_ahead(planner, ahead, &path);
    if (status == PSC_OK)
        status = find_path(planner, &rest, &graph_cost, error);
    for (size_t i = 0; i < rest.count && status == PSC_OK; i++)
        status = add_leg(&path, rest.items[i].cell, rest.items[i].point);
    if (status == PSC_OK)
        status = psc_planner_pack(planner, &path, out);
    free(path.items);
    free(rest.items);
    return status;
}

/* Replaces the route if more room round its legs and its bends gives a cheaper one. */
static psc_status widen(psc_planner *planner, psc_route **route, psc_error *error) {
    const psc_route *old = *route;
    for (size_t i = 0; i < old->cell_count; i++) {
        const double *from = old->waypoints + 3 * i;
        PSC_TRY(psc_parts_widen(&planner->parts, old->cells[i], from, from + 3));
        if (i > 0)
            PSC_TRY(psc_parts_widen(&planner->parts, old->cells[i], from, from));
    }
    PSC_TRY(psc_planner_weigh_parts(planner));
    double ends[2][3];
    plan_end_place(&planner->start, ends[0]);
    plan_end_place(&planner->goal, ends[1]);
    psc_route *found = NULL;
    PSC_TRY(psc_planner_connect(planner, ends[0], ends[1], &found, error));
    bool cheaper = found && found->cost < old->cost;
    psc_route_destroy(cheaper ? *route : found);
    *route = cheaper ? found : *route;
    return PSC_OK;
}

psc_status psc_planner_connect_well(psc_planner *planner, const double start[3],
                                    const double goal[3], psc_route **out, psc_error *error) {
    PSC_TRY(psc_planner_connect(planner, start, goal, out, error));
    bool widens = planner->parts.narrowing && !searches_graph(planner);
    psc_status status = PSC_OK;
    for (int i = 0; widens && status == PSC_OK && i < WIDENING_ROUNDS && (*out)->cell_count > 1;
         i++)
        status = widen(planner, out, error);
    if (status != PSC_OK) {
        psc_route_destroy(*out);
        *out = NULL;
    }
    return status;
}

static psc_status clear_route(psc_route **out, psc_error *error) {
    if (!out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the route");
    *out = NULL;
    return PSC_OK;
}

psc_status psc_plan(const psc_map *map, const double start[3], const double goal[3],
                    const psc_plan_options *options, psc_route **out, psc_error *error) {
    PSC_TRY(clear_route(out, error));
    psc_planner planner;
    psc_status status = psc_planner_open(&planner, map, options, error);
    if (status == PSC_OK)
        status = psc_planner_connect_well(&planner, start, goal, out, error);
    if (*out)
        psc_planner_name_origins(&planner, (psc_cell_id *)(*out)->cells, (*out)->cell_count);
    return psc_planner_close(&planner, status, error);
}

static psc_status add_cell(const psc_map *map, psc_cell_id id, psc_cell_list *list,
                           psc_error *error) {
    const psc_cell *cell = psc_map_cell(map, id);
    if (!cell)
        return PSC_FAIL(error, PSC_NOT_FOUND, "the map has no cell %" PRId64, id);
    return PSC_PUSH(*list, cell) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status place_at_centroid(psc_planner *planner, psc_plan_end *end, psc_cell_id id,
                                    psc_error *error) {
    PSC_TRY(add_cell(planner->map, id, &end->cells, error));
    if (planner_weight(planner, end->cells.items[0]) == INFINITY)
        return PSC_FAIL(error, PSC_NO_PATH, "no path: cell %" PRId64 " is to be avoided", id);
    vec_copy(end->point, end->cells.items[0]->shape->centroid);
    end->level = psc_polytope_floor_at(end->cells.items[0]->shape, end->point);
    return PSC_OK;
}

psc_status psc_plan_cells(const psc_map *map, psc_cell_id from, psc_cell_id to,
                          const psc_plan_options *options, psc_route **out, psc_error *error) {
    PSC_TRY(clear_route(out, error));
    psc_planner planner;
    psc_status status = psc_planner_open_whole(&planner, map, options, error);
    planner.options.kind = PSC_ROUTE_PORTALS;
    if (status == PSC_OK)
        status = place_at_centroid(&planner, &planner.start, from, error);
    if (status == PSC_OK)
        status = place_at_centroid(&planner, &planner.goal, to, error);
    if (status == PSC_OK)
        status = psc_planner_route(&planner, out, error);
    return psc_planner_close(&planner, status, error);
}

static psc_status follow(psc_planner *planner, const double start[3], const double goal[3],
                         const psc_cell_id *cells, size_t count, psc_cell_list *chain,
                         psc_error *error) {
    if (!cells || !count)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there are no cells to plan through");
    for (size_t i = count; i-- > 0;) {
        if (i + 1 < count && cells[i] == cells[i + 1])
            continue;
        PSC_TRY(add_cell(planner->map, cells[i], chain, error));
        const psc_cell *cell = chain->items[chain->count - 1];
        if (planner_weight(planner, cell) == INFINITY)
            planner->weights[cell->index] = 1;
    }
    PSC_TRY(psc_planner_place_in(planner, &planner->start, start, chain->items[chain->count - 1],
                                 error));
    return psc_planner_place_in(planner, &planner->goal, goal, chain->items[0], error);
}

psc_status psc_plan_through(const psc_map *map, const double start[3], const double goal[3],
                            const psc_cell_id *cells, size_t cell_count,
                            const psc_plan_options *options, psc_route **out, psc_error *error) {
    PSC_TRY(clear_route(out, error));
    psc_planner planner;
    psc_cell_list chain = {0};
    psc_path path = {0};
    psc_status status = psc_planner_open_whole(&planner, map, options, error);
    if (status == PSC_OK)
        status = follow(&planner, start, goal, cells, cell_count, &chain, error);
    if (status == PSC_OK)
        status = join_portals(&planner, &chain, &path, error);
    if (status == PSC_OK && planner.options.kind == PSC_ROUTE_SHORTEST)
        status = psc_path_tighten(&planner, &path);
    if (status == PSC_OK)
        status = psc_planner_pack(&planner, &path, out);
    free(path.items);
    free(chain.items);
    return psc_planner_close(&planner, status, error);
}

void psc_route_destroy(psc_route *route) {
    free(route);
}

/* A robot is never exactly on the track. Heading for its nearest point would get it nowhere. */
static size_t waypoint_ahead(const psc_route *route) {
    bool steps_on = route->cell_count > 1 && route->cells[0] == PSC_NO_CELL &&
                    route->cells[1] == PSC_NO_CELL &&
                    vec_distance(route->waypoints, route->waypoints + 3) <= PSC_TRACK_TOLERANCE;
    return steps_on ? 2 : 1;
}

psc_status psc_plan_next(const psc_map *map, const double position[3], const double goal[3],
                         const psc_plan_options *options, double next[3], psc_error *error) {
    if (!next)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the next point");
    psc_route *route;
    psc_status status = psc_plan(map, position, goal, options, &route, error);
    if (!route)
        return status;
    /* A position that had to be projected first heads back into the cells. */
    double here[3];
    psc_map_point(map, position, here);
    here[2] = map->body.ground ? route->waypoints[2] : here[2];
    bool projected = vec_distance(here, route->waypoints) > 0;
    vec_copy(next, route->waypoints + 3 * (projected ? 0 : waypoint_ahead(route)));
    psc_route_destroy(route);
    return PSC_OK;
}

static void clear_costs(const psc_map *map, double *costs, double *arrivals) {
    for (size_t i = 0; i < map->cells.count; i++) {
        const psc_polytope *shape = psc_map_cell_at(map, i)->shape;
        costs[i] = INFINITY;
        if (!arrivals)
            continue;
        vec_copy(arrivals + 3 * i, shape->centroid);
        arrivals[3 * i + 2] += psc_polytope_floor_at(shape, shape->centroid);
    }
}

psc_status psc_planner_costs(psc_planner *planner, double *costs, double *arrivals,
                             psc_error *error) {
    const psc_map *map = planner->map;
    clear_costs(map, costs, arrivals);
    planner->goal.cells.count = 0;
    psc_search_result found = {.costs = costs, .arrivals = arrivals};
    PSC_TRY(searches_graph(planner) ? psc_search_graph(planner, &found, error)
                                    : psc_search_rims(planner, &found));
    for (size_t i = 0; arrivals && map->body.ground && i < map->cells.count; i++)
        arrivals[3 * i + 2] =
            psc_polytope_floor_at(psc_map_cell_at(map, i)->shape, arrivals + 3 * i);
    return PSC_OK;
}

/* A cell costs what the cheapest of its parts does. */
static psc_status gather_costs(psc_planner *planner, double *costs, double *arrivals,
                               psc_error *error) {
    size_t count = planner->map->cells.count;
    double *found = calloc(4 * count + 1, sizeof *found);
    psc_status status =
        found ? psc_planner_costs(planner, found, found + count, error) : PSC_OUT_OF_MEMORY;
    clear_costs(planner->parts.whole, costs, arrivals);
    for (size_t i = 0; status == PSC_OK && i < count; i++) {
        size_t index = planner_origin(planner, psc_map_cell_at(planner->map, i))->index;
        if (found[i] < costs[index] && arrivals)
            vec_copy(arrivals + 3 * index, found + count + 3 * i);
        costs[index] = psc_min(costs[index], found[i]);
    }
    free(found);
    return status;
}

psc_status psc_plan_costs(const psc_map *map, const double start[3],
                          const psc_plan_options *options, double *costs, double *arrivals,
                          psc_error *error) {
    psc_planner planner;
    psc_status status = psc_planner_open(&planner, map, options, error);
    if (status == PSC_OK)
        status = psc_planner_place(&planner, &planner.start, start, error);
    if (status == PSC_OK && !costs)
        status = PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the costs");
    if (status == PSC_OK)
        status = (planner_has_parts(&planner) ? gather_costs : psc_planner_costs)(&planner, costs,
                                                                                  arrivals, error);
    return psc_planner_close(&planner, status, error);
}
