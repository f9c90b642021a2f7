/* The map of examples/depot.json, and short ways to label a map. */
#ifndef PSC_TESTS_MISSION_DEPOT_H
#define PSC_TESTS_MISSION_DEPOT_H

#include "polyscout/labels.h"

/* Two halls, joined by two corridors and a ramp. The closet is joined to nothing. */
enum { WEST, SOUTH, EAST, NORTH, RAMP, STORE, CLOSET, DEPOT_CELLS };

psc_map *depot_map(void);
void add_box(psc_map *map, const char *name, psc_box box, double weight);
void add_point(psc_map *map, const char *name, double x, double y);
/* From a point to a box, m. */
double box_distance(const psc_box *box, const double point[3]);

#endif
