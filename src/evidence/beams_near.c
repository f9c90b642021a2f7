/* Looks up the beams round one direction. */
#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"

/* A direction in the image, not yet rounded. Columns are one turn too high, so never negative. */
typedef struct spot {
    double column, bin;
    double cosine, range; /* of its elevation; and m */
} spot;

static inline spot spot_of(const psc_image *image, const double offset[3]) {
    double own[3];
    mat_apply_transposed(own, image->model.frame, offset);
    double range = vec_normalize(own);
    return (spot){(float_turns((float)own[1], (float)own[0]) + 1.5) * image->columns,
                  (own[2] + 1) * (0.5 * PSC_SINE_BINS - 0.001),
                  sqrt(own[0] * own[0] + own[1] * own[1]), range};
}

PSC_VECTORISED double psc_pyramid_depth_along(const psc_depth_pyramid *pyramid,
                                              const double direction[3]) {
    spot at = spot_of(&pyramid->image, direction);
    int columns = pyramid->image.columns,
        row = pyramid->rows == 1 ? 0 : pyramid->row_pair[(int)at.bin];
    return pyramid->quads.items[row * columns + ((int)(at.column - 0.5) & (columns - 1))] *
           pyramid->image.unit;
}

/* The least pixel of the real beams within some columns and bins of a spot, or PSC_NO_PIXEL. */
static uint32_t nearest_within(const psc_depth_pyramid *pyramid, spot at, double columns,
                               double bins) {
    const psc_image *image = &pyramid->image;
    bool flat = image->model.flat;
    int low = flat ? 0 : (int)psc_max(at.bin - bins, 0);
    int high = flat ? PSC_SINE_BINS - 1 : (int)psc_min(at.bin + bins, PSC_SINE_BINS - 1);
    columns = psc_min(columns, image->columns / 4.0);
    uint32_t nearest = PSC_NO_PIXEL;
    int first_row = flat || pyramid->row_below[low] == 0 ? 0 : pyramid->row_below[low] - 1;
    for (int row = first_row; row < image->rows && image->row[row].low <= high; row++)
        for (int column = (int)(at.column - columns); column <= (int)(at.column + columns);
             column++) {
            uint32_t pixel =
                image->pixels.items[row * image->columns + (column & (image->columns - 1))];
            int bin = (int)(pixel & 0xffff);
            nearest = bin >= low && bin <= high && pixel < nearest ? pixel : nearest;
        }
    return nearest;
}

/* The range of the shortest real beam within an angle (rad) of a spot, across and up; or infinity.
 */
static double range_within(const psc_depth_pyramid *pyramid, spot at, double across, double up) {
    double columns = across / (at.cosine + 1e-9) * pyramid->image.columns / (2 * PSC_PI);
    /* An angle in elevation spans cos(elevation) times as much of the sine. */
    uint32_t pixel = nearest_within(pyramid, at, columns, up * at.cosine * (0.5 * PSC_SINE_BINS));
    return pixel == PSC_NO_PIXEL ? INFINITY : (pixel >> 16) * pyramid->image.unit;
}

PSC_VECTORISED double psc_pyramid_return_along(const psc_depth_pyramid *pyramid,
                                               const double offset[3], double size) {
    const psc_image *image = &pyramid->image;
    spot at = spot_of(image, offset);
    double half = size / 2 / (at.range + 1e-9);
    return range_within(pyramid, at, psc_max(half, image->column_gap * 2 * PSC_PI / image->columns),
                        psc_max(half, image->row_gap));
}

PSC_VECTORISED double psc_pyramid_beam_through(const psc_depth_pyramid *pyramid,
                                               const double offset[3], const double sizes[2]) {
    spot at = spot_of(&pyramid->image, offset);
    double range = range_within(pyramid, at, sizes[0] / 2 / (at.range + 1e-9),
                                sizes[1] / 2 / (at.range + 1e-9));
    return isinf(range) ? 0 : range;
}
