/* The stages of MPC in the union of cells. */
#ifndef PSC_PLAN_MPC_H
#define PSC_PLAN_MPC_H

#include "geometry/qp.h"
#include "plan/planner.h"
#include "polyscout/mpc.h"

/* A point that must lie in a cell, as a function of the choices U: free + gain U. */
typedef struct psc_mpc_point {
    double free[3];
    double *gain;         /* 3 x (size + 1), the last column being `free` */
    bool fixed;           /* the gain is zero */
    double compliance[9]; /* gain inv(H) gain': how cheaply it moves */
    psc_box reach;        /* within the bounds on the inputs */
} psc_mpc_point;

/* The problem with its states eliminated. Input k is K_k (x_k - x_0) plus a choice, and U holds the
 * choices of all the steps. Empty when zeroed. */
typedef struct psc_mpc_model {
    const psc_mpc_problem *problem;
    int dim;
    size_t size; /* of U */
    /* Step k holds points[k * stride] to points[(k + 1) * stride], which are its two ends. */
    psc_mpc_point *points;
    size_t stride;
    psc_qp *qp; /* with the Hessian H */
    double *gradient, constant;
    double *feedback; /* each K_k, transposed */
    PSC_ARRAY(double) rows;
    PSC_ARRAY(double) limits;
    size_t bound_count; /* the first rows, which hold the bounds on states and inputs */
    double *numbers;    /* backs the gains, the gradient and the feedback */
} psc_mpc_model;

/* PSC_INVALID_ARGUMENT unless the cost is strictly convex. The program is scratch. */
psc_status psc_mpc_find_feedback(const psc_mpc_problem *problem, psc_qp *qp, double *gains);
/* Release the model whether or not this succeeds. */
psc_status psc_mpc_condense(psc_mpc_model *model, const psc_mpc_problem *problem, int dim,
                            psc_error *error);
void psc_mpc_release(psc_mpc_model *model);
/* Adds the constraint  row . point <= row.b. */
psc_status psc_mpc_constrain(psc_mpc_model *model, const psc_mpc_point *point,
                             const psc_halfspace *row);
/* Runs the user's model on the choices, and writes its inputs (which may replace them), its states
 * and all its points (3 each). */
void psc_mpc_simulate(const psc_mpc_model *model, const double *choices, double *inputs,
                      double *states, double *points);

typedef struct psc_mpc_best {
    double cost, bound; /* INFINITY without a solution, and when there is proved to be none */
    size_t node_count;
    bool stopped;       /* by a limit */
    double *choices;    /* the caller's */
    psc_cell_id *cells; /* likewise */
} psc_mpc_best;

/* Branch and bound from the planner's start, until a time on psc_clock. */
psc_status psc_mpc_search(psc_mpc_model *model, const psc_planner *planner, double deadline,
                          psc_mpc_best *best);

/* Which cells each step may still use. Empty when zeroed. */
typedef struct psc_mpc_domains {
    size_t steps;
    psc_cell_list cells;        /* the candidates, those that some step can reach */
    PSC_ARRAY(size_t) adjacent; /* candidate i itself and its neighbours, from first[i] */
    PSC_ARRAY(size_t) first;    /* one more than the candidates */
    bool *reachable, *allowed;  /* steps x candidates: before any choice, and at present */
} psc_mpc_domains;

psc_status psc_mpc_domains_find(psc_mpc_domains *domains, const psc_mpc_model *model,
                                const psc_planner *planner);
void psc_mpc_domains_release(psc_mpc_domains *domains);
/* Clears the entries (steps x candidates) that lie on no chain of cells through all the steps.
 * Returns the step at which the chains end, which is `steps` if some are whole. */
size_t psc_mpc_domains_narrow(const psc_mpc_domains *domains, bool *allowed);

#endif
