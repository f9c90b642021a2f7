/* Cuts a cell back from what has turned out to be too near it. */
#ifndef PSC_CELL_CUT_H
#define PSC_CELL_CUT_H

#include "cell/inflate.h"

/* Scratch: zero it and set the space. Empty the obstacles, list those of a shape, then cut it. */
typedef struct psc_cutter {
    const psc_free_space *space;
    PSC_ARRAY(psc_obstacle) obstacles;
    psc_clipper clippers[2];
} psc_cutter;

/* These add the obstacles that are within the envelope of the shape. */
psc_status psc_cutter_list_intruders(psc_cutter *cutter, const psc_intrusions *intrusions,
                                     const psc_polytope *shape);
/* Of the columns that the ground lists as changed. */
psc_status psc_cutter_list_lost_floor(psc_cutter *cutter, const psc_polytope *shape);
psc_status psc_cutter_list_box(psc_cutter *cutter, const psc_box *box, const psc_polytope *shape);
/* Every hit, edge of the unknown and keep-out box. The inflater is left with the evidence there. */
psc_status psc_cutter_list_all(psc_cutter *cutter, psc_inflater *inflater,
                               const psc_polytope *shape);
/* Keeps the point (or NULL) in the shape if it can. PSC_EMPTY if nothing is left. */
psc_status psc_cutter_cut(psc_cutter *cutter, const psc_polytope *shape, const double *kept_point,
                          psc_polytope **out);
void psc_cutter_release(psc_cutter *cutter);
size_t psc_cutter_bytes(const psc_cutter *cutter);

#endif
