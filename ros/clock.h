/* The node's two times. Any thread may read them. */
#ifndef PSC_ROS_CLOCK_H
#define PSC_ROS_CLOCK_H

#include "ros/network.h"

/* From here on, both follow /clock. */
psc_status psc_ros_follow_clock(psc_ros_network *network, psc_ros_reader **out, psc_error *error);
/* For how long things take, s. It never goes back, and never stops for long. */
double psc_ros_steady(void);
/* For stamps: the present on the robot's clock, s. */
double psc_ros_now(void);
/* The robot's stamps show which clock it is on. The arrival is by psc_ros_steady. */
void psc_ros_note_stamp(double stamp, double arrival);

#endif
