#include "io/cloud.h"

#include "io/format.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

static psc_status read_as(psc_format format, psc_stream *stream, const psc_read_options *options,
                          psc_cloud *cloud) {
    switch (format) {
    case FORMAT_PCD:
        return psc_pcd_read(stream, cloud);
    case FORMAT_PLY:
        return psc_ply_read(stream, cloud);
    case FORMAT_KITTI:
        return psc_kitti_read(stream, cloud);
    case FORMAT_LAS:
        return psc_las_read(stream, cloud);
    case FORMAT_NPY:
        return psc_npy_read(stream, cloud);
    case FORMAT_TABLE:
        return psc_xyz_read(stream, cloud);
    case FORMAT_IMAGE:
        return psc_depth_read(stream, options, cloud);
    default:
        return STREAM_FAIL(stream, "it is not a single cloud; its format is %s",
                           psc_format_name(format));
    }
}

psc_status psc_cloud_load(const char *path, const psc_read_options *options, psc_cloud *cloud,
                          psc_error *error) {
    cloud->points.count = 0;
    cloud->is_mesh = false;
    cloud->viewpoint = pose_identity();
    psc_sensor_defaults(&cloud->sensor, sizeof cloud->sensor);
    psc_stream stream;
    psc_format format;
    psc_status status = psc_format_open(&stream, path, &format, error);
    if (status == PSC_OK)
        status = read_as(format, &stream, options, cloud);
    if (status == PSC_OK && stream.cut_short)
        status = STREAM_FAIL(&stream, "truncated: the compressed data ends early");
    if (status == PSC_OK)
        status = stream.status;
    psc_stream_close(&stream);
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "%s: out of memory", path);
    if (status == PSC_OK && options->scale > 0 && format != FORMAT_IMAGE) {
        for (size_t i = 0; i < cloud->points.count; i++)
            vec_scale(cloud->points.items[i].xyz, cloud->points.items[i].xyz, options->scale);
        vec_scale(cloud->viewpoint.position, cloud->viewpoint.position, options->scale);
    }
    return status;
}

psc_status psc_cloud_read(const char *path, const psc_read_options *options, double **points,
                          size_t *count, psc_error *error) {
    *points = NULL;
    *count = 0;
    psc_read_options ours;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    psc_cloud cloud = {0};
    psc_status status = psc_cloud_load(path, &ours, &cloud, error);
    if (status != PSC_OK) {
        free(cloud.points.items);
        return status;
    }
    if (cloud.is_mesh)
        psc_warn(&ours,
                 "%s is a mesh, and only its vertices are read: a large face is no obstacle. "
                 "Sample its surface densely first",
                 path);
    for (size_t i = 0; i < cloud.points.count; i++)
        if (vec_finite(cloud.points.items[i].xyz))
            cloud.points.items[(*count)++] = cloud.points.items[i];
    *points = (double *)cloud.points.items;
    return PSC_OK;
}
