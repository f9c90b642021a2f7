/* Has Nav2 drive to the poses that the explorer names. */
#ifndef PSC_ROS_NAVIGATOR_H
#define PSC_ROS_NAVIGATOR_H

#include "polyscout/explore.h"
#include "ros/action.h"

#define PSC_ROS_NAV2_ACTION "navigate_to_pose"

typedef struct psc_ros_navigator {
    psc_ros_action *action; /* NULL without Nav2; all below then do nothing */
    uint64_t number;        /* the explorer's, of the pose in hand; or 0 */
    enum { GOAL_TO_SEND, GOAL_SENT, GOAL_ACCEPTED, GOAL_REACHED } stage;
    double since; /* when that stage began, by psc_ros_steady */
    int refusals; /* of this pose */
    bool ever_accepted;
} psc_ros_navigator;

typedef enum psc_ros_advice {
    ADVICE_CARRY_ON,
    ADVICE_SKIP, /* Nav2 cannot get there */
    ADVICE_PAUSE /* someone has cancelled the goal, and so wants the robot to stand */
} psc_ros_advice;

bool psc_ros_navigator_is_ready(psc_ros_navigator *navigator, psc_error *why);
/* After each step of the explorer. The pose is the one that its command names, and the robot may be
 * within the tolerance of its position. */
psc_ros_advice psc_ros_navigator_step(psc_ros_navigator *navigator, uint64_t number,
                                      const ros_pose_stamped *pose, bool is_there);
/* Cancels the goal. The next step sends it again. */
void psc_ros_navigator_halt(psc_ros_navigator *navigator);
void psc_ros_navigator_close(psc_ros_navigator *navigator);

#endif
