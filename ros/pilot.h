/* Guides the robot: publishes its route, and drives it or has Nav2 drive it if asked to. */
#ifndef PSC_ROS_PILOT_H
#define PSC_ROS_PILOT_H

#include "ros/driver.h"
#include "ros/guidance.h"
#include "ros/left.h"
#include "ros/navigator.h"

typedef struct psc_ros_pilot {
    const psc_ros_options *options;
    psc_ros_guidance guidance;
    psc_ros_driver *driver; /* or NULL */
    psc_ros_navigator navigator;
    psc_ros_left left;
    psc_mapper *mapper;
    psc_explorer *explorer; /* or NULL: routes are then planned here */
    double start_clearance; /* for the next explorer, m; negative until the first scan */
    bool paused;
    bool has_started; /* it has taken a step with this mapper, at home */
    double home[3];
    bool has_goal;
    double goal[3], goal_yaw; /* the yaw may be NAN */
    /* What it is doing, for the report. */
    const char *state;
    psc_error reason;
} psc_ros_pilot;

/* Close even after a failure. */
psc_status psc_ros_pilot_open(psc_ros_pilot *pilot, psc_ros_network *network,
                              const psc_ros_options *options, psc_error *error);
void psc_ros_pilot_close(psc_ros_pilot *pilot);
/* With a mapper, and its first scan if it is the first one. Both it and the frame are borrowed. */
psc_status psc_ros_pilot_begin(psc_ros_pilot *pilot, psc_mapper *mapper, const char *frame,
                               const psc_scan *first, psc_error *error);
/* Stops the robot, and lets go of the mapper and the goal. */
void psc_ros_pilot_end(psc_ros_pilot *pilot, const psc_ros_fix *fix);

psc_status psc_ros_pilot_add_scan(psc_ros_pilot *pilot, const psc_scan *scan, psc_error *error);
/* NULL withdraws it. The yaw is for the end of the path, and may be NAN. */
psc_status psc_ros_pilot_set_goal(psc_ros_pilot *pilot, const double goal[3], double yaw,
                                  psc_error *error);
void psc_ros_pilot_pause(psc_ros_pilot *pilot, const psc_ros_fix *fix);
void psc_ros_pilot_resume(psc_ros_pilot *pilot);
psc_status psc_ros_pilot_go_home(psc_ros_pilot *pilot, psc_error *error);

/* False, with the reason, while whatever is to move the robot cannot be reached. */
bool psc_ros_pilot_is_ready(psc_ros_pilot *pilot, psc_error *why);
psc_status psc_ros_pilot_step(psc_ros_pilot *pilot, const psc_ros_fix *fix, psc_error *error);
/* Zero velocity, an empty path and a waypoint where the robot is. The goal is kept. */
void psc_ros_pilot_stop(psc_ros_pilot *pilot, const psc_ros_fix *fix);

#endif
