#include "polyscout/support/vec.h"
#include "sim/vehicle.h"

#include <stdlib.h>

/* The heights above the floor that a Segway sweeps, m. */
static const double segway_bottom = 0.05, segway_top = 1.2;

sim_body sim_robot_body(const sim_robot_options *robot, const double position[3]) {
    sim_body body = {.radius = robot->radius};
    vec_copy(body.position, position);
    if (robot->kind == SIM_SEGWAY) {
        body.bottom = segway_bottom;
        body.top = segway_top;
    }
    return body;
}

/* The margins and tracking errors cover what docs/simulator.md measures. */
void sim_robot_tune_mapper(const sim_robot_options *robot, psc_mapper_options *mapper) {
    bool flies = robot->kind == SIM_DRONE;
    mapper->dim = flies ? 3 : 2;
    mapper->margin = 0.01;
    mapper->band_min = flies ? 0 : robot->start[2] + segway_bottom;
    mapper->band_max = flies ? 0 : robot->start[2] + segway_top;
}

void sim_robot_tune_explorer(const sim_robot_options *robot, psc_explorer_options *explorer) {
    bool flies = robot->kind == SIM_DRONE;
    explorer->drive = flies ? PSC_DRIVE_HOLONOMIC : PSC_DRIVE_DIFFERENTIAL;
    explorer->max_speed = flies ? 1.9 : 0.88;
    explorer->max_accel = flies ? 3 : 1;
    explorer->response_time = flies ? 0.2 : 0.55;
    explorer->max_yaw_rate = flies ? 1.5 : 2;
    explorer->tracking_error = 0.1;
}

static void judge(sim_robot *robot, const double previous[3]) {
    sim_truth *truth = &robot->truth;
    sim_body body = sim_robot_body(&robot->options, truth->position);
    double moved = vec_distance(previous, truth->position);
    double clearance = sim_world_clearance(robot->world, &body, body.radius + 1);
    truth->contacts += clearance < body.radius && truth->clearance >= body.radius;
    truth->clearance = clearance;
    truth->least_clearance = psc_min(truth->least_clearance, clearance);
    truth->distance += moved;
    truth->top_speed = psc_max(truth->top_speed, moved / SIM_TICK);
    truth->worst_estimate =
        psc_max(truth->worst_estimate, vec_distance(truth->position, robot->estimate.position));
}

static psc_status start(sim_robot *robot, psc_error *error) {
    const sim_robot_options *options = &robot->options;
    const double *at = options->start;
    if (!(vec_norm(at) < 1e5))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the start is over 100 km from the origin");
    PSC_TRY(options->kind == SIM_DRONE ? sim_drone_start(robot, error)
                                       : sim_segway_start(robot, error));
    judge(robot, at);
    if (robot->truth.clearance < options->radius)
        return PSC_FAIL(error, PSC_SEED_IN_COLLISION,
                        "the start %g,%g,%g is %.2f m from a surface, less than the radius of %g m",
                        at[0], at[1], at[2], robot->truth.clearance, options->radius);
    return PSC_OK;
}

psc_status sim_robot_create(sim_world *world, const sim_robot_options *options, sim_robot **out,
                            psc_error *error) {
    sim_robot *robot = *out = malloc(sizeof *robot);
    if (!robot)
        return PSC_OUT_OF_MEMORY;
    *robot = (sim_robot){.options = *options,
                         .world = world,
                         .random = {options->seed},
                         .estimate.size = sizeof robot->estimate,
                         .truth.least_clearance = INFINITY};
    if (options->radius == 0)
        robot->options.radius = 0.3;
    psc_status status = start(robot, error);
    if (status != PSC_OK) {
        sim_robot_destroy(robot);
        *out = NULL;
    }
    return status;
}

void sim_robot_destroy(sim_robot *robot) {
    if (!robot)
        return;
    psc_barrier_destroy(robot->drone.barrier);
    sim_sensor_destroy(robot->drone.near_sensor);
    psc_segway_filter_destroy(robot->segway.filter);
    psc_segway_controller_destroy(robot->segway.controller);
    sim_sensor_destroy(robot->sensor);
    free(robot);
}

psc_status sim_robot_step(sim_robot *robot, const psc_command *command, const psc_map *map) {
    if (!vec_finite(command->velocity) || !isfinite(command->speed + command->yaw_rate))
        return PSC_INVALID_ARGUMENT;
    sim_body before = sim_robot_body(&robot->options, robot->truth.position);
    PSC_TRY(robot->options.kind == SIM_DRONE ? sim_drone_step(robot, command)
                                             : sim_segway_step(robot, command, map));
    sim_body after = sim_robot_body(&robot->options, robot->truth.position);
    sim_world_advance(robot->world, robot->estimate.time, SIM_TICK, &after);
    robot->scan = NULL;
    robot->estimate.time = (double)++robot->ticks * SIM_TICK;
    judge(robot, before.position);
    return PSC_OK;
}

const psc_robot_state *sim_robot_estimate(const sim_robot *robot) {
    return &robot->estimate;
}

bool sim_robot_scan_due(const sim_robot *robot) {
    return robot->ticks % 2 == 0;
}

const psc_scan *sim_robot_scan(sim_robot *robot) {
    psc_scan *scan =
        sim_sensor_scan(robot->sensor, robot->world, &robot->true_sensor_pose, INFINITY);
    scan->pose = robot->sensor_pose;
    scan->time = robot->estimate.time;
    return robot->scan = scan;
}

const sim_truth *sim_robot_truth(const sim_robot *robot) {
    return &robot->truth;
}
