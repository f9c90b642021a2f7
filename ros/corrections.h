/* Corrects the map by SLAM's optimised path. A change of map -> odom comes with the scans instead.
 */
#ifndef PSC_ROS_CORRECTIONS_H
#define PSC_ROS_CORRECTIONS_H

#include "ros/intake.h"

/* The poses are of the robot's centre, each with the stamp of its own moment. */
psc_status psc_ros_correct(psc_mapper *mapper, const psc_ros_intake *intake, const ros_path *path,
                           psc_error *error);

#endif
