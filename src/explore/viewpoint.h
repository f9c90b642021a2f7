/* What is known of the unknown, and the places from which to look at it. */
#ifndef PSC_EXPLORE_VIEWPOINT_H
#define PSC_EXPLORE_VIEWPOINT_H

#include "explore/frontier.h"
#include "explore/reach.h"
#include "explore/room.h"
#include "explore/sight.h"
#include "explore/sightline.h"

typedef enum psc_view_kind {
    VIEW_FRONTIER, /* has frontiers in view */
    VIEW_CLIMB,    /* as far up or down a shaft as the cells go */
    VIEW_DOOR      /* before a gap that the cells do not yet pass */
} psc_view_kind;

typedef struct psc_viewpoint {
    double position[3]; /* of the robot, in the map */
    double gain;        /* frontier in view, in units of the least that is worth a trip */
    double subject[3];  /* the frontier or gap for which it was found */
    double onward[3];   /* the frontier in view that is most likely a way on */
    psc_view_kind kind;
    bool optional; /* it would only fill out the cells, and shows no way on */
} psc_viewpoint;

typedef struct psc_place {
    double at[3];
} psc_place;

/* A place that moves with the map, as the scan that was the latest when the robot came there does.
 */
typedef struct psc_footstep {
    double at[3];
    double first_at[3]; /* before any correction, m */
    uint64_t scan;
} psc_footstep;

typedef struct psc_scout {
    const psc_map *map;
    const psc_evidence *evidence; /* that scans are fused into; 3D for a ground map */
    const psc_ground *ground;     /* or NULL */
    const psc_explorer_options *options;
    psc_girth girth;
    bool needs_every_stop; /* the paper's cells grow only where the robot scans */
    psc_sight sight;
    psc_frontiers frontiers;
    PSC_ARRAY(psc_place) spots;   /* scanned from, or given up */
    PSC_ARRAY(psc_footstep) path; /* where the robot has been, a short step apart, from the start */
    psc_reach from_robot;
    PSC_ARRAY(size_t) near_cells;
} psc_scout;

void psc_scout_release(psc_scout *scout);
/* Brings the frontiers up to date with the evidence; and also the costs with the map. */
psc_status psc_scout_refresh(psc_scout *scout);
psc_status psc_scout_survey(psc_scout *scout, const double position[3]);

/* In viewpoint.c, after a survey. The best place from which to see a frontier and what is unclaimed
 * round it; its gain is 0 if none is worth the trip. */
psc_viewpoint psc_scout_view_of(psc_scout *scout, const psc_frontier *frontier);
/* In climb.c. Likewise for a frontier above or below the cells, of which there is no view. */
psc_viewpoint psc_scout_climb_to(const psc_scout *scout, const psc_frontier *frontier);
bool psc_scout_allows(const psc_scout *scout, const double position[3]);

/* In doors.c. The gap through which a place out of reach was seen, if there is one. */
bool psc_scout_gap_to(const psc_scout *scout, const double place[3], psc_gap *gap);

/* Whether a step of the path lies just behind a way that has closed since. */
bool psc_scout_was_shut_out(const psc_scout *scout, size_t step);

/* In gain.c. What is in view from a place: all of it, or what no earlier stop has claimed. */
double psc_scout_gain(const psc_scout *scout, const double position[3]);
double psc_scout_unclaimed_gain(const psc_scout *scout, const double position[3]);
/* Finds whether a stop is optional, and its way on. One that is claims no plain way on. */
void psc_scout_claim(psc_scout *scout, psc_viewpoint *view);
/* One frontier's share of that gain if nothing is in between, and whether nothing is. */
double psc_scout_worth(const psc_scout *scout, const psc_frontier *frontier,
                       const double position[3]);
bool psc_scout_in_sight(const psc_scout *scout, const psc_frontier *frontier,
                        const double position[3]);
/* The least frontier that is worth a trip, m^2 or m. */
double psc_scout_least_area(const psc_scout *scout);
/* Never chooses this spot again, and counts a try against each frontier still in view from it. */
psc_status psc_scout_spend(psc_scout *scout, const double position[3]);

/* The unknown space that a line of sight may cross in the hope that it is empty, m. */
#define SCOUT_HOPE 0.7

#endif
