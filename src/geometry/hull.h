/* Convex hulls of points that may be flat, collinear or all the same. */
#ifndef PSC_GEOMETRY_HULL_H
#define PSC_GEOMETRY_HULL_H

#include "polyscout/geometry.h"

/* True if dim is 2 or 3, and the points are there and finite in that many coordinates. */
bool psc_points_valid(int dim, const double *points, size_t count);

/* The mean of one or more points, and their principal axes as rows, widest first. */
void psc_principal_axes(int dim, const double *points, size_t count, double mean[3],
                        double axes[9]);

#endif
