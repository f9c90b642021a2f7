/* Publishes what the explorer has seen and not entered, whenever its exploring ends. */
#ifndef PSC_ROS_LEFT_H
#define PSC_ROS_LEFT_H

#include "polyscout/explore.h"
#include "ros/network.h"

typedef struct psc_ros_left {
    psc_ros_writer *writer;
    bool is_listed; /* for the present ending */
    size_t count;
} psc_ros_left;

psc_status psc_ros_left_open(psc_ros_left *left, psc_ros_network *network, psc_error *error);
/* Lists the places once for an ending. That searches the whole map, and spoils the command. */
psc_status psc_ros_left_list(psc_ros_left *left, psc_explorer *explorer);
/* Publishes an empty list in place of one that no longer holds. */
void psc_ros_left_withdraw(psc_ros_left *left);

#endif
