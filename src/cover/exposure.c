#include "cover/exposure.h"

#include "base/vectorised.h"
#include "cover/tuning.h"
#include "geometry/matrix3.h"
#include "geometry/polytope.h"
#include "map/map.h"

#include <stdlib.h>

/* A sample on the facet has an even place, and the one behind it the next. */
enum { LANES = PSC_EXPOSURE_LANES, PAIRS = LANES / 2 };

void psc_exposure_release(psc_exposure *exposure) {
    free(exposure->facets.items);
    free(exposure->samples.items);
    free(exposure->ends.items);
}

/* A triangle of a facet's fan; in 2D the facet itself, and the second side is nothing. */
typedef struct patch {
    double corner[3], sides[2][3]; /* m; the corner from the shape's centroid */
    double area;
} patch;

static size_t count_patches(const psc_polytope *shape, size_t row) {
    return shape->face_start[row + 1] - shape->face_start[row] + 1 - (size_t)shape->dim;
}

static patch patch_of(const psc_polytope *shape, size_t row, size_t index) {
    const uint32_t *corners = shape->face_vertices + shape->face_start[row];
    const double *first = shape->vertices + 3 * corners[0];
    patch part = {0};
    double cross[3];
    vec_sub(part.corner, first, shape->centroid);
    for (size_t k = 0; k + 1 < (size_t)shape->dim; k++)
        vec_sub(part.sides[k], shape->vertices + 3 * corners[index + 1 + k], first);
    vec_cross(cross, part.sides[0], part.sides[1]);
    part.area = shape->dim == 3 ? vec_norm(cross) / 2 : vec_norm(part.sides[0]);
    return part;
}

/* Spreads samples evenly over a patch, by the golden ratio across it. */
static psc_status sample_patch(psc_exposure *exposure, int dim, const patch *part,
                               const double normal[3], double spacing, uint32_t *end) {
    double each = dim == 3 ? spacing * spacing : spacing;
    uint32_t count = (uint32_t)psc_min(1 + part->area / each, PSC_MOST_PATCH_SAMPLES);
    size_t needed = (*end + count) / PAIRS + 1;
    if (!PSC_ROOM(exposure->samples, needed))
        return PSC_OUT_OF_MEMORY;
    while (exposure->samples.count < needed)
        exposure->samples.items[exposure->samples.count++] = (psc_sample_lanes){0};
    for (uint32_t i = 0; i < count; i++, ++*end) {
        double along = (i + 0.5) / count, across = 0;
        if (dim == 3) {
            along = sqrt(along);
            across = (uint32_t)(0x80000000U + i * 0x9e3779b9U) * 0x1p-32;
        }
        psc_sample_lanes *lanes = &exposure->samples.items[*end / PAIRS];
        size_t lane = 2 * (size_t)(*end % PAIRS);
        for (int k = 0; k < 3; k++) {
            double at = part->corner[k] +
                        along * ((1 - across) * part->sides[0][k] + across * part->sides[1][k]);
            lanes->at[k][lane] = (float)(at + PSC_EXPOSED_GAP * normal[k]);
            lanes->at[k][lane + 1] = (float)(at - PSC_OVERLAP_DEPTH * normal[k]);
        }
        lanes->area[lane] = (float)(part->area / count);
        lanes->outside[lane] = lanes->outside[lane + 1] = FLT_MAX;
    }
    return PSC_OK;
}

/* Samples a facet, and finds its centre and axes. */
static psc_status describe(psc_exposure *exposure, const psc_polytope *shape, size_t row,
                           double spacing, uint32_t *end) {
    const double *normal = shape->rows[row].a;
    double area = 1e-12, mean[3] = {0}, second[9] = {0}, dim = shape->dim;
    patch part = {0};
    for (size_t i = 0; i < count_patches(shape, row); i++) {
        part = patch_of(shape, row, i);
        PSC_TRY(sample_patch(exposure, shape->dim, &part, normal, spacing, end));
        /* Over a simplex with corners 0, a and b, of which there are n, the mean of x is (a + b) /
         * n, and that of x x' is (a a' + b b' + (a + b)(a + b)') / (n (n + 1)). */
        const double *a = part.sides[0], *b = part.sides[1];
        area += part.area;
        for (int j = 0; j < 3; j++) {
            mean[j] += part.area * (a[j] + b[j]) / dim;
            for (int k = 0; k < 3; k++)
                second[3 * j + k] += part.area / (dim * (dim + 1)) *
                                     (a[j] * a[k] + b[j] * b[k] + (a[j] + b[j]) * (a[k] + b[k]));
        }
    }
    vec_scale(mean, mean, 1 / area);
    /* A small facet would tilt too far, so each is taken to be a little larger. */
    for (int k = 0; k < 9; k++)
        second[k] = second[k] / area - mean[k / 3] * mean[k % 3] +
                    PSC_FACET_STIFFNESS * ((k % 4 == 0) - normal[k / 3] * normal[k % 3]);
    double variances[3], axes[9];
    psc_matrix3_eigen(shape->dim, second, variances, axes);
    psc_facet *facet = &exposure->facets.items[row];
    *facet = (psc_facet){0};
    vec_add_scaled(facet->centre, part.corner, 1, mean);
    for (size_t k = 0; k + 1 < (size_t)shape->dim; k++)
        vec_scale(facet->axes[k], axes + 3 * k, 1 / sqrt(variances[k]));
    return PSC_OK;
}

typedef struct float_row {
    float a[3], b;
} float_row;

PSC_VECTORISED static void meet_rows(psc_sample_lanes *samples, size_t count, const float_row *rows,
                                     size_t row_count) {
    for (psc_sample_lanes *lanes = samples; lanes < samples + count; lanes++) {
        float excess[LANES];
        for (size_t i = 0; i < LANES; i++)
            excess[i] = -FLT_MAX;
        for (size_t j = 0; j < row_count; j++) {
            float_row row = rows[j];
#pragma GCC unroll 4
            for (size_t i = 0; i < LANES; i++)
                excess[i] = float_max(row.a[0] * lanes->at[0][i] + row.a[1] * lanes->at[1][i] +
                                          row.a[2] * lanes->at[2][i] - row.b,
                                      excess[i]);
        }
        for (size_t i = 0; i < LANES; i++)
            lanes->outside[i] = float_min(excess[i], lanes->outside[i]);
    }
}

/* Of a cell with very many rows, the first are enough for a guide. */
static void meet_neighbour(psc_exposure *exposure, const double centroid[3],
                           const psc_polytope *other) {
    float_row rows[2 * PSC_USUAL_ROWS];
    size_t count = other->row_count < PSC_COUNT(rows) ? other->row_count : PSC_COUNT(rows);
    for (size_t i = 0; i < count; i++) {
        const psc_halfspace *row = &other->rows[i];
        rows[i] = (float_row){{(float)row->a[0], (float)row->a[1], (float)row->a[2]},
                              (float)-halfspace_excess(row, centroid)};
    }
    meet_rows(exposure->samples.items, exposure->samples.count, rows, count);
}

/* The gradient of the space that the cell alone holds, less a price for deep overlap. */
static void find_pull(const psc_exposure *exposure, uint32_t first, uint32_t end,
                      psc_facet *facet) {
    double area = 1e-12, exposed = 0, sum = 0, moment[3] = {0};
    for (uint32_t i = first; i < end; i++) {
        const psc_sample_lanes *lanes = &exposure->samples.items[i / PAIRS];
        size_t lane = 2 * (size_t)(i % PAIRS);
        bool open = lanes->outside[lane] > 0, deep = lanes->outside[lane + 1] <= 0;
        double weight = lanes->area[lane] * (open ? 1 : -exposure->overlap_price * deep);
        area += lanes->area[lane];
        exposed += open * (double)lanes->area[lane];
        sum += weight;
        for (int k = 0; k < 3; k++)
            moment[k] += weight * (lanes->at[k][lane] - facet->centre[k]);
    }
    double scale = 1 / psc_max(exposed, PSC_LEAST_EXPOSED * area);
    facet->pull[0] = scale * sum;
    for (int k = 0; k < 2; k++)
        facet->pull[k + 1] = scale * vec_dot(moment, facet->axes[k]);
}

psc_status psc_exposure_measure(psc_exposure *exposure, const psc_cell *cell,
                                const psc_polytope *shape, double spacing) {
    if (!PSC_ROOM(exposure->facets, shape->row_count) ||
        !PSC_ROOM(exposure->ends, shape->row_count + 1))
        return PSC_OUT_OF_MEMORY;
    uint32_t *ends = exposure->ends.items;
    exposure->samples.count = ends[0] = 0;
    for (size_t row = 0; row < shape->row_count; row++) {
        ends[row + 1] = ends[row];
        PSC_TRY(describe(exposure, shape, row, spacing, &ends[row + 1]));
    }
    for (size_t i = 0; i < cell->edge_count; i++)
        meet_neighbour(exposure, shape->centroid, map_across(cell, cell->edges[i])->shape);
    for (size_t row = 0; row < shape->row_count; row++) {
        psc_facet *facet = &exposure->facets.items[row];
        find_pull(exposure, ends[row], ends[row + 1], facet);
        vec_add_scaled(facet->centre, facet->centre, 1, shape->centroid);
    }
    return PSC_OK;
}
