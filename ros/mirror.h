/* Publishes the map, as markers and as JSON, from a thread of its own: a large map takes longer to
 * write out than a moving robot can wait. */
#ifndef PSC_ROS_MIRROR_H
#define PSC_ROS_MIRROR_H

#include "polyscout/mapper.h"
#include "ros/network.h"

typedef struct psc_ros_mirror psc_ros_mirror;

/* The mapper and the frame are borrowed. */
psc_status psc_ros_mirror_start(const psc_ros_network *network, psc_mapper *mapper,
                                const char *frame, psc_ros_mirror **out, psc_error *error);
/* Says that the map may have changed. */
void psc_ros_mirror_touch(psc_ros_mirror *mirror);
/* Accepts NULL. */
void psc_ros_mirror_finish(psc_ros_mirror *mirror);

#endif
