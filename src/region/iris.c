/* IRIS (Deits and Tedrake): separating planes and the inscribed ellipsoid, in turn. */
#include "geometry/ellipsoid.h"
#include "geometry/matrix3.h"
#include "geometry/polytope.h"
#include "region/planes.h"

#include <stdlib.h>
#include <string.h>

#define MAX_COORDINATE 1e12 /* m */
#define MAX_WIDTH 1e9       /* m */
/* An ellipsoid only steers the next planes, so it need not be exact. */
#define STEERING_TOLERANCE 1e-2

void psc_region_defaults(psc_region_problem *problem, size_t size) {
    const psc_region_problem defaults = {.dim = 3, .max_iterations = 12, .min_growth = 0.02};
    psc_options_give(problem, size, &defaults, sizeof defaults);
}

static bool is_point(int dim, const double point[3]) {
    return fabs(point[0]) <= MAX_COORDINATE && fabs(point[1]) <= MAX_COORDINATE &&
           (dim == 2 || fabs(point[2]) <= MAX_COORDINATE);
}

static psc_status check_obstacles(const psc_region_problem *problem, psc_error *error) {
    if ((!problem->points && problem->point_count) ||
        (!problem->obstacles && problem->obstacle_count))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "points or obstacles are counted but NULL");
    for (size_t i = 0; i < problem->obstacle_count; i++) {
        const psc_obstacle *obstacle = &problem->obstacles[i];
        if (!obstacle->vertices || obstacle->vertex_count == 0)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "obstacle %zu has no vertices", i);
        for (size_t v = 0; v < obstacle->vertex_count; v++)
            if (!is_point(problem->dim, obstacle->vertices + 3 * v))
                return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                                "vertex %zu of obstacle %zu is not finite, or beyond %g m", v, i,
                                MAX_COORDINATE);
    }
    return PSC_OK;
}

static psc_status check_bounds(const psc_region_problem *problem, psc_error *error) {
    const psc_box *bounds = &problem->bounds;
    const double *end = problem->seed_end ? problem->seed_end : problem->seed;
    int dim = problem->dim;
    if (!is_point(dim, problem->seed) || !is_point(dim, end))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the seed is not finite, or beyond %g m",
                        MAX_COORDINATE);
    for (int k = 0; k < dim; k++) {
        double width = bounds->max[k] - bounds->min[k];
        if (!(width > 0 && width <= MAX_WIDTH))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "the bounds run from %.10g to %.10g in %c; the width must be positive "
                            "and at most %g m",
                            bounds->min[k], bounds->max[k], "xyz"[k], MAX_WIDTH);
        if (width <= 2 * problem->radius)
            return PSC_FAIL(error, PSC_EMPTY,
                            "the radius %g leaves nothing of the bounds, which are %g m wide in %c",
                            problem->radius, width, "xyz"[k]);
    }
    for (int k = 0; k < dim; k++) {
        double room = psc_min(psc_min(problem->seed[k], end[k]) - bounds->min[k],
                              bounds->max[k] - psc_max(problem->seed[k], end[k]));
        if (room < problem->radius - 1e-12)
            return PSC_FAIL(error, PSC_SEED_OUT_OF_BOUNDS,
                            "the seed is %s the bounds, which run from %.10g to %.10g in %c",
                            room < 0 ? "outside" : "nearer than the radius to", bounds->min[k],
                            bounds->max[k], "xyz"[k]);
    }
    return PSC_OK;
}

static psc_status take_problem(const psc_region_problem *given, psc_region_problem *problem,
                               psc_polytope **out, psc_error *error) {
    psc_region_defaults(problem, sizeof *problem);
    if (out)
        *out = NULL;
    if (!out || !given || !psc_options_take(problem, sizeof *problem, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a region needs a problem from psc_region_defaults, and a place to go");
    if (problem->dim != 2 && problem->dim != 3)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "dim is %d, not 2 or 3", problem->dim);
    if (!(problem->radius >= 0 && problem->radius < INFINITY))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the radius must be finite and not negative");
    if (problem->max_iterations < 1 || !(problem->min_growth >= 0))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "max_iterations must be positive, and min_growth not negative");
    PSC_TRY(check_obstacles(problem, error));
    return check_bounds(problem, error);
}

static psc_status explain(psc_status status, const psc_planes *planes, psc_error *error) {
    double at[3];
    vec_add_scaled(at, planes->origin, 1, planes->culprit);
    if (status == PSC_SEED_IN_COLLISION)
        return PSC_FAIL(error, status,
                        "the seed is in collision: it is within the radius %g of the obstacle at "
                        "%.10g,%.10g,%.10g",
                        planes->problem->radius, at[0], at[1], at[2]);
    if (status == PSC_UNSUPPORTED)
        return PSC_FAIL(error, status, "this processor lacks the instructions asked for");
    if (status == PSC_EMPTY)
        return PSC_FAIL(error, status, "the radius %g shrinks the region to nothing",
                        planes->problem->radius);
    return status == PSC_OK ? status : PSC_FAIL(error, status, "%s", psc_status_text(status));
}

/* A ball at a point seed; round a segment, a spindle, so that the first planes lie along it. */
static void first_ellipsoid(const psc_planes *planes, double centre[3], double lower[9]) {
    double axis[3], shape[9];
    vec_copy(axis, planes->separator.seed_end);
    vec_add_scaled(centre, planes->origin, 0.5, axis);
    vec_normalize(axis);
    for (int i = 0; i < 9; i++)
        shape[i] = (i % 4 == 0) + 3 * axis[i / 3] * axis[i % 3];
    psc_matrix3_cholesky(planes->problem->dim, shape, lower);
}

/* Leaves the largest polytope met in `best`. */
static psc_status inflate(psc_planes *planes, psc_clipper *trial, psc_clipper *best) {
    const psc_region_problem *problem = planes->problem;
    double centre[3], lower[9], best_volume = 0, last_size = 0;
    first_ellipsoid(planes, centre, lower);
    for (int iteration = 1;; iteration++) {
        psc_status status = psc_planes_find(planes, centre, lower, trial);
        if (status != PSC_OK)
            return iteration == 1 || status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
        double volume = psc_clipper_volume(trial, NULL);
        if (iteration == 1 || volume > best_volume) {
            best_volume = volume;
            PSC_TRY(psc_clipper_copy(best, trial));
        }
        if (iteration == problem->max_iterations)
            return PSC_OK;
        status = psc_clipper_ellipsoid(trial, STEERING_TOLERANCE, centre, lower);
        if (status != PSC_OK && status != PSC_NOT_CONVERGED)
            return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
        double size = lower[0] * lower[4] * lower[8];
        if (size < last_size * (1 + problem->min_growth))
            return PSC_OK;
        last_size = size;
    }
}

static psc_status emit_shrunk(const psc_region_problem *problem, const psc_clipper *region,
                              psc_clipper *scratch, psc_polytope **out) {
    psc_box inner = box_grown(&problem->bounds, -problem->radius);
    psc_clipper_start_box(scratch, problem->dim, &inner);
    for (size_t i = 2 * (size_t)problem->dim; i < region->planes.count; i++)
        psc_clipper_cut_rows(scratch, &region->planes.items[i].row, 1, problem->radius);
    return psc_clipper_emit(scratch, out);
}

psc_status psc_region(const psc_region_problem *given, psc_polytope **out, psc_error *error) {
    psc_region_problem problem;
    PSC_TRY(take_problem(given, &problem, out, error));
    psc_planes planes;
    psc_clipper trial = {0}, best = {0};
    psc_status status = psc_planes_start(&planes, &problem);
    if (status == PSC_OK)
        status = inflate(&planes, &trial, &best);
    if (status == PSC_OK)
        status = emit_shrunk(&problem, &best, &trial, out);
    explain(status, &planes, error);
    psc_clipper_free(&trial);
    psc_clipper_free(&best);
    psc_planes_free(&planes);
    return status;
}

psc_status psc_separating_planes(const psc_region_problem *given, const psc_ellipsoid *ellipsoid,
                                 psc_polytope **out, psc_error *error) {
    psc_region_problem problem;
    PSC_TRY(take_problem(given, &problem, out, error));
    double square[9], lower[9], centre[3] = {0};
    for (int i = 0; ellipsoid && i < 9; i++)
        square[i] = vec_dot(ellipsoid->shape + i / 3 * 3, ellipsoid->shape + i % 3 * 3);
    if (!ellipsoid || !is_point(problem.dim, ellipsoid->centre) ||
        !psc_matrix3_cholesky(problem.dim, square, lower) ||
        !isfinite(lower[0] + lower[4] + lower[8]))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the ellipsoid must be finite and not flat");
    memcpy(centre, ellipsoid->centre, problem.dim * sizeof(double));
    psc_planes planes;
    psc_clipper clipper = {0};
    psc_status status = psc_planes_start(&planes, &problem);
    if (status == PSC_OK)
        status = psc_planes_find(&planes, centre, lower, &clipper);
    if (status == PSC_OK)
        status = psc_clipper_emit(&clipper, out);
    explain(status, &planes, error);
    psc_clipper_free(&clipper);
    psc_planes_free(&planes);
    return status;
}

psc_status psc_inscribed_ellipsoid(const psc_polytope *polytope, psc_ellipsoid *ellipsoid) {
    if (!polytope || !ellipsoid)
        return PSC_INVALID_ARGUMENT;
    psc_clipper clipper = {0};
    psc_clipper_start(&clipper, polytope);
    psc_status status = psc_clipper_ellipsoid(&clipper, 1e-7, ellipsoid->centre, ellipsoid->shape);
    if (polytope->dim == 2)
        ellipsoid->shape[8] = 0;
    psc_clipper_free(&clipper);
    return status;
}
