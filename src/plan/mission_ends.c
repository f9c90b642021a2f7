/* The cells in which a mission can start and end, or why there are none. */
#include "polyscout/mission.h"

#include "plan/stages.h"
#include "polyscout/labels.h"

#include <stdlib.h>
#include <string.h>

psc_status psc_refuse_outside(const psc_map *map, const char *name, psc_error *error) {
    const psc_label *label = psc_map_label_at(map, 0);
    while (strcmp(label->name, name) != 0)
        label++;
    double middle[3], nearest[3];
    vec_lerp(middle, label->box.min, label->box.max, 0.5);
    psc_describe(error, "'%s' lies outside every cell, so the robot cannot get there", name);
    if (!error || psc_map_project(map, middle, nearest) == PSC_NO_CELL)
        return PSC_INFEASIBLE;
    psc_describe(error, "%s; the cells end %.3f m from its middle, at %.3f,%.3f", error->message,
                 vec_distance(middle, nearest), nearest[0], nearest[1]);
    if (map->dim == 3 || map->body.ground)
        psc_describe(error, "%s,%.3f", error->message, nearest[2]);
    return PSC_INFEASIBLE;
}

static psc_status drop_avoided(const psc_map *map, const char *name, const char *const *avoid,
                               size_t avoid_count, bool *goals, bool *avoided, psc_error *error) {
    size_t count = psc_map_cell_count(map);
    psc_error culprits = {""};
    for (size_t i = 0; i < avoid_count; i++) {
        PSC_TRY(psc_map_mark_touching(map, avoid ? avoid[i] : NULL, avoided, error));
        bool dropped = false;
        for (size_t j = 0; j < count; j++) {
            dropped |= goals[j] && avoided[j];
            goals[j] &= !avoided[j];
        }
        if (dropped && avoid)
            psc_describe(&culprits, "%s%s'%s'", culprits.message, culprits.message[0] ? " or " : "",
                         avoid[i]);
    }
    if (memchr(goals, true, count))
        return PSC_OK;
    if (!culprits.message[0])
        return psc_refuse_outside(map, name, error);
    return PSC_FAIL(error, PSC_INFEASIBLE,
                    "every cell that touches '%s' also touches %s, which is avoided; if the "
                    "places are apart, split the cells around the avoided one",
                    name, culprits.message);
}

psc_status psc_map_goal_cells(const psc_map *map, const char *name, const char *const *avoid,
                              size_t avoid_count, bool *goals, psc_error *error) {
    if (!map || !goals)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a map and room for the goals are needed");
    memset(goals, 0, psc_map_cell_count(map) * sizeof *goals);
    PSC_TRY(psc_map_mark_touching(map, name, goals, error));
    bool *avoided = calloc(psc_map_cell_count(map) + 1, sizeof *avoided);
    if (!avoided)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_status status = drop_avoided(map, name, avoid, avoid_count, goals, avoided, error);
    free(avoided);
    return status;
}

static psc_cell_id deepest_holder(const psc_plan_end *end) {
    const psc_cell *deepest = end->cells.items[0];
    for (size_t i = 1; i < end->cells.count; i++)
        if (psc_polytope_excess(end->cells.items[i]->shape, end->point) <
            psc_polytope_excess(deepest->shape, end->point))
            deepest = end->cells.items[i];
    return deepest->id;
}

psc_status psc_map_start_cell(const psc_map *map, const double point[3], const char *const *avoid,
                              size_t avoid_count, psc_cell_id *cell, psc_error *error) {
    const psc_plan_options options = {
        .size = sizeof options, .avoid = avoid, .avoid_count = avoid_count};
    psc_planner planner;
    psc_status status = psc_planner_open_whole(&planner, map, &options, error);
    if (status == PSC_OK)
        status = psc_planner_place(&planner, &planner.start, point, error);
    if (status == PSC_OK && cell)
        *cell = deepest_holder(&planner.start);
    return psc_planner_close(&planner, status, error);
}
