/* Publishes velocity commands and PX4's setpoints from a thread of its own, so that the robot is
 * told to stop when a command lapses, whatever the rest of the node is busy with. */
#ifndef PSC_ROS_DRIVER_H
#define PSC_ROS_DRIVER_H

#include "ros/locator.h"

typedef struct psc_ros_driver psc_ros_driver;

/* The options are borrowed. */
psc_status psc_ros_driver_start(psc_ros_network *network, const psc_ros_options *options,
                                psc_ros_driver **out, psc_error *error);
/* These accept NULL. False, with the reason, while commands cannot be passed on. */
bool psc_ros_driver_is_ready(psc_ros_driver *driver, psc_error *why);
/* Sends the motion now, and repeats it until the fix lapses. */
void psc_ros_driver_command(psc_ros_driver *driver, const psc_ros_fix *fix,
                            const psc_command *command);
void psc_ros_driver_halt(psc_ros_driver *driver);
/* Ends with a stop. */
void psc_ros_driver_finish(psc_ros_driver *driver);

#endif
