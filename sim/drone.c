/* The quadrotor in light gusts, with a sensor at its centre. Its pose comes from simulated
 * odometry, whose error wanders within bounds, as that of a SLAM system does. */
#include "polyscout/support/pose.h"
#include "sim/vehicle.h"

enum { PERIODS_A_TICK = 20, BARRIER_STRIDE = 5 };

static psc_quadrotor_state odometry(const sim_drone *drone) {
    psc_quadrotor_state state = drone->state;
    vec_add_scaled(state.position, state.position, 1, drone->position_error);
    vec_add_scaled(state.velocity, state.velocity, 1, drone->velocity_error);
    /* q (1, e / 2), which is of unit length to second order. */
    const double *q = drone->state.attitude, *e = drone->attitude_error;
    double turn[3];
    vec_cross(turn, q + 1, e);
    vec_add_scaled(turn, turn, q[0], e);
    state.attitude[0] -= vec_dot(q + 1, e) / 2;
    vec_add_scaled(state.attitude + 1, q + 1, 0.5, turn);
    return state;
}

static double yaw_of(const psc_pose *pose) {
    return atan2(pose->rotation[3], pose->rotation[0]);
}

static void publish(sim_robot *robot) {
    const psc_quadrotor_state *state = &robot->drone.state, estimate = odometry(&robot->drone);
    robot->true_body = pose_from_quaternion(state->position, state->attitude);
    robot->body = pose_from_quaternion(estimate.position, estimate.attitude);
    vec_copy(robot->truth.position, state->position);
    robot->truth.yaw = yaw_of(&robot->true_body);
    vec_copy(robot->odometry.position, estimate.position);
    vec_copy(robot->odometry.velocity, estimate.velocity);
    robot->odometry.yaw = yaw_of(&robot->body);
}

psc_status sim_drone_start(sim_robot *robot, psc_error *error) {
    sim_drone *drone = &robot->drone;
    psc_quadrotor_defaults(&drone->model, sizeof drone->model);
    psc_quadrotor_hover(&drone->model, robot->options.start, robot->options.yaw, &drone->state);
    publish(robot);
    /* The filter takes every return for an obstacle, and the robot for a ball. */
    const sim_robot_options *options = &robot->options;
    if (options->sensor != SIM_VLP16 || sim_spoils_scans(&options->effects) || options->height > 0)
        return PSC_OK;
    psc_barrier_options barrier;
    psc_barrier_defaults(&barrier, sizeof barrier);
    barrier.distance = robot->options.radius;
    barrier.max_speed = SIM_DRONE_SPEED;
    PSC_TRY(psc_barrier_create(&barrier, &drone->barrier, error));
    return sim_sensor_lidar(BARRIER_STRIDE, random_bits(&robot->random), &drone->near_sensor);
}

static psc_status filter(sim_robot *robot, const psc_command *command, double velocity[3]) {
    sim_drone *drone = &robot->drone;
    const double hold = 2; /* of the height, for a scanner that sees only its own, 1/s */
    vec_copy(velocity, command->velocity);
    if (robot->options.sensor == SIM_PLANAR)
        velocity[2] = hold * (robot->options.start[2] - robot->odometry.position[2]);
    if (!drone->barrier)
        return PSC_OK;
    if (robot->scan) {
        psc_barrier_observe(drone->barrier, robot->scan);
    } else if (sim_robot_scan_due(robot)) {
        psc_scan *scan = sim_sensor_scan(drone->near_sensor, robot->world, &robot->true_body,
                                         psc_barrier_reach(drone->barrier));
        scan->pose = robot->body;
        psc_barrier_observe(drone->barrier, scan);
    }
    return psc_barrier_filter(drone->barrier, robot->odometry.position, robot->odometry.velocity,
                              command->velocity, velocity);
}

psc_status sim_drone_step(sim_robot *robot, const psc_command *command) {
    sim_drone *drone = &robot->drone;
    double velocity[3], voltages[4];
    PSC_TRY(filter(robot, command, velocity));
    double yaw_rate = psc_clamp(command->yaw_rate, -2, 2);
    for (int i = 0; i < PERIODS_A_TICK; i++) {
        psc_quadrotor_state estimate = odometry(drone);
        psc_quadrotor_track(&drone->model, &estimate, velocity, yaw_rate, voltages);
        psc_quadrotor_step(&drone->model, voltages, drone->gust, SIM_TICK / PERIODS_A_TICK,
                           &drone->state);
    }
    sim_wander(&robot->random, drone->gust, 3, 0.05, SIM_TICK / 1);
    sim_wander(&robot->random, drone->position_error, 3, 0.005, SIM_TICK / 10);
    sim_wander(&robot->random, drone->velocity_error, 3, 0.005, SIM_TICK / 0.2);
    sim_wander(&robot->random, drone->attitude_error, 3, 0.001, SIM_TICK / 2);
    publish(robot);
    return PSC_OK;
}
