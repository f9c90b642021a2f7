/* A query that keeps from places, or from all obstacles by a clearance, is answered on a map of its
 * own. Each cell of that is a convex part of one of the caller's, which is its origin. */
#ifndef PSC_PLAN_PARTS_H
#define PSC_PLAN_PARTS_H

#include "map/map.h"

typedef struct psc_narrowing psc_narrowing;

typedef struct psc_parts {
    const psc_map *whole; /* the caller's */
    psc_map *avoiding;    /* it without the avoided places, or NULL */
    psc_narrowing *narrowing;
    PSC_ARRAY(const psc_box *) boxes;    /* of the avoided places */
    PSC_ARRAY(const psc_cell *) origins; /* by id, from the whole map's next one */
} psc_parts;

static inline const psc_cell *parts_origin(const psc_parts *parts, psc_cell_id id) {
    return id < parts->whole->next_id ? psc_map_cell(parts->whole, id)
                                      : parts->origins.items[id - parts->whole->next_id];
}

/* Adds to the latest of the maps all of a shape in which the body is a clearance (m) from the
 * avoided places. The shape lies in the origin. */
psc_status psc_parts_add(psc_parts *parts, psc_map *map, const psc_polytope *shape,
                         const psc_cell *origin, double clearance);
/* Makes `avoiding`, anywhere in which the robot's body is clear of the places. */
psc_status psc_parts_avoid(psc_parts *parts, const char *const *names, size_t count,
                           psc_error *error);
/* Makes a map in which the body also keeps a clearance (m) from them, and from all that is not
 * free. */
psc_status psc_parts_narrow(psc_parts *parts, double clearance, const psc_map **narrowed);
/* That map leaves gaps. This adds to it what has the clearance at or near a point, on its level. */
psc_status psc_parts_admit(psc_parts *parts, const double point[3]);
/* Likewise round a line in the cell of that map with this id. */
psc_status psc_parts_widen(psc_parts *parts, psc_cell_id id, const double from[3],
                           const double to[3]);
void psc_narrowing_destroy(psc_narrowing *narrowing);
void psc_parts_release(psc_parts *parts);

#endif
