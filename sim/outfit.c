/* What each robot is and carries, and the settings that suit it. */
#include "polyscout/support/pose.h"
#include "sim/vehicle.h"

static const double segway_height = 1.2, rover_height = 0.6, lowest = 0.05; /* m */
static const double rover_step = 0.08;                                      /* that it climbs, m */
static const double tilt = 0.4; /* of a VLP-16 on the floor, which would not see near it, rad */

sim_robot_options sim_robot_resolve(const sim_robot_options *given) {
    static const sim_sensor_kind usual[] = {SIM_VLP16, SIM_D435, SIM_MID360};
    static const double heights[] = {0, segway_height, rover_height};
    sim_robot_options robot = *given;
    robot.sensor = robot.sensor ? robot.sensor : usual[robot.kind];
    robot.height = robot.height > 0 ? robot.height : heights[robot.kind];
    robot.max_step = robot.max_step > 0 ? robot.max_step : rover_step;
    return robot;
}

sim_body sim_robot_body(const sim_robot_options *given, const double position[3]) {
    sim_robot_options robot = sim_robot_resolve(given);
    sim_body body = {.radius = robot.radius, .bottom = lowest, .top = robot.height};
    vec_copy(body.position, position);
    if (robot.kind == SIM_DRONE)
        body.bottom = -(body.top = robot.height / 2);
    if (robot.ground) /* a ramp rises under the body */
        body.bottom = robot.max_step + tan(robot.max_slope) * robot.radius;
    return body;
}

/* A drone's sensor is at its centre. On the floor, each is placed to see all the heights that the
 * robot sweeps from as near as it can: a Mid-360 stands low, or to see the floor hangs upside down
 * from the top. */
psc_pose sim_robot_mount(const sim_robot_options *robot) {
    static const psc_pose optical = {{0, 0, 1, -1, 0, 0, 0, -1, 0}, {0}};
    bool flies = robot->kind == SIM_DRONE, camera = robot->sensor == SIM_D435;
    double height = robot->kind == SIM_SEGWAY ? 0.62 : 0.8 * robot->height;
    double pitch = robot->sensor == SIM_VLP16 ? tilt : robot->ground ? tilt / 2 : 0;
    psc_pose mount = {{cos(pitch), 0, sin(pitch), 0, 1, 0, -sin(pitch), 0, cos(pitch)},
                      {0, 0, height}};
    if (flies || robot->sensor == SIM_PLANAR)
        mount = pose_from_yaw(0, 0, flies ? 0 : psc_min(0.25, height), 0);
    else if (robot->sensor == SIM_MID360 && !robot->ground)
        mount = pose_from_yaw(0, 0, 0.14, 0);
    else if (robot->sensor == SIM_MID360)
        mount = (psc_pose){{1, 0, 0, 0, -1, 0, 0, 0, -1}, {0, 0, robot->height - 0.03}};
    return camera ? pose_compose(&mount, &optical) : mount;
}

/* The margin is two deviations of the vehicle's own error, and of the localiser's along one axis,
 * and the mean drift between two closures; these are independent, so their squares add. */
void sim_robot_tune_mapper(const sim_robot_options *given, psc_mapper_options *mapper) {
    sim_robot_options robot = sim_robot_resolve(given);
    const sim_effects *effects = &robot.effects;
    bool flies = robot.kind == SIM_DRONE;
    sim_body body = sim_robot_body(&robot, robot.start);
    mapper->dim = flies && robot.sensor != SIM_PLANAR ? 3 : 2;
    mapper->margin = vec_norm((double[]){0.01, 2 * effects->position_error / sqrt(flies ? 3 : 2),
                                         effects->drift * SIM_LONGEST_DRIFT / 2});
    /* Finer than a mapper's own, since a 2D map can afford it and doors need it. */
    mapper->voxel = mapper->dim == 2 && !robot.ground
                        ? mapper->radius / (robot.sensor == SIM_PLANAR ? 10 : 7.5)
                        : 0;
    mapper->ground = robot.ground;
    mapper->band_min = mapper->band_max = 0;
    if (robot.ground) {
        mapper->height = robot.height;
        mapper->base_height = 0;
        mapper->max_step = robot.max_step;
    } else if (mapper->dim == 2) {
        mapper->band_min = robot.start[2] + (flies ? -mapper->radius : body.bottom);
        mapper->band_max = robot.start[2] + (flies ? mapper->radius : body.top);
    }
}

/* The tracking errors cover what docs/simulator.md measures. */
void sim_robot_tune_explorer(const sim_robot_options *robot, psc_explorer_options *explorer) {
    static const struct {
        double speed, accel, response, yaw_rate;
    } limits[] = {[SIM_DRONE] = {SIM_DRONE_SPEED, 3, 0.2, 1.5},
                  [SIM_SEGWAY] = {0.88, 1, 0.55, 2},
                  [SIM_ROVER] = {1, 1.2, 0.15, 2}};
    explorer->drive = robot->kind == SIM_DRONE ? PSC_DRIVE_HOLONOMIC : PSC_DRIVE_DIFFERENTIAL;
    explorer->max_speed = limits[robot->kind].speed;
    explorer->max_accel = limits[robot->kind].accel;
    explorer->response_time = limits[robot->kind].response + robot->effects.latency;
    explorer->max_yaw_rate = limits[robot->kind].yaw_rate;
    explorer->tracking_error = 0.1;
}
