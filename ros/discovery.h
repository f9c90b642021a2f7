/* Finds the topic that scans come on, and their type, among those being published. */
#ifndef PSC_ROS_DISCOVERY_H
#define PSC_ROS_DISCOVERY_H

#include "ros/network.h"

typedef struct psc_ros_scan_topic {
    char name[PSC_ROS_NAME_BYTES]; /* with a leading slash */
    const dds_topic_descriptor_t *type;
} psc_ros_scan_topic;

/* Looks for the wanted topic or, if that is NULL, the only one of scans in the namespace.
 * PSC_NOT_FOUND while there is none; PSC_INVALID_ARGUMENT names the choices if there are more. */
psc_status psc_ros_find_scans(const psc_ros_network *network, const char *wanted,
                              psc_ros_scan_topic *found, psc_error *error);

#endif
