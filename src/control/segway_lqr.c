#include "control/segway_lqr.h"

#include "control/dynamics.h"
#include "polyscout/support/vec.h"

#include <string.h>

enum { N = LQR_STATES };

/* One step back in time of the Riccati equation; returns the relative change of the cost p.
 *     K = (R + B'PB)^-1 B'PA,   P = Q + A'P (A - BK) */
static double riccati_step(psc_segway_lqr *lqr, const psc_segway_controller_options *options,
                           double p[N * N]) {
    double pb[N * 2], bp[2 * N], s[4], bpa[2 * N];
    psc_matrix_multiply(N, N, 2, p, lqr->b, pb);
    psc_matrix_transpose(N, 2, pb, bp);
    psc_matrix_multiply(2, N, 2, bp, lqr->b, s);
    psc_matrix_multiply(2, N, N, bp, lqr->a, bpa);
    s[0] += options->torque_weight;
    s[3] += options->torque_weight;
    double d = s[0] * s[3] - s[1] * s[2];
    const double inverse[4] = {s[3] / d, -s[1] / d, -s[2] / d, s[0] / d};
    psc_matrix_multiply(2, 2, N, inverse, bpa, lqr->gain);

    double closed[N * N], at[N * N], ap[N * N], next[N * N], change = 0, size = 0;
    psc_matrix_multiply(N, 2, N, lqr->b, lqr->gain, closed);
    for (int i = 0; i < N * N; i++)
        closed[i] = lqr->a[i] - closed[i];
    psc_matrix_transpose(N, N, lqr->a, at);
    psc_matrix_multiply(N, N, N, at, p, ap);
    psc_matrix_multiply(N, N, N, ap, closed, next);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            double entry =
                (next[i * N + j] + next[j * N + i]) / 2 + (i == j ? options->state_weights[i] : 0);
            change += fabs(entry - p[i * N + j]);
            size += fabs(entry);
            p[i * N + j] = entry;
        }
    return change / size;
}

psc_status psc_segway_lqr_design(psc_segway_lqr *lqr,
                                 const psc_segway_controller_options *options) {
    static const int states[N] = {SEGWAY_SPEED, SEGWAY_YAW_RATE, SEGWAY_PITCH, SEGWAY_PITCH_RATE};
    double step[SEGWAY_STATES][SEGWAY_STATES + 2], cost[N * N] = {0};
    psc_segway_linearise(&lqr->model, &(psc_segway_state){0}, (const double[2]){0}, options->period,
                         step);
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++)
            lqr->a[i * N + j] = step[states[i]][states[j]];
        memcpy(lqr->b + 2 * i, step[states[i]] + SEGWAY_STATES, 2 * sizeof(double));
    }
    for (int iteration = 0; iteration < 100000; iteration++)
        if (riccati_step(lqr, options, cost) < 1e-12)
            return PSC_OK;
    return PSC_NOT_CONVERGED;
}

void psc_segway_lqr_torques(const psc_segway_lqr *lqr, const psc_segway_state *state,
                            const double reference[2], double torques[2]) {
    const psc_segway *model = &lqr->model;
    const double shortfall[N] = {reference[0] - state->speed, reference[1] - state->yaw_rate,
                                 -state->pitch, -state->pitch_rate};
    psc_matrix_multiply(2, N, 1, lqr->gain, shortfall, torques);
    /* What friction takes at the reference. */
    for (int i = 0; i < 2; i++)
        torques[i] += model->friction * (reference[0] + (i - 0.5) * model->track * reference[1]) /
                      model->wheel_radius;
}
