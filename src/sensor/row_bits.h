/* A row of an image as one bit a column, so that a walk along it can leap from gap to gap. */
#ifndef PSC_SENSOR_ROW_BITS_H
#define PSC_SENSOR_ROW_BITS_H

#include "base/bits.h"
#include "sensor/range_image.h"

/* The columns at which a row's stretches of set bits begin and end, in turn. */
typedef struct psc_edges {
    int count;
    uint16_t at[PSC_MAX_COLUMNS + 1];
} psc_edges;

/* Sets the bits of the columns that are not PSC_NO_DEPTH. */
void psc_row_bits(const uint16_t *frees, int columns, uint64_t *bits);
void psc_row_edges(const uint64_t *bits, int columns, psc_edges *edges);

/* The columns of a row that hold a real beam. */
static inline const uint64_t *image_beams(const psc_image *image, int row) {
    return image->beams.items + row * (image->columns / 64);
}

/* Up to 64 bits from a column on, which wraps round. */
static inline uint64_t row_window(const uint64_t *bits, int columns, int first, int count) {
    unsigned start = (unsigned)(first & (columns - 1)), word = start / 64, shift = start % 64;
    uint64_t next = bits[(word + 1) & ((unsigned)columns / 64 - 1)];
    uint64_t window = bits[word] >> shift | next << 1 << (63 - shift);
    return count < 64 ? window & (((uint64_t)1 << count) - 1) : window;
}

#endif
