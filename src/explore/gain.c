/* What a look from a place is expected to show. */
#include "explore/viewpoint.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

/* The least frontier that is worth a trip: m in 2D, m^2 in 3D. */
static const double LEAST_GAIN[2] = {0.4, 0.8};
static const double SHARP = 0.4, BLIND = 0.9; /* shares of the range: full worth, and none */
static const double SURE_OF_A_BRINK = 2.8;    /* from further, a ramp may seem to have steps, m */
static const double SHALLOW_WORTH = 0.3;      /* of a frontier that hides only a skin of space */
static const double RETRY_WORTH = 0.5;        /* left after each look that failed */
static const double SAME_VIEW = 0.25;         /* distance between two looks, over their range */
static const double CLOSER = 0.65; /* from this share of its range, a failed look says nothing */

static void sensor_position(const psc_scout *scout, const double position[3], double eye[3]) {
    vec_copy(eye, position);
    eye[2] += scout->sight.mount_height;
}

static double tried_range(const psc_frontier *frontier, int index) {
    return vec_distance(frontier->tried_from[index], frontier->point);
}

/* The nearest looks are the ones that are remembered. */
static void note_try(psc_frontier *frontier, const double position[3]) {
    int place = 0;
    for (int i = 1; i < frontier->tries; i++)
        place = tried_range(frontier, i) > tried_range(frontier, place) ? i : place;
    if (frontier->tries < FRONTIER_TRIES)
        place = frontier->tries++;
    vec_copy(frontier->tried_from[place], position);
    frontier->area_when_tried = frontier->area;
}

double psc_scout_least_area(const psc_scout *scout) {
    return LEAST_GAIN[scout->sight.dim - 2];
}

/* The share of a frontier at this offset from the sensor that a look is expected to settle. */
static double sharpness(const psc_scout *scout, const double offset[3]) {
    return psc_clamp((BLIND - vec_norm(offset) / scout->sight.furthest) / (BLIND - SHARP), 0, 1);
}

double psc_scout_worth(const psc_scout *scout, const psc_frontier *frontier,
                       const double position[3]) {
    double offset[3];
    sensor_position(scout, position, offset);
    vec_sub(offset, frontier->point, offset);
    if ((frontier->brink && (frontier->examined || vec_norm(offset) > SURE_OF_A_BRINK)) ||
        !psc_sight_could_cover(&scout->sight, offset))
        return 0;
    double range = vec_norm(offset), worth = frontier->area * sharpness(scout, offset);
    worth *= frontier->lead == LEADS_NOWHERE ? SHALLOW_WORTH : 1;
    for (int i = 0, telling = 0; i < frontier->tries; i++) {
        if (range < CLOSER * tried_range(frontier, i))
            continue;
        if (++telling == FRONTIER_TRIES ||
            vec_distance(frontier->tried_from[i], position) < SAME_VIEW * range)
            return 0;
        worth *= RETRY_WORTH;
    }
    return worth / psc_scout_least_area(scout);
}

bool psc_scout_in_sight(const psc_scout *scout, const psc_frontier *frontier,
                        const double position[3]) {
    double direction[3];
    sensor_position(scout, position, direction);
    vec_sub(direction, direction, frontier->point);
    double range = vec_normalize(direction);
    return psc_sightline(scout->evidence, frontier->point, direction, range, SCOUT_HOPE) >= range;
}

static double gain_from(const psc_scout *scout, const double position[3], bool unclaimed) {
    double gain = 0;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        double share = unclaimed ? frontier->unclaimed : 1;
        double worth = share > 0 ? share * psc_scout_worth(scout, frontier, position) : 0;
        if (worth > 0 && psc_scout_in_sight(scout, frontier, position))
            gain += worth;
    }
    return gain;
}

double psc_scout_gain(const psc_scout *scout, const double position[3]) {
    return gain_from(scout, position, false);
}

double psc_scout_unclaimed_gain(const psc_scout *scout, const double position[3]) {
    return gain_from(scout, position, true);
}

/* How much a frontier counts as a way on. An opening in a roof is seen only a slice at a time. */
static double promise_of(const psc_frontier *frontier) {
    static const double promises[] = {
        [LEADS_ON] = 1, [LEADS_THROUGH] = 3, [LEADS_PERHAPS] = 0.25, [LEADS_NOWHERE] = 0};
    return promises[frontier->lead];
}

static void find_way_on(const psc_scout *scout, psc_viewpoint *view) {
    double gain = 0, most = 0;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        double share = frontier->unclaimed * promise_of(frontier);
        double worth = share > 0 ? share * psc_scout_worth(scout, frontier, view->position) : 0;
        if (worth == 0 || !psc_scout_in_sight(scout, frontier, view->position))
            continue;
        gain += worth;
        if (worth > most)
            vec_copy(view->onward, frontier->point);
        most = psc_max(most, worth);
    }
    view->optional = gain < 1 && !scout->needs_every_stop;
}

void psc_scout_claim(psc_scout *scout, psc_viewpoint *view) {
    const double *position = view->position;
    if (view->kind == VIEW_FRONTIER)
        find_way_on(scout, view);
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        psc_frontier *frontier = &scout->frontiers.all.items[i];
        double offset[3];
        vec_sub(offset, frontier->point, position);
        if (frontier->unclaimed > 0 && (promise_of(frontier) < 1 || !view->optional) &&
            psc_scout_worth(scout, frontier, position) > 0 &&
            psc_scout_in_sight(scout, frontier, position))
            frontier->unclaimed *= 1 - sharpness(scout, offset);
    }
}

psc_status psc_scout_refresh(psc_scout *scout) {
    const psc_explorer_options *options = scout->options;
    return psc_frontiers_refresh(&scout->frontiers, scout->evidence, scout->ground,
                                 options->bounded ? &options->bounds : NULL, scout->girth.radius);
}

static void examine(const psc_scout *scout, psc_frontier *frontier) {
    for (size_t i = scout->path.count; frontier->brink && !frontier->examined && i-- > 0;) {
        const double *at = scout->path.items[i].at;
        frontier->examined = vec_distance(at, frontier->point) < SURE_OF_A_BRINK &&
                             psc_scout_in_sight(scout, frontier, at);
    }
}

psc_status psc_scout_survey(psc_scout *scout, const double position[3]) {
    PSC_TRY(psc_scout_refresh(scout));
    for (size_t i = 0; scout->ground && i < scout->frontiers.all.count; i++)
        examine(scout, &scout->frontiers.all.items[i]);
    if (!PSC_ROOM(scout->near_cells, psc_map_cell_count(scout->map)))
        return PSC_OUT_OF_MEMORY;
    return psc_reach_survey(&scout->from_robot, scout->map, position);
}

psc_status psc_scout_spend(psc_scout *scout, const double position[3]) {
    PSC_TRY(psc_scout_refresh(scout));
    if (!PSC_PUSH(scout->spots, (psc_place){{position[0], position[1], position[2]}}))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        psc_frontier *frontier = &scout->frontiers.all.items[i];
        if (psc_scout_worth(scout, frontier, position) > 0 &&
            psc_scout_in_sight(scout, frontier, position))
            note_try(frontier, position);
    }
    return PSC_OK;
}

void psc_scout_release(psc_scout *scout) {
    free(scout->frontiers.all.items);
    free(scout->frontiers.keys.items);
    free(scout->spots.items);
    free(scout->path.items);
    free(scout->near_cells.items);
    psc_reach_release(&scout->from_robot);
}
