/* A curve of quintic pieces, each fixed by its duration and by the position, velocity and
 * acceleration at its two ends. Lengths are measured from the start of the curve. */
#ifndef PSC_PLAN_SPLINE_H
#define PSC_PLAN_SPLINE_H

#include "polyscout/geometry.h"

/* A piece has six control points, then those of its first three derivatives. */
enum { SPLINE_VELOCITIES = 6, SPLINE_ACCELS = 11, SPLINE_JERKS = 15, SPLINE_CONTROLS = 18 };

/* A knot, and the piece that starts there. */
typedef struct psc_knot {
    double state[3][3]; /* position, velocity, acceleration */
    double duration;    /* s */
    const psc_halfspace *rows;
    size_t row_count;
} psc_knot;

typedef struct psc_spline {
    psc_knot *knots;
    size_t piece_count; /* one fewer than the knots */
    double max_speed, max_accel;
    double time_scale; /* roughly the duration of a piece, s */
} psc_spline;

void psc_spline_controls(const psc_knot *knot, double controls[SPLINE_CONTROLS][3]);

/* Changes the inner knots and the durations to make the curve quick and smooth. PSC_INFEASIBLE if
 * it starts outside its limits and no way inside is found. */
psc_status psc_spline_optimise(psc_spline *spline);

#endif
