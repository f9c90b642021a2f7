/* PX4's offboard mode, over its uXRCE-DDS bridge. One thread at a time uses it. */
#ifndef PSC_ROS_PX4_H
#define PSC_ROS_PX4_H

#include "ros/locator.h"

typedef struct psc_ros_px4 psc_ros_px4;

/* The prefix is that of PX4's topics, such as "/fmu". PSC_UNSUPPORTED without px4_msgs. */
psc_status psc_ros_px4_open(psc_ros_network *network, const char *prefix, psc_ros_px4 **out,
                            psc_error *error);
/* Accepts NULL. */
void psc_ros_px4_close(psc_ros_px4 *px4);
/* Whether PX4 has lately said where it is, without which its frame is unknown. */
bool psc_ros_px4_is_heard(psc_ros_px4 *px4, psc_error *why);
/* One setpoint for the command's motion or, with NULL, to stop and hold. */
void psc_ros_px4_send(psc_ros_px4 *px4, const psc_ros_fix *fix, const psc_command *command);

#endif
