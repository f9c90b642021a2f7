#include "io/scan_times.h"

#include "io/pose_file.h"
#include "io/table_header.h"
#include "io/words.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

double psc_scan_number(const char *path) {
    const char *name = psc_base_name(path);
    size_t end = psc_stem_length(name);
    while (end && !isdigit((unsigned char)name[end - 1]))
        end--;
    size_t start = end;
    while (start && isdigit((unsigned char)name[start - 1]))
        start--;
    double number = end ? 0 : NAN;
    for (; start < end; start++)
        number = 10 * number + (name[start] - '0');
    return number;
}

/* A small decimal is a time only if it ends the name, and is no version: not in v1.2 or 1.5m. */
static bool is_bare(const char *name, size_t start, size_t end, size_t stem) {
    end += end < stem && name[end] == 's';
    const bool ends = end == stem || (!isalpha((unsigned char)name[end]) &&
                                      end + strcspn(name + end, DIGITS) >= stem);
    return ends && !(start && (name[start - 1] | 0x20) == 'v');
}

/* The last number in the name, such as 1305031102.16, 1305031102_160000000 or 1305031102160000000.
 * A small whole number is an index. */
static bool time_in_name(const char *path, double *time) {
    const char *name = psc_base_name(path);
    size_t stem = psc_stem_length(name);
    bool found = false;
    for (size_t at = strcspn(name, DIGITS); at < stem; at += strcspn(name + at, DIGITS)) {
        size_t whole = strspn(name + at, DIGITS), length = whole;
        char mark = name[at + whole], number[64] = {0};
        size_t fraction = at + whole < stem ? strspn(name + at + whole + 1, DIGITS) : 0;
        if (fraction && (mark == '.' || (whole == 10 && fraction >= 6)))
            length += 1 + fraction;
        memcpy(number, name + at, length < sizeof number ? length : 0);
        if (length > whole && length < sizeof number)
            number[whole] = '.';
        double value;
        if (psc_parse_number(number, &value) &&
            (value >= 1e8 || (length > whole && is_bare(name, at, at + length, stem)))) {
            *time = psc_stamp_seconds(value);
            found = true;
        }
        at += length;
    }
    return found;
}

/* In a single column, a comma is a decimal one. */
static bool is_decimal_comma(const psc_table *table, const psc_table_header *header) {
    return table->delimiter == ',' && table->count == 2 && header->names.count < 2 &&
           table->cells[1][0] && !table->cells[1][strspn(table->cells[1], "0123456789eE+-")] &&
           !strchr(table->cells[0], '.');
}

static psc_status read_times(psc_stream *stream, const psc_read_options *options,
                             psc_times *times) {
    static const psc_role role = {"timestamp stamp time t timestamps", QUANTITY_TIME};
    static const psc_row_limit limit = {"times", PSC_MAX_POSES, 1, 0};
    psc_table table = {.stream = stream};
    psc_table_header header;
    if (!psc_table_next(&table))
        return stream->status;
    PSC_TRY(psc_table_header_read(&header, &table, &role, 1));
    header.column[0] = header.known ? header.column[0] : 0;
    PSC_TRY(psc_table_header_settle(&header, "*id *index idx frame scan n no", 0, "", options));
    const bool has_more = !header.known && table.count > 1 && !is_decimal_comma(&table, &header) &&
                          psc_parse_number(table.cells[1], &(double){0});
    if (has_more)
        psc_warn(options,
                 "%s: the first of its columns is read as the time; a header may name another",
                 stream->path);
    do {
        char joined[128];
        if (!has_more && is_decimal_comma(&table, &header)) {
            snprintf(joined, sizeof joined, "%.60s.%.60s", table.cells[0], table.cells[1]);
            table.cells[0] = joined;
        }
        double time;
        PSC_TRY(psc_check_rows(stream, times->count, &limit));
        PSC_TRY(psc_table_header_value(&header, 0, &time));
        if (!PSC_PUSH(*times, header.unit[0] > 0 ? time : psc_stamp_seconds(time)))
            return PSC_OUT_OF_MEMORY;
    } while (psc_table_next(&table));
    return stream->status;
}

psc_status psc_times_read(const char *path, const psc_read_options *options, psc_times *times,
                          psc_error *error) {
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_times(&stream, options, times);
    psc_stream_close(&stream);
    return status;
}

/* What most names have in common is no time, though two sensors may share each. */
static bool times_in_names(const psc_paths *scans, psc_pose_history *poses) {
    size_t repeats = 0;
    for (size_t i = 0; i < scans->count; i++) {
        if (!time_in_name(scans->items[i], &poses->items[i].time))
            return false;
        repeats += i && poses->items[i].time == poses->items[i - 1].time;
    }
    return !repeats || (2 * repeats <= scans->count && repeats + 1 < scans->count);
}

psc_status psc_scan_times(const psc_paths *scans, const psc_read_options *options,
                          psc_pose_history *poses, bool *found, psc_error *error) {
    *found = options->times || times_in_names(scans, poses);
    if (!options->times)
        return PSC_OK;
    psc_times times = {0};
    psc_status status = psc_times_read(options->times, options, &times, error);
    if (status == PSC_OK && times.count != scans->count)
        status = PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %zu times for %zu scans", options->times,
                          times.count, scans->count);
    for (size_t i = 0; status == PSC_OK && i < times.count; i++)
        poses->items[i].time = times.items[i];
    free(times.items);
    return status;
}

psc_status psc_fail_two_clocks(const char *path, const double scans[2], const char *what,
                               const double poses[2], psc_error *error) {
    return PSC_FAIL(error, PSC_BAD_FORMAT,
                    "%s: the stamps seem to be on two different clocks: the scans run from %.3f to "
                    "%.3f s, and %s from %.3f to %.3f s",
                    path, scans[0], scans[1], what, poses[0], poses[1]);
}
