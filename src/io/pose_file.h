/* Files of poses, and of times. */
#ifndef PSC_IO_POSE_FILE_H
#define PSC_IO_POSE_FILE_H

#include "io/pose_history.h"
#include "io/read_options.h"

/* Adds the file's poses in the order written. Their times are NaN if it has none. */
psc_status psc_pose_file_read(const char *path, const psc_read_options *options,
                              psc_pose_history *poses, psc_error *error);
/* Sorts timed poses into a track. */
void psc_poses_sort(psc_pose_history *poses);
/* A stamp in seconds, or in milli-, micro- or nanoseconds since 1970, as seconds. */
double psc_stamp_seconds(double stamp);
/* The line Tr of KITTI's calib.txt: lidar to camera. */
psc_status psc_calibration_read(const char *path, psc_pose *lidar_to_camera, psc_error *error);

#endif
