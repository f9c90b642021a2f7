/* What the robot's own body shows: where it has been, it fits. */
#ifndef PSC_EVIDENCE_BODY_H
#define PSC_EVIDENCE_BODY_H

#include "evidence/evidence.h"

/* All within a radius of a line. In 2D evidence, and in a band's, it has no top or bottom. */
typedef struct psc_capsule {
    double from[3], to[3], radius; /* m */
} psc_capsule;

/* From the capsule's line to a point, m. */
double psc_capsule_distance(const psc_evidence *evidence, const psc_capsule *capsule,
                            const double point[3]);
/* Frees the voxels that lie wholly within it, whatever was seen there. */
psc_status psc_evidence_clear(psc_evidence *evidence, const psc_capsule *capsule);
/* Frees the unknown voxels that it holds, as beams would. */
psc_status psc_evidence_sweep(psc_evidence *evidence, const psc_capsule *capsule);
/* Forgets the returns within it: whatever made them has gone. */
psc_status psc_evidence_forget_returns(psc_evidence *evidence, const psc_capsule *capsule);
/* Whether a confirmed return lies within it. */
bool psc_evidence_obstructs(const psc_evidence *evidence, const psc_capsule *capsule);
/* Frees the unknown voxels whose centres are in the housing of a sensor. Some may never be seen,
 * as on a robot's path down a hall that is longer than its range. */
psc_status psc_evidence_clear_housing(psc_evidence *evidence, const double sensor[3]);

#endif
