/* The pilot's route: planning it, measuring along it, and checking it against the cells. */
#include "explore/pilot.h"

#include "map/map.h"
#include "mapper/mapper_evidence.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

static const double ON_FACET = 1e-4; /* m */
static const double STRAYED = 0.6;   /* from the route, m */

bool psc_chord(const psc_polytope *shape, const double from[3], const double direction[3],
               double inset, double span[2]) {
    for (size_t i = 0; i < shape->row_count && span[0] <= span[1]; i++) {
        const psc_halfspace *row = &shape->rows[i];
        double rate = vec_dot(row->a, direction), room = row->b - inset - vec_dot(row->a, from);
        if (rate > 1e-12)
            span[1] = psc_min(span[1], room / rate);
        else if (rate < -1e-12)
            span[0] = psc_max(span[0], room / rate);
        else if (room < 0)
            return false;
    }
    return span[0] <= span[1];
}

double psc_free_run(const psc_map *map, const double from[3], const double direction[3],
                    double limit) {
    /* Any cells that do not fit are left out, which can only shorten the run. */
    enum { MOST_CELLS = 64 };
    double run = 0;
    while (run < limit) {
        psc_box box;
        for (int k = 0; k < 3; k++) {
            box.min[k] = from[k] + run * direction[k] - ON_FACET;
            box.max[k] = box.min[k] + 2 * ON_FACET;
        }
        psc_cell_id ids[MOST_CELLS];
        size_t count = psc_map_cells_in_box(map, &box, ids, MOST_CELLS);
        double further = run;
        for (size_t i = 0; i < count && i < MOST_CELLS; i++) {
            double span[2] = {-INFINITY, limit};
            const psc_polytope *shape = psc_map_cell(map, ids[i])->shape;
            if (psc_chord(shape, from, direction, -ON_FACET, span) && span[0] <= run &&
                psc_map_on_level(map, shape, box.min))
                further = psc_max(further, span[1]);
        }
        if (further <= run)
            break;
        run = further;
    }
    return run;
}

void psc_pilot_drop_route(psc_pilot *pilot) {
    psc_route_destroy(pilot->route);
    pilot->route = NULL;
    pilot->leg = 0;
    pilot->along = 0;
}

void psc_pilot_release(psc_pilot *pilot) {
    psc_pilot_drop_route(pilot);
    free(pilot->remainder.items);
}

void psc_pilot_plan_options(const psc_pilot *pilot, psc_plan_options *options) {
    psc_plan_defaults(options, sizeof *options);
    options->inset = pilot->limits->tracking_error;
    options->min_clearance = PSC_PASSABLE;
    options->project_start = options->project_goal = true;
}

psc_status psc_pilot_plan(psc_pilot *pilot, const double position[3], const double goal[3]) {
    psc_pilot_drop_route(pilot);
    psc_plan_options options;
    psc_pilot_plan_options(pilot, &options);
    PSC_TRY(psc_plan(pilot->map, position, goal, &options, &pilot->route, NULL));
    if (PSC_ROOM(pilot->remainder, 3 * pilot->route->waypoint_count))
        return PSC_OK;
    psc_pilot_drop_route(pilot);
    return PSC_OUT_OF_MEMORY;
}

static double leg_length(const psc_route *route, size_t leg) {
    return vec_distance(route->waypoints + 3 * leg, route->waypoints + 3 * leg + 3);
}

double psc_pilot_remaining(const psc_pilot *pilot) {
    double length = -pilot->along;
    for (size_t leg = pilot->leg; leg < pilot->route->cell_count; leg++)
        length += leg_length(pilot->route, leg);
    return length;
}

void psc_pilot_point_ahead(const psc_pilot *pilot, double distance, double point[3]) {
    const psc_route *route = pilot->route;
    distance += pilot->along;
    for (size_t leg = pilot->leg; leg < route->cell_count; leg++) {
        double length = leg_length(route, leg);
        if (distance < length) {
            const double *start = route->waypoints + 3 * leg;
            vec_lerp(point, start, start + 3, distance / length);
            return;
        }
        distance -= length;
    }
    vec_copy(point, route->waypoints + 3 * route->cell_count);
}

bool psc_pilot_route_holds(const psc_pilot *pilot, const double position[3]) {
    if (!pilot->route)
        return false;
    double here[3];
    psc_pilot_point_ahead(pilot, 0, here);
    if (vec_distance(here, position) > STRAYED + pilot->limits->tracking_error)
        return false;
    const double *start = here;
    for (size_t leg = pilot->leg; leg < pilot->route->cell_count; leg++) {
        const psc_cell *cell = psc_map_cell(pilot->map, pilot->route->cells[leg]);
        const double *end = pilot->route->waypoints + 3 * leg + 3;
        if (!cell || psc_polytope_excess(cell->shape, start) > ON_FACET ||
            psc_polytope_excess(cell->shape, end) > ON_FACET)
            return false;
        start = end;
    }
    return true;
}

double psc_pilot_open_length(const psc_pilot *pilot) {
    double here[3], open = 0;
    psc_pilot_point_ahead(pilot, 0, here);
    const double *start = here;
    for (size_t leg = pilot->leg; leg < pilot->route->cell_count; leg++) {
        const double *end = pilot->route->waypoints + 3 * leg + 3;
        double direction[3];
        vec_sub(direction, end, start);
        double length = vec_normalize(direction);
        double run = psc_free_run(pilot->map, start, direction, length);
        open += run;
        if (run < length)
            break;
        start = end;
    }
    return open;
}

void psc_pilot_report(psc_pilot *pilot, const double position[3], psc_command *command) {
    vec_copy(command->velocity, pilot->velocity);
    vec_copy(command->waypoint, pilot->waypoint);
    command->speed = pilot->speed;
    command->yaw_rate = pilot->yaw_rate;
    command->heading = pilot->heading;
    const psc_route *route = pilot->route;
    vec_copy(command->goal, route ? route->waypoints + 3 * route->cell_count : position);
    command->route_count = route ? route->waypoint_count - pilot->leg : 0;
    command->route = route ? pilot->remainder.items : NULL;
    command->route_cells = route ? route->cells + pilot->leg : NULL;
    if (!route)
        return;
    memcpy(pilot->remainder.items, route->waypoints + 3 * pilot->leg,
           3 * command->route_count * sizeof(double));
    psc_pilot_point_ahead(pilot, 0, pilot->remainder.items);
}
