/* The mapper's evidence, for the layers that look for frontiers in it. */
#ifndef PSC_MAPPER_MAPPER_EVIDENCE_H
#define PSC_MAPPER_MAPPER_EVIDENCE_H

#include "evidence/evidence.h"
#include "polyscout/mapper.h"

/* An edge that is shallower than this is no way for a robot, m. */
#define PSC_PASSABLE 0.015

const psc_evidence *psc_mapper_evidence(const psc_mapper *mapper);
/* With the paper's method: from now on, one region comes at each settle, of the scans from there.
 */
void psc_mapper_gather_scans(psc_mapper *mapper);
/* Tries a cell across every gap in the robot's trail. */
psc_status psc_mapper_retrace(psc_mapper *mapper);

#endif
