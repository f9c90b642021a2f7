/* A recording that is one file a scan. */
#include "io/scan_poses.h"
#include "io/source.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

typedef struct scan_files {
    psc_source source;
    const psc_paths *paths;
    const psc_read_options *options;
    psc_pose_history poses;
    size_t next;
} scan_files;

/* Returns gather round their sensor. Round a pose far from the origin, they are the world's. */
static bool looks_like_world(const psc_cloud *cloud) {
    const double *position = cloud->viewpoint.position;
    size_t returns = 0, near_pose = 0;
    for (size_t i = 0; i < cloud->points.count && vec_norm(position) > 10; i += 7) {
        const double *point = cloud->points.items[i].xyz;
        returns += vec_norm(point) > 0;
        near_pose += 2 * vec_distance(point, position) < vec_norm(point);
    }
    return 4 * near_pose > 3 * returns;
}

static psc_status next_scan(psc_source *source, psc_source_scan *scan, psc_error *error) {
    scan_files *files = (scan_files *)source;
    const psc_pose_history *poses = &files->poses;
    while (files->next < poses->count && isnan(poses->items[files->next].pose.position[0]))
        files->next++;
    if ((scan->ended = files->next == files->paths->count))
        return PSC_OK;
    size_t index = files->next++;
    psc_cloud *cloud = &scan->cloud;
    scan->path = files->paths->items[index];
    PSC_TRY(psc_cloud_load(scan->path, files->options, cloud, error));
    scan->time = poses->count ? poses->items[index].time : 0;
    if (poses->count)
        cloud->viewpoint = poses->items[index].pose;
    else if (!pose_is_rigid(&cloud->viewpoint, 1e-6))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: its VIEWPOINT is no pose", scan->path);
    cloud->viewpoint = pose_compose(&cloud->viewpoint, &files->options->sensor_offset);
    if (files->options->points_frame == PSC_POINTS_IN_WORLD) {
        psc_pose to_sensor = pose_inverse(&cloud->viewpoint);
        psc_points_move(&cloud->points, &to_sensor);
    } else if (files->options->points_frame == PSC_POINTS_AUTO && looks_like_world(cloud)) {
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: its points lie round its pose, so they seem to be in the world frame "
                        "already; give --points-frame world, or sensor",
                        scan->path);
    }
    return PSC_OK;
}

static void close_files(psc_source *source) {
    free(((scan_files *)source)->poses.items);
    free(source);
}

psc_status psc_scan_files_open(const psc_paths *paths, const psc_read_options *options,
                               psc_source **source, psc_error *error) {
    scan_files *files = malloc(sizeof *files);
    if (!files)
        return PSC_OUT_OF_MEMORY;
    *files = (scan_files){{next_scan, close_files, paths->count}, paths, options, {0}, 0};
    *source = &files->source;
    return psc_scan_poses(paths, options, &files->poses, error);
}
