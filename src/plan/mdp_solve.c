/* Value iteration. Searches of the graph settle which chances are exactly 0 or 1, since iteration
 * can only approach those. The other chances then rise from 0, and the costs fall from above: from
 * below, a loop of free moves would pass for a way to the goal. */
#include "base/base.h"
#include "polyscout/mdp.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

/* Moves whose chances differ by less than this share are equally good. */
#define TIE 1e-12
/* The costs start this many times above the dearest move's. */
#define COST_CEILING 1e30

typedef struct state {
    double chance, cost;
    const psc_move *move;
    bool goal, certain, reached;
} state;

typedef struct solver {
    const psc_mdp *mdp;
    psc_mdp_options options;
    state *states;
    /* The moves that may end in state i are entries[entry_start[i] .. entry_start[i + 1]). */
    size_t *entry_start, *entries;
    size_t *order, order_count; /* the states that can reach a goal, nearest first */
} solver;

static size_t move_count(const psc_mdp *mdp) {
    return mdp->move_start[mdp->state_count];
}

static bool list_entries(solver *solve) {
    const psc_mdp *mdp = solve->mdp;
    size_t *start = solve->entry_start;
    for (size_t i = 0; i < move_count(mdp); i++)
        for (size_t j = 0; j < mdp->moves[i].branch_count; j++)
            start[mdp->moves[i].branches[j].state]++;
    for (size_t i = 0; i < mdp->state_count; i++)
        start[i + 1] += start[i];
    solve->entries = calloc(start[mdp->state_count] + 1, sizeof *solve->entries);
    for (size_t i = 0; solve->entries && i < move_count(mdp); i++)
        for (size_t j = 0; j < mdp->moves[i].branch_count; j++)
            solve->entries[--start[mdp->moves[i].branches[j].state]] = i;
    return solve->entries;
}

static bool stays_certain(const solver *solve, const psc_move *move) {
    for (size_t i = 0; i < move->branch_count; i++)
        if (!solve->states[move->branches[i].state].certain)
            return false;
    return true;
}

/* Goes backward from the goals, breadth first. */
static void search(solver *solve, bool only_certain) {
    solve->order_count = 0;
    for (size_t i = 0; i < solve->mdp->state_count; i++) {
        solve->states[i].reached = solve->states[i].goal;
        if (solve->states[i].goal)
            solve->order[solve->order_count++] = i;
    }
    for (size_t next = 0; next < solve->order_count; next++) {
        const size_t *range = solve->entry_start + solve->order[next];
        for (size_t i = range[0]; i < range[1]; i++) {
            const psc_move *move = &solve->mdp->moves[solve->entries[i]];
            if (solve->states[move->from].reached || (only_certain && !stays_certain(solve, move)))
                continue;
            solve->states[move->from].reached = true;
            solve->order[solve->order_count++] = move->from;
        }
    }
}

/* The largest set from which a goal can be reached by moves that never leave the set. */
static void find_certain(solver *solve) {
    size_t count = solve->mdp->state_count, before;
    for (size_t i = 0; i < count; i++)
        solve->states[i].certain = true;
    do {
        before = count;
        search(solve, true);
        count = solve->order_count;
        for (size_t i = 0; i < solve->mdp->state_count; i++)
            solve->states[i].certain = solve->states[i].reached;
    } while (count != before);
}

/* The values of trying a move until the robot leaves its cell. Solving for the retries here keeps
 * a move that nearly always sticks from taking millions of sweeps. */
static state try_move(const solver *solve, const psc_move *move) {
    double leaves = 0, chance = 0, cost = move->cost;
    for (size_t i = 0; i < move->branch_count; i++) {
        const psc_branch *branch = &move->branches[i];
        if (branch->state == move->from)
            continue;
        leaves += branch->probability;
        chance += branch->probability * solve->states[branch->state].chance;
        cost += branch->probability * solve->states[branch->state].cost;
    }
    if (!(leaves > 0))
        return (state){.cost = INFINITY};
    return (state){.chance = chance / leaves, .cost = cost / leaves};
}

/* These two improve a state by one of its moves, and tell whether that changed it much. */
static bool raise_chance(const solver *solve, state *here, const psc_move *move) {
    if (here->certain)
        return false;
    double chance = psc_min(try_move(solve, move).chance, 1), before = here->chance;
    if (chance > before) {
        here->chance = chance;
        here->move = move;
    }
    return chance > before * (1 + solve->options.tolerance);
}

/* A tie never changes the move, which keeps the policy out of loops. */
static bool lower_cost(const solver *solve, state *here, const psc_move *move) {
    state tried = try_move(solve, move);
    bool safest =
        here->certain ? stays_certain(solve, move) : tried.chance >= here->chance * (1 - TIE);
    if (!safest || !(tried.cost < here->cost * (1 - solve->options.tolerance)))
        return false;
    here->cost = tried.cost;
    here->move = move;
    return true;
}

/* Gauss-Seidel sweeps. False if they run out. */
static bool iterate(solver *solve, bool (*improve)(const solver *, state *, const psc_move *)) {
    const psc_mdp *mdp = solve->mdp;
    bool changed = true;
    for (size_t sweep = 0; changed && sweep < solve->options.max_sweeps; sweep++) {
        changed = false;
        for (size_t i = 0; i < solve->order_count; i++) {
            size_t index = solve->order[i];
            state *here = &solve->states[index];
            for (size_t j = mdp->move_start[index]; !here->goal && j < mdp->move_start[index + 1];
                 j++)
                changed |= improve(solve, here, &mdp->moves[j]);
        }
    }
    return !changed;
}

static bool find_values(solver *solve) {
    const psc_mdp *mdp = solve->mdp;
    find_certain(solve);
    search(solve, false);
    for (size_t i = 0; i < mdp->state_count; i++)
        solve->states[i].chance = solve->states[i].certain;
    bool converged = iterate(solve, raise_chance);

    double dearest = 1;
    for (size_t i = 0; i < move_count(mdp); i++)
        dearest = psc_max(dearest, mdp->moves[i].cost);
    double ceiling = psc_min(COST_CEILING * dearest, 1e300);
    for (size_t i = 0; i < mdp->state_count; i++)
        if (solve->states[i].chance > 0 && !solve->states[i].goal)
            solve->states[i].cost = ceiling;
    converged &= iterate(solve, lower_cost);
    /* Progress too slow to see in a sweep leaves a cost near where it started. */
    for (size_t i = 0; i < mdp->state_count; i++)
        converged &= solve->states[i].cost < 1e-6 * ceiling;
    return converged;
}

void psc_mdp_defaults(psc_mdp_options *options, size_t size) {
    const psc_mdp_options ours = {.size = sizeof ours, .tolerance = 1e-14, .max_sweeps = 1000000};
    psc_options_give(options, size, &ours, sizeof ours);
}

static psc_status solve_for(solver *solve, const bool *goals, psc_decision *policy) {
    if (!solve->states || !solve->entry_start || !solve->order || !list_entries(solve))
        return PSC_OUT_OF_MEMORY;
    size_t cell_count = solve->mdp->state_count - 1;
    for (size_t i = 0; i < cell_count; i++)
        solve->states[i].goal = goals[i] && !solve->mdp->failed[i];
    bool converged = find_values(solve);
    for (size_t i = 0; i < cell_count; i++) {
        const state *found = &solve->states[i];
        policy[i] = (psc_decision){.chance = found->chance,
                                   .cost = found->certain ? found->cost : INFINITY,
                                   .run_cost = found->cost,
                                   .move = found->move};
    }
    return converged ? PSC_OK : PSC_NOT_CONVERGED;
}

psc_status psc_mdp_solve(const psc_mdp *mdp, const bool *goals, const psc_mdp_options *options,
                         psc_decision *policy) {
    solver solve = {.mdp = mdp};
    psc_mdp_defaults(&solve.options, sizeof solve.options);
    if (!mdp || !goals || !policy ||
        !psc_options_take(&solve.options, sizeof solve.options, options) ||
        !(solve.options.tolerance >= 1e-15 && solve.options.tolerance < 1))
        return PSC_INVALID_ARGUMENT;
    solve.states = calloc(mdp->state_count, sizeof *solve.states);
    solve.entry_start = calloc(mdp->state_count + 1, sizeof *solve.entry_start);
    solve.order = calloc(mdp->state_count, sizeof *solve.order);
    psc_status status = solve_for(&solve, goals, policy);
    free(solve.states);
    free(solve.entry_start);
    free(solve.entries);
    free(solve.order);
    return status;
}
