/* Viewpoints are found backwards: lines of sight leave a frontier at the angles that the sensor
 * has, and wherever one passes through a cell, the robot can go and look along it. */
#include "explore/viewpoint.h"

#include "explore/pilot.h"
#include "map/map.h"

#include <string.h>

enum { BEARINGS = 16, FINALISTS = 4, IMPROVEMENTS = 3, FIRST_SPOTS = 6 };
static const double GAIN_WORTH = 2.5;   /* travel that is worth e times the gain, m */
static const double GOOD_RANGE = 0.3;   /* from a frontier, as a share of the sensor's */
static const double BRINK_RANGE = 1.5;  /* m */
static const double AMPLE_GAIN = 30;    /* more is no better */
static const double SPOT_SPACING = 0.3; /* m */

typedef struct finalist {
    double position[3], worth, cost;
} finalist;

typedef struct search {
    psc_scout *scout;
    const psc_frontier *frontier;
    finalist finalists[FINALISTS]; /* the cheapest on each side of the frontier */
} search;

bool psc_scout_allows(const psc_scout *scout, const double position[3]) {
    const psc_box *bounds = &scout->options->bounds;
    for (int k = 0; k < 3 && k < scout->sight.dim && scout->options->bounded; k++)
        if (position[k] < bounds->min[k] || position[k] > bounds->max[k])
            return false;
    /* A lidar sees a floor alike from anywhere near; what it doubts on a ramp comes and goes. */
    bool coarse = scout->ground && psc_sight_sees_all_round(&scout->sight) &&
                  scout->spots.count > FIRST_SPOTS;
    for (size_t i = 0; i < scout->spots.count; i++)
        if (vec_distance(scout->spots.items[i].at, position) < (coarse ? 5 : 1) * SPOT_SPACING)
            return false;
    return true;
}

/* Beside a drop, a closer look puts more floor in doubt than it does space beside a wall, m. */
static double safe_inset(const psc_scout *scout) {
    return 1.5 * scout->options->tracking_error + (scout->ground ? PSC_FLOOR_DOUBT : 0);
}

static void offer(search *s, size_t side, size_t cell, const double position[3]) {
    double worth = psc_scout_worth(s->scout, s->frontier, position);
    if (worth <= 0)
        return;
    double cost = psc_reach_cost(&s->scout->from_robot, cell, position);
    finalist *held = &s->finalists[side];
    if (held->worth > 0 && cost - GAIN_WORTH * log(worth / held->worth) >= held->cost)
        return;
    if (psc_scout_allows(s->scout, position) &&
        (!s->scout->ground || psc_scout_in_sight(s->scout, s->frontier, position)))
        *held = (finalist){{position[0], position[1], position[2]}, worth, cost};
}

/* Offers, in each cell that the line crosses, the point nearest to a good range. On the ground the
 * line is level, and the sensor looks down on it. */
static void follow_line(search *s, size_t side, const double direction[3]) {
    const psc_scout *scout = s->scout;
    const psc_sight *sight = &scout->sight;
    double from[3], near = 1.1 * sight->nearest, far = scout->ground ? sight->furthest : -1;
    double ideal =
        psc_max(s->frontier->brink ? BRINK_RANGE : GOOD_RANGE * sight->furthest, 1.3 * near);
    vec_copy(from, s->frontier->point);
    from[2] -= sight->mount_height;
    for (size_t i = 0; i < scout->near_cells.count; i++) {
        size_t cell = scout->near_cells.items[i];
        const psc_polytope *shape = psc_map_cell_at(scout->map, cell)->shape;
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
        if (psc_chord(shape, from, direction, safe_inset(scout), inner))
            memcpy(span, inner, sizeof span);
        double rim = psc_min((span[1] - span[0]) / 2, 0.2);
        vec_add_scaled(position, from, psc_clamp(ideal, span[0] + rim, span[1] - rim), direction);
        if (scout->ground)
            position[2] = psc_polytope_floor_at(shape, position);
        offer(s, side, cell, position);
    }
}

static double distance_to_box(const psc_box *box, const double point[3], int dim) {
    double offset[3] = {0};
    for (int k = 0; k < dim && k < 3; k++)
        offset[k] = psc_clamp(point[k], box->min[k], box->max[k]) - point[k];
    return vec_norm(offset);
}

static void gather_cells(psc_scout *scout, const double point[3]) {
    scout->near_cells.count = 0;
    for (size_t i = 0; i < psc_map_cell_count(scout->map); i++) {
        const psc_box *bounds = &psc_map_cell_at(scout->map, i)->shape->bounds;
        if (isfinite(scout->from_robot.costs.items[i]) &&
            distance_to_box(bounds, point, scout->sight.dim) < scout->sight.furthest)
            scout->near_cells.items[scout->near_cells.count++] = i;
    }
}

/* Each deferral turns the fan and widens or narrows it, so that a narrow gap is found in the end.
 */
static void find_finalists(search *s) {
    const psc_sight *sight = &s->scout->sight;
    double middle = (sight->up + sight->down) / 2, phase = 0.382 * s->frontier->deferrals;
    double spread = (s->frontier->deferrals % 2 ? 0.47 : 0.3) * (sight->up - sight->down);
    int bearings = sight->dim == 2 ? 3 * BEARINGS : BEARINGS;
    for (int i = 0; i < bearings && s->scout->near_cells.count; i++)
        for (int tilt = 0; tilt < (sight->dim == 3 ? 3 : 1); tilt++) {
            double bearing = 2 * PSC_PI * (i + phase + tilt / 3.0) / bearings;
            double slope = sight->dim == 3 ? middle + spread * (tilt == 2 ? -1 : tilt) : 0;
            double direction[3] = {cos(bearing), sin(bearing), -slope};
            vec_normalize(direction);
            follow_line(s, (size_t)(i * FINALISTS / bearings), direction);
        }
}

static bool is_well_inside(const psc_scout *scout, double position[3]) {
    for (size_t i = 0; i < scout->near_cells.count; i++) {
        const psc_polytope *shape = psc_map_cell_at(scout->map, scout->near_cells.items[i])->shape;
        if (psc_polytope_excess(shape, position) < -safe_inset(scout) &&
            psc_map_on_level(scout->map, shape, position)) {
            position[2] = shape->has_floor ? psc_polytope_floor_at(shape, position) : position[2];
            return true;
        }
    }
    return false;
}

/* A place that was found for one frontier lies beside it. One that has more in view, nearby, serves
 * others too, and keeps the tour to the middle of a passage. */
static void improve(const psc_scout *scout, const psc_frontier *frontier, psc_viewpoint *view) {
    double stride = GOOD_RANGE / 2 * scout->sight.furthest;
    for (int round = 0; round < IMPROVEMENTS; round++) {
        psc_viewpoint best = *view;
        for (int side = 0; side < 2 * scout->sight.dim; side++) {
            psc_viewpoint moved = *view;
            moved.position[side / 2] += (side % 2 ? stride : -stride) * (side < 4 ? 1 : 0.4);
            if (!is_well_inside(scout, moved.position) ||
                !psc_scout_allows(scout, moved.position) ||
                psc_scout_worth(scout, frontier, moved.position) == 0)
                continue;
            moved.gain = psc_scout_unclaimed_gain(scout, moved.position);
            best = moved.gain > psc_max(best.gain, 1.05 * view->gain) ? moved : best;
        }
        stride /= best.gain > view->gain ? 1 : 2;
        *view = best;
    }
}

psc_viewpoint psc_scout_view_of(psc_scout *scout, const psc_frontier *frontier) {
    search s = {.scout = scout, .frontier = frontier};
    gather_cells(scout, frontier->point);
    find_finalists(&s);
    psc_viewpoint best = {.kind = VIEW_FRONTIER};
    double least = INFINITY;
    for (int side = 0; side < FINALISTS; side++) {
        const finalist *one = &s.finalists[side];
        if (one->worth == 0 || one->cost - GAIN_WORTH * log(AMPLE_GAIN) >= least)
            continue;
        double gain = psc_scout_unclaimed_gain(scout, one->position);
        double score = one->cost - GAIN_WORTH * log(psc_clamp(gain, 1, AMPLE_GAIN));
        if (gain >= 1 && score < least) {
            least = score;
            best.gain = gain;
            vec_copy(best.position, one->position);
        }
    }
    vec_copy(best.subject, frontier->point);
    if (best.gain > 0)
        improve(scout, frontier, &best);
    return best;
}
