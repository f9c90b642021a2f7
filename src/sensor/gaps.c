/* Fills the usual gaps between beams from the nearer of the two. Wider gaps are beams that did not
 * return, and stay unknown. */
#include "sensor/range_image.h"

#include "base/vectorised.h"
#include "sensor/row_bits.h"

#include <string.h>

/* Elevations are counted in steps of this many radians, up from straight down. */
#define ANGLE_STEP (PSC_PI / 16384)

static void fill_row(psc_image *image, int row) {
    int columns = image->columns, wrap = columns - 1;
    uint16_t *frees = image->frees.items + row * columns;
    psc_edges edges;
    psc_row_edges(image_beams(image, row), columns, &edges);
    for (int i = 0; i < edges.count; i += 2) {
        int last = (i > 0 ? edges.at[i - 1] : edges.at[edges.count - 1] - columns) - 1;
        int next = edges.at[i];
        if (next - last > image->column_gap)
            continue;
        uint16_t nearer = frees[last & wrap] < frees[next] ? frees[last & wrap] : frees[next];
        for (int hole = last + 1; hole < next; hole++)
            frees[hole & wrap] = nearer;
    }
}

/* A beam is carried along its column as 65536 times its depth, plus its elevation. */
static inline uint32_t carried(uint16_t depth, uint32_t elevation, uint32_t before) {
    return depth == PSC_NO_DEPTH ? before : (uint32_t)depth << 16 | elevation;
}

PSC_VECTORISED static void carry_up(const uint16_t *restrict frees, uint32_t elevation, int columns,
                                    const uint32_t *restrict before, uint32_t *restrict below) {
    for (int i = 0; i < columns; i++)
        below[i] = carried(frees[i], elevation, before[i]);
}

PSC_VECTORISED static void fill_going_down(uint16_t *restrict frees, uint32_t elevation,
                                           uint32_t gap, int columns,
                                           const uint32_t *restrict below,
                                           uint32_t *restrict above) {
    for (int i = 0; i < columns; i++) {
        above[i] = carried(frees[i], elevation, above[i]);
        /* A beam is its own neighbour on both sides. A missing one is never within the gap. */
        bool between = ((above[i] - below[i]) & 0xffff) <= gap;
        uint32_t nearer = above[i] < below[i] ? above[i] : below[i];
        bool both = (above[i] != PSC_NO_PIXEL) & (below[i] != PSC_NO_PIXEL);
        frees[i] = (between & both) ? (uint16_t)(nearer >> 16) : PSC_NO_DEPTH;
    }
}

static uint32_t elevation_of(const psc_image *image, int row) {
    return (uint32_t)((image->row[row].elevation + PSC_PI / 2) / ANGLE_STEP);
}

static bool has_room_for_a_row(const psc_image *image) {
    for (int row = 2; row < image->rows; row++)
        if (image->row[row].elevation - image->row[row - 2].elevation <= image->row_gap)
            return true;
    return false;
}

static void fill_columns(psc_image *image) {
    int columns = image->columns;
    uint32_t above[PSC_MAX_COLUMNS], *below = image->scratch.items;
    memset(above, 0xff, sizeof above);
    for (int row = 0; row < image->rows; row++)
        carry_up(image->frees.items + row * columns, elevation_of(image, row), columns,
                 row > 0 ? below + (row - 1) * columns : above, below + row * columns);
    for (int row = image->rows; row-- > 0;)
        fill_going_down(image->frees.items + row * columns, elevation_of(image, row),
                        (uint32_t)(image->row_gap / ANGLE_STEP), columns, below + row * columns,
                        above);
}

/* A floor loses most beams that graze it. So under a band, a gap between two floor returns is usual
 * if it is no hole, and the gap before it was a third as wide. */
static void fill_grazed_floor(const uint32_t *pixels, uint16_t *frees, int columns) {
    int widest = (int)(PSC_NARROWEST_HOLE * columns), last = 0, before = 0;
    for (int column = 1; column < columns; column++) {
        if (pixels[column] == PSC_NO_PIXEL)
            continue;
        int gap = column - last;
        bool on_floor = frees[last] == PSC_DEPTH_FAR && frees[column] == PSC_DEPTH_FAR;
        for (int hole = last + 1; on_floor && gap <= widest && gap <= 3 * before && hole < column;
             hole++)
            frees[hole] = PSC_DEPTH_FAR;
        last = column;
        before = gap;
    }
}

void psc_image_fill_gaps(psc_image *image) {
    for (int row = 0; row < image->rows; row++)
        fill_row(image, row);
    for (int row = 0; image->model.banded && row < image->rows; row++)
        if (image->row[row].elevation * image->model.frame[8] < 0)
            fill_grazed_floor(image->pixels.items + row * image->columns,
                              image->frees.items + row * image->columns, image->columns);
    if (has_room_for_a_row(image))
        fill_columns(image);
}
