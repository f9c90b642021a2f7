/* The whole answer to a question of planning: a route through several goals or places in order,
 * how far its ends were moved, and if wanted a trajectory, or headings for a body that turns. */
#ifndef POLYSCOUT_JOURNEY_H
#define POLYSCOUT_JOURNEY_H

#include "polyscout/trajectory.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_journey_options {
    size_t size;
    /* Or NULL, the default: no trajectory. It comes to rest at each stop. */
    const psc_trajectory_options *trajectory;
    /* A footprint: a rectangle about the robot's position, with its length along the heading, m.
     * Default 0: the map's own body. It needs a 2D or a ground map, and keeps to the cells. The
     * route's clearance is added to each side; an inset, a move_cost, the kind PSC_ROUTE_PORTALS
     * and a trajectory are PSC_UNSUPPORTED with it. */
    double length, width;
    double turn_radius;                 /* of the rectangle's centre, m; default 0: on the spot */
    double start_heading, goal_heading; /* from x towards y, rad; default NAN: any */
    bool no_reverse;                    /* otherwise it backs where that saves much */
} psc_journey_options;

typedef struct psc_journey {
    /* From stop to stop, end to end. The two cells at a stop both hold it, and may have no edge. */
    psc_route route;
    size_t stop_count;
    const size_t *stops; /* for each goal or place, the index of its waypoint */
    /* How far the start and each goal were moved, m; on the ground, as seen from above. */
    double start_shift;
    const double *shifts;
    /* The start's move passes through a surface of the map's sketch, for lack of a better one. */
    bool start_meets_surface;
    /* For each leg, the convex part of its cell that keeps the clearance and keeps from the avoided
     * places; or NULL where the whole cell does, and along the track. */
    const psc_polytope *const *regions;
    /* With a footprint, and otherwise NULL. One a waypoint, rad: the first is within pi of 0, and
     * they go on without jumps. The rectangle is clear while its position and its heading change
     * evenly along each leg. A turn on the spot is a leg of no length. */
    const double *headings;
    const bool *reversing;            /* likewise; one a leg */
    const psc_trajectory *trajectory; /* if one was asked for */
} psc_journey;

PSC_API void psc_journey_defaults(psc_journey_options *options, size_t size);

/* Through the goals (3 each) in order; project_goal applies to each. With a footprint, PSC_NO_PATH
 * is no proof that there is no way. */
PSC_API psc_status psc_plan_journey(const psc_map *map, const double start[3], const double *goals,
                                    size_t goal_count, const psc_plan_options *plan,
                                    const psc_journey_options *options, psc_journey **out,
                                    psc_error *error);
/* Through named places, with the stops that psc_plan_mission chooses. */
PSC_API psc_status psc_plan_visits(const psc_map *map, const double start[3],
                                   const char *const *visit, size_t visit_count,
                                   const psc_plan_options *plan, const psc_journey_options *options,
                                   psc_journey **out, psc_error *error);
PSC_API void psc_journey_destroy(psc_journey *journey);

#ifdef __cplusplus
}
#endif
#endif
