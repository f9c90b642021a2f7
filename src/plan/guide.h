/* The cost from anywhere in the cells to the planner's goal, for a robot that is a point:
 * Dijkstra's search over each edge's portal and the points of its rim. It leads a search that knows
 * more. */
#ifndef PSC_PLAN_GUIDE_H
#define PSC_PLAN_GUIDE_H

#include "plan/planner.h"

typedef struct psc_guide {
    const psc_planner *planner;
    double *costs; /* of each link's marks; INFINITY where there is no way */
} psc_guide;

/* Free its costs, even if this fails. */
psc_status psc_guide_find(psc_guide *guide, const psc_planner *planner);
double psc_guide_from_portal(const psc_guide *guide, const psc_edge *edge);
/* By way of the cell, which should hold the point or be near it. */
double psc_guide_from(const psc_guide *guide, const psc_cell *cell, const double point[3]);

#endif
