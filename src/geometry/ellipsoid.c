/* Maximises the sum of log L_kk subject to |L' a| + a . c <= b for each facet, by a primal-dual
 * interior-point method with Mehrotra's centring. It works where the polytope's centroid is 0 and
 * its covariance the identity, so that a needle takes no more steps than a cube. */
#include "geometry/ellipsoid.h"

#include "geometry/matrix3.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

/* The unknowns are L by columns, then c. Entry j of L is in row ROW[j] and column COLUMN[j]. */
enum { SHAPE = 6, UNKNOWNS = 9, MAX_STEPS = 60 };
static const int ROW[SHAPE] = {0, 1, 2, 1, 2, 2}, COLUMN[SHAPE] = {0, 0, 0, 1, 1, 2};
static const int DIAGONAL[3] = {0, 3, 5};

typedef struct facet {
    double a[3], b;
    double slack, dual, slack_step, dual_step;
    double gradient[UNKNOWNS];
    double residual; /* the constraint's value plus its slack */
    double target;   /* for slack * dual */
} facet;

typedef struct solver {
    int dim;
    size_t count;
    facet *facets;
    double x[UNKNOWNS], step[UNKNOWNS];
    double factor[UNKNOWNS][UNKNOWNS]; /* the Newton matrix, then its Cholesky factor */
} solver;

/* Writes L' a and returns its length. */
static double reach_along(const double x[UNKNOWNS], const double a[3], double image[3]) {
    image[0] = x[0] * a[0] + x[1] * a[1] + x[2] * a[2];
    image[1] = x[3] * a[1] + x[4] * a[2];
    image[2] = x[5] * a[2];
    return vec_norm(image);
}

/* Builds the Newton matrix, and returns how far the point is from optimal. */
static double linearise(solver *s) {
    double matrix[UNKNOWNS][UNKNOWNS] = {{0}}, curvature[3][3] = {{0}};
    double stationarity[UNKNOWNS] = {0}, gap = 0, error = 0;
    for (facet *f = s->facets; f < s->facets + s->count; f++) {
        double image[3], reach = reach_along(s->x, f->a, image), *g = f->gradient;
        double inverse = 1 / reach, bend = f->dual * inverse, weight = f->dual / f->slack;
        for (int j = 0; j < SHAPE; j++)
            g[j] = f->a[ROW[j]] * image[COLUMN[j]] * inverse;
        vec_copy(g + SHAPE, f->a);
        f->residual = reach + vec_dot(f->a, s->x + SHAPE) - f->b + f->slack;
        /* The norm's Hessian is (a a' in each column of L, less g g') / reach. */
#pragma GCC unroll 9
        for (int i = 0; i < UNKNOWNS; i++) {
            double scaled = g[i] * (i < SHAPE ? weight - bend : weight);
            for (int j = 0; j <= i; j++)
                matrix[i][j] += scaled * g[j];
            stationarity[i] += f->dual * g[i];
        }
        for (int i = 0; i < 3; i++)
            for (int j = 0; j <= i; j++)
                curvature[i][j] += bend * f->a[i] * f->a[j];
        gap += f->dual * f->slack;
        error = psc_max(error, f->residual - f->slack);
    }
    for (int i = 0; i < SHAPE; i++)
        for (int j = DIAGONAL[COLUMN[i]]; j <= i; j++)
            matrix[i][j] += curvature[ROW[i]][ROW[j]];
    for (int k = 0; k < (s->dim == 2 ? 2 : 3); k++) {
        int j = DIAGONAL[k];
        matrix[j][j] += 1 / (s->x[j] * s->x[j]);
        stationarity[j] -= 1 / s->x[j];
    }
    /* In 2D nothing acts on the unknowns of z, which stay as they are. */
    for (int j = 0; s->dim == 2 && j < UNKNOWNS; j++)
        matrix[j][j] += j == UNKNOWNS - 1 || (j < SHAPE && ROW[j] == 2);
    memcpy(s->factor, matrix, sizeof matrix);
    for (int j = 0; j < UNKNOWNS; j++)
        error = psc_max(error, fabs(stationarity[j]));
    return gap + error;
}

/* Leaves the reciprocals on the diagonal. */
static bool factorise(solver *s) {
#pragma GCC unroll 9
    for (int i = 0; i < UNKNOWNS; i++)
#pragma GCC unroll 9
        for (int j = 0; j <= i; j++) {
            double rest = s->factor[i][j];
            for (int k = 0; k < j; k++)
                rest -= s->factor[i][k] * s->factor[j][k];
            if (i == j && !(rest > 0))
                return false;
            s->factor[i][j] = i == j ? 1 / sqrt(rest) : rest * s->factor[j][j];
        }
    return true;
}

/* Newton's step towards the targets. Returns the share of it at which something reaches 0. */
static double find_step(solver *s) {
    double step[UNKNOWNS] = {0}, shrinkage = 1e-9;
    for (int k = 0; k < (s->dim == 2 ? 2 : 3); k++)
        step[DIAGONAL[k]] = 1 / s->x[DIAGONAL[k]];
    for (const facet *f = s->facets; f < s->facets + s->count; f++) {
        double force = (f->target + f->dual * f->residual) / f->slack;
        for (int j = 0; j < UNKNOWNS; j++)
            step[j] -= force * f->gradient[j];
    }
    for (int i = 0; i < UNKNOWNS; i++) {
        for (int k = 0; k < i; k++)
            step[i] -= s->factor[i][k] * step[k];
        step[i] *= s->factor[i][i];
    }
    for (int i = UNKNOWNS - 1; i >= 0; i--) {
        step[i] *= s->factor[i][i];
        for (int k = 0; k < i; k++)
            step[k] -= s->factor[i][k] * step[i];
    }
    for (facet *f = s->facets; f < s->facets + s->count; f++) {
        f->slack_step = -f->residual;
        for (int j = 0; j < UNKNOWNS; j += 3)
            f->slack_step -= vec_dot(f->gradient + j, step + j);
        double inverse = 1 / f->slack;
        f->dual_step = (f->target - f->dual * f->slack_step) * inverse - f->dual;
        shrinkage = psc_max(shrinkage, psc_max(-f->slack_step * inverse, -f->dual_step / f->dual));
    }
    for (int k = 0; k < (s->dim == 2 ? 2 : 3); k++)
        shrinkage = psc_max(shrinkage, -2 * step[DIAGONAL[k]] / s->x[DIAGONAL[k]]);
    memcpy(s->step, step, sizeof step);
    return 1 / shrinkage;
}

static void advance(solver *s, double error) {
    facet *end = s->facets + s->count;
    for (facet *f = s->facets; f < end; f++)
        f->target = 0;
    double length = psc_min(1, find_step(s)), gap = 0, gap_after = 0;
    for (const facet *f = s->facets; f < end; f++) {
        gap += f->slack * f->dual;
        gap_after += (f->slack + length * f->slack_step) * (f->dual + length * f->dual_step);
    }
    /* The gap must not close long before the other errors do, or the steps jam at the boundary. */
    double ratio = gap_after / gap;
    double mean = psc_max(ratio * ratio * ratio * gap, 0.03 * psc_min(error, 10 * gap)) / s->count;
    for (facet *f = s->facets; f < end; f++)
        f->target = mean - length * f->slack_step * f->dual_step;
    length = psc_min(1, 0.99 * find_step(s));
    for (int j = 0; j < UNKNOWNS; j++)
        s->x[j] += length * s->step[j];
    for (facet *f = s->facets; f < end; f++) {
        f->slack += length * f->slack_step;
        f->dual += length * f->dual_step;
    }
}

static void gather_facets(psc_clipper *clipper, const double centroid[3], const double frame[9],
                          solver *s) {
    psc_clipper_plane *planes = clipper->planes.items;
    for (size_t i = 0; i < clipper->planes.count; i++)
        planes[i].mark = 0;
    for (size_t v = 0; v < clipper->vertex_count; v++)
        for (int k = 0; k < (s->dim == 2 ? 1 : 3); k++)
            planes[clipper->links[v].plane[k]].mark = 1;
    double from_origin[3];
    vec_sub(from_origin, centroid, clipper->origin);
    for (size_t i = 0; i < clipper->planes.count; i++) {
        if (!planes[i].mark)
            continue;
        facet *f = &s->facets[s->count++];
        mat_apply_transposed(f->a, frame, planes[i].row.a);
        f->b = (planes[i].offset - vec_dot(planes[i].row.a, from_origin)) / vec_normalize(f->a);
        /* In this frame every convex body holds the ball of radius sqrt(5 / 3), where we start. */
        f->slack = psc_max(f->b - 1.25, 0.01);
    }
    for (size_t i = 0; i < s->count; i++)
        s->facets[i].dual = 1.5 / (s->count * s->facets[i].slack);
}

/* Scales the ellipsoid about its centre until it touches. */
static double fitting_scale(const solver *s) {
    double scale = INFINITY, image[3];
    for (const facet *f = s->facets; f < s->facets + s->count; f++)
        scale =
            psc_min(scale, (f->b - vec_dot(f->a, s->x + SHAPE)) / reach_along(s->x, f->a, image));
    return scale;
}

psc_status psc_clipper_ellipsoid(psc_clipper *clipper, double tolerance, double centre[3],
                                 double lower[9]) {
    PSC_TRY(clipper->status);
    psc_moments moments;
    double frame[9];
    psc_clipper_moments(clipper, &moments);
    /* A little of the identity keeps rounding from making a sliver's covariance indefinite. */
    double trace = moments.covariance[0] + moments.covariance[4] + moments.covariance[8];
    for (int k = 0; k < 3; k++)
        moments.covariance[4 * k] += 1e-14 * trace;
    if (!psc_matrix3_cholesky(clipper->dim, moments.covariance, frame))
        return PSC_EMPTY;
    solver s = {.dim = clipper->dim, .x = {1.25, 0, 0, 1.25, 0, 1.25}};
    s.facets = malloc(clipper->planes.count * sizeof(facet));
    if (!s.facets)
        return PSC_OUT_OF_MEMORY;
    gather_facets(clipper, moments.centroid, frame, &s);
    double error = linearise(&s);
    for (int n = 0; n < MAX_STEPS && error > tolerance && factorise(&s); n++) {
        advance(&s, error);
        error = linearise(&s);
    }
    double scale = fitting_scale(&s);
    free(s.facets);
    if (!(scale > 0))
        return PSC_EMPTY;
    mat_apply(centre, frame, s.x + SHAPE);
    vec_add_scaled(centre, centre, 1, moments.centroid);
    memset(lower, 0, 9 * sizeof *lower);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < SHAPE; j++)
            lower[3 * i + COLUMN[j]] += frame[3 * i + ROW[j]] * s.x[j] * scale;
    if (s.dim == 2)
        lower[8] = 1;
    return error <= tolerance ? PSC_OK : PSC_NOT_CONVERGED;
}
