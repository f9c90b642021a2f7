/* The map as a Markov decision process. A state is a cell; an action is a move toward a
 * neighbour, which may end elsewhere. */
#ifndef POLYSCOUT_MDP_H
#define POLYSCOUT_MDP_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One way in which a move ends. */
typedef struct psc_outcome {
    psc_cell_id from, toward;
    psc_cell_id result; /* PSC_NO_CELL: the robot is lost for good */
    double amount;      /* a probability, or how often it was seen */
    bool counted;       /* which of the two; the same for all outcomes of a move */
} psc_outcome;

#ifdef __cplusplus
}
#endif
#endif
