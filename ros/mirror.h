/* Publishes the map, as markers and as JSON, from a thread of its own: a large map takes longer to
 * write out than a moving robot can wait. */
#ifndef PSC_ROS_MIRROR_H
#define PSC_ROS_MIRROR_H

#include "polyscout/mapper.h"
#include "ros/network.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct psc_ros_mirror {
    psc_ros_writer *markers, *json;
    psc_mapper *mapper; /* NULL while the thread does not run */
    const char *frame;
    char *published;
    pthread_t thread;
    atomic_bool touched, finishing;
} psc_ros_mirror;

psc_status psc_ros_mirror_open(psc_ros_mirror *mirror, psc_ros_network *network, psc_error *error);
/* The mapper and the frame are borrowed, until it is stopped. */
psc_status psc_ros_mirror_start(psc_ros_mirror *mirror, psc_mapper *mapper, const char *frame,
                                psc_error *error);
/* Says that the map may have changed. */
void psc_ros_mirror_touch(psc_ros_mirror *mirror);
/* It need not have been started, and may be started again. */
void psc_ros_mirror_stop(psc_ros_mirror *mirror);

#endif
