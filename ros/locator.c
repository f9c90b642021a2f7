#include "ros/locator.h"

#include "polyscout/support/basics.h"
#include "ros/clock.h"

#include <string.h>

#define VELOCITY_WINDOW 0.1 /* over which poses are differenced, s */

/* In odom if there is one, where a localiser's jump does not pass for speed. */
static void measure_velocity(psc_ros_fix *fix, const psc_ros_intake *intake, const char *robot,
                             const psc_pose *pose) {
    const psc_frames *tree = intake->frames->tree;
    const char *const smooth[] = {"odom", intake->fixed_frame};
    for (size_t i = 0; i < PSC_COUNT(smooth); i++) {
        psc_pose now, earlier;
        if (!psc_frames_pose_at(tree, smooth[i], robot, fix->stamp, &now, NULL) ||
            !psc_frames_pose_at(tree, smooth[i], robot, fix->stamp - VELOCITY_WINDOW, &earlier,
                                NULL) ||
            vec_distance(now.position, earlier.position) == 0)
            continue;
        double step[3], own[3];
        vec_sub(step, now.position, earlier.position);
        mat_apply_transposed(own, now.rotation, step);
        mat_apply(step, pose->rotation, own);
        vec_scale(fix->state.velocity, step, 1 / VELOCITY_WINDOW);
        return;
    }
}

static bool aim_velocities(psc_ros_fix *fix, const psc_ros_intake *intake, psc_error *why) {
    const char *frame = intake->options->velocity_frame;
    psc_pose turn = pose_from_yaw(0, 0, 0, -fix->state.yaw);
    if (frame && !psc_frames_newest_pose(intake->frames->tree, frame, intake->fixed_frame, &turn,
                                         &(double){0}, why))
        return false;
    memcpy(fix->to_velocity_frame, turn.rotation, sizeof turn.rotation);
    return true;
}

static bool update(psc_ros_fix *fix, const psc_ros_intake *intake, const char *robot,
                   psc_error *why) {
    const char *fixed = intake->fixed_frame;
    psc_pose pose;
    double stamp;
    if (!psc_frames_newest_pose(intake->frames->tree, fixed, robot, &pose, &stamp, why))
        return false;
    bool is_static = isinf(stamp);
    if (is_static && psc_ros_drives(intake->options))
        return PSC_FAIL(why, false, "the transform from '%s' to '%s' is static", robot, fixed);
    if (is_static)
        stamp = intake->report->scan_time;
    /* It goes back when tf has given up a stamp from the future. */
    if (stamp == fix->stamp)
        return true;
    fix->arrival = is_static ? intake->mapped_at : intake->frames->heard_at;
    fix->stamp = stamp;
    fix->state = (psc_robot_state){
        .size = sizeof fix->state, .time = stamp + intake->shift, .yaw = ros_yaw_of(&pose)};
    vec_copy(fix->state.position, pose.position);
    measure_velocity(fix, intake, robot, &pose);
    return true;
}

/* Judged by arrival, so that it holds on any clock, and by stamps, so that a delay counts too. */
bool psc_ros_locate(psc_ros_fix *fix, const psc_ros_intake *intake, const char *robot,
                    psc_error *why) {
    if (!update(fix, intake, robot, why) || !aim_velocities(fix, intake, why))
        return false;
    double timeout = intake->options->timeout, now = psc_ros_steady();
    if (now > fix->arrival + timeout)
        return PSC_FAIL(why, false, "no new pose has come for %g s", timeout);
    if (now > intake->mapped_at + timeout)
        return PSC_FAIL(why, false, "no scan of the last %g s has been mapped", timeout);
    /* A robot with one of its sensors out is blind on that side. */
    const psc_ros_sensor *stalest = psc_ros_intake_stalest(intake);
    if (now > stalest->arrival + timeout && intake->sensor_count > 1)
        return PSC_FAIL(why, false, "no scan of the last %g s on %s has been mapped", timeout,
                        intake->options->scans.topics[stalest - intake->sensors]);
    if (fix->stamp > stalest->stamp + timeout)
        return PSC_FAIL(why, false, "the scans are over %g s behind the pose", timeout);
    fix->lapse = fmin(fix->arrival, stalest->arrival) + timeout;
    psc_ros_note_stamp(fix->stamp, fix->arrival);
    return true;
}
