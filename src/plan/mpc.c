/* MPC's public face: checks the problem, and reports what the search found. */
#include "plan/mpc.h"

#include "polyscout/support/clock.h"

#include <stdlib.h>

void psc_mpc_defaults(psc_mpc_problem *problem, size_t size) {
    const psc_mpc_problem defaults = {.size = sizeof defaults,
                                      .horizon = 16,
                                      .reference_count = 1,
                                      .time_limit = 1,
                                      .gap = 1e-6,
                                      .level = NAN};
    psc_options_give(problem, size, &defaults, sizeof defaults);
}

static psc_status check_sizes(const psc_mpc_problem *problem, int dim, psc_error *error) {
    size_t n = problem->state_count, m = problem->input_count, steps = problem->horizon;
    if (!n || !m || !steps || n > PSC_MPC_MAX_SIZE || m > PSC_MPC_MAX_SIZE / steps)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "%zu states, %zu inputs and a horizon of %zu: the states, and the inputs "
                        "times the horizon, must be from 1 to %d",
                        n, m, steps, PSC_MPC_MAX_SIZE);
    if (!problem->position && n < (size_t)dim)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "%zu states hold no position in %dD; give its matrix", n, dim);
    if (problem->between_count > PSC_MPC_MAX_BETWEEN)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%zu points between steps; the limit is %d",
                        problem->between_count, PSC_MPC_MAX_BETWEEN);
    if (problem->reference_count != 1 && problem->reference_count != steps)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%zu reference states; give 1 or %zu",
                        problem->reference_count, steps);
    if (!(problem->time_limit > 0) || !(problem->gap >= 0 && problem->gap < 1))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the time limit must be above 0, and the gap from 0 to below 1");
    return PSC_OK;
}

static psc_status check_bounds(const char *name, const double *min, const double *max, size_t count,
                               psc_error *error) {
    for (size_t i = 0; i < count; i++) {
        double low = min ? min[i] : -INFINITY, high = max ? max[i] : INFINITY;
        if (!(low <= high) || low == INFINITY || high == -INFINITY)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "the bounds of %s %zu, from %g to %g, hold nothing", name, i, low,
                            high);
    }
    return PSC_OK;
}

static psc_status check_problem(const psc_mpc_problem *problem, int dim, psc_error *error) {
    PSC_TRY(check_sizes(problem, dim, error));
    size_t n = problem->state_count, m = problem->input_count, d = (size_t)dim;
    const struct {
        const char *name;
        const double *values;
        size_t count;
    } arrays[] = {{"A", problem->a, n * n},
                  {"B", problem->b, n * m},
                  {"c", problem->c, problem->c ? n : 0},
                  {"the position matrix", problem->position, problem->position ? d * n : 0},
                  {"between", problem->between, problem->between_count * d * (n + m)},
                  {"Q", problem->q, n * n},
                  {"R", problem->r, m * m},
                  {"the final Q", problem->q_final, problem->q_final ? n * n : 0},
                  {"the start", problem->start, n},
                  {"the reference", problem->reference, problem->reference_count * n}};
    for (size_t i = 0; i < PSC_COUNT(arrays); i++)
        for (size_t j = 0; j < arrays[i].count; j++)
            if (!arrays[i].values || !isfinite(arrays[i].values[j]))
                return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%s is missing or not finite",
                                arrays[i].name);
    PSC_TRY(check_bounds("state", problem->state_min, problem->state_max, n, error));
    PSC_TRY(check_bounds("final state", problem->final_min, problem->final_max, n, error));
    return check_bounds("input", problem->input_min, problem->input_max, m, error);
}

static psc_status explain(const psc_mpc_best *best, psc_error *error) {
    if (best->bound == INFINITY)
        return PSC_FAIL(error, PSC_INFEASIBLE,
                        "infeasible: no inputs keep the model within its bounds and inside the "
                        "cells over the whole horizon");
    return PSC_FAIL(error, PSC_NOT_CONVERGED,
                    "no solution after %zu nodes, and no proof that there is none: %s",
                    best->node_count,
                    best->stopped ? "the search reached its limit"
                                  : "the model is too badly scaled to solve accurately");
}

static psc_status solve(psc_mpc_model *model, const psc_planner *planner, double deadline,
                        psc_mpc_solution **out, psc_error *error) {
    const psc_mpc_problem *problem = model->problem;
    size_t steps = problem->horizon, state_numbers = (steps + 1) * problem->state_count;
    size_t numbers = model->size + state_numbers + 3 * (steps * model->stride + 1);
    psc_mpc_solution *solution =
        malloc(sizeof *solution + numbers * sizeof(double) + steps * sizeof(psc_cell_id));
    if (!solution)
        return PSC_OUT_OF_MEMORY;
    double *inputs = (double *)(solution + 1), *states = inputs + model->size;
    double *points = states + state_numbers;
    psc_mpc_best best = {.choices = inputs, .cells = (psc_cell_id *)(inputs + numbers)};
    psc_status status = psc_mpc_search(model, planner, deadline, &best);
    if (status != PSC_OK || best.cost == INFINITY) {
        free(solution);
        return status == PSC_OK ? explain(&best, error) : status;
    }
    psc_mpc_simulate(model, inputs, inputs, states, points);
    for (size_t k = 1; k <= steps; k++)
        vec_copy(points + 3 * k, points + 3 * k * model->stride);
    for (size_t k = 0; planner->map->body.ground && k <= steps; k++)
        points[3 * k + 2] = psc_polytope_floor_at(
            psc_map_cell(planner->map, best.cells[k ? k - 1 : 0])->shape, points + 3 * k);
    psc_planner_name_origins(planner, best.cells, steps);
    *solution =
        (psc_mpc_solution){.optimal = best.bound >= best.cost - problem->gap * fabs(best.cost),
                           .cost = best.cost,
                           .bound = best.bound,
                           .node_count = best.node_count,
                           .horizon = steps,
                           .cells = best.cells,
                           .inputs = inputs,
                           .states = states,
                           .positions = points};
    *out = solution;
    return PSC_OK;
}

psc_status psc_mpc_solve(const psc_map *map, const psc_mpc_problem *problem,
                         const psc_plan_options *options, psc_mpc_solution **out,
                         psc_error *error) {
    double began = psc_clock();
    psc_mpc_problem full;
    psc_mpc_defaults(&full, sizeof full);
    if (out)
        *out = NULL;
    if (!out || !problem || !psc_options_take(&full, sizeof full, problem))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "give a problem filled by psc_mpc_defaults, and a place for the solution");
    psc_planner planner;
    psc_mpc_model model = {0};
    psc_status status = psc_planner_open(&planner, map, options, error);
    planner.options.project_start = false;
    if (status == PSC_OK)
        status = check_problem(&full, map->dim, error);
    if (status == PSC_OK)
        status = psc_mpc_condense(&model, &full, map->dim, error);
    if (status == PSC_OK) {
        const double *at = model.points[0].free;
        const double start[3] = {at[0], at[1], map->body.ground ? full.level : at[2]};
        status = psc_planner_place(&planner, &planner.start, start, error);
    }
    if (status == PSC_OK)
        status = solve(&model, &planner, began + full.time_limit, out, error);
    psc_mpc_release(&model);
    return psc_planner_close(&planner, status, error);
}

void psc_mpc_solution_destroy(psc_mpc_solution *solution) {
    free(solution);
}
