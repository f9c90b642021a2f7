/* Finds the topic that a sensor's scans come on, and their type. */
#ifndef PSC_ROS_DISCOVERY_H
#define PSC_ROS_DISCOVERY_H

#include "ros/inbox.h"

/* The time that other nodes get to show themselves before a topic or a frame is chosen, s. */
#define PSC_ROS_DISCOVERY_TIME 1.0

enum { PSC_ROS_MOST_CHOICES = 16 };

typedef struct psc_ros_scan_topic {
    char name[PSC_ROS_NAME_BYTES]; /* from the root */
    psc_ros_type type;
    bool reliable; /* all its publishers send again what is lost */
    psc_ros_inbox *inbox;
} psc_ros_scan_topic;

typedef struct psc_ros_search {
    psc_ros_network *network;
    const char *wanted; /* NULL is the only topic in the namespace on which scans do come */
    int queue;
    char full[PSC_ROS_NAME_BYTES]; /* the wanted one, from the root */
    psc_ros_scan_topic choices[PSC_ROS_MOST_CHOICES];
    size_t count;
    double began, first_heard; /* by psc_clock; 0 until then */
} psc_ros_search;

/* Call at intervals. PSC_NOT_FOUND while there is none; PSC_INVALID_ARGUMENT names the choices if
 * there are several. The inbox that is found is the caller's. */
psc_status psc_ros_search_on(psc_ros_search *search, psc_ros_scan_topic *found, psc_error *error);
void psc_ros_search_close(psc_ros_search *search);

#endif
