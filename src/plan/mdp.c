/* Builds the decision process from a map's edges, terrain and outcomes. */
#include "map/map.h"
#include "map/places.h"

#include <stdlib.h>

typedef struct builder {
    const psc_map *map;
    size_t outcome; /* the next one; moves are made in the order that outcomes are stored in */
    size_t branch_count;
    psc_branch *branches;
} builder;

typedef struct process {
    psc_mdp mdp;
    psc_branch *branches;
} process;

/* Steps past the outcomes of a move, and counts them. */
static size_t take_outcomes(builder *build, psc_cell_id from, psc_cell_id toward) {
    size_t count = 0;
    for (const psc_outcome *next; (next = psc_map_outcome_at(build->map, build->outcome));) {
        if (next->from > from || (next->from == from && next->toward > toward))
            break;
        count += next->from == from && next->toward == toward;
        build->outcome++;
    }
    return count;
}

static void add_branch(builder *build, psc_move *move, size_t state, double probability) {
    if (!(probability > 0))
        return;
    build->branches[build->branch_count++] = (psc_branch){state, probability};
    move->branch_count++;
}

static void add_branches(builder *build, psc_move *move, psc_cell_id from, psc_cell_id toward) {
    move->branches = build->branches + build->branch_count;
    size_t count = take_outcomes(build, from, toward);
    if (!count) {
        add_branch(build, move, move->toward, 1);
        return;
    }
    const psc_outcome *outcomes = psc_map_outcome_at(build->map, build->outcome - count);
    double sum = 0, lost = 0;
    for (size_t i = 0; i < count; i++)
        sum += outcomes[i].amount;
    for (size_t i = 0; i < count; i++) {
        const psc_cell *result = psc_map_cell(build->map, outcomes[i].result);
        if (result)
            add_branch(build, move, result->index, outcomes[i].amount / sum);
        else
            lost += outcomes[i].amount;
    }
    add_branch(build, move, psc_map_cell_count(build->map), lost / sum);
}

static void fill(const psc_map *map, const bool *avoided, const double *weights, process *made) {
    size_t *move_start = (size_t *)made->mdp.move_start, count = 0;
    psc_move *moves = (psc_move *)made->mdp.moves;
    bool *failed = (bool *)made->mdp.failed;
    builder build = {.map = map, .branches = made->branches};
    for (size_t i = 0; i < made->mdp.state_count; i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        failed[i] = !cell || (avoided && avoided[i]);
        for (size_t j = 0; !failed[i] && j < cell->edge_count; j++) {
            const psc_cell *other = psc_cell_neighbour(cell, j);
            moves[count] = (psc_move){
                .from = i,
                .toward = other->index,
                .cost = psc_move_weighted(cell, other, cell->edges[j], weights),
            };
            add_branches(&build, &moves[count++], cell->id, other->id);
        }
        move_start[i + 1] = count;
    }
}

psc_status psc_mdp_create(const psc_map *map, const bool *avoided, psc_mdp **out) {
    if (!map || !out)
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    process *made = malloc(sizeof *made);
    if (!made)
        return PSC_OUT_OF_MEMORY;
    size_t states = psc_map_cell_count(map) + 1, moves = 2 * psc_map_edge_count(map) + 1;
    made->mdp = (psc_mdp){.state_count = states,
                          .move_start = calloc(states + 1, sizeof(size_t)),
                          .moves = calloc(moves, sizeof(psc_move)),
                          .failed = calloc(states, sizeof(bool))};
    made->branches = calloc(moves + psc_map_outcome_count(map), sizeof(psc_branch));
    double *weights = calloc(states, sizeof *weights);
    psc_status status = PSC_OUT_OF_MEMORY;
    if (made->mdp.move_start && made->mdp.moves && made->mdp.failed && made->branches && weights)
        status = psc_map_terrain(map, weights);
    if (status == PSC_OK) {
        fill(map, avoided, weights, made);
        *out = &made->mdp;
    } else {
        psc_mdp_destroy(&made->mdp);
    }
    free(weights);
    return status;
}

void psc_mdp_destroy(psc_mdp *mdp) {
    if (!mdp)
        return;
    free((void *)mdp->move_start);
    free((void *)mdp->moves);
    free((void *)mdp->failed);
    free(((process *)mdp)->branches);
    free(mdp);
}
