/* Where the robot is, and whether that and the map are fresh enough to move by. */
#ifndef PSC_ROS_LOCATOR_H
#define PSC_ROS_LOCATOR_H

#include "ros/intake.h"

/* The robot as last heard of. */
typedef struct psc_ros_fix {
    psc_robot_state state;
    double stamp; /* on the robot's clock, s; -INFINITY until there is one */
    /* By psc_ros_steady: when it came, and when it or the latest scan goes stale. */
    double arrival, lapse;
    double to_velocity_frame[9]; /* turns a velocity from the fixed frame into that of commands */
} psc_ros_fix;

/* Brings the fix up to date with the robot's frame. False, with the reason, if it is stale. */
bool psc_ros_locate(psc_ros_fix *fix, const psc_ros_intake *intake, const char *robot,
                    psc_error *why);

#endif
