/* Finds holes: gaps in a look's rows in which something that returns nothing may stand. Its corners
 * could lie between samples, so whole voxels beside a hole stay unknown. */
#include "evidence/depth_pyramid.h"

#include "sensor/row_bits.h"

/* The holes of a row, through a turn and the widest hole more. */
typedef struct row_holes {
    int count, filled; /* the latter of one turn's columns */
    uint16_t ends[PSC_MAX_COLUMNS / 4], widths[PSC_MAX_COLUMNS / 4];
} row_holes;

static int count_bits(const uint64_t *bits, int columns) {
    int count = 0;
    for (int word = 0; word < columns / 64; word++)
        count += (int)bits_count(bits[word]);
    return count;
}

static void find_holes(const psc_image *image, int row, row_holes *holes) {
    int columns = image->columns, words = columns / 64;
    int narrowest = (int)(PSC_NARROWEST_HOLE * columns), widest = (int)(PSC_WIDEST_HOLE * columns);
    int more = widest / 64 + 1;
    assert(64 * (words + more) <= PSC_MAX_COLUMNS);
    uint64_t bits[PSC_MAX_COLUMNS / 64];
    psc_row_bits(image->frees.items + row * columns, columns, bits);
    memcpy(bits + words, bits, (size_t)more * sizeof *bits);
    psc_edges edges;
    psc_row_edges(bits, 64 * (words + more), &edges);
    holes->filled = count_bits(bits, columns);
    holes->count = 0;
    for (int i = 0; i < edges.count && edges.at[i] <= columns + widest; i += 2) {
        int width = edges.at[i] - (i > 0 ? edges.at[i - 1] : 0);
        holes->ends[holes->count] = edges.at[i];
        holes->widths[holes->count] = (uint16_t)width;
        holes->count += width >= narrowest && width <= widest;
    }
}

psc_pattern psc_pattern_of(const psc_image *image) {
    int holes = 0, holed = 0, filled = 0, real = 0;
    for (int row = 0; row < image->rows; row += 3) {
        row_holes own;
        find_holes(image, row, &own);
        holes += own.count;
        for (int i = 0; i < own.count; i++)
            holed += own.widths[i];
        filled += own.filled;
        real += count_bits(image_beams(image, row), image->columns);
    }
    int view = holed + filled;
    if (image->model.sensor.kind != PSC_SENSOR_CAMERA &&
        holes * PSC_PATTERN_SPACING * image->columns >= view && holed >= PSC_PATTERN_SHARE * view)
        return PSC_PATTERN_LINES;
    return 2 * real < filled ? PSC_PATTERN_SPARSE : PSC_PATTERN_DENSE;
}

/* Whether a column has beams on just one side of a row, which is then beyond the view's edge. */
static bool is_beyond_edge(const psc_image *image, int row, int column) {
    bool sides[2] = {false, false};
    for (int other = 0; other < image->rows; other++)
        sides[other > row] |= image->frees.items[other * image->columns + column] != PSC_NO_DEPTH;
    return sides[0] != sides[1];
}

void psc_mark_holes(const psc_image *image, psc_pattern pattern, int row, int16_t *depths) {
    if (pattern == PSC_PATTERN_LINES)
        return;
    row_holes holes;
    find_holes(image, row, &holes);
    for (int i = 0, wrap = image->columns - 1; i < holes.count; i++) {
        int end = holes.ends[i], width = holes.widths[i];
        /* A sparse pattern has a ragged edge. */
        if (pattern == PSC_PATTERN_SPARSE &&
            is_beyond_edge(image, row, (end - width / 2 - 1) & wrap))
            continue;
        for (int column = end - width; column < end; column++)
            depths[column & wrap] = 0;
    }
}
