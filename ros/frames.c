#include "ros/frames.h"

#include "polyscout/support/basics.h"
#include "ros/node.h"

#include <string.h>

#define HISTORY 60.0 /* s */
/* Localisers may correct the odometry only every few seconds. */
#define LONGEST_GAP 5.0 /* s */

static psc_status open_tf(psc_ros_tf *tf, psc_ros_network *network, const char *moving_name,
                          const char *fixed_name, psc_error *error) {
    PSC_TRY(psc_frames_create(LONGEST_GAP, HISTORY, &tf->tree));
    psc_ros_topic moving = {moving_name, ROS_TF_MESSAGE, PSC_ROS_BEST_EFFORT, 10000};
    psc_ros_topic fixed = {fixed_name, ROS_TF_MESSAGE, PSC_ROS_LATCHED, 1000};
    PSC_TRY(psc_ros_inbox_open(network, moving, &tf->moving, error));
    return psc_ros_inbox_open(network, fixed, &tf->fixed, error);
}

static void close_tf(psc_ros_tf *tf) {
    psc_ros_inbox_close(tf->moving);
    psc_ros_inbox_close(tf->fixed);
    psc_frames_destroy(tf->tree);
    *tf = (psc_ros_tf){0};
}

psc_status psc_ros_frames_open(psc_ros_frames *frames, psc_ros_network *network,
                               const char *odometry, psc_error *error) {
    *frames = (psc_ros_frames){0};
    char common[PSC_ROS_NAME_BYTES], own[PSC_ROS_NAME_BYTES];
    PSC_TRY(psc_ros_resolve(network, "/tf", common, error));
    PSC_TRY(psc_ros_resolve(network, "tf", own, error));
    PSC_TRY(open_tf(&frames->common, network, "/tf", "/tf_static", error));
    frames->tree = frames->common.tree;
    if (strcmp(common, own) != 0)
        PSC_TRY(open_tf(&frames->own, network, "tf", "tf_static", error));
    psc_ros_topic poses = {odometry, ROS_ODOMETRY, PSC_ROS_BEST_EFFORT, 2000};
    return odometry ? psc_ros_inbox_open(network, poses, &frames->odometry, error) : PSC_OK;
}

void psc_ros_frames_close(psc_ros_frames *frames) {
    close_tf(&frames->common);
    close_tf(&frames->own);
    psc_ros_inbox_close(frames->odometry);
}

static psc_status add(psc_frames *tree, const ros_header *parent, const char *child,
                      const ros_pose *pose, bool is_static, psc_error *error) {
    const ros_point *at = &pose->position;
    const ros_quaternion *q = &pose->orientation;
    return psc_frames_add(tree, ROS_CHARS(parent->frame_id), child, ros_seconds(parent->stamp),
                          (double[]){at->x, at->y, at->z}, (double[]){q->w, q->x, q->y, q->z},
                          is_static, error);
}

static psc_status worse(psc_status so_far, psc_status next) {
    return next == PSC_OK || so_far == PSC_OUT_OF_MEMORY ? so_far : next;
}

static psc_status add_transforms(psc_ros_frames *frames, const ros_tf_message *message,
                                 bool is_static, psc_error *error) {
    psc_status status = PSC_OK;
    for (size_t i = 0; i < ROS_LENGTH(message->transforms); i++) {
        const ros_transform *link = &ROS_ITEMS(message->transforms)[i];
        const char *child = ROS_CHARS(link->child_frame_id);
        const ros_pose pose = {{link->transform.translation.x, link->transform.translation.y,
                                link->transform.translation.z},
                               link->transform.rotation};
        if (!frames->posed[0] || strcmp(child + (child[0] == '/'), frames->posed) != 0)
            status =
                worse(status, add(frames->tree, &link->header, child, &pose, is_static, error));
    }
    return status;
}

static psc_status add_odometry(psc_ros_frames *frames, const ros_odometry *message,
                               psc_error *error) {
    const char *child = ROS_CHARS(message->child_frame_id);
    snprintf(frames->posed, sizeof frames->posed, "%s",
             child[0] ? child + (child[0] == '/') : PSC_ROS_ROBOT_FRAME);
    return add(frames->tree, &message->header, frames->posed, &message->pose.pose, false, error);
}

static psc_status drain(psc_ros_frames *frames, psc_ros_inbox *inbox, bool is_static,
                        psc_error *error) {
    psc_status status = PSC_OK;
    for (psc_ros_letter letter; inbox && psc_ros_inbox_take(inbox, &letter);) {
        status = worse(status, letter.type == ROS_ODOMETRY
                                   ? add_odometry(frames, letter.message, error)
                                   : add_transforms(frames, letter.message, is_static, error));
        if (!is_static)
            frames->heard_at = fmax(frames->heard_at, letter.arrival);
        psc_ros_letter_release(&letter);
    }
    return status;
}

psc_status psc_ros_frames_update(psc_ros_frames *frames, psc_error *error) {
    const psc_ros_tf *own = &frames->own;
    if (own->tree && frames->common.tree &&
        psc_ros_inbox_traffic(own->moving).heard + psc_ros_inbox_traffic(own->fixed).heard > 0) {
        close_tf(&frames->common);
        frames->tree = own->tree;
    }
    const psc_ros_tf *serving = frames->common.tree ? &frames->common : own;
    psc_status status = drain(frames, frames->odometry, false, error);
    status = worse(status, drain(frames, serving->fixed, true, error));
    return worse(status, drain(frames, serving->moving, false, error));
}
