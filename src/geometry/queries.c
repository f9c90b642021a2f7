/* Questions about polytopes that need no memory. */
#include "geometry/polytope.h"

double psc_polytope_excess(const psc_polytope *polytope, const double point[3]) {
    const double x[3] = {point[0], point[1], polytope->dim == 2 ? 0 : point[2]};
    if (!vec_finite(x))
        return INFINITY;
    double excess = -INFINITY;
    for (size_t i = 0; i < polytope->row_count; i++)
        excess = psc_max(excess, halfspace_excess(&polytope->rows[i], x));
    return excess;
}

double psc_polytope_support(const psc_polytope *polytope, const double direction[3]) {
    double top = -INFINITY;
    for (size_t v = 0; v < polytope->vertex_count; v++)
        top = psc_max(top, vec_dot(direction, polytope->vertices + 3 * v));
    return top;
}

static bool has_separating_row(const psc_polytope *polytope, const psc_polytope *other) {
    for (size_t i = 0; i < polytope->row_count; i++) {
        const psc_halfspace *row = &polytope->rows[i];
        if (halfspace_excess(row, other->centroid) < 0)
            continue;
        size_t v = 0;
        while (v < other->vertex_count && halfspace_excess(row, other->vertices + 3 * v) >= 0)
            v++;
        if (v == other->vertex_count)
            return true;
    }
    return false;
}

bool psc_polytopes_apart(const psc_polytope *first, const psc_polytope *second) {
    for (int k = 0; k < first->dim; k++)
        if (first->bounds.min[k] >= second->bounds.max[k] ||
            second->bounds.min[k] >= first->bounds.max[k])
            return true;
    return has_separating_row(first, second) || has_separating_row(second, first);
}

/* The shortest step found so far from a point to the polytope. */
typedef struct step {
    double vector[3], squared;
} step;

static void offer_step(step *best, const double vector[3]) {
    double squared = vec_dot(vector, vector);
    if (squared < best->squared) {
        best->squared = squared;
        vec_copy(best->vector, vector);
    }
}

static void offer_facet_edges(const psc_polytope *polytope, size_t row, const double x[3],
                              step *best) {
    uint32_t start = polytope->face_start[row], end = polytope->face_start[row + 1];
    for (uint32_t i = start, before = end - 1; i < end; before = i++) {
        const double *from = polytope->vertices + 3 * polytope->face_vertices[before];
        double edge[3], vector[3];
        vec_sub(edge, polytope->vertices + 3 * polytope->face_vertices[i], from);
        vec_sub(vector, from, x);
        double along = psc_clamp(-vec_dot(vector, edge) / vec_dot(edge, edge), 0, 1);
        vec_add_scaled(vector, vector, along, edge);
        offer_step(best, vector);
    }
}

/* The nearest point is the foot on the row most exceeded, or else on an edge of an exceeded row. */
static step step_inside(const psc_polytope *polytope, const double x[3], double excess) {
    step best = {.squared = INFINITY};
    for (size_t i = 0; i < polytope->row_count; i++) {
        double height = halfspace_excess(&polytope->rows[i], x), vector[3], foot[3];
        if (height <= 0)
            continue;
        vec_scale(vector, polytope->rows[i].a, -height);
        vec_add_scaled(foot, x, 1, vector);
        if (height == excess && psc_polytope_excess(polytope, foot) <= 1e-15 * (1 + vec_norm(x))) {
            offer_step(&best, vector);
            break;
        }
        offer_facet_edges(polytope, i, x, &best);
    }
    return best;
}

double psc_polytope_project(const psc_polytope *polytope, const double point[3],
                            double nearest[3]) {
    const double x[3] = {point[0], point[1], polytope->dim == 2 ? 0 : point[2]};
    double excess = psc_polytope_excess(polytope, x);
    step best = excess > 0 ? step_inside(polytope, x, excess) : (step){0};
    if (nearest)
        vec_add_scaled(nearest, x, 1, best.vector);
    return sqrt(best.squared);
}

void psc_floor_span(const double floor[3], const psc_box *first, const psc_box *second,
                    double heights[2]) {
    heights[0] = heights[1] = floor[2];
    for (int k = 0; k < 2; k++) {
        double low = floor[k] * psc_max(first->min[k], second->min[k]);
        double high = floor[k] * psc_min(first->max[k], second->max[k]);
        heights[0] += psc_min(low, high);
        heights[1] += psc_max(low, high);
    }
}

void psc_floor_along(const double from[3], const double to[3], double floor[3]) {
    double way[3];
    vec_sub(way, to, from);
    double squared = way[0] * way[0] + way[1] * way[1];
    floor[2] = from[2];
    for (int k = 0; k < 2; k++) {
        floor[k] = squared > 1e-6 ? way[2] * way[k] / squared : 0;
        floor[2] -= floor[k] * from[k];
    }
}
