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

PSC_VECTORISED static void first_level(const psc_image *image, double voxel,
                                       const uint32_t *restrict pixels, psc_span *restrict spans) {
    /* surely_free, in depth units. */
    const psc_sensor *sensor = &image->model.sensor;
    float constant = (float)((PSC_NOISE_ALLOWANCE * sensor->noise - voxel / 4) / image->unit);
    float growth = (float)(PSC_NOISE_ALLOWANCE * sensor->noise_growth * image->unit);
    int columns = image->columns;
    for (int i = 0; i < columns; i++) {
        float depth = pixels[i] == PSC_NO_PIXEL ? 0 : (float)(int)(pixels[i] >> 16);
        depth -= float_max(constant + growth * depth * depth, 0);
        spans[i] = span_of((uint16_t)(int)float_clamp(depth, 1, PSC_DEPTH_REACH));
    }
}

/* Something that returns nothing may stand in a gap of this width. Its corners could lie between
 * samples, so the gap gets the depth 0, which keeps whole voxels beside it unknown. */
static void mark_holes(const uint32_t *pixels, int columns, psc_span *spans) {
    int narrowest = (int)(PSC_NARROWEST_HOLE * columns), widest = (int)(PSC_WIDEST_HOLE * columns);
    for (int i = 0, run = 0; i <= columns + widest; i++) {
        bool none = pixels[i & (columns - 1)] == PSC_NO_PIXEL;
        for (int j = i - run; !none && run >= narrowest && run <= widest && j < i; j++)
            spans[j & (columns - 1)] = span_of(0);
        run = none ? run + 1 : 0;
    }
}

PSC_VECTORISED static void merge_halves(const uint16_t *restrict first,
                                        const uint16_t *restrict second, size_t count,
                                        uint16_t *restrict merged) {
    for (size_t i = 0; i < count; i++)
        merged[i] = first[i] < second[i] ? first[i] : second[i];
}

static void build_spans(const pyramid_job *job, size_t row) {
    psc_depth_pyramid *pyramid = job->pyramid;
    size_t columns = (size_t)pyramid->image.columns, level_size = columns * (size_t)pyramid->rows;
    psc_span *spans = pyramid->spans.items + row * columns;
    const uint32_t *pixels = pyramid->image.pixels.items + row * columns;
    if (pyramid->starts.count == 0)
        first_level(&pyramid->image, job->evidence->voxel, pixels, spans);
    if (job->evidence->sampled)
        mark_holes(pixels, (int)columns, spans);
    for (size_t half = 1; half < 1U << (PSC_SPAN_LEVELS - 1); half *= 2, spans += level_size) {
        const uint16_t *from = (const uint16_t *)spans;
        uint16_t *to = (uint16_t *)(spans + level_size);
        size_t unwrapped = 2 * (columns - half);
        merge_halves(from, from + 2 * half, unwrapped, to);
        merge_halves(from + unwrapped, from, 2 * half, to + unwrapped);
    }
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

static uint8_t pane_bearing(const psc_image *image, size_t pixel) {
    double azimuth = image_azimuth(image, image->centres.items[pixel]);
    double normal[3] = {cos(azimuth), sin(azimuth), 0};
    mat_apply(normal, image->model.frame, normal);
    return (uint8_t)(lrint(atan2(normal[1], normal[0]) * 256 / PSC_PI) & 255);
}

/* A noisy return disproves free space only if no surface, and nothing unknown, could explain it. */
static bool disproves_free(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                           const double direction[3], double range) {
    double doubt = longest_error(&pyramid->image.model.sensor, range);
    if (isinf(doubt))
        return false;
    double excess = psc_min(5 * model_noise(&pyramid->image.model, range), range / 2);
    int nearest = -(int)(excess / evidence->voxel);
    for (int steps = (int)psc_min(ceil(doubt / evidence->voxel), 1000); steps >= nearest; steps--) {
        int32_t voxel[3] = {0};
        for (int k = 0; k < evidence->dim; k++)
            voxel[k] =
                pyramid->base[k] + (int32_t)floor(pyramid->sensor[k] +
                                                  direction[k] * (range / evidence->voxel + steps));
        if (!(psc_evidence_at(evidence, voxel) & 1))
            return false;
    }
    return true;
}

psc_return psc_pyramid_place(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             const double direction[3], double range, double noise, size_t pixel) {
    psc_return placed = {.marks = pyramid->image.shapes.items[pixel]};
    if ((placed.marks & 3) == PSC_SHAPE_PANE)
        placed.bearing = pane_bearing(&pyramid->image, pixel);
    if (noise <= evidence->voxel / 4) {
        /* Carving keeps short of the surface, so the noise need not. */
        range += 2 * noise;
    } else {
        placed.marks |=
            disproves_free(pyramid, evidence, direction, range) ? PSC_MARK_LONE : PSC_MARK_ROUGH;
    }
    for (int k = 0; k < evidence->dim; k++)
        placed.octant[k] =
            (int16_t)floor(2 * (pyramid->sensor[k] + direction[k] * range / evidence->voxel));
    return placed;
}

PSC_VECTORISED static void locate(const float m[12], const double *restrict points, size_t count,
                                  psc_return *restrict returns) {
    for (size_t i = 0; i < count; i++) {
        float a = (float)points[3 * i], b = (float)points[3 * i + 1], c = (float)points[3 * i + 2];
        int16_t octant[3];
        for (int k = 0; k < 3; k++) {
            float along = m[4 * k] * a + m[4 * k + 1] * b + m[4 * k + 2] * c + m[4 * k + 3];
            int whole = (int)float_clamp(along, -30000, 30000);
            octant[k] = (int16_t)(whole - ((float)whole > along));
        }
        int16_t *fields = (int16_t *)(returns + i);
        fields[0] = octant[0];
        fields[1] = octant[1];
        fields[2] = octant[2];
        fields[3] = 0;
    }
}

static void place_returns(const pyramid_job *job, size_t first, size_t count) {
    const psc_image *image = &job->pyramid->image;
    const psc_sensor_model *model = &image->model;
    psc_return *returns = job->pyramid->returns.items;
    double rotation[9];
    float to_octants[12] = {0};
    for (int row = 0; row < job->evidence->dim; row++) {
        mat_apply_transposed(rotation + 3 * row, model->tilt, model->frame + 3 * row);
        for (int k = 0; k < 3; k++)
            to_octants[4 * row + k] = (float)(rotation[3 * row + k] * 2 / job->evidence->voxel);
        to_octants[4 * row + 3] = (float)(2 * job->pyramid->sensor[row]);
    }
    locate(to_octants, job->points + 3 * first, count, returns + first);
    bool noisy = model->sensor.noise_growth > 0;
    for (size_t i = first; i < first + count; i++) {
        unsigned depth = image->point_depths.items[i];
        returns[i].marks = PSC_NO_RETURN;
        if (depth <= PSC_DEPTH_BLOCKED || depth > PSC_DEPTH_REACH)
            continue;
        size_t pixel = image->row_of_bin[image->point_bins.items[i]] * (size_t)image->columns +
                       image->point_columns.items[i];
        returns[i].marks = image->shapes.items[pixel];
        if (!noisy && (returns[i].marks & 3) != PSC_SHAPE_PANE)
            continue;
        double direction[3] = {0};
        for (int k = 0; k < job->evidence->dim; k++)
            direction[k] = vec_dot(rotation + 3 * k, job->points + 3 * i);
        double range = vec_normalize(direction), noise = model->sensor.noise_growth * range * range;
        returns[i] = psc_pyramid_place(job->pyramid, job->evidence, direction, range, noise, pixel);
    }
}

static void do_share(void *context, size_t task, int worker __attribute__((unused))) {
    const pyramid_job *job = context;
    size_t first = task * POINTS_A_TASK, left = job->pyramid->returns.count - first;
    if (task < job->point_tasks)
        place_returns(job, first, left < POINTS_A_TASK ? left : POINTS_A_TASK);
    else
        build_spans(job, task - job->point_tasks);
}

psc_status psc_pyramid_build(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             const psc_sensor_model *model, const double *band,
                             const double *points, size_t count, psc_pool *pool) {
    PSC_TRY(psc_image_build(&pyramid->image, model, points, count, pool));
    psc_evidence_voxel_of(evidence, model->origin, pyramid->base);
    for (int k = 0; k < 3; k++) {
        pyramid->base[k] &= ~7;
        double voxels = (model->origin[k] - evidence->origin[k]) / evidence->voxel;
        pyramid->sensor[k] = k < evidence->dim ? voxels - pyramid->base[k] : 0;
    }
    psc_pyramid_aim_samples(pyramid, evidence);
    pyramid->rows = band ? 1 : pyramid->image.rows;
    pyramid->starts.count = pyramid->returns.count = 0;
    if (!PSC_ROOM(pyramid->spans, PSC_SPAN_LEVELS * pyramid->rows * pyramid->image.columns) ||
        !PSC_ROOM(pyramid->quads, pyramid->rows * pyramid->image.columns))
        return PSC_OUT_OF_MEMORY;
    pyramid_job job = {pyramid, evidence, points, 0};
    if (band) {
        PSC_TRY(psc_pyramid_flatten(pyramid, evidence, band));
    } else {
        if (!PSC_ROOM(pyramid->returns, count))
            return PSC_OUT_OF_MEMORY;
        pyramid->returns.count = count;
        job.point_tasks = (count + POINTS_A_TASK - 1) / POINTS_A_TASK;
    }
    if (evidence->dim == 3)
        index_rows(pyramid);
    psc_pool_run(pool, job.point_tasks + (size_t)pyramid->rows, do_share, &job);
    build_quads(pyramid, evidence->dim == 2);
    return PSC_OK;
}

void psc_pyramid_release(psc_depth_pyramid *pyramid) {
    psc_image_release(&pyramid->image);
    free(pyramid->spans.items);
    free(pyramid->quads.items);
    free(pyramid->starts.items);
    free(pyramid->returns.items);
}

size_t psc_pyramid_bytes(const psc_depth_pyramid *pyramid) {
    return psc_image_bytes(&pyramid->image) + PSC_ARRAY_BYTES(pyramid->spans) +
           PSC_ARRAY_BYTES(pyramid->quads) + PSC_ARRAY_BYTES(pyramid->starts) +
           PSC_ARRAY_BYTES(pyramid->returns);
}
