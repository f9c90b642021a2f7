/* From a route to a trajectory. A curve that stops at every knot is inside all limits, and the
 * optimiser starts from that. */
#include "polyscout/trajectory.h"

#include "geometry/polytope.h"
#include "plan/corridor.h"
#include "plan/spline.h"
#include "plan/stages.h"

#include <stdlib.h>
#include <string.h>

/* An end on a facet gets this much room beyond it, since a barrier needs some, m. */
#define END_ROOM 1e-8
/* Of the acceleration limit, in a first guess at braking. */
#define BRAKING_SHARE 0.8
enum { PIECES_A_LEG = 3, PIECES_AT_ENDS = 4 };

typedef struct draft {
    const psc_planner *planner;
    const psc_route *route;
    psc_spline spline;
    const psc_cell **cells; /* of each piece */
    psc_halfspace *rows;
    double start_speed; /* m/s */
} draft;

void psc_trajectory_defaults(psc_trajectory_options *options, size_t size) {
    const psc_trajectory_options defaults = {
        .size = sizeof defaults, .max_speed = 1, .max_accel = 1};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

static psc_status check_limit(const psc_map *map, const char *name, double limit, double start[3],
                              psc_error *error) {
    if (!(limit >= 1e-4 && limit <= 1e4))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the limit on %s must be from 0.0001 to 10000, not %g", name, limit);
    point_in_dim(start, map->dim, start);
    if (!(vec_norm(start) <= limit * (1 + 1e-12)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the %s at the start, %g, is above its limit of %g", name, vec_norm(start),
                        limit);
    return PSC_OK;
}

/* How far below a row the piece's control points lie, m. */
static double depth_below(const psc_halfspace *row, const double origin[3],
                          double controls[SPLINE_CONTROLS][3]) {
    double highest = -INFINITY;
    for (size_t i = 0; i < SPLINE_VELOCITIES; i++)
        highest = psc_max(highest, vec_dot(row->a, controls[i]));
    return -halfspace_excess(row, origin) - highest;
}

/* Ends the piece at a point, at rest, and slowly enough for both limits. */
static void add_piece(draft *made, const psc_cell *cell, const double end[3]) {
    psc_spline *spline = &made->spline;
    psc_knot *knot = &spline->knots[spline->piece_count];
    made->cells[spline->piece_count++] = cell;
    vec_sub(knot[1].state[0], end, made->route->waypoints);
    double length = vec_distance(knot[0].state[0], knot[1].state[0]);
    knot->duration = psc_max(psc_max(6 * length / spline->max_speed, 0.1 * spline->time_scale),
                             sqrt(25 * length / spline->max_accel));
}

/* From 0 to 1: how far a knot may be drawn off the route. A fast robot cannot swerve at once. */
static double freedom(const draft *made, const double point[3]) {
    double braking = made->start_speed * made->start_speed / (2 * made->spline.max_accel);
    double distance = vec_distance(point, made->route->waypoints);
    return distance < braking ? psc_max(distance * distance / (braking * braking), 0.01) : 1;
}

/* A long leg has pieces to speed up, cruise and slow down, and more at the ends of the route. Knots
 * are drawn a little towards the portal or the centroid, to be strictly inside. */
static void add_leg(draft *made, size_t leg) {
    const psc_route *route = made->route;
    const psc_spline *spline = &made->spline;
    const psc_cell *cell = psc_map_cell(made->planner->map, route->cells[leg]);
    bool last = leg + 1 == route->cell_count;
    double from[3], to[3], point[3];
    vec_add_scaled(from, route->waypoints, 1, spline->knots[spline->piece_count].state[0]);
    vec_copy(to, route->waypoints + 3 * (leg + 1));
    if (!last) {
        const psc_edge *edge = psc_map_edge(made->planner->map, cell->id, route->cells[leg + 1]);
        vec_lerp(to, to, edge ? edge->portal : cell->shape->centroid,
                 (edge ? 0.1 : 0.01) * freedom(made, to));
    }
    double length = vec_distance(from, to);
    double run_up = 0.6 * spline->max_speed * spline->max_speed / spline->max_accel;
    double share = psc_min(run_up / length, 1.0 / 3);
    const double shares[] = {0.05 * share, 0.6 * share,     share,
                             1 - share,    1 - 0.6 * share, 1 - 0.05 * share};
    bool worth_cutting = leg == 0 || last || length > 0.1 * psc_min(run_up, 1);
    for (int i = leg == 0 ? 0 : 2; i < (last ? 6 : 4) && worth_cutting; i++) {
        vec_lerp(point, from, to, shares[i]);
        double near_end = psc_min(shares[i], 1 - shares[i]) * length;
        double away = vec_distance(point, cell->shape->centroid);
        vec_lerp(point, point, cell->shape->centroid,
                 0.05 * freedom(made, point) * psc_min(1, (near_end + 1e-4) / away));
        add_piece(made, cell, point);
    }
    add_piece(made, cell, to);
}

/* Each piece gets its cell's rows, moved in by the inset or by as much as its first shape allows.
 */
static psc_status add_rows(draft *made) {
    size_t count = 0;
    for (size_t i = 0; i < made->spline.piece_count; i++)
        count += made->cells[i]->shape->row_count;
    psc_halfspace *row = made->rows = malloc((count + 1) * sizeof *row);
    if (!row)
        return PSC_OUT_OF_MEMORY;
    const double *origin = made->route->waypoints, inset = made->planner->options.inset;
    for (size_t i = 0; i < made->spline.piece_count; i++) {
        psc_knot *knot = &made->spline.knots[i];
        const psc_polytope *shape = made->cells[i]->shape;
        double controls[SPLINE_CONTROLS][3];
        psc_spline_controls(knot, controls);
        knot->rows = row;
        knot->row_count = shape->row_count;
        for (size_t j = 0; j < shape->row_count; j++, row++) {
            *row = shape->rows[j];
            double depth = depth_below(row, origin, controls);
            double margin = depth > inset ? inset : 0.9 * depth;
            row->b = -halfspace_excess(row, origin) - psc_min(margin, depth - END_ROOM);
        }
    }
    return PSC_OK;
}

/* Gives the curve its true start, and lets it brake along its first knots. Without this guess the
 * optimiser tends to turn the robot round in the first cell, where there may be no room. */
static void start_moving(psc_spline *spline, const psc_trajectory_options *options) {
    psc_knot *knots = spline->knots;
    vec_copy(knots[0].state[1], options->start_velocity);
    vec_copy(knots[0].state[2], options->start_accel);
    double heading[3], braking = BRAKING_SHARE * spline->max_accel;
    vec_copy(heading, knots[3].state[0]);
    vec_normalize(heading);
    double speed = vec_dot(heading, options->start_velocity);
    for (size_t i = 1; i < spline->piece_count && speed > 0; i++) {
        double length = vec_distance(knots[i - 1].state[0], knots[i].state[0]);
        double next = sqrt(psc_max(speed * speed - 2 * braking * length, 0));
        knots[i - 1].duration = psc_max(2 * length / (speed + next), 1e-3 * spline->time_scale);
        vec_sub(heading, knots[i + 1].state[0], knots[i - 1].state[0]);
        vec_normalize(heading);
        vec_scale(knots[i].state[1], heading, speed = next);
        vec_scale(knots[i].state[2], heading, speed > 0 ? -braking : 0);
    }
}

static psc_status pack(const draft *made, psc_trajectory **out) {
    size_t count = made->spline.piece_count;
    psc_trajectory *trajectory = malloc(sizeof *trajectory + count * sizeof(psc_trajectory_piece));
    if (!trajectory)
        return PSC_OUT_OF_MEMORY;
    psc_trajectory_piece *pieces = (psc_trajectory_piece *)(trajectory + 1);
    *trajectory = (psc_trajectory){.piece_count = count, .pieces = pieces, .route = made->route};
    for (size_t i = 0; i < count; i++) {
        const psc_knot *knot = &made->spline.knots[i];
        double controls[SPLINE_CONTROLS][3] = {0};
        if (knot->duration > 0)
            psc_spline_controls(knot, controls);
        pieces[i] = (psc_trajectory_piece){.cell = made->cells[i]->id,
                                           .start_time = trajectory->duration,
                                           .duration = knot->duration};
        for (size_t j = 0; j < SPLINE_VELOCITIES; j++)
            vec_add_scaled(pieces[i].points[j], made->route->waypoints, 1, controls[j]);
        memcpy(pieces[i].velocities, controls + SPLINE_VELOCITIES, sizeof pieces[i].velocities);
        memcpy(pieces[i].accels, controls + SPLINE_ACCELS, sizeof pieces[i].accels);
        trajectory->duration += knot->duration;
    }
    *out = trajectory;
    return PSC_OK;
}

static psc_status shape_curve(draft *made, const psc_trajectory_options *options) {
    const psc_route *route = made->route;
    const psc_cell *first = psc_map_cell(made->planner->map, route->cells[0]);
    psc_spline *spline = &made->spline;
    double speed = vec_norm(options->start_velocity), accel = options->max_accel;
    bool moving = speed > 0 || vec_norm(options->start_accel) > 0;
    if (!moving && route->length < PSC_MAP_TOLERANCE) {
        made->cells[spline->piece_count++] = first;
        return PSC_OK;
    }
    double estimate = route->length / options->max_speed + 2 * speed / accel +
                      psc_min(options->max_speed / accel, 2 * sqrt(route->length / accel));
    spline->time_scale = psc_max(estimate / (double)(PIECES_A_LEG * route->cell_count), 1e-3);
    for (size_t leg = 0; leg < route->cell_count; leg++)
        add_leg(made, leg);
    PSC_TRY(add_rows(made));
    if (moving)
        start_moving(spline, options);
    return psc_spline_optimise(spline);
}

static psc_status fit_curve(const psc_planner *planner, const psc_route *route,
                            const psc_trajectory_options *options, psc_trajectory **out) {
    size_t knots = PIECES_A_LEG * route->cell_count + PIECES_AT_ENDS + 1;
    draft made = {.planner = planner,
                  .route = route,
                  .start_speed = vec_norm(options->start_velocity),
                  .spline = {.knots = calloc(knots, sizeof(psc_knot)),
                             .max_speed = options->max_speed,
                             .max_accel = options->max_accel},
                  .cells = malloc(knots * sizeof(const psc_cell *))};
    psc_status status =
        made.spline.knots && made.cells ? shape_curve(&made, options) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = pack(&made, out);
    free(made.spline.knots);
    free(made.cells);
    free(made.rows);
    return status;
}

/* The floor of a leg: its cell's, or the plane that climbs only along the track. */
static void floor_of_leg(const psc_map *map, const psc_route *route, size_t leg, double floor[3]) {
    const psc_cell *cell = psc_map_cell(map, route->cells[leg]);
    if (cell)
        vec_copy(floor, cell->shape->floor);
    else
        psc_floor_along(route->waypoints + 3 * leg, route->waypoints + 3 * leg + 3, floor);
}

/* A plane maps a Bezier curve to the one whose control points lie on it. */
static void lay_on_floor(psc_trajectory_piece *piece, const double floor[3]) {
    for (size_t i = 0; i < PSC_COUNT(piece->points); i++)
        piece->points[i][2] = floor_height(floor, piece->points[i]);
    for (size_t i = 0; i < PSC_COUNT(piece->velocities); i++)
        piece->velocities[i][2] = floor_height(floor, piece->velocities[i]) - floor[2];
    for (size_t i = 0; i < PSC_COUNT(piece->accels); i++)
        piece->accels[i][2] = floor_height(floor, piece->accels[i]) - floor[2];
}

/* Gives the pieces the route's own cells and floors, in place of the corridor's. */
static void return_to_map(const psc_map *map, const psc_route *route, psc_trajectory *trajectory) {
    psc_trajectory_piece *pieces = (psc_trajectory_piece *)trajectory->pieces;
    for (size_t i = 0; i < trajectory->piece_count; i++) {
        size_t leg = (size_t)pieces[i].cell;
        double floor[3];
        pieces[i].cell = route->cells[leg];
        if (!map->body.ground)
            continue;
        floor_of_leg(map, route, leg, floor);
        lay_on_floor(&pieces[i], floor);
    }
    trajectory->route = route;
}

/* Fits the curve in the route's corridor, which has tubes for the track and no floors. */
static psc_status fit_in_corridor(const psc_planner *planner, const psc_route *route,
                                  const psc_trajectory_options *options, psc_trajectory **out) {
    psc_map *corridor = NULL;
    psc_cell_id *legs = malloc(route->cell_count * sizeof *legs);
    double *waypoints = malloc(3 * route->waypoint_count * sizeof *waypoints);
    psc_route level = *route;
    level.waypoints = waypoints;
    for (size_t i = 0; waypoints && i < route->waypoint_count; i++)
        point_in_dim(waypoints + 3 * i, planner->map->dim, route->waypoints + 3 * i);
    psc_status status = legs && waypoints ? psc_corridor_create(planner->map, &level, &corridor)
                                          : PSC_OUT_OF_MEMORY;
    for (size_t i = 0; status == PSC_OK && i < route->cell_count; i++)
        legs[i] = (psc_cell_id)i;
    level.cells = legs;
    if (status == PSC_OK)
        status = fit_curve(&(psc_planner){.map = corridor, .options = planner->options}, &level,
                           options, out);
    if (status == PSC_OK)
        return_to_map(planner->map, route, *out);
    psc_map_destroy(corridor);
    free(waypoints);
    free(legs);
    return status;
}

static bool follows_track(const psc_route *route) {
    for (size_t i = 0; i < route->cell_count; i++)
        if (route->cells[i] == PSC_NO_CELL)
            return true;
    return false;
}

/* The trajectory takes the route; on failure it is destroyed. */
static psc_status follow(const psc_planner *planner, psc_route *route,
                         const psc_trajectory_options *options, psc_trajectory **out) {
    psc_status status = (follows_track(route) || planner->map->body.ground
                             ? fit_in_corridor
                             : fit_curve)(planner, route, options, out);
    if (status != PSC_OK)
        psc_route_destroy(route);
    return status;
}

/* Brakes through the cells straight ahead, or else through those to either side, over a distance
 * in metres. A robot that is turning already tries the inside of its turn before the outside. */
static psc_status brake_first(psc_planner *planner, const psc_trajectory_options *options,
                              double distance, psc_trajectory **out, psc_error *error) {
    static const double veers[] = {0, 0.35, -0.35};
    double start[3], heading[3], side[3], ahead[3];
    plan_end_place(&planner->start, start);
    vec_copy(heading, options->start_velocity);
    vec_normalize(heading);
    vec_add_scaled(side, options->start_accel, -vec_dot(options->start_accel, heading), heading);
    if (vec_norm(side) < 0.05 * options->max_accel)
        vec_cross(side, (const double[3]){0, 0, 1}, heading);
    vec_normalize(side);
    psc_status status = PSC_INFEASIBLE;
    for (size_t i = 0; i < PSC_COUNT(veers) && (status == PSC_INFEASIBLE || status == PSC_NO_PATH);
         i++) {
        vec_add_scaled(ahead, heading, veers[i], side);
        vec_add_scaled(ahead, start, distance, ahead);
        point_in_dim(ahead, planner->map->dim, ahead);
        psc_route *route;
        PSC_TRY(psc_planner_place(planner, &planner->start, start, error));
        status = psc_planner_detour(planner, ahead, &route, error);
        if (status == PSC_OK)
            status = follow(planner, route, options, out);
    }
    return status;
}

psc_status psc_planner_curve(psc_planner *planner, const double start[3], const double goal[3],
                             const psc_trajectory_options *given, psc_trajectory **out,
                             psc_error *error) {
    psc_trajectory_options options;
    psc_trajectory_defaults(&options, sizeof options);
    if (!psc_options_take(&options, sizeof options, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "fill the options with psc_trajectory_defaults");
    const psc_map *map = planner->map;
    PSC_TRY(check_limit(map, "speed", options.max_speed, options.start_velocity, error));
    PSC_TRY(check_limit(map, "acceleration", options.max_accel, options.start_accel, error));
    psc_route *route;
    PSC_TRY(psc_planner_connect_well(planner, start, goal, &route, error));
    bool by_track = follows_track(route);
    psc_status status = follow(planner, route, &options, out);
    double inset = planner->options.inset;
    if (status == PSC_INFEASIBLE && inset > 0) {
        planner->options.inset = 0;
        PSC_TRY(psc_planner_route_or_track(planner, &route, error));
        status = follow(planner, route, &options, out);
    }
    double speed = vec_norm(options.start_velocity);
    double braking = speed * speed / (2 * options.max_accel);
    if (status == PSC_INFEASIBLE && speed > 0 && !by_track)
        status = brake_first(planner, &options, braking / BRAKING_SHARE, out, error);
    planner->options.inset = inset;
    if (status == PSC_INFEASIBLE || status == PSC_NO_PATH)
        return PSC_FAIL(
            error, PSC_INFEASIBLE,
            "no trajectory was found that stays in the cells%s from this start: at %.3g "
            "m/s the robot needs %.3g m to stop",
            by_track ? " or on the track" : "", speed, braking);
    return status;
}

psc_status psc_plan_trajectory(const psc_map *map, const double start[3], const double goal[3],
                               const psc_plan_options *plan, const psc_trajectory_options *options,
                               psc_trajectory **out, psc_error *error) {
    if (!out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the trajectory");
    *out = NULL;
    psc_planner planner;
    psc_status status = psc_planner_open(&planner, map, plan, error);
    if (status == PSC_OK)
        status = psc_planner_curve(&planner, start, goal, options, out, error);
    if (*out) {
        const psc_route *route = (*out)->route;
        psc_planner_name_origins(&planner, (psc_cell_id *)route->cells, route->cell_count);
        for (size_t i = 0; i < (*out)->piece_count; i++)
            psc_planner_name_origins(&planner, (psc_cell_id *)&(*out)->pieces[i].cell, 1);
    }
    return psc_planner_close(&planner, status, error);
}

void psc_trajectory_destroy(psc_trajectory *trajectory) {
    if (trajectory)
        psc_route_destroy((psc_route *)trajectory->route);
    free(trajectory);
}

/* De Casteljau's algorithm. */
static void evaluate(const double (*controls)[3], size_t count, double share, double out[3]) {
    double points[SPLINE_VELOCITIES][3];
    memcpy(points, controls, count * sizeof *points);
    while (--count)
        for (size_t i = 0; i < count; i++)
            vec_lerp(points[i], points[i], points[i + 1], share);
    vec_copy(out, points[0]);
}

void psc_trajectory_at(const psc_trajectory *trajectory, double time, psc_trajectory_state *state) {
    size_t low = 0, high = trajectory->piece_count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(trajectory->pieces[middle].start_time <= time ? &low : &high) = middle;
    }
    const psc_trajectory_piece *piece = &trajectory->pieces[low];
    double share = time >= trajectory->duration
                       ? 1
                       : psc_clamp((time - piece->start_time) / piece->duration, 0, 1);
    state->cell = piece->cell;
    evaluate(piece->points, PSC_COUNT(piece->points), share, state->position);
    evaluate(piece->velocities, PSC_COUNT(piece->velocities), share, state->velocity);
    evaluate(piece->accels, PSC_COUNT(piece->accels), share, state->accel);
}
