/* ROS's sensor messages as clouds, whether they come from a bag or from the network. */
#ifndef PSC_IO_ROS_SCANS_H
#define PSC_IO_ROS_SCANS_H

#include "io/cloud.h"
#include "polyscout/ros_input.h"

/* These replace what the cloud held. */
psc_status psc_ros_cloud_convert(const psc_ros_cloud *cloud, psc_cloud *out, psc_error *error);
psc_status psc_ros_laser_convert(const psc_ros_laser *laser, psc_cloud *cloud, psc_error *error);
/* Marks a cloud without times as deskewed if its topic or frame is named so. */
void psc_ros_note_names(psc_cloud *cloud, const char *topic, const char *frame);

#endif
