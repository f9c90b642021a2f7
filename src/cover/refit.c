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

/* The least id in the map from this one on, or PSC_NO_CELL. Ids rise with the index. */
static psc_cell_id id_from(const psc_map *map, psc_cell_id id) {
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        if (psc_map_cell_at(map, i)->id >= id)
            return psc_map_cell_at(map, i)->id;
    return PSC_NO_CELL;
}

/* Removes those of the cells before an id that are not worth their price. */
static psc_status prune(psc_cover *cover, psc_cell_id end) {
    for (psc_cell_id id = id_from(cover->map, 0); id != PSC_NO_CELL && id < end;
         id = id_from(cover->map, id + 1))
        PSC_TRY(psc_cover_consider_removal(cover, id));
    return PSC_OK;
}

/* The cells' volumes, summed, over that of their union. */
static double overlap_of(const psc_cover *cover) {
    double sum = 0, covered = 1;
    for (size_t i = 0; i < psc_map_cell_count(cover->map); i++)
        sum += psc_map_cell_at(cover->map, i)->shape->volume;
    for (size_t i = 0; i < cover->coverage.tiles.count; i++)
        covered += bits_count(tile_covered(&cover->coverage.tiles.items[i]));
    return sum / (covered * cover->coverage.unit);
}

/* Tries each edge once, from its older cell. A merged cell is left for the next sweep. */
static psc_status merge_pairs(psc_cover *cover, int trials, psc_random *random) {
    const psc_map *map = cover->map;
    psc_cell_id end = psc_map_next_id(map);
    for (psc_cell_id id = id_from(map, 0); id != PSC_NO_CELL && id < end;
         id = id_from(map, id + 1)) {
        const psc_cell *cell;
        for (size_t i = 0; (cell = psc_map_cell(map, id)) && i < cell->edge_count; i++) {
            const psc_cell *other = map_across(cell, cell->edges[i]);
            if (other->id > id && !psc_cover_is_away(cover, cell) &&
                !psc_cover_is_away(cover, other))
                PSC_TRY(psc_cover_merge(cover, cell, other, trials, random));
        }
    }
    return PSC_OK;
}

/* Grows each cell anew and polishes it, for as long as the work lasts. */
static psc_status sweep(psc_cover *cover, int trials, int64_t *work, psc_random *random) {
    double overlap_price = PSC_OVERLAP_PRICE * pow(psc_min(overlap_of(cover), 2), 5);
    for (psc_cell_id id = id_from(cover->map, 0); id != PSC_NO_CELL && *work > 0;
         id = id_from(cover->map, id + 1)) {
        if (psc_cover_is_away(cover, psc_map_cell(cover->map, id)))
            continue;
        psc_proposal *proposal = propose_anew(cover, psc_map_cell(cover->map, id)->shape);
        *work -= (int64_t)proposal->work;
        PSC_TRY(psc_cover_consider_anew(cover, proposal, id));
        const psc_cell *cell = psc_map_cell(cover->map, id);
        if (!cell)
            continue;
        PSC_TRY(psc_cover_polish(cover, cell, trials, overlap_price, random));
        *work -= (int64_t)cover->inflaters->work;
    }
    return PSC_OK;
}

static psc_status spend_saved_work(psc_cover *cover, psc_random *random) {
    for (uint32_t i = 0; cover->evidence->dim == 2 && i < cover->coverage.tiles.count; i++) {
        cover->coverage.tiles.items[i].tried = 0;
        psc_cover_note_open(cover, i);
    }
    for (int i = 0; i < PSC_SWEEPS && cover->saved_work > 0; i++) {
        PSC_TRY(sweep(cover, PSC_TRIALS_3D, &cover->saved_work, random));
        PSC_TRY(psc_cover_settle(cover));
    }
    return PSC_OK;
}

psc_status psc_cover_finish(psc_cover *cover) {
    psc_random random = {cover->options->seed};
    PSC_TRY(psc_cover_settle(cover));
    if (cover->evidence->dim == 2) {
        PSC_TRY(merge_pairs(cover, PSC_QUICK_MERGE_TRIALS, &random));
        PSC_TRY(prune(cover, psc_map_next_id(cover->map)));
    }
    cover->finishing = true;
    /* The slivers that cutting leaves between moved cells have been filled with small ones. */
    bool patched = cover->repainted && cover->evidence->dim == 3;
    psc_status status = patched ? merge_pairs(cover, PSC_QUICK_MERGE_TRIALS, &random) : PSC_OK;
    if (status == PSC_OK && cover->saved_work > 0)
        status = spend_saved_work(cover, &random);
    cover->finishing = cover->repainted = false;
    cover->saved_work = 0;
    return status == PSC_OK ? psc_cover_retrace(cover) : status;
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
    PSC_TRY(prune(cover, first_new));
    psc_random random = {cover->options->seed};
    for (int i = 0; i < PSC_SWEEPS; i++) {
        /* In 3D a longer cell loses too much along a rough wall. */
        if (cover->evidence->dim == 2 && i + 1 < PSC_SWEEPS)
            PSC_TRY(merge_pairs(cover, PSC_MERGE_TRIALS, &random));
        int64_t unlimited = INT64_MAX;
        PSC_TRY(sweep(cover, cover->evidence->dim == 2 ? PSC_TRIALS_2D : PSC_TRIALS_3D, &unlimited,
                      &random));
        PSC_TRY(psc_cover_settle(cover));
    }
    return PSC_OK;
}
