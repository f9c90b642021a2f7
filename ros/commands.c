#include "ros/state.h"

#include <string.h>

static bool save(void *context, psc_error *reply) {
    psc_ros_node *node = context;
    const psc_ros_host *host = &node->options->host;
    if (!node->mapper)
        return PSC_FAIL(reply, false, "there is no map yet");
    return host->save(host->context, reply);
}

/* Whatever fails before the old mapper is let go leaves all as it was. */
static bool renew(psc_ros_node *node, bool load, psc_error *reply) {
    const psc_ros_host *host = &node->options->host;
    if (!host->prepare(host->context, load, reply))
        return false;
    bool was_mapping = node->mapper != NULL;
    psc_ros_release_mapper(node);
    psc_mapper *mapper = host->replace(host->context);
    if (was_mapping && psc_ros_use_mapper(node, mapper, NULL, &node->failure) != PSC_OK)
        return PSC_FAIL(reply, false, "%s", node->failure.message);
    /* The robot stands until the new map has a scan of what is round it now. */
    node->intake.mapped_at = -INFINITY;
    node->unsaved = node->unsettled = false;
    node->failure.message[0] = '\0';
    return true;
}

static bool load(void *context, psc_error *reply) {
    return renew(context, true, reply);
}

static bool reset(void *context, psc_error *reply) {
    return renew(context, false, reply);
}

static bool pause_robot(void *context, psc_error *reply) {
    psc_ros_node *node = context;
    psc_ros_pilot_pause(&node->pilot, &node->fix);
    psc_describe(reply, "paused");
    return true;
}

static bool resume(void *context, psc_error *reply) {
    psc_ros_pilot_resume(&((psc_ros_node *)context)->pilot);
    psc_describe(reply, "resumed");
    return true;
}

static bool go_home(void *context, psc_error *reply) {
    psc_ros_node *node = context;
    if (psc_ros_pilot_go_home(&node->pilot, reply) != PSC_OK)
        return false;
    psc_describe(reply, node->pilot.paused ? "going home once resumed" : "going home");
    return true;
}

static const psc_ros_command COMMANDS[] = {
    {"save", save},     {"load", load},       {"reset", reset}, {"pause", pause_robot},
    {"resume", resume}, {"go_home", go_home}, {NULL, NULL}};

psc_status psc_ros_commands_open(psc_ros_node *node, psc_error *error) {
    psc_ros_topic goals = {node->options->goal_topic, ROS_POSE_STAMPED, PSC_ROS_RELIABLE, 1};
    psc_ros_topic commands = {"polyscout/command", ROS_STRING, PSC_ROS_RELIABLE, 8};
    PSC_TRY(psc_ros_inbox_open(node->network, goals, &node->goals, error));
    PSC_TRY(psc_ros_inbox_open(node->network, commands, &node->commands, error));
    return psc_ros_offer(node->network, &node->options->parameters, COMMANDS, node, error);
}

static void take_command(psc_ros_node *node) {
    psc_ros_letter letter;
    if (!psc_ros_inbox_take(node->commands, &letter))
        return;
    const char *name = ROS_CHARS(((const ros_string *)letter.message)->data);
    const psc_ros_command *command = COMMANDS;
    while (command->name && strcmp(command->name, name) != 0)
        command++;
    psc_error reply = {"the commands are save, load, reset, pause, resume and go_home"};
    if (command->name && command->obey(node, &reply))
        psc_ros_tell(PSC_ROS_INFO, "%s", reply.message);
    else
        psc_ros_tell(PSC_ROS_WARNING, "cannot %.80s: %s", name, reply.message);
    psc_ros_letter_release(&letter);
}

static psc_status set_goal(psc_ros_node *node, const ros_pose_stamped *message, psc_error *error) {
    const psc_pose given = ros_read_pose(&message->pose);
    if (!vec_finite(given.position))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "its position is not finite");
    if (!node->mapper)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no map yet");
    const char *fixed = node->intake.fixed_frame, *frame = ROS_CHARS(message->header.frame_id);
    psc_pose pose;
    if (!psc_frames_newest_pose(node->frames.tree, fixed, frame[0] ? frame : fixed, &pose,
                                &(double){0}, error))
        return PSC_NOT_FOUND;
    pose = pose_compose(&pose, &given);
    return psc_ros_pilot_set_goal(&node->pilot, pose.position, ros_yaw_of(&pose), error);
}

/* Whoever sends a goal no longer wants the old one, even if the new one cannot be used. */
static psc_status take_goal(psc_ros_node *node, psc_error *error) {
    psc_ros_letter letter;
    if (!psc_ros_inbox_take(node->goals, &letter))
        return PSC_OK;
    bool taken = set_goal(node, letter.message, error) == PSC_OK;
    psc_ros_letter_release(&letter);
    node->goal_trouble.message[0] = '\0';
    if (taken)
        return PSC_OK;
    psc_describe(&node->goal_trouble, "refused a goal: %s", error->message);
    psc_ros_tell(PSC_ROS_WARNING, "%s", node->goal_trouble.message);
    return psc_ros_pilot_set_goal(&node->pilot, NULL, NAN, error);
}

psc_status psc_ros_commands_poll(psc_ros_node *node, psc_error *error) {
    PSC_TRY(take_goal(node, error));
    take_command(node);
    if (!node->failure.message[0])
        psc_ros_serve(node->network);
    *error = node->failure;
    return error->message[0] ? PSC_INVALID_ARGUMENT : PSC_OK;
}
