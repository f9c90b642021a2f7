/* Viewpoints are found backwards: lines of sight leave a frontier at the angles that the sensor
 * has, and wherever one passes through a cell, the robot can go and look along it. */
#include "explore/viewpoint.h"

#include "explore/pilot.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

enum { BEARINGS = 16, FINALISTS = 4 };
static const double GAIN_WORTH = 2.5;   /* travel that is worth e times the gain, m */
static const double AMPLE_GAIN = 30;    /* more is no better */
static const double DEPTH_BIAS = 0.3;   /* favours the far end of the branch that the robot is in */
static const double GOAL_BIAS = 1.5;    /* weight of the straight line from frontier to goal */
static const double SPOT_SPACING = 0.3; /* m */
static const double NEIGHBOURLY = 1.2;  /* frontiers this near share their viewpoints, m */
static const double FIRST_DEFERRAL = 4; /* s */

typedef struct search {
    psc_scout *scout;
    const psc_quest *quest;
    const psc_map *map;
    double depth; /* of the robot from the start, m */
    psc_viewpoint best;
    const psc_frontier *frontier;
    psc_viewpoint finalists[FINALISTS]; /* the cheapest on each side of that frontier */
} search;

static bool is_allowed(const psc_scout *scout, const double position[3]) {
    const psc_box *bounds = &scout->options->bounds;
    for (int k = 0; k < 3 && k < scout->sight.dim && scout->options->bounded; k++)
        if (position[k] < bounds->min[k] || position[k] > bounds->max[k])
            return false;
    for (size_t i = 0; i < scout->spots.count; i++)
        if (vec_distance(scout->spots.items[i].at, position) < SPOT_SPACING)
            return false;
    return true;
}

/* Backing out of a branch costs more than going on, so the branch is finished first. Turning back
 * also costs the distance that is lost in changing velocity. */
static double trip_cost(const search *s, size_t cell, const double position[3]) {
    const psc_robot_state *robot = s->quest->robot;
    double way[3], speed = vec_norm(robot->velocity);
    vec_sub(way, position, robot->position);
    vec_normalize(way);
    double cost = psc_reach_cost(&s->scout->from_robot, cell, position) +
                  speed * (speed - vec_dot(way, robot->velocity)) / s->scout->options->max_accel;
    if (s->quest->goal)
        return cost + GOAL_BIAS * vec_distance(s->frontier->point, s->quest->goal);
    double deeper = psc_reach_cost(&s->scout->from_start, cell, position) - s->depth;
    return isfinite(deeper) ? cost - DEPTH_BIAS * psc_min(deeper, cost) : cost;
}

static void offer(search *s, size_t side, size_t cell, const double position[3]) {
    double worth = psc_scout_worth(s->scout, s->frontier, position);
    if (worth <= 0)
        return;
    double cost = trip_cost(s, cell, position);
    psc_viewpoint *held = &s->finalists[side];
    if (held->gain > 0 && cost - GAIN_WORTH * log(worth / held->gain) >= held->score)
        return;
    if (is_allowed(s->scout, position))
        *held = (psc_viewpoint){{position[0], position[1], position[2]}, worth, cost};
}

/* Offers, in each cell that the line crosses, the point nearest to a good range. */
static void follow_line(search *s, size_t side, const double direction[3]) {
    const psc_scout *scout = s->scout;
    const psc_sight *sight = &scout->sight;
    double from[3], near = 1.1 * sight->nearest, far = -1;
    double ideal = psc_max(0.3 * sight->furthest, 1.3 * near);
    vec_copy(from, s->frontier->point);
    from[2] -= sight->mount_height;
    for (size_t i = 0; i < scout->near_cells.count; i++) {
        size_t cell = scout->near_cells.items[i];
        const psc_polytope *shape = psc_map_cell_at(s->map, cell)->shape;
        double span[2] = {near, far < 0 ? sight->furthest : far}, position[3];
        if (!psc_chord(shape, from, direction, scout->options->tracking_error / 2, span))
            continue;
        if (far < 0)
            far = psc_sightline(scout->evidence, s->frontier->point, direction, sight->furthest,
                                SCOUT_HOPE);
        span[1] = psc_min(span[1], far);
        if (span[0] > span[1])
            continue;
        /* A spot at the edge of a cell is the first to be cut off by a closer look. */
        double inner[2] = {span[0], span[1]};
        if (psc_chord(shape, from, direction, 1.5 * scout->options->tracking_error, inner))
            memcpy(span, inner, sizeof span);
        double rim = psc_min((span[1] - span[0]) / 2, 0.2);
        vec_add_scaled(position, from, psc_clamp(ideal, span[0] + rim, span[1] - rim), direction);
        offer(s, side, cell, position);
    }
}

static double distance_to_box(const psc_box *box, const double point[3]) {
    double nearest[3];
    for (int k = 0; k < 3; k++)
        nearest[k] = psc_clamp(point[k], box->min[k], box->max[k]);
    return vec_distance(nearest, point);
}

static double best_bonus(void) {
    return GAIN_WORTH * log(AMPLE_GAIN);
}

/* Lists the cells in range of the frontier. False if the best so far rules any of them out. */
static bool gather_cells(search *s) {
    psc_scout *scout = s->scout;
    bool all = true;
    scout->near_cells.count = 0;
    for (size_t i = 0; i < psc_map_cell_count(s->map); i++) {
        double cost = scout->from_robot.costs.items[i];
        const psc_box *bounds = &psc_map_cell_at(s->map, i)->shape->bounds;
        if (isinf(cost) || distance_to_box(bounds, s->frontier->point) > scout->sight.furthest)
            continue;
        if ((1 - DEPTH_BIAS) * cost - best_bonus() < s->best.score)
            scout->near_cells.items[scout->near_cells.count++] = i;
        else
            all = false;
    }
    return all;
}

static void find_finalists(search *s) {
    const psc_sight *sight = &s->scout->sight;
    double middle = (sight->up + sight->down) / 2, spread = 0.3 * (sight->up - sight->down);
    /* Each deferral turns the fan, so that a narrow gap is found in the end. */
    double phase = 0.382 * s->frontier->deferrals;
    int bearings = sight->dim == 2 ? 3 * BEARINGS : BEARINGS;
    for (int side = 0; side < FINALISTS; side++)
        s->finalists[side] = (psc_viewpoint){.score = INFINITY};
    for (int i = 0; i < bearings && s->scout->near_cells.count; i++)
        for (int tilt = 0; tilt < (sight->dim == 3 ? 3 : 1); tilt++) {
            double bearing = 2 * PSC_PI * (i + phase + tilt / 3.0) / bearings;
            double slope = sight->dim == 3 ? middle + spread * (tilt == 2 ? -1 : tilt) : 0;
            double direction[3] = {cos(bearing), sin(bearing), -slope};
            vec_normalize(direction);
            follow_line(s, (size_t)(i * FINALISTS / bearings), direction);
        }
}

/* False if the viewpoint is known to be not worth any trip. */
static bool judge(search *s, psc_viewpoint view) {
    if (view.gain <= 0)
        return false;
    if (view.score - best_bonus() >= s->best.score)
        return true;
    view.gain = psc_scout_gain(s->scout, view.position);
    if (view.gain < 1)
        return false;
    view.score -= GAIN_WORTH * log(psc_min(view.gain, AMPLE_GAIN));
    if (view.score < s->best.score)
        s->best = view;
    return true;
}

static bool has_searched_near(const psc_scout *scout, const double point[3], double distance) {
    for (size_t i = 0; i < scout->tried.count; i++)
        if (vec_distance(scout->tried.items[i].at, point) < distance)
            return true;
    return false;
}

static void search_round(search *s, psc_frontier *frontier) {
    psc_scout *scout = s->scout;
    if (has_searched_near(scout, frontier->point, NEIGHBOURLY))
        return;
    s->frontier = frontier;
    bool complete = gather_cells(s), useful = false;
    find_finalists(s);
    for (int side = 0; side < FINALISTS; side++)
        useful |= judge(s, s->finalists[side]);
    if (useful)
        vec_copy(scout->tried.items[scout->tried.count++].at, frontier->point);
    else if (complete)
        frontier->deferred_until =
            s->quest->robot->time + ldexp(FIRST_DEFERRAL, (int)psc_min(frontier->deferrals++, 6));
}

static int compare_ranked(const void *first, const void *second) {
    const psc_ranked *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

/* Each key is a bound below the score of any viewpoint for that frontier, but for a constant. */
static void rank_frontiers(psc_scout *scout, const psc_quest *quest) {
    scout->order.count = 0;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        double left = quest->goal ? vec_distance(frontier->point, quest->goal) : 0;
        if (left > quest->goal_radius ||
            (!quest->thorough && frontier->deferred_until > quest->robot->time))
            continue;
        double key = (1 - DEPTH_BIAS) * vec_distance(frontier->point, quest->robot->position);
        scout->order.items[scout->order.count++] = (psc_ranked){key + GOAL_BIAS * left, i};
    }
    if (scout->order.count)
        qsort(scout->order.items, scout->order.count, sizeof(psc_ranked), compare_ranked);
}

psc_status psc_scout_choose(psc_scout *scout, const psc_quest *quest, psc_viewpoint *best) {
    search s = {.scout = scout, .quest = quest, .map = scout->map, .best = {.score = INFINITY}};
    PSC_TRY(psc_scout_refresh(scout));
    size_t count = scout->frontiers.all.count;
    if (!PSC_ROOM(scout->order, count) || !PSC_ROOM(scout->tried, count) ||
        !PSC_ROOM(scout->near_cells, psc_map_cell_count(s.map)))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_reach_survey(&scout->from_robot, s.map, quest->robot->position));
    PSC_TRY(psc_reach_survey(&scout->from_start, s.map, scout->spots.items[0].at));
    double here[3];
    size_t cell = psc_reach_project(&scout->from_start, quest->robot->position, 0, here);
    s.depth = cell == SIZE_MAX ? 0 : psc_reach_cost(&scout->from_start, cell, here);

    rank_frontiers(scout, quest);
    scout->tried.count = 0;
    double slack = best_bonus() + 0.3 * scout->sight.furthest;
    for (size_t i = 0; i < scout->order.count; i++) {
        if (scout->order.items[i].key - slack >= s.best.score)
            break;
        search_round(&s, &scout->frontiers.all.items[scout->order.items[i].index]);
    }
    *best = s.best;
    return PSC_OK;
}
