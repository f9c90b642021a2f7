/* What differs between the robots. */
#ifndef PSC_SIM_VEHICLE_H
#define PSC_SIM_VEHICLE_H

#include "polyscout/control.h"
#include "sim/localiser.h"
#include "sim/robot.h"

/* Gusts and odometry add to it, and the limit is 2, m/s. */
#define SIM_DRONE_SPEED 1.96

typedef struct sim_drone {
    psc_quadrotor model;
    psc_quadrotor_state state;
    psc_barrier *barrier;    /* or NULL */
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

typedef struct sim_rover {
    double position[3], yaw; /* of the floor under its middle */
    double speed, yaw_rate;
    double slopes[2]; /* of the body, ahead and to the left */
    double position_error[3];
} sim_rover;

/* One tick's poses. */
typedef struct sim_moment {
    psc_pose true_sensor;
    psc_pose sensor, to_map; /* in odometry's frame, and from that */
    psc_pose mount;
    psc_robot_state estimate;
} sim_moment;

enum { SIM_MOMENTS = 16 }; /* that the latency and a sweep can reach back over */

struct sim_robot {
    sim_robot_options options;
    sim_world *world;
    psc_random random;
    size_t ticks;
    sim_drone drone;
    sim_segway segway;
    sim_rover rover;
    /* The vehicle keeps these and the truth's pose up to date. The body is the frame of the mount.
     */
    psc_pose true_body, body;
    psc_robot_state odometry;
    bool off_floor;

    sim_localiser localiser;
    sim_moment moments[SIM_MOMENTS]; /* a ring */
    sim_sensor *sensor;
    const psc_scan *scan; /* if one was taken in this tick */
    psc_timed_pose sweep[3];
    sim_truth truth;
};

/* The sensor to the body's frame, for options that are resolved. */
psc_pose sim_robot_mount(const sim_robot_options *robot);

psc_status sim_drone_start(sim_robot *robot, psc_error *error);
psc_status sim_drone_step(sim_robot *robot, const psc_command *command);
psc_status sim_segway_start(sim_robot *robot, psc_error *error);
psc_status sim_segway_step(sim_robot *robot, const psc_command *command, const psc_map *map);
psc_status sim_rover_start(sim_robot *robot, psc_error *error);
void sim_rover_step(sim_robot *robot, const psc_command *command);

#endif
