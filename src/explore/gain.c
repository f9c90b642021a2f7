/* What a look from a place is expected to show. */
#include "explore/viewpoint.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

/* The least frontier that is worth a trip: m in 2D, m^2 in 3D. */
static const double LEAST_GAIN[2] = {0.4, 0.8};
static const double SHARP = 0.4, BLIND = 0.9; /* shares of the range: full worth, and none */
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

double psc_scout_worth(const psc_scout *scout, const psc_frontier *frontier,
                       const double position[3]) {
    double offset[3];
    sensor_position(scout, position, offset);
    vec_sub(offset, frontier->point, offset);
    if (!psc_sight_could_cover(&scout->sight, offset))
        return 0;
    double range = vec_norm(offset), share = range / scout->sight.furthest;
    double worth = frontier->area * psc_clamp((BLIND - share) / (BLIND - SHARP), 0, 1);
    for (int i = 0, telling = 0; i < frontier->tries; i++) {
        if (range < CLOSER * tried_range(frontier, i))
            continue;
        if (++telling == FRONTIER_TRIES ||
            vec_distance(frontier->tried_from[i], position) < SAME_VIEW * range)
            return 0;
        worth *= RETRY_WORTH;
    }
    return worth / LEAST_GAIN[scout->sight.dim - 2];
}

bool psc_scout_in_sight(const psc_scout *scout, const psc_frontier *frontier,
                        const double position[3]) {
    double direction[3];
    sensor_position(scout, position, direction);
    vec_sub(direction, direction, frontier->point);
    double range = vec_normalize(direction);
    return psc_sightline(scout->evidence, frontier->point, direction, range, SCOUT_HOPE) >= range;
}

double psc_scout_gain(const psc_scout *scout, const double position[3]) {
    double gain = 0;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        double worth = psc_scout_worth(scout, frontier, position);
        if (worth > 0 && psc_scout_in_sight(scout, frontier, position))
            gain += worth;
    }
    return gain;
}

psc_status psc_scout_refresh(psc_scout *scout) {
    const psc_explorer_options *options = scout->options;
    return psc_frontiers_refresh(&scout->frontiers, scout->evidence,
                                 options->bounded ? &options->bounds : NULL);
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
    free(scout->order.items);
    free(scout->tried.items);
    free(scout->near_cells.items);
    psc_reach_release(&scout->from_robot);
    psc_reach_release(&scout->from_start);
}
