#include "io/pose_file.h"

#include "io/format.h"
#include "io/rotation.h"
#include "io/scan_times.h"
#include "io/slam_folder.h"
#include "io/slam_poses.h"
#include "io/table.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Whether a line among the first begins so, in any case. */
static bool has_line(psc_stream *stream, const char *start) {
    const uint8_t *bytes;
    const size_t size = psc_stream_peek(stream, 4096, &bytes), length = strlen(start);
    for (size_t at = 0; at + length <= size; at++)
        if ((!at || bytes[at - 1] == '\n' || bytes[at - 1] == '\r') &&
            !strncasecmp((const char *)bytes + at, start, length))
            return true;
    return false;
}

/* Others name a matrix scanNNN.pose too. */
static bool is_3dtk_pose(const char *path) {
    double values[6];
    size_t count;
    return psc_is_3dtk_file(path, ".pose") &&
           psc_table_read_all(path, values, 6, &count, NULL) == PSC_OK && count == 6;
}

static psc_status read_any(psc_stream *stream, const psc_read_options *options,
                           psc_pose_list *list) {
    const char *path = stream->path;
    const uint8_t *bytes;
    const size_t size = psc_stream_peek(stream, 4096, &bytes);
    if (psc_format_by_content(bytes, size) == FORMAT_PCD || psc_format_by_name(path) == FORMAT_PCD)
        return psc_lio_sam_read(stream, list);
    if (psc_has_extension(path, ".g2o") || has_line(stream, "VERTEX_SE") ||
        has_line(stream, "EDGE_SE"))
        return psc_g2o_read(stream, options, list);
    if (!strcmp(psc_base_name(path), "data") && has_line(stream, "estimate"))
        return psc_keyframe_read(stream, list);
    if (psc_has_extension(path, ".frames"))
        return psc_3dtk_frames_read(stream, list);
    return is_3dtk_pose(path) ? psc_3dtk_pose_read(stream, list)
                              : psc_pose_table_read(stream, options, &list->poses);
}

/* The program writes a time with each scan, and the poses only now and then. */
static psc_status number_and_time(const char *path, const psc_read_options *options,
                                  psc_pose_list *list, psc_error *error) {
    for (size_t i = list->ids.count; i < list->poses.count; i++)
        if (!PSC_PUSH(list->ids, (double)i))
            return PSC_OUT_OF_MEMORY;
    char beside[PSC_PATH_BYTES];
    if (!isnan(list->poses.items[0].time) || !psc_find_beside(path, "times.txt", beside))
        return PSC_OK;
    psc_times times = {0};
    psc_status status = psc_times_read(beside, options, &times, error);
    if (status == PSC_OK && times.count < list->poses.count)
        psc_warn(options, "%s: %zu times for %zu poses, so they are not used", beside, times.count,
                 list->poses.count);
    for (size_t i = 0;
         status == PSC_OK && times.count >= list->poses.count && i < list->poses.count; i++)
        list->poses.items[i].time = times.items[i];
    free(times.items);
    return status;
}

/* A time that was saved with too few digits, as in an ascii PCD, stands still while the robot
 * moves. */
static void check_times(const char *path, const psc_read_options *options, psc_timed_pose *poses,
                        size_t count) {
    size_t stuck = 0;
    for (size_t i = 1; i < count; i++)
        stuck += poses[i].time == poses[i - 1].time &&
                 vec_distance(poses[i].pose.position, poses[i - 1].pose.position) > 0;
    const bool useless = 2 * stuck >= count - 1;
    if (stuck)
        psc_warn(options,
                 "%s: %zu of %zu poses have the time of the one before, at another place%s", path,
                 stuck, count, useless ? ", so the times are not used" : "");
    for (size_t i = 0; stuck && useless && i < count; i++)
        poses[i].time = NAN;
}

psc_status psc_pose_file_read(const char *path, const psc_read_options *options,
                              psc_pose_list *list, psc_error *error) {
    const size_t first = list->poses.count;
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_any(&stream, options, list);
    if (status == PSC_OK && stream.cut_short)
        status = STREAM_FAIL(&stream, "truncated: the compressed data ends early");
    status = status == PSC_OK ? stream.status : status;
    psc_stream_close(&stream);
    PSC_TRY(status);
    if (psc_is_optimized_poses(path) && !first)
        PSC_TRY(number_and_time(path, options, list, error));
    const double unit = options->pose_scale > 0 ? options->pose_scale
                        : list->from_3dtk       ? PSC_3DTK_UNIT
                                                : 1;
    for (size_t i = first; i < list->poses.count; i++)
        vec_scale(list->poses.items[i].pose.position, list->poses.items[i].pose.position, unit);
    check_times(path, options, list->poses.items + first, list->poses.count - first);
    return PSC_OK;
}

static int by_time(const void *first, const void *second) {
    const psc_timed_pose *a = first, *b = second;
    return (a->time > b->time) - (a->time < b->time);
}

void psc_poses_sort(psc_pose_history *poses) {
    if (poses->count)
        qsort(poses->items, poses->count, sizeof *poses->items, by_time);
}

static psc_status find_calibration(psc_stream *stream, psc_pose *lidar_to_camera) {
    for (char *line; (line = psc_stream_line(stream));) {
        const char *key = psc_next_word(&line);
        if (!key || (strcmp(key, "Tr:") != 0 && strncmp(key, "Tr_velo", 7) != 0))
            continue;
        double values[12];
        for (int k = 0; k < 12; k++)
            if (!psc_parse_number(psc_next_word(&line), &values[k]))
                return LINE_FAIL(stream, "Tr needs 12 numbers");
        const char *fault = psc_pose_of_matrix(values, 12, lidar_to_camera);
        return fault ? LINE_FAIL(stream, "%s", fault) : PSC_OK;
    }
    return STREAM_FAIL(stream, "it has no line 'Tr:', the transform from lidar to camera");
}

psc_status psc_calibration_read(const char *path, psc_pose *lidar_to_camera, psc_error *error) {
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = find_calibration(&stream, lidar_to_camera);
    psc_stream_close(&stream);
    return status;
}
