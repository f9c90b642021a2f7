/* Turning on the spot, as far as there is something to see. */
#ifndef PSC_EXPLORE_LOOK_H
#define PSC_EXPLORE_LOOK_H

#include "explore/viewpoint.h"

/* A bit for each 64th of the compass. */
typedef struct psc_look_round {
    uint64_t wanted, seen;
} psc_look_round;

/* Wants the bearings of the frontiers in view from a place. */
void psc_look_aim(psc_look_round *look, const psc_scout *scout, const double position[3]);
/* Notes what the sensor's latest scan has covered. */
void psc_look_note(psc_look_round *look, const psc_sight *sight);
/* The angle to turn by next, when the sensor faces this bearing, rad. */
double psc_look_turn(const psc_look_round *look, const psc_sight *sight, double facing,
                     double yaw_rate);

#endif
