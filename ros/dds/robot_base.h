/* The ROS side of a robot: publishes its poses and scans, and hears its velocity commands. */
#ifndef PSC_ROS_DDS_ROBOT_BASE_H
#define PSC_ROS_DDS_ROBOT_BASE_H

#include "polyscout/explore.h"
#include "polyscout/support/basics.h"
#include "ros/inbox.h"

typedef struct psc_ros_base {
    psc_ros_network *network;
    psc_ros_writer *transforms, *clouds, *clock; /* the last may be NULL */
    psc_ros_inbox *commands;
    /* The latest command, in the robot's level frame, and the robot's time when it lapses. */
    double linear[3], yaw_rate, lapse;
    PSC_ARRAY(float) packed;
} psc_ros_base;

/* All its topics but /clock are in its namespace, tf too. Close even after a failure. */
psc_status psc_ros_base_open(psc_ros_base *base, const psc_ros_identity *identity, bool clock,
                             psc_error *error);
void psc_ros_base_close(psc_ros_base *base);
/* Sends odom to base_link and, with a scan, base_link to the sensor and the cloud. With a
 * localiser, to_map is map -> odom, and the state is in map; otherwise it is NULL. */
psc_status psc_ros_base_publish(psc_ros_base *base, const psc_robot_state *state,
                                const psc_pose *to_map, const psc_scan *scan);
/* The command in force, in the world frame. Like a real base, it stops when commands cease. */
psc_command psc_ros_base_command(psc_ros_base *base, const psc_robot_state *state);

#endif
