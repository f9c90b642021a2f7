/* The mapper's evidence, for the layers that look for frontiers in it. */
#ifndef PSC_MAPPER_MAPPER_EVIDENCE_H
#define PSC_MAPPER_MAPPER_EVIDENCE_H

#include "evidence/evidence.h"
#include "polyscout/mapper.h"

const psc_evidence *psc_mapper_evidence(const psc_mapper *mapper);

#endif
