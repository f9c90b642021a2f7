/* Chooses the next stop: the first of the tour, or the one that leads best towards a goal. */
#include "explore/explorer.h"

static const double GAIN_WORTH = 2;  /* of a first stop with e times the gain, m */
static const double AMPLE_GAIN = 30; /* more is no better */
static const double ON_THE_WAY =
    1.25; /* the most that a stop which is passed over lengthens the way by */
static const double GOAL_BIAS = 1.5; /* weight of the straight line from frontier to goal */
static const double HASTE = 1.5; /* weight of the tour's first leg, the only one that is certain */
/* The detour that each unit of an optional stop's gain is worth, in 2D and 3D, s. */
static const double PRICE[2] = {6, 0.5};
static const double HALT = 1.5; /* what a sensor that must be pointed loses at a stop, s */
/* A way is expected to lead on by this share of its distance from the start. The tour is spared the
 * way back from its last stop, so it tends to end far out. */
static const double ONWARDS = 0.5;
static const double LOYALTY = 1; /* to the stop that the robot is going to, m */

/* The distance that is lost in changing velocity, and in turning to face the way, m. */
static double cost_of_turning(const psc_explorer *explorer, const double position[3]) {
    const psc_robot_state *robot = &explorer->robot;
    const psc_explorer_options *limits = &explorer->options;
    double way[3], speed = vec_norm(robot->velocity);
    vec_sub(way, position, robot->position);
    vec_normalize(way);
    double cost = speed * (speed - vec_dot(way, robot->velocity)) / limits->max_accel;
    if (limits->drive == PSC_DRIVE_DIFFERENTIAL)
        cost += limits->max_speed / limits->max_yaw_rate *
                fabs(angle_between(robot->yaw, atan2(way[1], way[0])));
    return cost;
}

static const psc_stop *towards_goal(const psc_explorer *explorer, const psc_quest *quest) {
    const psc_tour *tour = &explorer->tour;
    const psc_stop *best = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < tour->count; i++) {
        const psc_stop *stop = &tour->stops[tour->order[i]];
        double left = vec_distance(stop->view.subject, quest->goal);
        double score =
            stop->cost + cost_of_turning(explorer, stop->view.position) + GOAL_BIAS * left;
        if (left <= quest->goal_radius && score < least) {
            least = score;
            best = stop;
        }
    }
    return best;
}

/* A small stop on the way to a larger one is mostly seen in passing. */
static const psc_stop *look_ahead(const psc_tour *tour, size_t count, double range) {
    const psc_stop *stop = &tour->stops[tour->order[0]];
    double along = stop->cost;
    for (size_t i = 1; i < count; i++) {
        const psc_stop *later = &tour->stops[tour->order[i]];
        along += tour->distances[tour->order[i - 1]][tour->order[i]];
        if (along > later->cost * ON_THE_WAY || later->cost > range ||
            stop->view.kind != VIEW_FRONTIER || stop->view.gain > later->view.gain)
            break;
        stop = later;
    }
    return stop;
}

/* Moves those of the first few stops that are not optional to the front, and counts them. */
static size_t put_needed_first(psc_tour *tour, size_t count) {
    size_t needed = 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t slot = tour->order[i];
        if (tour->stops[slot].view.optional)
            continue;
        tour->order[i] = tour->order[needed];
        tour->order[needed++] = slot;
    }
    return needed;
}

static bool is_current(const psc_explorer *explorer, const psc_stop *stop) {
    return explorer->command.mode == PSC_MODE_MOVE &&
           vec_distance(stop->view.position, explorer->move.target.position) == 0;
}

static double cost_to(const psc_explorer *explorer, const psc_stop *stop) {
    return stop->cost + cost_of_turning(explorer, stop->view.position);
}

/* The time that is lost at a stop, s: a sensor that must be pointed halts there, and any other
 * robot changes its course for the next. */
static double delay_at(const psc_explorer *explorer, const psc_stop *stop, const psc_stop *next) {
    double in[3], out[3];
    if (!psc_sight_sees_all_round(&explorer->scout.sight))
        return HALT;
    vec_sub(in, stop->view.position, explorer->robot.position);
    vec_sub(out, (next ? next : stop)->view.position, stop->view.position);
    vec_normalize(in);
    double bend = vec_normalize(out) > 0 ? 1 - vec_dot(in, out) : 0;
    return bend * explorer->options.max_speed / explorer->options.max_accel;
}

/* The nearest of some optional stops that is worth the detour on the way to the next, which may be
 * NULL; or else that one. */
static const psc_stop *bargain_before(const psc_explorer *explorer, size_t from, size_t end,
                                      const psc_stop *next) {
    const psc_tour *tour = &explorer->tour;
    const psc_stop *best = next;
    double price = PRICE[psc_map_dim(explorer->map) - 2];
    double direct = next ? cost_to(explorer, next) : 0, least = next ? direct : INFINITY;
    for (size_t i = from; i < end; i++) {
        const psc_stop *stop = &tour->stops[tour->order[i]];
        double cost = cost_to(explorer, stop) - LOYALTY * is_current(explorer, stop);
        double onward = next ? tour->distances[tour->order[i]][next - tour->stops] : 0;
        double seconds =
            (cost + onward - direct) / explorer->options.max_speed + delay_at(explorer, stop, next);
        if (seconds <= price * stop->view.gain && cost < least) {
            least = cost;
            best = stop;
        }
    }
    return best;
}

static psc_status first_of_tour(psc_explorer *explorer, const psc_stop **stop) {
    psc_tour *tour = &explorer->tour;
    double first[TOUR_STOPS], last[TOUR_STOPS] = {0};
    bool ends_at_home = explorer->options.return_home;
    PSC_TRY(psc_tour_measure(tour, explorer->map, explorer->robot.time));
    PSC_TRY(psc_reach_survey(&tour->from_stop, explorer->map, home_of(explorer)));
    for (size_t i = 0; i < tour->count; i++) {
        size_t slot = tour->order[i];
        const psc_stop *one = &tour->stops[slot];
        const double *at = one->view.position;
        first[slot] = HASTE * cost_to(explorer, one) - LOYALTY * is_current(explorer, one) -
                      GAIN_WORTH * log(psc_min(one->view.gain, AMPLE_GAIN));
        last[slot] =
            psc_reach_cost(&tour->from_stop, one->cell, at) * (ends_at_home ? 1 : -ONWARDS);
        last[slot] = isfinite(last[slot]) ? last[slot] : 0;
    }
    size_t count = 0;
    PSC_TRY(psc_explorer_share(explorer, &count));
    size_t needed = put_needed_first(tour, count);
    psc_tour_expect(tour, explorer->scout.evidence, needed);
    psc_tour_order(tour, first, last, tour->order, needed);
    *stop = needed ? look_ahead(tour, needed, explorer->scout.sight.furthest) : NULL;
    *stop = bargain_before(explorer, needed, count, *stop);
    return PSC_OK;
}

psc_status psc_explorer_choose(psc_explorer *explorer, const psc_quest *quest,
                               psc_viewpoint *view) {
    const psc_stop *stop = NULL;
    PSC_TRY(psc_scout_survey(&explorer->scout, explorer->robot.position));
    PSC_TRY(psc_explorer_open_doors(explorer, quest->thorough));
    PSC_TRY(psc_explorer_open_shafts(explorer, quest->thorough));
    PSC_TRY(psc_tour_update(&explorer->tour, &explorer->scout, &explorer->robot, quest->thorough));
    explorer->tour_time = explorer->robot.time;
    if (quest->goal)
        stop = towards_goal(explorer, quest);
    else
        PSC_TRY(first_of_tour(explorer, &stop));
    *view = stop ? stop->view : (psc_viewpoint){.gain = 0};
    return PSC_OK;
}
