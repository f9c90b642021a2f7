/* Routes with headings, for a rectangle. Its centre stays in the cells, and all of it within the
 * outline. A search finds a way, and short cuts then smooth it. */
#ifndef PSC_PLAN_FOOTPRINT_H
#define PSC_PLAN_FOOTPRINT_H

#include "plan/outline.h"
#include "plan/planner.h"
#include "plan/steering.h"
#include "polyscout/journey.h"

typedef PSC_ARRAY(double) psc_headings;

typedef struct psc_footprint {
    psc_planner *planner;
    psc_outline *outline;
    psc_steering steering;
    double half[2]; /* of its length and its width, with the clearance, m */
    bool reverses;
    bool out_of_memory; /* in a test, which then said no */
} psc_footprint;

/* Close it even if this fails, and before the planner. */
psc_status psc_footprint_open(psc_footprint *body, psc_planner *planner,
                              const psc_journey_options *options, double clearance);
void psc_footprint_close(psc_footprint *body);

/* The start, and then the goal. */
typedef struct psc_footprint_ends {
    const double *points[2];
    const double *asked[2]; /* from which a shift is measured */
    double headings[2];     /* or NAN for any */
    bool continues;         /* an earlier route ended at the start, with this very heading */
} psc_footprint_ends;

/* Appends a heading for each waypoint of the route. */
psc_status psc_footprint_route(psc_footprint *body, const psc_footprint_ends *ends, psc_route **out,
                               psc_headings *headings, psc_error *error);

/* Legs, and the heading at the start of each. */
typedef struct psc_posed_path {
    psc_path path;
    psc_headings *headings;
} psc_posed_path;

/* Where a body has got to. */
typedef struct psc_progress {
    const psc_cell *cell; /* that holds its centre */
    double length;        /* so far, weighted by the terrain, m */
    psc_posed_path *legs; /* or NULL: takes the legs on the way */
} psc_progress;

/* Whether the body, with so much more on each side (m), is clear at a pose in the cell. */
bool psc_footprint_fits(psc_footprint *body, const psc_cell *cell, const psc_plane_pose *pose,
                        double spare);
/* Follows a stroke, and tells whether the body is clear all along it. */
bool psc_footprint_follow(psc_footprint *body, const psc_stroke *stroke, psc_progress *progress);
/* The cell in which a straight line through the cells ends, or NULL if it leaves them. */
const psc_cell *psc_footprint_walk(const psc_planner *planner, const psc_cell *cell,
                                   const double from[3], const double to[3]);

/* A stroke that has been followed. */
typedef struct psc_way_step {
    psc_stroke stroke;
    const psc_cell *cells[2]; /* at its start and its end; NULL until it has been followed */
    double length;            /* weighted */
} psc_way_step;

typedef struct psc_way {
    PSC_ARRAY(psc_way_step) steps;
    psc_plane_pose end;
} psc_way;

/* The headings that are tried at an end. */
enum { PSC_END_HEADINGS = 180 };

/* Between the planner's ends, with these headings or any for NAN. PSC_NO_PATH, without a reason,
 * also when it has tried for long. */
psc_status psc_footprint_search(psc_footprint *body, const double headings[2], psc_way *way);
psc_status psc_footprint_smooth(psc_footprint *body, const double headings[2], psc_way *way);

#endif
