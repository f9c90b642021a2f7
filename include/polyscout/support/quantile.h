/* Medians and other quantiles. */
#ifndef POLYSCOUT_SUPPORT_QUANTILE_H
#define POLYSCOUT_SUPPORT_QUANTILE_H

#include <stdlib.h>

static inline int psc_compare_doubles(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Sorts one or more values, and returns the one that a share (0 to 1) of the others lie below,
 * interpolated. */
static inline double psc_quantile(double *values, size_t count, double share) {
    qsort(values, count, sizeof *values, psc_compare_doubles);
    double place = share * (double)(count - 1);
    size_t below = (size_t)place, above = below + (below + 1 < count);
    return values[below] + (place - (double)below) * (values[above] - values[below]);
}

#endif
