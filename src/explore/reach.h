/* How far it is from one point to every other through the cells. */
#ifndef PSC_EXPLORE_REACH_H
#define PSC_EXPLORE_REACH_H

#include "base/base.h"
#include "polyscout/plan.h"

/* Lasts until the map changes. */
typedef struct psc_reach {
    const psc_map *map;
    PSC_ARRAY(double) costs, entries; /* by cell index, as from psc_plan_costs */
} psc_reach;

psc_status psc_reach_survey(psc_reach *reach, const psc_map *map, const double from[3]);
void psc_reach_release(psc_reach *reach);
/* To a point of the cell with this index, m; INFINITY if there is no way. */
double psc_reach_cost(const psc_reach *reach, size_t cell, const double point[3]);
/* From a place to the cells that can be reached, m: 0 within rounding, and INFINITY without any. */
double psc_reach_distance(const psc_reach *reach, const double place[3]);
/* To within rounding; on the ground, to within the play between the floors' planes. */
bool psc_is_same_place(const psc_map *map, const double first[3], const double second[3]);
/* Its centroid, on its floor if it has one. */
void psc_cell_middle(const psc_cell *cell, double middle[3]);
/* The paper's projection, onto the cells that can be reached, and then up to inset further in.
 * Returns the cell's index, or SIZE_MAX if there is none. */
size_t psc_reach_project(const psc_reach *reach, const double point[3], double inset,
                         double nearest[3]);

#endif
