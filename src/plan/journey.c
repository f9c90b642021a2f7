/* Plans from stop to stop, and joins the stages. */
#include "polyscout/journey.h"

#include "geometry/polytope.h"
#include "plan/footprint.h"
#include "plan/stages.h"
#include "polyscout/mission.h"

#include <stddef.h>
#include <stdlib.h>

#define LARGEST_LENGTH 1000.0 /* of a footprint's sides or its turning radius, m */
#define LEAST_SIDE 0.01       /* m */

/* A journey and all that it points to. */
typedef struct record {
    psc_journey journey;
    psc_mission mission;
    psc_trajectory trajectory;
    PSC_ARRAY(double) waypoints, shifts;
    psc_headings headings;
    PSC_ARRAY(psc_cell_id) cells;
    PSC_ARRAY(psc_polytope *) regions;
    PSC_ARRAY(size_t) stops;
    PSC_ARRAY(bool) reversing;
    PSC_ARRAY(psc_trajectory_piece) pieces;
} record;

typedef struct request {
    const double *start, *goals;
    const char *const *visit; /* in place of the goals */
    size_t count;
    psc_journey_options options;
    psc_trajectory_options limits;
    psc_planner planner;
    psc_footprint footprint; /* if it has an outline */
    psc_wish *wishes;        /* the start, then the stops */
    record *made;
    psc_error *error;
} request;

void psc_journey_defaults(psc_journey_options *options, size_t size) {
    const psc_journey_options defaults = {
        .size = sizeof defaults, .start_heading = NAN, .goal_heading = NAN};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

void psc_journey_destroy(psc_journey *journey) {
    record *made = (record *)journey;
    if (!made)
        return;
    for (size_t i = 0; i < made->regions.count; i++)
        psc_polytope_destroy(made->regions.items[i]);
    free((void *)made->regions.items);
    free(made->waypoints.items);
    free(made->shifts.items);
    free(made->headings.items);
    free(made->cells.items);
    free(made->stops.items);
    free(made->reversing.items);
    free(made->pieces.items);
    free(made);
}

static bool has_footprint(const psc_journey_options *options) {
    return options->length != 0 || options->width != 0;
}

static psc_status check_footprint(const request *ask, const psc_map *map,
                                  const psc_plan_options *plan) {
    const psc_journey_options *o = &ask->options;
    if (!has_footprint(o)) {
        bool steers = o->turn_radius != 0 || !isnan(o->start_heading) || !isnan(o->goal_heading);
        return steers || o->no_reverse
                   ? PSC_FAIL(ask->error, PSC_INVALID_ARGUMENT,
                              "a turning radius, a heading or a ban on reversing needs a footprint")
                   : PSC_OK;
    }
    if (!(o->length >= LEAST_SIDE && o->length <= LARGEST_LENGTH && o->width >= LEAST_SIDE &&
          o->width <= LARGEST_LENGTH))
        return PSC_FAIL(ask->error, PSC_INVALID_ARGUMENT,
                        "a footprint's sides must be from %g to %g m, not %g and %g", LEAST_SIDE,
                        LARGEST_LENGTH, o->length, o->width);
    if (!(o->turn_radius >= 0 && o->turn_radius <= LARGEST_LENGTH))
        return PSC_FAIL(ask->error, PSC_INVALID_ARGUMENT,
                        "the turning radius must be from 0 to %g m, not %g", LARGEST_LENGTH,
                        o->turn_radius);
    if (isinf(o->start_heading) || isinf(o->goal_heading))
        return PSC_FAIL(ask->error, PSC_INVALID_ARGUMENT, "a heading cannot be infinite");
    const char *refusal =
        map && map->dim == 3 ? "needs a 2D or a ground map, since it has no height; this one is 3D"
        : o->trajectory      ? "has no trajectory, since a smooth curve would change its headings"
        : plan->inset > 0    ? "takes a clearance, and no inset"
        : plan->kind != PSC_ROUTE_SHORTEST || plan->move_cost
            ? "chooses its own way, and not one of the graph from portal to portal"
            : NULL;
    return refusal ? PSC_FAIL(ask->error, PSC_UNSUPPORTED, "a footprint %s", refusal) : PSC_OK;
}

static psc_status open_request(request *ask, const psc_map *map, const psc_plan_options *given,
                               const psc_journey_options *options) {
    psc_journey_defaults(&ask->options, sizeof ask->options);
    psc_trajectory_defaults(&ask->limits, sizeof ask->limits);
    if (!psc_options_take(&ask->options, sizeof ask->options, options) ||
        !psc_options_take(&ask->limits, sizeof ask->limits, ask->options.trajectory))
        return PSC_FAIL(ask->error, PSC_INVALID_ARGUMENT,
                        "fill the options with psc_journey_defaults and psc_trajectory_defaults");
    psc_plan_options plan;
    PSC_TRY(psc_planner_read_options(given, &plan, ask->error));
    PSC_TRY(check_footprint(ask, map, &plan));
    if (!has_footprint(&ask->options))
        return psc_planner_open(&ask->planner, map, &plan, ask->error);
    /* The rectangle keeps the clearance itself, and the track was made by another body. */
    double clearance = plan.clearance;
    plan.clearance = 0;
    plan.no_track = true;
    PSC_TRY(psc_planner_open(&ask->planner, map, &plan, ask->error));
    return psc_footprint_open(&ask->footprint, &ask->planner, &ask->options, clearance);
}

static psc_status choose_stops(request *ask) {
    psc_wish *wishes = ask->wishes = calloc(ask->count + 1, sizeof *wishes);
    double *stops = calloc(3 * (ask->count + 1), sizeof *stops);
    psc_status status = wishes && stops ? PSC_OK : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK && ask->visit)
        status =
            psc_planner_stops(&ask->planner, ask->start, ask->visit, ask->count, stops, ask->error);
    const psc_plan_options *plan = &ask->planner.options;
    for (size_t i = 0; status == PSC_OK && i <= ask->count; i++) {
        vec_copy(wishes[i].point, ask->visit ? stops + 3 * i
                                  : i        ? ask->goals + 3 * (i - 1)
                                             : ask->start);
        wishes[i].may_move = i ? plan->project_goal : plan->project_start;
    }
    free(stops);
    return status == PSC_OK ? psc_planner_project(&ask->planner, wishes, ask->count + 1, false)
                            : status;
}

static psc_status add_region(request *ask, psc_cell_id id) {
    const psc_map *whole = ask->planner.parts.whole;
    psc_polytope *region = NULL;
    if (!PSC_ROOM(ask->made->regions, ask->made->regions.count + 1))
        return PSC_OUT_OF_MEMORY;
    if (id >= whole->next_id)
        PSC_TRY(psc_polytope_copy(psc_map_cell(ask->planner.map, id)->shape, &region));
    ask->made->regions.items[ask->made->regions.count++] = region;
    return PSC_OK;
}

static psc_status add_route(request *ask, const psc_route *route) {
    record *made = ask->made;
    size_t legs = made->cells.count + route->cell_count;
    if (!PSC_ROOM(made->waypoints, 3 * (legs + 1)) || !PSC_ROOM(made->cells, legs) ||
        !PSC_PUSH(made->stops, legs))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < route->waypoint_count; i++)
        vec_copy(made->waypoints.items + 3 * (made->cells.count + i), route->waypoints + 3 * i);
    for (size_t i = 0; i < route->cell_count; i++) {
        PSC_TRY(add_region(ask, route->cells[i]));
        made->cells.items[made->cells.count++] = route->cells[i];
    }
    made->journey.route.length += route->length;
    made->journey.route.cost += route->cost;
    return PSC_OK;
}

static psc_status add_curve(request *ask, const double from[3], const double to[3]) {
    record *made = ask->made;
    psc_trajectory *curve = NULL;
    psc_status status =
        psc_planner_curve(&ask->planner, from, to, &ask->limits, &curve, ask->error);
    if (status == PSC_OK)
        status = add_route(ask, curve->route);
    for (size_t i = 0; status == PSC_OK && i < curve->piece_count; i++) {
        psc_trajectory_piece piece = curve->pieces[i];
        piece.start_time += made->trajectory.duration;
        psc_planner_name_origins(&ask->planner, &piece.cell, 1);
        status = PSC_PUSH(made->pieces, piece) ? PSC_OK : PSC_OUT_OF_MEMORY;
    }
    made->trajectory.duration += status == PSC_OK ? curve->duration : 0;
    vec_copy(ask->limits.start_velocity, (const double[3]){0});
    vec_copy(ask->limits.start_accel, (const double[3]){0});
    psc_trajectory_destroy(curve);
    return status;
}

/* On the ground, a stage goes on from the floor on which the one before ended. */
static psc_status add_stage(request *ask, size_t stop) {
    record *made = ask->made;
    double from[3];
    vec_copy(from,
             stop == 1 ? ask->wishes[0].point : made->waypoints.items + 3 * made->cells.count);
    const double *to = ask->wishes[stop].point;
    if (ask->options.trajectory)
        return add_curve(ask, from, to);
    psc_route *route = NULL;
    psc_status status;
    if (ask->footprint.outline) {
        const psc_footprint_ends ends = {
            .points = {from, to},
            .asked = {stop == 1 ? ask->start : from, ask->goals ? ask->goals + 3 * (stop - 1) : to},
            .headings = {stop == 1 ? ask->options.start_heading
                                   : made->headings.items[--made->headings.count],
                         stop == ask->count ? ask->options.goal_heading : NAN},
            .continues = stop > 1};
        status = psc_footprint_route(&ask->footprint, &ends, &route, &made->headings, ask->error);
    } else {
        status = psc_planner_connect_well(&ask->planner, from, to, &route, ask->error);
    }
    if (status == PSC_OK)
        status = add_route(ask, route);
    psc_route_destroy(route);
    return status;
}

static psc_status add_stages(request *ask) {
    for (size_t stop = 1; stop <= ask->count; stop++) {
        psc_status status = add_stage(ask, stop);
        if (status >= PSC_EMPTY && ask->error && ask->visit)
            psc_describe(ask->error, "on the way to '%s': %s", ask->visit[stop - 1],
                         ask->error->message);
        else if (status >= PSC_EMPTY && ask->error && ask->count > 1)
            psc_describe(ask->error, "on the way to goal %zu: %s", stop, ask->error->message);
        PSC_TRY(status);
        ask->planner.options.project_start = false;
    }
    return PSC_OK;
}

static double shift_of(const psc_map *map, const double asked[3], const double used[3]) {
    double move[3];
    vec_sub(move, used, asked);
    point_in_dim(move, map->dim, move);
    return vec_norm(move);
}

static psc_status measure(request *ask) {
    record *made = ask->made;
    const psc_map *map = ask->planner.map;
    made->journey.start_shift = shift_of(map, ask->start, made->waypoints.items);
    for (size_t i = 0; i < ask->count; i++) {
        const double *stop = made->waypoints.items + 3 * made->stops.items[i];
        if (!PSC_PUSH(made->shifts, ask->goals ? shift_of(map, ask->goals + 3 * i, stop) : 0))
            return PSC_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i + 1 < made->headings.count; i++) {
        const double *from = made->waypoints.items + 3 * i, heading = made->headings.items[i];
        double ahead = (from[3] - from[0]) * cos(heading) + (from[4] - from[1]) * sin(heading);
        if (!PSC_PUSH(made->reversing, ahead < -PSC_MAP_TOLERANCE))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

static void publish(request *ask) {
    record *made = ask->made;
    psc_journey *journey = &made->journey;
    psc_planner_name_origins(&ask->planner, made->cells.items, made->cells.count);
    journey->route.cell_count = made->cells.count;
    journey->route.cells = made->cells.items;
    journey->route.waypoint_count = made->cells.count + 1;
    journey->route.waypoints = made->waypoints.items;
    journey->stop_count = made->stops.count;
    journey->stops = made->stops.items;
    journey->shifts = made->shifts.items;
    journey->start_meets_surface = ask->planner.start_meets_surface;
    journey->regions = (const psc_polytope *const *)made->regions.items;
    journey->headings = made->headings.items;
    journey->reversing = made->reversing.items;
    made->trajectory.piece_count = made->pieces.count;
    made->trajectory.pieces = made->pieces.items;
    made->trajectory.route = &journey->route;
    journey->trajectory = ask->options.trajectory ? &made->trajectory : NULL;
    made->mission = (psc_mission){journey->route, journey->stop_count, journey->stops};
}

static psc_status travel(request *ask) {
    ask->made = calloc(1, sizeof *ask->made);
    if (!ask->made)
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(choose_stops(ask));
    PSC_TRY(add_stages(ask));
    PSC_TRY(measure(ask));
    publish(ask);
    return PSC_OK;
}

static psc_status answer(request *ask, const psc_map *map, const psc_plan_options *plan,
                         const psc_journey_options *options, psc_journey **out) {
    if (out)
        *out = NULL;
    if (!out || !ask->start || !ask->count || (!ask->goals && !ask->visit))
        return PSC_FAIL(ask->error, PSC_INVALID_ARGUMENT,
                        "give a start, a goal or a place to visit, and room for the answer");
    psc_status status = open_request(ask, map, plan, options);
    if (status == PSC_OK)
        status = travel(ask);
    if (status == PSC_OK)
        *out = &ask->made->journey;
    else
        psc_journey_destroy((psc_journey *)ask->made);
    free(ask->wishes);
    psc_footprint_close(&ask->footprint);
    return psc_planner_close(&ask->planner, status, ask->error);
}

psc_status psc_plan_journey(const psc_map *map, const double start[3], const double *goals,
                            size_t goal_count, const psc_plan_options *plan,
                            const psc_journey_options *options, psc_journey **out,
                            psc_error *error) {
    request ask = {.start = start, .goals = goals, .count = goal_count, .error = error};
    return answer(&ask, map, plan, options, out);
}

psc_status psc_plan_visits(const psc_map *map, const double start[3], const char *const *visit,
                           size_t visit_count, const psc_plan_options *plan,
                           const psc_journey_options *options, psc_journey **out,
                           psc_error *error) {
    request ask = {.start = start, .visit = visit, .count = visit_count, .error = error};
    return answer(&ask, map, plan, options, out);
}

psc_status psc_plan_mission(const psc_map *map, const double start[3], const char *const *visit,
                            size_t visit_count, const psc_plan_options *options, psc_mission **out,
                            psc_error *error) {
    psc_journey *journey = NULL;
    psc_status status = psc_plan_visits(map, start, visit, visit_count, options, NULL,
                                        out ? &journey : NULL, error);
    if (out)
        *out = journey ? &((record *)journey)->mission : NULL;
    return status;
}

void psc_mission_destroy(psc_mission *mission) {
    if (mission)
        psc_journey_destroy((psc_journey *)((char *)mission - offsetof(record, mission)));
}
