/* Finds veils. Where a camera looks over an edge, pixels fly anywhere between the edge and what
 * lies behind. Over a kerb they form a sheet along the line of sight, which looks like a gentle
 * ramp. */
#include "sensor/range_image.h"

/* Beams that are two away count too, since the next one may be flying itself. */
enum { REACH = 2, MOST_STEPS = 5 };

typedef struct neighbour {
    double angle, range; /* from the pixel, in azimuth or in the sine of elevation; and m */
} neighbour;

/* Writes the nearest beams one way along an axis, and counts them. */
static int find_neighbours(const psc_image *image, size_t pixel, bool upright, int way,
                           neighbour found[REACH]) {
    int row = (int)(pixel / (size_t)image->columns), column = (int)(pixel % (size_t)image->columns);
    double sine = bin_sine(image->pixels.items[pixel] & 0xffff);
    int count = 0;
    for (int step = way; count < REACH && step * way <= MOST_STEPS; step += way) {
        int own_row = upright ? row + step : row;
        int own_column = (upright ? column : column + step) & (image->columns - 1);
        if (own_row < 0 || own_row >= image->rows)
            break;
        uint32_t other = image->pixels.items[own_row * image->columns + own_column];
        if (other == PSC_NO_PIXEL || other >> 16 <= PSC_DEPTH_BLOCKED)
            continue;
        found[count++] = (neighbour){upright ? bin_sine(other & 0xffff) - sine
                                             : step * 2 * PSC_PI / image->columns,
                                     (other >> 16) * image->unit};
    }
    return count;
}

bool psc_image_is_veil(const psc_image *image, size_t pixel, double descent) {
    for (int upright = 0; upright < 2; upright++) {
        neighbour before[REACH] = {{0}}, after[REACH] = {{0}};
        int pairs = (int)psc_min(find_neighbours(image, pixel, upright, -1, before),
                                 find_neighbours(image, pixel, upright, 1, after));
        for (int i = 0; i < pairs; i++) {
            /* On a level floor at a depth h, 1 / r = sin(descent) / h. So it changes by at most
             * angle / h across an angle, in any direction. */
            double first = before[i].range, second = after[i].range;
            double depth = descent * (image->pixels.items[pixel] >> 16) * image->unit;
            double level = first * second * (after[i].angle - before[i].angle) / depth;
            double noise =
                PSC_SCATTER_ALLOWANCE * model_scatter(&image->model, (first + second) / 2);
            if (fabs(second - first) > PSC_VEIL_STRETCH * level + noise)
                return true;
        }
    }
    return false;
}
