/* Visits named places in order while avoiding others. */
#ifndef POLYSCOUT_MISSION_H
#define POLYSCOUT_MISSION_H

#include "polyscout/plan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_mission {
    /* The routes from stop to stop, end to end. The two cells at a stop both hold it, and may be
     * the same one or have no edge. */
    psc_route route;
    size_t stop_count;
    const size_t *stops; /* for each place, the index of the waypoint that lies in it */
} psc_mission;

/* visit holds names of labels, which may repeat; the places to avoid are in the options. Each stop
 * lies well inside both its place and a cell, and the stops are chosen together for a low total
 * cost. The start may lie on the track, and the routes follow it as psc_plan's do.
 * PSC_INFEASIBLE if a place lies in no usable cell, and PSC_NO_PATH if it is cut off. */
PSC_API psc_status psc_plan_mission(const psc_map *map, const double start[3],
                                    const char *const *visit, size_t visit_count,
                                    const psc_plan_options *options, psc_mission **out,
                                    psc_error *error);
PSC_API void psc_mission_destroy(psc_mission *mission);

/* Marks the cells (one entry a cell index) that touch the place and none of those to avoid, and
 * clears the others. PSC_INFEASIBLE, with the reason, if there are none. */
PSC_API psc_status psc_map_goal_cells(const psc_map *map, const char *name,
                                      const char *const *avoid, size_t avoid_count, bool *goals,
                                      psc_error *error);
/* The cell that holds the point most deeply among those that touch no place to avoid.
 * PSC_OUTSIDE_MAP names the nearest valid point. */
PSC_API psc_status psc_map_start_cell(const psc_map *map, const double point[3],
                                      const char *const *avoid, size_t avoid_count,
                                      psc_cell_id *cell, psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
