/* Model predictive control of the Segway inside the cells.
 *
 * The plant is unstable, so it is predicted with the LQR closed round it, and the variables are
 * that loop's references: a speed and a yaw rate for each move, then 0 while the robot comes to
 * rest. Each predicted position is held in the cell that best holds it under the previous plan,
 * which makes the union's constraint convex. Two slacks keep the QP feasible. */
#ifndef PSC_CONTROL_SEGWAY_MPC_H
#define PSC_CONTROL_SEGWAY_MPC_H

#include "base/base.h"
#include "control/segway_lqr.h"
#include "geometry/qp.h"

enum {
    MPC_MOVES = 10,
    MPC_NODES_A_MOVE = 2, /* a node is about 0.05 s, or 5 cm */
    MPC_NODES = MPC_MOVES * MPC_NODES_A_MOVE + 20,
    MPC_CELL_SLACK = 2 * MPC_MOVES,
    MPC_LIMIT_SLACK,
    MPC_VARIABLES
};

/* A linear function of the variables. */
typedef struct psc_mpc_row {
    double of[MPC_VARIABLES];
} psc_mpc_row;

/* What is predicted at a node. */
enum { MPC_SPEED, MPC_YAW_RATE, MPC_DISTANCE, MPC_YAW, MPC_LEFT, MPC_RIGHT, MPC_OUTPUTS };

typedef struct psc_segway_mpc {
    const psc_segway_lqr *lqr;
    const psc_segway_controller_options *options;
    int periods_a_node;
    double step[SEGWAY_STATES][SEGWAY_STATES + 2];
    /* An output is unforced + forced . variables. */
    psc_mpc_row forced[MPC_NODES][MPC_OUTPUTS];
    double unforced[MPC_NODES][MPC_OUTPUTS];
    double allowance; /* how far short of the inset a robot that lost its cell may stay, m */
    bool has_solved;
    double position[3], shortfall; /* at the last solve */

    psc_qp *qp;
    double hessian[MPC_VARIABLES][MPC_VARIABLES], gradient[MPC_VARIABLES];
    PSC_ARRAY(psc_mpc_row) rows;
    PSC_ARRAY(double) limits;
    double plan[MPC_VARIABLES];
} psc_segway_mpc;

/* The struct starts zeroed; the LQR and the options are borrowed. */
psc_status psc_segway_mpc_init(psc_segway_mpc *mpc, const psc_segway_lqr *lqr,
                               const psc_segway_controller_options *options);
void psc_segway_mpc_release(psc_segway_mpc *mpc);
/* Leaves the references to use now in plan[0] and plan[1]. The map has a cell at least. */
psc_status psc_segway_mpc_solve(psc_segway_mpc *mpc, const psc_map *map,
                                const psc_segway_state *state, double reference_speed,
                                const double wanted[2]);

#endif
