#include "ros/corrections.h"

#include "polyscout/pieces.h"
#include "polyscout/support/basics.h"

#include <stdlib.h>

/* Of poses with one stamp, the last counts. */
static psc_status read_poses(const psc_ros_intake *intake, const ros_path *path,
                             psc_timed_pose *poses, size_t *count, psc_error *error) {
    const char *fixed = intake->fixed_frame, *frame = ROS_CHARS(path->header.frame_id);
    psc_pose to_fixed;
    if (!psc_frames_newest_pose(intake->frames->tree, fixed, frame[0] ? frame : fixed, &to_fixed,
                                &(double){0}, error))
        return PSC_NOT_FOUND;
    for (size_t i = 0; i < ROS_LENGTH(path->poses); i++) {
        const ros_pose_stamped *each = &ROS_ITEMS(path->poses)[i];
        const psc_pose given = ros_read_pose(&each->pose);
        double time = ros_seconds(each->header.stamp) + intake->shift;
        *count -= *count > 0 && poses[*count - 1].time == time;
        poses[(*count)++] = (psc_timed_pose){time, pose_compose(&to_fixed, &given)};
    }
    if (*count == 1 && ROS_LENGTH(path->poses) > 1)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "its poses all have one stamp; each needs its own");
    return PSC_OK;
}

psc_status psc_ros_correct(psc_mapper *mapper, const psc_ros_intake *intake, const ros_path *path,
                           psc_error *error) {
    if (ROS_LENGTH(path->poses) == 0)
        return PSC_OK;
    psc_timed_pose *poses = calloc(ROS_LENGTH(path->poses), sizeof *poses);
    if (!poses)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_correction correction;
    psc_correction_defaults(&correction, sizeof correction);
    correction.poses = poses;
    correction.of_robot = true;
    psc_status status = read_poses(intake, path, poses, &correction.count, error);
    if (status == PSC_OK)
        status = psc_mapper_correct(mapper, &correction, error);
    free(poses);
    return status;
}
