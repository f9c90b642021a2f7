/* Keeps the tree of frames that tf and an odometry topic describe. */
#ifndef PSC_ROS_FRAMES_H
#define PSC_ROS_FRAMES_H

#include "polyscout/frames.h"
#include "ros/inbox.h"

typedef struct psc_ros_tf {
    psc_ros_inbox *moving, *fixed;
    psc_frames *tree;
} psc_ros_tf;

typedef struct psc_ros_frames {
    /* Robots whose tf is in their namespaces use the same names for their frames, so the two trees
     * never mix: the common one serves until anything is heard of the robot's own. */
    psc_ros_tf common, own;
    psc_frames *tree; /* the one that serves */
    psc_ros_inbox *odometry;
    char posed[PSC_FRAME_NAME_BYTES]; /* the frame that odometry places, whatever tf says of it */
    double heard_at;                  /* when a frame last moved, by psc_ros_steady */
} psc_ros_frames;

/* The odometry's topic may be NULL. Close even after a failure. */
psc_status psc_ros_frames_open(psc_ros_frames *frames, psc_ros_network *network,
                               const char *odometry, psc_error *error);
void psc_ros_frames_close(psc_ros_frames *frames);
/* Takes in what has come. PSC_BAD_FORMAT tells of a transform that was left out. */
psc_status psc_ros_frames_update(psc_ros_frames *frames, psc_error *error);

#endif
