/* Keeps the tree of frames that /tf and /tf_static describe. */
#ifndef PSC_ROS_FRAMES_H
#define PSC_ROS_FRAMES_H

#include "io/tf.h"
#include "ros/inbox.h"

typedef struct psc_ros_frames {
    psc_ros_inbox *moving, *fixed;
    psc_tf tree;
    double heard_at; /* the arrival of the latest message on /tf, by psc_clock */
} psc_ros_frames;

/* Close even after a failure. */
psc_status psc_ros_frames_open(psc_ros_frames *frames, const psc_ros_network *network,
                               psc_error *error);
void psc_ros_frames_close(psc_ros_frames *frames);
/* Takes in what has come. PSC_BAD_FORMAT tells of a transform that was left out. */
psc_status psc_ros_frames_update(psc_ros_frames *frames, psc_error *error);
/* Forgets all that moves, when the clock has started again. */
void psc_ros_frames_restart(psc_ros_frames *frames);
/* The newest pose of source in target, and its stamp, which is INFINITY if no link moves. */
bool psc_ros_frames_newest(const psc_ros_frames *frames, const char *target, const char *source,
                           psc_pose *pose, double *stamp, psc_error *error);

#endif
