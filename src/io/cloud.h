/* One file's points, whatever its format. */
#ifndef PSC_IO_CLOUD_H
#define PSC_IO_CLOUD_H

#include "io/read_options.h"
#include "io/records.h"

typedef struct psc_cloud {
    psc_points points; /* with those that are not finite */
    psc_pose viewpoint;
    psc_sensor sensor;
    bool is_mesh; /* the points are the corners of faces */
} psc_cloud;

/* Reuses the cloud's memory, which the caller frees. */
psc_status psc_cloud_load(const char *path, const psc_read_options *options, psc_cloud *cloud,
                          psc_error *error);

psc_status psc_pcd_read(psc_stream *stream, psc_cloud *cloud);
/* Reads the header alone. */
psc_status psc_pcd_viewpoint(psc_stream *stream, psc_pose *viewpoint);
psc_status psc_ply_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_las_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_npy_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_kitti_read(psc_stream *stream, psc_cloud *cloud);
/* XYZ, CSV and PTS. */
psc_status psc_xyz_read(psc_stream *stream, psc_cloud *cloud);
psc_status psc_depth_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud);

#endif
