/* When each scan file was taken. */
#include "io/pose_file.h"
#include "io/scan_poses.h"
#include "io/table.h"
#include "io/words.h"

#include <math.h>
#include <string.h>

/* The last number in the name, such as 1305031102.16, 1305031102_160000000 or 1305031102160000000.
 * A small whole number is an index. */
static bool time_in_name(const char *path, double *time) {
    const char *name = psc_base_name(path), *digits = "0123456789";
    size_t stem = psc_stem_length(name);
    bool found = false;
    for (size_t at = strcspn(name, digits); at < stem; at += strcspn(name + at, digits)) {
        size_t whole = strspn(name + at, digits), length = whole;
        char mark = name[at + whole], number[64] = {0};
        size_t fraction = at + whole < stem ? strspn(name + at + whole + 1, digits) : 0;
        if (fraction && (mark == '.' || (whole == 10 && fraction >= 6)))
            length += 1 + fraction;
        memcpy(number, name + at, length < sizeof number ? length : 0);
        if (length > whole && length < sizeof number)
            number[whole] = '.';
        double value;
        if (psc_parse_number(number, &value) && (length > whole || value >= 1e8)) {
            *time = psc_stamp_seconds(value);
            found = true;
        }
        at += length;
    }
    return found;
}

static psc_status read_times(psc_stream *stream, psc_pose_history *poses) {
    psc_table table = {.stream = stream};
    size_t count = 0;
    for (; psc_table_next(&table); count++) {
        int named = psc_table_column(&table, "timestamp stamp time t");
        size_t column = named < 0 ? 0 : (size_t)named;
        double time, unit = psc_table_unit(&table, column);
        PSC_TRY(psc_table_number(&table, column, &time));
        if (!isfinite(time))
            return LINE_FAIL(stream, "the time is not finite");
        if (count < poses->count)
            poses->items[count].time = unit > 0 ? time * unit : psc_stamp_seconds(time);
    }
    if (count != poses->count)
        return STREAM_FAIL(stream, "%zu times for %zu scans", count, poses->count);
    return stream->status;
}

psc_status psc_scan_times(const psc_paths *scans, const psc_read_options *options,
                          psc_pose_history *poses, bool *found, psc_error *error) {
    *found = true;
    if (!options->times) {
        for (size_t i = 0; i < scans->count && *found; i++)
            *found = time_in_name(scans->items[i], &poses->items[i].time);
        return PSC_OK;
    }
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, options->times, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_times(&stream, poses);
    psc_stream_close(&stream);
    return status;
}

psc_status psc_fail_two_clocks(const char *path, const double scans[2], const char *what,
                               const double poses[2], psc_error *error) {
    return PSC_FAIL(error, PSC_BAD_FORMAT,
                    "%s: the stamps seem to be on two different clocks: the scans run from %.3f to "
                    "%.3f s, and %s from %.3f to %.3f s",
                    path, scans[0], scans[1], what, poses[0], poses[1]);
}
