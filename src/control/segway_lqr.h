/* The discrete LQR that balances the Segway at a reference speed and yaw rate. */
#ifndef PSC_CONTROL_SEGWAY_LQR_H
#define PSC_CONTROL_SEGWAY_LQR_H

#include "control/segway.h"

/* Speed, yaw rate, pitch and pitch rate. */
enum { LQR_STATES = 4 };

typedef struct psc_segway_lqr {
    psc_segway model;
    double a[LQR_STATES * LQR_STATES], b[LQR_STATES * 2]; /* one period, about standing upright */
    double gain[2 * LQR_STATES];
} psc_segway_lqr;

/* Fills all but the model. PSC_NOT_CONVERGED if no gain stabilises it. */
psc_status psc_segway_lqr_design(psc_segway_lqr *lqr, const psc_segway_controller_options *options);
/* Linear in the state and the reference (speed, yaw rate), and not limited. */
void psc_segway_lqr_torques(const psc_segway_lqr *lqr, const psc_segway_state *state,
                            const double reference[2], double torques[2]);

#endif
