#include "io/scan_poses.h"

#include "io/pose_source.h"
#include "io/scan_times.h"
#include "io/slam_folder.h"
#include "io/source.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>

typedef struct matching {
    const psc_paths *scans;
    const psc_read_options *options;
    psc_error *error;
    psc_pose_history *poses;
    psc_pose_source from;
    bool scans_timed, poses_timed;
} matching;

static psc_status match_by_time(matching *m) {
    psc_poses_sort(&m->from.list.poses);
    size_t missed = 0;
    double span[2] = {INFINITY, -INFINITY};
    for (size_t i = 0; i < m->poses->count; i++) {
        psc_timed_pose *scan = &m->poses->items[i];
        span[0] = psc_min(span[0], scan->time);
        span[1] = psc_max(span[1], scan->time);
        if (psc_pose_history_at(&m->from.list.poses, scan->time, m->options->max_pose_gap,
                                &scan->pose)) {
            scan->pose.position[0] = NAN;
            missed++;
        }
    }
    const double covered[2] = {m->from.list.poses.items[0].time,
                               m->from.list.poses.items[m->from.list.poses.count - 1].time};
    if (missed == m->poses->count && (span[1] < covered[0] || span[0] > covered[1]))
        return psc_fail_two_clocks(m->from.path, span, "the poses", covered, m->error);
    if (missed)
        psc_warn(m->options,
                 "%s: skipping %zu of %zu scans, taken outside the poses' times or "
                 "between poses more than %g s apart (--max-pose-gap)",
                 m->from.path, missed, m->poses->count, m->options->max_pose_gap);
    return PSC_OK;
}

static int by_value(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* The place of the pose with this id, or else on this line from 0; their count if there is none. */
static size_t place_of(const psc_pose_list *list, double number) {
    if (!list->ids.count)
        return number < (double)list->poses.count ? (size_t)number : list->poses.count;
    const double *id = bsearch(&number, list->ids.items, list->ids.count, sizeof number, by_value);
    return id ? (size_t)(id - list->ids.items) : list->poses.count;
}

/* Whether the numbers in the scans' names say which pose is whose. Poses with ids say so
 * themselves, and may stop short of the last scans. Others must be those of a whole run, which the
 * scans are a selection of: a fast stream of poses is not. */
static bool numbers_fit(const matching *m) {
    const psc_pose_list *list = &m->from.list;
    const size_t count = m->scans->count;
    double first = psc_scan_number(m->scans->items[0]), last = -1;
    size_t missing = 0;
    for (size_t i = 0; i < count; i++) {
        const double number = psc_scan_number(m->scans->items[i]);
        if (!(number > last))
            return false;
        missing += place_of(list, last = number) == list->poses.count;
    }
    if (list->ids.count)
        return !missing || (count != list->poses.count && 2 * missing < count);
    return !missing && count > 1 && count < list->poses.count &&
           last + (last - first) / (double)(count - 1) >= (double)list->poses.count;
}

/* A place beyond the poses gives none. */
static void give_pose(matching *m, size_t scan, size_t place) {
    const psc_pose_list *list = &m->from.list;
    const size_t known = place < list->poses.count ? place : list->poses.count - 1;
    psc_timed_pose *own = &m->poses->items[scan];
    own->pose = list->poses.items[known].pose;
    if (!m->scans_timed)
        own->time = m->poses_timed    ? list->poses.items[known].time
                    : list->ids.count ? list->ids.items[known]
                                      : 0;
    if (place != known)
        own->pose.position[0] = NAN;
}

static void match_by_number(matching *m) {
    const psc_pose_list *list = &m->from.list;
    size_t missed = 0;
    for (size_t i = 0; i < m->scans->count; i++) {
        const size_t place = place_of(list, psc_scan_number(m->scans->items[i]));
        missed += place == list->poses.count;
        give_pose(m, i, place);
    }
    if (missed)
        psc_warn(m->options, "%s: skipping %zu of %zu scans, whose numbers have no pose",
                 m->from.path, missed, m->scans->count);
    else if (list->poses.count != m->scans->count)
        psc_warn(
            m->options,
            "%s: %zu poses for %zu scans: each takes the pose of the number in its name, from 0",
            m->from.path, list->poses.count, m->scans->count);
}

static psc_status read_and_match(matching *m, const char *source) {
    PSC_TRY(psc_pose_source_read(&m->from, source));
    const psc_pose_history *read = &m->from.list.poses;
    if (!PSC_ROOM(*m->poses, m->scans->count))
        return PSC_OUT_OF_MEMORY;
    m->poses->count = m->scans->count;
    m->poses_timed = !isnan(read->items[0].time);
    PSC_TRY(psc_scan_times(m->scans, m->options, m->poses, &m->scans_timed, m->error));
    if (m->scans_timed && m->poses_timed && !m->from.is_paired)
        return match_by_time(m);
    if (!m->from.is_paired && numbers_fit(m)) {
        match_by_number(m);
        return PSC_OK;
    }
    if (read->count != m->scans->count)
        return PSC_FAIL(m->error, PSC_BAD_FORMAT, "%s: %zu poses for %zu scans%s", m->from.path,
                        read->count, m->scans->count,
                        m->poses_timed ? "; to match them by time, give --times FILE" : "");
    for (size_t i = 0; i < read->count; i++)
        give_pose(m, i, i);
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
static psc_status use_candidate(matching *m, const char *folder, psc_paths *entries) {
    char above[PSC_PATH_BYTES], found[PSC_PATH_BYTES], choices[700] = "";
    psc_folder_of(folder, above);
    const bool look_above = psc_names_scan_folder(folder);
    PSC_TRY(psc_folder_list(folder, entries, m->error));
    if (look_above)
        PSC_TRY(psc_folder_list(above, entries, m->error));
    const char *chosen = found;
    const size_t count =
        psc_find_slam_poses(folder, found) || (look_above && psc_find_slam_poses(above, found))
            ? 1
            : psc_list_pose_candidates(entries, choices, sizeof choices, &chosen);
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
    if (psc_find_own_pose(first, folder, own) &&
        (psc_names_poses(own) || psc_format_by_name(own) != FORMAT_TABLE))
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
    psc_status status = use_candidate(m, folder, &entries);
    psc_paths_free(&entries);
    return status;
}

psc_status psc_scan_poses_find(const psc_paths *scans, const psc_read_options *options,
                               psc_scan_poses *found, psc_error *error) {
    matching m = {scans, options, error, &found->poses,
                  .from = {.scans = scans, .options = options, .error = error}};
    psc_status status = options->poses ? read_and_match(&m, options->poses) : discover(&m);
    found->timed = m.scans_timed || m.poses_timed;
    found->track = m.from.list.poses;
    free(m.from.list.ids.items);
    /* Poses that were paired by name may be on another clock than the scans' names. */
    if (status == PSC_OK && m.poses_timed && !(m.from.is_paired && m.scans_timed))
        psc_poses_sort(&found->track);
    else
        found->track.count = 0;
    return status;
}
