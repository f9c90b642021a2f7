/* Publishes velocity commands from a thread of its own, so that the robot is told to stop when a
 * command lapses, whatever the rest of the node is busy with. */
#ifndef PSC_ROS_DRIVER_H
#define PSC_ROS_DRIVER_H

#include "ros/network.h"
#include "ros/types.h"

typedef struct psc_ros_driver psc_ros_driver;

/* TwistStamped in the frame, which is borrowed; or Twist if that is NULL. */
psc_status psc_ros_driver_start(const psc_ros_network *network, const char *topic,
                                const char *frame, psc_ros_driver **out, psc_error *error);
/* Sends the twist now, and repeats it until the lapse, by psc_clock. The stamp is that of the
 * pose that it was worked out from. */
void psc_ros_driver_command(psc_ros_driver *driver, ros_twist twist, double stamp, double lapse);
void psc_ros_driver_halt(psc_ros_driver *driver);
/* Ends with a stop. These three accept NULL. */
void psc_ros_driver_finish(psc_ros_driver *driver);

#endif
