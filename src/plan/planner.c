/* The options of a query, the weights of the cells, and the two ends. */
#include "plan/planner.h"

#include "base/heap.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* A suggested point lies this deep, so that it is still inside once rounded for printing, m. */
#define SUGGESTION_DEPTH 1e-4

void psc_plan_defaults(psc_plan_options *options, size_t size) {
    const psc_plan_options defaults = {.size = sizeof defaults, .terrain = true};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

static psc_status check_options(const psc_plan_options *options, psc_error *error) {
    if (options->kind != PSC_ROUTE_SHORTEST && options->kind != PSC_ROUTE_PORTALS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "unknown kind of route %d", options->kind);
    const struct {
        const char *name;
        double value;
    } amounts[] = {{"inset", options->inset},
                   {"least clearance", options->min_clearance},
                   {"bound on the cost of moves", options->move_cost_bound}};
    for (size_t i = 0; i < PSC_COUNT(amounts); i++)
        if (!(amounts[i].value >= 0) || isinf(amounts[i].value))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the %s must be 0 or more, not %g",
                            amounts[i].name, amounts[i].value);
    for (size_t i = 0; i < options->avoid_count; i++)
        if (!options->avoid || !options->avoid[i])
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a place to avoid has no name");
    return PSC_OK;
}

static psc_status exclude_avoided(psc_planner *planner, psc_error *error) {
    size_t count = planner->map->cells.count;
    bool *avoided = calloc(count + 1, sizeof *avoided);
    psc_status status = avoided ? PSC_OK : PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < planner->options.avoid_count && status == PSC_OK; i++)
        status = psc_map_mark_touching(planner->map, planner->options.avoid[i], avoided, error);
    for (size_t i = 0; i < count && status == PSC_OK; i++)
        if (avoided[i])
            planner->weights[i] = INFINITY;
    free(avoided);
    return status;
}

static psc_status weigh_cells(psc_planner *planner, psc_error *error) {
    const psc_map *map = planner->map;
    const psc_plan_options *options = &planner->options;
    double *weights = planner->weights = malloc((map->cells.count + 1) * sizeof *weights);
    if (!weights)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < map->cells.count; i++)
        weights[i] = 1;
    if (options->terrain)
        PSC_TRY(psc_map_terrain(map, weights));
    PSC_TRY(exclude_avoided(planner, error));
    planner->least_weight = INFINITY;
    for (size_t i = 0; i < map->cells.count; i++) {
        const psc_cell *cell = &map->cells.items[i]->cell;
        double factor = options->cell_weight ? options->cell_weight(options->context, cell) : 1;
        if (!(factor >= 1e-6 && factor <= 1e6) && factor != INFINITY)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "cell %" PRId64 " weighs %g; give 1e-6 to 1e6, or infinity", cell->id,
                            factor);
        weights[i] *= factor;
        planner->least_weight = psc_min(planner->least_weight, weights[i]);
    }
    return PSC_OK;
}

psc_status psc_planner_open(psc_planner *planner, const psc_map *map,
                            const psc_plan_options *options, psc_error *error) {
    *planner = (psc_planner){.map = map, .least_weight = 1};
    psc_plan_defaults(&planner->options, sizeof planner->options);
    if (!map)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no map to plan on");
    if (!psc_options_take(&planner->options, sizeof planner->options, options))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "fill the options with psc_plan_defaults");
    options = &planner->options;
    PSC_TRY(check_options(options, error));
    bool weighted = options->cell_weight || options->avoid_count ||
                    (options->terrain && (psc_map_label_count(map) || map->body.ground));
    return weighted ? weigh_cells(planner, error) : PSC_OK;
}

psc_status psc_planner_close(psc_planner *planner, psc_status status, psc_error *error) {
    free(planner->weights);
    free(planner->start.cells.items);
    free(planner->goal.cells.items);
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "out of memory while planning");
    return status;
}

static psc_status find_holders(const psc_planner *planner, psc_plan_end *end) {
    psc_box_walk walk;
    psc_map_walk(planner->map, end->point, end->point, PSC_MAP_TOLERANCE, &walk);
    end->cells.count = 0;
    double at[3];
    plan_end_place(end, at);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        if (planner_weight(planner, cell) == INFINITY ||
            !psc_map_on_level(planner->map, cell->shape, at) ||
            psc_polytope_excess(cell->shape, end->point) > PSC_MAP_TOLERANCE)
            continue;
        if (!PSC_ROOM(end->cells, end->cells.count + 1))
            return PSC_OUT_OF_MEMORY;
        size_t place = end->cells.count++;
        for (; place && end->cells.items[place - 1]->id > cell->id; place--)
            end->cells.items[place] = end->cells.items[place - 1];
        end->cells.items[place] = cell;
    }
    return PSC_OK;
}

/* The nearest point at a depth in the cell, or at half that depth if there is no room, and so on.
 */
static psc_status project_inside(const psc_cell *cell, const double point[3], double depth,
                                 double nearest[3]) {
    psc_polytope *inner = NULL;
    while (!inner && depth > PSC_MAP_SLIVER) {
        if (psc_polytope_shrink(cell->shape, depth, &inner) == PSC_OUT_OF_MEMORY)
            return PSC_OUT_OF_MEMORY;
        depth /= 2;
    }
    psc_polytope_project(inner ? inner : cell->shape, point, nearest);
    psc_polytope_destroy(inner);
    return PSC_OK;
}

psc_point_text psc_print_point(const psc_map *map, const double point[3]) {
    psc_point_text printed;
    double x = round(point[0] * 1e4) / 1e4 + 0, y = round(point[1] * 1e4) / 1e4 + 0;
    snprintf(printed.text, sizeof printed.text,
             map->dim == 3 || (map->body.ground && !isnan(point[2])) ? "%.13g,%.13g,%.13g"
                                                                     : "%.13g,%.13g",
             x, y, round(point[2] * 1e4) / 1e4 + 0);
    return printed;
}

static const char *end_name(const psc_planner *planner, const psc_plan_end *end) {
    return end == &planner->start ? "start" : "goal";
}

static psc_status take_point(const psc_planner *planner, psc_plan_end *end, const double given[3],
                             psc_error *error) {
    const psc_map *map = planner->map;
    if (!given || !(planner->levelled ? psc_map_point : psc_map_place)(map, given, end->point) ||
        isinf(vec_norm(end->point)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the %s is not a finite point",
                        end_name(planner, end));
    end->level = map->body.ground ? end->point[2] : 0;
    end->point[2] = map->body.ground ? 0 : end->point[2];
    return PSC_OK;
}

/* Projects an end that lies outside onto the cell if that was asked for, or else refuses it. */
static psc_status move_into(const psc_planner *planner, psc_plan_end *end, const psc_cell *cell,
                            const char *where, psc_error *error) {
    const psc_plan_options *options = &planner->options;
    bool project = end == &planner->start ? options->project_start : options->project_goal;
    double nearest[3], at[3];
    PSC_TRY(project_inside(cell, end->point, project ? options->inset : SUGGESTION_DEPTH, nearest));
    double level = psc_polytope_floor_at(cell->shape, nearest);
    if (project) {
        vec_copy(end->point, nearest);
        end->level = level;
        return PSC_OK;
    }
    plan_end_place(end, at);
    nearest[2] += level;
    double distance = psc_polytope_project(cell->shape, end->point, NULL);
    return PSC_FAIL(
        error, PSC_OUTSIDE_MAP, "the %s %s is %s; the nearest valid point is %s, %.3g m away",
        end_name(planner, end), psc_print_point(planner->map, at).text, where,
        psc_print_point(planner->map, nearest).text, hypot(distance, level - end->level));
}

/* Where an end is that no usable cell holds. */
static const char *whereabouts(const psc_planner *planner, const psc_plan_end *end) {
    double at[3], nearest[3];
    plan_end_place(end, at);
    if (psc_map_holder(planner->map, at) != PSC_NO_CELL)
        return "only in cells that are to be avoided";
    if (psc_map_track_distance(planner->map, at, false, nearest) > PSC_TRACK_TOLERANCE)
        return "outside the cells";
    if (planner->options.min_clearance > 0)
        return "outside the cells, on the track, which has no clearance to spare";
    return "outside the cells, on the track, which is not to be followed here";
}

static psc_status refuse_without_cells(const psc_planner *planner, const psc_plan_end *end,
                                       psc_error *error) {
    const psc_map *map = planner->map;
    const char *lack = map->cells.count ? "every cell is to be avoided" : "the map has no cells";
    double at[3];
    plan_end_place(end, at);
    double nearest[3] = {0}, distance = psc_map_track_distance(map, at, false, nearest);
    if (!map->track.count)
        return PSC_FAIL(error, PSC_OUTSIDE_MAP, "%s", lack);
    if (distance <= PSC_TRACK_TOLERANCE)
        return PSC_FAIL(error, PSC_OUTSIDE_MAP, "%s; the %s is %s", lack, end_name(planner, end),
                        whereabouts(planner, end));
    return PSC_FAIL(error, PSC_OUTSIDE_MAP,
                    "%s, and the %s is %.3g m from the track, whose nearest point is %s", lack,
                    end_name(planner, end), distance, psc_print_point(map, nearest).text);
}

psc_status psc_planner_place(psc_planner *planner, psc_plan_end *end, const double given[3],
                             psc_error *error) {
    const psc_map *map = planner->map;
    PSC_TRY(take_point(planner, end, given, error));
    PSC_TRY(find_holders(planner, end));
    if (end->cells.count)
        return PSC_OK;
    double nearest[3], at[3];
    plan_end_place(end, at);
    const psc_cell *cell = psc_map_nearest(map, at, planner->weights, nearest);
    if (!cell)
        return refuse_without_cells(planner, end, error);
    /* No projection carries an end through a floor. */
    if (!psc_map_on_level(map, cell->shape, at))
        return PSC_FAIL(error, PSC_OUTSIDE_MAP,
                        "the %s %s is %s, and its level has no cell to use; the nearest point on "
                        "another is %s",
                        end_name(planner, end), psc_print_point(map, at).text,
                        whereabouts(planner, end), psc_print_point(map, nearest).text);
    PSC_TRY(move_into(planner, end, cell, whereabouts(planner, end), error));
    PSC_TRY(find_holders(planner, end));
    return end->cells.count || PSC_PUSH(end->cells, cell) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_planner_place_or_track(psc_planner *planner, psc_plan_end *end,
                                      const double given[3], psc_error *error) {
    PSC_TRY(take_point(planner, end, given, error));
    end->cells.count = 0;
    /* An end on a blocked leg stays too, so that the search can say what is wrong. */
    double nearest[3], at[3];
    plan_end_place(end, at);
    if (planner_may_follow_track(planner) && psc_map_holder(planner->map, at) == PSC_NO_CELL &&
        psc_map_track_distance(planner->map, at, true, nearest) <= PSC_TRACK_TOLERANCE) {
        end->level = planner->map->body.ground ? nearest[2] : 0;
        return PSC_OK;
    }
    return psc_planner_place(planner, end, given, error);
}

psc_status psc_planner_place_in(psc_planner *planner, psc_plan_end *end, const double given[3],
                                const psc_cell *cell, psc_error *error) {
    PSC_TRY(take_point(planner, end, given, error));
    if (psc_polytope_excess(cell->shape, end->point) <= PSC_MAP_TOLERANCE)
        return PSC_OK;
    return move_into(planner, end, cell, "outside its cell of the chain", error);
}

/* For each cell, minus the clearance of the widest way from the start, or INFINITY if there is
 * none. Cells are excluded only if weights are given. */
static psc_status flood(const psc_planner *planner, const double *weights, double *narrowness) {
    psc_heap heap = {0};
    psc_status status = PSC_OK;
    for (size_t i = 0; i < planner->map->cells.count; i++)
        narrowness[i] = INFINITY;
    for (size_t i = 0; i < planner->start.cells.count && status == PSC_OK; i++)
        status = heap_push(&heap, -INFINITY, planner->start.cells.items[i]->index);
    while (heap.count && status == PSC_OK) {
        psc_heap_entry entry = heap_pop(&heap);
        if (narrowness[entry.item] < INFINITY || (weights && weights[entry.item] == INFINITY))
            continue;
        narrowness[entry.item] = entry.key;
        const psc_cell *cell = psc_map_cell_at(planner->map, entry.item);
        for (size_t i = 0; i < cell->edge_count && status == PSC_OK; i++)
            status = heap_push(&heap, psc_max(entry.key, -cell->edges[i]->clearance),
                               psc_cell_neighbour(cell, i)->index);
    }
    free(heap.items);
    return status;
}

/* The clearance of the widest way to the goal, m; negative if there is none. */
static double widest_way(const psc_planner *planner, const double *narrowness) {
    double widest = -1;
    for (size_t i = 0; i < planner->goal.cells.count; i++)
        widest = psc_max(widest, -narrowness[planner->goal.cells.items[i]->index]);
    return widest;
}

static psc_status explain(const psc_planner *planner, double *narrowness, psc_error *error) {
    PSC_TRY(flood(planner, planner->weights, narrowness));
    double widest = widest_way(planner, narrowness), nearest[3];
    if (widest >= planner->options.min_clearance)
        return PSC_FAIL(error, PSC_NO_PATH, "no path: the cost callback forbids every way");
    if (widest > 0)
        return PSC_FAIL(error, PSC_NO_PATH,
                        "no path: the widest way has a clearance of %.3g m, and %g m is asked for",
                        widest, planner->options.min_clearance);
    double goal[3];
    plan_end_place(&planner->goal, goal);
    const psc_cell *cell = psc_map_nearest(planner->map, goal, narrowness, nearest);
    double distance = vec_distance(nearest, goal);
    PSC_TRY(project_inside(cell, planner->goal.point, SUGGESTION_DEPTH, nearest));
    nearest[2] += psc_polytope_floor_at(cell->shape, nearest);
    PSC_TRY(flood(planner, NULL, narrowness));
    return PSC_FAIL(
        error, PSC_NO_PATH,
        "no path: %s; the nearest point that can be reached is %s, %.3g m from the goal",
        widest_way(planner, narrowness) > 0
            ? "every way leads through a cell that is to be avoided"
            : "the start and the goal are in parts of the map that are not connected",
        psc_print_point(planner->map, nearest).text, distance);
}

psc_status psc_planner_explain(const psc_planner *planner, psc_error *error) {
    if (!error)
        return PSC_NO_PATH;
    double *narrowness = malloc(planner->map->cells.count * sizeof *narrowness);
    psc_status status = narrowness ? explain(planner, narrowness, error) : PSC_OUT_OF_MEMORY;
    free(narrowness);
    return status;
}
