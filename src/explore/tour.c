/* The stops of the tour: a greedy cover of the frontiers by views, kept from plan to plan. */
#include "explore/tour.h"

#include <stdlib.h>

enum { MOST_RETRIES = 24 };             /* of deferred frontiers, in one update */
static const double STALE = 0.3;        /* share of its gain under which a stop is chosen anew */
static const double FIRST_DEFERRAL = 1; /* s */
static const double NEIGHBOURLY = 0.9;  /* frontiers this near fail together, m */
static const double FAR_OFF = 2;        /* over the sensor's range */
static const double SAME_STOP = 0.4;    /* m */

void psc_tour_release(psc_tour *tour) {
    psc_reach_release(&tour->from_stop);
    free(tour->ranked.items);
    free(tour->fruitless.items);
}

/* False if no way leads there. */
static bool locate(psc_stop *stop, const psc_scout *scout) {
    double nearest[3];
    stop->cell = psc_reach_project(&scout->from_robot, stop->view.position, 0, nearest);
    if (stop->cell == SIZE_MAX || !psc_is_same_place(scout->map, nearest, stop->view.position))
        return false;
    stop->cost = psc_reach_cost(&scout->from_robot, stop->cell, nearest);
    return true;
}

bool psc_tour_add(psc_tour *tour, const psc_scout *scout, const psc_viewpoint *view) {
    psc_stop stop = {.view = *view, .measured = -INFINITY};
    if (tour->count == TOUR_STOPS || !locate(&stop, scout))
        return false;
    uint8_t slot = 0;
    while (tour->stops[slot].view.gain > 0)
        slot++;
    tour->stops[slot] = stop;
    tour->order[tour->count++] = slot;
    return true;
}

static void close_ranks(psc_tour *tour) {
    size_t kept = 0;
    for (size_t i = 0; i < tour->count; i++)
        if (tour->stops[tour->order[i]].view.gain > 0)
            tour->order[kept++] = tour->order[i];
    tour->count = kept;
}

void psc_tour_drop(psc_tour *tour, size_t place) {
    tour->stops[tour->order[place]].view.gain = 0;
    close_ranks(tour);
}

void psc_tour_leave(psc_tour *tour, const double position[3]) {
    for (size_t i = 0; i < TOUR_STOPS; i++)
        if (vec_distance(tour->stops[i].view.position, position) < SAME_STOP)
            tour->stops[i].view.gain = 0;
    close_ranks(tour);
}

static bool is_still_unseen(const psc_scout *scout, const double point[3]) {
    int32_t voxel[3];
    return psc_evidence_voxel_of(scout->evidence, point, voxel) &&
           psc_evidence_at(scout->evidence, voxel) == 0;
}

static int compare_ranked(const void *first, const void *second) {
    const psc_ranked *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

/* False for an optional stop that is far off. Those would fill the tour; they are found again when
 * the robot comes near. */
static bool claim(psc_scout *scout, psc_stop *stop) {
    psc_scout_claim(scout, &stop->view);
    return !stop->view.optional || stop->cost < FAR_OFF * scout->sight.furthest;
}

/* The largest stops claim their frontiers first, so that small ones which they cover are dropped.
 */
static void review_stops(psc_tour *tour, psc_scout *scout) {
    for (size_t i = 0; i < scout->frontiers.all.count; i++)
        scout->frontiers.all.items[i].unclaimed = 1;
    psc_ranked largest[TOUR_STOPS];
    for (size_t i = 0; i < tour->count; i++)
        largest[i] = (psc_ranked){-tour->stops[tour->order[i]].view.gain, tour->order[i]};
    qsort(largest, tour->count, sizeof *largest, compare_ranked);
    for (size_t i = 0; i < tour->count; i++) {
        psc_stop *stop = &tour->stops[largest[i].index];
        bool useful = locate(stop, scout);
        if (useful && stop->view.kind == VIEW_CLIMB)
            useful = is_still_unseen(scout, stop->view.subject);
        if (useful && stop->view.kind == VIEW_FRONTIER)
            useful = psc_scout_allows(scout, stop->view.position) &&
                     psc_scout_unclaimed_gain(scout, stop->view.position) >=
                         psc_max(1, STALE * stop->view.gain);
        if (!useful || !claim(scout, stop))
            stop->view.gain = 0;
    }
    close_ranks(tour);
}

/* Nearest first, and upright ones before those over or under the cells, which their stops often
 * cover. Only near the robot can the cells have grown since a frontier was deferred. */
static void rank_frontiers(psc_tour *tour, const psc_scout *scout, const psc_robot_state *robot,
                           bool thorough) {
    tour->ranked.count = 0;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        double distance = vec_distance(frontier->point, robot->position);
        bool due = frontier->deferrals == 0 ||
                   (frontier->deferred_until <= robot->time && distance < scout->sight.furthest);
        if (!(frontier->brink && frontier->examined) && (thorough || due))
            tour->ranked.items[tour->ranked.count++] =
                (psc_ranked){distance + scout->sight.furthest * fabs(frontier->rise), i};
    }
    if (tour->ranked.count)
        qsort(tour->ranked.items, tour->ranked.count, sizeof(psc_ranked), compare_ranked);
}

static bool has_failed_near(const psc_tour *tour, const double point[3]) {
    for (size_t i = 0; i < tour->fruitless.count; i++)
        if (vec_distance(tour->fruitless.items[i].at, point) < NEIGHBOURLY)
            return true;
    return false;
}

static bool has_stop_near(const psc_tour *tour, const double position[3]) {
    for (size_t i = 0; i < tour->count; i++)
        if (vec_distance(tour->stops[tour->order[i]].view.position, position) < 2 * NEIGHBOURLY)
            return true;
    return false;
}

static bool serve(psc_tour *tour, psc_scout *scout, const psc_frontier *frontier, bool thorough) {
    psc_viewpoint view = psc_scout_view_of(scout, frontier);
    if (view.gain == 0 && (thorough || frontier->deferrals > 0)) {
        view = psc_scout_climb_to(scout, frontier);
        view.gain = has_stop_near(tour, view.position) ? 0 : view.gain;
    }
    if (view.gain == 0 || !psc_tour_add(tour, scout, &view))
        return false;
    if (claim(scout, &tour->stops[tour->order[tour->count - 1]]))
        return true;
    psc_tour_drop(tour, tour->count - 1);
    return false;
}

psc_status psc_tour_update(psc_tour *tour, psc_scout *scout, const psc_robot_state *robot,
                           bool thorough) {
    size_t count = scout->frontiers.all.count, retries = 0;
    if (!PSC_ROOM(tour->ranked, count) || !PSC_ROOM(tour->fruitless, count))
        return PSC_OUT_OF_MEMORY;
    review_stops(tour, scout);
    rank_frontiers(tour, scout, robot, thorough);
    tour->fruitless.count = 0;
    for (size_t i = 0; i < tour->ranked.count && tour->count < TOUR_STOPS; i++) {
        psc_frontier *frontier = &scout->frontiers.all.items[tour->ranked.items[i].index];
        if (frontier->unclaimed < 0.5 ||
            (!thorough && frontier->deferrals > 0 && retries >= MOST_RETRIES))
            continue;
        if (thorough || !has_failed_near(tour, frontier->point)) {
            retries += frontier->deferrals > 0;
            if (serve(tour, scout, frontier, thorough))
                continue;
            vec_copy(tour->fruitless.items[tour->fruitless.count++].at, frontier->point);
        }
        frontier->deferred_until =
            robot->time + ldexp(FIRST_DEFERRAL, (int)psc_min(frontier->deferrals++, 2));
    }
    return PSC_OK;
}

static psc_status measure_from(psc_tour *tour, const psc_map *map, size_t slot, double time) {
    psc_stop *stop = &tour->stops[slot];
    PSC_TRY(psc_reach_survey(&tour->from_stop, map, stop->view.position));
    for (size_t i = 0; i < tour->count; i++) {
        const psc_stop *other = &tour->stops[tour->order[i]];
        double distance = psc_reach_cost(&tour->from_stop, other->cell, other->view.position);
        tour->distances[slot][tour->order[i]] = tour->distances[tour->order[i]][slot] =
            (float)psc_min(distance, stop->cost + other->cost);
    }
    stop->measured = time;
    return PSC_OK;
}

psc_status psc_tour_measure(psc_tour *tour, const psc_map *map, double time) {
    size_t oldest = tour->order[0];
    for (size_t i = 0; i < tour->count; i++) {
        size_t slot = tour->order[i];
        if (isinf(tour->stops[slot].measured))
            PSC_TRY(measure_from(tour, map, slot, time));
        oldest = tour->stops[slot].measured < tour->stops[oldest].measured ? slot : oldest;
    }
    return tour->count && tour->stops[oldest].measured < time
               ? measure_from(tour, map, oldest, time)
               : PSC_OK;
}
