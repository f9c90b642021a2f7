/* What the robot's own body shows: where it has been, it fits. */
#ifndef PSC_EVIDENCE_BODY_H
#define PSC_EVIDENCE_BODY_H

#include "evidence/evidence.h"
#include "geometry/envelope.h"

/* A shape that is swept along a line. A 2D one, as for a band, has no top or bottom. */
typedef struct psc_capsule {
    double from[3], to[3]; /* m */
    psc_envelope shape;
} psc_capsule;

static inline psc_capsule capsule_between(const double from[3], const double to[3],
                                          psc_envelope shape) {
    return (psc_capsule){{from[0], from[1], from[2]}, {to[0], to[1], to[2]}, shape};
}

bool psc_capsule_holds(const psc_capsule *capsule, const double point[3]);

/* Visits the blocks that a capsule's bounds meet. */
typedef struct psc_block_walk {
    int32_t low[3], high[3], next[3];
} psc_block_walk;

/* False if the capsule leaves the grid. */
bool psc_block_walk_start(const psc_evidence *evidence, const psc_capsule *capsule,
                          psc_block_walk *walk);
bool psc_block_walk_next(psc_block_walk *walk, uint64_t *key);

/* Frees the voxels that lie wholly within it, whatever was seen there. */
psc_status psc_evidence_clear(psc_evidence *evidence, const psc_capsule *capsule);
/* Frees the unknown voxels that it holds, as beams would. */
psc_status psc_evidence_sweep(psc_evidence *evidence, const psc_capsule *capsule);
/* Forgets the returns within it: whatever made them has gone. */
psc_status psc_evidence_forget_returns(psc_evidence *evidence, const psc_capsule *capsule);
/* Whether a confirmed return lies within it. Over a floor, one that a lean of the pose may have
 * lifted into it does not count. */
bool psc_evidence_obstructs(const psc_evidence *evidence, const psc_capsule *capsule,
                            bool over_floor);
/* Frees the unknown voxels whose centres are in the housing of a sensor. Some may never be seen,
 * as on a robot's path down a hall that is longer than its range. */
psc_status psc_evidence_clear_housing(psc_evidence *evidence, const double sensor[3]);

#endif
