/* Dense, strictly convex quadratic programs, solved exactly by Goldfarb and Idnani's dual
 * active-set method:
 *     minimise x' H x / 2 + g' x   subject to   A x <= b, the first rows of which may be
 * equalities. It needs no feasible start. H is factored once and serves any number of solves. */
#ifndef PSC_GEOMETRY_QP_H
#define PSC_GEOMETRY_QP_H

#include "polyscout/base.h"

/* A workspace that grows to the largest problem it has seen, then allocates no more. */
typedef struct psc_qp psc_qp;

typedef struct psc_qp_problem {
    const double *gradient; /* g */
    const double *rows;     /* A, row-major; rows may have any scale, repeat or be zero */
    const double *limits;   /* b; INFINITY switches an inequality off */
    size_t row_count, equality_count;
    double tolerance; /* how far x may lie beyond a row's plane; 0 is 1e-9 */
    size_t max_steps; /* changes of the active set; 0 chooses by the problem's size */
    double deadline;  /* on psc_clock, s, after which no step starts; 0 is none */
} psc_qp_problem;

psc_status psc_qp_create(psc_qp **out);
void psc_qp_destroy(psc_qp *qp);

/* Factors H (size x size, row-major; only the lower triangle is read). PSC_INVALID_ARGUMENT unless
 * it is positive definite: add a small multiple of the identity to a semidefinite one. */
psc_status psc_qp_set_hessian(psc_qp *qp, size_t size, const double *hessian);

/* PSC_INFEASIBLE when the rows contradict each other, and PSC_NOT_CONVERGED when the steps or the
 * time run out; x then breaks some row, and the cost is a lower bound. The cost may be NULL. */
psc_status psc_qp_solve(psc_qp *qp, const psc_qp_problem *problem, double *x, double *cost);

#endif
