/* Checks a cell against the evidence by brute force, for assertions and tests. It shares nothing
 * with inflating or cutting. */
#ifndef PSC_CELL_VALIDATE_H
#define PSC_CELL_VALIDATE_H

#include "cell/free_space.h"

/* Whether the shape keeps the envelope off the middle of every octant of a confirmed hit, and all
 * but a voxel of it off the middle of every other voxel that is not free. */
bool psc_shape_is_safe(const psc_free_space *space, const psc_polytope *shape);

#endif
