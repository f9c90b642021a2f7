#include "sensor/range_image.h"

#include "base/vectorised.h"
#include "sensor/row_bits.h"

#include <stdlib.h>
#include <string.h>

/* A column of 1024 is 6 cm wide at 10 m. A single row can afford finer ones. */
enum { COLUMNS = 1024, FLAT_COLUMNS = PSC_MAX_COLUMNS, POINTS_A_TASK = 8192 };
/* Rows whose length is a power of two evict each other from the cache; these pixels part them. */
enum { ROW_PADDING = 16 };

typedef struct projection {
    psc_image *image;
    const double *points;
    size_t count;
} projection;

PSC_VECTORISED size_t psc_batch_points(const float matrix[12], const double *restrict points,
                                       size_t count, psc_point_batch *restrict batch) {
    float m[12], singles[3 * PSC_POINT_BATCH];
    memcpy(m, matrix, sizeof m);
    count = count < PSC_POINT_BATCH ? count : PSC_POINT_BATCH;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < 3; k++)
            singles[3 * i + k] = (float)points[3 * i + k];
    for (size_t i = 0; i < count; i++) {
        float a = singles[3 * i], b = singles[3 * i + 1], c = singles[3 * i + 2];
        batch->x[i] = m[0] * a + m[1] * b + m[2] * c + m[3];
        batch->y[i] = m[4] * a + m[5] * b + m[6] * c + m[7];
        batch->z[i] = m[8] * a + m[9] * b + m[10] * c + m[11];
    }
    return count;
}

/* A flat scan's depths are along the level, and its bins hold the slope of each beam. Short loops
 * let the processor overlap more of their roots and quotients than one long one would. */
PSC_VECTORISED static void project_batch(const psc_image *image, const psc_point_batch *restrict at,
                                         size_t count, uint16_t *restrict depths,
                                         uint16_t *restrict columns, uint16_t *restrict bins) {
    float width = (float)image->columns, per_metre = (float)(1 / image->unit);
    float nearest = (float)image->model.min_range, height_counts = image->model.flat ? 0 : 1;
    float ranges[PSC_POINT_BATCH], tangents[PSC_POINT_BATCH];
    for (size_t i = 0; i < count; i++) {
        float x = at->x[i], y = at->y[i], z = at->z[i];
        ranges[i] = sqrtf(x * x + y * y + height_counts * z * z);
        tangents[i] = least_tangent(y, x);
    }
    for (size_t i = 0; i < count; i++) {
        float range = ranges[i];
        float depth = float_clamp(range * per_metre, PSC_DEPTH_BLOCKED + 1, PSC_DEPTH_FAR);
        depth = range < nearest ? PSC_DEPTH_BLOCKED : depth;
        depths[i] = (uint16_t)(int)(((range > 1e-6f) & (range < 1e18f)) ? depth : 0);
        float bin = (at->z[i] / (range + FLT_MIN) + 1) * (0.5f * PSC_SINE_BINS);
        bins[i] = (uint16_t)(int)float_clamp(bin, 0, PSC_SINE_BINS - 1);
    }
    for (size_t i = 0; i < count; i++) {
        float turns = turns_of_tangent(tangents[i], at->y[i], at->x[i]);
        columns[i] = (uint16_t)(int)float_clamp((turns + 0.5f) * width, 0, width - 1);
    }
}

static void project(psc_image *image, const double *points, size_t first, size_t end) {
    float tilt[12] = {0};
    for (int k = 0; k < 9; k++)
        tilt[k / 3 * 4 + k % 3] = (float)image->model.tilt[k];
    for (size_t count; first < end; first += count) {
        psc_point_batch batch;
        count = psc_batch_points(tilt, points + 3 * first, end - first, &batch);
        project_batch(image, &batch, count, image->point_depths.items + first,
                      image->point_columns.items + first, image->point_bins.items + first);
    }
}

/* A tilted beam shows a 2D map's plane free only until it has left that level. */
static void cut_at_level(const psc_image *image, const uint16_t *depths, const uint16_t *bins,
                         size_t count, uint16_t *frees) {
    for (size_t i = 0; i < count; i++)
        frees[i] = (uint16_t)psc_min(depths[i],
                                     PSC_LEVEL_PLAY / fabs(bin_sine(bins[i])) / image->unit + 1);
}

/* A beam that has left the band for good is no limit to it, wherever it ends: so a floor does not
 * hide the space just above itself. */
PSC_VECTORISED static void extend_beyond_band(const psc_image *image, const double *restrict points,
                                              const uint16_t *restrict depths, size_t count,
                                              uint16_t *restrict frees) {
    const psc_sensor_model *model = &image->model;
    double up[3];
    mat_apply_transposed(up, model->tilt, model->frame + 6);
    double low = psc_min(model->band[0] - model->origin[2], 0);
    double high = psc_max(model->band[1] - model->origin[2], 0);
    for (size_t i = 0; i < count; i++) {
        double height =
            up[0] * points[3 * i] + up[1] * points[3 * i + 1] + up[2] * points[3 * i + 2];
        bool left = ((height < low) | (height > high)) & (depths[i] > PSC_DEPTH_BLOCKED);
        frees[i] = left ? PSC_DEPTH_FAR : depths[i];
    }
}

static void project_share(void *context, size_t task, int worker __attribute__((unused))) {
    const projection *job = context;
    psc_image *image = job->image;
    size_t first = task * POINTS_A_TASK, left = job->count - first;
    size_t count = left < POINTS_A_TASK ? left : POINTS_A_TASK;
    const double *points = job->points + 3 * first;
    uint16_t *depths = image->point_depths.items + first, *bins = image->point_bins.items + first;
    project(image, job->points, first, first + count);
    if (image->model.flat)
        cut_at_level(image, depths, bins, count, image->point_frees.items + first);
    else if (image->model.banded)
        extend_beyond_band(image, points, depths, count, image->point_frees.items + first);
}

static void keep_nearest(psc_image *image) {
    uint32_t *padded = image->scratch.items;
    const uint16_t *depths = image->point_depths.items, *bins = image->point_bins.items;
    const uint16_t *columns = image->point_columns.items;
    size_t width = (size_t)image->columns, stride = width + ROW_PADDING, rows = (size_t)image->rows;
    memset(padded, 0xff, rows * stride * sizeof *padded);
    for (size_t i = 0; i < image->point_depths.count; i++) {
        if (depths[i] == 0)
            continue;
        uint32_t *pixel = &padded[image->row_of_bin[bins[i]] * stride + columns[i]];
        uint32_t value = (uint32_t)depths[i] << 16 | bins[i];
        *pixel = value < *pixel ? value : *pixel;
    }
    for (size_t row = 0; row < rows; row++)
        memcpy(image->pixels.items + row * width, padded + row * stride, width * sizeof *padded);
}

PSC_VECTORISED static void take_depths(const uint32_t *restrict pixels, size_t count,
                                       uint16_t *restrict frees) {
    for (size_t i = 0; i < count; i++)
        frees[i] = (uint16_t)(pixels[i] >> 16);
}

static void keep_least_free(psc_image *image) {
    const uint16_t *depths = image->point_depths.items, *own = image->point_frees.items;
    memset(image->frees.items, 0xff, image->pixels.count * sizeof *image->frees.items);
    for (size_t i = 0; i < image->point_depths.count; i++) {
        if (depths[i] == 0)
            continue;
        uint16_t *least = &image->frees.items[image_pixel_of(image, i)];
        *least = own[i] < *least ? own[i] : *least;
        image->cut_short |= own[i] < depths[i] && own[i] < PSC_DEPTH_REACH;
    }
}

psc_status psc_image_build(psc_image *image, const psc_sensor_model *model, const double *points,
                           size_t count, psc_pool *pool) {
    bool frees_differ = model->flat || model->banded;
    if (!PSC_ROOM(image->point_depths, count) || !PSC_ROOM(image->point_columns, count) ||
        !PSC_ROOM(image->point_bins, count) ||
        !PSC_ROOM(image->point_frees, frees_differ ? count : 0))
        return PSC_OUT_OF_MEMORY;
    image->model = *model;
    image->unit = model->reach / PSC_DEPTH_REACH;
    image->columns = model->flat ? FLAT_COLUMNS : COLUMNS;
    image->point_depths.count = count;
    image->cut_short = false;
    projection job = {image, points, count};
    psc_pool_run(pool, (count + POINTS_A_TASK - 1) / POINTS_A_TASK, project_share, &job);

    psc_image_find_rows(image);
    size_t pixels = (size_t)image->rows * (size_t)image->columns;
    if (!PSC_ROOM(image->pixels, pixels) || !PSC_ROOM(image->frees, pixels) ||
        !PSC_ROOM(image->traits, pixels) || !PSC_ROOM(image->marks, pixels) ||
        !PSC_ROOM(image->centres, pixels) || !PSC_ROOM(image->beams, pixels / 64) ||
        !PSC_ROOM(image->scratch, pixels + ROW_PADDING * (size_t)image->rows))
        return PSC_OUT_OF_MEMORY;
    image->pixels.count = pixels;
    keep_nearest(image);
    if (frees_differ)
        keep_least_free(image);
    else
        take_depths(image->pixels.items, pixels, image->frees.items);
    psc_row_bits(image->frees.items, (int)pixels, image->beams.items);
    psc_image_measure_gaps(image);
    psc_image_find_shapes(image, pool);
    if (model->roughness > 0)
        PSC_TRY(psc_image_smooth(image, pool));
    psc_image_fill_gaps(image);
    if (model->no_return_is_free)
        psc_image_open_sky(image);
    return PSC_OK;
}

void psc_image_release(psc_image *image) {
    void *arrays[] = {
        image->point_depths.items, image->point_columns.items, image->point_bins.items,
        image->point_frees.items,  image->pixels.items,        image->frees.items,
        image->traits.items,       image->marks.items,         image->centres.items,
        image->means.items,        image->scratch.items,       image->beams.items};
    for (size_t i = 0; i < PSC_COUNT(arrays); i++)
        free(arrays[i]);
}

size_t psc_image_bytes(const psc_image *image) {
    return 3 * PSC_ARRAY_BYTES(image->point_depths) + PSC_ARRAY_BYTES(image->point_frees) +
           PSC_ARRAY_BYTES(image->pixels) + PSC_ARRAY_BYTES(image->frees) +
           PSC_ARRAY_BYTES(image->traits) + PSC_ARRAY_BYTES(image->marks) +
           PSC_ARRAY_BYTES(image->centres) + PSC_ARRAY_BYTES(image->means) +
           PSC_ARRAY_BYTES(image->scratch) + PSC_ARRAY_BYTES(image->beams);
}
