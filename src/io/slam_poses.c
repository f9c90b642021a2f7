#include "io/slam_poses.h"

#include "io/cloud.h"
#include "io/rotation.h"
#include "io/table.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static psc_status add(psc_pose_list *list, double time, const psc_pose *pose) {
    return PSC_PUSH(list->poses, (psc_timed_pose){time, *pose}) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* False unless the line has just so many, all finite. */
static bool read_numbers(char *line, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!psc_parse_number(psc_next_word(&line), &values[i]) || !isfinite(values[i]))
            return false;
    return !psc_next_word(&line);
}

/* Until they are sorted, the id stands in for the time. */
static psc_status read_vertex(psc_stream *stream, char *line, bool planar, psc_pose_list *list) {
    static const psc_row_limit limit = {"poses", PSC_MAX_POSES, 1, 'V'};
    double v[8];
    if (!read_numbers(line, v, planar ? 4 : 8))
        return LINE_FAIL(stream, "%sthe vertex needs an id, %s",
                         stream->line_ended ? "" : "truncated: ",
                         planar ? "x, y and an angle" : "x, y, z, qx, qy, qz and qw");
    psc_pose pose = pose_from_yaw(v[1], v[2], 0, v[3]);
    const char *fault =
        planar ? NULL : psc_pose_of_quaternion(v + 1, (double[]){v[7], v[4], v[5], v[6]}, &pose);
    if (fault)
        return LINE_FAIL(stream, "%s", fault);
    PSC_TRY(psc_check_rows(stream, list->poses.count, &limit));
    return add(list, v[0], &pose);
}

static bool is_landmark(const char *tag) {
    static const char *const tags[] = {"VERTEX_XY", "VERTEX_XYZ", "VERTEX_TRACKXYZ",
                                       "VERTEX_PLANE"};
    for (size_t i = 0; i < PSC_COUNT(tags); i++)
        if (!strcasecmp(tag, tags[i]))
            return true;
    return false;
}

static psc_status sort_by_id(psc_stream *stream, psc_pose_list *list, size_t first) {
    psc_pose_history added = {list->poses.items + first, list->poses.count - first, 0};
    psc_poses_sort(&added);
    for (size_t i = 0; i < added.count; i++) {
        if (i && added.items[i].time == list->ids.items[list->ids.count - 1])
            return STREAM_FAIL(stream, "two vertices have the id %.0f", added.items[i].time);
        if (!PSC_PUSH(list->ids, added.items[i].time))
            return PSC_OUT_OF_MEMORY;
        added.items[i].time = NAN;
    }
    return PSC_OK;
}

psc_status psc_g2o_read(psc_stream *stream, const psc_read_options *options, psc_pose_list *list) {
    const size_t first = list->poses.count;
    bool warned = false;
    for (char *line; (line = psc_stream_line(stream));) {
        const char delimiter = line[strcspn(line, " \t,;|")]; /* a spreadsheet's */
        for (char *c = line; delimiter && (c = strchr(c, delimiter));)
            *c++ = ' ';
        const char *tag = psc_next_word(&line);
        if (!tag || strncasecmp(tag, "VERTEX", 6) != 0 || is_landmark(tag))
            continue;
        const bool planar = !strcasecmp(tag, "VERTEX_SE2");
        if (planar || !strcasecmp(tag, "VERTEX_SE3:QUAT")) {
            PSC_TRY(read_vertex(stream, line, planar, list));
        } else if (!warned) {
            psc_warn(options, "%s: vertices such as %.40s are not read", stream->path, tag);
            warned = true;
        }
    }
    if (list->poses.count == first)
        return STREAM_FAIL(stream, "as a g2o graph, it has no VERTEX_SE3:QUAT or VERTEX_SE2");
    return sort_by_id(stream, list, first);
}

/* The intensity is the key frame's number. */
static psc_status join_fields(psc_stream *stream, const psc_points *places, const psc_points *turns,
                              psc_pose_list *list) {
    bool numbered = turns->times.count > 0;
    if (!places->count || places->count != turns->count)
        return STREAM_FAIL(stream, "it holds no poses");
    for (size_t i = 0; i < places->count; i++) {
        const double time = places->times.count ? places->times.items[i] : NAN;
        if (!vec_finite(places->items[i].xyz) || !vec_finite(turns->items[i].xyz) ||
            (places->times.count && !isfinite(time)))
            return STREAM_FAIL(stream, "pose %zu is not finite", i + 1);
        const psc_pose pose = psc_pose_of_angles(places->items[i].xyz, turns->items[i].xyz);
        PSC_TRY(add(list, psc_stamp_seconds(time), &pose));
        numbered = numbered && turns->times.items[i] >= (i ? turns->times.items[i - 1] + 1 : 0);
    }
    for (size_t i = 0; numbered && i < turns->count; i++)
        if (!PSC_PUSH(list->ids, turns->times.items[i]))
            return PSC_OUT_OF_MEMORY;
    return PSC_OK;
}

psc_status psc_lio_sam_read(psc_stream *stream, psc_pose_list *list) {
    static const char *const turn_fields[COLUMNS] = {"roll", "pitch", "yaw", "intensity"};
    static const char *const place_fields[COLUMNS] = {"x", "y", "z", "time"};
    psc_cloud places = {0}, turns = {0};
    psc_stream again = {0};
    psc_status status = psc_pcd_read_poses(stream, turn_fields, &turns);
    if (status == PSC_OK)
        status = psc_stream_open(&again, stream->path, PSC_STREAM_TEXT, stream->error);
    if (status == PSC_OK)
        status = psc_pcd_read_poses(&again, place_fields, &places);
    if (status == PSC_OK)
        status = join_fields(stream, &places.points, &turns.points, list);
    psc_stream_close(&again);
    psc_cloud_free(&places);
    psc_cloud_free(&turns);
    return status;
}

static psc_status read_estimate(psc_stream *stream, psc_pose *pose) {
    double values[16];
    for (size_t row = 0; row < 4;) {
        char *line = psc_stream_line(stream);
        if (line && !*psc_trim(line))
            continue;
        if (!line || !read_numbers(line, values + 4 * row++, 4))
            return LINE_FAIL(stream, "the estimate needs four rows of four numbers");
    }
    const char *fault = psc_pose_of_matrix(values, 16, pose);
    return fault ? LINE_FAIL(stream, "%s", fault) : PSC_OK;
}

/* "estimate" is the optimised pose, and "odom" the one before. */
psc_status psc_keyframe_read(psc_stream *stream, psc_pose_list *list) {
    double stamp[2] = {NAN, 0};
    psc_pose pose;
    bool found = false;
    for (char *line; (line = psc_stream_line(stream));) {
        const char *key = psc_next_word(&line);
        if (key && !strcasecmp(key, "stamp") && !read_numbers(line, stamp, 2))
            return LINE_FAIL(stream, "the stamp needs seconds and nanoseconds");
        if (key && !strcasecmp(key, "estimate")) {
            PSC_TRY(read_estimate(stream, &pose));
            found = true;
        }
    }
    return found ? add(list, stamp[0] + 1e-9 * stamp[1], &pose)
                 : STREAM_FAIL(stream, "as a key frame of hdl_graph_slam, it has no estimate");
}

/* With C the change of axes, a pose P becomes C P C^-1: C goes over its rows, and then its columns.
 */
static psc_status add_3dtk(psc_pose_list *list, psc_pose pose) {
    for (int pass = 0; pass < 2; pass++) {
        for (int row = 0; row < 3; row++)
            psc_3dtk_convert(pose.rotation + 3 * row, 1);
        const psc_pose transposed = pose_inverse(&pose);
        memcpy(pose.rotation, transposed.rotation, sizeof pose.rotation);
    }
    psc_3dtk_convert(pose.position, 1);
    list->from_3dtk = true;
    return add(list, NAN, &pose);
}

/* Each line is one step of the matching: a 4x4 matrix column by column, and the kind of step. */
psc_status psc_3dtk_frames_read(psc_stream *stream, psc_pose_list *list) {
    psc_table table = {.stream = stream};
    double values[16] = {0};
    while (psc_table_next(&table)) {
        if (table.count < 16)
            return LINE_FAIL(stream, "%sa frame of 3DTK needs 16 numbers",
                             stream->line_ended ? "" : "truncated: ");
        for (size_t k = 0; k < 16; k++)
            PSC_TRY(psc_table_number(&table, k, &values[4 * (k % 4) + k / 4]));
    }
    psc_pose pose;
    const char *fault =
        table.has_begun ? psc_pose_of_matrix(values, 16, &pose) : "it holds no frames";
    return fault ? STREAM_FAIL(stream, "%s", fault) : add_3dtk(list, pose);
}

/* A position, and angles about x, y and z in degrees: R = Rx Ry Rz. */
psc_status psc_3dtk_pose_read(psc_stream *stream, psc_pose_list *list) {
    double v[6];
    size_t count;
    PSC_TRY(psc_table_read_all(stream->path, v, 6, &count, stream->error));
    if (count != 6 || !vec_finite(v) || !vec_finite(v + 3))
        return STREAM_FAIL(stream, "a pose of 3DTK is a position and three angles");
    psc_pose pose = psc_pose_of_angles(v, (const double[3]){0});
    for (int k = 0; k < 3; k++) {
        double angles[3] = {0};
        angles[k] = v[3 + k] * PSC_PI / 180;
        const psc_pose turn = psc_pose_of_angles((const double[3]){0}, angles);
        pose = pose_compose(&pose, &turn);
    }
    return add_3dtk(list, pose);
}
