/* The pilot by itself, for callers of the library. */
#include "polyscout/follow.h"

#include "explore/pilot.h"

#include <stdlib.h>

struct psc_follower {
    psc_explorer_options options;
    psc_pilot pilot;
    bool has_goal;
    double goal[3];
    psc_command command;
};

static bool are_limits(const psc_explorer_options *o) {
    return o->max_speed > 0 && o->max_accel > 0 && o->max_yaw_rate > 0 && o->response_time >= 0 &&
           o->tracking_error >= 0 &&
           isfinite(o->max_speed + o->max_accel + o->max_yaw_rate + o->response_time +
                    o->tracking_error);
}

psc_status psc_follower_create(const psc_map *map, const psc_explorer_options *options,
                               psc_follower **out, psc_error *error) {
    *out = NULL;
    psc_explorer_options taken;
    psc_explorer_defaults(&taken, sizeof taken);
    if (!map || !psc_options_take(&taken, sizeof taken, options) || !are_limits(&taken))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a follower needs a map, and options from psc_explorer_defaults whose "
                        "limits on motion are positive");
    psc_follower *follower = malloc(sizeof *follower);
    if (!follower)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    *follower = (psc_follower){taken, .pilot = {.map = map, .limits = &follower->options}};
    *out = follower;
    return PSC_OK;
}

void psc_follower_destroy(psc_follower *follower) {
    if (follower)
        psc_pilot_release(&follower->pilot);
    free(follower);
}

/* A 2D map lies at z = 0, or on its floors. */
static void put_on_map(const psc_follower *follower, double point[3]) {
    point[2] = psc_map_level(follower->pilot.map, point);
}

static psc_status plan_from(psc_follower *follower, const double position[3]) {
    psc_status status = psc_pilot_plan(&follower->pilot, position, follower->goal);
    follower->has_goal = status == PSC_OK;
    return status;
}

psc_status psc_follower_set_goal(psc_follower *follower, const double position[3],
                                 const double goal[3]) {
    double start[3];
    vec_copy(start, position);
    vec_copy(follower->goal, goal);
    put_on_map(follower, start);
    put_on_map(follower, follower->goal);
    return plan_from(follower, start);
}

double psc_follower_remaining(const psc_follower *follower) {
    return follower->has_goal ? psc_pilot_remaining(&follower->pilot) : 0;
}

psc_status psc_follower_step(psc_follower *follower, const psc_robot_state *state, double dt,
                             const psc_command **command) {
    psc_robot_state robot = {0};
    follower->command = (psc_command){.reason = ""};
    *command = &follower->command;
    if (!follower->has_goal || !state || !psc_options_take(&robot, sizeof robot, state) ||
        !(dt > 0) || !vec_finite(robot.position) || !vec_finite(robot.velocity) ||
        !isfinite(robot.yaw))
        return PSC_INVALID_ARGUMENT;
    put_on_map(follower, robot.position);
    if (!psc_pilot_route_holds(&follower->pilot, robot.position))
        PSC_TRY(plan_from(follower, robot.position));
    psc_pilot_follow(&follower->pilot, &robot, NAN, dt);
    psc_pilot_report(&follower->pilot, robot.position, &follower->command);
    return PSC_OK;
}
