/* The options of a query, the map that it searches, and the weights of the cells. */
#include "plan/planner.h"

#include <inttypes.h>
#include <stdlib.h>

void psc_plan_defaults(psc_plan_options *options, size_t size) {
    const psc_plan_options defaults = {.size = sizeof defaults, .terrain = true};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

static psc_status check_options(const psc_plan_options *options, psc_error *error) {
    if (options->kind != PSC_ROUTE_SHORTEST && options->kind != PSC_ROUTE_PORTALS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "unknown kind of route %d", options->kind);
    const struct {
        const char *name;
        double value;
    } amounts[] = {{"inset", options->inset},
                   {"least clearance", options->min_clearance},
                   {"clearance", options->clearance},
                   {"bound on the cost of moves", options->move_cost_bound}};
    for (size_t i = 0; i < PSC_COUNT(amounts); i++)
        if (!(amounts[i].value >= 0) || isinf(amounts[i].value))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the %s must be 0 or more, not %g",
                            amounts[i].name, amounts[i].value);
    if (!(options->max_shift >= 0))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the greatest shift must be 0 or more, not %g",
                        options->max_shift);
    for (size_t i = 0; i < options->avoid_count; i++)
        if (!options->avoid || !options->avoid[i])
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a place to avoid has no name");
    return PSC_OK;
}

static psc_status exclude_avoided(psc_planner *planner, psc_error *error) {
    size_t count = planner->map->cells.count;
    bool *avoided = calloc(count + 1, sizeof *avoided);
    psc_status status = avoided ? PSC_OK : PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < planner->options.avoid_count && status == PSC_OK; i++)
        status = psc_map_mark_touching(planner->map, planner->options.avoid[i], avoided, error);
    for (size_t i = 0; i < count && status == PSC_OK; i++)
        if (avoided[i])
            planner->weights[i] = INFINITY;
    free(avoided);
    return status;
}

static psc_status weigh_cells(psc_planner *planner, bool whole, psc_error *error) {
    const psc_map *map = planner->map;
    const psc_plan_options *options = &planner->options;
    double *weights = planner->weights = malloc((map->cells.count + 1) * sizeof *weights);
    if (!weights)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < map->cells.count; i++)
        weights[i] = 1;
    if (options->terrain)
        PSC_TRY(psc_map_terrain(map, weights));
    if (whole)
        PSC_TRY(exclude_avoided(planner, error));
    planner->least_weight = INFINITY;
    for (size_t i = 0; i < map->cells.count; i++) {
        const psc_cell *cell = &map->cells.items[i]->cell;
        double factor = options->cell_weight ? options->cell_weight(options->context, cell) : 1;
        if (!(factor >= 1e-6 && factor <= 1e6) && factor != INFINITY)
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "cell %" PRId64 " weighs %g; give 1e-6 to 1e6, or infinity", cell->id,
                            factor);
        weights[i] *= factor;
        planner->least_weight = psc_min(planner->least_weight, weights[i]);
    }
    return PSC_OK;
}

psc_status psc_planner_read_options(const psc_plan_options *given, psc_plan_options *options,
                                    psc_error *error) {
    psc_plan_defaults(options, sizeof *options);
    if (!psc_options_take(options, sizeof *options, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "fill the options with psc_plan_defaults");
    return check_options(options, error);
}

static psc_status open_cells(psc_planner *planner, const psc_map *map,
                             const psc_plan_options *options, bool whole, psc_error *error) {
    *planner = (psc_planner){.map = map, .parts = {.whole = map}, .least_weight = 1};
    if (!map)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no map to plan on");
    PSC_TRY(psc_planner_read_options(options, &planner->options, error));
    options = &planner->options;
    bool weighted = options->cell_weight || (whole && options->avoid_count) ||
                    (options->terrain && (psc_map_label_count(map) || map->body.ground));
    return weighted ? weigh_cells(planner, whole, error) : PSC_OK;
}

psc_status psc_planner_open_whole(psc_planner *planner, const psc_map *map,
                                  const psc_plan_options *options, psc_error *error) {
    PSC_TRY(open_cells(planner, map, options, true, error));
    if (planner->options.clearance > 0)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "a chain of whole cells cannot keep a clearance; plan between points");
    return PSC_OK;
}

psc_status psc_planner_weigh_parts(psc_planner *planner) {
    if (!planner->whole_weights)
        return PSC_OK;
    size_t count = planner->map->cells.count;
    double *weights = realloc(planner->weights, (count + 1) * sizeof *weights);
    if (!weights)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++) {
        const psc_cell *origin = planner_origin(planner, psc_map_cell_at(planner->map, i));
        weights[i] = planner->whole_weights[origin->index];
    }
    planner->weights = weights;
    return PSC_OK;
}

psc_status psc_planner_open(psc_planner *planner, const psc_map *map,
                            const psc_plan_options *options, psc_error *error) {
    PSC_TRY(open_cells(planner, map, options, false, error));
    options = &planner->options;
    if (options->avoid_count) {
        PSC_TRY(psc_parts_avoid(&planner->parts, options->avoid, options->avoid_count, error));
        planner->map = planner->parts.avoiding;
    }
    if (options->clearance > 0)
        PSC_TRY(psc_parts_narrow(&planner->parts, options->clearance, &planner->map));
    if (!planner_has_parts(planner))
        return PSC_OK;
    planner->whole_weights = planner->weights;
    planner->weights = NULL;
    return psc_planner_weigh_parts(planner);
}

psc_status psc_planner_close(psc_planner *planner, psc_status status, psc_error *error) {
    free(planner->weights);
    free(planner->whole_weights);
    free(planner->start.cells.items);
    free(planner->goal.cells.items);
    psc_parts_release(&planner->parts);
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "out of memory while planning");
    return status;
}

void psc_planner_name_origins(const psc_planner *planner, psc_cell_id *cells, size_t count) {
    for (size_t i = 0; i < count && planner_has_parts(planner); i++)
        if (cells[i] != PSC_NO_CELL)
            cells[i] = parts_origin(&planner->parts, cells[i])->id;
}

double psc_planner_overlap(const psc_planner *planner, const psc_edge *edge) {
    const psc_map *whole = planner->parts.whole;
    psc_cell_id ends[] = {edge->cells[0], edge->cells[1]};
    psc_planner_name_origins(planner, ends, PSC_COUNT(ends));
    if (ends[0] == ends[1])
        return INFINITY;
    const psc_edge *origin = psc_map_edge(whole, ends[0], ends[1]);
    return origin ? origin->clearance : -1;
}

double psc_planner_move_cost(const psc_planner *planner, const psc_cell *from,
                             const psc_edge *edge) {
    const psc_cell *to = planner_origin(planner, map_across(from, edge));
    from = planner_origin(planner, from);
    if (from == to)
        return 0;
    if (planner_has_parts(planner))
        edge = psc_map_edge(planner->parts.whole, from->id, to->id);
    return planner->options.move_cost(planner->options.context, from, to, edge);
}
