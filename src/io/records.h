/* Points out of binary records, as files and messages lay them out. */
#ifndef PSC_IO_RECORDS_H
#define PSC_IO_RECORDS_H

#include "base/base.h"
#include "polyscout/support/stream.h"

typedef struct psc_point {
    double xyz[3];
} psc_point;

typedef struct psc_points {
    psc_point *items;
    size_t count, capacity;
    PSC_ARRAY(double) times; /* one a point, or none */
} psc_points;

/* The columns that are read: x, y and z, and then the time, which may be absent. */
enum { TIME_COLUMN = 3, COLUMNS = 4 };

typedef struct psc_scalar {
    char kind;    /* 'F' floating, 'I' signed or 'U' unsigned; 0 when absent, which reads as 0 */
    uint8_t size; /* bytes */
} psc_scalar;

/* Column k of point i is at offset[k] + i * stride[k]. */
typedef struct psc_layout {
    psc_scalar type[COLUMNS];
    size_t offset[COLUMNS], stride[COLUMNS];
    bool big_endian;
} psc_layout;

static inline uint64_t load_unsigned(const uint8_t *bytes, int size, bool big_endian) {
    uint64_t value = 0;
    for (int k = 0; k < size; k++)
        value |= (uint64_t)bytes[big_endian ? size - 1 - k : k] << 8 * k;
    return value;
}

static inline uint64_t load_little(const uint8_t *bytes, int size) {
    return load_unsigned(bytes, size, false);
}

bool psc_scalar_is_valid(psc_scalar type);
double psc_scalar_load(psc_scalar type, const uint8_t *bytes, bool big_endian);
/* 0, 1 or 2 for a field called x, y or z in either case; otherwise -1. */
int psc_axis_named(const char *name);
/* The same, and TIME_COLUMN for a name that some driver gives its points' times. */
int psc_column_named(const char *name);
/* Whether it is a return: finite, and not at the sensor. */
bool psc_point_is_return(const psc_point *point);

/* False when memory runs out. */
bool psc_points_append(psc_points *points, const psc_layout *layout, const uint8_t *bytes,
                       size_t count);
/* Reads count records of stride[0] bytes; fewer is reported as truncation. */
psc_status psc_points_read(psc_points *points, const psc_layout *layout, psc_stream *stream,
                           uint64_t count);
/* Moves the returns; a point at 0 is none, and becomes NaN. */
void psc_points_move(psc_points *points, const psc_pose *pose);
psc_status psc_check_point_count(psc_stream *stream, uint64_t count);
psc_status psc_fail_truncated(psc_stream *stream, uint64_t promised, uint64_t held);
/* Writers pad a file with zeros; any other record after the last is a point that would go unseen.
 */
psc_status psc_check_no_more(psc_stream *stream, uint64_t promised, size_t stride);
psc_status psc_fail_endless_header(psc_stream *stream, const char *format, const char *ending);

#endif
