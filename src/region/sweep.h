/* The loop that IRIS spends its time in: drop the points behind a plane, find the nearest left.
 *
 * Single precision ranks the points and settles those that are clearly on one side of a plane.
 * Double precision settles the rest, so a point is dropped exactly when sweep_is_behind says so. */
#ifndef PSC_REGION_SWEEP_H
#define PSC_REGION_SWEEP_H

#include "base/base.h"
#include "base/vec.h"
#include "polyscout/region.h"

enum { SWEEP_GROUP = 16 };

/* Successive points of the cloud, m from the origin. x is NaN for those that do not count. */
typedef struct psc_sweep_group {
    float x[SWEEP_GROUP], y[SWEEP_GROUP], z[SWEEP_GROUP];
    float key[SWEEP_GROUP]; /* squared distance in the metric; infinite once dropped */
} psc_sweep_group;

/* The distance of x is |lower (x - centre)|. */
typedef struct psc_sweep_metric {
    float centre[3];
    float lower[6]; /* a lower triangle, by rows */
} psc_sweep_metric;

typedef struct psc_sweep_plane {
    psc_halfspace row; /* unit, relative to the origin */
    float a[3];
    float before, behind; /* between these, a . x in single precision proves nothing */
} psc_sweep_plane;

typedef struct psc_sweep psc_sweep;

typedef struct psc_sweep_kernels {
    /* Fills a group from as many points as it holds. False if none is in the bounds. */
    bool (*load)(const psc_sweep *sweep, const double *points, psc_sweep_group *group);
    /* These two set `nearest`, and `key` to infinity if no point is left. Ties go to the first. */
    void (*rank)(psc_sweep *sweep, const psc_sweep_metric *metric);
    void (*cut)(psc_sweep *sweep, const psc_sweep_plane *plane);
} psc_sweep_kernels;

struct psc_sweep {
    psc_sweep_kernels kernels;
    int dim;
    const double *points;
    double origin[3];
    float low[3], high[3]; /* the bounds, m from the origin */
    double reach;          /* no point's |x| + |y| + |z| is more, m */
    size_t group_count, live_count;
    psc_sweep_group *groups;
    uint32_t *source; /* group g starts at point SWEEP_GROUP * source[g] */
    uint32_t *live;   /* the groups that have points left, in order */
    size_t nearest;   /* SWEEP_GROUP * group + place in it */
    float key;
};

/* The points must outlast the sweep, which is to be freed whatever this returns. */
psc_status psc_sweep_start(psc_sweep *sweep, const psc_region_problem *problem,
                           const double origin[3]);
void psc_sweep_free(psc_sweep *sweep);
/* Brings back every point, and ranks them by |lower (x - centre)|, with lower's entries at most 1.
 */
void psc_sweep_rank(psc_sweep *sweep, const double centre[3], const double lower[9]);
/* Drops the points with a . x >= b. */
void psc_sweep_cut(psc_sweep *sweep, const psc_halfspace *row);

/* Each is false if the processor lacks the instructions. */
bool psc_sweep_avx2(psc_sweep_kernels *kernels);
bool psc_sweep_avx512(psc_sweep_kernels *kernels);
bool psc_sweep_neon(psc_sweep_kernels *kernels);

/* In double precision, m from the origin. */
static inline void sweep_point(const psc_sweep *sweep, size_t place, double point[3]) {
    size_t index = (size_t)sweep->source[place / SWEEP_GROUP] * SWEEP_GROUP + place % SWEEP_GROUP;
    vec_sub(point, sweep->points + 3 * index, sweep->origin);
    if (sweep->dim == 2)
        point[2] = 0;
}

static inline bool sweep_is_behind(const psc_sweep *sweep, size_t place, const psc_halfspace *row) {
    double point[3];
    sweep_point(sweep, place, point);
    return vec_dot(row->a, point) >= row->b;
}

#endif
