/* Averages a rough sensor's neighbouring ranges. The mean says where a surface is, so that its
 * shortest readings do not stand before it as obstacles. Carving still goes by each range alone. */
#include "sensor/range_image.h"

#include "base/vectorised.h"

/* The window reaches this many beams each way. */
enum { REACH = 2 };

/* One row's sums. All is in depth units. */
typedef struct sums {
    float mean[PSC_MAX_COLUMNS], tolerance[PSC_MAX_COLUMNS];
    float total[PSC_MAX_COLUMNS], count[PSC_MAX_COLUMNS];
} sums;

PSC_VECTORISED static void add_agreeing(const uint32_t *restrict pixels, int first, int end,
                                        int shift, sums *restrict row) {
    for (int i = first; i < end; i++) {
        float other = (float)(int)(pixels[i + shift] >> 16);
        bool agrees = (fabsf(other - row->mean[i]) <= row->tolerance[i]) & (other < PSC_DEPTH_FAR);
        row->total[i] += agrees ? other : 0;
        row->count[i] += agrees ? 1.0f : 0;
    }
}

/* Replaces the means of some columns by those of the beams round them that agree. */
static void average(const psc_image *image, int row, int first, int end, sums *all) {
    int columns = image->columns,
        across = (int)psc_max(REACH * image->column_step * columns / (2 * PSC_PI) + 0.5, REACH);
    for (int i = first; i < end; i++)
        all->total[i] = all->count[i] = 0;
    for (int other = row - REACH; other <= row + REACH; other++)
        for (int shift = -across; other >= 0 && other < image->rows && shift <= across; shift++)
            add_agreeing(image->pixels.items + other * columns, first > -shift ? first : -shift,
                         end < columns - shift ? end : columns - shift, shift, all);
    for (int i = first; i < end; i++)
        all->mean[i] = all->count[i] > 0 ? all->total[i] / all->count[i] : all->mean[i];
}

static void smooth_row(void *context, size_t task, int worker __attribute__((unused))) {
    psc_image *image = context;
    int row = (int)task, columns = image->columns, first = 0, end = columns;
    const uint32_t *pixels = image->pixels.items + row * columns;
    while (first < end && pixels[first] == PSC_NO_PIXEL)
        first++;
    while (first < end && pixels[end - 1] == PSC_NO_PIXEL)
        end--;
    sums all;
    for (int i = first; i < end; i++) {
        all.mean[i] = (float)(pixels[i] >> 16);
        all.tolerance[i] =
            (float)(PSC_SCATTER_ALLOWANCE *
                    model_scatter(&image->model, all.mean[i] * image->unit) / image->unit);
    }
    /* A beam that reads short agrees only with the shorter half, so the mean is taken twice. */
    for (int pass = 0; pass < 2; pass++)
        average(image, row, first, end, &all);
    for (int i = first; i < end; i++)
        image->means.items[row * columns + i] = (uint16_t)all.mean[i];
}

psc_status psc_image_smooth(psc_image *image, psc_pool *pool) {
    if (!PSC_ROOM(image->means, image->pixels.count))
        return PSC_OUT_OF_MEMORY;
    psc_pool_run(pool, (size_t)image->rows, smooth_row, image);
    return PSC_OK;
}
