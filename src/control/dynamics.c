#include "control/dynamics.h"

#include <math.h>
#include <string.h>

void psc_integrate(psc_vector_function rates, const void *context, size_t count, double seconds,
                   double *x) {
    static const double advance[4] = {0, 0.5, 0.5, 1}, weight[4] = {1, 2, 2, 1};
    double slope[PSC_MAX_STATES] = {0}, sum[PSC_MAX_STATES] = {0}, trial[PSC_MAX_STATES];
    for (int stage = 0; stage < 4; stage++) {
        for (size_t i = 0; i < count; i++)
            trial[i] = x[i] + advance[stage] * seconds * slope[i];
        rates(context, trial, slope);
        for (size_t i = 0; i < count; i++)
            sum[i] += weight[stage] * slope[i];
    }
    for (size_t i = 0; i < count; i++)
        x[i] += seconds / 6 * sum[i];
}

void psc_jacobian(psc_vector_function function, const void *context, const double *at,
                  size_t inputs, size_t outputs, double *jacobian) {
    const double step = 1e-5;
    double x[PSC_MAX_STATES], above[PSC_MAX_STATES], below[PSC_MAX_STATES];
    memcpy(x, at, inputs * sizeof *x);
    for (size_t j = 0; j < inputs; j++) {
        x[j] = at[j] + step;
        function(context, x, above);
        x[j] = at[j] - step;
        function(context, x, below);
        x[j] = at[j];
        for (size_t i = 0; i < outputs; i++)
            jacobian[i * inputs + j] = (above[i] - below[i]) / (2 * step);
    }
}

void psc_matrix_multiply(size_t rows, size_t inner, size_t columns, const double *a,
                         const double *b, double *out) {
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++) {
            double sum = 0;
            for (size_t k = 0; k < inner; k++)
                sum += a[i * inner + k] * b[k * columns + j];
            out[i * columns + j] = sum;
        }
}

void psc_matrix_transpose(size_t rows, size_t columns, const double *a, double *out) {
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++)
            out[j * rows + i] = a[i * columns + j];
}

bool psc_all_positive(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!(values[i] > 0 && isfinite(values[i])))
            return false;
    return true;
}
