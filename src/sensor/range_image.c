#include "sensor/range_image.h"

#include "base/vectorised.h"

#include <stdlib.h>
#include <string.h>

/* A column of 1024 is 6 cm wide at 10 m. A single row can afford finer ones. */
enum { COLUMNS = 1024, FLAT_COLUMNS = PSC_MAX_COLUMNS, POINTS_A_TASK = 8192 };

typedef struct projection {
    psc_image *image;
    const double *points;
    size_t count;
} projection;

PSC_VECTORISED static void project(const psc_image *image, const double *restrict points,
                                   size_t count, uint16_t *restrict depths,
                                   uint16_t *restrict columns, uint16_t *restrict bins) {
    float m[9];
    for (int k = 0; k < 9; k++)
        m[k] = k >= 6 && image->model.flat ? 0 : (float)image->model.tilt[k];
    float width = (float)image->columns, per_metre = (float)(1 / image->unit);
    float nearest = (float)image->model.min_range;
    for (size_t i = 0; i < count; i++) {
        float a = (float)points[3 * i], b = (float)points[3 * i + 1], c = (float)points[3 * i + 2];
        float x = m[0] * a + m[1] * b + m[2] * c, y = m[3] * a + m[4] * b + m[5] * c;
        float z = m[6] * a + m[7] * b + m[8] * c, range = sqrtf(x * x + y * y + z * z);
        float depth = float_clamp(range * per_metre, PSC_DEPTH_BLOCKED + 1, PSC_DEPTH_FAR);
        depth = range < nearest ? PSC_DEPTH_BLOCKED : depth;
        depths[i] = (uint16_t)(int)(((range > 1e-6f) & (range < 1e18f)) ? depth : 0);
        columns[i] = (uint16_t)(int)float_clamp((float_turns(y, x) + 0.5f) * width, 0, width - 1);
        float bin = (z / (range + FLT_MIN) + 1) * (0.5f * PSC_SINE_BINS);
        bins[i] = (uint16_t)(int)float_clamp(bin, 0, PSC_SINE_BINS - 1);
    }
}

static void project_share(void *context, size_t task, int worker __attribute__((unused))) {
    const projection *job = context;
    psc_image *image = job->image;
    size_t first = task * POINTS_A_TASK, left = job->count - first;
    project(image, job->points + 3 * first, left < POINTS_A_TASK ? left : POINTS_A_TASK,
            image->point_depths.items + first, image->point_columns.items + first,
            image->point_bins.items + first);
}

static void keep_nearest(psc_image *image) {
    uint32_t *pixels = image->pixels.items;
    const uint16_t *depths = image->point_depths.items, *bins = image->point_bins.items;
    const uint16_t *columns = image->point_columns.items;
    size_t width = (size_t)image->columns;
    memset(pixels, 0xff, image->pixels.count * sizeof *pixels);
    for (size_t i = 0; i < image->point_depths.count; i++) {
        if (depths[i] == 0)
            continue;
        uint32_t *pixel = &pixels[image->row_of_bin[bins[i]] * width + columns[i]];
        uint32_t value = (uint32_t)depths[i] << 16 | bins[i];
        *pixel = value < *pixel ? value : *pixel;
    }
}

psc_status psc_image_build(psc_image *image, const psc_sensor_model *model, const double *points,
                           size_t count, psc_pool *pool) {
    if (!PSC_ROOM(image->point_depths, count) || !PSC_ROOM(image->point_columns, count) ||
        !PSC_ROOM(image->point_bins, count))
        return PSC_OUT_OF_MEMORY;
    image->model = *model;
    image->unit = model->reach / PSC_DEPTH_REACH;
    image->columns = model->flat ? FLAT_COLUMNS : COLUMNS;
    image->point_depths.count = count;
    projection job = {image, points, count};
    psc_pool_run(pool, (count + POINTS_A_TASK - 1) / POINTS_A_TASK, project_share, &job);

    psc_image_find_rows(image);
    size_t pixels = (size_t)image->rows * (size_t)image->columns;
    if (!PSC_ROOM(image->pixels, pixels) || !PSC_ROOM(image->shapes, pixels) ||
        !PSC_ROOM(image->traits, pixels) || !PSC_ROOM(image->centres, pixels))
        return PSC_OUT_OF_MEMORY;
    image->pixels.count = pixels;
    keep_nearest(image);
    psc_image_measure_gaps(image);
    psc_image_find_shapes(image, pool);
    psc_image_fill_gaps(image);
    return PSC_OK;
}

void psc_image_release(psc_image *image) {
    free(image->point_depths.items);
    free(image->point_columns.items);
    free(image->point_bins.items);
    free(image->pixels.items);
    free(image->traits.items);
    free(image->shapes.items);
    free(image->centres.items);
}

size_t psc_image_bytes(const psc_image *image) {
    return 3 * PSC_ARRAY_BYTES(image->point_depths) + PSC_ARRAY_BYTES(image->pixels) +
           2 * PSC_ARRAY_BYTES(image->shapes) + PSC_ARRAY_BYTES(image->centres);
}
