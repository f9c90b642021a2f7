/* Making polytopes. */
#include "geometry/polytope.h"

#include "geometry/clipper.h"

#include <stdlib.h>
#include <string.h>

#define WORLD_REACH 1e9   /* m: what reaches this far counts as unbounded */
#define LOCATE_SLACK 1e-3 /* m, well above the rounding in a box of that size */

static size_t bytes_for(size_t row_count, size_t vertex_count, size_t corner_count) {
    return sizeof(psc_polytope) + row_count * sizeof(psc_halfspace) +
           3 * vertex_count * sizeof(double) + (row_count + 1 + corner_count) * sizeof(uint32_t);
}

size_t psc_polytope_bytes(const psc_polytope *polytope) {
    return bytes_for(polytope->row_count, polytope->vertex_count,
                     polytope->face_start[polytope->row_count]);
}

psc_polytope *psc_polytope_allocate(size_t row_count, size_t vertex_count, size_t corner_count,
                                    psc_polytope_parts *parts) {
    psc_polytope *polytope = malloc(bytes_for(row_count, vertex_count, corner_count));
    if (!polytope)
        return NULL;
    parts->rows = (psc_halfspace *)(polytope + 1);
    parts->vertices = (double *)(parts->rows + row_count);
    parts->face_start = (uint32_t *)(parts->vertices + 3 * vertex_count);
    parts->face_vertices = parts->face_start + row_count + 1;
    *polytope = (psc_polytope){.row_count = row_count,
                               .rows = parts->rows,
                               .vertex_count = vertex_count,
                               .vertices = parts->vertices,
                               .face_start = parts->face_start,
                               .face_vertices = parts->face_vertices};
    return polytope;
}

psc_status psc_polytope_copy(const psc_polytope *polytope, psc_polytope **out) {
    if (!polytope || !out)
        return PSC_INVALID_ARGUMENT;
    psc_polytope_parts parts;
    psc_polytope *copy = psc_polytope_allocate(polytope->row_count, polytope->vertex_count,
                                               polytope->face_start[polytope->row_count], &parts);
    *out = copy;
    if (!copy)
        return PSC_OUT_OF_MEMORY;
    memcpy(parts.rows, polytope->rows, psc_polytope_bytes(polytope) - sizeof *polytope);
    copy->dim = polytope->dim;
    copy->volume = polytope->volume;
    vec_copy(copy->centroid, polytope->centroid);
    copy->bounds = polytope->bounds;
    copy->has_floor = polytope->has_floor;
    vec_copy(copy->floor, polytope->floor);
    return PSC_OK;
}

psc_status psc_polytope_on_floor(const psc_polytope *polytope, const double floor[3],
                                 psc_polytope **out) {
    if (polytope && floor && (polytope->dim != 2 || !vec_finite(floor)))
        return PSC_INVALID_ARGUMENT;
    PSC_TRY(psc_polytope_copy(polytope, out));
    (*out)->has_floor = floor != NULL;
    vec_copy((*out)->floor, floor ? floor : (const double[3]){0});
    return PSC_OK;
}

double psc_polytope_floor_at(const psc_polytope *polytope, const double point[3]) {
    return floor_height(polytope->floor, point);
}

void psc_polytope_destroy(psc_polytope *polytope) {
    free(polytope);
}

bool psc_halfspace_normalize(int dim, const psc_halfspace *row, psc_halfspace *unit) {
    *unit = *row;
    if (dim == 2)
        unit->a[2] = 0;
    if (fabs(vec_dot(unit->a, unit->a) - 1) < 2e-15)
        return isfinite(unit->b);
    if (!vec_finite(unit->a) || !isfinite(unit->b))
        return false;
    double length = hypot(hypot(unit->a[0], unit->a[1]), unit->a[2]);
    if (length == 0) {
        unit->b = unit->b < 0 ? -1 : 1;
        return true;
    }
    for (int k = 0; k < 3; k++)
        unit->a[k] /= length;
    unit->b /= length;
    return true;
}

static psc_status finish(psc_clipper *clipper, psc_polytope **out) {
    psc_status status = psc_clipper_emit(clipper, out);
    psc_clipper_free(clipper);
    return status;
}

static bool touches_starting_box(const psc_clipper *clipper) {
    for (size_t v = 0; v < clipper->vertex_count; v++)
        for (int k = 0; k < (clipper->dim == 2 ? 1 : 3); k++)
            if (clipper->links[v].plane[k] < 2 * (uint32_t)clipper->dim)
                return true;
    return false;
}

/* A first pass, with the rows relaxed, finds where the polytope is; the second is then precise. */
psc_status psc_polytope_from_rows(int dim, const psc_halfspace *rows, size_t count,
                                  psc_polytope **out) {
    if (!out || (!rows && count > 0))
        return PSC_INVALID_ARGUMENT;
    psc_clipper clipper = {0};
    psc_box box = box_grown(&(psc_box){0}, WORLD_REACH);
    psc_clipper_start_box(&clipper, dim, &box);
    if (psc_clipper_cut_rows(&clipper, rows, count, -LOCATE_SLACK) == PSC_OK) {
        psc_clipper_bounds(&clipper, &box);
        box = box_grown(&box, 1);
        psc_clipper_start_box(&clipper, dim, &box);
        psc_clipper_cut_rows(&clipper, rows, count, 0);
        if (touches_starting_box(&clipper))
            clipper.status = PSC_UNBOUNDED;
    }
    return finish(&clipper, out);
}

psc_status psc_polytope_from_box(int dim, const psc_box *box, psc_polytope **out) {
    if (!box || !out)
        return PSC_INVALID_ARGUMENT;
    psc_clipper clipper = {0};
    psc_clipper_start_box(&clipper, dim, box);
    return finish(&clipper, out);
}

psc_status psc_polytope_clip(const psc_polytope *polytope, const psc_halfspace *rows, size_t count,
                             psc_polytope **out) {
    if (!polytope || !out || (!rows && count > 0))
        return PSC_INVALID_ARGUMENT;
    psc_clipper clipper = {0};
    psc_clipper_start(&clipper, polytope);
    psc_clipper_cut_rows(&clipper, rows, count, 0);
    return finish(&clipper, out);
}

psc_status psc_polytope_shrink(const psc_polytope *polytope, double radius, psc_polytope **out) {
    if (!polytope || !out || !isfinite(radius) || radius < 0)
        return PSC_INVALID_ARGUMENT;
    psc_clipper clipper = {0};
    psc_box roomy = box_grown(&polytope->bounds, 1);
    psc_clipper_start_box(&clipper, polytope->dim, &roomy);
    psc_clipper_set_floor(&clipper, polytope->has_floor ? polytope->floor : NULL);
    psc_clipper_cut_rows(&clipper, polytope->rows, polytope->row_count, radius);
    return finish(&clipper, out);
}
