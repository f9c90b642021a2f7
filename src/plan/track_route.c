/* Routes that may follow the track: placing their ends, joining stretches of track to routes
 * through cells, and saying what is in the way. */
#include "plan/track_pieces.h"

#include <stdlib.h>
#include <string.h>

/* A waypoint is left out only if the line passes this near it, m. */
#define THINNING 0.01

typedef struct joiner {
    psc_planner *planner;
    psc_error *error;
    psc_track_pieces pieces;
    psc_track_way way;
    PSC_ARRAY(double) waypoints; /* 3 each */
    PSC_ARRAY(psc_cell_id) cells;
    double length, cost;
} joiner;

static const double *last_waypoint(const joiner *join) {
    return join->waypoints.items + join->waypoints.count - 3;
}

static psc_status add_waypoint(joiner *join, const double point[3]) {
    if (!PSC_ROOM(join->waypoints, join->waypoints.count + 3))
        return PSC_OUT_OF_MEMORY;
    vec_copy(join->waypoints.items + join->waypoints.count, point);
    join->waypoints.count += 3;
    return PSC_OK;
}

static psc_status add_leg(joiner *join, psc_cell_id cell, const double end[3]) {
    join->length += vec_distance(last_waypoint(join), end);
    return PSC_PUSH(join->cells, cell) ? add_waypoint(join, end) : PSC_OUT_OF_MEMORY;
}

static psc_status add_cell_legs(joiner *join, const double from[3], const double to[3]) {
    /* The ends are replaced, and all else only borrowed. */
    psc_planner part = *join->planner;
    part.start = part.goal = (psc_plan_end){0};
    part.levelled = true;
    psc_route *route = NULL;
    psc_status status = psc_planner_place(&part, &part.start, from, join->error);
    if (status == PSC_OK)
        status = psc_planner_place(&part, &part.goal, to, join->error);
    if (status == PSC_OK)
        status = psc_planner_route(&part, &route, join->error);
    for (size_t i = 0; status == PSC_OK && i < route->cell_count; i++)
        status = add_leg(join, route->cells[i], route->waypoints + 3 * (i + 1));
    join->cost += status == PSC_OK ? route->cost : 0;
    psc_route_destroy(route);
    free((void *)part.start.cells.items);
    free((void *)part.goal.cells.items);
    return status;
}

static bool is_straight(const psc_track_step *steps, size_t last) {
    psc_segment line = psc_segment_between(steps[0].point, steps[last].point);
    double nearest[3];
    for (size_t i = 1; i < last; i++)
        if (psc_segment_nearest(&line, steps[i].point, nearest) > THINNING)
            return false;
    return true;
}

/* How many of the steps one straight leg can stand for, found by doubling and then halving. */
static size_t straight_run(const psc_track_step *steps, size_t most) {
    if (vec_distance(steps[0].point, steps[most].point) == 0)
        return most;
    size_t run = 1, stride = 1;
    for (; run + stride <= most && is_straight(steps, run + stride); stride *= 2)
        run += stride;
    for (stride /= 2; stride > 0; stride /= 2)
        if (run + stride <= most && is_straight(steps, run + stride))
            run += stride;
    return run;
}

static psc_status add_track_legs(joiner *join, const psc_track_step *steps, size_t last) {
    for (size_t i = 0; i < last;) {
        i += straight_run(steps + i, last - i);
        psc_segment leg = psc_segment_between(last_waypoint(join), steps[i].point);
        join->cost += vec_distance(leg.ends[0], leg.ends[1]) *
                      psc_track_weight(&join->pieces, join->planner, &leg);
        PSC_TRY(add_leg(join, PSC_NO_CELL, steps[i].point));
    }
    return PSC_OK;
}

static psc_status join_legs(joiner *join) {
    const psc_track_step *steps = join->way.items;
    size_t goal = join->way.count - 1;
    PSC_TRY(add_waypoint(join, steps[0].point));
    for (size_t first = 0, last = 0; first < goal; first = ++last) {
        while (last < goal && !steps[last].by_cells)
            last++;
        /* A stretch of no length stays only between two cells, or as the whole route. */
        bool outer = (first == 0) != (last == goal);
        if (!outer || vec_distance(steps[first].point, steps[last].point) > 0)
            PSC_TRY(add_track_legs(join, steps + first, last - first));
        if (last < goal)
            PSC_TRY(add_cell_legs(join, steps[last].point, steps[last + 1].point));
    }
    return PSC_OK;
}

static psc_status pack(const joiner *join, psc_route **out) {
    size_t legs = join->cells.count, point_bytes = join->waypoints.count * sizeof(double);
    assert(legs > 0 && join->waypoints.count == 3 * (legs + 1));
    psc_route *route = malloc(sizeof *route + point_bytes + legs * sizeof(psc_cell_id));
    if (!route)
        return PSC_OUT_OF_MEMORY;
    double *waypoints = (double *)(route + 1);
    psc_cell_id *cells = (psc_cell_id *)(waypoints + join->waypoints.count);
    memcpy(waypoints, join->waypoints.items, point_bytes);
    for (size_t i = 0; i < legs; i++)
        cells[i] = join->cells.items[i];
    *route = (psc_route){legs, cells, legs + 1, waypoints, join->length, join->cost};
    *out = route;
    return PSC_OK;
}

/* Names the first thing in the way along the track. If the track would not serve even without it,
 * the reason why the cells do not is left as it is. */
static psc_status explain(joiner *join) {
    static const char *const faults[] = {[PIECE_BLOCKED] = "is blocked",
                                         [PIECE_AVOIDED] = "comes to what is to be avoided",
                                         [PIECE_ABSENT] = "has a gap"};
    const psc_planner *planner = join->planner;
    psc_status status = psc_track_search(&join->pieces, planner, true, &join->way);
    if (status == PSC_OUT_OF_MEMORY)
        return status;
    for (size_t i = 0; status == PSC_OK && i < join->way.count; i++) {
        const psc_track_step *step = &join->way.items[i];
        if (step->state != PIECE_OPEN)
            return PSC_FAIL(join->error, PSC_NO_PATH,
                            "no path: the cells do not join the start to the goal, and the track "
                            "%s at %s",
                            faults[step->state], psc_print_point(planner->map, step->point).text);
    }
    if (planner->start.cells.count && planner->goal.cells.count)
        return PSC_NO_PATH;
    return PSC_FAIL(join->error, PSC_NO_PATH,
                    "no path: neither the cells nor the open track join the start to the goal");
}

static psc_status find_and_join(joiner *join, psc_route **out) {
    PSC_TRY(psc_track_pieces_cut(&join->pieces, join->planner));
    psc_status status = psc_track_search(&join->pieces, join->planner, false, &join->way);
    if (status != PSC_OK)
        return status == PSC_NO_PATH && join->error ? explain(join) : status;
    PSC_TRY(join_legs(join));
    return pack(join, out);
}

psc_status psc_planner_route_or_track(psc_planner *planner, psc_route **out, psc_error *error) {
    bool in_cells = planner->start.cells.count && planner->goal.cells.count;
    psc_status status = in_cells ? psc_planner_route(planner, out, error) : PSC_NO_PATH;
    if (status != PSC_NO_PATH || !planner_may_follow_track(planner))
        return status;
    joiner join = {.planner = planner, .error = error};
    status = find_and_join(&join, out);
    psc_track_pieces_release(&join.pieces);
    free(join.way.items);
    free(join.waypoints.items);
    free(join.cells.items);
    return status;
}

/* An end that may move, and stayed on the track to no avail, now moves into the cells. */
static psc_status route_projected(psc_planner *planner, psc_route **out, psc_error *error) {
    bool start = planner->options.project_start && !planner->start.cells.count;
    bool goal = planner->options.project_goal && !planner->goal.cells.count;
    if ((!start && !goal) || !planner->map->cells.count || planner->least_weight == INFINITY)
        return PSC_NO_PATH;
    psc_wish ends[] = {{.may_move = start}, {.may_move = goal}};
    plan_end_place(&planner->start, ends[0].point);
    plan_end_place(&planner->goal, ends[1].point);
    PSC_TRY(psc_planner_project(planner, ends, PSC_COUNT(ends), true));
    if (start)
        PSC_TRY(psc_planner_place(planner, &planner->start, ends[0].point, error));
    if (goal)
        PSC_TRY(psc_planner_place(planner, &planner->goal, ends[1].point, error));
    return psc_planner_route_or_track(planner, out, error);
}

psc_status psc_planner_connect(psc_planner *planner, const double start[3], const double goal[3],
                               psc_route **out, psc_error *error) {
    psc_wish ends[] = {{.may_move = planner->options.project_start},
                       {.may_move = planner->options.project_goal}};
    if (start && goal && (ends[0].may_move || ends[1].may_move)) {
        vec_copy(ends[0].point, start);
        vec_copy(ends[1].point, goal);
        PSC_TRY(psc_planner_project(planner, ends, PSC_COUNT(ends), false));
        start = ends[0].point;
        goal = ends[1].point;
    }
    PSC_TRY(psc_planner_place_or_track(planner, &planner->start, start, error));
    PSC_TRY(psc_planner_place_or_track(planner, &planner->goal, goal, error));
    psc_status status = psc_planner_route_or_track(planner, out, error);
    return status == PSC_NO_PATH ? route_projected(planner, out, error) : status;
}

double psc_route_track_length(const psc_route *route) {
    double length = 0;
    for (size_t i = 0; i < route->cell_count; i++)
        if (route->cells[i] == PSC_NO_CELL)
            length += vec_distance(route->waypoints + 3 * i, route->waypoints + 3 * (i + 1));
    return length;
}
