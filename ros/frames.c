#include "ros/frames.h"

#include "polyscout/support/basics.h"
#include "ros/types.h"

#define HISTORY 60.0 /* s */
/* Localisers may correct the odometry only every few seconds. */
#define LONGEST_GAP 5.0 /* s */

psc_status psc_ros_frames_open(psc_ros_frames *frames, const psc_ros_network *network,
                               psc_error *error) {
    *frames = (psc_ros_frames){0};
    PSC_TRY(psc_frames_create(LONGEST_GAP, HISTORY, &frames->tree));
    psc_ros_topic moving = {"/tf", ROS_TF_MESSAGE, PSC_ROS_BEST_EFFORT, 10000};
    psc_ros_topic fixed = {"/tf_static", ROS_TF_MESSAGE, PSC_ROS_LATCHED, 1000};
    PSC_TRY(psc_ros_inbox_open(network, moving, &frames->moving, error));
    return psc_ros_inbox_open(network, fixed, &frames->fixed, error);
}

void psc_ros_frames_close(psc_ros_frames *frames) {
    psc_ros_inbox_close(frames->moving);
    psc_ros_inbox_close(frames->fixed);
    psc_frames_destroy(frames->tree);
}

static psc_status add(psc_frames *tree, const ros_transform *link, bool is_static,
                      psc_error *error) {
    const ros_quaternion *q = &link->transform.rotation;
    const double position[3] = {link->transform.translation.x, link->transform.translation.y,
                                link->transform.translation.z};
    return psc_frames_add(tree, link->header.frame_id, link->child_frame_id,
                          ros_seconds(link->header.stamp), position,
                          (double[]){q->w, q->x, q->y, q->z}, is_static, error);
}

psc_status psc_ros_frames_update(psc_ros_frames *frames, psc_error *error) {
    psc_status worst = PSC_OK;
    for (int is_static = 1; is_static >= 0; is_static--) {
        psc_ros_inbox *inbox = is_static ? frames->fixed : frames->moving;
        for (psc_ros_letter letter; psc_ros_inbox_take(inbox, &letter);) {
            const ros_tf_message *message = letter.message;
            for (uint32_t i = 0; i < message->transforms._length; i++) {
                psc_status status =
                    add(frames->tree, &message->transforms._buffer[i], is_static, error);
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
