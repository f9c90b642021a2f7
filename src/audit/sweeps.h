/* The space that the robot could fill in each cell, and how far into it a return or a beam comes.
 */
#ifndef PSC_AUDIT_SWEEPS_H
#define PSC_AUDIT_SWEEPS_H

#include "geometry/envelope.h"
#include "polyscout/map.h"

/* A cell's sweep is all within the body's ball of its core; on the ground, from a step over its
 * floor to the body's height. */
typedef struct psc_sweeps {
    const psc_map *map;
    psc_envelope body;
    psc_polytope **cores; /* by cell index; NULL for a ball, whose cores are the cells */
} psc_sweeps;

/* Release them even if this fails. */
psc_status psc_sweeps_start(psc_sweeps *sweeps, const psc_map *map);
void psc_sweeps_release(psc_sweeps *sweeps);

/* How far within a cell's sweep a point is, m. Any depth that is not above `least` may come out as
 * `least`. */
double psc_intrusion(const psc_sweeps *sweeps, const psc_cell *cell, const double point[3],
                     double least);
/* The greatest of that among the cells, and unless it is NULL the cell. */
double psc_deepest_intrusion(const psc_sweeps *sweeps, const double point[3], double least,
                             psc_cell_id *cell);
/* Whether a beam went down through floor that the robot could be standing on, by more than a step
 * and the tolerance (m). If so, writes the cell and the place. */
bool psc_pierces_floor(const psc_sweeps *sweeps, const double origin[3], const double end[3],
                       double tolerance, const psc_cell **cell, double place[3]);

#endif
