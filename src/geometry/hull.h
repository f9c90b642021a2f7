/* Convex hulls of points that may be flat, collinear or all the same. */
#ifndef PSC_GEOMETRY_HULL_H
#define PSC_GEOMETRY_HULL_H

#include "polyscout/base.h"

/* Keeps only the corners of the hull, in their order, and updates count. Points are finite. */
psc_status psc_hull_corners(int dim, double *points, size_t *count);

/* The mean of one or more points, and their principal axes as rows, widest first. */
void psc_principal_axes(int dim, const double *points, size_t count, double mean[3],
                        double axes[9]);

#endif
