/* Branch and bound over the cell of each step. A node fixes the cells of a few steps, and keeps
 * the other steps only inside the box round the cells that they may still use. If its optimum
 * happens to lie in a chain of cells it is a solution; otherwise the step that lies furthest
 * outside gets one child for each of its cells. The search dives for a solution, and then goes
 * on from the lowest bound. */
#include "base/heap.h"
#include "geometry/polytope.h"
#include "plan/mpc.h"
#include "polyscout/support/clock.h"

#include <stdlib.h>
#include <string.h>

#define NONE SIZE_MAX
/* 256 MB of them. Beyond that the search stops, as it does when time is up. */
enum { MAX_NODES = 1 << 23 };

typedef struct node {
    size_t parent;
    uint32_t step, cell;
} node;

typedef struct search {
    psc_mpc_model *model;
    const psc_planner *planner;
    psc_mpc_best *best;
    double deadline;
    psc_mpc_domains domains;
    PSC_ARRAY(node) nodes;
    psc_heap open;
    double cost; /* of the last relaxation, whose solution follows */
    double *choices, *inputs, *states, *points;
    bool *holding; /* steps x candidates */
} search;

static bool *allowed_at(const search *at, size_t step) {
    return at->domains.allowed + step * at->domains.cells.count;
}

/* The only cell that a step may use, or NONE. */
static size_t only_cell(const search *at, size_t step) {
    size_t found = NONE;
    for (size_t i = 0; i < at->domains.cells.count; i++) {
        if (allowed_at(at, step)[i] && found != NONE)
            return NONE;
        found = allowed_at(at, step)[i] ? i : found;
    }
    return found;
}

static void fix_cell(search *at, size_t step, size_t cell) {
    for (size_t i = 0; i < at->domains.cells.count; i++)
        allowed_at(at, step)[i] &= i == cell;
}

static void allow_all(search *at) {
    memcpy(at->domains.allowed, at->domains.reachable, at->domains.steps * at->domains.cells.count);
}

/* A point that no input moves may lie where an earlier solution left it, on a facet. */
static double margin_of(const search *at, const psc_mpc_point *point) {
    return point->fixed ? -PSC_MAP_TOLERANCE : at->planner->options.inset;
}

static psc_status confine(search *at, size_t point_index, const psc_halfspace *rows, size_t count) {
    const psc_mpc_point *point = &at->model->points[point_index];
    for (size_t i = 0; i < count; i++) {
        psc_halfspace row = rows[i];
        row.b -= margin_of(at, point);
        double furthest = 0;
        for (int k = 0; k < 3; k++)
            if (row.a[k] != 0)
                furthest += row.a[k] * (row.a[k] > 0 ? point->reach.max[k] : point->reach.min[k]);
        if (!(furthest <= row.b))
            PSC_TRY(psc_mpc_constrain(at->model, point, &row));
    }
    return PSC_OK;
}

static void box_round_allowed(const search *at, size_t step, psc_halfspace sides[6]) {
    for (int k = 0; k < 6; k++) {
        sides[k] = (psc_halfspace){.b = -INFINITY};
        sides[k].a[k / 2] = k % 2 ? 1 : -1;
    }
    for (size_t i = 0; i < at->domains.cells.count; i++) {
        const psc_box *box = &at->domains.cells.items[i]->shape->bounds;
        for (int k = 0; k < 6 && allowed_at(at, step)[i]; k++)
            sides[k].b = psc_max(sides[k].b, k % 2 ? box->max[k / 2] : -box->min[k / 2]);
    }
}

/* PSC_INFEASIBLE, PSC_NOT_CONVERGED or the optimum within the allowed cells' outlines. */
static psc_status relax(search *at) {
    psc_mpc_model *model = at->model;
    if (psc_mpc_domains_narrow(&at->domains, at->domains.allowed) < at->domains.steps)
        return PSC_INFEASIBLE;
    model->limits.count = model->bound_count;
    for (size_t step = 0, before = NONE; step < at->domains.steps; step++) {
        size_t cell = only_cell(at, step), count = 2 * (size_t)model->dim;
        psc_halfspace sides[6];
        const psc_halfspace *rows = sides;
        if (cell == NONE) {
            box_round_allowed(at, step, sides);
        } else {
            rows = at->domains.cells.items[cell]->shape->rows;
            count = at->domains.cells.items[cell]->shape->row_count;
        }
        for (size_t i = cell != NONE && cell == before; i <= model->stride; i++)
            PSC_TRY(confine(at, step * model->stride + i, rows, count));
        before = cell;
    }
    at->best->node_count++;
    psc_qp_problem program = {.gradient = model->gradient,
                              .rows = model->rows.items,
                              .limits = model->limits.items,
                              .row_count = model->limits.count,
                              .tolerance = 1e-10,
                              .deadline = at->deadline};
    psc_status status = psc_qp_solve(model->qp, &program, at->choices, &at->cost);
    if (status != PSC_OK)
        return status == PSC_INVALID_ARGUMENT ? PSC_NOT_CONVERGED : status;
    at->cost += model->constant;
    psc_mpc_simulate(model, at->choices, at->inputs, at->states, at->points);
    return PSC_OK;
}

/* The least rise in cost that would bring a step's points into a cell; 0 if they are inside. By
 * strong convexity, moving a point by d along a costs at least d^2 / (2 a' compliance a). */
static double cost_to_enter(const search *at, size_t step, size_t cell) {
    const psc_polytope *shape = at->domains.cells.items[cell]->shape;
    double rise = 0;
    for (size_t i = step * at->model->stride; i <= (step + 1) * at->model->stride; i++) {
        const psc_mpc_point *point = &at->model->points[i];
        double margin = margin_of(at, point), give[3];
        for (size_t j = 0; j < shape->row_count; j++) {
            double excess = halfspace_excess(&shape->rows[j], at->points + 3 * i) + margin;
            if (excess <= PSC_MAP_TOLERANCE / 2)
                continue;
            mat_apply(give, point->compliance, shape->rows[j].a);
            double compliance = vec_dot(give, shape->rows[j].a);
            rise = psc_max(rise, compliance > 0 ? excess * excess / (2 * compliance) : INFINITY);
        }
    }
    return rise;
}

/* Keeps the relaxation's optimum, with a chain from the narrowed `holding`. */
static void record(search *at) {
    const psc_mpc_domains *domains = &at->domains;
    if (at->cost >= at->best->cost)
        return;
    at->best->cost = at->cost;
    memcpy(at->best->choices, at->choices, at->model->size * sizeof(double));
    size_t cell = 0;
    while (!at->holding[cell])
        cell++;
    for (size_t step = 0; step < domains->steps; step++) {
        const size_t *next = domains->adjacent.items + domains->first.items[cell];
        while (!at->holding[step * domains->cells.count + *next])
            next++;
        at->best->cells[step] = domains->cells.items[cell = *next]->id;
    }
}

/* Records the optimum if a chain of cells holds it. Otherwise returns false with the step to
 * branch on, which is NONE if rounding has left it outside cells that are all fixed. */
static bool is_solution(search *at, size_t *branch) {
    size_t count = at->domains.cells.count, steps = at->domains.steps;
    double worst = 0;
    *branch = NONE;
    for (size_t step = 0; step < steps; step++) {
        double least = INFINITY;
        for (size_t i = 0; i < count; i++) {
            double rise = allowed_at(at, step)[i] ? cost_to_enter(at, step, i) : INFINITY;
            at->holding[step * count + i] = rise == 0;
            least = psc_min(least, rise);
        }
        if (least > worst && only_cell(at, step) == NONE) {
            worst = least;
            *branch = step;
        }
    }
    size_t broken = psc_mpc_domains_narrow(&at->domains, at->holding);
    if (broken == steps)
        record(at);
    for (size_t i = 0; i < steps && *branch == NONE; i++)
        if (only_cell(at, (broken + steps - i) % steps) == NONE)
            *branch = (broken + steps - i) % steps;
    return broken == steps;
}

static bool is_promising(const search *at, double bound) {
    double cost = at->best->cost;
    return cost == INFINITY ? bound < INFINITY
                            : bound < cost - at->model->problem->gap * fabs(cost);
}

/* A part of the problem that is not searched further still limits the bound. */
static void give_up(search *at, double bound) {
    at->best->bound = psc_min(at->best->bound, bound);
}

/* Queues the children, all but the best, which replaces the entry. */
static psc_status branch_on(search *at, size_t step, psc_heap_entry *entry) {
    size_t parent = entry->item;
    entry->item = NONE;
    for (size_t i = 0; i < at->domains.cells.count; i++) {
        double bound = allowed_at(at, step)[i] ? at->cost + cost_to_enter(at, step, i) : INFINITY;
        if (!is_promising(at, bound)) {
            give_up(at, bound);
            continue;
        }
        psc_heap_entry child = {bound, at->nodes.count}, other = *entry;
        if (!PSC_PUSH(at->nodes, (node){parent, (uint32_t)step, (uint32_t)i}))
            return PSC_OUT_OF_MEMORY;
        if (entry->item == NONE || bound < entry->key)
            *entry = child;
        else
            other = child;
        if (other.item != NONE)
            PSC_TRY(heap_push(&at->open, other.key, other.item));
    }
    return PSC_OK;
}

/* Replaces the entry by the child to visit next, or its item by NONE. */
static psc_status visit(search *at, psc_heap_entry *entry) {
    allow_all(at);
    for (size_t i = entry->item; i > 0; i = at->nodes.items[i].parent)
        fix_cell(at, at->nodes.items[i].step, at->nodes.items[i].cell);
    psc_status status = relax(at);
    size_t step = NONE;
    if (status == PSC_OK && is_promising(at, at->cost) && !is_solution(at, &step) && step != NONE)
        return branch_on(at, step, entry);
    if (status != PSC_INFEASIBLE)
        give_up(at, status == PSC_OK ? at->cost : entry->key);
    entry->item = NONE;
    return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
}

/* Tries one chain, whose ids lie `stride` apart, so that an early stop has an answer. */
static psc_status try_chain(search *at, const psc_cell_id *ids, size_t stride) {
    allow_all(at);
    for (size_t step = 0; step < at->domains.steps; step++)
        for (size_t i = 0; i < at->domains.cells.count; i++)
            allowed_at(at, step)[i] &= at->domains.cells.items[i]->id == ids[step * stride];
    psc_status status = relax(at);
    size_t unused;
    if (status == PSC_OK)
        is_solution(at, &unused);
    return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
}

static psc_status run(search *at) {
    const psc_mpc_problem *problem = at->model->problem;
    if (problem->guess)
        PSC_TRY(try_chain(at, problem->guess, 1));
    for (size_t i = 0; i < at->planner->start.cells.count && at->best->cost == INFINITY &&
                       psc_clock() <= at->deadline;
         i++)
        PSC_TRY(try_chain(at, &at->planner->start.cells.items[i]->id, 0));
    if (!PSC_PUSH(at->nodes, (node){0}))
        return PSC_OUT_OF_MEMORY;
    /* The root's key is the least cost without any constraint. */
    psc_heap_entry entry = {0, 0};
    psc_qp_solve(at->model->qp, &(psc_qp_problem){.gradient = at->model->gradient}, at->choices,
                 &entry.key);
    entry.key += at->model->constant;
    while (entry.item != NONE || at->open.count) {
        if (entry.item == NONE)
            entry = heap_pop(&at->open);
        if (!is_promising(at, entry.key))
            break;
        at->best->stopped = psc_clock() > at->deadline || at->nodes.count > MAX_NODES ||
                            (problem->node_limit && at->best->node_count >= problem->node_limit);
        if (at->best->stopped)
            break;
        PSC_TRY(visit(at, &entry));
    }
    at->best->stopped |= psc_clock() > at->deadline;
    if (entry.item != NONE)
        give_up(at, entry.key);
    if (at->open.count)
        give_up(at, at->open.items[0].key);
    give_up(at, at->best->cost);
    return PSC_OK;
}

psc_status psc_mpc_search(psc_mpc_model *model, const psc_planner *planner, double deadline,
                          psc_mpc_best *best) {
    size_t steps = model->problem->horizon, states = (steps + 1) * model->problem->state_count;
    search at = {.model = model, .planner = planner, .best = best, .deadline = deadline};
    best->cost = best->bound = INFINITY;
    psc_status status = psc_mpc_domains_find(&at.domains, model, planner);
    at.holding = malloc(steps * at.domains.cells.count + 1);
    at.choices =
        malloc((2 * model->size + states + 3 * (steps * model->stride + 1)) * sizeof(double));
    if (status == PSC_OK && at.holding && at.choices) {
        at.inputs = at.choices + model->size;
        at.states = at.inputs + model->size;
        at.points = at.states + states;
        status = run(&at);
    } else {
        status = PSC_OUT_OF_MEMORY;
    }
    psc_mpc_domains_release(&at.domains);
    free(at.holding);
    free(at.choices);
    free(at.nodes.items);
    free(at.open.items);
    return status;
}
