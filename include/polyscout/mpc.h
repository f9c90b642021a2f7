/* Model predictive control in the union of the cells (the paper's last remark).
 *
 *     minimise    the sum over steps k = 0 .. N-1 of  e' Q e + u_k' R u_k,  e = x_(k+1) - reference
 *     subject to  x_(k+1) = A x_k + B u_k + c,  and the bounds on x_(k+1) and u_k;
 *                 both ends of each step lie in one cell, so that no corner is cut;
 *                 the cells of successive steps are the same, or share an edge.
 *
 * The choice of cells makes it a mixed-integer program, which is solved by branch and bound. */
#ifndef POLYSCOUT_MPC_H
#define POLYSCOUT_MPC_H

#include "polyscout/plan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The last limits both the horizon times the inputs and the number of states. */
enum { PSC_MPC_MAX_BETWEEN = 16, PSC_MPC_MAX_SIZE = 512 };

/* Matrices are row-major. With n states and m inputs on a map of d dimensions: */
typedef struct psc_mpc_problem {
    size_t size;
    size_t state_count, input_count; /* n, m */
    size_t horizon;                  /* N; default 16 */
    const double *a, *b;             /* n x n, n x m */
    const double *c;                 /* n, or NULL for 0 */
    const double *position;          /* d x n, giving metres; NULL takes the first d states */
    /* Further points that must lie in each step's cell, each a d x (n + m) matrix applied to x_k
     * and u_k. The control points of the motion between two steps keep all of it inside: for a
     * point mass that is the one point p + v dt / 2. */
    const double *between;
    size_t between_count;
    const double *q, *r;   /* n x n and semidefinite, m x m and definite */
    const double *q_final; /* replaces q in the last step, unless NULL */
    const double *state_min, *state_max, *input_min, *input_max; /* NULL or infinite for none */
    /* Further bounds on x_N. If they leave the model at rest, a solution shifted by a step is a
     * solution of the next problem, so a controller never runs out of answers. */
    const double *final_min, *final_max;

    const double *start;     /* x_0 */
    const double *reference; /* states */
    size_t reference_count;  /* 1 (default), or N: one for each of x_1 .. x_N */
    /* N cells to try first, such as the last solution's shifted by a step, or NULL. */
    const psc_cell_id *guess;

    double time_limit; /* on the wall, s; default 1 */
    size_t node_limit; /* a limit that gives repeatable results; 0 (default) is none */
    double gap;        /* a cost within this share of the bound is optimal; default 1e-6 */
    /* On the ground the model moves as seen from above, from the level beneath this height, m; the
     * lowest with the default, NAN. */
    double level;
} psc_mpc_problem;

/* It keeps every constraint, whether or not it is optimal. */
typedef struct psc_mpc_solution {
    bool optimal;
    double cost;
    double bound;             /* no solution costs less */
    size_t node_count;        /* quadratic programs solved */
    size_t horizon;           /* N */
    const psc_cell_id *cells; /* N; step k stays in cells[k] */
    const double *inputs;     /* N x m */
    const double *states;     /* (N + 1) x n, from the start */
    const double *positions;  /* (N + 1) x 3, m */
} psc_mpc_solution;

PSC_API void psc_mpc_defaults(psc_mpc_problem *problem, size_t size);

/* Of the route options, the exclusions and both clearances apply, and every point that the
 * inputs can move keeps the whole inset. PSC_INFEASIBLE is a proof that there is no solution;
 * PSC_NOT_CONVERGED means that the search stopped with neither a solution nor that proof. */
PSC_API psc_status psc_mpc_solve(const psc_map *map, const psc_mpc_problem *problem,
                                 const psc_plan_options *options, psc_mpc_solution **out,
                                 psc_error *error);
PSC_API void psc_mpc_solution_destroy(psc_mpc_solution *solution);

#ifdef __cplusplus
}
#endif
#endif
