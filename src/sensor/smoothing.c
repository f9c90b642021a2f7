/* Averages a rough sensor's neighbouring ranges. The mean says where a surface is, so that its
 * shortest readings do not stand before it as obstacles. Carving still goes by each range alone. */
#include "sensor/range_image.h"

#include "base/vectorised.h"

/* The window reaches this many beams each way. */
enum { REACH = 2 };

/* The columns of one row that hold its returns, and their sums. All is in depth units. */
typedef struct sums {
    int row, first, end;
    float constant, growth; /* a depth d agrees with those within constant + growth d^2 of it */
    float mean[PSC_MAX_COLUMNS], total[PSC_MAX_COLUMNS], count[PSC_MAX_COLUMNS];
} sums;

/* Noise grows with the true range, so of two readings the longer sets the tolerance. */
PSC_VECTORISED static void add_agreeing(const uint32_t *restrict pixels, int first, int end,
                                        int shift, sums *restrict all) {
    for (int i = first; i < end; i++) {
        float other = (float)(int)(pixels[i + shift] >> 16),
              longer = float_max(other, all->mean[i]);
        bool agrees =
            (fabsf(other - all->mean[i]) <= all->constant + all->growth * longer * longer) &
            (other < PSC_DEPTH_FAR) & (other < 2 * all->mean[i]);
        all->total[i] += float_choice(agrees, other, 0);
        all->count[i] += float_choice(agrees, 1, 0);
    }
}

/* Sums the beams round each column that are within so many deviations of its mean. */
static void sum_window(const psc_image *image, double deviations, sums *all) {
    int columns = image->columns,
        across = (int)psc_max(REACH * image->column_step * columns / (2 * PSC_PI) + 0.5, REACH);
    all->constant = (float)(deviations * PSC_USUAL_NOISE / image->unit);
    all->growth = (float)(deviations * image->model.roughness * image->unit);
    for (int i = all->first; i < all->end; i++)
        all->total[i] = all->count[i] = 0;
    for (int row = all->row - REACH; row <= all->row + REACH; row++)
        for (int shift = -across; row >= 0 && row < image->rows && shift <= across; shift++)
            add_agreeing(image->pixels.items + row * columns,
                         all->first > -shift ? all->first : -shift,
                         all->end < columns - shift ? all->end : columns - shift, shift, all);
}

static void smooth_row(void *context, size_t task, int worker __attribute__((unused))) {
    psc_image *image = context;
    const uint32_t *pixels = image->pixels.items + task * (size_t)image->columns;
    uint16_t *means = image->means.items + task * (size_t)image->columns;
    sums all = {.row = (int)task};
    for (all.first = 0; all.first < image->columns && pixels[all.first] == PSC_NO_PIXEL;)
        all.first++;
    for (all.end = image->columns; all.end > all.first && pixels[all.end - 1] == PSC_NO_PIXEL;)
        all.end--;
    for (int i = all.first; i < all.end; i++)
        all.mean[i] = (float)(pixels[i] >> 16);
    /* A beam that reads short agrees only with the shorter half, so the mean is taken twice. */
    for (int pass = 0; pass < 2; pass++) {
        sum_window(image, PSC_SCATTER_ALLOWANCE, &all);
        for (int i = all.first; i < all.end; i++)
            all.mean[i] = all.count[i] > 0 ? all.total[i] / all.count[i] : all.mean[i];
    }
    bool alone[PSC_MAX_COLUMNS];
    for (int i = all.first; i < all.end; i++) {
        means[i] = (uint16_t)all.mean[i];
        alone[i] = all.count[i] < 2;
    }
    /* Of an image's many beams, a few are far out by chance. Anything real would meet a second. */
    if (image->model.flat)
        return;
    sum_window(image, 2 * PSC_SCATTER_ALLOWANCE, &all);
    for (int i = all.first; i < all.end; i++)
        means[i] =
            alone[i] && all.count[i] > 0 ? (uint16_t)(all.total[i] / all.count[i]) : means[i];
}

psc_status psc_image_smooth(psc_image *image, psc_pool *pool) {
    if (!PSC_ROOM(image->means, image->pixels.count))
        return PSC_OUT_OF_MEMORY;
    psc_pool_run(pool, (size_t)image->rows, smooth_row, image);
    return PSC_OK;
}
