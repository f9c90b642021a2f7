/* Bounded convex polytopes in 2D and 3D. */
#ifndef POLYSCOUT_GEOMETRY_H
#define POLYSCOUT_GEOMETRY_H

#include "polyscout/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/* a . x <= b */
typedef struct psc_halfspace {
    double a[3];
    double b; /* m, when a is a unit vector */
} psc_halfspace;

/* Made by the library alone, and read-only. Rows are unit and none is redundant. */
typedef struct psc_polytope {
    int dim;
    size_t row_count;
    const psc_halfspace *rows;
    size_t vertex_count;
    const double *vertices; /* 3 each, m */
    /* Row i's facet is face_vertices[face_start[i] .. face_start[i + 1]), anticlockwise from
     * outside; in 2D, the two ends of an edge, anticlockwise round the polygon. */
    const uint32_t *face_start, *face_vertices;
    double volume;      /* m^3, or m^2 */
    double centroid[3]; /* centre of mass, m */
    psc_box bounds;
    /* A cell of a ground robot's map lies on the plane z = floor[0] x + floor[1] y + floor[2], and
     * so does any part that is clipped from it. All above is as seen from the top, with z = 0. */
    bool has_floor;
    double floor[3];
} psc_polytope;

/* Rows may have any scale and be redundant; unit rows that are kept keep their bits and order.
 * PSC_EMPTY or PSC_UNBOUNDED when they describe no such polytope. */
PSC_API psc_status psc_polytope_from_rows(int dim, const psc_halfspace *rows, size_t count,
                                          psc_polytope **out);
PSC_API psc_status psc_polytope_from_box(int dim, const psc_box *box, psc_polytope **out);
/* The convex hull. PSC_EMPTY when the points are flat. */
PSC_API psc_status psc_polytope_from_points(int dim, const double *points, size_t count,
                                            psc_polytope **out);
PSC_API psc_status psc_polytope_copy(const psc_polytope *polytope, psc_polytope **out);
/* A copy of a 2D polytope that lies on this floor, or with NULL on none. */
PSC_API psc_status psc_polytope_on_floor(const psc_polytope *polytope, const double floor[3],
                                         psc_polytope **out);
/* The height of its floor's plane at a point's x and y, m; 0 if it has none. */
PSC_API double psc_polytope_floor_at(const psc_polytope *polytope, const double point[3]);
PSC_API void psc_polytope_destroy(psc_polytope *polytope);

/* Keeps only the corners of the points' hull, in place and in their order, and updates count. The
 * points may be flat, collinear or all the same. */
PSC_API psc_status psc_hull_corners(int dim, double *points, size_t *count);

/* The part inside further rows, such as another polytope's. PSC_EMPTY if it has no interior. */
PSC_API psc_status psc_polytope_clip(const psc_polytope *polytope, const psc_halfspace *rows,
                                     size_t count, psc_polytope **out);
/* The Minkowski difference with a ball (the paper's equation 1). PSC_EMPTY if nothing is left. */
PSC_API psc_status psc_polytope_shrink(const psc_polytope *polytope, double radius,
                                       psc_polytope **out);

/* A part of it that has at most so many rows, at least 2 * dim, and that loses little volume. It
 * keeps the points (3 each, or NULL) that it can. */
PSC_API psc_status psc_polytope_limit_rows(const psc_polytope *polytope, size_t most_rows,
                                           const double *points, size_t point_count,
                                           psc_polytope **out);

/* The largest a . x - b, m: minus the depth inside, at most the distance outside. */
PSC_API double psc_polytope_excess(const psc_polytope *polytope, const double point[3]);
/* Returns the distance, m (0 inside), and writes the nearest point unless that is NULL. */
PSC_API double psc_polytope_project(const psc_polytope *polytope, const double point[3],
                                    double nearest[3]);
/* The largest ball inside. */
PSC_API psc_status psc_polytope_inscribed_ball(const psc_polytope *polytope, double centre[3],
                                               double *radius);

#ifdef __cplusplus
}
#endif
#endif
