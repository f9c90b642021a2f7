/* Finds holes: gaps in a look's rows in which something that returns nothing may stand. Its corners
 * could lie between samples, so whole voxels beside a hole stay unknown. */
#include "evidence/depth_pyramid.h"

/* Finds a row's next hole from a column on. Returns the column after it, which may be a turn too
 * high, and writes its width; 0 if there is none. */
static int next_hole(const uint16_t *frees, int columns, int from, int *width) {
    int narrowest = (int)(PSC_NARROWEST_HOLE * columns), widest = (int)(PSC_WIDEST_HOLE * columns);
    *width = 0;
    for (int i = from; i <= columns + widest; i++) {
        bool none = frees[i & (columns - 1)] == PSC_NO_DEPTH;
        if (!none && *width >= narrowest && *width <= widest)
            return i;
        *width = none ? *width + 1 : 0;
    }
    return 0;
}

psc_pattern psc_pattern_of(const psc_image *image) {
    int holes = 0, holed = 0, filled = 0, real = 0;
    for (int row = 0; row < image->rows; row += 3) {
        const uint16_t *frees = image->frees.items + row * image->columns;
        for (int at = 0, width; (at = next_hole(frees, image->columns, at, &width)) > 0; holes++)
            holed += width;
        for (int i = 0; i < image->columns; i++) {
            filled += frees[i] != PSC_NO_DEPTH;
            real += image->pixels.items[row * image->columns + i] != PSC_NO_PIXEL;
        }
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

void psc_mark_holes(const psc_image *image, psc_pattern pattern, int row, psc_span *spans) {
    const uint16_t *frees = image->frees.items + row * image->columns;
    int wrap = image->columns - 1;
    for (int at = 0, width;
         pattern != PSC_PATTERN_LINES && (at = next_hole(frees, image->columns, at, &width)) > 0;) {
        /* A sparse pattern has a ragged edge. */
        if (pattern == PSC_PATTERN_SPARSE &&
            is_beyond_edge(image, row, (at - width / 2 - 1) & wrap))
            continue;
        for (int i = at - width; i < at; i++)
            spans[i & wrap] = span_of(0);
    }
}
