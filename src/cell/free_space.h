/* The space that a cell must keep the robot in. */
#ifndef PSC_CELL_FREE_SPACE_H
#define PSC_CELL_FREE_SPACE_H

#include "evidence/evidence.h"
#include "polyscout/geometry.h"

typedef struct psc_free_space {
    const psc_evidence *evidence;
    double clearance; /* from all that is not free: the radius and the margin, m */
    PSC_ARRAY(psc_box) keep_out;
} psc_free_space;

#endif
