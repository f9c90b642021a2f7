#include "io/records.h"

#include "io/read_limits.h"
#include "polyscout/support/pose.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

bool psc_scalar_is_valid(psc_scalar type) {
    bool wide = type.size == 4 || type.size == 8, narrow = type.size == 1 || type.size == 2;
    return type.kind == 'F' ? wide : (type.kind == 'I' || type.kind == 'U') && (wide || narrow);
}

static inline float load_single(const uint8_t *bytes) {
    uint32_t bits = bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

double psc_scalar_load(psc_scalar type, const uint8_t *bytes, bool big_endian) {
    if (type.kind == 'F' && type.size == 4)
        return load_single(big_endian ? (uint8_t[4]){bytes[3], bytes[2], bytes[1], bytes[0]}
                                      : bytes);
    if (!type.kind || !type.size)
        return 0;
    uint64_t bits = load_unsigned(bytes, type.size, big_endian);
    if (type.kind == 'F') {
        double value;
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    uint64_t sign = (uint64_t)1 << (8 * type.size - 1);
    return type.kind == 'I' ? (double)(int64_t)((bits ^ sign) - sign) : (double)bits;
}

int psc_axis_named(const char *name) {
    int axis = (name[0] | 0x20) - 'x';
    return axis >= 0 && axis < 3 && !name[1] ? axis : -1;
}

int psc_column_named(const char *name) {
    static const char *const names[] = {"time",       "t",           "timestamp",  "time_stamp",
                                        "timestamps", "offset_time", "time_offset"};
    for (size_t i = 0; i < PSC_COUNT(names); i++)
        if (!strcasecmp(name, names[i]))
            return TIME_COLUMN;
    return psc_axis_named(name);
}

bool psc_point_is_return(const psc_point *point) {
    double square = vec_dot(point->xyz, point->xyz);
    return square > 0 && square < INFINITY;
}

static double load_column(const psc_layout *layout, int column, const uint8_t *bytes, size_t row) {
    if (!layout->type[column].kind)
        return 0;
    bytes += layout->offset[column] + row * layout->stride[column];
    return psc_scalar_load(layout->type[column], bytes, layout->big_endian);
}

/* Nearly every sensor and file has little-endian floats, an equal step apart. */
static bool has_usual_points(const psc_layout *layout) {
    bool usual = !layout->big_endian;
    for (int k = 0; k < 3; k++)
        usual &= layout->type[k].kind == 'F' && layout->type[k].size == 4 &&
                 layout->stride[k] == layout->stride[0];
    return usual;
}

static void load_points(const psc_layout *layout, const uint8_t *bytes, size_t count,
                        psc_point *restrict points) {
    bool usual = has_usual_points(layout);
    for (size_t i = 0; usual && i < count; i++)
        for (int k = 0; k < 3; k++)
            points[i].xyz[k] = load_single(bytes + layout->offset[k] + i * layout->stride[0]);
    for (size_t i = 0; !usual && i < count; i++)
        for (int k = 0; k < 3; k++)
            points[i].xyz[k] = load_column(layout, k, bytes, i);
}

bool psc_points_append(psc_points *points, const psc_layout *layout, const uint8_t *bytes,
                       size_t count) {
    bool timed = layout->type[TIME_COLUMN].kind;
    if (!PSC_ROOM(*points, points->count + count) ||
        (timed && !PSC_ROOM(points->times, points->times.count + count)))
        return false;
    if (count > 0)
        load_points(layout, bytes, count, points->items + points->count);
    points->count += count;
    for (size_t i = 0; timed && i < count; i++)
        points->times.items[points->times.count++] = load_column(layout, TIME_COLUMN, bytes, i);
    return true;
}

psc_status psc_check_point_count(psc_stream *stream, uint64_t count) {
    if (count > PSC_MAX_POINTS)
        return STREAM_FAIL(stream, "%" PRIu64 " points are beyond the limit of %d", count,
                           PSC_MAX_POINTS);
    return PSC_OK;
}

psc_status psc_fail_truncated(psc_stream *stream, uint64_t promised, uint64_t held) {
    return STREAM_FAIL(stream, "truncated: it promises %" PRIu64 " points and holds %" PRIu64,
                       promised, held);
}

psc_status psc_check_no_more(psc_stream *stream, uint64_t promised, size_t stride) {
    const uint8_t *bytes;
    size_t size = psc_stream_peek(stream, stride, &bytes);
    for (size_t i = 0; size == stride && i < size; i++)
        if (bytes[i] && bytes[i] != '\n' && bytes[i] != '\r')
            return STREAM_FAIL(stream, "more points than the %" PRIu64 " promised", promised);
    return PSC_OK;
}

psc_status psc_fail_endless_header(psc_stream *stream, const char *format, const char *ending) {
    if (stream->line >= PSC_MAX_HEADER_LINES)
        return STREAM_FAIL(stream, "its header has no %s within the limit of %d lines", ending,
                           PSC_MAX_HEADER_LINES);
    return STREAM_FAIL(stream, "truncated, or not a %s file: the header has no %s", format, ending);
}

psc_status psc_points_read(psc_points *points, const psc_layout *layout, psc_stream *stream,
                           uint64_t count) {
    PSC_TRY(psc_check_point_count(stream, count));
    size_t stride = layout->stride[0], most = 1 + PSC_MAX_POINT_BYTES / stride;
    for (uint64_t done = 0; done < count;) {
        size_t batch = count - done < most ? count - done : most;
        const uint8_t *bytes = psc_stream_take(stream, batch * stride);
        if (!bytes)
            return psc_fail_truncated(
                stream, count, done + psc_stream_peek(stream, batch * stride, &bytes) / stride);
        if (!psc_points_append(points, layout, bytes, batch))
            return PSC_OUT_OF_MEMORY;
        done += batch;
    }
    return PSC_OK;
}

void psc_points_move(psc_points *points, const psc_pose *pose) {
    for (size_t i = 0; i < points->count; i++) {
        double *point = points->items[i].xyz;
        if (vec_dot(point, point) > 0)
            pose_apply(point, pose, point);
        else
            point[0] = NAN;
    }
}
