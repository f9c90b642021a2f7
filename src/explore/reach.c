#include "explore/reach.h"

#include "map/map.h"
#include "mapper/mapper_evidence.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

psc_status psc_reach_survey(psc_reach *reach, const psc_map *map, const double from[3]) {
    size_t count = psc_map_cell_count(map);
    reach->map = map;
    if (!count)
        return PSC_OK;
    if (!PSC_ROOM(reach->costs, count) || !PSC_ROOM(reach->entries, 3 * count))
        return PSC_OUT_OF_MEMORY;
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.min_clearance = PSC_PASSABLE;
    options.project_start = true;
    return psc_plan_costs(map, from, &options, reach->costs.items, reach->entries.items, NULL);
}

void psc_reach_release(psc_reach *reach) {
    free(reach->costs.items);
    free(reach->entries.items);
}

double psc_reach_cost(const psc_reach *reach, size_t cell, const double point[3]) {
    double cost = reach->costs.items[cell];
    return isinf(cost) ? cost : cost + vec_distance(reach->entries.items + 3 * cell, point);
}

bool psc_is_same_place(const psc_map *map, const double first[3], const double second[3]) {
    const double near = 0.02;
    return hypot(first[0] - second[0], first[1] - second[1]) < near &&
           fabs(first[2] - second[2]) < (psc_map_body(map)->ground ? map_level_reach(map) : near);
}

void psc_cell_middle(const psc_cell *cell, double middle[3]) {
    vec_copy(middle, cell->shape->centroid);
    if (cell->shape->has_floor)
        middle[2] = psc_polytope_floor_at(cell->shape, middle);
}

size_t psc_reach_project(const psc_reach *reach, const double point[3], double inset,
                         double nearest[3]) {
    size_t best = SIZE_MAX;
    double least = INFINITY;
    for (size_t i = 0; i < psc_map_cell_count(reach->map); i++) {
        const psc_polytope *shape = psc_map_cell_at(reach->map, i)->shape;
        if (isinf(reach->costs.items[i]) || psc_polytope_excess(shape, point) >= least)
            continue;
        double candidate[3], distance = psc_polytope_project(shape, point, candidate);
        if (distance == 0)
            distance = psc_polytope_excess(shape, point);
        if (shape->has_floor)
            candidate[2] = psc_polytope_floor_at(shape, candidate);
        if (!psc_map_on_level(reach->map, shape, point))
            distance = vec_distance(candidate, point);
        if (distance < least) {
            least = distance;
            best = i;
            vec_copy(nearest, candidate);
        }
    }
    if (best != SIZE_MAX && least > -inset) {
        double centroid[3];
        psc_cell_middle(psc_map_cell_at(reach->map, best), centroid);
        double room = psc_max(vec_distance(nearest, centroid), 1e-9);
        vec_lerp(nearest, nearest, centroid, psc_min(inset / room, 1));
    }
    return best;
}

double psc_reach_distance(const psc_reach *reach, const double place[3]) {
    double nearest[3];
    if (psc_reach_project(reach, place, 0, nearest) == SIZE_MAX)
        return INFINITY;
    return psc_is_same_place(reach->map, nearest, place) ? 0 : vec_distance(nearest, place);
}
