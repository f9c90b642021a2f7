/* A subscription's messages, oldest first, each with the time at which it came. DDS's own history
 * would neither keep that time nor count what it pushes out. */
#ifndef PSC_ROS_INBOX_H
#define PSC_ROS_INBOX_H

#include "ros/network.h"

typedef struct psc_ros_inbox psc_ros_inbox;

typedef struct psc_ros_letter {
    void *message;
    psc_ros_type type;
    double arrival; /* by psc_ros_steady */
} psc_ros_letter;

/* Holds the topic's depth; beyond that the oldest is dropped. */
psc_status psc_ros_inbox_open(psc_ros_network *network, psc_ros_topic topic, psc_ros_inbox **out,
                              psc_error *error);
/* Lowers the depth by one, unless it is down to the least. */
void psc_ros_inbox_shorten(psc_ros_inbox *inbox, size_t least);
/* Before leaving the network. Accepts NULL. */
void psc_ros_inbox_close(psc_ros_inbox *inbox);
/* False when it is empty. The caller releases the letter. */
bool psc_ros_inbox_take(psc_ros_inbox *inbox, psc_ros_letter *letter);

typedef struct psc_ros_traffic {
    size_t heard, pushed_out; /* by newer ones, among those heard */
    size_t lost;              /* on the way, as far as the middleware knows */
} psc_ros_traffic;

psc_ros_traffic psc_ros_inbox_traffic(psc_ros_inbox *inbox);
/* Leaves it without a message, which it may already be. */
void psc_ros_letter_release(psc_ros_letter *letter);

#endif
