/* One file's or message's points, whatever its format. */
#ifndef PSC_IO_CLOUD_H
#define PSC_IO_CLOUD_H

#include "io/pose_history.h"
#include "io/read_options.h"
#include "io/records.h"

typedef struct psc_cloud {
    psc_points points;               /* with those that are not finite */
    psc_pose viewpoint, mount, odom; /* as pose, mount and odom in psc_scan */
    psc_sensor sensor;
    /* How a field stored the points' times. Its kind is 0 once they are in s after the scan's. */
    psc_scalar time_type;
    double span[2]; /* of the times, once they are in s */
    PSC_ARRAY(psc_lost_beam) lost;
    psc_pose_history sweep;
    bool is_mesh;  /* the points are the corners of faces */
    bool deskewed; /* they are all of one instant */
    bool moved;    /* they were brought into the sensor's frame from another */
} psc_cloud;

/* Empties it, and keeps its memory. */
void psc_cloud_clear(psc_cloud *cloud);
void psc_cloud_free(psc_cloud *cloud);
/* Takes all beams to be of the scan's time. */
void psc_cloud_drop_times(psc_cloud *cloud);
/* Converts its lengths from a unit of this many m; 0 is 1. */
void psc_cloud_scale(psc_cloud *cloud, double unit);
/* Brings the beams into the sensor's frame. */
void psc_cloud_move(psc_cloud *cloud, const psc_pose *to_sensor);
/* Adds a planar scanner's beam, as REP 117 reads it: a return, nothing in range, or lost. The
 * limits are the nearest and furthest range. False when memory runs out. */
bool psc_cloud_add_beam(psc_cloud *cloud, double angle, double range, const double limits[2],
                        double time);

/* Reuses the cloud's memory, which the caller frees. */
psc_status psc_cloud_load(const char *path, const psc_read_options *options, psc_cloud *cloud,
                          psc_error *error);

psc_status psc_pcd_read(psc_stream *stream, psc_cloud *cloud);
/* Of a file whose points are poses: these fields in place of x, y, z and the time. */
psc_status psc_pcd_read_poses(psc_stream *stream, const char *const fields[COLUMNS],
                              psc_cloud *cloud);
/* Reads the header alone. */
psc_status psc_pcd_viewpoint(psc_stream *stream, psc_pose *viewpoint);
psc_status psc_ply_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_las_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_npy_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_kitti_read(psc_stream *stream, psc_cloud *cloud);
/* XYZ, CSV and PTS. */
psc_status psc_xyz_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud);
psc_status psc_3dtk_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud);
psc_status psc_depth_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud);

#endif
