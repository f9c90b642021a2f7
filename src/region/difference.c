#include "region/difference.h"

#include "geometry/polytope.h"
#include "polyscout/region.h"

#include <stdlib.h>

#define TOUCHING 1e-6 /* m */

static bool row_cuts(const psc_halfspace *row, const psc_polytope *polytope) {
    return psc_polytope_support(polytope, row->a) > row->b + 1e-9 + 1e-15 * fabs(row->b);
}

typedef PSC_ARRAY(psc_halfspace) row_list;
typedef PSC_ARRAY(double) coordinate_list;

/* Adds the ends of what is left of an edge, on the side of its first vertex. */
static void add_uncovered_ends(const double from[3], const double to[3], const row_list *rows,
                               coordinate_list *corners) {
    double enter = 0, leave = 1;
    bool starts_outside = false;
    for (size_t i = 0; i < rows->count; i++) {
        double start = halfspace_excess(&rows->items[i], from),
               end = halfspace_excess(&rows->items[i], to);
        double on_plane = 1e-9 + 1e-15 * fabs(rows->items[i].b);
        if (start < -on_plane) {
            leave = end > 0 ? psc_min(leave, start / (start - end)) : leave;
            continue;
        }
        starts_outside = true;
        enter = end < -on_plane ? psc_max(enter, start / (start - end)) : 2;
    }
    for (int n = 0; starts_outside && n < (enter < leave ? 2 : 1); n++) {
        vec_lerp(corners->items + corners->count, from, to, n * enter);
        corners->count += 3;
    }
}

/* Proposition 2: the corners are the region's vertices outside the old polytope, and the points
 * where its edges enter that. Only rows that cut the region count as the old one's boundary: where
 * the two share a facet, no new space lies beyond it. */
psc_status psc_difference_hull(const psc_polytope *region, const psc_polytope *old,
                               psc_polytope **out) {
    if (!region || !old || !out || region->dim != old->dim)
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    row_list rows = {0};
    coordinate_list corners = {0};
    psc_status status = PSC_OUT_OF_MEMORY;
    if (PSC_ROOM(rows, old->row_count) &&
        PSC_ROOM(corners, 6 * (size_t)region->face_start[region->row_count])) {
        for (size_t i = 0; i < old->row_count; i++)
            if (row_cuts(&old->rows[i], region))
                rows.items[rows.count++] = old->rows[i];
        /* Going round every facet meets each edge once in each direction. */
        for (size_t i = 0; i < region->row_count; i++) {
            uint32_t start = region->face_start[i], end = region->face_start[i + 1];
            for (uint32_t at = start, before = end - 1; at < end; before = at++)
                add_uncovered_ends(region->vertices + 3 * region->face_vertices[before],
                                   region->vertices + 3 * region->face_vertices[at], &rows,
                                   &corners);
        }
        status = psc_polytope_from_points(region->dim, corners.items, corners.count / 3, out);
    }
    free(rows.items);
    free(corners.items);
    return status;
}

void psc_fragments_free(psc_fragments *fragments) {
    for (size_t i = 0; i < fragments->count; i++)
        psc_polytope_destroy(fragments->items[i].shape);
    free(fragments->items);
}

typedef struct subtraction {
    psc_clipper rest, beyond;
    psc_fragments *fragments;
} subtraction;

static psc_status keep_fragment(psc_clipper *clipper, psc_fragments *fragments) {
    if (!PSC_ROOM(*fragments, fragments->count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_status status = psc_clipper_emit(clipper, &fragments->items[fragments->count].shape);
    fragments->count += status == PSC_OK;
    return status == PSC_EMPTY ? PSC_OK : status;
}

/* Peels off what lies beyond each row of old. The deepest cut goes first, for the fewest pieces. */
static psc_status peel(subtraction *s, const psc_polytope *shape, const psc_polytope *old) {
    psc_clipper_start(&s->rest, shape);
    while (s->rest.status == PSC_OK) {
        const psc_halfspace *deepest = NULL;
        double depth = 0;
        for (size_t i = 0; i < old->row_count; i++) {
            double beyond = psc_clipper_support(&s->rest, old->rows[i].a) - old->rows[i].b;
            if (beyond > depth) {
                depth = beyond;
                deepest = &old->rows[i];
            }
        }
        if (!deepest || depth <= 4 * s->rest.tolerance)
            return PSC_OK;
        psc_halfspace flipped = halfspace_flipped(deepest);
        psc_clipper_copy(&s->beyond, &s->rest);
        psc_clipper_cut(&s->beyond, &flipped);
        PSC_TRY(keep_fragment(&s->beyond, s->fragments));
        psc_clipper_cut(&s->rest, deepest);
    }
    return s->rest.status == PSC_EMPTY ? PSC_OK : s->rest.status;
}

static psc_status subtract(subtraction *s, const psc_polytope *old) {
    psc_fragments *fragments = s->fragments;
    for (size_t i = fragments->count; i-- > 0;) {
        psc_polytope *shape = fragments->items[i].shape;
        psc_status status = psc_clipper_intersect(&s->rest, shape, old);
        if (status == PSC_EMPTY)
            continue;
        PSC_TRY(status);
        PSC_TRY(peel(s, shape, old));
        psc_polytope_destroy(shape);
        fragments->items[i] = fragments->items[--fragments->count];
    }
    return PSC_OK;
}

static size_t part_of(psc_fragment *fragments, size_t i) {
    while (fragments[i].part != i)
        i = fragments[i].part = fragments[fragments[i].part].part;
    return i;
}

/* PSC_EMPTY unless they touch. */
static psc_status touch(psc_clipper *clipper, const psc_polytope *a, const psc_polytope *b) {
    psc_box common;
    for (int k = 0; k < 3; k++) {
        common.min[k] = psc_max(a->bounds.min[k], b->bounds.min[k]) - TOUCHING;
        common.max[k] = psc_min(a->bounds.max[k], b->bounds.max[k]) + TOUCHING;
        if (common.min[k] > common.max[k])
            return PSC_EMPTY;
    }
    psc_clipper_start_box(clipper, a->dim, &common);
    psc_clipper_cut_rows(clipper, a->rows, a->row_count, -TOUCHING);
    return psc_clipper_cut_rows(clipper, b->rows, b->row_count, -TOUCHING);
}

static psc_status find_parts(psc_clipper *clipper, psc_fragment *fragments, size_t count) {
    for (size_t i = 0; i < count; i++) {
        fragments[i].part = i;
        for (size_t j = i; j-- > 0;) {
            size_t a = part_of(fragments, i), b = part_of(fragments, j);
            psc_status status =
                a == b ? PSC_EMPTY : touch(clipper, fragments[i].shape, fragments[j].shape);
            if (status == PSC_OK)
                fragments[a > b ? a : b].part = a > b ? b : a;
            else if (status != PSC_EMPTY)
                return status;
        }
    }
    for (size_t i = 0; i < count; i++)
        fragments[i].part = part_of(fragments, i);
    return PSC_OK;
}

typedef struct cover {
    const psc_polytope *shape;
    double volume;
    size_t index;
} cover;

static int larger_first(const void *first, const void *second) {
    const cover *a = first, *b = second;
    if (a->volume != b->volume)
        return a->volume > b->volume ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

/* Those that cover most go first, which leaves the others little to break up. */
static psc_status subtract_all(subtraction *s, const psc_polytope *region,
                               const psc_polytope *const *old, cover *covers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (psc_clipper_intersect(&s->rest, region, old[i]) == PSC_OUT_OF_MEMORY)
            return PSC_OUT_OF_MEMORY;
        covers[i] = (cover){old[i], psc_clipper_volume(&s->rest, NULL), i};
    }
    qsort(covers, count, sizeof *covers, larger_first);
    psc_clipper_start(&s->rest, region);
    PSC_TRY(keep_fragment(&s->rest, s->fragments));
    for (size_t i = 0; i < count && covers[i].volume > 0; i++)
        PSC_TRY(subtract(s, covers[i].shape));
    return find_parts(&s->rest, s->fragments->items, s->fragments->count);
}

psc_status psc_difference(const psc_polytope *region, const psc_polytope *const *old,
                          size_t old_count, psc_fragments *fragments) {
    subtraction s = {.fragments = fragments};
    cover *covers = calloc(old_count + 1, sizeof *covers);
    psc_status status =
        covers ? subtract_all(&s, region, old, covers, old_count) : PSC_OUT_OF_MEMORY;
    free(covers);
    psc_clipper_free(&s.rest);
    psc_clipper_free(&s.beyond);
    return status;
}
