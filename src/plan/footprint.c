/* Places the ends of a route where the rectangle fits, and turns the way found into legs. */
#include "plan/footprint.h"

#include <stdlib.h>

/* Kept on every side, for rounding, m. */
#define SAFETY 1e-4
/* An arc's legs are chords, which are shorter; this keeps them from turning too sharply. */
#define CHORD_ALLOWANCE 1.001
/* An end that must move goes where the body has this share of its width to spare, so that it can
 * also leave. That is sought on rings round the end, out to twice the body's size. */
#define SPARE 0.1
enum { RINGS = 32, POINTS_A_RING = 24 };

psc_status psc_footprint_open(psc_footprint *body, psc_planner *planner,
                              const psc_journey_options *options, double clearance) {
    *body = (psc_footprint){
        .planner = planner,
        .steering = {.radius = CHORD_ALLOWANCE * options->turn_radius,
                     .size = psc_max(options->length, options->width)},
        .half = {options->length / 2 + clearance + SAFETY, options->width / 2 + clearance + SAFETY},
        .reverses = !options->no_reverse};
    double spare = 2 * SPARE * body->half[1];
    return psc_outline_create(planner->map, hypot(body->half[0] + spare, body->half[1] + spare),
                              &body->outline);
}

void psc_footprint_close(psc_footprint *body) {
    psc_outline_destroy(body->outline);
}

/* With this heading, or with some if it is NAN. */
static bool fits_somehow(psc_footprint *body, const psc_cell *cell, const double point[3],
                         double heading, double spare) {
    psc_plane_pose pose = {{point[0], point[1], 0}, heading};
    if (!isnan(heading))
        return psc_footprint_fits(body, cell, &pose, spare);
    for (int i = 0; i < PSC_END_HEADINGS / 2; i++) {
        pose.heading = 2 * PSC_PI * i / PSC_END_HEADINGS;
        if (psc_footprint_fits(body, cell, &pose, spare))
            return true;
    }
    return false;
}

/* Writes the place on the first ring that serves which is nearest to the one asked for. */
static bool find_room(psc_footprint *body, const psc_plan_end *end, const double asked[3],
                      double heading, double place[3]) {
    double limit = body->planner->options.max_shift, least = limit > 0 ? limit : INFINITY;
    bool found = false;
    for (int ring = 1; ring <= RINGS && !found; ring++) {
        for (int i = 0; i < POINTS_A_RING; i++) {
            double angle = 2 * PSC_PI * i / POINTS_A_RING, point[3];
            vec_add_scaled(point, end->point, 2 * body->steering.size * ring / RINGS,
                           (const double[3]){cos(angle), sin(angle), 0});
            double shift = hypot(point[0] - asked[0], point[1] - asked[1]);
            const psc_cell *cell =
                psc_footprint_walk(body->planner, end->cells.items[0], end->point, point);
            if (shift > least || !cell ||
                !fits_somehow(body, cell, point, heading, 2 * SPARE * body->half[1]))
                continue;
            found = true;
            least = shift;
            vec_copy(place, point);
            place[2] = psc_polytope_floor_at(cell->shape, point);
        }
    }
    return found;
}

static psc_status place_end(psc_footprint *body, const psc_footprint_ends *ends, int which,
                            psc_error *error) {
    psc_planner *planner = body->planner;
    psc_plan_end *end = which ? &planner->goal : &planner->start;
    double heading = ends->headings[which], place[3];
    PSC_TRY(psc_planner_place(planner, end, ends->points[which], error));
    if (fits_somehow(body, end->cells.items[0], end->point, heading, 0))
        return PSC_OK;
    bool may_move = which ? planner->options.project_goal : planner->options.project_start;
    bool has_room = find_room(body, end, ends->asked[which], heading, place);
    if (has_room && may_move)
        return psc_planner_place(planner, end, place, error);
    double at[3];
    plan_end_place(end, at);
    psc_describe(error, "the footprint does not fit at the %s %s %s", which ? "goal" : "start",
                 psc_print_point(planner->map, at).text,
                 isnan(heading) ? "with any heading" : "with that heading");
    if (error && has_room)
        psc_describe(error, "%s; the nearest valid point is %s", error->message,
                     psc_print_point(planner->map, place).text);
    return PSC_OUTSIDE_MAP;
}

/* Follows the way once more, for its legs. Each stroke goes on from the heading of the last. */
static psc_status lay_legs(psc_footprint *body, const psc_way *way, double heading,
                           psc_posed_path *legs) {
    const psc_planner *planner = body->planner;
    psc_progress progress = {.cell = planner->start.cells.items[0], .legs = legs};
    const psc_way_step stay = {.stroke = {.from = way->end}};
    const psc_way_step *steps = way->steps.count ? way->steps.items : &stay;
    if (isnan(heading))
        heading = remainder(steps->stroke.from.heading, 2 * PSC_PI);
    for (size_t i = 0; i == 0 || i < way->steps.count; i++) {
        size_t first = legs->headings->count;
        if (!psc_footprint_follow(body, &steps[i].stroke, &progress))
            return PSC_NO_PATH;
        for (size_t k = first; k < legs->headings->count; k++)
            legs->headings->items[k] += heading - steps[i].stroke.from.heading;
        heading += steps[i].stroke.turn;
    }
    psc_leg last = {NULL, {planner->goal.point[0], planner->goal.point[1], 0}};
    return PSC_PUSH(legs->path, last) && PSC_PUSH(*legs->headings, heading) ? PSC_OK
                                                                            : PSC_OUT_OF_MEMORY;
}

static psc_status find_way(psc_footprint *body, const psc_footprint_ends *ends, psc_way *way,
                           psc_posed_path *legs, psc_error *error) {
    PSC_TRY(place_end(body, ends, 0, error));
    PSC_TRY(place_end(body, ends, 1, error));
    /* Where the centre has no route, the reason is known. */
    psc_route *plain = NULL;
    PSC_TRY(psc_planner_route(body->planner, &plain, error));
    psc_route_destroy(plain);
    double heading = ends->headings[0];
    psc_status status = psc_footprint_search(body, ends->headings, way);
    if (status == PSC_OK)
        status = psc_footprint_smooth(body, ends->headings, way);
    if (status == PSC_OK)
        status =
            lay_legs(body, way, ends->continues ? heading : remainder(heading, 2 * PSC_PI), legs);
    if (status == PSC_NO_PATH)
        psc_describe(error, "no path: the cells join the start to the goal, but no way was found "
                            "on which the footprint fits and can make its turns");
    return status;
}

psc_status psc_footprint_route(psc_footprint *body, const psc_footprint_ends *ends, psc_route **out,
                               psc_headings *headings, psc_error *error) {
    psc_way way = {0};
    psc_posed_path legs = {.headings = headings};
    psc_status status = find_way(body, ends, &way, &legs, error);
    if (body->out_of_memory)
        status = PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = psc_planner_pack(body->planner, &legs.path, out);
    free(way.steps.items);
    free(legs.path.items);
    return status;
}
