/* The ellipsoid of most volume inside a polytope. */
#ifndef PSC_GEOMETRY_ELLIPSOID_H
#define PSC_GEOMETRY_ELLIPSOID_H

#include "geometry/clipper.h"

/* Finds centre + lower * u, |u| <= 1, to within `tolerance` of the largest volume, as a share. In
 * 2D lower[8] is 1. With PSC_NOT_CONVERGED it is still inside, but smaller. */
psc_status psc_clipper_ellipsoid(psc_clipper *clipper, double tolerance, double centre[3],
                                 double lower[9]);

#endif
