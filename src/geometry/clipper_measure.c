/* The extent and the moments of what a clipper holds. */
#include "geometry/clipper.h"

#include "geometry/polytope.h"
#include "polyscout/support/vec.h"

double psc_clipper_support(const psc_clipper *clipper, const double direction[3]) {
    double top = -INFINITY;
    for (size_t v = 0; v < clipper->vertex_count; v++)
        top = psc_max(top, vec_dot(direction, clipper->vertices + 3 * v));
    return top + vec_dot(direction, clipper->origin);
}

void psc_clipper_bounds(const psc_clipper *clipper, psc_box *bounds) {
    *bounds = box_around(clipper->vertices, clipper->vertex_count);
    vec_add_scaled(bounds->min, bounds->min, 1, clipper->origin);
    vec_add_scaled(bounds->max, bounds->max, 1, clipper->origin);
}

/* Sums over the simplices that fan out from vertex 0, each weighted by its determinant. */
typedef struct integrals {
    bool second_wanted;
    double weight, first[3], second[9];
} integrals;

static inline void add_simplex(integrals *sums, double weight, const double a[3], const double b[3],
                               const double c[3]) {
    const double s[3] = {a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]};
    sums->weight += weight;
    vec_add_scaled(sums->first, sums->first, weight, s);
    if (!sums->second_wanted)
        return;
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++)
            sums->second[3 * i + j] +=
                weight * (a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + s[i] * s[j]);
}

static void integrate_polygon(const psc_clipper *clipper, integrals *sums) {
    const double *x = clipper->vertices, zero[3] = {0};
    for (size_t v = 1; v + 1 < clipper->vertex_count; v++) {
        double a[3], b[3];
        vec_sub(a, x + 3 * v, x);
        vec_sub(b, x + 3 * v + 3, x);
        add_simplex(sums, a[0] * b[1] - a[1] * b[0], a, b, zero);
    }
}

/* Each edge makes a triangle with the first vertex seen on its face. */
static void integrate_polyhedron(psc_clipper *clipper, integrals *sums) {
    const double *x = clipper->vertices;
    psc_clipper_plane *planes = clipper->planes.items;
    for (size_t i = 0; i < clipper->planes.count; i++)
        planes[i].mark = UINT32_MAX;
    for (uint32_t v = 0; v < clipper->vertex_count; v++)
        for (int k = 0; k < 3; k++) {
            uint32_t *anchor = &planes[clipper->links[v].plane[k]].mark;
            uint32_t next = clipper->links[v].twin[k] / 4;
            if (*anchor == UINT32_MAX)
                *anchor = v;
            if (*anchor == 0 || *anchor == v || *anchor == next)
                continue;
            double a[3], b[3], c[3], normal[3];
            vec_sub(a, x + 3 * *anchor, x);
            vec_sub(b, x + 3 * v, x);
            vec_sub(c, x + 3 * next, x);
            vec_cross(normal, b, c);
            add_simplex(sums, vec_dot(a, normal), a, b, c);
        }
}

static void measure(psc_clipper *clipper, bool second_wanted, psc_moments *moments) {
    integrals sums = {.second_wanted = second_wanted};
    int dim = clipper->dim;
    *moments = (psc_moments){0};
    if (clipper->vertex_count == 0)
        return;
    if (dim == 2)
        integrate_polygon(clipper, &sums);
    else
        integrate_polyhedron(clipper, &sums);
    double mean[3] = {0};
    if (sums.weight > 0) {
        moments->volume = sums.weight / (dim == 2 ? 2 : 6);
        vec_scale(mean, sums.first, 1 / (sums.weight * (dim + 1)));
        double scale = 1 / (sums.weight * (dim + 1) * (dim + 2));
        for (int i = 0; second_wanted && i < 3; i++)
            for (int j = i; j < 3; j++)
                moments->covariance[3 * i + j] = moments->covariance[3 * j + i] =
                    scale * sums.second[3 * i + j] - mean[i] * mean[j];
    }
    for (int k = 0; k < 3; k++)
        moments->centroid[k] = mean[k] + clipper->vertices[k] + clipper->origin[k];
}

double psc_clipper_volume(psc_clipper *clipper, double centroid[3]) {
    psc_moments moments;
    measure(clipper, false, &moments);
    if (centroid)
        vec_copy(centroid, moments.centroid);
    return moments.volume;
}

void psc_clipper_moments(psc_clipper *clipper, psc_moments *moments) {
    measure(clipper, true, moments);
}
