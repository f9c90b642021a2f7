/* Averages a rough sensor's neighbouring ranges. The mean says where a surface is, so that its
 * shortest readings do not stand before it as obstacles. Carving still goes by each range alone. */
#include "sensor/range_image.h"

#include "base/vectorised.h"
#include "sensor/row_bits.h"

/* The window reaches this many beams each way. */
enum { REACH = 2 };

/* And at most this many columns, which is as far as beams 11 degrees apart need. */
enum { WIDEST = 128 };
/* So many columns are summed at once, in registers. */
enum { STRIP = 16 };

/* The depths of a row and those round it, between margins that agree with nothing. */
typedef struct window {
    int rows, across;
    float depths[2 * REACH + 1][WIDEST + PSC_MAX_COLUMNS + WIDEST];
} window;

/* Moves each mean to that of the beams round it which are within so many deviations of it, and
 * counts those. Noise grows with the true range, so of two readings the longer sets the tolerance.
 */
PSC_VECTORISED static void average(const psc_image *image, const window *restrict round, int first,
                                   double deviations, float *restrict means,
                                   float *restrict counts) {
    /* A depth d agrees with those within constant + growth d^2 of it. */
    float constant = (float)(deviations * PSC_USUAL_NOISE / image->unit);
    float growth = (float)(deviations * image->model.roughness * image->unit);
    float totals[STRIP] = {0}, agreeing[STRIP] = {0};
    for (int row = 0; row < round->rows; row++)
        for (int shift = -round->across; shift <= round->across; shift++) {
            const float *others = round->depths[row] + WIDEST + first + shift;
#pragma GCC unroll 2
            for (int i = 0; i < STRIP; i++) {
                float longer = float_max(others[i], means[i]);
                bool agrees = (fabsf(others[i] - means[i]) <= constant + growth * longer * longer) &
                              (others[i] < float_min(2 * means[i], PSC_DEPTH_FAR));
                totals[i] += float_choice(agrees, others[i], 0);
                agreeing[i] += float_choice(agrees, 1, 0);
            }
        }
    for (int i = 0; i < STRIP; i++) {
        means[i] = float_choice(agreeing[i] > 0, totals[i] / float_max(agreeing[i], 1), means[i]);
        counts[i] = agreeing[i];
    }
}

static inline void smooth_strip(const psc_image *image, const window *round, int first,
                                const uint32_t *pixels, uint16_t *smoothed) {
    float means[STRIP], counts[STRIP];
    int alone[STRIP], any = 0;
    for (int i = 0; i < STRIP; i++) {
        means[i] = (float)(int)(pixels[i] >> 16);
        any |= pixels[i] >> 16 <= PSC_DEPTH_REACH;
    }
    if (!any)
        return;
    /* A beam that reads short agrees only with the shorter half, so the mean is taken twice. */
    for (int pass = 0; pass < 2; pass++)
        average(image, round, first, PSC_SCATTER_ALLOWANCE, means, counts);
    any = 0;
    for (int i = 0; i < STRIP; i++) {
        smoothed[i] = (uint16_t)(int)means[i];
        any |= alone[i] = (counts[i] < 2) & (pixels[i] >> 16 <= PSC_DEPTH_REACH);
    }
    /* Of an image's many beams, a few are far out by chance. Anything real would meet a second. */
    if (image->model.flat || !any)
        return;
    average(image, round, first, 2 * PSC_SCATTER_ALLOWANCE, means, counts);
    for (int i = 0; i < STRIP; i++)
        smoothed[i] = alone[i] ? (uint16_t)means[i] : smoothed[i];
}

PSC_VECTORISED static void smooth_row(void *context, size_t task,
                                      int worker __attribute__((unused))) {
    psc_image *image = context;
    int columns = image->columns, own = (int)task, first = 0, end = columns;
    while (first < end && image_beams(image, own)[first / 64] == 0)
        first += 64;
    while (first < end && image_beams(image, own)[end / 64 - 1] == 0)
        end -= 64;
    window round;
    round.rows = 0;
    round.across =
        (int)psc_clamp(REACH * image->column_step * columns / (2 * PSC_PI) + 0.5, REACH, WIDEST);
    int from = first > round.across ? first - round.across : 0;
    int to = end + round.across < columns ? end + round.across : columns;
    for (int row = own > REACH ? own - REACH : 0; row <= own + REACH && row < image->rows; row++) {
        float *depths = round.depths[round.rows++] + WIDEST;
        for (int i = 0; i < round.across; i++)
            depths[-1 - i] = depths[columns + i] = PSC_NO_DEPTH;
        for (int i = from; i < to; i++)
            depths[i] = (float)(int)(image->pixels.items[row * columns + i] >> 16);
    }
    for (; first < end; first += STRIP)
        smooth_strip(image, &round, first, image->pixels.items + own * columns + first,
                     image->means.items + own * columns + first);
}

psc_status psc_image_smooth(psc_image *image, psc_pool *pool) {
    if (!PSC_ROOM(image->means, image->pixels.count))
        return PSC_OUT_OF_MEMORY;
    psc_pool_run(pool, (size_t)image->rows, smooth_row, image);
    return PSC_OK;
}
