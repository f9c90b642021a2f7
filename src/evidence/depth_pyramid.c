#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"

#include <stdlib.h>

enum { POINTS_A_TASK = 8192 };

typedef struct pyramid_job {
    psc_depth_pyramid *pyramid;
    const psc_evidence *evidence;
    const double *points;
    psc_pattern pattern;
} pyramid_job;

/* A flat look has one row for all bins. */
PSC_VECTORISED static void index_rows(psc_depth_pyramid *pyramid) {
    const psc_image *image = &pyramid->image;
    int rows = image->model.flat ? 0 : pyramid->rows;
    for (int row = 0, below = 0, above = 0, stretch = 0; row <= rows; row++) {
        int twice_middle =
            row < rows ? image->row[row].low + image->row[row].high : 2 * PSC_SINE_BINS - 1;
        int pair = pyramid_joins(pyramid, row) ? row : 0, next_stretch = stretch + (pair == 0);
        for (int end = twice_middle / 2 + 1, first_quad = row * image->columns; below < end;
             below++) {
            pyramid->row_below[below] = (uint16_t)row;
            pyramid->row_pair[below] = (uint16_t)pair;
            pyramid->first_quad[below] = (uint32_t)first_quad;
            pyramid->row_bounds[0][below] = (uint32_t)(stretch << 16 | row);
        }
        for (; above < (twice_middle + 1) / 2; above++)
            pyramid->row_bounds[1][above] = (uint32_t)(next_stretch << 16 | row);
        stretch = next_stretch;
    }
}

static void do_share(void *context, size_t task, int worker __attribute__((unused))) {
    const pyramid_job *job = context;
    if (task == 0) {
        psc_pyramid_find_depths(job->pyramid, job->evidence, job->pattern);
        return;
    }
    size_t first = (task - 1) * POINTS_A_TASK, left = job->pyramid->returns.count - first;
    psc_pyramid_place_returns(job->pyramid, job->evidence, job->points, first,
                              left < POINTS_A_TASK ? left : POINTS_A_TASK);
}

psc_status psc_pyramid_build(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             const psc_sensor_model *model, const psc_look *look, psc_pool *pool) {
    assert(model->flat == (evidence->dim == 2) && model->banded == (evidence->band_layers > 0));
    PSC_TRY(psc_image_build(&pyramid->image, model, look->points, look->count, pool));
    psc_evidence_voxel_of(evidence, model->origin, pyramid->base);
    for (int k = 0; k < 3; k++) {
        pyramid->base[k] &= ~7;
        double voxels = (model->origin[k] - evidence->origin[k]) / evidence->voxel;
        pyramid->sensor[k] = k < evidence->dim ? voxels - pyramid->base[k] : 0;
    }
    psc_pyramid_aim_samples(pyramid, evidence);
    pyramid->rows = pyramid->image.rows;
    size_t pixels = pyramid->image.pixels.count;
    if (!PSC_SNUG_ROOM(pyramid->depths, pixels + LANES * (size_t)pyramid->rows) ||
        !PSC_SNUG_ROOM(pyramid->spans, PSC_SPAN_LEVELS * pyramid_level_size(pyramid) + LANES) ||
        !PSC_SNUG_ROOM(pyramid->quads, pixels + (size_t)pyramid->image.columns) ||
        !PSC_SNUG_ROOM(pyramid->returns, look->count))
        return PSC_OUT_OF_MEMORY;
    pyramid->returns.count = look->count;
    pyramid->floor = model->banded ? psc_pyramid_find_floor(pyramid, look) : -INFINITY;
    psc_pattern pattern = evidence->sampled ? psc_pattern_of(&pyramid->image) : PSC_PATTERN_DENSE;
    bool pierces = pattern != PSC_PATTERN_DENSE || (evidence->sampled && model->banded);
    size_t lines = pierces ? pixels : 0;
    if (!PSC_SNUG_ROOM(pyramid->lines, lines))
        return PSC_OUT_OF_MEMORY;
    pyramid->lines.count = lines;
    pyramid_job job = {pyramid, evidence, look->points, pattern};
    index_rows(pyramid);
    psc_pool_run(pool, 1 + (look->count + POINTS_A_TASK - 1) / POINTS_A_TASK, do_share, &job);
    PSC_TRY(psc_pyramid_widen_returns(pyramid, evidence, look->points));
    return psc_pyramid_spread_ledges(pyramid, evidence, look->points);
}

void psc_pyramid_release(psc_depth_pyramid *pyramid) {
    psc_image_release(&pyramid->image);
    free(pyramid->depths.items);
    free(pyramid->spans.items);
    free(pyramid->quads.items);
    free(pyramid->lines.items);
    free(pyramid->returns.items);
}

size_t psc_pyramid_bytes(const psc_depth_pyramid *pyramid) {
    return psc_image_bytes(&pyramid->image) + PSC_ARRAY_BYTES(pyramid->depths) +
           PSC_ARRAY_BYTES(pyramid->spans) + PSC_ARRAY_BYTES(pyramid->quads) +
           PSC_ARRAY_BYTES(pyramid->lines) + PSC_ARRAY_BYTES(pyramid->returns);
}
