/* What the explorer asks of a mapper beyond its public calls. */
#ifndef PSC_MAPPER_STEERING_H
#define PSC_MAPPER_STEERING_H

#include "evidence/ground.h"
#include "polyscout/mapper.h"

/* NULL unless the map is a ground robot's. */
const psc_ground *psc_mapper_ground(const psc_mapper *mapper);
/* Adds a cell that holds both places, if a safe one is found and it joins or adds anything. */
psc_status psc_mapper_span(psc_mapper *mapper, const double from[3], const double to[3],
                           bool *added);

#endif
