/* What shows a floor to be there, or to be missing, other than its returns. Both are kept in the
 * hits of 3D evidence. */
#ifndef PSC_EVIDENCE_FLOOR_MARKS_H
#define PSC_EVIDENCE_FLOOR_MARKS_H

#include "evidence/evidence.h"

/* The robot stands with its centre over this point of the floor, so there is floor under a disc of
 * this radius, m: one that rises by a gradient along x and y, or a level one. */
psc_status psc_evidence_tread_slope(psc_evidence *evidence, const double point[3],
                                    const double gradient[2], double radius);
psc_status psc_evidence_tread(psc_evidence *evidence, const double point[3], double radius);
/* Beams went down through the floor at a point, and on under it as far as another. The hits at that
 * height and near their line bear nothing until they return again. */
psc_status psc_evidence_undermine(psc_evidence *evidence, const double from[3], const double to[3]);
/* Whether the floor at a point has been undermined, and has not returned since. */
bool psc_evidence_is_undermined(const psc_evidence *evidence, const double point[3]);

#endif
