/* The space that a cell must keep the robot in. */
#ifndef PSC_CELL_FREE_SPACE_H
#define PSC_CELL_FREE_SPACE_H

#include "evidence/ground.h"
#include "geometry/envelope.h"
#include "polyscout/geometry.h"

typedef struct psc_free_space {
    const psc_evidence *evidence;
    /* Of a ground robot, or NULL. A cell is then held against the slice along its own floor. */
    const psc_ground *ground;
    psc_envelope envelope; /* which is kept from all that is not free */
    size_t most_rows;      /* of a cell, or 0 */
    PSC_ARRAY(psc_box) keep_out;
} psc_free_space;

/* Whether a keep-out box is in the way on a floor, somewhere within some bounds. Without a ground
 * it always is. */
bool psc_box_bars_floor(const psc_free_space *space, const psc_box *box, const double floor[3],
                        const psc_box *bounds);

#endif
