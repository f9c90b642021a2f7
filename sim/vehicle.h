/* What differs between the robots. */
#ifndef PSC_SIM_VEHICLE_H
#define PSC_SIM_VEHICLE_H

#include "polyscout/control.h"
#include "sim/robot.h"
#include "sim/sensor.h"

typedef struct sim_drone {
    psc_quadrotor model;
    psc_quadrotor_state state;
    psc_barrier *barrier;
    sim_sensor *near_sensor; /* a cheap part of a scan that only the barrier wants */
    double gust[3];          /* N */
    double position_error[3], attitude_error[3], velocity_error[3]; /* of the odometry */
} sim_drone;

typedef struct sim_segway {
    psc_segway model;
    psc_segway_noise noise;
    psc_segway_state state;
    psc_segway_filter *filter;
    psc_segway_controller *controller;
    double gyro_bias[2], camera_drift[2];
} sim_segway;

struct sim_robot {
    sim_robot_options options;
    sim_world *world;
    psc_random random;
    size_t ticks;
    sim_drone drone;
    sim_segway segway;
    /* The vehicle creates the sensor, and keeps these and the truth's pose up to date. */
    sim_sensor *sensor;
    const psc_scan *scan; /* if one was taken in this tick */
    psc_pose true_sensor_pose, sensor_pose;
    psc_robot_state estimate;
    sim_truth truth;
};

/* Moves on a Gauss-Markov process, whose values have this deviation in the long run. The step is in
 * units of its correlation time. */
static inline void sim_wander(psc_random *random, double *values, size_t count, double deviation,
                              double step) {
    double decay = exp(-step);
    for (size_t i = 0; i < count; i++)
        values[i] = decay * values[i] + deviation * sqrt(1 - decay * decay) * random_normal(random);
}

psc_status sim_drone_start(sim_robot *robot, psc_error *error);
psc_status sim_drone_step(sim_robot *robot, const psc_command *command);
psc_status sim_segway_start(sim_robot *robot, psc_error *error);
psc_status sim_segway_step(sim_robot *robot, const psc_command *command, const psc_map *map);

#endif
