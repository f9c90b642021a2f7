/* The plane between an ellipsoid and one convex obstacle that leaves the seed, with its ball, on
 * the ellipsoid's side. Points are relative to the seed's first end. */
#ifndef PSC_REGION_SEPARATOR_H
#define PSC_REGION_SEPARATOR_H

#include "base/base.h"
#include "geometry/qp.h"
#include "polyscout/region.h"

/* The ellipsoid centre + lower * u. Only its proportions matter. */
typedef struct psc_metric {
    double centre[3];
    double lower[9], inverse[9];
} psc_metric;

typedef struct psc_separator {
    double seed_end[3];
    double radius; /* m */
    psc_metric metric;
    psc_qp *qp; /* made on first use */
    PSC_ARRAY(double) rows, limits;
} psc_separator;

void psc_separator_free(psc_separator *separator);
/* Scales the ellipsoid so that no entry of the inverse exceeds 1. */
void psc_metric_set(psc_metric *metric, int dim, const double centre[3], const double lower[9]);
/* Where a point lies when the ellipsoid is a ball at 0. */
void psc_metric_map(const psc_metric *metric, const double point[3], double image[3]);

/* The unit normal where the growing ellipsoid meets the obstacle, and the distance in the metric.
 * PSC_SEED_IN_COLLISION if the obstacle holds its centre. */
psc_status psc_separator_touch(psc_separator *separator, const psc_obstacle *obstacle,
                               double normal[3], double *distance);
/* Turns that normal as little as it must to spare the seed, and gives the plane that touches the
 * obstacle. PSC_SEED_IN_COLLISION if there is none. */
psc_status psc_separator_plane(psc_separator *separator, const psc_obstacle *obstacle,
                               const double normal[3], psc_halfspace *plane);
/* The distance from the seed to the obstacle, m, and the direction of it unless that is 0. */
psc_status psc_separator_clearance(psc_separator *separator, const psc_obstacle *obstacle,
                                   double direction[3], double *distance);

#endif
