/* Eliminates the states: x_k = free_k + gain_k U, where U holds the choices of all the steps. */
#include "plan/mpc.h"

#include <stdlib.h>
#include <string.h>

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* out (rows x columns) += left (rows x inner, its rows `stride` apart) * right (inner x columns) */
static void add_product(double *out, const double *left, size_t stride, const double *right,
                        size_t rows, size_t inner, size_t columns) {
    for (size_t r = 0; r < rows; r++)
        for (size_t i = 0; i < inner; i++)
            for (size_t c = 0; c < columns && left[r * stride + i] != 0; c++)
                out[r * columns + c] += left[r * stride + i] * right[i * columns + c];
}

/* The next three work on one state or on a matrix of them, whose last column takes the offset c.
 * Their outputs must be zeroed. */
static void advance(const psc_mpc_problem *problem, const double *state, const double *input,
                    size_t columns, double *next) {
    size_t n = problem->state_count, m = problem->input_count;
    add_product(next, problem->a, n, state, n, n, columns);
    add_product(next, problem->b, m, input, n, m, columns);
    for (size_t i = 0; i < n && problem->c; i++)
        next[(i + 1) * columns - 1] += problem->c[i];
}

static void find_position(const psc_mpc_model *model, const double *state, size_t columns,
                          double *out) {
    size_t n = model->problem->state_count, dim = (size_t)model->dim;
    if (model->problem->position)
        add_product(out, model->problem->position, n, state, dim, n, columns);
    else
        memcpy(out, state, dim * columns * sizeof *out);
}

/* A step's points, without its end. */
static void find_points(const psc_mpc_model *model, const double *state, const double *input,
                        size_t columns, double *out) {
    const psc_mpc_problem *problem = model->problem;
    size_t n = problem->state_count, m = problem->input_count, dim = (size_t)model->dim;
    find_position(model, state, columns, out);
    for (size_t i = 0; i < problem->between_count; i++) {
        const double *matrix = problem->between + i * dim * (n + m);
        add_product(out + 3 * (i + 1) * columns, matrix, n + m, state, dim, n, columns);
        add_product(out + 3 * (i + 1) * columns, matrix + n, n + m, input, dim, m, columns);
    }
}

static void add_feedback(const psc_mpc_model *model, size_t step, const double *state,
                         size_t columns, double *input) {
    size_t n = model->problem->state_count, m = model->problem->input_count;
    const double *gain = model->feedback + step * n * m;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < m; j++)
            for (size_t c = 0; c < columns; c++) {
                double start = c + 1 == columns ? model->problem->start[i] : 0;
                input[j * columns + c] += gain[i * m + j] * (state[i * columns + c] - start);
            }
}

void psc_mpc_simulate(const psc_mpc_model *model, const double *choices, double *inputs,
                      double *states, double *points) {
    const psc_mpc_problem *problem = model->problem;
    size_t n = problem->state_count, m = problem->input_count, steps = problem->horizon;
    memcpy(states, problem->start, n * sizeof *states);
    memset(states + n, 0, steps * n * sizeof *states);
    memset(points, 0, 3 * (steps * model->stride + 1) * sizeof *points);
    memmove(inputs, choices, model->size * sizeof *inputs);
    for (size_t k = 0; k < steps; k++) {
        add_feedback(model, k, states + k * n, 1, inputs + k * m);
        find_points(model, states + k * n, inputs + k * m, 1, points + 3 * k * model->stride);
        advance(problem, states + k * n, inputs + k * m, 1, states + (k + 1) * n);
    }
    find_position(model, states + steps * n, 1, points + 3 * steps * model->stride);
}

static double *add_row(psc_mpc_model *model, double limit) {
    size_t count = model->limits.count;
    if (!PSC_ROOM(model->rows, (count + 1) * model->size) || !PSC_PUSH(model->limits, limit))
        return NULL;
    return memset(model->rows.items + count * model->size, 0, model->size * sizeof(double));
}

psc_status psc_mpc_constrain(psc_mpc_model *model, const psc_mpc_point *point,
                             const psc_halfspace *row) {
    double *out = add_row(model, row->b - vec_dot(row->a, point->free));
    if (!out)
        return PSC_OUT_OF_MEMORY;
    for (size_t k = 0; k < 3; k++)
        add_product(out, row->a + k, 1, point->gain + k * (model->size + 1), 1, 1, model->size);
    return PSC_OK;
}

static psc_status add_bounds(psc_mpc_model *model, const double *values, size_t count,
                             const double *min, const double *max) {
    for (size_t i = 0; i < 2 * count; i++) {
        const double *bounds = i % 2 ? max : min, *value = values + i / 2 * (model->size + 1);
        const double sign = i % 2 ? 1 : -1;
        if (!bounds || isinf(bounds[i / 2]))
            continue;
        double *row = add_row(model, sign * (bounds[i / 2] - value[model->size]));
        if (!row)
            return PSC_OUT_OF_MEMORY;
        add_product(row, &sign, 1, value, 1, 1, model->size);
    }
    return PSC_OK;
}

/* Adds e' W e, for e = values - reference, to the cost as a quadratic form in (U, 1). */
static void add_cost(double *form, const double *values, const double *reference,
                     const double *weight, size_t count, size_t columns, double *scratch) {
    double *errors = scratch, *weighted = scratch + count * columns;
    memcpy(errors, values, count * columns * sizeof *errors);
    memset(weighted, 0, count * columns * sizeof *weighted);
    for (size_t i = 0; i < count && reference; i++)
        errors[(i + 1) * columns - 1] -= reference[i];
    add_product(weighted, weight, count, errors, count, count, columns);
    for (size_t i = 0; i < count; i++)
        add_product(form, errors + i * columns, 1, weighted + i * columns, columns, 1, columns);
}

/* Work holds the form, two states, an input and the scratch of add_cost. Without feedback, U is the
 * inputs themselves and only the points are found. */
static psc_status unroll(psc_mpc_model *model, bool feedback, double *work) {
    const psc_mpc_problem *problem = model->problem;
    size_t n = problem->state_count, m = problem->input_count, columns = model->size + 1;
    double *form = work, *state = form + columns * columns, *next = state + n * columns;
    double *input = next + n * columns, *scratch = input + m * columns;
    memset(model->numbers, 0, 3 * (problem->horizon * model->stride + 1) * columns * sizeof *work);
    memset(state, 0, n * columns * sizeof *state);
    for (size_t i = 0; i < n; i++)
        state[(i + 1) * columns - 1] = problem->start[i];
    for (size_t k = 0; k < problem->horizon; k++) {
        memset(next, 0, (n + m) * columns * sizeof *next);
        for (size_t i = 0; i < m; i++)
            input[i * columns + k * m + i] = 1;
        if (feedback)
            add_feedback(model, k, state, columns, input);
        find_points(model, state, input, columns, model->points[k * model->stride].gain);
        advance(problem, state, input, columns, next);
        memcpy(state, next, n * columns * sizeof *state);
        if (!feedback)
            continue;
        bool final = k + 1 == problem->horizon && problem->q_final;
        add_cost(form, state, problem->reference + (problem->reference_count > 1 ? k * n : 0),
                 final ? problem->q_final : problem->q, n, columns, scratch);
        add_cost(form, input, NULL, problem->r, m, columns, scratch);
        PSC_TRY(add_bounds(model, state, n, problem->state_min, problem->state_max));
        PSC_TRY(add_bounds(model, input, m, problem->input_min, problem->input_max));
    }
    if (feedback)
        PSC_TRY(add_bounds(model, state, n, problem->final_min, problem->final_max));
    find_position(model, state, columns, model->points[problem->horizon * model->stride].gain);
    model->bound_count = model->limits.count;
    return PSC_OK;
}

static psc_status set_cost(psc_mpc_model *model, const double *form, double *hessian) {
    size_t size = model->size, columns = size + 1;
    for (size_t r = 0; r < size; r++) {
        for (size_t c = 0; c < size; c++)
            hessian[r * size + c] = form[r * columns + c] + form[c * columns + r];
        model->gradient[r] = form[r * columns + size] + form[size * columns + r];
    }
    model->constant = form[columns * columns - 1];
    return isfinite(model->constant) ? psc_qp_set_hessian(model->qp, size, hessian)
                                     : PSC_INVALID_ARGUMENT;
}

/* From the point's gain without feedback. */
static void find_reach(const psc_mpc_model *model, psc_mpc_point *point) {
    const psc_mpc_problem *problem = model->problem;
    size_t size = model->size, m = problem->input_count;
    point->fixed = true;
    for (size_t k = 0; k < (size_t)model->dim; k++) {
        const double *gain = point->gain + k * (size + 1);
        point->reach.min[k] = point->reach.max[k] = gain[size];
        for (size_t i = 0; i < size; i++) {
            if (gain[i] == 0)
                continue;
            double low = gain[i] * (problem->input_min ? problem->input_min[i % m] : -INFINITY);
            double high = gain[i] * (problem->input_max ? problem->input_max[i % m] : INFINITY);
            point->reach.min[k] += psc_min(low, high);
            point->reach.max[k] += psc_max(low, high);
            point->fixed = false;
        }
    }
}

static psc_status find_compliance(psc_mpc_model *model, psc_mpc_point *point, double *scratch) {
    size_t size = model->size;
    for (size_t k = 0; k < (size_t)model->dim; k++) {
        const double *gain = point->gain + k * (size + 1);
        point->free[k] = gain[size];
        /* Without constraints, the minimum is -inv(H) gradient. */
        PSC_TRY(psc_qp_solve(model->qp, &(psc_qp_problem){.gradient = gain}, scratch, NULL));
        for (size_t j = 0; j < 3; j++)
            point->compliance[3 * k + j] = -dot(point->gain + j * (size + 1), scratch, size);
    }
    return PSC_OK;
}

static psc_status fill(psc_mpc_model *model, size_t point_count, double *work) {
    size_t columns = model->size + 1;
    for (size_t i = 0; i < point_count; i++)
        model->points[i].gain = model->numbers + 3 * i * columns;
    model->gradient = model->numbers + 3 * point_count * columns;
    model->feedback = model->gradient + columns;
    PSC_TRY(psc_qp_create(&model->qp));
    PSC_TRY(psc_mpc_find_feedback(model->problem, model->qp, model->feedback));
    PSC_TRY(unroll(model, false, work));
    for (size_t i = 0; i < point_count; i++)
        find_reach(model, &model->points[i]);
    PSC_TRY(unroll(model, true, work));
    PSC_TRY(set_cost(model, work, work + columns * columns));
    for (size_t i = 0; i < point_count; i++)
        PSC_TRY(find_compliance(model, &model->points[i], work));
    return PSC_OK;
}

psc_status psc_mpc_condense(psc_mpc_model *model, const psc_mpc_problem *problem, int dim,
                            psc_error *error) {
    size_t n = problem->state_count, m = problem->input_count;
    size_t size = problem->horizon * m, columns = size + 1;
    size_t stride = problem->between_count + 1, count = problem->horizon * stride + 1;
    *model = (psc_mpc_model){.problem = problem,
                             .dim = dim,
                             .size = size,
                             .stride = stride,
                             .points = calloc(count, sizeof *model->points),
                             .numbers = calloc((3 * count + 1 + n) * columns, sizeof(double))};
    double *work = calloc((2 * columns + 4 * (n + m)) * columns, sizeof *work);
    psc_status status =
        model->points && model->numbers && work ? fill(model, count, work) : PSC_OUT_OF_MEMORY;
    free(work);
    if (status == PSC_INVALID_ARGUMENT)
        return PSC_FAIL(error, status,
                        "the cost is not strictly convex, or overflows: R must be positive "
                        "definite, and Q semidefinite and mindful of every unstable state");
    return status;
}

void psc_mpc_release(psc_mpc_model *model) {
    psc_qp_destroy(model->qp);
    free(model->points);
    free(model->numbers);
    free(model->rows.items);
    free(model->limits.items);
}
