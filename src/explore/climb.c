/* Shafts and stairwells. A level lidar shows no space over itself, but from the top of the cells on
 * one side of a shaft it shows some on the other: so the robot climbs from side to side. */
#include "explore/explorer.h"

#include "mapper/steering.h"

enum { SIDES = 8, WALLS = 24 };
static const double REACH = 1.5;       /* round a frontier, in which a shaft is judged, m */
static const double WIDEST = 3.5;      /* a wider shaft has ordinary viewpoints, m */
static const double LEAST_AREA = 0.8;  /* of its frontier, m^2 */
static const double LEAST_RISE = 0.04; /* that is worth going for, m */
static const double PASSED = 0.3;      /* a rim by less, a frontier may be a patch of floor, m */
static const double SAME_SIDE = 0.6;   /* m */

static void side_of(int index, double way[3]) {
    vec_copy(way, (double[3]){cos(2 * PSC_PI * index / SIDES), sin(2 * PSC_PI * index / SIDES), 0});
}

/* Whether the robot has been on that side, and as far up (1) or down (-1); or has tried to. */
static bool has_climbed(const psc_scout *scout, const double position[3], double sense) {
    for (size_t i = 0; i < scout->path.count; i++) {
        const double *at = scout->path.items[i].at;
        double beyond = sense * (position[2] - at[2]);
        if (hypot(at[0] - position[0], at[1] - position[1]) < SAME_SIDE && beyond < LEAST_RISE &&
            beyond > -REACH)
            return true;
    }
    for (size_t i = 0; i < scout->spots.count; i++)
        if (vec_distance(scout->spots.items[i].at, position) < LEAST_RISE)
            return true;
    return false;
}

static bool is_walled(const psc_scout *scout, const double point[3]) {
    int gaps = 0; /* a line may slip between two hits */
    for (int i = 0; i < WALLS; i++) {
        const double way[3] = {cos(2 * PSC_PI * i / WALLS), sin(2 * PSC_PI * i / WALLS), 0};
        if (psc_sightline(scout->evidence, point, way, WIDEST, WIDEST) >= WIDEST && ++gaps > 1)
            return false;
    }
    return true;
}

/* The walls may be only the rim of a hole in a floor, which the frontier has already passed. */
static bool is_in_shaft(const psc_scout *scout, const psc_frontier *frontier) {
    double area = 0, point[3], sense = copysign(1, frontier->rise);
    if (scout->sight.dim < 3 || fabs(frontier->rise) < 0.5 || frontier->lead == LEADS_NOWHERE)
        return false;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *other = &scout->frontiers.all.items[i];
        if (vec_distance(other->point, frontier->point) < REACH && sense * other->rise > 0 &&
            other->lead != LEADS_NOWHERE)
            area += other->area;
    }
    vec_copy(point, frontier->point);
    point[2] -= sense * PASSED;
    for (int i = 0; area >= LEAST_AREA && i * scout->evidence->voxel < REACH; i++) {
        if (is_walled(scout, point))
            return true;
        point[2] -= sense * scout->evidence->voxel;
    }
    return false;
}

psc_viewpoint psc_scout_climb_to(const psc_scout *scout, const psc_frontier *frontier) {
    psc_viewpoint view = {.kind = VIEW_CLIMB};
    double sense = copysign(1, frontier->rise), best = -INFINITY;
    if (!is_in_shaft(scout, frontier))
        return view;
    vec_copy(view.subject, frontier->point);
    for (int i = 0; i < SIDES; i++) {
        double beyond[3], position[3];
        side_of(i, beyond);
        beyond[2] = sense;
        vec_add_scaled(beyond, frontier->point, REACH, beyond);
        if (psc_reach_project(&scout->from_robot, beyond, scout->options->tracking_error / 2,
                              position) == SIZE_MAX)
            break;
        /* The edge of the view passes this far beyond the frontier. */
        double slope = sense > 0 ? scout->sight.up : -scout->sight.down;
        double height = sense * (position[2] - frontier->point[2]);
        double reach = height + slope * hypot(position[0] - frontier->point[0],
                                              position[1] - frontier->point[1]);
        if (reach > best && height > -REACH / 2 - scout->girth.radius &&
            psc_scout_in_sight(scout, frontier, position) && !has_climbed(scout, position, sense)) {
            best = reach;
            view.gain = 1;
            vec_copy(view.position, position);
        }
    }
    return view;
}

/* Whether the voxels whose middles the body would hold there are all free. */
static bool fits(const psc_scout *scout, const double place[3]) {
    const psc_evidence *evidence = scout->evidence;
    const psc_girth *girth = &scout->girth;
    int32_t own[3],
        reach = (int32_t)ceil(psc_max(girth->radius, psc_max(girth->top, -girth->bottom)) /
                              evidence->voxel),
        side = 2 * reach + 1;
    if (!psc_evidence_voxel_of(evidence, place, own) || !(psc_evidence_at(evidence, own) & 1))
        return false;
    for (int32_t i = 0; i < side * side * side; i++) {
        const int32_t voxel[3] = {own[0] + i % side - reach, own[1] + i / side % side - reach,
                                  own[2] + i / side / side - reach};
        double offset[3];
        voxel_centre(evidence, voxel, offset);
        vec_sub(offset, offset, place);
        if (psc_girth_distance(girth, offset) < girth->radius + evidence->voxel / 2 &&
            !(psc_evidence_at(evidence, voxel) & 1))
            return false;
    }
    return true;
}

/* The furthest place up or down, on one side of a frontier, where the body seems to fit. */
static bool find_top(const psc_scout *scout, const psc_frontier *frontier, int side,
                     double top[3]) {
    double way[3], step = scout->evidence->voxel;
    side_of(side, way);
    for (int back = 0; back * step < REACH; back++)
        for (int out = (int)(REACH / step); out * step > SAME_SIDE / 2; out--) {
            vec_add_scaled(top, frontier->point, out * step, way);
            top[2] += copysign(1, frontier->rise) * (REACH / 4 - back * step);
            if (fits(scout, top))
                return true;
        }
    return false;
}

/* The cover finds the last hand's breadth of a shaft not worth a cell, but the climb needs it. */
static psc_status extend_cells(psc_explorer *explorer, const psc_frontier *frontier) {
    psc_scout *scout = &explorer->scout;
    for (int side = 0; side < SIDES; side++) {
        double top[3], below[3];
        bool added = false;
        if (find_top(scout, frontier, side, top) &&
            !has_climbed(scout, top, copysign(1, frontier->rise)) &&
            psc_reach_project(&scout->from_robot, top, scout->options->tracking_error, below) !=
                SIZE_MAX &&
            vec_distance(below, top) > scout->options->tracking_error + LEAST_RISE)
            PSC_TRY(psc_mapper_span(explorer->mapper, below, top, &added));
        if (added)
            PSC_TRY(psc_scout_survey(scout, explorer->robot.position));
    }
    return PSC_OK;
}

psc_status psc_explorer_open_shafts(psc_explorer *explorer, bool thorough) {
    const psc_scout *scout = &explorer->scout;
    const double *last = NULL;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        bool due =
            thorough || (frontier->deferrals > 0 &&
                         vec_distance(frontier->point, explorer->robot.position) < 2 * REACH);
        if (!due || (last && vec_distance(last, frontier->point) < REACH) ||
            !is_in_shaft(scout, frontier))
            continue;
        last = frontier->point;
        PSC_TRY(extend_cells(explorer, frontier));
    }
    return PSC_OK;
}
