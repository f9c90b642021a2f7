#include "io/cloud.h"

#include "io/format.h"
#include "io/slam_folder.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

void psc_cloud_clear(psc_cloud *cloud) {
    *cloud = (psc_cloud){.points = cloud->points,
                         .viewpoint = pose_identity(),
                         .mount = pose_identity(),
                         .odom = pose_identity(),
                         .lost = cloud->lost,
                         .sweep = cloud->sweep};
    cloud->points.count = cloud->points.times.count = cloud->lost.count = cloud->sweep.count = 0;
    psc_sensor_defaults(&cloud->sensor, sizeof cloud->sensor);
}

void psc_cloud_free(psc_cloud *cloud) {
    free(cloud->points.items);
    free(cloud->points.times.items);
    free(cloud->lost.items);
    free(cloud->sweep.items);
    *cloud = (psc_cloud){0};
}

void psc_cloud_drop_times(psc_cloud *cloud) {
    cloud->points.times.count = cloud->sweep.count = 0;
    cloud->span[0] = cloud->span[1] = 0;
    for (size_t i = 0; i < cloud->lost.count; i++)
        cloud->lost.items[i].time = 0;
}

void psc_cloud_scale(psc_cloud *cloud, double unit) {
    if (unit == 0)
        return;
    for (size_t i = 0; i < cloud->points.count; i++)
        vec_scale(cloud->points.items[i].xyz, cloud->points.items[i].xyz, unit);
    vec_scale(cloud->viewpoint.position, cloud->viewpoint.position, unit);
    cloud->sensor.max_range *= unit;
}

void psc_cloud_move(psc_cloud *cloud, const psc_pose *to_sensor) {
    psc_points_move(&cloud->points, to_sensor);
    for (size_t i = 0; i < cloud->lost.count; i++) {
        double *direction = cloud->lost.items[i].direction;
        mat_apply(direction, to_sensor->rotation, direction);
    }
    cloud->moved = true;
}

bool psc_cloud_add_beam(psc_cloud *cloud, double angle, double range, const double limits[2],
                        double time) {
    const psc_lost_beam beam = {{cos(angle), sin(angle), 0}, time};
    bool measured = range > 0 && range >= limits[0];
    if (!measured && !PSC_PUSH(cloud->lost, beam))
        return false;
    range = measured && range < limits[1] ? range : NAN;
    return PSC_PUSH(cloud->points,
                    (psc_point){{range * beam.direction[0], range * beam.direction[1], 0}});
}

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
        return psc_xyz_read(stream, options, cloud);
    case FORMAT_3DTK:
        return psc_3dtk_read(stream, options, cloud);
    case FORMAT_IMAGE:
        return psc_depth_read(stream, options, cloud);
    default:
        return STREAM_FAIL(stream, "it is not a single cloud; its format is %s",
                           psc_format_name(format));
    }
}

psc_status psc_cloud_load(const char *path, const psc_read_options *options, psc_cloud *cloud,
                          psc_error *error) {
    psc_cloud_clear(cloud);
    psc_stream stream;
    psc_format format;
    psc_status status = psc_format_open(&stream, path, &format, error);
    if (status == PSC_OK)
        status = read_as(format, &stream, options, cloud);
    if (status == PSC_OK)
        status = psc_stream_finish(&stream);
    if (status == PSC_OK && stream.cut_short)
        status = STREAM_FAIL(&stream, "truncated: the compressed data ends early");
    psc_stream_close(&stream);
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "%s: out of memory", path);
    if (status == PSC_OK && format != FORMAT_IMAGE)
        psc_cloud_scale(cloud, options->scale);
    return status;
}

psc_status psc_cloud_read(const char *path, const psc_read_options *options, double **points,
                          size_t *count, psc_error *error) {
    *points = NULL;
    *count = 0;
    psc_read_options ours;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    char merged[PSC_PATH_BYTES];
    path = psc_find_merged_cloud(path, merged) ? merged : path;
    psc_cloud cloud = {0};
    psc_status status = psc_cloud_load(path, &ours, &cloud, error);
    if (status != PSC_OK) {
        psc_cloud_free(&cloud);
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
    cloud.points.items = NULL;
    psc_cloud_free(&cloud);
    return PSC_OK;
}
