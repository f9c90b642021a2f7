/* Looking through the evidence. A return too noisy to place counts as unknown space, since a closer
 * look is needed there. */
#ifndef PSC_EXPLORE_SIGHTLINE_H
#define PSC_EXPLORE_SIGHTLINE_H

#include "evidence/evidence.h"

/* The voxels of a block that are known to hold a surface. False if there are none. */
bool psc_surface_plane(const psc_evidence *evidence, uint32_t block,
                       uint64_t plane[PSC_BLOCK_SIDE]);
/* Likewise, with the blurred hits in space that was seen free: a walker far off is no frontier. */
bool psc_known_obstacles(const psc_evidence *evidence, uint32_t block,
                         uint64_t plane[PSC_BLOCK_SIDE]);
/* How far a ray with a unit direction gets, up to a limit, before it meets a surface or has crossed
 * more unknown space than the allowance, m. */
double psc_sightline(const psc_evidence *evidence, const double from[3], const double direction[3],
                     double limit, double allowance);
/* From a point to the middle of the nearest occupied voxel, up to a limit, m. */
double psc_surface_distance(const psc_evidence *evidence, const double point[3], double limit);

#endif
