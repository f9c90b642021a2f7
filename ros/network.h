/* A DDS participant that follows ROS 2's conventions for names and delivery. */
#ifndef PSC_ROS_NETWORK_H
#define PSC_ROS_NETWORK_H

#include "polyscout/base.h"

#include <dds/dds.h>

enum { PSC_ROS_NAME_BYTES = 256 };

typedef struct psc_ros_network {
    dds_entity_t domain, participant, waitset, arrived;
    const char *space; /* the namespace of names that do not start with a slash */
} psc_ros_network;

typedef enum psc_ros_delivery {
    PSC_ROS_BEST_EFFORT, /* a reader of this kind matches reliable writers too */
    PSC_ROS_RELIABLE,
    PSC_ROS_LATCHED /* reliable and transient local: kept for readers that come later */
} psc_ros_delivery;

typedef struct psc_ros_topic {
    const char *name;
    const dds_topic_descriptor_t *type;
    psc_ros_delivery delivery;
    int depth; /* messages kept */
} psc_ros_topic;

/* Cyclone's configuration: CYCLONEDDS_URI if that is set; else its defaults if wide; else
 * loopback alone, without multicast. */
const char *psc_ros_configuration(bool wide);
bool psc_ros_is_confined(bool wide);

/* Joins the domain in ROS_DOMAIN_ID. Leave even after a failure. From here on, SIGINT, SIGTERM and
 * SIGHUP only ask the program to finish, so that it can stop the robot and save. */
psc_status psc_ros_join(psc_ros_network *network, bool wide, const char *space, psc_error *error);
void psc_ros_leave(psc_ros_network *network);
bool psc_ros_is_interrupted(void);

/* "scan" in the namespace "robot" is "rt/robot/scan". */
psc_status psc_ros_wire_name(const psc_ros_network *network, const char *name,
                             char wire[PSC_ROS_NAME_BYTES], psc_error *error);
psc_status psc_ros_advertise(const psc_ros_network *network, psc_ros_topic topic,
                             dds_entity_t *writer, psc_error *error);
psc_status psc_ros_subscribe(const psc_ros_network *network, psc_ros_topic topic,
                             const dds_listener_t *listener, dds_entity_t *reader,
                             psc_error *error);

/* Returns when an inbox has had a message since the last wait, or after the time, s. */
void psc_ros_wait(const psc_ros_network *network, double longest);

#endif
