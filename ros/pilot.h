/* Guides the robot: publishes its route and next waypoint, and its velocity if asked to. */
#ifndef PSC_ROS_PILOT_H
#define PSC_ROS_PILOT_H

#include "ros/driver.h"
#include "ros/node.h"

typedef struct psc_ros_pilot {
    const psc_ros_options *options;
    dds_entity_t paths, waypoints;
    psc_ros_driver *driver; /* or NULL */
    psc_mapper *mapper;
    const char *frame;
    psc_explorer *explorer; /* or NULL: routes are then planned here */
    bool has_goal, has_route;
    double goal[3];
    /* What it is doing, for the report. */
    const char *state;
    psc_error reason;
} psc_ros_pilot;

/* The robot as last heard of. */
typedef struct psc_ros_fix {
    psc_robot_state state;
    double stamp; /* on ROS's clock, s */
    double lapse; /* when it, or the latest scan, goes stale, by psc_clock */
} psc_ros_fix;

/* Close even after a failure. */
psc_status psc_ros_pilot_open(psc_ros_pilot *pilot, const psc_ros_network *network,
                              const psc_ros_options *options, psc_error *error);
/* Before any call below. The mapper and the frame are borrowed. */
psc_status psc_ros_pilot_begin(psc_ros_pilot *pilot, psc_mapper *mapper, const char *frame,
                               const psc_scan *first, psc_error *error);
void psc_ros_pilot_close(psc_ros_pilot *pilot);

psc_status psc_ros_pilot_add_scan(psc_ros_pilot *pilot, const psc_scan *scan, psc_error *error);
/* NULL withdraws it. */
psc_status psc_ros_pilot_set_goal(psc_ros_pilot *pilot, const double goal[3], psc_error *error);
psc_status psc_ros_pilot_step(psc_ros_pilot *pilot, const psc_ros_fix *fix, psc_error *error);
/* Zero velocity, an empty path and a waypoint where the robot is. The goal is kept. */
void psc_ros_pilot_stop(psc_ros_pilot *pilot, const psc_ros_fix *fix);

#endif
