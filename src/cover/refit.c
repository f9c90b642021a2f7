/* Covers the known space afresh. Cells that were grown while it was coming into view end where the
 * unknown began, and many of them share what one could now hold.
 *
 * A greedy cover is chosen as if the map were empty, and is added to it. The former cells then go
 * by the usual rule, so the graph is never cut and the robot's trail stays covered. */
#include "cover/cover.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>

typedef struct candidate {
    psc_polytope *shape;
    double gain; /* coverage samples that it would add, when it was last grown */
    bool fresh;  /* nothing has been chosen since */
} candidate;

/* Those that are chosen come first, and only they are counted in the coverage. */
typedef struct selection {
    psc_cover *cover;
    candidate *candidates;
    size_t count, chosen;
} selection;

/* The scratch footprint has held that of every shape that is counted, so this cannot fail. */
static void count_shape(psc_cover *cover, const psc_polytope *shape, bool more) {
    psc_coverage_footprint(&cover->coverage, shape, &cover->footprint);
    psc_coverage_count(&cover->coverage, &cover->footprint, more);
}

static void count_cells(psc_cover *cover, bool more) {
    for (size_t i = 0; i < psc_map_cell_count(cover->map); i++)
        count_shape(cover, psc_map_cell_at(cover->map, i)->shape, more);
}

static psc_status measure(psc_cover *cover, const psc_polytope *shape, double *gain) {
    PSC_TRY(psc_coverage_footprint(&cover->coverage, shape, &cover->footprint));
    *gain = (double)psc_count_gain(&cover->coverage, &cover->footprint, &(psc_footprint){0});
    return PSC_OK;
}

/* The shape must be counted in the coverage. */
static psc_proposal *propose_anew(psc_cover *cover, const psc_polytope *former) {
    psc_proposal *proposal = cover->proposals;
    proposal_start(proposal, former, false);
    psc_propose(proposal, &cover->coverage, cover->inflaters);
    return proposal;
}

static psc_status grow(psc_cover *cover, candidate *one) {
    PSC_TRY(measure(cover, one->shape, &one->gain));
    one->fresh = true;
    bool progress = one->gain > 0;
    for (int growth = 0; progress && growth < PSC_MOST_GROWTHS; growth++) {
        count_shape(cover, one->shape, true);
        psc_proposal *proposal = propose_anew(cover, one->shape);
        count_shape(cover, one->shape, false);
        psc_polytope *grown = proposal->shape;
        proposal->shape = NULL;
        double gain = 0;
        psc_status status = grown ? measure(cover, grown, &gain) : proposal->status;
        progress = gain > PSC_GROWTH_PROGRESS * one->gain;
        bool better = gain > one->gain;
        psc_polytope_destroy(better ? one->shape : grown);
        if (better)
            *one = (candidate){grown, gain, true};
        PSC_TRY(status);
    }
    return PSC_OK;
}

/* Gains only fall as others are chosen, so a candidate is grown again only when it leads. */
static psc_status choose(selection *all) {
    psc_cover *cover = all->cover;
    double least = psc_cover_least_price(cover) / cover->coverage.unit;
    while (all->chosen < all->count) {
        candidate *next = &all->candidates[all->chosen], *best = next;
        for (size_t i = all->chosen; i < all->count; i++)
            best = all->candidates[i].gain > best->gain ? &all->candidates[i] : best;
        if (best->gain < least)
            break;
        if (!best->fresh) {
            PSC_TRY(grow(cover, best));
            continue;
        }
        if (best->gain * cover->coverage.unit < PSC_NEW_SHARE * best->shape->volume) {
            best->gain = 0;
            continue;
        }
        candidate taken = *best;
        *best = *next;
        *next = taken;
        count_shape(cover, taken.shape, true);
        for (size_t i = ++all->chosen; i < all->count; i++)
            all->candidates[i].fresh &= !boxes_meet(cover->evidence->dim, &taken.shape->bounds,
                                                    &all->candidates[i].shape->bounds, 0);
    }
    return PSC_OK;
}

static psc_status add_cover(selection *all) {
    psc_cover *cover = all->cover;
    for (size_t i = 0; i < all->count; i++) {
        all->candidates[i].gain = INFINITY;
        PSC_TRY(
            psc_polytope_copy(psc_map_cell_at(cover->map, i)->shape, &all->candidates[i].shape));
    }
    count_cells(cover, false);
    psc_status status = choose(all);
    for (size_t i = 0; i < all->chosen; i++)
        count_shape(cover, all->candidates[i].shape, false);
    count_cells(cover, true);
    for (size_t i = 0; status == PSC_OK && i < all->chosen; i++)
        status = psc_cover_insert_cell(cover, psc_map_next_id(cover->map), all->candidates[i].shape,
                                       NULL);
    return status;
}

static psc_status grow_all_anew(psc_cover *cover) {
    for (psc_cell_id id = psc_cover_id_from(cover, 0); id != PSC_NO_CELL;
         id = psc_cover_id_from(cover, id + 1)) {
        const psc_cell *cell = psc_map_cell(cover->map, id);
        if (!psc_cover_is_away(cover, cell))
            PSC_TRY(psc_cover_consider_anew(cover, propose_anew(cover, cell->shape), id));
    }
    return PSC_OK;
}

psc_status psc_cover_refit(psc_cover *cover) {
    PSC_TRY(psc_cover_settle(cover));
    selection all = {cover, .count = psc_map_cell_count(cover->map)};
    psc_cell_id first_new = psc_map_next_id(cover->map);
    all.candidates = calloc(all.count + 1, sizeof *all.candidates);
    if (!all.candidates)
        return PSC_OUT_OF_MEMORY;
    psc_status status = add_cover(&all);
    for (size_t i = 0; i < all.count; i++)
        psc_polytope_destroy(all.candidates[i].shape);
    free(all.candidates);
    PSC_TRY(status);
    PSC_TRY(psc_cover_prune(cover, first_new));
    psc_random random = {cover->options->seed};
    for (int i = 0; i < PSC_SWEEPS; i++) {
        /* In 3D a longer cell loses too much along a rough wall. */
        if (cover->evidence->dim == 2)
            PSC_TRY(psc_cover_merge_pairs(cover, PSC_MERGE_TRIALS, &random));
        PSC_TRY(grow_all_anew(cover));
        PSC_TRY(psc_cover_widen(cover));
        PSC_TRY(psc_cover_prune(cover, psc_map_next_id(cover->map)));
        PSC_TRY(psc_cover_settle(cover));
    }
    PSC_TRY(psc_cover_widen(cover));
    return psc_cover_join_components(cover);
}
