/* Generated maps, for the tests and benchmarks of planning. They abort when memory runs out. */
#ifndef PSC_TESTS_PLAN_MAPS_H
#define PSC_TESTS_PLAN_MAPS_H

#include "polyscout/map.h"
#include "polyscout/support/random.h"

/* The cells get the ids 0, 1, ... */
psc_map *map_of_boxes(int dim, const psc_box *boxes, size_t count);
/* Irregular cells of about 4 m on a grid with gaps, so that there are many ways round. Its corner
 * lies at the offset on every axis, m. */
psc_map *cave_map(int dim, size_t cell_count, double offset, uint64_t seed);
/* A point in a cell, drawn evenly from the cell. */
void random_point_in(const psc_cell *cell, psc_random *random, double point[3]);
/* Two points in the largest connected part, its cells drawn by volume. */
void random_pairs(const psc_map *map, uint64_t seed, size_t count, double (*pairs)[2][3]);

#endif
