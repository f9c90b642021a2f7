/* A client of Nav2's NavigateToPose, with one goal at a time. Only ros/rcl can make one, and only
 * if it was built with nav2_msgs; opening is otherwise PSC_UNSUPPORTED. */
#ifndef PSC_ROS_ACTION_H
#define PSC_ROS_ACTION_H

#include "ros/network.h"

typedef enum psc_ros_answer {
    ANSWER_NONE, /* nothing new */
    ANSWER_ACCEPTED,
    ANSWER_REFUSED,
    ANSWER_SUCCEEDED,
    ANSWER_ABORTED,
    ANSWER_CANCELLED /* by someone else */
} psc_ros_answer;

typedef struct psc_ros_action psc_ros_action;
struct psc_ros_action {
    bool (*is_ready)(psc_ros_action *action);
    /* It replaces the last goal, of which no more is heard. */
    bool (*send)(psc_ros_action *action, const ros_pose_stamped *goal);
    void (*cancel)(psc_ros_action *action);
    psc_ros_answer (*poll)(psc_ros_action *action);
    /* Cancels, and waits up to a second for the server to have heard that. */
    void (*close)(psc_ros_action *action);
};

psc_status psc_ros_action_open(psc_ros_network *network, const char *name, psc_ros_action **out,
                               psc_error *error);

#endif
