/* A route's legs as cells, so that a curve can be fitted along the track as it is through cells. */
#ifndef PSC_PLAN_CORRIDOR_H
#define PSC_PLAN_CORRIDOR_H

#include "polyscout/plan.h"

/* A map in which cell i holds leg i: a copy of the leg's cell, or a thin tube round a leg of the
 * track. The caller destroys it, even if this fails. */
psc_status psc_corridor_create(const psc_map *map, const psc_route *route, psc_map **corridor);

#endif
