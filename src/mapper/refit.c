/* Covers the known space afresh. Cells that were grown while it was coming into view end where the
 * unknown began, and many of them share what one could now hold.
 *
 * A greedy cover is chosen as if the map were empty, and is added to it. The former cells then go
 * by the usual rule, so the graph is never cut and the robot's trail stays covered. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>

enum { MOST_GROWTHS = 2, SWEEPS = 6 };
/* Of polishing, for each cell in each sweep. */
enum { TRIALS_2D = 40, TRIALS_3D = 6 };
/* New space given up for a unit of overlap. It rises steeply as the map's overlap grows from 1. */
#define OVERLAP_PRICE 0.002
/* A candidate is grown again after a growth that gained this much more. */
#define PROGRESS 1.01
/* A candidate with less that is new would only add a sliver to one that is chosen. */
#define NEW_SHARE 0.4

typedef struct candidate {
    psc_polytope *shape;
    double gain; /* lattice points that it would add, when it was last grown */
    bool fresh;  /* nothing has been chosen since */
} candidate;

/* Those that are chosen come first, and only they are counted in the lattice. */
typedef struct cover {
    psc_mapper *mapper;
    candidate *candidates;
    size_t count, chosen;
} cover;

/* The scratch footprint has held that of every shape that is counted, so this cannot fail. */
static void count_shape(psc_mapper *mapper, const psc_polytope *shape, bool more) {
    psc_lattice_footprint(&mapper->lattice, shape, &mapper->footprint);
    psc_lattice_count(&mapper->lattice, &mapper->footprint, more);
}

static void count_cells(psc_mapper *mapper, bool more) {
    for (size_t i = 0; i < psc_map_cell_count(mapper->map); i++)
        count_shape(mapper, psc_map_cell_at(mapper->map, i)->shape, more);
}

static psc_status measure(psc_mapper *mapper, const psc_polytope *shape, double *gain) {
    PSC_TRY(psc_lattice_footprint(&mapper->lattice, shape, &mapper->footprint));
    *gain = (double)psc_count_gain(&mapper->lattice, &mapper->footprint, &(psc_footprint){0});
    return PSC_OK;
}

/* The shape must be counted in the lattice. */
static psc_proposal *propose_anew(psc_mapper *mapper, const psc_polytope *former) {
    psc_proposal *proposal = mapper->proposals;
    proposal_start(proposal, former, false);
    psc_propose(proposal, &mapper->lattice, mapper->inflaters);
    return proposal;
}

static psc_status grow(psc_mapper *mapper, candidate *one) {
    PSC_TRY(measure(mapper, one->shape, &one->gain));
    one->fresh = true;
    bool progress = one->gain > 0;
    for (int growth = 0; progress && growth < MOST_GROWTHS; growth++) {
        count_shape(mapper, one->shape, true);
        psc_proposal *proposal = propose_anew(mapper, one->shape);
        count_shape(mapper, one->shape, false);
        psc_polytope *grown = proposal->shape;
        proposal->shape = NULL;
        double gain = 0;
        psc_status status = grown ? measure(mapper, grown, &gain) : proposal->status;
        progress = gain > PROGRESS * one->gain;
        bool better = gain > one->gain;
        psc_polytope_destroy(better ? one->shape : grown);
        if (better)
            *one = (candidate){grown, gain, true};
        PSC_TRY(status);
    }
    return PSC_OK;
}

/* Gains only fall as others are chosen, so a candidate is grown again only when it leads. */
static psc_status choose(cover *all) {
    psc_mapper *mapper = all->mapper;
    double least = psc_mapper_least_price(mapper) / mapper->lattice.unit;
    while (all->chosen < all->count) {
        candidate *next = &all->candidates[all->chosen], *best = next;
        for (size_t i = all->chosen; i < all->count; i++)
            best = all->candidates[i].gain > best->gain ? &all->candidates[i] : best;
        if (best->gain < least)
            break;
        if (!best->fresh) {
            PSC_TRY(grow(mapper, best));
            continue;
        }
        if (best->gain * mapper->lattice.unit < NEW_SHARE * best->shape->volume) {
            best->gain = 0;
            continue;
        }
        candidate taken = *best;
        *best = *next;
        *next = taken;
        count_shape(mapper, taken.shape, true);
        for (size_t i = ++all->chosen; i < all->count; i++)
            all->candidates[i].fresh &= !boxes_meet(mapper->options.dim, &taken.shape->bounds,
                                                    &all->candidates[i].shape->bounds, 0);
    }
    return PSC_OK;
}

static psc_status add_cover(cover *all) {
    psc_mapper *mapper = all->mapper;
    for (size_t i = 0; i < all->count; i++) {
        all->candidates[i].gain = INFINITY;
        PSC_TRY(
            psc_polytope_copy(psc_map_cell_at(mapper->map, i)->shape, &all->candidates[i].shape));
    }
    count_cells(mapper, false);
    psc_status status = choose(all);
    for (size_t i = 0; i < all->chosen; i++)
        count_shape(mapper, all->candidates[i].shape, false);
    count_cells(mapper, true);
    for (size_t i = 0; status == PSC_OK && i < all->chosen; i++)
        status = psc_mapper_insert_cell(mapper, psc_map_next_id(mapper->map),
                                        all->candidates[i].shape, NULL);
    return status;
}

/* The least id in the map from this one on, or PSC_NO_CELL. Ids rise with the index. */
static psc_cell_id id_from(const psc_map *map, psc_cell_id id) {
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        if (psc_map_cell_at(map, i)->id >= id)
            return psc_map_cell_at(map, i)->id;
    return PSC_NO_CELL;
}

/* The cells' volumes, summed, over that of their union. */
static double overlap_of(const psc_mapper *mapper) {
    double sum = 0, covered = 1;
    for (size_t i = 0; i < psc_map_cell_count(mapper->map); i++)
        sum += psc_map_cell_at(mapper->map, i)->shape->volume;
    for (size_t i = 0; i < mapper->lattice.tiles.count; i++)
        covered += bits_count(tile_covered(&mapper->lattice.tiles.items[i]));
    return sum / (covered * mapper->lattice.unit);
}

/* Tries each edge once, from its older cell. A merged cell is left for the next sweep. */
static psc_status merge_pairs(psc_mapper *mapper, psc_random *random) {
    const psc_map *map = mapper->map;
    psc_cell_id end = psc_map_next_id(map);
    for (psc_cell_id id = id_from(map, 0); id != PSC_NO_CELL && id < end;
         id = id_from(map, id + 1)) {
        const psc_cell *cell;
        for (size_t i = 0; (cell = psc_map_cell(map, id)) && i < cell->edge_count; i++) {
            const psc_cell *other = map_across(cell, cell->edges[i]);
            if (other->id > id)
                PSC_TRY(psc_mapper_merge(mapper, cell, other, TRIALS_2D / 2, random));
        }
    }
    return PSC_OK;
}

static psc_status sweep(psc_mapper *mapper, psc_random *random) {
    int trials = mapper->options.dim == 2 ? TRIALS_2D : TRIALS_3D;
    double overlap_price = OVERLAP_PRICE * pow(psc_min(overlap_of(mapper), 2), 5);
    for (psc_cell_id id = id_from(mapper->map, 0); id != PSC_NO_CELL;
         id = id_from(mapper->map, id + 1)) {
        psc_proposal *proposal = propose_anew(mapper, psc_map_cell(mapper->map, id)->shape);
        PSC_TRY(psc_mapper_consider_anew(mapper, proposal, id));
        const psc_cell *cell = psc_map_cell(mapper->map, id);
        if (cell)
            PSC_TRY(psc_mapper_polish(mapper, cell, trials, overlap_price, random));
    }
    return PSC_OK;
}

static psc_status refit(psc_mapper *mapper) {
    PSC_TRY(psc_mapper_tend(mapper, true));
    cover all = {mapper, .count = psc_map_cell_count(mapper->map)};
    psc_cell_id first_new = psc_map_next_id(mapper->map);
    all.candidates = calloc(all.count + 1, sizeof *all.candidates);
    if (!all.candidates)
        return PSC_OUT_OF_MEMORY;
    psc_status status = add_cover(&all);
    for (size_t i = 0; i < all.count; i++)
        psc_polytope_destroy(all.candidates[i].shape);
    free(all.candidates);
    PSC_TRY(status);
    for (psc_cell_id id = id_from(mapper->map, 0); id != PSC_NO_CELL && id < first_new;
         id = id_from(mapper->map, id + 1))
        PSC_TRY(psc_mapper_consider_removal(mapper, id));
    psc_random random = {mapper->options.seed};
    for (int i = 0; i < SWEEPS; i++) {
        /* In 3D a longer cell loses too much along a rough wall. */
        if (mapper->options.dim == 2 && i + 1 < SWEEPS)
            PSC_TRY(merge_pairs(mapper, &random));
        PSC_TRY(sweep(mapper, &random));
        PSC_TRY(psc_mapper_tend(mapper, true));
    }
    return PSC_OK;
}

psc_status psc_mapper_refit(psc_mapper *mapper) {
    if (!mapper || mapper->options.method != PSC_METHOD_OBSERVED)
        return psc_mapper_settle(mapper);
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, refit(mapper));
}
