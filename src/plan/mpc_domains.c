/* The cells that each step may use: those within its reach that lie on a chain from the start. */
#include "plan/mpc.h"

#include <stdlib.h>

static bool within_reach(const psc_mpc_model *model, size_t step, const psc_cell *cell) {
    const psc_box *bounds = &cell->shape->bounds;
    for (size_t i = 0; i <= model->stride; i++) {
        const psc_box *reach = &model->points[step * model->stride + i].reach;
        for (int k = 0; k < model->dim; k++)
            if (reach->min[k] > bounds->max[k] + PSC_MAP_SLIVER ||
                reach->max[k] < bounds->min[k] - PSC_MAP_SLIVER)
                return false;
    }
    return true;
}

/* `number` is each cell's place among the candidates, plus 1. */
static psc_status admit(psc_mpc_domains *domains, const psc_cell *cell, size_t *number) {
    if (!PSC_PUSH(domains->cells, cell))
        return PSC_OUT_OF_MEMORY;
    number[cell->index] = domains->cells.count;
    return PSC_OK;
}

static psc_status find_candidates(psc_mpc_domains *domains, const psc_mpc_model *model,
                                  const psc_planner *planner, size_t *number) {
    for (size_t i = 0; i < planner->start.cells.count; i++)
        PSC_TRY(admit(domains, planner->start.cells.items[i], number));
    for (size_t step = 1; step < domains->steps; step++) {
        for (size_t i = domains->cells.count; i-- > 0;) {
            const psc_cell *cell = domains->cells.items[i];
            for (size_t j = 0; j < cell->edge_count; j++) {
                const psc_cell *next = psc_cell_neighbour(cell, j);
                if (!number[next->index] && planner_allows(planner, cell, cell->edges[j]) &&
                    within_reach(model, step, next))
                    PSC_TRY(admit(domains, next, number));
            }
        }
    }
    return PSC_OK;
}

static psc_status find_adjacent(psc_mpc_domains *domains, const psc_planner *planner,
                                const size_t *number) {
    for (size_t i = 0; i < domains->cells.count; i++) {
        const psc_cell *cell = domains->cells.items[i];
        if (!PSC_PUSH(domains->first, domains->adjacent.count) || !PSC_PUSH(domains->adjacent, i))
            return PSC_OUT_OF_MEMORY;
        for (size_t j = 0; j < cell->edge_count; j++) {
            size_t next = number[psc_cell_neighbour(cell, j)->index];
            if (next && planner_allows(planner, cell, cell->edges[j]) &&
                !PSC_PUSH(domains->adjacent, next - 1))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_PUSH(domains->first, domains->adjacent.count) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_mpc_domains_find(psc_mpc_domains *domains, const psc_mpc_model *model,
                                const psc_planner *planner) {
    domains->steps = model->problem->horizon;
    size_t *number = calloc(planner->map->cells.count, sizeof *number);
    psc_status status =
        number ? find_candidates(domains, model, planner, number) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = find_adjacent(domains, planner, number);
    free(number);
    PSC_TRY(status);
    size_t count = domains->cells.count, total = domains->steps * count;
    domains->reachable = malloc(2 * total + 1);
    if (!domains->reachable)
        return PSC_OUT_OF_MEMORY;
    domains->allowed = domains->reachable + total;
    for (size_t step = 0; step < domains->steps; step++)
        for (size_t i = 0; i < count; i++)
            domains->reachable[step * count + i] =
                (step > 0 || i < planner->start.cells.count) &&
                within_reach(model, step, domains->cells.items[i]);
    return PSC_OK;
}

void psc_mpc_domains_release(psc_mpc_domains *domains) {
    free(domains->cells.items);
    free(domains->adjacent.items);
    free(domains->first.items);
    free(domains->reachable);
}

/* Keeps a step's cells that are next to one of the other step's; false if none is left. */
static bool keep_adjacent(const psc_mpc_domains *domains, bool *step, const bool *other) {
    bool any = false;
    for (size_t i = 0; i < domains->cells.count; i++) {
        bool joined = false;
        for (size_t j = domains->first.items[i];
             step[i] && !joined && j < domains->first.items[i + 1]; j++)
            joined = other[domains->adjacent.items[j]];
        any |= step[i] = joined;
    }
    return any;
}

size_t psc_mpc_domains_narrow(const psc_mpc_domains *domains, bool *allowed) {
    size_t count = domains->cells.count;
    for (size_t step = 0; step < domains->steps; step++)
        if (!keep_adjacent(domains, allowed + step * count,
                           allowed + (step ? step - 1 : 0) * count))
            return step;
    for (size_t step = domains->steps - 1; step > 0; step--)
        keep_adjacent(domains, allowed + (step - 1) * count, allowed + step * count);
    return domains->steps;
}
