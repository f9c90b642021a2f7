/* CARMEN logs: the front laser's FLASER lines, or else its ROBOTLASER1 lines. */
#include "io/read_limits.h"
#include "io/source.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>

/* A SICK scanner reports no return as a range from here up, m. */
static const double NO_RETURN = 50;

typedef struct carmen_log {
    psc_source source;
    const psc_paths *paths;
    const psc_read_options *options;
    psc_feed *feed;
    psc_stream stream;
    size_t next_path;
    char message;         /* the first letter of the kind in use: a log may hold a scan in both */
    double field_of_view; /* rad */
    double max_range;     /* in the unit of the ranges */
} carmen_log;

static bool read_numbers(char **line, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!psc_parse_number(psc_next_word(line), &values[i]))
            return false;
    return true;
}

static size_t count_words(char *line) {
    size_t count = 0;
    while (psc_next_word(&line))
        count++;
    return count;
}

static bool skip_numbers(char **line, uint64_t count) {
    double value;
    while (count && read_numbers(line, &value, 1))
        count--;
    return !count;
}

/* Leaves each range in its point's x. */
static psc_status read_ranges(char **line, psc_points *points) {
    uint64_t count;
    if (!psc_parse_count(psc_next_word(line), &count) || count < 2 || count > PSC_MAX_BEAMS ||
        count > strlen(*line))
        return PSC_BAD_FORMAT;
    if (!PSC_ROOM(*points, count))
        return PSC_OUT_OF_MEMORY;
    for (points->count = 0; points->count < count; points->count++)
        if (!read_numbers(line, points->items[points->count].xyz, 1))
            return PSC_BAD_FORMAT;
    return PSC_OK;
}

/* FLASER n ranges x y theta odometry(3) time host time
 * ROBOTLASER1 type start fov step max accuracy mode n ranges m remissions x y theta others(8) ...
 */
static psc_status read_laser(const carmen_log *log, char *line, psc_source_scan *scan) {
    psc_cloud *cloud = &scan->cloud;
    bool described = log->message == 'R';
    double setup[7], pose[3];
    uint64_t remissions;
    if (described && !read_numbers(&line, setup, 7))
        return PSC_BAD_FORMAT;
    psc_cloud_clear(cloud);
    PSC_TRY(read_ranges(&line, &cloud->points));
    if (described &&
        !(psc_parse_count(psc_next_word(&line), &remissions) && skip_numbers(&line, remissions)))
        return PSC_BAD_FORMAT;
    if (!read_numbers(&line, pose, 3) || !vec_finite(pose) || (!log->stream.line_ended && !*line))
        return PSC_BAD_FORMAT;
    if (!skip_numbers(&line, described ? 8 : 3) || !read_numbers(&line, &scan->time, 1) ||
        !isfinite(scan->time))
        scan->time = 0;
    else if (count_words(line) > 2) /* the host, and the logger's time */
        return PSC_BAD_FORMAT;      /* more ranges than its count */

    size_t count = cloud->points.count;
    psc_sensor *sensor = &cloud->sensor;
    sensor->kind = PSC_SENSOR_PLANAR;
    /* An odd number of beams includes both ends of the fan. */
    sensor->azimuth_step = described ? setup[3] : log->field_of_view / (double)(count - count % 2);
    sensor->azimuth_min = described ? setup[1] : -log->field_of_view / 2;
    sensor->azimuth_max = sensor->azimuth_min + sensor->azimuth_step * (double)(count - 1);
    const double scale = log->options->scale, stated = described ? setup[4] : log->max_range;
    sensor->max_range = psc_min(stated * (scale > 0 ? scale : 1), NO_RETURN);
    if (!(sensor->azimuth_step > 0 && isfinite(sensor->azimuth_max) && sensor->max_range > 0))
        return PSC_BAD_FORMAT;
    const double limits[2] = {0, sensor->max_range};
    cloud->points.count = 0; /* each beam takes the place of its range */
    for (size_t i = 0; i < count; i++) {
        double range = cloud->points.items[i].xyz[0] * (scale > 0 ? scale : 1);
        double angle = sensor->azimuth_min + sensor->azimuth_step * (double)i;
        if (!psc_cloud_add_beam(cloud, angle, range, limits, 0))
            return PSC_OUT_OF_MEMORY;
    }
    const double unit = log->options->pose_scale > 0 ? log->options->pose_scale : 1;
    psc_pose body = pose_from_yaw(unit * pose[0], unit * pose[1], 0, pose[2]);
    cloud->viewpoint = pose_compose(&body, &log->options->sensor_offset);
    cloud->mount = log->options->sensor_offset;
    return PSC_OK;
}

static void read_parameter(carmen_log *log, char *line) {
    const char *name = psc_next_word(&line);
    double value;
    if (!name || !read_numbers(&line, &value, 1) || !(value > 0))
        return;
    if (!strcmp(name, "robot_front_laser_max"))
        log->max_range = value;
    if (!strcmp(name, "laser_front_laser_fov")) {
        double degrees = value > 7 ? value : value * 180 / PSC_PI;
        log->field_of_view = round(degrees) / 180 * PSC_PI;
    }
}

/* Sets found if the current file has a further scan. */
static psc_status scan_from_file(carmen_log *log, psc_source_scan *scan, bool *found) {
    psc_stream *stream = &log->stream;
    bool cut = false;
    for (char *line; (line = psc_stream_line(stream));) {
        const char *kind = psc_next_word(&line);
        if (kind && !strcmp(kind, "PARAM"))
            read_parameter(log, line);
        if (!kind || (strcmp(kind, "FLASER") != 0 && strcmp(kind, "ROBOTLASER1") != 0) ||
            (log->message && log->message != kind[0]))
            continue;
        log->message = kind[0];
        psc_status status = read_laser(log, line, scan);
        *found = status == PSC_OK;
        if (status != PSC_BAD_FORMAT)
            return status;
        if (stream->line_ended)
            return LINE_FAIL(stream,
                             "%s needs a count up to the limit of %d, as many ranges, and a pose",
                             kind, PSC_MAX_BEAMS);
        cut = true;
    }
    if (stream->status == PSC_OK && (cut || stream->cut_short))
        psc_warn(log->options, "%s: truncated at line %zu; using the whole scans before it",
                 stream->path, stream->line);
    return stream->status;
}

static psc_status next_scan(psc_source *source, psc_source_scan *scan, psc_error *error) {
    carmen_log *log = (carmen_log *)source;
    for (bool found = false; !found;) {
        if (!log->stream.path) {
            if ((scan->ended = log->next_path == log->paths->count))
                return PSC_OK;
            PSC_TRY(psc_stream_open(&log->stream, log->paths->items[log->next_path++],
                                    PSC_STREAM_TEXT, error));
        }
        log->stream.error = error;
        scan->path = log->stream.path;
        scan->feed = log->feed;
        PSC_TRY(scan_from_file(log, scan, &found));
        if (!found && !log->message)
            return STREAM_FAIL(&log->stream, "it has no FLASER or ROBOTLASER1 lines");
        if (!found)
            psc_stream_close(&log->stream);
    }
    return PSC_OK;
}

static void close_log(psc_source *source) {
    psc_stream_close(&((carmen_log *)source)->stream);
    free(source);
}

psc_status psc_carmen_open(const psc_paths *paths, const psc_read_options *options, psc_feed *feeds,
                           psc_source **source, psc_error *error) {
    if (options->poses)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "%s: a CARMEN log has its own poses; leave out --poses", paths->items[0]);
    carmen_log *log = malloc(sizeof *log);
    if (!log)
        return PSC_OUT_OF_MEMORY;
    *log = (carmen_log){{next_scan, NULL, close_log, 0, true},
                        paths,
                        options,
                        feeds,
                        .field_of_view = PSC_PI,
                        .max_range = INFINITY};
    *source = &log->source;
    return PSC_OK;
}
