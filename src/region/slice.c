/* Algorithm 2's slicing: each connected part of the new space gets the region, cut by facets of
 * that part's hull. */
#include "region/slice.h"

#include "geometry/polytope.h"
#include "region/difference.h"

#include <stdlib.h>
#include <string.h>

/* A further row costs every user of the cell, so it must remove this share of the piece. */
#define MIN_SAVING 0.01

typedef struct piece_store {
    psc_pieces list;
    PSC_ARRAY(psc_piece) pieces;
} piece_store;

typedef struct slicer {
    const psc_polytope *region;
    double overlap;
    psc_clipper piece, trial;
    PSC_ARRAY(double) corners;
    PSC_ARRAY(double) savings; /* for each facet of the hull, no less than it could still remove */
} slicer;

void psc_slice_defaults(psc_slice_options *options, size_t size) {
    const psc_slice_options defaults = {.overlap = 0.2, .min_gain = 0.5};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

bool psc_slice_take_options(psc_slice_options *options, const psc_slice_options *given) {
    psc_slice_defaults(options, sizeof *options);
    return psc_options_take(options, sizeof *options, given) && options->overlap >= 0 &&
           isfinite(options->overlap) && options->min_gain >= 0;
}

void psc_pieces_destroy(psc_pieces *pieces) {
    piece_store *store = (piece_store *)pieces;
    if (!store)
        return;
    for (size_t i = 0; i < store->pieces.count; i++)
        psc_polytope_destroy((psc_polytope *)store->pieces.items[i].shape);
    free(store->pieces.items);
    free(store);
}

/* Faces along the normal, and lies the depth of overlap beyond every corner. */
static psc_halfspace row_beyond_corners(const slicer *s, const double normal[3]) {
    psc_halfspace row = {{normal[0], normal[1], normal[2]}, -INFINITY};
    for (size_t i = 0; i < s->corners.count; i += 3)
        row.b = psc_max(row.b, vec_dot(normal, s->corners.items + i));
    row.b += s->overlap;
    return row;
}

/* Greedily. A cut saves less once others are made, so only the leader is ever measured again. */
static psc_status cut_to_hull(slicer *s, const psc_polytope *hull) {
    if (!PSC_ROOM(s->savings, hull->row_count))
        return PSC_OUT_OF_MEMORY;
    double *savings = s->savings.items, volume = s->region->volume;
    for (size_t i = 0; i < hull->row_count; i++)
        savings[i] = INFINITY;
    for (size_t measured = SIZE_MAX;;) {
        size_t best = 0;
        for (size_t i = 1; i < hull->row_count; i++)
            best = savings[i] > savings[best] ? i : best;
        if (savings[best] <= MIN_SAVING * volume)
            return PSC_OK;
        psc_halfspace row = row_beyond_corners(s, hull->rows[best].a);
        if (best == measured) {
            PSC_TRY(psc_clipper_cut_rows(&s->piece, &row, 1, 0));
            volume = psc_clipper_volume(&s->piece, NULL);
            savings[best] = 0;
            continue;
        }
        psc_clipper_copy(&s->trial, &s->piece);
        PSC_TRY(psc_clipper_cut_rows(&s->trial, &row, 1, 0));
        savings[best] = volume - psc_clipper_volume(&s->trial, NULL);
        measured = best;
    }
}

/* Leaves its piece in s->piece. */
static psc_status wrap_part(slicer *s, const psc_fragments *fragments, size_t part, double *gain) {
    s->corners.count = 0;
    for (size_t i = part; i < fragments->count; i++) {
        const psc_polytope *shape = fragments->items[i].shape;
        if (fragments->items[i].part != part)
            continue;
        size_t added = 3 * shape->vertex_count;
        if (!PSC_ROOM(s->corners, s->corners.count + added))
            return PSC_OUT_OF_MEMORY;
        memcpy(s->corners.items + s->corners.count, shape->vertices, added * sizeof(double));
        s->corners.count += added;
        *gain += shape->volume;
    }
    PSC_TRY(psc_clipper_start(&s->piece, s->region));
    psc_polytope *hull;
    psc_status status =
        psc_polytope_from_points(s->region->dim, s->corners.items, s->corners.count / 3, &hull);
    if (status == PSC_OUT_OF_MEMORY)
        return status;
    /* The rows only suggest directions, so where a sliver defeats Qhull a fragment's will do. */
    status = cut_to_hull(s, status == PSC_OK ? hull : fragments->items[part].shape);
    psc_polytope_destroy(hull);
    return status;
}

static psc_status add_piece(slicer *s, const psc_fragments *fragments, size_t part,
                            piece_store *store) {
    psc_polytope *shape;
    double gain = 0;
    if (!PSC_ROOM(store->pieces, store->pieces.count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_status status = wrap_part(s, fragments, part, &gain);
    if (status == PSC_OK)
        status = psc_clipper_emit(&s->piece, &shape);
    if (status != PSC_OK)
        return status == PSC_EMPTY ? PSC_OK : status;
    size_t at = store->pieces.count++;
    for (; at > 0 && store->pieces.items[at - 1].gain < gain; at--)
        store->pieces.items[at] = store->pieces.items[at - 1];
    store->pieces.items[at] = (psc_piece){shape, gain};
    return PSC_OK;
}

psc_status psc_slice(const psc_polytope *region, const psc_polytope *const *old, size_t old_count,
                     const psc_slice_options *given, psc_pieces **out) {
    psc_slice_options options;
    if (!region || !out || (!old && old_count > 0) || !psc_slice_take_options(&options, given))
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    for (size_t i = 0; i < old_count; i++)
        if (!old[i] || old[i]->dim != region->dim)
            return PSC_INVALID_ARGUMENT;
    piece_store *store = calloc(1, sizeof *store);
    if (!store)
        return PSC_OUT_OF_MEMORY;
    slicer s = {.region = region, .overlap = options.overlap};
    psc_fragments fragments = {0};
    psc_status status = psc_difference(region, old, old_count, &fragments);
    for (size_t i = 0; status == PSC_OK && i < fragments.count; i++)
        if (fragments.items[i].part == i)
            status = add_piece(&s, &fragments, i, store);
    psc_fragments_free(&fragments);
    psc_clipper_free(&s.piece);
    psc_clipper_free(&s.trial);
    free(s.corners.items);
    free(s.savings.items);
    store->list = (psc_pieces){store->pieces.count, store->pieces.items};
    if (status == PSC_OK)
        *out = &store->list;
    else
        psc_pieces_destroy(&store->list);
    return status;
}
