/* The Segway's model as plain vectors, for its controllers and its filter. */
#ifndef PSC_CONTROL_SEGWAY_H
#define PSC_CONTROL_SEGWAY_H

#include "polyscout/control.h"

/* The fields of psc_segway_state, in order. */
enum {
    SEGWAY_X,
    SEGWAY_Y,
    SEGWAY_SPEED,
    SEGWAY_YAW,
    SEGWAY_YAW_RATE,
    SEGWAY_PITCH,
    SEGWAY_PITCH_RATE,
    SEGWAY_STATES
};

/* Copies a caller's model, or the defaults for NULL, and checks it. */
psc_status psc_segway_take(psc_segway *ours, const psc_segway *theirs, psc_error *error);
/* The derivatives of one step by the state and then by the two torques. */
void psc_segway_linearise(const psc_segway *model, const psc_segway_state *state,
                          const double torques[2], double seconds,
                          double jacobian[SEGWAY_STATES][SEGWAY_STATES + 2]);

#endif
