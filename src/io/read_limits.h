/* Sizes beyond which input is refused. docs/inputs.md states them. */
#ifndef PSC_IO_READ_LIMITS_H
#define PSC_IO_READ_LIMITS_H

#include "polyscout/support/stream.h"

enum {
    PSC_MAX_POINTS = 250000000,     /* in a file or message */
    PSC_MAX_POINT_BYTES = 1 << 16,  /* of one point's record */
    PSC_MAX_FIELDS = 1024,          /* of a point, or columns of a table */
    PSC_MAX_HEADER_LINES = 4096,    /* before the data begins */
    PSC_MAX_LINE_BYTES = 1 << 22,   /* of text */
    PSC_MAX_BLOCK_BYTES = 1 << 30,  /* of a chunk, message or compressed cloud, once unpacked */
    PSC_MAX_IMAGE_PIXELS = 1 << 30, /* of an occupancy grid */
    PSC_MAX_DEPTH_PIXELS = 1 << 25,
    PSC_MAX_BEAMS = 1 << 20, /* of a planar scan */
    PSC_MAX_POSES = 20000000,
    PSC_MAX_TOPICS = 1 << 13,
    PSC_MAX_FRAMES = 4096,
    PSC_MAX_NAME_BYTES = 255, /* of a frame, topic or type */
    PSC_MAX_YAML_BYTES = 1 << 20,
    PSC_MAX_YAML_DEPTH = 16
};

/* Files that state no count are looked through before they fill the memory. Call these ahead of
 * each item, or batch of a power of two, with the number that are held. */

typedef struct psc_row_limit {
    const char *what;
    size_t items, rows_each;
    uint8_t first; /* the letter that such rows begin with, or 0 */
} psc_row_limit;

psc_status psc_check_rows(psc_stream *stream, uint64_t held, const psc_row_limit *limit);
/* For a file that is nothing but points. */
psc_status psc_check_records(psc_stream *stream, uint64_t held, size_t record_bytes);

#endif
