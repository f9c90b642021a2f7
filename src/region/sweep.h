/* The loop that IRIS spends its time in: drop the points behind a plane, find the nearest left.
 *
 * Single precision ranks the points and settles those that are clearly on one side of a plane.
 * Double precision settles the rest, so a point is dropped exactly when sweep_is_behind says so. */
#ifndef PSC_REGION_SWEEP_H
#define PSC_REGION_SWEEP_H

#include "base/base.h"
#include "polyscout/region.h"
#include "polyscout/support/vec.h"

/* Bounds the relative error of a . x and b in single precision: eight roundings of 2^-24. */
#define SWEEP_ERROR 0x1p-21

enum { SWEEP_GROUP = 32, SWEEP_BLOCK = 16, SWEEP_CELLS_PER_GROUP = 4 };

/* Successive points, m from the origin. They lie close together in a scan, or once sorted. */
typedef struct psc_sweep_group {
    float x[3][SWEEP_GROUP];
} psc_sweep_group;

typedef struct psc_sweep_state {
    uint32_t valid, left; /* a bit a point: within the bounds, and not yet dropped */
    size_t first;         /* its first point in the cloud, or in `order` once sorted */
    size_t applied;       /* the planes that `left` has taken in */
} psc_sweep_state;

/* The boxes round successive groups. */
typedef struct psc_sweep_block {
    float centre[3][SWEEP_BLOCK], half[3][SWEEP_BLOCK];
    float key[SWEEP_BLOCK]; /* no point that is left has less; infinite if none is left */
    /* What a group has yet to take in: bit p % 31 for a plane p that crosses its box, and bit 31
     * for the metric. */
    uint32_t pending[SWEEP_BLOCK];
} psc_sweep_block;

/* The key of x is |lower (x - centre)|^2. */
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
    /* Fills group `group_count` from as many points as it holds, and returns the valid ones. */
    uint32_t (*load)(psc_sweep *sweep, const double *points);
    /* Takes in the newest plane, or the metric if there is none, and sets `nearest` and `key`. */
    void (*find)(psc_sweep *sweep);
} psc_sweep_kernels;

struct psc_sweep {
    psc_sweep_kernels kernels;
    int dim;
    const double *points;
    double origin[3];
    float low[3], high[3]; /* the bounds, m from the origin */
    double reach;          /* no point's |x| + |y| + |z| is more, m */
    size_t group_count, live_count;
    psc_sweep_state *states;
    psc_sweep_group *groups;
    psc_sweep_block *blocks;
    uint32_t *live; /* the blocks that may have points left, in order */
    uint32_t
        *order; /* indices into the cloud, with room to sort them; NULL if they would not fit */
    bool sorted;
    psc_sweep_metric metric;
    PSC_ARRAY(psc_sweep_plane) planes;
    size_t nearest; /* the first point with the least key, as an index into the cloud */
    float key;      /* infinite when no point is left */
};

/* The points must outlast the sweep, which is to be freed whatever this returns. */
psc_status psc_sweep_start(psc_sweep *sweep, const psc_region_problem *problem,
                           const double origin[3]);
void psc_sweep_free(psc_sweep *sweep);
/* Brings back every point, and ranks them by |lower (x - centre)|, with lower's entries at most 1.
 */
void psc_sweep_rank(psc_sweep *sweep, const double centre[3], const double lower[9]);
/* Drops the points with a . x >= b. */
psc_status psc_sweep_cut(psc_sweep *sweep, const psc_halfspace *row);

/* Whether the groups' boxes, which only vector kernels make, mostly overlap. */
bool psc_sweep_is_scattered(const psc_sweep *sweep);
/* Fills `order` with the valid points, neighbours together, and returns how many there are. */
size_t psc_sweep_sort(psc_sweep *sweep);

/* Each is false if the processor lacks the instructions. */
bool psc_sweep_avx2(psc_sweep_kernels *kernels);
bool psc_sweep_avx512(psc_sweep_kernels *kernels);
bool psc_sweep_neon(psc_sweep_kernels *kernels);

/* Where point i of group g is in the cloud. */
static inline size_t sweep_index(const psc_sweep *sweep, size_t g, int i) {
    size_t place = sweep->states[g].first + i;
    return sweep->sorted ? sweep->order[place] : place;
}

/* In double precision, m from the origin. */
static inline void sweep_point(const psc_sweep *sweep, size_t index, double point[3]) {
    vec_sub(point, sweep->points + 3 * index, sweep->origin);
    if (sweep->dim == 2)
        point[2] = 0;
}

static inline bool sweep_is_behind(const psc_sweep *sweep, size_t index, const psc_halfspace *row) {
    double point[3];
    sweep_point(sweep, index, point);
    return vec_dot(row->a, point) >= row->b;
}

#endif
