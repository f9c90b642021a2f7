/* The Segway on a level floor. Its controllers and its scans get only the filter's estimate. */
#include "polyscout/support/pose.h"
#include "sim/vehicle.h"

enum { PERIODS_A_TICK = 5 };

/* The body pitches about the axle; its origin is on the floor when it is upright. */
static psc_pose body_pose(const sim_robot *robot, const psc_segway_state *state) {
    double axle = robot->segway.model.wheel_radius, s = sin(state->pitch), c = cos(state->pitch);
    psc_pose base = pose_from_yaw(state->x, state->y, robot->options.start[2] + axle, state->yaw);
    const psc_pose lean = {{c, 0, s, 0, 1, 0, -s, 0, c}, {-axle * s, 0, -axle * c}};
    return pose_compose(&base, &lean);
}

static void publish(sim_robot *robot) {
    const psc_segway_state *state = &robot->segway.state;
    psc_segway_state estimate;
    psc_segway_filter_estimate(robot->segway.filter, &estimate, NULL);
    double floor = robot->options.start[2];
    robot->true_body = body_pose(robot, state);
    robot->body = body_pose(robot, &estimate);
    vec_copy(robot->truth.position, (double[]){state->x, state->y, floor});
    robot->truth.yaw = remainder(state->yaw, 2 * PSC_PI);
    vec_copy(robot->odometry.position, (double[]){estimate.x, estimate.y, floor});
    vec_scale(robot->odometry.velocity, (double[]){cos(estimate.yaw), sin(estimate.yaw), 0},
              estimate.speed);
    robot->odometry.yaw = remainder(estimate.yaw, 2 * PSC_PI);
}

static void add_noise(psc_random *random, double *values, size_t count, double deviation) {
    for (size_t i = 0; i < count; i++)
        values[i] += deviation * random_normal(random);
}

psc_status sim_segway_start(sim_robot *robot, psc_error *error) {
    sim_segway *segway = &robot->segway;
    psc_segway_defaults(&segway->model, sizeof segway->model);
    psc_segway_noise_defaults(&segway->noise, sizeof segway->noise);
    segway->state = (psc_segway_state){
        .x = robot->options.start[0], .y = robot->options.start[1], .yaw = robot->options.yaw};
    add_noise(&robot->random, segway->gyro_bias, 2, segway->noise.gyro_bias);
    PSC_TRY(psc_segway_filter_create(&segway->model, &segway->noise, &segway->state,
                                     &segway->filter, error));
    PSC_TRY(psc_segway_controller_create(&segway->model, NULL, &segway->controller, error));
    publish(robot);
    return PSC_OK;
}

static void read_sensors(sim_robot *robot, const double torques[2], psc_segway_readings *readings) {
    sim_segway *segway = &robot->segway;
    const psc_segway_noise *noise = &segway->noise;
    psc_random *random = &robot->random;
    psc_segway_read(&segway->model, &segway->state, torques, readings);
    sim_wander(random, segway->camera_drift, 2, noise->camera_drift,
               SIM_TICK / PERIODS_A_TICK / noise->camera_drift_time);
    for (int i = 0; i < 2; i++) {
        readings->gyro[i] += segway->gyro_bias[i];
        readings->camera[i] += segway->camera_drift[i];
    }
    add_noise(random, readings->gyro, 2, noise->gyro);
    add_noise(random, readings->accelerometer, 2, noise->accelerometer);
    add_noise(random, readings->encoders, 2, noise->encoder);
    add_noise(random, readings->camera, 2, noise->camera_position);
    add_noise(random, readings->camera + 2, 2, noise->camera_angle);
    readings->camera[2] = remainder(readings->camera[2], 2 * PSC_PI);
}

psc_status sim_segway_step(sim_robot *robot, const psc_command *command, const psc_map *map) {
    sim_segway *segway = &robot->segway;
    const double period = SIM_TICK / PERIODS_A_TICK;
    psc_segway_state estimate;
    psc_segway_filter_estimate(segway->filter, &estimate, NULL);
    psc_status status =
        psc_segway_controller_command(segway->controller, &estimate, command->speed,
                                      command->yaw_rate, robot->options.mpc ? map : NULL);
    for (int i = 0; i < PERIODS_A_TICK; i++) {
        double torques[2];
        psc_segway_readings readings;
        psc_segway_controller_torques(segway->controller, &estimate, torques);
        double disturbed[2] = {torques[0], torques[1]};
        add_noise(&robot->random, disturbed, 2, segway->noise.torque);
        psc_segway_step(&segway->model, disturbed, period, &segway->state);
        read_sensors(robot, disturbed, &readings);
        psc_segway_filter_update(segway->filter, torques, period, &readings);
        psc_segway_filter_estimate(segway->filter, &estimate, NULL);
    }
    publish(robot);
    return status == PSC_NOT_CONVERGED ? PSC_OK : status; /* it has braked for this tick */
}
