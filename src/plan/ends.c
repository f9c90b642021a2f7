/* Places the two ends of a query, or says why they cannot be placed or joined. */
#include "base/heap.h"
#include "plan/planner.h"

#include <stdio.h>
#include <stdlib.h>

/* A suggested point lies this deep, so that it is still inside once rounded for printing, m. */
#define SUGGESTION_DEPTH 1e-4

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
    const psc_map *map = planner->parts.whole; /* a level stays one where it is cut away */
    if (!given || !(planner->levelled ? psc_map_point : psc_map_place)(map, given, end->point) ||
        isinf(vec_norm(end->point)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the %s is not a finite point",
                        end_name(planner, end));
    end->level = map->body.ground ? end->point[2] : 0;
    end->point[2] = map->body.ground ? 0 : end->point[2];
    return PSC_OK;
}

psc_status psc_planner_find(psc_planner *planner, psc_plan_end *end, const double given[3],
                            psc_error *error) {
    PSC_TRY(take_point(planner, end, given, error));
    PSC_TRY(find_holders(planner, end));
    if (end->cells.count || !planner->parts.narrowing)
        return PSC_OK;
    double at[3];
    plan_end_place(end, at);
    PSC_TRY(psc_parts_admit(&planner->parts, at));
    PSC_TRY(psc_planner_weigh_parts(planner));
    return find_holders(planner, end);
}

static bool is_too_far(const psc_planner *planner, double shift) {
    return planner->options.max_shift > 0 && shift > planner->options.max_shift;
}

psc_status psc_planner_shift(const psc_planner *planner, psc_plan_end *end, const psc_cell *cell) {
    double nearest[3];
    PSC_TRY(project_inside(cell, end->point, planner->options.inset, nearest));
    if (is_too_far(planner, vec_distance(nearest, end->point)))
        psc_polytope_project(cell->shape, end->point, nearest);
    vec_copy(end->point, nearest);
    end->level = psc_polytope_floor_at(cell->shape, nearest);
    return PSC_OK;
}

/* Projects an end that lies outside onto the cell if that was asked for, or else refuses it. */
static psc_status move_into(const psc_planner *planner, psc_plan_end *end, const psc_cell *cell,
                            const char *where, psc_error *error) {
    const psc_plan_options *options = &planner->options;
    bool project = end == &planner->start ? options->project_start : options->project_goal;
    double nearest[3], at[3], distance = psc_polytope_project(cell->shape, end->point, NULL);
    if (project && !is_too_far(planner, distance))
        return psc_planner_shift(planner, end, cell);
    PSC_TRY(project_inside(cell, end->point, SUGGESTION_DEPTH, nearest));
    double level = psc_polytope_floor_at(cell->shape, nearest);
    plan_end_place(end, at);
    nearest[2] += level;
    psc_describe(error, "the %s %s is %s; the nearest valid point is %s, %.3g m away",
                 end_name(planner, end), psc_print_point(planner->map, at).text, where,
                 psc_print_point(planner->map, nearest).text, hypot(distance, level - end->level));
    if (project && error)
        psc_describe(error, "%s, and it may move %g m", error->message, options->max_shift);
    return PSC_OUTSIDE_MAP;
}

/* Where an end is that no usable cell holds. */
static const char *whereabouts(const psc_planner *planner, const psc_plan_end *end) {
    double at[3], nearest[3];
    plan_end_place(end, at);
    const psc_parts *parts = &planner->parts;
    if (psc_map_holder(planner->map, at) != PSC_NO_CELL)
        return "only in cells that are to be avoided";
    if (psc_map_holder(parts->whole, at) != PSC_NO_CELL)
        return parts->avoiding && psc_map_holder(parts->avoiding, at) == PSC_NO_CELL
                   ? "so near a place to be avoided that the robot would touch it"
                   : "in the cells, but without the clearance";
    if (psc_map_track_distance(planner->map, at, false, nearest) > PSC_TRACK_TOLERANCE)
        return "outside the cells";
    if (planner->options.min_clearance > 0 || planner->options.clearance > 0)
        return "outside the cells, on the track, which has no clearance to spare";
    return "outside the cells, on the track, which is not to be followed here";
}

static psc_status refuse_without_cells(const psc_planner *planner, const psc_plan_end *end,
                                       psc_error *error) {
    const psc_map *map = planner->map;
    const char *lack = !planner->parts.whole->cells.count ? "the map has no cells"
                       : planner->parts.narrowing         ? "no usable cell has the clearance"
                                                          : "every cell is to be avoided";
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
    PSC_TRY(psc_planner_find(planner, end, given, error));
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

/* An end on a blocked leg stays too, so that the search can say what is wrong. */
bool psc_planner_keep_on_track(const psc_planner *planner, psc_plan_end *end) {
    double nearest[3], at[3];
    plan_end_place(end, at);
    if (!planner_may_follow_track(planner) ||
        psc_map_holder(planner->parts.whole, at) != PSC_NO_CELL ||
        psc_map_track_distance(planner->map, at, true, nearest) > PSC_TRACK_TOLERANCE)
        return false;
    end->level = planner->map->body.ground ? nearest[2] : 0;
    return true;
}

psc_status psc_planner_place_or_track(psc_planner *planner, psc_plan_end *end,
                                      const double given[3], psc_error *error) {
    PSC_TRY(take_point(planner, end, given, error));
    end->cells.count = 0;
    return psc_planner_keep_on_track(planner, end) ? PSC_OK
                                                   : psc_planner_place(planner, end, given, error);
}

psc_status psc_planner_place_in(psc_planner *planner, psc_plan_end *end, const double given[3],
                                const psc_cell *cell, psc_error *error) {
    PSC_TRY(take_point(planner, end, given, error));
    if (psc_polytope_excess(cell->shape, end->point) <= PSC_MAP_TOLERANCE)
        return PSC_OK;
    return move_into(planner, end, cell, "outside its cell of the chain", error);
}

/* For each cell, minus the clearance of the widest way from the start, or INFINITY if there is
 * none. */
static psc_status flood(const psc_planner *planner, double *narrowness) {
    psc_heap heap = {0};
    psc_status status = PSC_OK;
    for (size_t i = 0; i < planner->map->cells.count; i++)
        narrowness[i] = INFINITY;
    for (size_t i = 0; i < planner->start.cells.count && status == PSC_OK; i++)
        status = heap_push(&heap, -INFINITY, planner->start.cells.items[i]->index);
    while (heap.count && status == PSC_OK) {
        psc_heap_entry entry = heap_pop(&heap);
        const psc_cell *cell = psc_map_cell_at(planner->map, entry.item);
        if (narrowness[entry.item] < INFINITY || planner_weight(planner, cell) == INFINITY)
            continue;
        narrowness[entry.item] = entry.key;
        for (size_t i = 0; i < cell->edge_count && status == PSC_OK; i++) {
            double overlap = psc_planner_overlap(planner, cell->edges[i]);
            if (overlap > 0)
                status = heap_push(&heap, psc_max(entry.key, -overlap),
                                   psc_cell_neighbour(cell, i)->index);
        }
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

/* Whether the edges of a map join cells that hold the two ends. */
static psc_status are_joined(const psc_planner *planner, const psc_map *map, bool *joined) {
    size_t *component = calloc(map->cells.count + 1, sizeof *component), count;
    if (!component)
        return PSC_OUT_OF_MEMORY;
    psc_map_components(map, component, &count);
    double ends[2][3];
    plan_end_place(&planner->start, ends[0]);
    plan_end_place(&planner->goal, ends[1]);
    const psc_cell *first = psc_map_cell(map, psc_map_holder(map, ends[0]));
    const psc_cell *last = psc_map_cell(map, psc_map_holder(map, ends[1]));
    *joined = first && last && component[first->index] == component[last->index];
    free(component);
    return PSC_OK;
}

/* Each map is cut from the next, so the first that joins the ends shows what parted them. */
static psc_status find_cause(const psc_planner *planner, const char **cause) {
    const psc_parts *parts = &planner->parts;
    const struct {
        const psc_map *map;
        const char *cause;
    } stages[] = {
        {planner->map, "every way leads through a cell that is to be avoided"},
        {parts->avoiding ? parts->avoiding : parts->whole, "no way was found with the clearance"},
        {parts->whole, "every way leads through a place that is to be avoided"}};
    bool joined = false;
    for (size_t i = 0; i < PSC_COUNT(stages) && !joined; i++) {
        PSC_TRY(are_joined(planner, stages[i].map, &joined));
        *cause = joined ? stages[i].cause
                        : "the start and the goal are in parts of the map that are not connected";
    }
    return PSC_OK;
}

static psc_status explain(const psc_planner *planner, double *narrowness, psc_error *error) {
    PSC_TRY(flood(planner, narrowness));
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
    const char *cause;
    PSC_TRY(find_cause(planner, &cause));
    return PSC_FAIL(
        error, PSC_NO_PATH,
        "no path: %s; the nearest point that can be reached is %s, %.3g m from the goal", cause,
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
