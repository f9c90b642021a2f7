/* IRIS's separating planes: the nearest obstacle that is left gets a plane, until none is left. */
#ifndef PSC_REGION_PLANES_H
#define PSC_REGION_PLANES_H

#include "geometry/clipper.h"
#include "region/separator.h"
#include "region/sweep.h"

typedef struct psc_candidate {
    psc_obstacle obstacle; /* relative to the seed */
    double distance;       /* in the metric; a lower bound until `measured` */
    double normal[3];
    bool measured;
} psc_candidate;

typedef struct psc_planes {
    const psc_region_problem *problem;
    double origin[3]; /* the seed, with z = 0 in 2D */
    double guard;     /* planes stay this far from obstacles, to outweigh all rounding, m */
    psc_sweep sweep;
    psc_separator separator;
    double *vertices;
    PSC_ARRAY(psc_candidate) all, left;
    double culprit[3]; /* after PSC_SEED_IN_COLLISION, a vertex of the obstacle, m from the seed */
} psc_planes;

/* The problem is valid and outlasts the planes, which are to be freed whatever this returns. */
psc_status psc_planes_start(psc_planes *planes, const psc_region_problem *problem);
void psc_planes_free(psc_planes *planes);
/* Leaves in the clipper the bounds, cut by the planes for an ellipsoid in the world frame.
 * With a slack above 0 the result is not safe: points that lie before a plane, by up to that share
 * of its distance from the centre, get no plane of their own. */
psc_status psc_planes_find(psc_planes *planes, const double centre[3], const double lower[9],
                           double slack, psc_clipper *clipper);

#endif
