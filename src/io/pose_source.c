#include "io/pose_source.h"

#include "io/scan_times.h"
#include "io/slam_folder.h"
#include "io/source.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* frame-7.depth.png has frame-7.pose.txt, and 7.pcd has 7.txt. */
static bool find_ending(const char *scan, const char *folder, const char *ending,
                        char found[PSC_PATH_BYTES]) {
    const char *name = psc_base_name(scan);
    size_t stem = psc_stem_length(name);
    if (stem > 6 && !strncmp(name + stem - 5, "depth", 5))
        stem -= 6;
    char wanted[PSC_PATH_BYTES];
    snprintf(wanted, sizeof wanted, "%.*s%s", (int)stem, name, ending);
    return strcmp(wanted, name) != 0 && psc_find_in(folder, wanted, found);
}

/* 3DTK's frames are its result, and its poses only where it began. */
bool psc_find_own_pose(const char *scan, const char *folder, char found[PSC_PATH_BYTES]) {
    static const char *const endings[] = {".frames", ".pose.txt", ".pose", "_pose.txt",
                                          ".txt",    ".TXT",      ".csv"};
    char own[PSC_PATH_BYTES];
    psc_folder_of(scan, own);
    if (!strcmp(psc_base_name(scan), "cloud.pcd") && psc_is_keyframe(own))
        return psc_is_keyframe(folder) && psc_find_in(own, "data", found);
    for (size_t i = 0; i < PSC_COUNT(endings); i++)
        if (find_ending(scan, folder, endings[i], found))
            return true;
    return false;
}

size_t psc_list_pose_candidates(const psc_paths *entries, char *text, size_t capacity,
                                const char **last) {
    size_t count = 0;
    for (int graphs = 0; graphs < 2 && !count; graphs++) {
        for (size_t i = 0; i < entries->count; i++) {
            const char *path = entries->items[i];
            const psc_format format = psc_format_by_name(path);
            const bool named =
                psc_names_poses(path) && (format == FORMAT_TABLE || format >= FORMAT_JSON);
            if (psc_has_extension(path, ".g2o") ? !graphs : graphs || !named)
                continue;
            psc_append(text, capacity, "%s%s", count++ ? ", " : "", path);
            *last = path;
        }
    }
    return count;
}

static psc_status read_file(psc_pose_source *s, const char *path) {
    snprintf(s->path, sizeof s->path, "%s", path);
    return psc_pose_file_read(s->path, s->options, &s->list, s->error);
}

static psc_status check_3dtk(const psc_pose_source *s, size_t frames, size_t count) {
    const char *scan = s->scans->count ? s->scans->items[0] : ".3d";
    if (!s->list.from_3dtk)
        return PSC_OK;
    if (!psc_has_extension(scan, ".3d") && !psc_has_extension(scan, ".xyz"))
        return PSC_FAIL(s->error, PSC_BAD_FORMAT, "%s: of 3DTK's scans, only .3d and .xyz are read",
                        scan);
    if (frames && frames < count)
        return PSC_FAIL(
            s->error, PSC_BAD_FORMAT,
            "%s: only %zu of %zu scans have .frames, and the others' .pose may not agree "
            "with them; name the scans that have",
            s->path, frames, count);
    if (!frames)
        psc_warn(
            s->options,
            "%s: using 3DTK's .pose files, which are its first guesses, since there are no .frames",
            s->path);
    return PSC_OK;
}

/* Their times count only if all have one. */
static psc_status read_one_each(psc_pose_source *s, const psc_paths *files) {
    psc_pose_history *poses = &s->list.poses;
    size_t frames = 0, timed = 0;
    for (size_t i = 0; i < files->count; i++) {
        PSC_TRY(read_file(s, files->items[i]));
        if (poses->count != i + 1)
            return PSC_FAIL(s->error, PSC_BAD_FORMAT, "%s: it holds %zu poses, not one", s->path,
                            poses->count - i);
        frames += psc_has_extension(s->path, ".frames");
        timed += i ? poses->items[i].time > poses->items[i - 1].time : !isnan(poses->items[i].time);
    }
    s->list.ids.count = 0;
    for (size_t i = 0; timed < poses->count && i < poses->count; i++)
        poses->items[i].time = NAN;
    return check_3dtk(s, frames, files->count);
}

static psc_status list_by_name(const psc_pose_source *s, const char *folder, psc_paths *files) {
    const char *missing = NULL;
    for (size_t i = 0; i < s->scans->count; i++) {
        char found[PSC_PATH_BYTES];
        if (!psc_find_own_pose(s->scans->items[i], folder, found))
            missing = missing ? missing : s->scans->items[i];
        else if (!psc_paths_add(files, NULL, found))
            return PSC_OUT_OF_MEMORY;
    }
    if (files->count && missing)
        return PSC_FAIL(s->error, PSC_BAD_FORMAT, "%s: poses for %zu of %zu scans; none for %s",
                        folder, files->count, s->scans->count, missing);
    return PSC_OK;
}

/* Of a folder's numbered files, those of the highest rank are its poses; 0 is never one. */
static int rank_of(const char *path) {
    if (!strpbrk(psc_base_name(path), "0123456789"))
        return 0;
    if (psc_has_extension(path, ".frames"))
        return 4;
    const bool is_table = psc_format_by_name(path) == FORMAT_TABLE;
    return psc_has_extension(path, ".pose") ? 3 : is_table * (1 + psc_names_poses(path));
}

static bool list_in_order(const psc_paths *entries, psc_paths *files) {
    int best = 1;
    for (size_t i = 0; i < entries->count; i++)
        best = rank_of(entries->items[i]) > best ? rank_of(entries->items[i]) : best;
    for (size_t i = 0; i < entries->count; i++)
        if (rank_of(entries->items[i]) == best && !psc_paths_add(files, NULL, entries->items[i]))
            return false;
    return true;
}

/* Pairs files with scans by name. If the names share nothing, it is a SLAM program's folder, or
 * holds one file of poses, or one for each scan in order. */
static psc_status read_entries(psc_pose_source *s, const char *folder, psc_paths *entries,
                               psc_paths *files) {
    PSC_TRY(list_by_name(s, folder, files));
    if ((s->is_paired = files->count > 0))
        return read_one_each(s, files);
    PSC_TRY(psc_folder_list(folder, entries, s->error));
    if (!psc_add_keyframes(entries, "data", files))
        return PSC_OUT_OF_MEMORY;
    char found[PSC_PATH_BYTES], choices[700] = "";
    if (!files->count && psc_find_slam_poses(folder, found))
        return read_file(s, found);
    const char *only = NULL;
    const size_t count =
        files->count ? 0 : psc_list_pose_candidates(entries, choices, sizeof choices, &only);
    if (count == 1 && !psc_is_folder(only))
        return read_file(s, only);
    if (!files->count && !list_in_order(entries, files))
        return PSC_OUT_OF_MEMORY;
    if (!files->count)
        return PSC_FAIL(s->error, PSC_BAD_FORMAT, "%s: %s%s", folder,
                        count ? "choose the poses from: " : "the folder holds no poses", choices);
    PSC_TRY(read_one_each(s, files));
    snprintf(s->path, sizeof s->path, "%s/.", folder);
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
static psc_status apply_calibration(psc_pose_source *s) {
    double travel[3];
    travel_of(&s->list.poses, travel);
    if (vec_norm(travel) > 100 * (double)s->list.poses.count && s->options->pose_scale == 0)
        psc_warn(s->options,
                 "%s: the poses are over 100 m apart; for millimetres give "
                 "--pose-scale 0.001",
                 s->path);
    const psc_sensor *sensor = s->options->sensor;
    const char *scan = s->scans->count ? s->scans->items[0] : s->path;
    bool from_camera =
        psc_format_by_name(scan) == FORMAT_IMAGE || (sensor && sensor->kind == PSC_SENSOR_CAMERA);
    bool along_z = travel[2] > 3 * (travel[0] + travel[1]) && !from_camera;
    char beside[PSC_PATH_BYTES];
    const char *path = s->options->calibration;
    if (!path && (psc_find_beside(s->path, "calib.txt", beside) ||
                  psc_find_beside(scan, "../calib.txt", beside))) {
        path = along_z ? beside : NULL;
        psc_warn(s->options,
                 along_z
                     ? "the poses move along their z axis, as a camera's: applying %s"
                     : "taking the poses as the lidar's; if they are a camera's, give --calib %s",
                 beside);
    } else if (!path && along_z && travel[2] > 20) {
        psc_warn(s->options,
                 "%s: the poses move along their z axis; if they are those of KITTI's "
                 "camera, give --calib calib.txt",
                 s->path);
    }
    if (!path)
        return PSC_OK;
    psc_pose to_camera;
    PSC_TRY(psc_calibration_read(path, &to_camera, s->error));
    /* Tr^-1 P Tr: the world becomes the first lidar frame, in which z is up. */
    const psc_pose to_lidar = pose_inverse(&to_camera);
    for (size_t i = 0; i < s->list.poses.count; i++) {
        psc_pose lidar = pose_compose(&s->list.poses.items[i].pose, &to_camera);
        s->list.poses.items[i].pose = pose_compose(&to_lidar, &lidar);
    }
    return PSC_OK;
}

psc_status psc_pose_source_read(psc_pose_source *source, const char *path) {
    psc_paths entries = {0}, files = {0};
    psc_status status = psc_is_folder(path) ? read_entries(source, path, &entries, &files)
                                            : read_file(source, path);
    psc_paths_free(&entries);
    psc_paths_free(&files);
    return status == PSC_OK ? apply_calibration(source) : status;
}

/* A SLAM program may have noted the times of key frames that it has not yet optimised. */
static psc_status give_times(const char *path, const psc_read_options *options,
                             psc_pose_history *poses, psc_error *error) {
    psc_times times = {0};
    psc_status status = psc_times_read(options->times, options, &times, error);
    if (status == PSC_OK && times.count < poses->count)
        status = PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %zu times for the %zu poses of %s",
                          options->times, times.count, poses->count, path);
    for (size_t i = 0; status == PSC_OK && i < poses->count; i++)
        poses->items[i].time = times.items[i];
    free(times.items);
    if (status == PSC_OK)
        psc_poses_sort(poses);
    return status;
}

psc_status psc_body_poses_read(const char *path, const psc_read_options *options,
                               psc_pose_history *poses, psc_error *error) {
    psc_pose_source source = {.scans = &(psc_paths){0}, .options = options, .error = error};
    psc_status status = psc_pose_source_read(&source, path);
    *poses = source.list.poses;
    free(source.list.ids.items);
    if (status == PSC_OK && !isnan(poses->items[0].time))
        psc_poses_sort(poses);
    return status;
}

psc_status psc_poses_read(const char *path, const psc_read_options *options, psc_timed_pose **poses,
                          size_t *count, bool *timed, psc_error *error) {
    *poses = NULL;
    *count = 0;
    psc_read_options ours;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    psc_pose_history read;
    psc_status status = psc_body_poses_read(path, &ours, &read, error);
    if (status == PSC_OK && ours.times && isnan(read.items[0].time))
        status = give_times(path, &ours, &read, error);
    if (status != PSC_OK) {
        free(read.items);
        return status;
    }
    *timed = !isnan(read.items[0].time);
    for (psc_timed_pose *at = read.items; at < read.items + read.count; at++)
        *at = (psc_timed_pose){*timed ? at->time : 0, pose_compose(&at->pose, &ours.sensor_offset)};
    *poses = read.items;
    *count = read.count;
    return PSC_OK;
}
