/* How much room the robot's body has among the surfaces that were seen. It guides the explorer;
 * safety rests on the cells alone. */
#ifndef PSC_EXPLORE_ROOM_H
#define PSC_EXPLORE_ROOM_H

#include "evidence/evidence.h"
#include "polyscout/mapper.h"

/* The body with its margin, as a ball or as an upright cylinder round it. */
typedef struct psc_girth {
    bool round;
    double radius;      /* m */
    double bottom, top; /* of the cylinder, from the robot's place in the map, m */
} psc_girth;

/* The narrowest place on a way. */
typedef struct psc_gap {
    double at[3];   /* where the body has most room in it */
    double axis[3]; /* the direction in which to pass */
    double room;    /* from there to the nearest surface, m */
} psc_gap;

psc_girth psc_girth_of(const psc_mapper *mapper);
/* Of a point at an offset from the robot's place, as below; INFINITY over or under a cylinder. */
static inline double psc_girth_distance(const psc_girth *girth, const double offset[3]) {
    if (girth->round)
        return vec_norm(offset);
    return offset[2] < girth->bottom || offset[2] > girth->top ? INFINITY
                                                               : hypot(offset[0], offset[1]);
}

/* From a place to the nearest surface, up to a limit, m. A cylinder's is measured level, to what is
 * within its heights. */
double psc_room_at(const psc_evidence *evidence, const psc_girth *girth, const double place[3],
                   double limit);
/* The gap that a line passes through, if it has less room than the limit (m) and surfaces on both
 * sides. */
bool psc_find_gap(const psc_evidence *evidence, const psc_girth *girth, const double from[3],
                  const double to[3], double limit, psc_gap *gap);

#endif
