#include "io/scan_poses.h"

#include "io/pose_file.h"
#include "io/source.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct matching {
    const psc_paths *scans;
    const psc_read_options *options;
    psc_error *error;
    psc_pose_history *poses, read;
    bool timed;
    char source[PSC_PATH_BYTES]; /* a file of poses, or the last of many */
} matching;

/* frame-7.depth.png has frame-7.pose.txt, and 7.pcd has 7.txt. */
static bool find_own_file(const char *scan, const char *folder, char found[PSC_PATH_BYTES]) {
    static const char *const endings[] = {".pose.txt", ".pose", "_pose.txt",
                                          ".txt",      ".TXT",  ".csv"};
    const char *name = psc_base_name(scan);
    size_t stem = psc_stem_length(name);
    if (stem > 6 && !strncmp(name + stem - 5, "depth", 5))
        stem -= 6;
    char inside[PSC_PATH_BYTES], wanted[PSC_PATH_BYTES];
    snprintf(inside, sizeof inside, "%s/_", folder);
    for (size_t i = 0; i < PSC_COUNT(endings); i++) {
        snprintf(wanted, sizeof wanted, "%.*s%s", (int)stem, name, endings[i]);
        if (strcmp(wanted, name) != 0 && psc_find_beside(inside, wanted, found))
            return true;
    }
    return false;
}

static psc_status read_one(matching *m) {
    size_t before = m->read.count;
    PSC_TRY(psc_pose_file_read(m->source, m->options, &m->read, m->error));
    if (m->read.count != before + 1)
        return PSC_FAIL(m->error, PSC_BAD_FORMAT, "%s: it holds %zu poses, not one", m->source,
                        m->read.count - before);
    m->read.items[before].time = NAN;
    return PSC_OK;
}

/* Pairs files by name, or in order if the names share nothing. */
static psc_status read_folder(matching *m, const char *folder) {
    size_t named = 0, missing = 0;
    for (size_t i = m->scans->count; i-- > 0;) {
        if (find_own_file(m->scans->items[i], folder, m->source))
            named++;
        else
            missing = i;
    }
    if (named && named < m->scans->count)
        return PSC_FAIL(m->error, PSC_BAD_FORMAT, "%s: poses for %zu of %zu scans; none for %s",
                        folder, named, m->scans->count, m->scans->items[missing]);
    for (size_t i = 0; i < named && find_own_file(m->scans->items[i], folder, m->source); i++)
        PSC_TRY(read_one(m));
    if (named)
        return PSC_OK;
    psc_paths entries = {0};
    psc_status status = psc_folder_list(folder, &entries, m->error);
    for (size_t i = 0; status == PSC_OK && i < entries.count; i++) {
        const char *path = entries.items[i];
        if (psc_format_by_name(path) == FORMAT_TABLE &&
            strpbrk(psc_base_name(path), "0123456789")) {
            snprintf(m->source, sizeof m->source, "%s", path);
            status = read_one(m);
        }
    }
    psc_paths_free(&entries);
    snprintf(m->source, sizeof m->source, "%s/.", folder);
    return status;
}

static psc_status match_by_time(matching *m) {
    psc_poses_sort(&m->read);
    size_t missed = 0;
    double span[2] = {INFINITY, -INFINITY};
    for (size_t i = 0; i < m->poses->count; i++) {
        psc_timed_pose *scan = &m->poses->items[i];
        span[0] = psc_min(span[0], scan->time);
        span[1] = psc_max(span[1], scan->time);
        if (psc_pose_history_at(&m->read, scan->time, m->options->max_pose_gap, &scan->pose)) {
            scan->pose.position[0] = NAN;
            missed++;
        }
    }
    const double covered[2] = {m->read.items[0].time, m->read.items[m->read.count - 1].time};
    if (missed == m->poses->count && (span[1] < covered[0] || span[0] > covered[1]))
        return psc_fail_two_clocks(m->source, span, "the poses", covered, m->error);
    if (missed)
        psc_warn(m->options,
                 "%s: skipping %zu of %zu scans, taken outside the poses' times or "
                 "between poses more than %g s apart (--max-pose-gap)",
                 m->source, missed, m->poses->count, m->options->max_pose_gap);
    return PSC_OK;
}

static psc_status match(matching *m) {
    if (!PSC_ROOM(*m->poses, m->scans->count))
        return PSC_OUT_OF_MEMORY;
    m->poses->count = m->scans->count;
    bool scans_timed, poses_timed = m->read.count && !isnan(m->read.items[0].time);
    PSC_TRY(psc_scan_times(m->scans, m->options, m->poses, &scans_timed, m->error));
    m->timed = scans_timed || poses_timed;
    if (scans_timed && poses_timed)
        return match_by_time(m);
    if (m->read.count != m->scans->count)
        return PSC_FAIL(m->error, PSC_BAD_FORMAT, "%s: %zu poses for %zu scans%s", m->source,
                        m->read.count, m->scans->count,
                        poses_timed ? "; to match them by time, give --times FILE" : "");
    for (size_t i = 0; i < m->read.count; i++) {
        m->poses->items[i].pose = m->read.items[i].pose;
        if (!scans_timed)
            m->poses->items[i].time = poses_timed ? m->read.items[i].time : 0;
    }
    return PSC_OK;
}

/* Distances travelled along each of the body's own axes. */
static void travel_of(const psc_pose_history *poses, double travel[3]) {
    travel[0] = travel[1] = travel[2] = 0;
    for (size_t i = 1; i < poses->count; i++) {
        double step[3];
        vec_sub(step, poses->items[i].pose.position, poses->items[i - 1].pose.position);
        mat_apply_transposed(step, poses->items[i].pose.rotation, step);
        for (int k = 0; k < 3; k++)
            travel[k] += fabs(step[k]);
    }
}

/* A vehicle drives along a camera's z axis, but along a lidar's x. */
static psc_status apply_calibration(matching *m) {
    double travel[3];
    travel_of(&m->read, travel);
    if (vec_norm(travel) > 100 * (double)m->read.count && m->options->pose_scale == 0)
        psc_warn(m->options,
                 "%s: the poses are over 100 m apart; for millimetres give "
                 "--pose-scale 0.001",
                 m->source);
    const psc_sensor *sensor = m->options->sensor;
    const char *scan = m->scans->count ? m->scans->items[0] : m->source;
    bool from_camera =
        psc_format_by_name(scan) == FORMAT_IMAGE || (sensor && sensor->kind == PSC_SENSOR_CAMERA);
    bool along_z = travel[2] > 3 * (travel[0] + travel[1]) && !from_camera;
    char beside[PSC_PATH_BYTES];
    const char *path = m->options->calibration;
    if (!path && (psc_find_beside(m->source, "calib.txt", beside) ||
                  psc_find_beside(scan, "../calib.txt", beside))) {
        path = along_z ? beside : NULL;
        psc_warn(m->options,
                 along_z
                     ? "the poses move along their z axis, as a camera's: applying %s"
                     : "taking the poses as the lidar's; if they are a camera's, give --calib %s",
                 beside);
    } else if (!path && along_z && travel[2] > 20) {
        psc_warn(m->options,
                 "%s: the poses move along their z axis; if they are those of KITTI's "
                 "camera, give --calib calib.txt",
                 m->source);
    }
    if (!path)
        return PSC_OK;
    psc_pose to_camera;
    PSC_TRY(psc_calibration_read(path, &to_camera, m->error));
    /* Tr^-1 P Tr: the world becomes the first lidar frame, in which z is up. */
    const psc_pose to_lidar = pose_inverse(&to_camera);
    for (size_t i = 0; i < m->read.count; i++) {
        psc_pose lidar = pose_compose(&m->read.items[i].pose, &to_camera);
        m->read.items[i].pose = pose_compose(&to_lidar, &lidar);
    }
    return PSC_OK;
}

static psc_status read_source(matching *m, const char *source) {
    snprintf(m->source, sizeof m->source, "%s", source);
    PSC_TRY(psc_is_folder(source) ? read_folder(m, source)
                                  : psc_pose_file_read(source, m->options, &m->read, m->error));
    return apply_calibration(m);
}

static psc_status read_and_match(matching *m, const char *source) {
    PSC_TRY(read_source(m, source));
    return match(m);
}

psc_status psc_poses_read(const char *path, const psc_read_options *options, psc_timed_pose **poses,
                          size_t *count, bool *timed, psc_error *error) {
    *poses = NULL;
    *count = 0;
    psc_read_options ours;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    matching m = {.scans = &(psc_paths){0}, .options = &ours, .error = error};
    psc_status status = read_source(&m, path);
    if (status == PSC_OK && !m.read.count)
        status = PSC_FAIL(error, PSC_BAD_FORMAT, "%s: it holds no poses", path);
    if (status != PSC_OK) {
        free(m.read.items);
        return status;
    }
    if ((*timed = !isnan(m.read.items[0].time)))
        psc_poses_sort(&m.read);
    for (psc_timed_pose *at = m.read.items; at < m.read.items + m.read.count; at++)
        *at = (psc_timed_pose){*timed ? at->time : 0, pose_compose(&at->pose, &ours.sensor_offset)};
    *poses = m.read.items;
    *count = m.read.count;
    return PSC_OK;
}

static bool has_viewpoints(const psc_paths *scans) {
    bool posed = false;
    for (size_t i = 0; i < scans->count && !posed; i++) {
        psc_stream stream;
        psc_format format;
        psc_pose pose;
        if (psc_format_open(&stream, scans->items[i], &format, NULL) == PSC_OK &&
            format == FORMAT_PCD && psc_pcd_viewpoint(&stream, &pose) == PSC_OK)
            posed = vec_norm(pose.position) > 0 || pose.rotation[0] < 1 || pose.rotation[4] < 1;
        psc_stream_close(&stream);
    }
    return posed;
}

/* Looks in the scans' folder, and in the one above if that is a data set's. */
static psc_status list_candidates(const char *folder, psc_paths *entries, psc_error *error) {
    char above[PSC_PATH_BYTES];
    psc_folder_of(folder, above);
    PSC_TRY(psc_folder_list(folder, entries, error));
    return psc_names_scan_folder(folder) ? psc_folder_list(above, entries, error) : PSC_OK;
}

static psc_status use_candidate(matching *m, const char *folder, const psc_paths *entries) {
    char choices[700] = "";
    const char *chosen = NULL;
    size_t count = 0;
    for (size_t i = 0; i < entries->count; i++) {
        const char *path = entries->items[i];
        psc_format format = psc_format_by_name(path);
        if (psc_names_poses(path) && (format == FORMAT_TABLE || format >= FORMAT_JSON)) {
            psc_append(choices, sizeof choices, "%s%s", count++ ? ", " : "", path);
            chosen = path;
        }
    }
    if (count == 1) {
        psc_warn(m->options, "no --poses given: using %s", chosen);
        return read_and_match(m, chosen);
    }
    if (count)
        return PSC_FAIL(m->error, PSC_BAD_FORMAT, "%s: choose the poses with --poses, from: %s",
                        folder, choices);
    return PSC_FAIL(
        m->error, PSC_BAD_FORMAT,
        "%s: the %zu scans have no poses; give --poses FILE, from your SLAM or odometry", folder,
        m->scans->count);
}

static psc_status discover(matching *m) {
    const char *first = m->scans->items[0];
    char folder[PSC_PATH_BYTES], own[PSC_PATH_BYTES];
    psc_folder_of(first, folder);
    if (find_own_file(first, folder, own) && psc_names_poses(own))
        return read_and_match(m, folder);
    if (has_viewpoints(m->scans))
        return PSC_OK;
    if (m->scans->count == 1) {
        psc_warn(m->options,
                 "%s has no pose: taking it as one scan from the origin. For a merged "
                 "cloud, give --from X,Y,Z",
                 first);
        return PSC_OK;
    }
    psc_paths entries = {0};
    psc_status status = list_candidates(folder, &entries, m->error);
    if (status == PSC_OK)
        status = use_candidate(m, folder, &entries);
    psc_paths_free(&entries);
    return status;
}

psc_status psc_scan_poses_find(const psc_paths *scans, const psc_read_options *options,
                               psc_scan_poses *found, psc_error *error) {
    matching m = {.scans = scans, .options = options, .error = error, .poses = &found->poses};
    psc_status status = options->poses ? read_and_match(&m, options->poses) : discover(&m);
    found->timed = m.timed;
    found->track = m.read;
    if (status == PSC_OK && m.read.count && !isnan(m.read.items[0].time))
        psc_poses_sort(&found->track);
    else
        found->track.count = 0;
    return status;
}
