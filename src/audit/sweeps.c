#include "audit/sweeps.h"

#include "map/map.h"
#include "map/segment.h"

#include <stdlib.h>

/* A pose may lean by this much, which moves a far return of the floor up or down, rad. */
#define LEAN 0.015

psc_status psc_sweeps_start(psc_sweeps *sweeps, const psc_map *map) {
    *sweeps = (psc_sweeps){map, psc_envelope_of(&map->body, map->dim, 0), NULL};
    if (envelope_is_ball(&sweeps->body))
        return PSC_OK;
    sweeps->cores = calloc(map->cells.count + 1, sizeof(psc_polytope *));
    if (!sweeps->cores)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < map->cells.count; i++)
        PSC_TRY(
            psc_envelope_add_to(&sweeps->body, psc_map_cell_at(map, i)->shape, &sweeps->cores[i]));
    return PSC_OK;
}

void psc_sweeps_release(psc_sweeps *sweeps) {
    for (size_t i = 0; sweeps->cores && sweeps->cores[i]; i++)
        psc_polytope_destroy(sweeps->cores[i]);
    free((void *)sweeps->cores);
}

/* Of the core and the ball alone. */
static double depth_within(const psc_sweeps *sweeps, const psc_cell *cell, const double point[3],
                           double least) {
    const psc_polytope *core = sweeps->cores ? sweeps->cores[cell->index] : cell->shape;
    /* The excess is never more than the distance, and is much quicker to find. */
    double distance = psc_polytope_excess(core, point);
    if (distance > 0 && sweeps->body.ball - distance > least)
        distance = psc_polytope_project(core, point, NULL);
    return psc_max(sweeps->body.ball - distance, least);
}

double psc_intrusion(const psc_sweeps *sweeps, const psc_cell *cell, const double point[3],
                     double least) {
    const psc_body *body = &sweeps->map->body;
    double height = point[2] - psc_polytope_floor_at(cell->shape, point);
    double most = body->ground ? psc_min(height - body->max_step, body->height - height) : INFINITY;
    return most <= least ? least : psc_min(depth_within(sweeps, cell, point, least), most);
}

double psc_deepest_intrusion(const psc_sweeps *sweeps, const double point[3], double least,
                             psc_cell_id *cell) {
    double deepest = least;
    psc_box_walk walk;
    psc_map_walk(sweeps->map, point, point, sweeps->body.reach, &walk);
    for (const psc_cell *near; (near = psc_box_walk_next(&walk));) {
        double depth = psc_intrusion(sweeps, near, point, deepest);
        if (cell && depth > deepest)
            *cell = near->id;
        deepest = depth;
    }
    return deepest;
}

bool psc_pierces_floor(const psc_sweeps *sweeps, const double origin[3], const double end[3],
                       double tolerance, const psc_cell **cell, double place[3]) {
    psc_segment beam = psc_segment_between(origin, end);
    psc_box bounds = psc_segment_bounds(&beam);
    double sink = sweeps->map->body.max_step + tolerance + LEAN * vec_distance(origin, end);
    psc_box_walk walk;
    psc_map_walk(sweeps->map, bounds.min, bounds.max, 0, &walk);
    while ((*cell = psc_box_walk_next(&walk))) {
        double over = origin[2] - psc_polytope_floor_at((*cell)->shape, origin);
        double under = psc_polytope_floor_at((*cell)->shape, end) - end[2];
        if (over <= sink || under <= sink)
            continue;
        /* It must be over the cell's floor both where it is clearly above that, and clearly below.
         */
        double before[3];
        psc_segment_at(&beam, (over - sink) / (over + under), before);
        psc_segment_at(&beam, (over + sink) / (over + under), place);
        if (depth_within(sweeps, *cell, place, 2 * tolerance) > 2 * tolerance &&
            depth_within(sweeps, *cell, before, 0) > 0)
            return true;
    }
    return false;
}
