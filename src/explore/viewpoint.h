/* Chooses where to look from next. */
#ifndef PSC_EXPLORE_VIEWPOINT_H
#define PSC_EXPLORE_VIEWPOINT_H

#include "explore/frontier.h"
#include "explore/reach.h"
#include "explore/sight.h"
#include "explore/sightline.h"

typedef struct psc_viewpoint {
    double position[3]; /* of the robot's centre */
    double gain;        /* frontier in view, in units of the least that is worth a trip */
    double score;       /* lower is better, m */
} psc_viewpoint;

typedef struct psc_place {
    double at[3];
} psc_place;

typedef struct psc_ranked {
    double key;
    size_t index;
} psc_ranked;

/* What is known of the unknown, and where the robot has looked for it. */
typedef struct psc_scout {
    const psc_map *map;
    const psc_evidence *evidence;
    const psc_explorer_options *options;
    psc_sight sight;
    psc_frontiers frontiers;
    PSC_ARRAY(psc_place) spots; /* scanned from, or given up; the first is the start */
    psc_reach from_robot, from_start;
    PSC_ARRAY(psc_ranked) order;
    PSC_ARRAY(psc_place) tried;
    PSC_ARRAY(size_t) near_cells;
} psc_scout;

typedef struct psc_quest {
    const psc_robot_state *robot;
    const double *goal; /* frontiers that lead towards it come first; or NULL */
    double goal_radius; /* frontiers further from the goal are ignored, m */
    bool thorough;      /* deferred frontiers are tried too */
} psc_quest;

void psc_scout_release(psc_scout *scout);
/* Brings the frontiers up to date with the evidence. */
psc_status psc_scout_refresh(psc_scout *scout);
/* The score is INFINITY when no viewpoint is worth the trip. */
psc_status psc_scout_choose(psc_scout *scout, const psc_quest *quest, psc_viewpoint *best);

double psc_scout_gain(const psc_scout *scout, const double position[3]);
/* One frontier's share of that gain if nothing is in between, and whether nothing is. */
double psc_scout_worth(const psc_scout *scout, const psc_frontier *frontier,
                       const double position[3]);
bool psc_scout_in_sight(const psc_scout *scout, const psc_frontier *frontier,
                        const double position[3]);
/* Never chooses this spot again, and counts a try against each frontier still in view from it. */
psc_status psc_scout_spend(psc_scout *scout, const double position[3]);

/* The unknown space that a line of sight may cross in the hope that it is empty, m. */
#define SCOUT_HOPE 0.7

#endif
