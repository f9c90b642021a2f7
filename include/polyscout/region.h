/* From a scan to convex free space, step by step, after Chen, Singletary and Ames, "Lidar-based
 * exploration and discretization for mobile robot planning".
 *
 * These functions avoid the obstacles that they are given and take all else to be free, seen or
 * not. The mapper (mapper.h) is what keeps cells to observed space. */
#ifndef POLYSCOUT_REGION_H
#define POLYSCOUT_REGION_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The convex hull of one or more points. It may be flat, a segment or a point. */
typedef struct psc_obstacle {
    const double *vertices; /* 3 each, m */
    size_t vertex_count;
} psc_obstacle;

/* ---- Algorithm 1: from a cloud to obstacles ---- */

typedef struct psc_preprocess_options {
    size_t size;
    double range;            /* d: further points are pulled in to this distance, m; default 10 */
    size_t min_points;       /* n1: it ends when fewer are left; default 6 */
    size_t max_failures;     /* n2: or after so many failures in a row; default 200 */
    size_t patch_points;     /* n3: a patch needs more than this; default 5 */
    double thickness;        /* epsilon1: from a patch's points to its plane, m; default 0.05 */
    double spacing;          /* epsilon2: the widest gap in a patch, over range; default 0.06 */
    double neighbour_radius; /* of the ball that the plane is fitted to, m; default 0.5 */
    /* A patch whose hull comes this near the robot stays separate points, m; default 0. */
    double clearance;
    uint64_t seed;
} psc_preprocess_options;

/* Made by the library alone, and read-only. */
typedef struct psc_obstacle_set {
    size_t count;
    const psc_obstacle *obstacles;
    size_t discarded; /* finite points that joined no patch */
} psc_obstacle_set;

PSC_API void psc_preprocess_defaults(psc_preprocess_options *options, size_t size);
/* The whole algorithm: the hulls of the planar patches in a cloud. */
PSC_API psc_status psc_preprocess(int dim, const double *points, size_t count,
                                  const double robot[3], const psc_preprocess_options *options,
                                  psc_obstacle_set **out, psc_error *error);
PSC_API void psc_obstacle_set_destroy(psc_obstacle_set *set);

/* Crop_point_cloud, in place: pulls far points in to the range, drops those that are not finite,
 * and updates count. */
PSC_API psc_status psc_crop_points(int dim, double *points, size_t *count, const double robot[3],
                                   double range);
/* Regression by total least squares: a . x = b with a unit normal; a line in 2D. */
PSC_API psc_status psc_fit_plane(int dim, const double *points, size_t count, psc_halfspace *plane);

/* The cloud C: a copy of finite points, from which patches are taken. */
typedef struct psc_point_set psc_point_set;
/* Points of a set, which last until the next call on it. */
typedef struct psc_selection {
    const double *points;
    size_t count;
} psc_selection;

PSC_API psc_status psc_point_set_create(int dim, const double *points, size_t count,
                                        psc_point_set **out);
PSC_API void psc_point_set_destroy(psc_point_set *set);
/* How many points are left. */
PSC_API size_t psc_point_set_count(const psc_point_set *set);
/* Random_select. It advances the state, which may start as any number. PSC_EMPTY if none is left.
 */
PSC_API psc_status psc_point_set_pick(const psc_point_set *set, uint64_t *random_state,
                                      double point[3]);
/* Get_neighbors: selects the points within the radius (m) of the centre. */
PSC_API psc_selection psc_point_set_neighbours(psc_point_set *set, const double centre[3],
                                               double radius);
/* Grow_plane: selects the points nearer than thickness (m) to the plane, which has a unit normal,
 * that can be reached from the seed in steps of at most gap (m). */
PSC_API psc_selection psc_point_set_grow_plane(psc_point_set *set, const double seed[3],
                                               const psc_halfspace *plane, double thickness,
                                               double gap);
/* Removes the latest selection from the set. */
PSC_API void psc_point_set_remove_selected(psc_point_set *set);

/* ---- IRIS: from obstacles to a region ---- */

/* centre + shape * u for all |u| <= 1. In 2D the third row and column are 0. */
typedef struct psc_ellipsoid {
    double centre[3]; /* m */
    double shape[9];  /* row-major, m; those that the library makes are lower triangular */
} psc_ellipsoid;

/* Each gives the same bits. */
typedef enum psc_instructions {
    PSC_INSTRUCTIONS_BEST = 0,
    PSC_INSTRUCTIONS_PLAIN = 1,
    PSC_INSTRUCTIONS_AVX2 = 2,
    PSC_INSTRUCTIONS_AVX512 = 3,
    PSC_INSTRUCTIONS_NEON = 4
} psc_instructions;

typedef struct psc_region_problem {
    size_t size;
    int dim;                       /* 2 or 3; default 3 */
    psc_instructions instructions; /* PSC_UNSUPPORTED if this processor lacks them */
    psc_box bounds;                /* walls that the robot stays within; at most 1e9 m wide */
    double seed[3];                /* stays inside the region, m */
    const double *seed_end;        /* or NULL; the whole segment from the seed stays inside */
    double radius;                 /* of the robot, m; default 0 */
    const double *points;          /* obstacles; those that are not finite are ignored */
    size_t point_count;
    const psc_obstacle *obstacles;
    size_t obstacle_count;
    int max_iterations; /* default 12 */
    /* It ends when the ellipsoid grows by a smaller share; default 0.02. Among points the rounds
     * are rough: at least four, and until it grows by less than 10 times that or 0.2. One exact
     * round follows. With 0 every round is exact. */
    double min_growth;
} psc_region_problem;

PSC_API void psc_region_defaults(psc_region_problem *problem, size_t size);
/* IRIS, then shrinking: a large polytope that holds the seed and keeps the radius from every
 * obstacle and from the bounds. PSC_SEED_IN_COLLISION or PSC_SEED_OUT_OF_BOUNDS if the seed does
 * not, and PSC_EMPTY if the radius leaves nothing of the bounds or the region. */
PSC_API psc_status psc_region(const psc_region_problem *problem, psc_polytope **out,
                              psc_error *error);
/* IRIS's first step: the bounds, cut by planes that touch the obstacles and face the ellipsoid,
 * whose centre must be free. It is not shrunk, but holds the seed with its radius. */
PSC_API psc_status psc_separating_planes(const psc_region_problem *problem,
                                         const psc_ellipsoid *ellipsoid, psc_polytope **out,
                                         psc_error *error);
/* IRIS's second step: the ellipsoid of most volume inside, to within a millionth of that volume. */
PSC_API psc_status psc_inscribed_ellipsoid(const psc_polytope *polytope, psc_ellipsoid *ellipsoid);

/* ---- Proposition 2 and Algorithm 2: from a region to cells ---- */

/* Conv(region \ old). PSC_EMPTY if old covers the region. */
PSC_API psc_status psc_difference_hull(const psc_polytope *region, const psc_polytope *old,
                                       psc_polytope **out);

typedef struct psc_slice_options {
    size_t size;
    double overlap;  /* how deep a piece reaches into the cells beside it, m; default 0.2 */
    double min_gain; /* new space that Add_criteria asks of a piece, m^3 or m^2; default 0.5 */
} psc_slice_options;

typedef struct psc_piece {
    const psc_polytope *shape;
    double gain; /* the volume of the new space that it was made for, m^3 or m^2 */
} psc_piece;

/* Made by the library alone, and read-only. */
typedef struct psc_pieces {
    size_t count;
    const psc_piece *pieces; /* largest gain first */
} psc_pieces;

PSC_API void psc_slice_defaults(psc_slice_options *options, size_t size);
/* Cuts a region down to one convex piece for each connected part of it that the old polytopes do
 * not cover. No such space is lost. */
PSC_API psc_status psc_slice(const psc_polytope *region, const psc_polytope *const *old,
                             size_t old_count, const psc_slice_options *options, psc_pieces **out);
PSC_API void psc_pieces_destroy(psc_pieces *pieces);

/* Add_criteria: a piece is wanted if it gains enough, meets no cell, or joins two components. */
PSC_API psc_status psc_add_criteria(const psc_map *map, const psc_piece *piece,
                                    const psc_slice_options *options, bool *wanted);
/* Add_new_poly: slices a shrunk region against the map and adds the pieces that are wanted. Their
 * ids run from the map's former next id. After a failure some may have been added. */
PSC_API psc_status psc_map_add_region(psc_map *map, const psc_polytope *region,
                                      const psc_slice_options *options);

#ifdef __cplusplus
}
#endif
#endif
