/* A simulated robot with its sensors, estimator and controllers: velocity commands go in, and
 * scans and pose estimates come out. The truth is kept apart, for judging a run. */
#ifndef PSC_SIM_ROBOT_H
#define PSC_SIM_ROBOT_H

#include "polyscout/explore.h"
#include "sim/sensor.h"

#define SIM_TICK 0.05 /* s */

typedef struct sim_robot sim_robot;

typedef enum sim_robot_kind { SIM_DRONE, SIM_SEGWAY, SIM_ROVER } sim_robot_kind;

typedef struct sim_robot_options {
    sim_robot_kind kind;
    double start[3]; /* a drone's centre, or the floor under the others, m */
    double yaw;      /* rad */
    double radius;   /* m; 0 is 0.3 */
    uint64_t seed;   /* of all noise */
    bool mpc;        /* a Segway's controller; otherwise LQR */
    sim_sensor_kind sensor;
    sim_effects effects;
    /* The rest of the body, as in psc_body. A height of 0 is the robot's own; a drone's is a ball.
     */
    double height;
    const double *body_points; /* borrowed */
    size_t body_point_count;
    bool ground;                /* a rover that steers by a ground map */
    double max_step, max_slope; /* m and rad */
    bool in_company;            /* others share its world, whose props the caller moves on */
} sim_robot_options;

/* What really happened. */
typedef struct sim_truth {
    double time, position[3], yaw;
    double estimate[3]; /* of that position, before any latency */
    double clearance;   /* from the centre, up to 1 m beyond the radius */
    /* Since the start. A contact is a spell with less clearance than the radius. */
    double distance, top_speed, least_clearance, worst_estimate;
    size_t contacts;
    size_t falls;    /* spells in which a rover had a wheel over an edge, or against a step */
    size_t closures; /* of loops, at which the estimate jumped */
} sim_truth;

/* The world is borrowed. PSC_SEED_IN_COLLISION if the robot does not fit at the start. */
psc_status sim_robot_create(sim_world *world, const sim_robot_options *options, sim_robot **out,
                            psc_error *error);
void sim_robot_destroy(sim_robot *robot);

/* With each 0 that chooses resolved, but for the radius. */
sim_robot_options sim_robot_resolve(const sim_robot_options *given);
/* Sets what suits this robot: dimension, band and margin; drive, limits and tracking error. */
void sim_robot_tune_mapper(const sim_robot_options *given, psc_mapper_options *mapper);
void sim_robot_tune_explorer(const sim_robot_options *robot, psc_explorer_options *explorer);
sim_body sim_robot_body(const sim_robot_options *given, const double position[3]);

/* map -> odom, as it went into the estimate. */
const psc_pose *sim_robot_to_map(const sim_robot *robot);

/* Moves the robot and the world's props on by SIM_TICK. A drone obeys the command's velocity and
 * yaw rate, and the others its speed and yaw rate. The map is for the MPC, and may be NULL. */
psc_status sim_robot_step(sim_robot *robot, const psc_command *command, const psc_map *map);
/* It is as old as the latency, as a scan is. */
const psc_robot_state *sim_robot_estimate(const sim_robot *robot);
/* The sensor runs at 10 Hz, so this holds at every second tick. */
bool sim_robot_scan_due(const sim_robot *robot);
/* With the estimated pose. It lasts until the next. */
const psc_scan *sim_robot_scan(sim_robot *robot);
const sim_truth *sim_robot_truth(const sim_robot *robot);

#endif
