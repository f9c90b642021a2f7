/* Grows the best cell that it can from a start, without changing anything. */
#ifndef PSC_COVER_PROPOSE_H
#define PSC_COVER_PROPOSE_H

#include "cell/inflate.h"
#include "cover/coverage_samples.h"
#include "cover/tuning.h"
#include "polyscout/map.h"

typedef struct psc_proposal {
    /* The start: a cell to grow anew, or else the middle of the anchors. */
    const psc_polytope *former;
    psc_anchors anchors;
    double floor[3]; /* on the ground: a plane that is near the floor to be stood on */
    bool anchored;   /* keep the anchors throughout, not only at first */
    double hopeless; /* give up if it seems that it will add less, m^3 or m^2 */
    /* The result. The caller destroys the shape, which is NULL if there was no room. */
    psc_status status;
    psc_polytope *shape;
    psc_footprint footprint;
    psc_footprint former_footprint;
    psc_footprint trial; /* scratch */
    size_t work;
} psc_proposal;

/* Sets the start afresh, without anchors and never giving up. */
static inline void proposal_start(psc_proposal *proposal, const psc_polytope *former,
                                  bool anchored) {
    proposal->former = former;
    vec_copy(proposal->floor, former ? former->floor : (const double[3]){0});
    proposal->anchored = anchored;
    proposal->anchors.count = 0;
    proposal->hopeless = 0;
}

/* Starts at a place, whose z on the ground is the floor's. */
static inline void proposal_start_at(psc_proposal *proposal, const double place[3], bool anchored) {
    proposal_start(proposal, NULL, anchored);
    proposal->floor[2] = place[2];
    psc_anchors_add(&proposal->anchors, place);
}

/* Starts between two places, and keeps both. */
void psc_proposal_start_between(psc_proposal *proposal, const double from[3], const double to[3]);
/* Takes the rows that are too many from its shape, and finds its footprint again. */
psc_status psc_proposal_limit(psc_proposal *proposal, const psc_coverage *coverage);
/* One inflation round a body, keeping its centre, and the proposal's anchors if told to. */
psc_status psc_proposal_inflate(const psc_proposal *proposal, psc_inflater *inflater,
                                const psc_moments *body, bool anchored, psc_polytope **shape);
void psc_propose(psc_proposal *proposal, const psc_coverage *coverage, psc_inflater *inflater);
void psc_proposal_release(psc_proposal *proposal);
size_t psc_proposal_bytes(const psc_proposal *proposal);

/* Visits the points of a footprint that no cell holds, or only the one with the other footprint.
 * Both are in order of key, but for a tile's place in its stack. */
typedef struct psc_gain_walk {
    const psc_coverage *coverage;
    const psc_footprint *former;
    size_t next;
} psc_gain_walk;

static inline uint64_t gain_in(psc_gain_walk *walk, const psc_patch *patch) {
    const psc_block *blocks = walk->coverage->evidence->blocks.items;
    const psc_tile *tile = &walk->coverage->tiles.items[patch->index];
    const psc_footprint *former = walk->former;
    uint64_t order = walk->coverage->space->ground ? block_stride(2) - 1 : UINT64_MAX;
    while (walk->next < former->count && (blocks[former->items[walk->next].index].key & order) <
                                             (blocks[patch->index].key & order))
        walk->next++;
    bool shared = walk->next < former->count && former->items[walk->next].index == patch->index;
    uint64_t own = shared ? former->items[walk->next].points & ~tile_shared(tile) : 0;
    return patch->points & (~tile_covered(tile) | own);
}

/* How many such points there are. */
size_t psc_count_gain(const psc_coverage *coverage, const psc_footprint *footprint,
                      const psc_footprint *former);

/* Cuts off ends of the shape that other cells nearly all hold, keeping a depth of overlap. */
psc_status psc_proposal_trim(psc_proposal *proposal, const psc_coverage *coverage,
                             psc_clipper *clipper, const psc_moments *gain);

#endif
