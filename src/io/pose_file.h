/* One file of poses, whatever its format. */
#ifndef PSC_IO_POSE_FILE_H
#define PSC_IO_POSE_FILE_H

#include "io/pose_history.h"
#include "io/read_options.h"
#include "polyscout/support/stream.h"

/* Empty when zeroed. */
typedef struct psc_pose_list {
    psc_pose_history poses; /* their times are NaN if the file has none */
    PSC_ARRAY(double)
    ids; /* rising: the number of each pose's scan; none if the file says nothing */
    bool from_3dtk;
} psc_pose_list;

/* Adds the file's poses in the order written, or else of their ids. There is at least one. */
psc_status psc_pose_file_read(const char *path, const psc_read_options *options,
                              psc_pose_list *list, psc_error *error);
psc_status psc_pose_table_read(psc_stream *stream, const psc_read_options *options,
                               psc_pose_history *poses);
/* Sorts timed poses into a track. */
void psc_poses_sort(psc_pose_history *poses);
/* A stamp in seconds, or in milli-, micro- or nanoseconds since 1970, as seconds. */
double psc_stamp_seconds(double stamp);
/* The line Tr of KITTI's calib.txt: lidar to camera. */
psc_status psc_calibration_read(const char *path, psc_pose *lidar_to_camera, psc_error *error);

#endif
