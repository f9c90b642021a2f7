/* Driving on a finished map, with the explorer's own route follower. */
#include "polyscout/follow.h"
#include "polyscout/plan.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"
#include "sim/trip.h"

static const double arrived = 0.05; /* m */

/* A 2D map lies at z = 0, or on its floors, whose planes may be a step off. */
static void put_on_map(const psc_map *map, double point[3]) {
    point[2] += psc_map_body(map)->ground ? psc_map_body(map)->max_step : 0;
    point[2] = psc_map_level(map, point);
}

static psc_robot_state locate(const sim_trip *trip, const psc_map *map) {
    psc_robot_state state = *sim_robot_estimate(trip->robot);
    put_on_map(map, state.position);
    return state;
}

/* PSC_NOT_CONVERGED when the deadline passes first. */
static psc_status drive_to(sim_trip *trip, const psc_map *map, psc_follower *follower,
                           const double goal[3]) {
    psc_robot_state state = locate(trip, map);
    PSC_TRY(psc_follower_set_goal(follower, state.position, goal));
    /* Several times what the slowest manoeuvres take. */
    double deadline = state.time + 30 + 10 * psc_follower_remaining(follower);
    while (hypot(state.position[0] - goal[0], state.position[1] - goal[1]) > arrived ||
           fabs(state.position[2] - goal[2]) >
               arrived + 2 * psc_map_body(map)->max_step * psc_map_body(map)->ground) {
        if (state.time > deadline)
            return PSC_NOT_CONVERGED;
        const psc_command *command;
        PSC_TRY(psc_follower_step(follower, &state, SIM_TICK, &command));
        PSC_TRY(sim_trip_step(trip, command, map));
        state = locate(trip, map);
    }
    return PSC_OK;
}

/* Refuses a tour that cannot be driven before any of it is. */
static psc_status check_tour(const psc_map *map, const double start[3], const double *waypoints,
                             size_t count, psc_error *error) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.no_track = true; /* the follower needs a cell for every leg */
    for (size_t i = 0; i < count; i++) {
        psc_route *route = NULL;
        psc_error cause = {""};
        psc_status status = psc_plan(map, i ? waypoints + 3 * (i - 1) : start, waypoints + 3 * i,
                                     &options, &route, &cause);
        psc_route_destroy(route);
        if (status != PSC_OK)
            return PSC_FAIL(error, status, "on the way to waypoint %zu: %s", i + 1, cause.message);
    }
    return PSC_OK;
}

psc_status sim_trip_drive(sim_trip *trip, const psc_map *map, const psc_explorer_options *limits,
                          const double *waypoints, size_t count, psc_error *error) {
    PSC_TRY(check_tour(map, locate(trip, map).position, waypoints, count, error));
    psc_follower *follower;
    PSC_TRY(psc_follower_create(map, limits, &follower, error));
    psc_status status = PSC_OK;
    while (status == PSC_OK && trip->goals_reached < count) {
        double goal[3];
        vec_copy(goal, waypoints + 3 * trip->goals_reached);
        put_on_map(map, goal);
        status = drive_to(trip, map, follower, goal);
        trip->goals_reached += status == PSC_OK;
    }
    psc_follower_destroy(follower);
    if (status == PSC_NOT_CONVERGED || status == PSC_NO_PATH)
        return sim_trip_end(trip, PSC_EXPLORE_BLOCKED, "the robot could not reach a waypoint", map);
    PSC_TRY(status);
    return sim_trip_end(trip, PSC_EXPLORE_COMPLETE, "every waypoint was reached", map);
}
