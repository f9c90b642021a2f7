/* A recording that is one file a scan. */
#include "io/placement.h"
#include "io/scan_poses.h"
#include "io/source.h"
#include "polyscout/intake.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>

typedef struct scan_files {
    psc_source source;
    const psc_paths *paths;
    const psc_read_options *options;
    psc_feed *feed;
    psc_scan_poses known;
    size_t next;
    psc_error told[4]; /* the latest warnings about its files, without their paths */
    size_t told_count;
} scan_files;

/* What is assumed of one file is mostly assumed of all. */
static void warn_once(void *context, const char *message) {
    scan_files *files = context;
    const char *path = files->paths->items[files->next - 1];
    const char *cause = message + (strncmp(message, path, strlen(path)) ? 0 : strlen(path));
    for (size_t i = 0; i < PSC_COUNT(files->told); i++)
        if (!strcmp(files->told[i].message, cause))
            return;
    psc_describe(&files->told[files->told_count++ % PSC_COUNT(files->told)], "%s", cause);
    psc_warn(files->options, "%s", message);
}

static bool looks_like_world(const psc_cloud *cloud) {
    return psc_returns_look_placed((const double *)cloud->points.items, cloud->points.count,
                                   cloud->viewpoint.position);
}

/* Without the scan's own time, those of its points place nothing. */
static psc_status add_sweep(const scan_files *files, psc_source_scan *scan) {
    psc_cloud *cloud = &scan->cloud;
    if (!files->known.timed)
        psc_cloud_drop_times(cloud);
    psc_feed_time(files->feed, cloud, scan->time);
    const psc_timeline track = psc_timeline_of(&files->known.track);
    const psc_placement placement = {.tf = &(psc_tf){.max_gap = 0},
                                     .body = "",
                                     .mount = "",
                                     .track = &track,
                                     .max_gap = files->options->max_pose_gap,
                                     .offset = files->options->sensor_offset};
    return psc_place_sweep(&placement, scan->time, cloud) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status next_scan(psc_source *source, psc_source_scan *scan, psc_error *error) {
    scan_files *files = (scan_files *)source;
    const psc_pose_history *poses = &files->known.poses;
    while (files->next < poses->count && isnan(poses->items[files->next].pose.position[0]))
        files->next++;
    if ((scan->ended = files->next == files->paths->count))
        return PSC_OK;
    size_t index = files->next++;
    psc_cloud *cloud = &scan->cloud;
    scan->path = files->paths->items[index];
    scan->feed = files->feed;
    psc_read_options options = *files->options;
    options.warn = warn_once;
    options.warn_context = files;
    PSC_TRY(psc_cloud_load(scan->path, &options, cloud, error));
    scan->time = poses->count ? poses->items[index].time : 0;
    if (poses->count)
        cloud->viewpoint = poses->items[index].pose;
    else if (!pose_is_rigid(&cloud->viewpoint, 1e-6))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: its VIEWPOINT is no pose", scan->path);
    cloud->viewpoint = pose_compose(&cloud->viewpoint, &files->options->sensor_offset);
    cloud->mount = files->options->sensor_offset;
    if (files->options->points_frame == PSC_POINTS_IN_WORLD) {
        psc_pose to_sensor = pose_inverse(&cloud->viewpoint);
        psc_cloud_move(cloud, &to_sensor);
        cloud->deskewed = true;
    } else if (files->options->points_frame == PSC_POINTS_AUTO && looks_like_world(cloud)) {
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: its points lie round its pose, so they seem to be in the world frame "
                        "already; give --points-frame world, or sensor",
                        scan->path);
    }
    return add_sweep(files, scan);
}

static void rewind_files(psc_source *source) {
    ((scan_files *)source)->next = 0;
}

static void close_files(psc_source *source) {
    free(((scan_files *)source)->known.poses.items);
    free(((scan_files *)source)->known.track.items);
    free(source);
}

psc_status psc_scan_files_open(const psc_paths *paths, const psc_read_options *options,
                               psc_feed *feeds, psc_source **source, psc_error *error) {
    scan_files *files = malloc(sizeof *files);
    if (!files)
        return PSC_OUT_OF_MEMORY;
    *files = (scan_files){
        {next_scan, rewind_files, close_files, paths->count, false}, paths, options, .feed = feeds};
    *source = &files->source;
    PSC_TRY(psc_scan_poses_find(paths, options, &files->known, error));
    files->source.timed = files->known.timed;
    const psc_pose_history *poses = &files->known.poses;
    if (poses->count > 1)
        feeds->period = fabs(poses->items[poses->count - 1].time - poses->items[0].time) /
                        (double)(poses->count - 1);
    return PSC_OK;
}
