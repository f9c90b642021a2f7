/* Smooth, timed curves through the cells. A Bezier curve lies in the hull of its control points,
 * so the cells and both limits hold at every instant, not only at samples. */
#ifndef POLYSCOUT_TRAJECTORY_H
#define POLYSCOUT_TRAJECTORY_H

#include "polyscout/plan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_trajectory_options {
    size_t size;
    double max_speed; /* of the velocity's length, m/s; default 1 */
    double max_accel; /* of the acceleration's length, m/s^2; default 1 */
    /* Within the limits; default 0. The curve always ends at rest. */
    double start_velocity[3], start_accel[3];
} psc_trajectory_options;

/* A Bezier curve of degree 5, with the control points of its derivatives. */
typedef struct psc_trajectory_piece {
    psc_cell_id cell;            /* holds all six points; PSC_NO_CELL along the track */
    double start_time, duration; /* s */
    double points[6][3];         /* m */
    double velocities[5][3];     /* m/s */
    double accels[4][3];         /* m/s^2 */
} psc_trajectory_piece;

/* Position, velocity and acceleration are continuous. */
typedef struct psc_trajectory {
    size_t piece_count;
    const psc_trajectory_piece *pieces;
    double duration; /* s */
    /* Through the same cells. One is named twice where the robot brakes in it and turns back. */
    const psc_route *route;
} psc_trajectory;

typedef struct psc_trajectory_state {
    psc_cell_id cell;
    double position[3], velocity[3], accel[3];
} psc_trajectory_state;

PSC_API void psc_trajectory_defaults(psc_trajectory_options *options, size_t size);

/* Plans a route as psc_plan does, then a quick curve through its cells that keeps the route's
 * inset wherever there is room. A robot too fast to turn into the route gives up the inset, and
 * then brakes through the cells ahead of it first. PSC_INFEASIBLE if that fails too, which is no
 * proof that there is no curve. Along the track, the curve keeps within 1 cm of the route. */
PSC_API psc_status psc_plan_trajectory(const psc_map *map, const double start[3],
                                       const double goal[3], const psc_plan_options *plan,
                                       const psc_trajectory_options *options, psc_trajectory **out,
                                       psc_error *error);
PSC_API void psc_trajectory_destroy(psc_trajectory *trajectory);

/* A time (s) outside the trajectory gives its nearer end. */
PSC_API void psc_trajectory_at(const psc_trajectory *trajectory, double time,
                               psc_trajectory_state *state);

#ifdef __cplusplus
}
#endif
#endif
