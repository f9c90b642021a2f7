/* How well a look agrees with what was seen before it, by a sample of its returns. */
#ifndef PSC_EVIDENCE_AGREEMENT_H
#define PSC_EVIDENCE_AGREEMENT_H

#include "evidence/fuse.h"

/* Of the returns in voxels that the evidence's sketch knows, the share that are in its open space.
 * 0 if there are few. */
double psc_sketch_conflict(const psc_evidence *evidence, const psc_depth_pyramid *pyramid);
/* How far the upright surfaces that the look meets lie from where the evidence has them, m. NAN if
 * it meets few that are known. */
double psc_evidence_disagreement(const psc_evidence *evidence, const psc_depth_pyramid *pyramid);

#endif
