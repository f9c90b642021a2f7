/* Turns a finished map, a merged cloud or an occupancy grid, into evidence. */
#ifndef PSC_EVIDENCE_FINISHED_MAP_H
#define PSC_EVIDENCE_FINISHED_MAP_H

#include "evidence/evidence.h"
#include "polyscout/mapper.h"

/* Of the finite points within the options' band; its min is above its max if there are none. */
psc_box psc_cloud_bounds(const psc_mapper_options *options, const double *points, size_t count);
/* All within the bounds that holds no point is taken to be free. */
psc_status psc_evidence_from_cloud(psc_evidence *evidence, const psc_mapper_options *options,
                                   const double *points, size_t count, const psc_box *bounds,
                                   psc_error *error);
psc_status psc_evidence_from_grid(psc_evidence *evidence, const psc_grid *grid,
                                  const psc_box *bounds, psc_error *error);

#endif
