/* With H = L L' and the active normals N, the method keeps J = inv(L') Q and a triangular R such
 * that J' N = [R; 0]. The columns of J past the active count span the moves that keep every
 * active row tight. */
#include "geometry/qp.h"

#include "base/base.h"
#include "polyscout/support/clock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A normal whose free part is below this share of its squared length depends on the active ones. */
#define DEPENDENT 1e-20

struct psc_qp {
    size_t size, active_count;
    PSC_ARRAY(double) numbers; /* backs the six arrays below */
    double *inverse_factor;    /* inv(L) */
    double *basis;             /* J', so that a column of J is contiguous */
    double *triangle;          /* R', likewise */
    double *multipliers, *normal, *dual_step;
    PSC_ARRAY(size_t) active;
    PSC_ARRAY(double) row_scales; /* 1 / length; negative while the row is active */
};

/* Four sums, so that the additions do not wait for each other. */
static double dot(const double *a, const double *b, size_t count) {
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void add_scaled(double *restrict out, double factor, const double *restrict a,
                       size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] += factor * a[i];
}

psc_status psc_qp_create(psc_qp **out) {
    *out = calloc(1, sizeof **out);
    return *out ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void psc_qp_destroy(psc_qp *qp) {
    if (!qp)
        return;
    free(qp->numbers.items);
    free(qp->active.items);
    free(qp->row_scales.items);
    free(qp);
}

static bool cholesky(double *factor, const double *hessian, size_t n) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            double rest = hessian[i * n + j] - dot(factor + i * n, factor + j * n, j);
            if (i == j && !(rest > 1e-15 * hessian[i * n + i] && rest > 0))
                return false;
            factor[i * n + j] = i == j ? sqrt(rest) : rest / factor[j * n + j];
        }
    return true;
}

psc_status psc_qp_set_hessian(psc_qp *qp, size_t size, const double *hessian) {
    size_t n = size;
    qp->size = 0;
    if (n == 0)
        return PSC_INVALID_ARGUMENT;
    if (!PSC_ROOM(qp->numbers, 3 * n * n + 3 * n) || !PSC_ROOM(qp->active, n))
        return PSC_OUT_OF_MEMORY;
    qp->inverse_factor = qp->numbers.items;
    qp->basis = qp->inverse_factor + n * n;
    qp->triangle = qp->basis + n * n;
    qp->multipliers = qp->triangle + n * n;
    qp->normal = qp->multipliers + n;
    qp->dual_step = qp->normal + n;
    double *factor = qp->basis;
    if (!cholesky(factor, hessian, n))
        return PSC_INVALID_ARGUMENT;
    memset(qp->inverse_factor, 0, n * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        double *row = qp->inverse_factor + i * n;
        row[i] = 1 / factor[i * n + i];
        for (size_t j = 0; j < i; j++)
            add_scaled(row, -factor[i * n + j] * row[i], qp->inverse_factor + j * n, j + 1);
    }
    qp->size = n;
    return PSC_OK;
}

/* The Givens rotation that zeroes pair[1], applied to the pair and to basis rows k and k + 1. */
static void eliminate(psc_qp *qp, size_t k, double pair[2], double *cosine, double *sine) {
    double length = sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
    double c = length > 0 ? pair[0] / length : 1, s = length > 0 ? pair[1] / length : 0;
    double *restrict first = qp->basis + k * qp->size, *restrict second = first + qp->size;
    for (size_t i = 0; i < qp->size; i++) {
        double a = first[i], b = second[i];
        first[i] = c * a + s * b;
        second[i] = c * b - s * a;
    }
    pair[0] = length;
    pair[1] = 0;
    *cosine = c;
    *sine = s;
}

static void activate(psc_qp *qp, size_t row, double multiplier) {
    size_t q = qp->active_count++;
    double c, s;
    for (size_t k = qp->size - 1; k > q; k--)
        if (qp->normal[k] != 0)
            eliminate(qp, k - 1, qp->normal + k - 1, &c, &s);
    memcpy(qp->triangle + q * qp->size, qp->normal, (q + 1) * sizeof(double));
    qp->active.items[q] = row;
    qp->multipliers[q] = multiplier;
    qp->row_scales.items[row] *= -1;
}

static void deactivate(psc_qp *qp, size_t place) {
    size_t n = qp->size, q = --qp->active_count;
    qp->row_scales.items[qp->active.items[place]] *= -1;
    for (size_t k = place; k < q; k++) {
        qp->active.items[k] = qp->active.items[k + 1];
        qp->multipliers[k] = qp->multipliers[k + 1];
        memcpy(qp->triangle + k * n, qp->triangle + (k + 1) * n, (k + 2) * sizeof(double));
    }
    for (size_t k = place; k < q; k++) {
        double c, s;
        eliminate(qp, k, qp->triangle + k * n + k, &c, &s);
        for (size_t j = k + 1; j < q; j++) {
            double *pair = qp->triangle + j * n + k, a = pair[0], b = pair[1];
            pair[0] = c * a + s * b;
            pair[1] = c * b - s * a;
        }
    }
}

/* Sets normal = J' a and dual_step = inv(R) normal; returns the squared length of normal's free
 * part, or 0 when the row depends on the active ones. */
static double find_directions(psc_qp *qp, const double *row, double scale) {
    size_t n = qp->size, q = qp->active_count;
    for (size_t k = 0; k < n; k++)
        qp->normal[k] = scale * dot(qp->basis + k * n, row, n);
    memcpy(qp->dual_step, qp->normal, q * sizeof(double));
    for (size_t k = q; k-- > 0;) {
        qp->dual_step[k] /= qp->triangle[k * n + k];
        add_scaled(qp->dual_step, -qp->dual_step[k], qp->triangle + k * n, k);
    }
    double free_part = dot(qp->normal + q, qp->normal + q, n - q);
    return free_part > DEPENDENT * dot(qp->normal, qp->normal, q) ? free_part : 0;
}

/* The longest step that keeps the inequalities' multipliers positive, and the row that ends it. */
static double longest_dual_step(const psc_qp *qp, size_t equality_count, size_t *blocking) {
    double longest = INFINITY;
    for (size_t k = 0; k < qp->active_count; k++)
        if (qp->active.items[k] >= equality_count && qp->dual_step[k] > 1e-13 &&
            qp->multipliers[k] / qp->dual_step[k] < longest) {
            longest = qp->multipliers[k] / qp->dual_step[k];
            *blocking = k;
        }
    return longest;
}

/* Moves x onto one row's plane, releasing active rows on the way as their multipliers reach 0. */
static psc_status enforce(psc_qp *qp, const psc_qp_problem *problem, size_t index, double *x,
                          double *cost, size_t *steps_left) {
    size_t n = qp->size;
    const double *row = problem->rows + index * n;
    double excess = dot(row, x, n) - problem->limits[index], multiplier = 0;
    double scale = copysign(qp->row_scales.items[index], excess);
    excess *= scale;
    while (*steps_left > 0 && !(problem->deadline > 0 && psc_clock() > problem->deadline)) {
        --*steps_left;
        double curvature = find_directions(qp, row, scale);
        if (curvature == 0 && multiplier == 0 && excess <= problem->tolerance)
            return PSC_OK; /* an equality that the earlier ones imply */
        size_t blocking = 0;
        double partial = longest_dual_step(qp, problem->equality_count, &blocking);
        double full = curvature > 0 ? excess / curvature : INFINITY, step = fmin(partial, full);
        if (isinf(step))
            return PSC_INFEASIBLE;
        for (size_t k = qp->active_count; k < n && curvature > 0; k++)
            add_scaled(x, -step * qp->normal[k], qp->basis + k * n, n);
        add_scaled(qp->multipliers, -step, qp->dual_step, qp->active_count);
        *cost += step * curvature * (multiplier + step / 2);
        multiplier += step;
        excess -= step * curvature;
        if (full <= partial) {
            activate(qp, index, multiplier);
            return PSC_OK;
        }
        deactivate(qp, blocking);
    }
    return PSC_NOT_CONVERGED;
}

/* The inactive inequality that x lies furthest beyond, or row_count. */
static size_t worst_row(const psc_qp *qp, const psc_qp_problem *problem, const double *x) {
    size_t worst = problem->row_count;
    double furthest = problem->tolerance;
    for (size_t i = problem->equality_count; i < problem->row_count; i++) {
        double scale = qp->row_scales.items[i];
        if (scale < 0 || problem->limits[i] == INFINITY)
            continue;
        double excess =
            scale * (dot(problem->rows + i * qp->size, x, qp->size) - problem->limits[i]);
        if (excess > furthest) {
            furthest = excess;
            worst = i;
        }
    }
    return worst;
}

static psc_status measure_rows(psc_qp *qp, const psc_qp_problem *problem) {
    if (!PSC_ROOM(qp->row_scales, problem->row_count))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < problem->row_count; i++) {
        const double *row = problem->rows + i * qp->size;
        double length = sqrt(dot(row, row, qp->size)), limit = problem->limits[i];
        bool off = limit == INFINITY && i >= problem->equality_count;
        if (!off && (!isfinite(length) || !isfinite(limit)))
            return PSC_INVALID_ARGUMENT;
        qp->row_scales.items[i] = length > 0 ? 1 / length : 1;
    }
    return PSC_OK;
}

/* The minimum without constraints, x = -J J' g; returns its cost. */
static double start(psc_qp *qp, const double *gradient, double *x) {
    size_t n = qp->size;
    qp->active_count = 0;
    memcpy(qp->basis, qp->inverse_factor, n * n * sizeof(double));
    memset(x, 0, n * sizeof *x);
    for (size_t k = 0; k < n; k++)
        add_scaled(x, -dot(qp->basis + k * n, gradient, k + 1), qp->basis + k * n, k + 1);
    return dot(gradient, x, n) / 2;
}

psc_status psc_qp_solve(psc_qp *qp, const psc_qp_problem *problem, double *x, double *cost) {
    if (qp->size == 0 || problem->equality_count > problem->row_count)
        return PSC_INVALID_ARGUMENT;
    PSC_TRY(measure_rows(qp, problem));
    psc_qp_problem full = *problem;
    if (!(full.tolerance > 0))
        full.tolerance = 1e-9;
    size_t steps_left = full.max_steps ? full.max_steps : 50 + 10 * (qp->size + full.row_count);
    double value = start(qp, full.gradient, x);
    psc_status status = isfinite(value) ? PSC_OK : PSC_INVALID_ARGUMENT;
    for (size_t i = 0; i < full.equality_count && status == PSC_OK; i++)
        status = enforce(qp, &full, i, x, &value, &steps_left);
    while (status == PSC_OK) {
        size_t worst = worst_row(qp, &full, x);
        if (worst == full.row_count)
            break;
        status = enforce(qp, &full, worst, x, &value, &steps_left);
    }
    if (cost)
        *cost = value;
    return status;
}
