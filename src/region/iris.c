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
/* Of a rough round. The next centre lies a quarter of the polytope's width or more from each plane,
 * so this keeps it clear of the points that were passed over. */
#define MAX_SLACK 0.1
/* An ellipsoid that starts in a nook may hardly grow at first, and then find the way out. */
#define LEAST_ROUGH_ROUNDS 4
/* With less of the rough volume than this, what was passed over mattered: all rounds are redone. */
#define LEAST_KEPT 0.75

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

/* The ellipsoid centre + lower * u that the next planes will face. */
typedef struct steering {
    double centre[3], lower[9];
    double size, last_size; /* det(lower), now and a round ago; 0 until one is fitted */
    int rounds_left;
} steering;

/* A ball at a point seed; round a segment, a spindle, so that the first planes lie along it. */
static steering start_steering(const psc_planes *planes) {
    steering s = {.rounds_left = planes->problem->max_iterations};
    double axis[3], shape[9];
    vec_copy(axis, planes->separator.seed_end);
    vec_add_scaled(s.centre, planes->origin, 0.5, axis);
    vec_normalize(axis);
    for (int i = 0; i < 9; i++)
        shape[i] = (i % 4 == 0) + 3 * axis[i / 3] * axis[i % 3];
    psc_matrix3_cholesky(planes->problem->dim, shape, s.lower);
    return s;
}

/* Moves the ellipsoid into the polytope. PSC_EMPTY if there is no room for one. */
static psc_status refit(steering *s, psc_clipper *polytope, double tolerance) {
    psc_status status = psc_clipper_ellipsoid(polytope, tolerance, s->centre, s->lower);
    s->last_size = s->size;
    s->size = s->lower[0] * s->lower[4] * s->lower[8];
    return status == PSC_NOT_CONVERGED ? PSC_OK : status;
}

static bool has_grown(const steering *s, double share) {
    return s->size >= s->last_size * (1 + share);
}

/* Most of a round's time goes on the noisy points of walls that have a plane already. Rough rounds
 * pass over those. They only move the ellipsoid for one exact round, and are the finer the less
 * growth is to count. The first passes over nothing: round a mere ball, the points just before one
 * plane decide which way the region opens. `volume` is that of the largest rough polytope. */
static psc_status steer_roughly(psc_planes *planes, steering *s, psc_clipper *trial,
                                double *volume) {
    double slack = psc_min(5 * planes->problem->min_growth, MAX_SLACK);
    for (int done = 0; s->rounds_left > 1 && (done < LEAST_ROUGH_ROUNDS || has_grown(s, 2 * slack));
         done++) {
        s->rounds_left--;
        PSC_TRY(psc_planes_find(planes, s->centre, s->lower, done ? slack : 0, trial));
        *volume = psc_max(*volume, psc_clipper_volume(trial, NULL));
        PSC_TRY(refit(s, trial, psc_max(6 * slack, STEERING_TOLERANCE)));
    }
    s->rounds_left = 1;
    return PSC_OK;
}

/* The largest polytope that an exact round has made. */
typedef struct largest {
    psc_clipper polytope;
    double volume; /* negative while there is none */
} largest;

static psc_status grow_exactly(psc_planes *planes, steering *s, psc_clipper *trial, largest *best) {
    do {
        PSC_TRY(psc_planes_find(planes, s->centre, s->lower, 0, trial));
        double volume = psc_clipper_volume(trial, NULL);
        if (volume > best->volume) {
            best->volume = volume;
            PSC_TRY(psc_clipper_copy(&best->polytope, trial));
        }
        if (--s->rounds_left == 0)
            return PSC_OK;
        PSC_TRY(refit(s, trial, STEERING_TOLERANCE));
    } while (has_grown(s, planes->problem->min_growth));
    return PSC_OK;
}

static psc_status inflate(psc_planes *planes, psc_clipper *trial, largest *best) {
    if (planes->sweep.group_count > 0 && planes->problem->min_growth > 0) {
        steering rough = start_steering(planes);
        double rough_volume = 0;
        psc_status status = steer_roughly(planes, &rough, trial, &rough_volume);
        if (status == PSC_OK)
            status = grow_exactly(planes, &rough, trial, best);
        if (status == PSC_OUT_OF_MEMORY || best->volume >= LEAST_KEPT * rough_volume)
            return status;
    }
    /* Only an exact first round proves that the seed has no room. A later one may just fail. */
    steering exact = start_steering(planes);
    psc_status status = grow_exactly(planes, &exact, trial, best);
    return status == PSC_OUT_OF_MEMORY || best->volume < 0 ? status : PSC_OK;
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
    psc_clipper trial = {0};
    largest best = {.volume = -1};
    psc_status status = psc_planes_start(&planes, &problem);
    if (status == PSC_OK)
        status = inflate(&planes, &trial, &best);
    if (status == PSC_OK)
        status = emit_shrunk(&problem, &best.polytope, &trial, out);
    explain(status, &planes, error);
    psc_clipper_free(&trial);
    psc_clipper_free(&best.polytope);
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
        status = psc_planes_find(&planes, centre, lower, 0, &clipper);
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
