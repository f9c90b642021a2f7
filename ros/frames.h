/* Keeps the tree of frames that /tf and /tf_static describe. */
#ifndef PSC_ROS_FRAMES_H
#define PSC_ROS_FRAMES_H

#include "polyscout/frames.h"
#include "ros/inbox.h"

typedef struct psc_ros_frames {
    psc_ros_inbox *moving, *fixed;
    psc_frames *tree;
    double heard_at; /* the arrival of the latest message on /tf, by psc_clock */
} psc_ros_frames;

/* Close even after a failure. */
psc_status psc_ros_frames_open(psc_ros_frames *frames, const psc_ros_network *network,
                               psc_error *error);
void psc_ros_frames_close(psc_ros_frames *frames);
/* Takes in what has come. PSC_BAD_FORMAT tells of a transform that was left out. */
psc_status psc_ros_frames_update(psc_ros_frames *frames, psc_error *error);

#endif
