#include "evidence/view.h"

#include "base/vectorised.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS_A_TASK = 8192 };
/* In turns. Narrower gaps are lost beams, and wider ones the sky or the edge of the view. */
#define NARROWEST_HOLE (3.0 / 360)
#define WIDEST_HOLE (40.0 / 360)

typedef struct view_job {
    psc_view *view;
    const psc_evidence *evidence;
    const double *points;
    size_t point_tasks;
} view_job;

static void index_rows(psc_view *view) {
    const psc_row *rows = view->image.row;
    for (int bin = 0, below = 0, above = 0; bin < PSC_SINE_BINS; bin++) {
        while (below < view->rows && rows[below].low + rows[below].high < 2 * bin)
            below++;
        while (above < view->rows && rows[above].low + rows[above].high <= 2 * bin)
            above++;
        view->row_below[bin] = (uint16_t)below;
        view->row_above[bin] = (uint16_t)(above + 1);
    }
    view->stretch[0] = 0;
    for (int row = 0; row <= view->rows; row++)
        view->stretch[row + 1] =
            view->stretch[row] + (row == 0 || row == view->rows || !rows[row].joined);
    for (int bin = 0; bin < PSC_SINE_BINS; bin++) {
        int upper = view->row_below[bin];
        view->row_pair[bin] =
            (uint16_t)(upper > 0 && upper < view->rows && rows[upper].joined ? upper : 0);
    }
}

PSC_VECTORISED static void first_level(const psc_image *image, double voxel,
                                       const uint32_t *restrict pixels, psc_span *restrict spans) {
    /* surely_free, in depth units. */
    const psc_sensor *sensor = &image->optics.sensor;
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
    int narrowest = (int)(NARROWEST_HOLE * columns), widest = (int)(WIDEST_HOLE * columns);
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

static void build_spans(const view_job *job, size_t row) {
    psc_view *view = job->view;
    size_t columns = (size_t)view->image.columns, level_size = columns * (size_t)view->rows;
    psc_span *spans = view->spans.items + row * columns;
    const uint32_t *pixels = view->image.pixels.items + row * columns;
    if (view->starts.count == 0)
        first_level(&view->image, job->evidence->voxel, pixels, spans);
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

static void build_quads(psc_view *view, bool flat) {
    size_t columns = (size_t)view->image.columns, size = columns * (size_t)view->rows;
    const psc_span *pairs = view->spans.items + size;
    least_of_four(pairs, pairs + (flat ? 0 : columns), flat ? size : size - columns,
                  view->quads.items + (flat ? 0 : columns));
    if (!flat)
        memset(view->quads.items, 0, columns * sizeof(uint16_t));
}

static uint8_t pane_bearing(const psc_image *image, size_t pixel) {
    double azimuth = image_azimuth(image, image->centres.items[pixel]);
    double normal[3] = {cos(azimuth), sin(azimuth), 0};
    mat_apply(normal, image->optics.frame, normal);
    return (uint8_t)(lrint(atan2(normal[1], normal[0]) * 256 / PSC_PI) & 255);
}

/* A noisy return disproves free space only if no surface, and nothing unknown, could explain it. */
static bool disproves_free(const psc_view *view, const psc_evidence *evidence,
                           const double direction[3], double range) {
    double doubt = longest_error(&view->image.optics.sensor, range);
    if (isinf(doubt))
        return false;
    double excess = psc_min(5 * optics_noise(&view->image.optics, range), range / 2);
    int nearest = -(int)(excess / evidence->voxel);
    for (int steps = (int)psc_min(ceil(doubt / evidence->voxel), 1000); steps >= nearest; steps--) {
        int32_t voxel[3] = {0};
        for (int k = 0; k < evidence->dim; k++)
            voxel[k] =
                view->base[k] +
                (int32_t)floor(view->sensor[k] + direction[k] * (range / evidence->voxel + steps));
        if (!(psc_evidence_at(evidence, voxel) & 1))
            return false;
    }
    return true;
}

psc_return psc_view_place(const psc_view *view, const psc_evidence *evidence,
                          const double direction[3], double range, double noise, size_t pixel) {
    psc_return placed = {.marks = view->image.shapes.items[pixel]};
    if ((placed.marks & 3) == PSC_SHAPE_PANE)
        placed.bearing = pane_bearing(&view->image, pixel);
    if (noise <= evidence->voxel / 4) {
        /* Carving keeps short of the surface, so the noise need not. */
        range += 2 * noise;
    } else {
        placed.marks |=
            disproves_free(view, evidence, direction, range) ? PSC_MARK_LONE : PSC_MARK_ROUGH;
    }
    for (int k = 0; k < evidence->dim; k++)
        placed.octant[k] =
            (int16_t)floor(2 * (view->sensor[k] + direction[k] * range / evidence->voxel));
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

static void place_returns(const view_job *job, size_t first, size_t count) {
    const psc_image *image = &job->view->image;
    const psc_optics *optics = &image->optics;
    psc_return *returns = job->view->returns.items;
    double rotation[9];
    float to_octants[12] = {0};
    for (int row = 0; row < job->evidence->dim; row++) {
        mat_apply_transposed(rotation + 3 * row, optics->tilt, optics->frame + 3 * row);
        for (int k = 0; k < 3; k++)
            to_octants[4 * row + k] = (float)(rotation[3 * row + k] * 2 / job->evidence->voxel);
        to_octants[4 * row + 3] = (float)(2 * job->view->sensor[row]);
    }
    locate(to_octants, job->points + 3 * first, count, returns + first);
    bool noisy = optics->sensor.noise_growth > 0;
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
        double range = vec_normalize(direction),
               noise = optics->sensor.noise_growth * range * range;
        returns[i] = psc_view_place(job->view, job->evidence, direction, range, noise, pixel);
    }
}

static void do_share(void *context, size_t task, int worker __attribute__((unused))) {
    const view_job *job = context;
    size_t first = task * POINTS_A_TASK, left = job->view->returns.count - first;
    if (task < job->point_tasks)
        place_returns(job, first, left < POINTS_A_TASK ? left : POINTS_A_TASK);
    else
        build_spans(job, task - job->point_tasks);
}

psc_status psc_view_build(psc_view *view, const psc_evidence *evidence, const psc_optics *optics,
                          const double *band, const double *points, size_t count, psc_pool *pool) {
    PSC_TRY(psc_image_build(&view->image, optics, points, count, pool));
    psc_evidence_voxel_of(evidence, optics->origin, view->base);
    for (int k = 0; k < 3; k++) {
        view->base[k] &= ~7;
        double voxels = (optics->origin[k] - evidence->origin[k]) / evidence->voxel;
        view->sensor[k] = k < evidence->dim ? voxels - view->base[k] : 0;
    }
    psc_view_aim_samples(view, evidence);
    view->rows = band ? 1 : view->image.rows;
    view->starts.count = view->returns.count = 0;
    if (!PSC_ROOM(view->spans, PSC_SPAN_LEVELS * view->rows * view->image.columns) ||
        !PSC_ROOM(view->quads, view->rows * view->image.columns))
        return PSC_OUT_OF_MEMORY;
    view_job job = {view, evidence, points, 0};
    if (band) {
        PSC_TRY(psc_view_flatten(view, evidence, band));
    } else {
        if (!PSC_ROOM(view->returns, count))
            return PSC_OUT_OF_MEMORY;
        view->returns.count = count;
        job.point_tasks = (count + POINTS_A_TASK - 1) / POINTS_A_TASK;
    }
    if (evidence->dim == 3)
        index_rows(view);
    psc_pool_run(pool, job.point_tasks + (size_t)view->rows, do_share, &job);
    build_quads(view, evidence->dim == 2);
    return PSC_OK;
}

void psc_view_release(psc_view *view) {
    psc_image_release(&view->image);
    free(view->spans.items);
    free(view->quads.items);
    free(view->starts.items);
    free(view->returns.items);
}

size_t psc_view_bytes(const psc_view *view) {
    return psc_image_bytes(&view->image) + PSC_ARRAY_BYTES(view->spans) +
           PSC_ARRAY_BYTES(view->quads) + PSC_ARRAY_BYTES(view->starts) +
           PSC_ARRAY_BYTES(view->returns);
}
