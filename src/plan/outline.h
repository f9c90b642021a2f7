/* The outline: where the space that a map shows to be free ends.
 *
 * In 2D that space is the cells swollen by the robot's radius, which closes the small gaps and
 * notches between them. In 3D it is taken to be the cells alone. The outline is what no other cell
 * hides of their facets, and is worked out only round the cells that are asked about. */
#ifndef PSC_PLAN_OUTLINE_H
#define PSC_PLAN_OUTLINE_H

#include "map/map.h"
#include "map/segment.h"

/* A convex part of a facet: a polygon, or in 2D a segment. */
typedef struct psc_patch {
    const double *corners; /* 3 each */
    size_t corner_count;
    const double *normal;     /* out of the free space */
    double middle[3], radius; /* of a ball that holds it */
} psc_patch;

typedef PSC_ARRAY(psc_patch) psc_patch_list;
typedef struct psc_outline psc_outline;

/* By how much the map's cells are swollen, m. */
double psc_outline_swelling(const psc_map *map);
/* Patches further than the reach (m) from a cell are not near it. The map must not change. */
psc_status psc_outline_create(const psc_map *map, double reach, psc_outline **out);
void psc_outline_destroy(psc_outline *outline);
/* The patches of the cell's own facets. */
psc_status psc_outline_own(psc_outline *outline, const psc_cell *cell, const psc_patch_list **own);
/* Every patch that is near the cell and on its level. Both lists last as long as the outline. */
psc_status psc_outline_near(psc_outline *outline, const psc_cell *cell,
                            const psc_patch_list **near);

/* Writes a bridge from the line's nearest point to the patch's, and returns its length, m. */
double psc_patch_gap(const psc_patch *patch, const psc_segment *line, psc_segment *bridge);
/* The least direction . x. */
double psc_patch_least(const psc_patch *patch, const double direction[3]);

#endif
