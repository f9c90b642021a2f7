/* Scans of a small room, and what must hold of any map of it. */
#ifndef PSC_TESTS_ROBUSTNESS_ROOM_H
#define PSC_TESTS_ROBUSTNESS_ROOM_H

#include "polyscout/mapper.h"

enum { ROOM_AZIMUTHS = 120, ROOM_RINGS = 41 };

typedef struct room_scan {
    psc_scan scan;
    double points[3 * ROOM_AZIMUTHS * ROOM_RINGS];
} room_scan;

/* The room is 4 x 3 x 2 m about the origin. The crate, when it is there, stands in one half. */
void room_take_scan(room_scan *out, int dim, double x, double y, bool crate, double time);
psc_mapper_options room_mapper_options(int dim);

/* NULL if the cells are inside the room, the index finds them and the edges are just those of
 * cells that overlap; otherwise what is wrong. Safe on any thread. */
const char *room_map_fault(const psc_map *map);
bool room_map_meets_crate(const psc_map *map);

#endif
