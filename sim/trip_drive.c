/* Driving on a finished map, with the explorer's own route follower. */
#include "polyscout/follow.h"
#include "polyscout/plan.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"
#include "sim/trip.h"

static const double arrived = 0.05; /* m */

/* As the map sees it: a 2D map lies at z = 0. */
static psc_robot_state locate(const sim_trip *trip, const psc_map *map) {
    psc_robot_state state = *sim_robot_estimate(trip->robot);
    if (psc_map_dim(map) == 2)
        state.position[2] = 0;
    return state;
}

/* PSC_NOT_CONVERGED when the deadline passes first. */
static psc_status drive_to(sim_trip *trip, const psc_map *map, psc_follower *follower,
                           const double goal[3]) {
    psc_robot_state state = locate(trip, map);
    PSC_TRY(psc_follower_set_goal(follower, state.position, goal));
    /* Several times what the slowest manoeuvres take. */
    double deadline = state.time + 30 + 10 * psc_follower_remaining(follower);
    while (vec_distance(state.position, goal) > arrived) {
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
        const double *goal = waypoints + 3 * trip->goals_reached;
        status = drive_to(trip, map, follower,
                          (double[]){goal[0], goal[1], psc_map_dim(map) == 2 ? 0 : goal[2]});
        trip->goals_reached += status == PSC_OK;
    }
    psc_follower_destroy(follower);
    if (status == PSC_NOT_CONVERGED || status == PSC_NO_PATH)
        return sim_trip_end(trip, PSC_EXPLORE_BLOCKED, "the robot could not reach a waypoint", map);
    PSC_TRY(status);
    return sim_trip_end(trip, PSC_EXPLORE_COMPLETE, "every waypoint was reached", map);
}
