/* Narrow doors. The cover finds its way by coarse samples, so it misses a gap with little room to
 * spare. Space that was seen through one shows where it is: a cell is tried along its axis, and
 * failing that the robot looks at its jambs from close by. */
#include "explore/explorer.h"

#include "mapper/steering.h"

enum { MOST_LOOKS = 5, MOST_SEARCHES = 6 /* unless it is thorough */ };
static const double ROOMY = 0.3;        /* to spare, with which a gap is none, m */
static const double UNSURE = 0.1;       /* by which a gap may be wider than it seems from afar, m */
static const double SAME_DOOR = 0.6;    /* m */
static const double RETRY_INTERVAL = 3; /* s */

static bool is_reached(const psc_scout *scout, const double place[3]) {
    return psc_reach_distance(&scout->from_robot, place) == 0;
}

/* The robot's own level lies between floors' planes, so a ground robot looks from its middle. */
static bool sees(const psc_scout *scout, const double from[3], const double to[3]) {
    double eye[3] = {from[0], from[1], from[2]}, way[3];
    eye[2] += scout->ground ? (scout->girth.bottom + scout->girth.top) / 2 : 0;
    vec_sub(way, to, from);
    double length = vec_normalize(way);
    return psc_sightline(scout->evidence, eye, way, length, SCOUT_HOPE / 2) >= length;
}

bool psc_scout_gap_to(const psc_scout *scout, const double place[3], psc_gap *gap) {
    double from[3], least = scout->sight.furthest + 1;
    bool found = psc_reach_project(&scout->from_robot, place, 0, from) != SIZE_MAX &&
                 vec_distance(from, place) < least && sees(scout, from, place);
    for (size_t i = 0, count = found ? 0 : scout->path.count; i < count; i++) {
        const double *at = scout->path.items[i].at;
        if (vec_distance(at, place) < least && sees(scout, at, place) && is_reached(scout, at)) {
            least = vec_distance(at, place);
            vec_copy(from, at);
            found = true;
        }
    }
    /* Only the part of the line that the cells do not hold can be at fault. */
    double way[3], to[3];
    if (!found)
        return false;
    vec_sub(way, place, from);
    double length = vec_normalize(way), run = psc_free_run(scout->map, from, way, length);
    vec_add_scaled(to, from, psc_min(length, run + 3), way);
    vec_add_scaled(from, from, psc_min(run, length - 0.1), way);
    return psc_find_gap(scout->evidence, &scout->girth, from, to, scout->girth.radius + ROOMY, gap);
}

/* Each side of a door is one of its own, since it may close behind the robot. */
static psc_door *door_at(psc_explorer *explorer, const psc_gap *gap) {
    double at[3];
    vec_add_scaled(at, gap->at, -SAME_DOOR, gap->axis);
    for (size_t i = 0; i < explorer->doors.count; i++)
        if (vec_distance(explorer->doors.items[i].at, at) < SAME_DOOR)
            return &explorer->doors.items[i];
    if (!PSC_PUSH(explorer->doors, (psc_door){{at[0], at[1], at[2]}, .retry_time = -INFINITY}))
        return NULL;
    return &explorer->doors.items[explorer->doors.count - 1];
}

/* A long cell joins both sides at once; a short one needs less to have been seen. */
static psc_status span_gap(psc_explorer *explorer, const psc_gap *gap, bool *added) {
    static const double halves[] = {0.7, 0.3}, shifts[] = {0, 0.03, -0.03};
    const double aside[3] = {-gap->axis[1], gap->axis[0], 0};
    *added = false;
    for (size_t i = 0; i < PSC_COUNT(halves) * PSC_COUNT(shifts) && !*added; i++) {
        double middle[3], ends[2][3], half = halves[i / PSC_COUNT(shifts)];
        vec_add_scaled(middle, gap->at, shifts[i % PSC_COUNT(shifts)], aside);
        vec_add_scaled(ends[0], middle, -half, gap->axis);
        vec_add_scaled(ends[1], middle, half, gap->axis);
        PSC_TRY(psc_mapper_span(explorer->mapper, ends[0], ends[1], added));
    }
    if (*added)
        PSC_TRY(psc_mapper_settle(explorer->mapper));
    return psc_scout_survey(&explorer->scout, explorer->robot.position);
}

static bool has_stop_for(const psc_tour *tour, const double door[3]) {
    for (size_t i = 0; i < tour->count; i++) {
        const psc_viewpoint *view = &tour->stops[tour->order[i]].view;
        if (view->kind == VIEW_DOOR && vec_distance(view->subject, door) < SAME_DOOR)
            return true;
    }
    return false;
}

/* The way from a gap that is square to its wall, on the near side: the one with most room. Mixed
 * pixels from a slanting look lie on the far side, and skew the axis towards more such looks. */
static void find_square(const psc_scout *scout, const psc_gap *gap, double square[3]) {
    const double depth = 2.5 * scout->girth.radius, step = PSC_PI / 24;
    double most = -1;
    vec_scale(square, gap->axis, -1);
    for (int i = 0; i <= 16 && gap->axis[2] == 0; i++) {
        double bearing =
            atan2(-gap->axis[1], -gap->axis[0]) + step * ceil(i / 2.0) * (i % 2 ? 1 : -1);
        double way[3] = {cos(bearing), sin(bearing), 0}, place[3];
        vec_add_scaled(place, gap->at, depth, way);
        double room = psc_room_at(scout->evidence, &scout->girth, place, 1.5 * depth);
        if (room > most)
            vec_copy(square, way);
        most = psc_max(most, room);
    }
}

/* A level lidar sees the whole height of the robot only from some way off, and the jambs best from
 * close by. A sensor that must be pointed may have stood there before, and looked elsewhere. */
static void plan_look(psc_explorer *explorer, const psc_gap *gap, psc_door *door) {
    const psc_scout *scout = &explorer->scout;
    const double near = 1.2 * psc_max(scout->sight.nearest, 0.6);
    const double distances[MOST_LOOKS] = {near, 2, 0.3, 0.8 * near, 1.2 * near};
    psc_viewpoint view = {.gain = 1, .kind = VIEW_DOOR};
    vec_copy(view.subject, gap->at);
    while (door->looks < MOST_LOOKS && !has_stop_for(&explorer->tour, gap->at)) {
        double wanted[3], square[3];
        find_square(scout, gap, square);
        vec_add_scaled(wanted, gap->at, distances[door->looks++], square);
        if (psc_reach_project(&scout->from_robot, wanted, scout->options->tracking_error,
                              view.position) != SIZE_MAX &&
            vec_distance(view.position, wanted) < 1 &&
            (!psc_sight_sees_all_round(&scout->sight) || psc_scout_allows(scout, view.position)))
            psc_tour_add(&explorer->tour, scout, &view);
    }
}

static psc_status try_gap(psc_explorer *explorer, const psc_gap *gap, bool thorough) {
    const psc_scout *scout = &explorer->scout;
    double beyond[3], spare = gap->room - scout->girth.radius;
    vec_add_scaled(beyond, gap->at, SAME_DOOR, gap->axis);
    if (is_reached(scout, beyond))
        return PSC_OK;
    psc_door *door = door_at(explorer, gap);
    if (!door)
        return PSC_OUT_OF_MEMORY;
    if (explorer->robot.time < door->retry_time - (thorough ? RETRY_INTERVAL - 0.01 : 0))
        return PSC_OK;
    door->retry_time = explorer->robot.time + RETRY_INTERVAL;
    bool added = false;
    if (spare > 0)
        PSC_TRY(span_gap(explorer, gap, &added));
    /* Mixed pixels from a slanting view stretch right across a door, until it is seen squarely. */
    if (!is_reached(scout, beyond) && (spare > -UNSURE || door->looks == 0))
        plan_look(explorer, gap, door);
    return PSC_OK;
}

/* A door that has been passed needs no look. */
static void drop_needless_looks(psc_explorer *explorer) {
    psc_tour *tour = &explorer->tour;
    for (size_t i = tour->count; i-- > 0;) {
        const psc_viewpoint view = tour->stops[tour->order[i]].view;
        double beyond[3];
        vec_sub(beyond, view.subject, view.position);
        vec_normalize(beyond);
        vec_add_scaled(beyond, view.subject, SAME_DOOR, beyond);
        if (view.kind == VIEW_DOOR && is_reached(&explorer->scout, beyond))
            psc_tour_drop(tour, i);
    }
}

bool psc_scout_was_shut_out(const psc_scout *scout, size_t step) {
    enum { STEPS = 4 };
    const psc_footstep *path = scout->path.items;
    const psc_cell *cell = psc_map_cell(scout->map, psc_map_locate(scout->map, path[step].at));
    if (cell && isfinite(scout->from_robot.costs.items[cell->index]))
        return false;
    return psc_reach_distance(&scout->from_robot, path[step].at) >
               2 * scout->girth.radius + ROOMY &&
           ((step >= STEPS && is_reached(scout, path[step - STEPS].at)) ||
            (step + STEPS < scout->path.count && is_reached(scout, path[step + STEPS].at)));
}

static bool list_place(psc_explorer *explorer, const double at[3], bool thorough) {
    return (!thorough &&
            vec_distance(at, explorer->robot.position) > explorer->scout.sight.furthest) ||
           PSC_PUSH(explorer->islands, (psc_place){{at[0], at[1], at[2]}});
}

/* Cells out of reach, places that the robot came through, and frontiers well outside the cells that
 * a look has failed to settle. */
static bool list_islands(psc_explorer *explorer, bool thorough) {
    const psc_scout *scout = &explorer->scout;
    explorer->islands.count = 0;
    for (size_t i = 0; i < psc_map_cell_count(explorer->map); i++) {
        psc_place middle;
        psc_cell_middle(psc_map_cell_at(explorer->map, i), middle.at);
        if (isinf(scout->from_robot.costs.items[i]) && !list_place(explorer, middle.at, thorough))
            return false;
    }
    for (size_t i = 0; thorough && i < scout->path.count; i++)
        if (psc_scout_was_shut_out(scout, i) &&
            !list_place(explorer, scout->path.items[i].at, true))
            return false;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        psc_place place = {{frontier->point[0], frontier->point[1], frontier->point[2]}};
        place.at[2] -= scout->ground ? scout->ground->stance.skin : 0;
        if ((frontier->tries || frontier->deferrals) && !frontier->brink &&
            frontier->lead != LEADS_NOWHERE && fabs(frontier->rise) < 0.5 &&
            !list_place(explorer, place.at, thorough))
            return false;
    }
    return true;
}

psc_status psc_explorer_open_doors(psc_explorer *explorer, bool thorough) {
    psc_scout *scout = &explorer->scout;
    if (!list_islands(explorer, thorough))
        return PSC_OUT_OF_MEMORY;
    size_t count = explorer->islands.count;
    for (size_t i = 0, searches = 0; i < count && (thorough || searches < MOST_SEARCHES); i++) {
        const double *island = explorer->islands.items[explorer->island_turn++ % count].at;
        psc_gap gap;
        if (psc_reach_distance(&scout->from_robot, island) < 2 * scout->girth.radius + ROOMY)
            continue;
        searches++;
        if (psc_scout_gap_to(scout, island, &gap))
            PSC_TRY(try_gap(explorer, &gap, thorough));
    }
    drop_needless_looks(explorer);
    return PSC_OK;
}
