#include "ros/frames.h"

#include "io/rotation.h"
#include "ros/types.h"

#define HISTORY 60.0 /* s */
/* Localisers may correct the odometry only every few seconds. */
#define LONGEST_GAP 5.0 /* s */

psc_status psc_ros_frames_open(psc_ros_frames *frames, const psc_ros_network *network,
                               psc_error *error) {
    *frames = (psc_ros_frames){.tree.max_gap = LONGEST_GAP};
    psc_ros_topic moving = {"/tf", ROS_TF_MESSAGE, PSC_ROS_BEST_EFFORT, 10000};
    psc_ros_topic fixed = {"/tf_static", ROS_TF_MESSAGE, PSC_ROS_LATCHED, 1000};
    PSC_TRY(psc_ros_inbox_open(network, moving, &frames->moving, error));
    return psc_ros_inbox_open(network, fixed, &frames->fixed, error);
}

void psc_ros_frames_close(psc_ros_frames *frames) {
    psc_ros_inbox_close(frames->moving);
    psc_ros_inbox_close(frames->fixed);
    psc_tf_free(&frames->tree);
}

static psc_status add(psc_tf *tree, const ros_transform *link, bool is_static, psc_error *error) {
    const ros_quaternion *q = &link->transform.rotation;
    const double position[3] = {link->transform.translation.x, link->transform.translation.y,
                                link->transform.translation.z};
    psc_pose pose;
    const char *fault = psc_pose_of_quaternion(position, (double[]){q->w, q->x, q->y, q->z}, &pose);
    if (!fault) {
        double stamp = ros_seconds(link->header.stamp);
        tree->keep_from = stamp - HISTORY;
        psc_status status =
            psc_tf_add(tree, link->header.frame_id, link->child_frame_id, stamp, &pose, is_static);
        if (status != PSC_INVALID_ARGUMENT)
            return status;
        fault = "a name is empty or too long, it closes a loop, or there are too many frames";
    }
    return PSC_FAIL(error, PSC_BAD_FORMAT, "left out the transform from '%s' to '%s': %s",
                    link->child_frame_id, link->header.frame_id, fault);
}

psc_status psc_ros_frames_update(psc_ros_frames *frames, psc_error *error) {
    psc_status worst = PSC_OK;
    for (int is_static = 1; is_static >= 0; is_static--) {
        psc_ros_inbox *inbox = is_static ? frames->fixed : frames->moving;
        for (psc_ros_letter letter; psc_ros_inbox_take(inbox, &letter);) {
            const ros_tf_message *message = letter.message;
            for (uint32_t i = 0; i < message->transforms._length; i++) {
                psc_status status =
                    add(&frames->tree, &message->transforms._buffer[i], is_static, error);
                if (status != PSC_OK && worst != PSC_OUT_OF_MEMORY)
                    worst = status;
            }
            if (!is_static)
                frames->heard_at = letter.arrival;
            psc_ros_letter_release(&letter);
        }
    }
    return worst;
}

void psc_ros_frames_restart(psc_ros_frames *frames) {
    for (size_t i = 0; i < frames->tree.frames.count; i++) {
        psc_tf_frame *frame = &frames->tree.frames.items[i];
        frame->track.count = 0;
        frame->span[0] = INFINITY;
        frame->span[1] = -INFINITY;
    }
}

bool psc_ros_frames_newest(const psc_ros_frames *frames, const char *target, const char *source,
                           psc_pose *pose, double *stamp, psc_error *error) {
    psc_tf_chain chain;
    if (!psc_tf_chain_of(&frames->tree, target, source, &chain, error))
        return false;
    *stamp = chain.span[1];
    return psc_tf_lookup(&frames->tree, target, source, *stamp, pose, error) == LOOKUP_FOUND;
}
