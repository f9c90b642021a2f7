/* What the models and their controllers share: integration, linearisation and small matrices. */
#ifndef PSC_CONTROL_DYNAMICS_H
#define PSC_CONTROL_DYNAMICS_H

#include "polyscout/base.h"

#define PSC_GRAVITY 9.81 /* m/s^2 */

enum { PSC_MAX_STATES = 17 };

typedef void (*psc_vector_function)(const void *context, const double *in, double *out);

/* One classical Runge-Kutta step of x' = rates(x). */
void psc_integrate(psc_vector_function rates, const void *context, size_t count, double seconds,
                   double *x);
/* By central differences; row-major, outputs x inputs. */
void psc_jacobian(psc_vector_function function, const void *context, const double *at,
                  size_t inputs, size_t outputs, double *jacobian);

/* Row-major. out (rows x columns) = a (rows x inner) * b, and is neither of them. */
void psc_matrix_multiply(size_t rows, size_t inner, size_t columns, const double *a,
                         const double *b, double *out);
void psc_matrix_transpose(size_t rows, size_t columns, const double *a, double *out);

/* Finite and above 0. */
bool psc_all_positive(const double *values, size_t count);

#endif
