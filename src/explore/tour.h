/* A tour over all that remains: stops that between them have every frontier in view, in the order
 * that makes the way through the cells shortest. */
#ifndef PSC_EXPLORE_TOUR_H
#define PSC_EXPLORE_TOUR_H

#include "explore/viewpoint.h"

enum { TOUR_STOPS = 96 };

typedef struct psc_stop {
    psc_viewpoint view; /* its gain is 0 while the slot is empty */
    size_t cell;        /* its index at the latest survey */
    double cost;        /* from the robot, m */
    double measured;    /* when its distances were, s; -INFINITY until then */
} psc_stop;

typedef struct psc_ranked {
    double key;
    size_t index;
} psc_ranked;

/* Empty when zeroed. A stop keeps its slot, and so its distances, for as long as it is of use. */
typedef struct psc_tour {
    psc_stop stops[TOUR_STOPS];
    float distances[TOUR_STOPS][TOUR_STOPS]; /* through the cells, m */
    float expected[TOUR_STOPS][TOUR_STOPS];  /* or through the unknown, if that may be shorter */
    size_t count;
    uint8_t order[TOUR_STOPS]; /* of the slots in use */
    psc_reach from_stop;
    PSC_ARRAY(psc_ranked) ranked;
    PSC_ARRAY(psc_place) fruitless;
} psc_tour;

void psc_tour_release(psc_tour *tour);
/* After a survey: drops the stops that are spent, and finds others for the frontiers that none has
 * in view. Unless it is thorough, it passes over those that were deferred. */
psc_status psc_tour_update(psc_tour *tour, psc_scout *scout, const psc_robot_state *robot,
                           bool thorough);
/* False if the tour is full, or no way leads there. */
bool psc_tour_add(psc_tour *tour, const psc_scout *scout, const psc_viewpoint *view);
/* Drops the stop at a place in the order, and those at a position. */
void psc_tour_drop(psc_tour *tour, size_t place);
void psc_tour_leave(psc_tour *tour, const double position[3]);
/* Measures the distances of the new stops, and those of the oldest afresh. */
psc_status psc_tour_measure(psc_tour *tour, const psc_map *map, double time);

/* In shortcuts.c. Sets the expected distances between the first few stops of the order. */
void psc_tour_expect(psc_tour *tour, const psc_evidence *evidence, size_t count);
/* In order.c. Shortens a path through some slots by those, given the cost of beginning and of
 * ending at each, m. */
void psc_tour_order(const psc_tour *tour, const double first[TOUR_STOPS],
                    const double last[TOUR_STOPS], uint8_t *slots, size_t count);

#endif
