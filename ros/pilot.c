#include "ros/pilot.h"

#include "polyscout/plan.h"
#include "polyscout/support/basics.h"
#include "polyscout/track.h"
#include "ros/levels.h"

#define ARRIVED 0.1 /* m from the goal */

static void describe(psc_ros_pilot *pilot, const char *state, const char *reason) {
    pilot->state = state;
    psc_describe(&pilot->reason, "%s", reason ? reason : "");
}

psc_status psc_ros_pilot_open(psc_ros_pilot *pilot, psc_ros_network *network,
                              const psc_ros_options *options, psc_error *error) {
    *pilot = (psc_ros_pilot){.options = options,
                             .start_clearance = options->explorer.start_clearance,
                             .paused = options->paused};
    describe(pilot, "idle", "there is no goal");
    PSC_TRY(psc_ros_guidance_open(&pilot->guidance, network, error));
    if (!options->explorer.goals_only)
        PSC_TRY(psc_ros_left_open(&pilot->left, network, error));
    if (options->nav2)
        return psc_ros_action_open(network, PSC_ROS_NAV2_ACTION, &pilot->navigator.action, error);
    return psc_ros_drives(options) ? psc_ros_driver_start(network, options, &pilot->driver, error)
                                   : PSC_OK;
}

void psc_ros_pilot_close(psc_ros_pilot *pilot) {
    psc_ros_driver_finish(pilot->driver);
    psc_ros_navigator_close(&pilot->navigator);
}

psc_status psc_ros_pilot_begin(psc_ros_pilot *pilot, psc_mapper *mapper, const char *frame,
                               const psc_scan *first, psc_error *error) {
    pilot->mapper = mapper;
    pilot->guidance.map = psc_mapper_map(mapper);
    pilot->guidance.frame = frame;
    if (pilot->options->explorer.goals_only && !psc_ros_drives(pilot->options))
        return PSC_OK;
    psc_explorer_options options = pilot->options->explorer, defaults;
    psc_explorer_defaults(&defaults, sizeof defaults);
    if (psc_mapper_get_options(mapper)->dim == 3) {
        /* A wheeled base would obey a part of each velocity, and so leave the route. */
        if (psc_ros_drives(pilot->options) && options.drive != PSC_DRIVE_HOLONOMIC)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "the map is 3D: give --band or --ground for a ground robot, or --drive "
                            "holonomic for one that flies");
        options.drive = PSC_DRIVE_HOLONOMIC;
    }
    if (first && pilot->start_clearance < 0)
        pilot->start_clearance =
            first->sensor->kind == PSC_SENSOR_PLANAR ? 0 : defaults.start_clearance;
    options.start_clearance = pilot->start_clearance;
    if (options.start_clearance > 0)
        psc_ros_tell(PSC_ROS_INFO, "taking %g m round the robot to be clear (--start-clearance)",
                     options.start_clearance);
    PSC_TRY(psc_explorer_create(mapper, &options, &pilot->explorer, error));
    if (pilot->paused)
        psc_explorer_pause(pilot->explorer);
    return PSC_OK;
}

/* What the user said of the start need not hold where the robot is now. The next map may assume no
 * more room than this one shows there. */
static double room_round(const psc_map *map, const double position[3]) {
    const psc_cell *cell = psc_map_cell(map, psc_map_locate(map, position));
    const psc_body *body = psc_map_body(map);
    if (!cell)
        return 0;
    bool flat = body->height > 0 && !body->ground;
    return (flat ? fmin(body->radius, body->height / 2) : body->radius) -
           psc_polytope_excess(cell->shape, position);
}

void psc_ros_pilot_end(psc_ros_pilot *pilot, const psc_ros_fix *fix) {
    psc_ros_pilot_stop(pilot, fix);
    if (pilot->has_started)
        pilot->start_clearance = fmin(
            pilot->start_clearance, room_round(psc_mapper_map(pilot->mapper), fix->state.position));
    psc_ros_left_withdraw(&pilot->left);
    psc_explorer_destroy(pilot->explorer);
    pilot->explorer = NULL;
    pilot->mapper = NULL;
    pilot->has_started = false;
    psc_ros_pilot_set_goal(pilot, NULL, NAN, NULL);
}

psc_status psc_ros_pilot_add_scan(psc_ros_pilot *pilot, const psc_scan *scan, psc_error *error) {
    return pilot->explorer ? psc_explorer_add_scan(pilot->explorer, scan, error)
                           : psc_mapper_add_scan(pilot->mapper, scan, error);
}

psc_status psc_ros_pilot_set_goal(psc_ros_pilot *pilot, const double goal[3], double yaw,
                                  psc_error *error) {
    pilot->has_goal = goal != NULL;
    pilot->goal_yaw = yaw;
    if (goal)
        vec_copy(pilot->goal, goal);
    else
        describe(pilot, "idle", "there is no goal");
    if (!pilot->explorer)
        return PSC_OK;
    double levelled[3];
    if (goal)
        psc_ros_level_goal(psc_mapper_map(pilot->mapper), goal, levelled);
    /* NAN asks for the lowest level, which a map without cells does not have yet. */
    if (goal && isnan(levelled[2]))
        levelled[2] = psc_map_level(psc_mapper_map(pilot->mapper), levelled);
    if (goal && isnan(levelled[2]))
        levelled[2] = goal[2];
    return psc_explorer_set_goal(pilot->explorer, goal ? levelled : NULL, error);
}

void psc_ros_pilot_pause(psc_ros_pilot *pilot, const psc_ros_fix *fix) {
    pilot->paused = true;
    psc_ros_pilot_stop(pilot, fix);
    if (pilot->explorer)
        psc_explorer_pause(pilot->explorer);
}

void psc_ros_pilot_resume(psc_ros_pilot *pilot) {
    if (pilot->explorer)
        psc_explorer_resume(pilot->explorer);
    if (!pilot->has_goal)
        describe(pilot, "idle", "there is no goal");
    pilot->paused = false;
}

psc_status psc_ros_pilot_go_home(psc_ros_pilot *pilot, psc_error *error) {
    if (!pilot->has_started)
        return PSC_FAIL(error, PSC_NOT_FOUND, "the robot has not started yet, so it has no home");
    if (!pilot->explorer)
        return psc_ros_pilot_set_goal(pilot, pilot->home, NAN, error);
    pilot->has_goal = false;
    psc_explorer_go_home(pilot->explorer);
    return PSC_OK;
}

bool psc_ros_pilot_is_ready(psc_ros_pilot *pilot, psc_error *why) {
    return psc_ros_driver_is_ready(pilot->driver, why) &&
           psc_ros_navigator_is_ready(&pilot->navigator, why);
}

void psc_ros_pilot_stop(psc_ros_pilot *pilot, const psc_ros_fix *fix) {
    psc_ros_driver_halt(pilot->driver);
    psc_ros_navigator_halt(&pilot->navigator);
    if (pilot->guidance.has_route && pilot->mapper)
        psc_ros_guidance_waypoint(&pilot->guidance, fix, fix->state.position, fix->state.yaw);
    psc_ros_guidance_route(&pilot->guidance, fix, (psc_ros_route){0});
}

/* The sender's yaw holds only at the goal itself. */
static double yaw_at(const psc_ros_pilot *pilot, const double end[3], double otherwise) {
    bool at_goal = pilot->has_goal && !isnan(pilot->goal_yaw) &&
                   hypot(end[0] - pilot->goal[0], end[1] - pilot->goal[1]) <= ARRIVED;
    return at_goal ? pilot->goal_yaw : otherwise;
}

static void consult_nav2(psc_ros_pilot *pilot, const psc_ros_fix *fix, const psc_command *command) {
    double yaw = command->goal_heading;
    if (command->route_count)
        yaw = yaw_at(pilot, command->goal, yaw);
    ros_pose_stamped goal = psc_ros_guidance_pose(&pilot->guidance, fix, command->goal, yaw);
    /* Nav2 transforms it at each replanning, and tf would soon have forgotten any other stamp. */
    goal.header.stamp = ros_time_at(0);
    const double *at = fix->state.position;
    bool is_there = hypot(command->goal[0] - at[0], command->goal[1] - at[1]) <=
                    pilot->options->explorer.outside_tolerance;
    psc_ros_advice advice =
        psc_ros_navigator_step(&pilot->navigator, command->goal_number, &goal, is_there);
    if (advice == ADVICE_SKIP)
        psc_explorer_skip_goal(pilot->explorer);
    else if (advice == ADVICE_PAUSE)
        psc_ros_pilot_pause(pilot, fix);
}

static psc_status follow_explorer(psc_ros_pilot *pilot, const psc_ros_fix *fix, psc_error *error) {
    const psc_command *command;
    /* Parameters may have changed them. */
    PSC_TRY(psc_explorer_set_limits(pilot->explorer, &pilot->options->explorer, error));
    PSC_TRY(psc_explorer_step(pilot->explorer, &fix->state, &command, error));
    if (pilot->paused)
        return PSC_OK;
    psc_ros_driver_command(pilot->driver, fix, command);
    bool idle = command->status == PSC_EXPLORE_RUNNING && command->mode == PSC_MODE_IDLE;
    describe(pilot, idle ? "idle" : psc_explore_status_text(command->status), command->reason);
    psc_ros_guidance_waypoint(&pilot->guidance, fix, command->waypoint, command->heading);
    psc_ros_guidance_route(&pilot->guidance, fix,
                           (psc_ros_route){command->route, command->route_cells,
                                           command->route_count,
                                           yaw_at(pilot, command->goal, NAN)});
    bool has_ended = command->status != PSC_EXPLORE_RUNNING;
    consult_nav2(pilot, fix, command);
    if (has_ended && !pilot->options->explorer.goals_only)
        return psc_ros_left_list(&pilot->left, pilot->explorer);
    psc_ros_left_withdraw(&pilot->left);
    return PSC_OK;
}

/* Rather than at the nearest place to it that the cells allow. */
static bool ends_at_goal(const psc_map *map, const psc_route *route, const double goal[3]) {
    const double *end = route->waypoints + 3 * (route->waypoint_count - 1);
    double level[3] = {goal[0], goal[1], psc_map_level(map, goal)};
    /* On the ground, only another storey is another place. */
    if (psc_map_body(map)->ground && fabs(level[2] - end[2]) < psc_map_body(map)->height)
        level[2] = end[2];
    return psc_map_locate(map, goal) != PSC_NO_CELL ||
           (psc_map_on_track(map, goal) && vec_distance(end, level) <= ARRIVED);
}

/* Whether the cells begin within the robot's own ball or cylinder. */
static bool touches_cells(const psc_map *map, const double position[3]) {
    const psc_body *body = psc_map_body(map);
    double nearest[3];
    if (psc_map_project(map, position, nearest) == PSC_NO_CELL)
        return false;
    double across = hypot(nearest[0] - position[0], nearest[1] - position[1]);
    double up = psc_map_dim(map) == 3 ? fabs(nearest[2] - position[2]) : 0;
    return body->height > 0 ? across < body->radius && up < body->height / 2
                            : hypot(across, up) < body->radius;
}

static psc_status advise(psc_ros_pilot *pilot, const psc_ros_fix *fix, psc_error *error) {
    const psc_map *map = psc_mapper_map(pilot->mapper);
    const double *position = fix->state.position;
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.inset = pilot->options->explorer.tracking_error;
    options.project_goal = true;
    /* A robot that has strayed from the cells is led back, if they begin under its own body. */
    options.project_start = touches_cells(map, position);
    double goal[3], next[3];
    psc_ros_level_goal(map, pilot->goal, goal);
    psc_route *route = NULL;
    psc_status status = psc_plan(map, position, goal, &options, &route, error);
    if (status == PSC_OK)
        status = psc_ros_check_level(pilot->mapper, position, route->waypoints, error);
    if (status == PSC_OK)
        status = psc_plan_next(map, position, goal, &options, next, error);
    if (status == PSC_OK && route->length > ARRIVED) {
        describe(pilot, "running", "there is a route to the goal");
        psc_ros_guidance_waypoint(&pilot->guidance, fix, next,
                                  psc_ros_bearing(position, next, fix->state.yaw));
        double yaw = yaw_at(pilot, route->waypoints + 3 * route->cell_count, NAN);
        psc_ros_guidance_route(
            &pilot->guidance, fix,
            (psc_ros_route){route->waypoints, route->cells, route->waypoint_count, yaw});
    } else if (status != PSC_OUT_OF_MEMORY) {
        /* The goal is kept until it is reached, since the cells may yet grow to it. */
        pilot->has_goal = status != PSC_OK || !ends_at_goal(map, route, goal);
        if (status != PSC_OK)
            describe(pilot, "blocked", error->message);
        else if (pilot->has_goal)
            describe(pilot, "blocked", "the robot is as near to the goal as the cells allow");
        else
            describe(pilot, "complete", "the goal is reached");
        psc_ros_pilot_stop(pilot, fix);
        status = PSC_OK;
    }
    psc_route_destroy(route);
    return status;
}

psc_status psc_ros_pilot_step(psc_ros_pilot *pilot, const psc_ros_fix *fix, psc_error *error) {
    if (pilot->paused)
        describe(pilot, "paused", "waiting to be told to resume");
    /* A drone that starts paused is flown to its start, and only there is the space round it clear.
     */
    if (pilot->paused && !pilot->has_started)
        return PSC_OK;
    if (!pilot->has_started)
        vec_copy(pilot->home, fix->state.position);
    pilot->has_started = true;
    if (pilot->explorer)
        return follow_explorer(pilot, fix, error);
    PSC_TRY(psc_mapper_set_robot(pilot->mapper, fix->state.position));
    if (pilot->has_goal && !pilot->paused)
        return advise(pilot, fix, error);
    psc_ros_pilot_stop(pilot, fix);
    return PSC_OK;
}
