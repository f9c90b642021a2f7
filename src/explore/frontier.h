/* Where seen space meets the unknown: one frontier for each block of the evidence that has any. */
#ifndef PSC_EXPLORE_FRONTIER_H
#define PSC_EXPLORE_FRONTIER_H

#include "evidence/ground.h"

enum { FRONTIER_TRIES = 3 };
#define FRONTIER_STEEP 0.4 /* the rise of a frontier that faces up or down */
#define ROOF_REACH 4.8     /* how far aside of a frontier its roof is looked for, m */

typedef enum psc_lead {
    LEADS_ON,      /* as a door or a passage does */
    LEADS_THROUGH, /* an opening in a roof or a floor */
    LEADS_PERHAPS, /* only if the roof or floor that was seen round it has an opening there */
    LEADS_NOWHERE  /* a surface lies just behind it, or probably does */
} psc_lead;

typedef struct psc_frontier {
    uint64_t block;  /* its key; first, so that a frontier compares as one */
    double point[3]; /* just inside the unknown, m */
    double area;     /* m^2, or m */
    double rise;     /* of the unit way into the unknown */
    psc_lead lead;
    bool brink;       /* on the ground: the floor seems to end here */
    bool examined;    /* and the robot has been near enough to be sure */
    double unclaimed; /* the share that no stop of the tour has in view */
    /* The places from which it should have been seen, and was not. */
    int tries;
    double tried_from[FRONTIER_TRIES][3], area_when_tried;
    /* No viewpoint was worth going to, so none is sought again until then. */
    double deferred_until;
    int deferrals;
} psc_frontier;

typedef struct psc_frontiers {
    PSC_ARRAY(psc_frontier) all; /* in order of block */
    PSC_ARRAY(uint64_t) keys;    /* workspace */
    bool surveyed, stale;
    psc_box changed; /* holds all the evidence that is newer, when stale */
} psc_frontiers;

/* Notes that a scan has changed the evidence within range of a point. */
void psc_frontiers_touch(psc_frontiers *frontiers, const double centre[3], double range);
/* The ground and the bounds may be NULL. The radius is the robot's, m. */
psc_status psc_frontiers_refresh(psc_frontiers *frontiers, const psc_evidence *evidence,
                                 const psc_ground *ground, const psc_box *bounds, double radius);
/* In roof.c, for 3D evidence. A floor is judged as a roof is. */
psc_lead psc_judge_by_roof(const psc_evidence *evidence, const psc_frontier *frontier);
/* In floor_frontier.c. Measures that of one tile; the area stays 0 if it has none. */
void psc_floor_frontier(const psc_ground *ground, uint64_t key, psc_frontier *frontier);
/* Those that are still there after a look, or for which there was no viewpoint. */
size_t psc_frontiers_deferred(const psc_frontiers *frontiers);

#endif
