/* What a journey is put together from. All ids are those of the planner's own map. */
#ifndef PSC_PLAN_STAGES_H
#define PSC_PLAN_STAGES_H

#include "plan/planner.h"
#include "polyscout/trajectory.h"

/* As psc_plan_trajectory. */
psc_status psc_planner_curve(psc_planner *planner, const double start[3], const double goal[3],
                             const psc_trajectory_options *given, psc_trajectory **out,
                             psc_error *error);
/* Writes where a mission starts, and then its stop in each place. */
psc_status psc_planner_stops(psc_planner *planner, const double start[3], const char *const *visit,
                             size_t visit_count, double *points, psc_error *error);
/* Returns PSC_INFEASIBLE, for a place that touches no cell. */
psc_status psc_refuse_outside(const psc_map *map, const char *name, psc_error *error);

#endif
