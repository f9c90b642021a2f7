/* The unconstrained optimum's feedback, by Riccati's recursion. Predicting with it in the loop
 * keeps the quadratic programs well scaled when the model is unstable, as a balancing robot's is.
 */
#include "plan/mpc.h"

#include <stdlib.h>
#include <string.h>

/* Entry (r, c) of the symmetric part. */
static double symmetric(const double *matrix, size_t size, size_t r, size_t c) {
    return (matrix[r * size + c] + matrix[c * size + r]) / 2;
}

/* out = left' right, for left of inner x rows and right of inner x columns. */
static void multiply_transposed(double *out, const double *left, const double *right, size_t rows,
                                size_t inner, size_t columns) {
    memset(out, 0, rows * columns * sizeof *out);
    for (size_t i = 0; i < inner; i++)
        for (size_t r = 0; r < rows; r++)
            for (size_t c = 0; c < columns && left[i * rows + r] != 0; c++)
                out[r * columns + c] += left[i * rows + r] * right[i * columns + c];
}

/* With P the cost of the next state: K = -inv(R + B' P B) B' P A, and the cost of this state
 * becomes Q + A' P A + A' P B K. */
static psc_status step_back(const psc_mpc_problem *problem, psc_qp *qp, double *p, double *gain,
                            double *work) {
    size_t n = problem->state_count, m = problem->input_count;
    double *pa = work, *pb = pa + n * n, *apb = pb + n * m, *curvature = apb + n * m;
    multiply_transposed(pa, p, problem->a, n, n, n);
    multiply_transposed(pb, p, problem->b, n, n, m);
    multiply_transposed(apb, problem->a, pb, n, n, m);
    multiply_transposed(curvature, problem->b, pb, m, n, m);
    for (size_t i = 0; i < m * m; i++)
        curvature[i] += symmetric(problem->r, m, i / m, i % m);
    PSC_TRY(psc_qp_set_hessian(qp, m, curvature));
    for (size_t i = 0; i < n; i++)
        PSC_TRY(psc_qp_solve(qp, &(psc_qp_problem){.gradient = apb + i * m}, gain + i * m, NULL));
    multiply_transposed(p, problem->a, pa, n, n, n);
    for (size_t r = 0; r < n; r++)
        for (size_t c = 0; c <= r; c++) {
            double sum = symmetric(p, n, r, c) + symmetric(problem->q, n, r, c);
            for (size_t j = 0; j < m; j++)
                sum += apb[r * m + j] * gain[c * m + j];
            p[r * n + c] = p[c * n + r] = sum;
        }
    return PSC_OK;
}

psc_status psc_mpc_find_feedback(const psc_mpc_problem *problem, psc_qp *qp, double *gains) {
    size_t n = problem->state_count, m = problem->input_count;
    double *p = calloc(2 * n * (n + m) + m * m, sizeof *p);
    if (!p)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < n * n; i++)
        p[i] = symmetric(problem->q_final ? problem->q_final : problem->q, n, i / n, i % n);
    psc_status status = PSC_OK;
    for (size_t k = problem->horizon; k-- > 0 && status == PSC_OK;)
        status = step_back(problem, qp, p, gains + k * n * m, p + n * n);
    free(p);
    return status;
}
