/* Where the ellipsoid is a ball at 0, the plane y . u = 1 lies 1 / |y| away. So the best plane has
 * the shortest y with y . u >= 1 at the obstacle's vertices and y . u <= 1 on the seed. */
#include "region/separator.h"

#include "geometry/matrix3.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

/* The seed's ball enters the program as its furthest point along each normal tried. */
#define BALL_ROUNDS 6

void psc_separator_free(psc_separator *separator) {
    psc_qp_destroy(separator->qp);
    free(separator->rows.items);
    free(separator->limits.items);
}

void psc_metric_set(psc_metric *metric, int dim, const double centre[3], const double lower[9]) {
    double largest = 0;
    vec_copy(metric->centre, centre);
    psc_matrix3_invert_lower(lower, metric->inverse);
    for (int i = 0; i < 3 * dim; i++)
        largest = psc_max(largest, fabs(metric->inverse[i]));
    for (int i = 0; i < 9; i++) {
        metric->lower[i] = i < 3 * dim ? lower[i] * largest : 0;
        metric->inverse[i] = i < 3 * dim ? metric->inverse[i] / largest : 0;
    }
}

void psc_metric_map(const psc_metric *metric, const double point[3], double image[3]) {
    vec_sub(image, point, metric->centre);
    mat_apply(image, metric->inverse, image);
}

static psc_status start_program(psc_separator *separator, size_t most_rows) {
    static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    separator->limits.count = 0;
    if (!PSC_ROOM(separator->rows, 3 * most_rows) || !PSC_ROOM(separator->limits, most_rows))
        return PSC_OUT_OF_MEMORY;
    if (separator->qp)
        return PSC_OK;
    PSC_TRY(psc_qp_create(&separator->qp));
    return psc_qp_set_hessian(separator->qp, 3, identity);
}

/* side * (y . u - 1) <= 0 */
static void add_row(psc_separator *separator, const double u[3], double side) {
    vec_scale(separator->rows.items + 3 * separator->limits.count, u, side);
    separator->limits.items[separator->limits.count++] = side;
}

static void add_point(psc_separator *separator, const double point[3], double side) {
    double image[3];
    psc_metric_map(&separator->metric, point, image);
    add_row(separator, image, side);
}

static psc_status shortest(psc_separator *separator, double y[3]) {
    const double zero[3] = {0};
    const psc_qp_problem problem = {.gradient = zero,
                                    .rows = separator->rows.items,
                                    .limits = separator->limits.items,
                                    .row_count = separator->limits.count,
                                    .tolerance = 1e-12};
    psc_status status = psc_qp_solve(separator->qp, &problem, y, NULL);
    /* A solve that ran out of steps still gives a direction, and every plane is checked. */
    return status == PSC_INFEASIBLE      ? PSC_SEED_IN_COLLISION
           : status == PSC_NOT_CONVERGED ? PSC_OK
                                         : status;
}

static psc_status start_with_obstacle(psc_separator *separator, const psc_obstacle *obstacle) {
    PSC_TRY(start_program(separator, obstacle->vertex_count + 2 * BALL_ROUNDS));
    for (size_t v = 0; v < obstacle->vertex_count; v++)
        add_point(separator, obstacle->vertices + 3 * v, -1);
    return PSC_OK;
}

psc_status psc_separator_touch(psc_separator *separator, const psc_obstacle *obstacle,
                               double normal[3], double *distance) {
    double y[3];
    if (obstacle->vertex_count == 1) {
        psc_metric_map(&separator->metric, obstacle->vertices, y);
        *distance = vec_norm(y);
    } else {
        PSC_TRY(start_with_obstacle(separator, obstacle));
        PSC_TRY(shortest(separator, y));
        *distance = 1 / vec_norm(y);
    }
    mat_apply_transposed(normal, separator->metric.inverse, y);
    return vec_normalize(normal) > 0 ? PSC_OK : PSC_SEED_IN_COLLISION;
}

psc_status psc_separator_clearance(psc_separator *separator, const psc_obstacle *obstacle,
                                   double direction[3], double *distance) {
    PSC_TRY(start_program(separator, 2 * obstacle->vertex_count));
    for (size_t v = 0; v < obstacle->vertex_count; v++) {
        double from_end[3];
        vec_sub(from_end, obstacle->vertices + 3 * v, separator->seed_end);
        add_row(separator, obstacle->vertices + 3 * v, -1);
        add_row(separator, from_end, -1);
    }
    psc_status status = shortest(separator, direction);
    *distance = status == PSC_OK ? 1 / vec_normalize(direction) : 0;
    return status == PSC_SEED_IN_COLLISION ? PSC_OK : status;
}

/* Moves a plane with this normal up to the obstacle. True if it spares the seed. */
static bool place(const psc_separator *separator, const psc_obstacle *obstacle,
                  const double normal[3], psc_halfspace *plane) {
    vec_copy(plane->a, normal);
    vec_normalize(plane->a);
    plane->b = INFINITY;
    for (size_t v = 0; v < obstacle->vertex_count; v++)
        plane->b = psc_min(plane->b, vec_dot(plane->a, obstacle->vertices + 3 * v));
    return plane->b >= psc_max(0, vec_dot(plane->a, separator->seed_end)) + separator->radius;
}

/* The normals that spare the seed form a convex cone, and the direction of the clearance is in it
 * if any is. Bisection finds where the way from the plane's normal to that one enters the cone. */
static psc_status turn_until_spared(psc_separator *separator, const psc_obstacle *obstacle,
                                    psc_halfspace *plane) {
    double failing[3], sparing[3], clearance;
    vec_copy(failing, plane->a);
    PSC_TRY(psc_separator_clearance(separator, obstacle, sparing, &clearance));
    if (clearance == 0 || !place(separator, obstacle, sparing, plane))
        return PSC_SEED_IN_COLLISION;
    for (int n = 0; n < 16; n++) {
        double middle[3];
        psc_halfspace tried;
        vec_lerp(middle, failing, plane->a, 0.5);
        if (place(separator, obstacle, middle, &tried))
            *plane = tried;
        else
            vec_copy(failing, middle);
    }
    return PSC_OK;
}

psc_status psc_separator_plane(psc_separator *separator, const psc_obstacle *obstacle,
                               const double normal[3], psc_halfspace *plane) {
    if (place(separator, obstacle, normal, plane))
        return PSC_OK;
    PSC_TRY(start_with_obstacle(separator, obstacle));
    /* Aiming a little wide lets a round end on the right side. */
    double radius = 1.001 * separator->radius + 1e-8;
    for (int round = 0; round < BALL_ROUNDS; round++) {
        double furthest[3], y[3];
        vec_scale(furthest, plane->a, radius);
        add_point(separator, furthest, 1);
        vec_add_scaled(furthest, furthest, 1, separator->seed_end);
        add_point(separator, furthest, 1);
        if (shortest(separator, y) != PSC_OK)
            break;
        mat_apply_transposed(y, separator->metric.inverse, y);
        if (place(separator, obstacle, y, plane))
            return PSC_OK;
    }
    return turn_until_spared(separator, obstacle, plane);
}
