/* The paper's Update_free_space: one region a scan, which does not keep to observed space. */
#ifndef PSC_PAPER_PAPER_STEP_H
#define PSC_PAPER_PAPER_STEP_H

#include "polyscout/mapper.h"

/* Algorithm 1, IRIS, shrinking and Algorithm 2, on points in the world frame. It only adds cells,
 * and adds none if the robot has no room. Reads radius, margin, range, min_gain and seed. */
psc_status psc_paper_step(psc_map *map, const double *points, size_t count, const double robot[3],
                          const psc_mapper_options *options, uint64_t scan_index);

#endif
