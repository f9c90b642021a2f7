/* Where cells and named places meet. */
#ifndef PSC_MAP_PLACES_H
#define PSC_MAP_PLACES_H

#include "polyscout/labels.h"

/* PSC_NOT_FOUND, with the names that there are, unless a label has this one. */
psc_status psc_place_check(const psc_map *map, const char *name, psc_error *error);

/* False unless the cell touches the place. Otherwise writes a point in both, and its depth: how
 * far the robot may miss it and still be in the cell and, along the axes on which the place has
 * any width, in the place (m). */
bool psc_place_stop(const psc_map *map, const char *name, const psc_cell *cell, double point[3],
                    double *depth);

#endif
