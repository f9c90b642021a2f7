#include "polyscout/support/pose.h"
#include "sim/vehicle.h"

#include <stdlib.h>

/* A body with points is judged at its centre, at each point, and halfway to each. */
static double clearance_of(const sim_robot *robot) {
    const sim_robot_options *options = &robot->options;
    sim_body body = sim_robot_body(options, robot->truth.position);
    double clearance = sim_world_clearance(robot->world, &body, body.radius + 1);
    for (size_t i = 0; i < 2 * options->body_point_count; i++) {
        vec_add_scaled(body.position, robot->truth.position, i % 2 ? 1 : 0.5,
                       options->body_points + 3 * (i / 2));
        body.position[2] = options->kind == SIM_DRONE ? body.position[2] : robot->truth.position[2];
        clearance = sim_world_clearance(robot->world, &body, clearance);
    }
    return clearance;
}

/* Keeps this tick's poses, and brings out those of the tick that the latency has just let through.
 */
static void remember(sim_robot *robot) {
    sim_moment *now = &robot->moments[robot->ticks % SIM_MOMENTS];
    psc_pose error = sim_localiser_error(&robot->localiser),
             mount = sim_robot_mount(&robot->options);
    psc_pose sensor = pose_compose(&robot->body, &mount);
    now->true_sensor = pose_compose(&robot->true_body, &mount);
    now->sensor = pose_compose(&error, &sensor);
    now->to_map = robot->localiser.to_map;
    const double *centre = robot->odometry.position;
    psc_pose base = pose_from_yaw(centre[0], centre[1], centre[2], robot->odometry.yaw);
    base = pose_inverse(&base);
    now->mount = pose_compose(&base, &sensor);
    error = pose_compose(&now->to_map, &error);
    now->estimate = robot->odometry;
    now->estimate.time = (double)robot->ticks * SIM_TICK;
    now->estimate.yaw =
        remainder(robot->odometry.yaw + atan2(error.rotation[3], error.rotation[0]), 2 * PSC_PI);
    pose_apply(now->estimate.position, &error, centre);
}

static const sim_moment *moment_before(const sim_robot *robot, size_t ticks) {
    ticks += (size_t)lround(robot->options.effects.latency / SIM_TICK);
    return &robot->moments[(robot->ticks > ticks ? robot->ticks - ticks : 0) % SIM_MOMENTS];
}

static void judge(sim_robot *robot, const double previous[3], bool was_off_floor) {
    sim_truth *truth = &robot->truth;
    const psc_robot_state *estimate = &robot->moments[robot->ticks % SIM_MOMENTS].estimate;
    double moved = vec_distance(previous, truth->position), clearance = clearance_of(robot);
    double radius = robot->options.radius;
    truth->contacts += clearance < radius && truth->clearance >= radius;
    truth->falls += robot->off_floor && !was_off_floor;
    truth->time = estimate->time;
    truth->clearance = clearance;
    truth->least_clearance = psc_min(truth->least_clearance, clearance);
    truth->distance += moved;
    truth->top_speed = psc_max(truth->top_speed, moved / SIM_TICK);
    truth->worst_estimate =
        psc_max(truth->worst_estimate, vec_distance(truth->position, estimate->position));
    truth->closures = robot->localiser.closures;
    vec_copy(truth->estimate, estimate->position);
}

static psc_status start(sim_robot *robot, psc_error *error) {
    static psc_status (*const starts[])(sim_robot *, psc_error *) = {
        sim_drone_start, sim_segway_start, sim_rover_start};
    const sim_robot_options *options = &robot->options;
    const double *at = options->start;
    if (!(vec_norm(at) < 1e5))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the start is over 100 km from the origin");
    if (!(options->effects.latency >= 0 && options->effects.latency <= SIM_MOST_LATENCY))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the latency must be from 0 to %g s",
                        SIM_MOST_LATENCY);
    PSC_TRY(starts[options->kind](robot, error));
    PSC_TRY(sim_sensor_create(options->sensor, &options->effects, random_bits(&robot->random),
                              &robot->sensor));
    sim_localiser_start(&robot->localiser, &options->effects, options->kind != SIM_DRONE, at,
                        ~options->seed);
    remember(robot);
    judge(robot, robot->truth.position, true);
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
    *robot = (sim_robot){.options = sim_robot_resolve(options),
                         .world = world,
                         .random = {options->seed},
                         .odometry.size = sizeof robot->odometry,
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
    free(robot->localiser.milestones.items);
    free(robot);
}

psc_status sim_robot_step(sim_robot *robot, const psc_command *command, const psc_map *map) {
    if (!vec_finite(command->velocity) || !isfinite(command->speed + command->yaw_rate))
        return PSC_INVALID_ARGUMENT;
    sim_body before = sim_robot_body(&robot->options, robot->truth.position);
    bool was_off_floor = robot->off_floor;
    if (robot->options.kind == SIM_ROVER)
        sim_rover_step(robot, command);
    else
        PSC_TRY(robot->options.kind == SIM_DRONE ? sim_drone_step(robot, command)
                                                 : sim_segway_step(robot, command, map));
    sim_body after = sim_robot_body(&robot->options, robot->truth.position);
    if (!robot->options.in_company)
        sim_world_advance(robot->world, robot->truth.time, SIM_TICK, &after);
    if (!sim_localiser_advance(&robot->localiser, robot->truth.position, SIM_TICK))
        return PSC_OUT_OF_MEMORY;
    robot->scan = NULL;
    robot->ticks++;
    remember(robot);
    judge(robot, before.position, was_off_floor);
    return PSC_OK;
}

const psc_robot_state *sim_robot_estimate(const sim_robot *robot) {
    return &moment_before(robot, 0)->estimate;
}

const psc_pose *sim_robot_to_map(const sim_robot *robot) {
    return &moment_before(robot, 0)->to_map;
}

bool sim_robot_scan_due(const sim_robot *robot) {
    return robot->ticks % 2 == 0;
}

/* A closure within the sweep must not bend it, so all its poses take the latest map -> odom. */
const psc_scan *sim_robot_scan(sim_robot *robot) {
    const sim_moment *last = moment_before(robot, 0);
    psc_pose poses[3];
    for (size_t i = 0; i < 3; i++) {
        const sim_moment *moment = moment_before(robot, 2 - i);
        poses[i] = moment->true_sensor;
        robot->sweep[i] = (psc_timed_pose){((double)i - 2) * SIM_SWEEP / 2,
                                           pose_compose(&last->to_map, &moment->sensor)};
    }
    psc_scan *scan = sim_sensor_sweep(robot->sensor, robot->world, poses, INFINITY);
    scan->pose = robot->sweep[2].pose;
    scan->time = last->estimate.time;
    scan->mount = last->mount;
    scan->odom = last->to_map;
    scan->sweep = scan->times ? robot->sweep : NULL;
    scan->sweep_count = scan->times ? 2 : 0;
    return robot->scan = scan;
}

const sim_truth *sim_robot_truth(const sim_robot *robot) {
    return &robot->truth;
}
