/* A subscription's messages, oldest first, each with the time at which it came. DDS's own history
 * would neither keep that time nor count what it pushes out. */
#ifndef PSC_ROS_INBOX_H
#define PSC_ROS_INBOX_H

#include "ros/network.h"

typedef struct psc_ros_inbox psc_ros_inbox;

typedef struct psc_ros_letter {
    void *message;
    const dds_topic_descriptor_t *type;
    double arrival; /* by psc_clock */
} psc_ros_letter;

/* Holds the topic's depth; beyond that the oldest is dropped. */
psc_status psc_ros_inbox_open(const psc_ros_network *network, psc_ros_topic topic,
                              psc_ros_inbox **out, psc_error *error);
/* Before leaving the network. Accepts NULL. */
void psc_ros_inbox_close(psc_ros_inbox *inbox);
/* False when it is empty. The caller releases the letter. */
bool psc_ros_inbox_take(psc_ros_inbox *inbox, psc_ros_letter *letter);
/* Those pushed out here, and those known to be lost on the way. */
size_t psc_ros_inbox_dropped(psc_ros_inbox *inbox);
/* Leaves it without a message, which it may already be. */
void psc_ros_letter_release(psc_ros_letter *letter);

#endif
