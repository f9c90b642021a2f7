#include "ros/pilot.h"

#include "polyscout/plan.h"
#include "polyscout/support/basics.h"
#include "polyscout/track.h"
#include "ros/levels.h"

#include <stdlib.h>

#define ARRIVED 0.1 /* m from the goal */

psc_status psc_ros_pilot_open(psc_ros_pilot *pilot, const psc_ros_network *network,
                              const psc_ros_options *options, psc_error *error) {
    *pilot = (psc_ros_pilot){.options = options, .state = "idle", .reason = {"there is no goal"}};
    psc_ros_topic path = {"polyscout/path", ROS_PATH, PSC_ROS_RELIABLE, 1};
    psc_ros_topic waypoint = {"polyscout/waypoint", ROS_POSE_STAMPED, PSC_ROS_RELIABLE, 1};
    PSC_TRY(psc_ros_advertise(network, path, &pilot->paths, error));
    PSC_TRY(psc_ros_advertise(network, waypoint, &pilot->waypoints, error));
    if (!options->velocity_topic)
        return PSC_OK;
    const char *frame = options->robot_frame ? options->robot_frame : PSC_ROS_ROBOT_FRAME;
    return psc_ros_driver_start(network, options->velocity_topic, options->stamped ? frame : NULL,
                                &pilot->driver, error);
}

psc_status psc_ros_pilot_begin(psc_ros_pilot *pilot, psc_mapper *mapper, const char *frame,
                               const psc_scan *first, psc_error *error) {
    pilot->mapper = mapper;
    pilot->frame = frame;
    if (pilot->options->explorer.goals_only && !pilot->driver)
        return PSC_OK;
    psc_explorer_options options = pilot->options->explorer, defaults;
    psc_explorer_defaults(&defaults, sizeof defaults);
    if (psc_mapper_get_options(mapper)->dim == 3) {
        /* A wheeled base would obey a part of each velocity, and so leave the route. */
        if (pilot->driver && options.drive != PSC_DRIVE_HOLONOMIC)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "the map is 3D: give --band for a ground robot, or --drive holonomic "
                            "for one that flies");
        options.drive = PSC_DRIVE_HOLONOMIC;
    }
    if (options.start_clearance < 0)
        options.start_clearance =
            first->sensor->kind == PSC_SENSOR_PLANAR ? 0 : defaults.start_clearance;
    if (options.start_clearance > 0) {
        psc_error notice;
        psc_describe(&notice, "taking %g m round the robot to be clear (--start-clearance)",
                     options.start_clearance);
        pilot->options->host.tell(notice.message);
    }
    return psc_explorer_create(mapper, &options, &pilot->explorer, error);
}

void psc_ros_pilot_close(psc_ros_pilot *pilot) {
    psc_ros_driver_finish(pilot->driver);
    psc_explorer_destroy(pilot->explorer);
}

psc_status psc_ros_pilot_add_scan(psc_ros_pilot *pilot, const psc_scan *scan, psc_error *error) {
    return pilot->explorer ? psc_explorer_add_scan(pilot->explorer, scan, error)
                           : psc_mapper_add_scan(pilot->mapper, scan, error);
}

static void describe(psc_ros_pilot *pilot, const char *state, const char *reason) {
    pilot->state = state;
    psc_describe(&pilot->reason, "%s", reason ? reason : "");
}

psc_status psc_ros_pilot_set_goal(psc_ros_pilot *pilot, const double goal[3], psc_error *error) {
    pilot->has_goal = goal != NULL;
    if (goal)
        vec_copy(pilot->goal, goal);
    else
        describe(pilot, "idle", "there is no goal");
    return pilot->explorer ? psc_explorer_set_goal(pilot->explorer, goal, error) : PSC_OK;
}

/* A 2D map without floors has no heights, so its points are put at the robot's. */
static ros_pose_stamped pose_at(const psc_ros_pilot *pilot, const psc_ros_fix *fix,
                                const double point[3], double yaw) {
    ros_pose_stamped placed = {ros_header_at(fix->stamp, pilot->frame),
                               {ros_point_of(point), {0, 0, sin(yaw / 2), cos(yaw / 2)}}};
    const psc_mapper_options *mapping = psc_mapper_get_options(pilot->mapper);
    if (mapping->dim == 2 && !mapping->ground)
        placed.pose.position.z = fix->state.position[2];
    return placed;
}

static double bearing(const double from[3], const double to[3], double otherwise) {
    double dx = to[0] - from[0], dy = to[1] - from[1];
    return hypot(dx, dy) > 1e-6 ? atan2(dy, dx) : otherwise;
}

/* Each pose faces the next. An empty path is sent once, to withdraw the last. */
static psc_status write_route(psc_ros_pilot *pilot, const psc_ros_fix *fix, const double *points,
                              size_t count) {
    if (!count && !pilot->has_route)
        return PSC_OK;
    ros_pose_stamped *poses = NULL;
    if (count && !(poses = calloc(count, sizeof *poses)))
        return PSC_OUT_OF_MEMORY;
    double yaw = fix->state.yaw;
    for (size_t i = 0; i < count; i++) {
        if (i + 1 < count)
            yaw = bearing(points + 3 * i, points + 3 * i + 3, yaw);
        poses[i] = pose_at(pilot, fix, points + 3 * i, yaw);
    }
    ros_path path = {ros_header_at(fix->stamp, pilot->frame), ROS_SEQUENCE(poses, count)};
    bool sent = dds_write(pilot->paths, &path) == DDS_RETCODE_OK;
    pilot->has_route = count > 0 || !sent;
    free(poses);
    return PSC_OK;
}

static void write_waypoint(const psc_ros_pilot *pilot, const psc_ros_fix *fix,
                           const double point[3], double yaw) {
    ros_pose_stamped waypoint = pose_at(pilot, fix, point, yaw);
    dds_write(pilot->waypoints, &waypoint);
}

void psc_ros_pilot_stop(psc_ros_pilot *pilot, const psc_ros_fix *fix) {
    psc_ros_driver_halt(pilot->driver);
    if (pilot->has_route)
        write_waypoint(pilot, fix, fix->state.position, fix->state.yaw);
    write_route(pilot, fix, NULL, 0);
}

/* In the robot's level frame: x ahead, z up. */
static ros_twist twist_of(const psc_ros_pilot *pilot, const psc_command *command, double yaw) {
    ros_twist twist = {.linear.x = command->speed, .angular.z = command->yaw_rate};
    if (pilot->options->explorer.drive == PSC_DRIVE_HOLONOMIC) {
        const double *velocity = command->velocity;
        twist.linear.x = cos(yaw) * velocity[0] + sin(yaw) * velocity[1];
        twist.linear.y = cos(yaw) * velocity[1] - sin(yaw) * velocity[0];
        twist.linear.z = velocity[2];
    }
    return twist;
}

static psc_status follow_explorer(psc_ros_pilot *pilot, const psc_ros_fix *fix, psc_error *error) {
    const psc_command *command;
    PSC_TRY(psc_explorer_step(pilot->explorer, &fix->state, &command, error));
    psc_ros_driver_command(pilot->driver, twist_of(pilot, command, fix->state.yaw), fix->stamp,
                           fix->lapse);
    bool idle = command->status == PSC_EXPLORE_RUNNING && command->mode == PSC_MODE_IDLE;
    describe(pilot, idle ? "idle" : psc_explore_status_text(command->status), command->reason);
    write_waypoint(pilot, fix, command->waypoint, command->heading);
    return write_route(pilot, fix, command->route, command->route_count);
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
        write_waypoint(pilot, fix, next, bearing(position, next, fix->state.yaw));
        status = write_route(pilot, fix, route->waypoints, route->waypoint_count);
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
    if (pilot->explorer)
        return follow_explorer(pilot, fix, error);
    PSC_TRY(psc_mapper_set_robot(pilot->mapper, fix->state.position));
    if (pilot->has_goal)
        return advise(pilot, fix, error);
    psc_ros_pilot_stop(pilot, fix);
    return PSC_OK;
}
