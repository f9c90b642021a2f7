#include "ros/navigator.h"

#include "polyscout/support/basics.h"
#include "ros/clock.h"

/* All in s. */
#define RETRY_PAUSE 1.0
#define LONGEST_REPLY 5.0
#define TIME_TO_AGREE 1.0 /* for the explorer to see, too, that the robot has arrived */

/* Nav2 refuses every goal until it has been activated, which takes a while after a launch. */
enum { MOST_REFUSALS = 2, MOST_REFUSALS_AT_FIRST = 30 };

bool psc_ros_navigator_is_ready(psc_ros_navigator *navigator, psc_error *why) {
    return !navigator->action || navigator->action->is_ready(navigator->action) ||
           PSC_FAIL(why, false, "no server offers Nav2's action " PSC_ROS_NAV2_ACTION);
}

void psc_ros_navigator_halt(psc_ros_navigator *navigator) {
    if (navigator->number)
        navigator->action->cancel(navigator->action);
    navigator->number = 0;
}

void psc_ros_navigator_close(psc_ros_navigator *navigator) {
    if (navigator->action)
        navigator->action->close(navigator->action);
}

static void enter(psc_ros_navigator *navigator, int stage) {
    navigator->stage = stage;
    navigator->since = psc_ros_steady();
}

static psc_ros_advice give_up(psc_ros_navigator *navigator, const ros_pose_stamped *pose,
                              const char *how, psc_ros_advice advice) {
    psc_ros_tell(PSC_ROS_WARNING, "Nav2 %s the goal at (%.2f, %.2f); %s", how,
                 pose->pose.position.x, pose->pose.position.y,
                 advice == ADVICE_SKIP ? "choosing another" : "pausing until told to resume");
    navigator->number = 0;
    return advice;
}

static psc_ros_advice hear(psc_ros_navigator *navigator, const ros_pose_stamped *pose) {
    switch (navigator->action->poll(navigator->action)) {
    case ANSWER_ACCEPTED:
        navigator->ever_accepted = true;
        enter(navigator, GOAL_ACCEPTED);
        break;
    case ANSWER_REFUSED:
        enter(navigator, GOAL_TO_SEND);
        if (++navigator->refusals >=
            (navigator->ever_accepted ? MOST_REFUSALS : MOST_REFUSALS_AT_FIRST))
            return give_up(navigator, pose, "refused", ADVICE_SKIP);
        break;
    case ANSWER_SUCCEEDED:
        enter(navigator, GOAL_REACHED);
        break;
    case ANSWER_ABORTED:
        return give_up(navigator, pose, "aborted", ADVICE_SKIP);
    case ANSWER_CANCELLED:
        return give_up(navigator, pose, "was told to cancel", ADVICE_PAUSE);
    case ANSWER_NONE:
        break;
    }
    return ADVICE_CARRY_ON;
}

psc_ros_advice psc_ros_navigator_step(psc_ros_navigator *navigator, uint64_t number,
                                      const ros_pose_stamped *pose, bool is_there) {
    if (!navigator->action)
        return ADVICE_CARRY_ON;
    if (number == 0) {
        psc_ros_navigator_halt(navigator);
        navigator->action->poll(navigator->action);
        return ADVICE_CARRY_ON;
    }
    bool is_new = number != navigator->number;
    if (is_new) {
        navigator->number = number;
        navigator->refusals = 0;
    }
    double waited = psc_ros_steady() - navigator->since;
    if (is_new || (navigator->stage == GOAL_TO_SEND && waited > RETRY_PAUSE) ||
        (navigator->stage == GOAL_SENT && waited > LONGEST_REPLY)) {
        bool sent = navigator->action->send(navigator->action, pose);
        enter(navigator, sent ? GOAL_SENT : GOAL_TO_SEND);
    } else if (navigator->stage == GOAL_REACHED && waited > TIME_TO_AGREE) {
        /* Nav2 has a tolerance for the yaw too, and will turn no further. */
        if (is_there) {
            navigator->number = 0;
            return ADVICE_SKIP;
        }
        return give_up(navigator, pose, "stopped further than --goal-tolerance from", ADVICE_SKIP);
    }
    return hear(navigator, pose);
}
