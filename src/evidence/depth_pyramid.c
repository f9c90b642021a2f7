#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS_A_TASK = 8192 };

typedef struct pyramid_job {
    psc_depth_pyramid *pyramid;
    const psc_evidence *evidence;
    const double *points;
    size_t point_tasks;
    psc_pattern pattern;
} pyramid_job;

static void index_rows(psc_depth_pyramid *pyramid) {
    const psc_row *rows = pyramid->image.row;
    for (int bin = 0, below = 0, above = 0; bin < PSC_SINE_BINS; bin++) {
        while (below < pyramid->rows && rows[below].low + rows[below].high < 2 * bin)
            below++;
        while (above < pyramid->rows && rows[above].low + rows[above].high <= 2 * bin)
            above++;
        pyramid->row_below[bin] = (uint16_t)below;
        pyramid->row_above[bin] = (uint16_t)(above + 1);
    }
    pyramid->stretch[0] = 0;
    for (int row = 0; row <= pyramid->rows; row++)
        pyramid->stretch[row + 1] =
            pyramid->stretch[row] + (row == 0 || row == pyramid->rows || !rows[row].joined);
    for (int bin = 0; bin < PSC_SINE_BINS; bin++) {
        int upper = pyramid->row_below[bin];
        pyramid->row_pair[bin] =
            (uint16_t)(upper > 0 && upper < pyramid->rows && rows[upper].joined ? upper : 0);
    }
}

static void measure_bins_to_rows(psc_depth_pyramid *pyramid) {
    const psc_row *rows = pyramid->image.row;
    for (int bin = 0; bin < PSC_SINE_BINS; bin++) {
        int above = pyramid->row_below[bin];
        int down = above > 0 ? bin - rows[above - 1].high : PSC_SINE_BINS;
        int up = above < pyramid->rows ? rows[above].low - bin : PSC_SINE_BINS;
        pyramid->bins_to_row[bin] = (uint16_t)psc_max(psc_min(down, up), 0);
    }
}

/* A range is free but for the allowance for its noise. Hits mend an excess of a quarter of a voxel.
 * All is in depth units. */
PSC_VECTORISED static void first_level(const psc_image *image, double voxel,
                                       const uint16_t *restrict frees, psc_span *restrict spans) {
    const psc_sensor *sensor = &image->model.sensor;
    float constant = (float)((PSC_NOISE_ALLOWANCE * sensor->noise - voxel / 4) / image->unit);
    float growth = (float)(PSC_NOISE_ALLOWANCE * sensor->noise_growth * image->unit);
    float reach = (float)(image->model.free_reach / image->unit);
    int columns = image->columns;
    for (int i = 0; i < columns; i++) {
        float depth = frees[i] == PSC_NO_DEPTH ? 0 : (float)frees[i],
              noisy = float_min(depth, reach);
        depth -= float_max(constant + growth * noisy * noisy, 0);
        spans[i] = span_of((uint16_t)(int)float_clamp(depth, 1, reach));
    }
}

PSC_VECTORISED static void merge_halves(const uint16_t *restrict first,
                                        const uint16_t *restrict second, size_t count,
                                        uint16_t *restrict merged) {
    for (size_t i = 0; i < count; i++)
        merged[i] = first[i] < second[i] ? first[i] : second[i];
}

/* A filled pixel lies on the line between the beams on either side, and takes the nearer's bin. */
static void build_line(const psc_image *image, const uint32_t *pixels, const psc_span *pairs,
                       uint32_t *line) {
    int wrap = image->columns - 1;
    memset(line, 0, (size_t)image->columns * sizeof *line);
    for (int reach = (image->column_gap + 1) / 2, column = 0, last = -1; column <= wrap; column++) {
        if (pixels[column] == PSC_NO_PIXEL)
            continue;
        int first =
            last < 0 || column - last > 2 * reach ? column - reach : (last + column + 1) / 2;
        for (int i = first; i < column + reach; i++)
            line[i & wrap] = (uint32_t)pairs[i & wrap].least << 16 | (pixels[column] & 0xffff);
        last = column;
    }
}

static void build_spans(const pyramid_job *job, size_t row) {
    psc_depth_pyramid *pyramid = job->pyramid;
    size_t columns = (size_t)pyramid->image.columns, level_size = columns * (size_t)pyramid->rows;
    psc_span *spans = pyramid->spans.items + row * columns;
    const uint16_t *frees = pyramid->image.frees.items + row * columns;
    first_level(&pyramid->image, job->evidence->voxel, frees, spans);
    if (job->evidence->sampled)
        psc_mark_holes(&pyramid->image, job->pattern, (int)row, spans);
    for (size_t half = 1; half < 1U << (PSC_SPAN_LEVELS - 1); half *= 2, spans += level_size) {
        const uint16_t *from = (const uint16_t *)spans;
        uint16_t *to = (uint16_t *)(spans + level_size);
        size_t unwrapped = 2 * (columns - half);
        merge_halves(from, from + 2 * half, unwrapped, to);
        merge_halves(from + unwrapped, from, 2 * half, to + unwrapped);
    }
    if (pyramid->lines.count > 0)
        build_line(&pyramid->image, pyramid->image.pixels.items + row * columns,
                   pyramid->spans.items + level_size + row * columns,
                   pyramid->lines.items + row * columns);
}

PSC_VECTORISED static void least_of_four(const psc_span *restrict lower,
                                         const psc_span *restrict upper, size_t count,
                                         uint16_t *restrict quads) {
    for (size_t i = 0; i < count; i++)
        quads[i] = lower[i].least < upper[i].least ? lower[i].least : upper[i].least;
}

static void build_quads(psc_depth_pyramid *pyramid, bool flat) {
    size_t columns = (size_t)pyramid->image.columns, size = columns * (size_t)pyramid->rows;
    const psc_span *pairs = pyramid->spans.items + size;
    least_of_four(pairs, pairs + (flat ? 0 : columns), flat ? size : size - columns,
                  pyramid->quads.items + (flat ? 0 : columns));
    if (!flat)
        memset(pyramid->quads.items, 0, columns * sizeof(uint16_t));
}

static void do_share(void *context, size_t task, int worker __attribute__((unused))) {
    const pyramid_job *job = context;
    size_t first = task * POINTS_A_TASK, left = job->pyramid->returns.count - first;
    if (task < job->point_tasks)
        psc_pyramid_place_returns(job->pyramid, job->evidence, job->points, first,
                                  left < POINTS_A_TASK ? left : POINTS_A_TASK);
    else
        build_spans(job, task - job->point_tasks);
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
    if (!PSC_ROOM(pyramid->spans, PSC_SPAN_LEVELS * pyramid->image.pixels.count) ||
        !PSC_ROOM(pyramid->quads, pyramid->image.pixels.count) ||
        !PSC_ROOM(pyramid->returns, look->count))
        return PSC_OUT_OF_MEMORY;
    pyramid->returns.count = look->count;
    pyramid->floor = model->banded ? psc_pyramid_find_floor(pyramid, look) : -INFINITY;
    psc_pattern pattern = evidence->sampled ? psc_pattern_of(&pyramid->image) : PSC_PATTERN_DENSE;
    bool pierces = pattern != PSC_PATTERN_DENSE || (evidence->sampled && model->banded);
    size_t lines = pierces ? pyramid->image.pixels.count : 0;
    if (!PSC_ROOM(pyramid->lines, lines))
        return PSC_OUT_OF_MEMORY;
    pyramid->lines.count = lines;
    pyramid_job job = {pyramid, evidence, look->points,
                       (look->count + POINTS_A_TASK - 1) / POINTS_A_TASK, pattern};
    if (evidence->dim == 3)
        index_rows(pyramid);
    if (pierces)
        measure_bins_to_rows(pyramid);
    psc_pool_run(pool, job.point_tasks + (size_t)pyramid->rows, do_share, &job);
    build_quads(pyramid, evidence->dim == 2);
    PSC_TRY(psc_pyramid_widen_returns(pyramid, evidence, look->points));
    return psc_pyramid_spread_ledges(pyramid, evidence, look->points);
}

void psc_pyramid_release(psc_depth_pyramid *pyramid) {
    psc_image_release(&pyramid->image);
    free(pyramid->spans.items);
    free(pyramid->quads.items);
    free(pyramid->lines.items);
    free(pyramid->returns.items);
}

size_t psc_pyramid_bytes(const psc_depth_pyramid *pyramid) {
    return psc_image_bytes(&pyramid->image) + PSC_ARRAY_BYTES(pyramid->spans) +
           PSC_ARRAY_BYTES(pyramid->quads) + PSC_ARRAY_BYTES(pyramid->lines) +
           PSC_ARRAY_BYTES(pyramid->returns);
}
