/* Looking through the evidence. A return too noisy to place counts as unknown space, since a closer
 * look is needed there. */
#ifndef PSC_EXPLORE_SIGHTLINE_H
#define PSC_EXPLORE_SIGHTLINE_H

#include "evidence/evidence.h"

typedef enum psc_obstacles {
    FINE_OBSTACLES,  /* known to be a surface */
    KNOWN_OBSTACLES, /* and the blurred ones in space that was seen free, such as a walker far off
                      */
    ALL_OBSTACLES
} psc_obstacles;

/* The voxels of a block that hold some. False if it has no hits. */
bool psc_obstacle_plane(const psc_evidence *evidence, uint32_t block, psc_obstacles which,
                        uint64_t plane[PSC_BLOCK_SIDE]);
/* How far a ray with a unit direction gets, up to a limit, before it meets a surface or has crossed
 * more unknown space than the allowance, m. */
double psc_sightline(const psc_evidence *evidence, const double from[3], const double direction[3],
                     double limit, double allowance);
/* From a point to the middle of the nearest occupied voxel, up to a limit, m. */
double psc_surface_distance(const psc_evidence *evidence, const double point[3], double limit);

#endif
