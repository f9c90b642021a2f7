/* The mapper's evidence, for the layers that look for frontiers in it. */
#ifndef PSC_MAPPER_MAPPER_EVIDENCE_H
#define PSC_MAPPER_MAPPER_EVIDENCE_H

#include "cover/tuning.h"
#include "evidence/evidence.h"
#include "polyscout/mapper.h"

const psc_evidence *psc_mapper_evidence(const psc_mapper *mapper);
/* With the paper's method: from now on, one region comes at each settle, of the scans from there.
 */
void psc_mapper_gather_scans(psc_mapper *mapper);
/* Tries a cell across every gap in the robot's trail. */
psc_status psc_mapper_retrace(psc_mapper *mapper);

#endif
