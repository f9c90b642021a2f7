/* A map for the Segway's tests. */
#ifndef PSC_TESTS_CONTROL_FLOOR_H
#define PSC_TESTS_CONTROL_FLOOR_H

#include "polyscout/map.h"

psc_map *map_of_two(psc_box first, psc_box second);
/* A corridor 0.6 m wide that runs from the origin along x, and turns left at x = 3 up to y = 3. */
psc_map *corner_map(void);

#endif
