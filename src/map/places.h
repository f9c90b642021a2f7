/* Where cells and named places meet. */
#ifndef PSC_MAP_PLACES_H
#define PSC_MAP_PLACES_H

#include "polyscout/labels.h"

/* PSC_NOT_FOUND, with the names that there are, unless a label has this one. */
psc_status psc_place_check(const psc_map *map, const char *name, psc_error *error);

/* Writes the box's rows and counts them. */
size_t psc_place_sides(const psc_box *box, int dim, psc_halfspace sides[6]);
/* False unless the cell touches the box, which may be flat. Otherwise writes a point in both. On
 * the ground, the box must also be within the robot's heights over the floor. */
bool psc_place_meet_cell(const psc_cell *cell, const psc_box *place, double point[3]);

/* Negative unless the cell touches the label. Otherwise writes a point in both, and returns its
 * depth: how far the robot may miss it and still be in the cell and, along the axes on which the
 * box has any width, in the box (m). */
double psc_label_stop(const psc_label *label, const psc_cell *cell, double point[3]);
/* Likewise, the deepest among the labels of a name. */
double psc_place_stop(const psc_map *map, const char *name, const psc_cell *cell, double point[3]);
/* The depth below which a stop is not worth having, given the deepest that its place has, m. */
double psc_stop_least_depth(double deepest);

/* psc_map_mark_touching for each of the names. */
psc_status psc_places_mark(const psc_map *map, const char *const *names, size_t count, bool *marked,
                           psc_error *error);

/* An edge's cost, with each cell's share of the way multiplied by its entry in weights. */
double psc_move_weighted(const psc_cell *from, const psc_cell *to, const psc_edge *edge,
                         const double *weights);

#endif
