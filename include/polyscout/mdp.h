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

/* Stores outcomes in the map, in place of all earlier ones of the moves that they name. A move's
 * probabilities must sum to 1; its counts give each result its share of their sum. Amounts for
 * the same result add up. A move without outcomes always succeeds. */
PSC_API psc_status psc_map_set_outcomes(psc_map *map, const psc_outcome *outcomes, size_t count,
                                        psc_error *error);
/* Adds counts to those that the map holds, as a robot gathers them. Probabilities are refused,
 * here or stored for the same move. */
PSC_API psc_status psc_map_add_counts(psc_map *map, const psc_outcome *outcomes, size_t count,
                                      psc_error *error);
PSC_API void psc_map_clear_outcomes(psc_map *map);
PSC_API size_t psc_map_outcome_count(const psc_map *map);
/* In order of from, toward and result; NULL past the end. */
PSC_API const psc_outcome *psc_map_outcome_at(const psc_map *map, size_t index);

typedef struct psc_branch {
    size_t state;
    double probability; /* positive */
} psc_branch;

typedef struct psc_move {
    size_t from, toward; /* states */
    double cost;         /* the edge's, weighted by the terrain; paid for each try */
    size_t branch_count;
    const psc_branch *branches; /* in order of state */
} psc_move;

/* Made by the library alone, and read-only. State i is the cell of index i, and the last state is
 * "lost". A result whose cell has since been removed counts as lost. */
typedef struct psc_mdp {
    size_t state_count;
    /* State i has moves[move_start[i] .. move_start[i + 1]). */
    const size_t *move_start;
    const psc_move *moves;
    const bool *failed; /* for each state: it is lost or avoided, and has no moves */
} psc_mdp;

/* avoided has one entry a cell index (see psc_map_mark_touching), or is NULL. */
PSC_API psc_status psc_mdp_create(const psc_map *map, const bool *avoided, psc_mdp **out);
PSC_API void psc_mdp_destroy(psc_mdp *mdp);

typedef struct psc_mdp_options {
    size_t size;
    double tolerance;  /* sweeps end when no value changes by this share of itself; 1e-14 */
    size_t max_sweeps; /* for each of the two values; default 1,000,000 */
} psc_mdp_options;

typedef struct psc_decision {
    double chance;        /* the highest of reaching a goal */
    double cost;          /* the least expected; INFINITY unless reaching a goal is certain */
    double run_cost;      /* expected under the policy, until a goal or a chance of 0 is reached */
    const psc_move *move; /* in the process; NULL at a goal, and where the chance is 0 */
} psc_decision;

PSC_API void psc_mdp_defaults(psc_mdp_options *options, size_t size);
/* Value iteration. goals and policy have one entry a cell index; an avoided cell is no goal. The
 * policy attains the highest chance, and among those that do, the least expected cost. After
 * PSC_NOT_CONVERGED it is still filled in, with chances too low and costs too high. */
PSC_API psc_status psc_mdp_solve(const psc_mdp *mdp, const bool *goals,
                                 const psc_mdp_options *options, psc_decision *policy);

#ifdef __cplusplus
}
#endif
#endif
