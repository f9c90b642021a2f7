/* What the library needs of polytopes, rows and boxes beyond the public API. */
#ifndef PSC_GEOMETRY_POLYTOPE_H
#define PSC_GEOMETRY_POLYTOPE_H

#include "polyscout/geometry.h"
#include "polyscout/support/vec.h"

/* The arrays of a new polytope, which follow it in the same allocation. */
typedef struct psc_polytope_parts {
    psc_halfspace *rows;
    double *vertices;
    uint32_t *face_start, *face_vertices;
} psc_polytope_parts;

psc_polytope *psc_polytope_allocate(size_t row_count, size_t vertex_count, size_t corner_count,
                                    psc_polytope_parts *parts);
size_t psc_polytope_bytes(const psc_polytope *polytope);

/* True if their bounds or one of their rows show that they share no interior. In 3D, false does
 * not prove that they do: psc_clipper_intersect decides. */
bool psc_polytopes_apart(const psc_polytope *first, const psc_polytope *second);
/* The largest direction . x. */
double psc_polytope_support(const psc_polytope *polytope, const double direction[3]);

/* The plane through two points that is level across the line between them. */
void psc_floor_along(const double from[3], const double to[3], double floor[3]);
/* The least and the greatest height of a plane where two boxes meet, as seen from above, m. */
void psc_floor_span(const double floor[3], const psc_box *first, const psc_box *second,
                    double heights[2]);

/* A row that is already unit keeps its bits. With a = 0, b becomes 1 (everywhere) or -1 (nowhere).
 * False unless it is finite. */
bool psc_halfspace_normalize(int dim, const psc_halfspace *row, psc_halfspace *unit);

/* Copies a caller's point, with z = 0 in 2D. */
static inline void point_in_dim(double out[3], int dim, const double point[3]) {
    const double copy[3] = {point[0], point[1], dim == 2 ? 0 : point[2]};
    vec_copy(out, copy);
}

static inline double floor_height(const double floor[3], const double point[3]) {
    return floor[0] * point[0] + floor[1] * point[1] + floor[2];
}

static inline double halfspace_excess(const psc_halfspace *row, const double point[3]) {
    return vec_dot(row->a, point) - row->b;
}

static inline psc_halfspace halfspace_flipped(const psc_halfspace *row) {
    return (psc_halfspace){{0 - row->a[0], 0 - row->a[1], 0 - row->a[2]}, 0 - row->b};
}

static inline psc_box box_grown(const psc_box *box, double margin) {
    psc_box grown;
    for (int k = 0; k < 3; k++) {
        grown.min[k] = box->min[k] - margin;
        grown.max[k] = box->max[k] + margin;
    }
    return grown;
}

static inline psc_box box_around(const double *points, size_t count) {
    psc_box box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            box.min[k] = psc_min(points[3 * i + k], box.min[k]);
            box.max[k] = psc_max(points[3 * i + k], box.max[k]);
        }
    return box;
}

static inline bool boxes_meet(int dim, const psc_box *first, const psc_box *second, double gap) {
    for (int k = 0; k < dim; k++)
        if (first->min[k] > second->max[k] + gap || second->min[k] > first->max[k] + gap)
            return false;
    return true;
}

#endif
