/* Joins the Segway's LQR and MPC, and limits what they are asked for. */
#include "control/dynamics.h"
#include "control/segway_mpc.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

struct psc_segway_controller {
    psc_segway_controller_options options;
    psc_segway_lqr lqr;
    psc_segway_mpc mpc;
    double target[2];       /* speed and yaw rate */
    double reference_speed; /* follows the target within max_accel */
};

void psc_segway_controller_defaults(psc_segway_controller_options *options, size_t size) {
    const psc_segway_controller_options defaults = {.size = sizeof defaults,
                                                    .period = 0.01,
                                                    .state_weights = {300, 10, 20, 2},
                                                    .torque_weight = 1,
                                                    .max_speed = 0.88,
                                                    .max_accel = 1.5,
                                                    .max_yaw_rate = 2,
                                                    .inset = 0.01};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

psc_status psc_segway_controller_create(const psc_segway *model,
                                        const psc_segway_controller_options *options,
                                        psc_segway_controller **out, psc_error *error) {
    *out = NULL;
    psc_segway_controller_options ours;
    psc_segway_lqr lqr;
    PSC_TRY(psc_segway_take(&lqr.model, model, error));
    psc_segway_controller_defaults(&ours, sizeof ours);
    if (!psc_options_take(&ours, sizeof ours, options) ||
        !psc_all_positive(ours.state_weights, LQR_STATES) ||
        !psc_all_positive(
            (const double[]){ours.torque_weight, ours.max_speed, ours.max_accel, ours.max_yaw_rate},
            4) ||
        !(ours.inset >= 0 && isfinite(ours.inset)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the controller's weights and limits must all be positive");
    if (!(ours.period >= 1e-4 && ours.period <= 0.025))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the period must be from 0.0001 to 0.025 s");
    if (psc_segway_lqr_design(&lqr, &ours) != PSC_OK)
        return PSC_FAIL(error, PSC_NOT_CONVERGED, "no LQR gain balances this Segway");

    psc_segway_controller *controller = calloc(1, sizeof *controller);
    psc_status status = PSC_OUT_OF_MEMORY;
    if (controller) {
        controller->options = ours;
        controller->lqr = lqr;
        status = psc_segway_mpc_init(&controller->mpc, &controller->lqr, &controller->options);
    }
    if (status != PSC_OK) {
        psc_segway_controller_destroy(controller);
        return PSC_FAIL(error, status, "%s", psc_status_text(status));
    }
    *out = controller;
    return PSC_OK;
}

void psc_segway_controller_destroy(psc_segway_controller *controller) {
    if (controller)
        psc_segway_mpc_release(&controller->mpc);
    free(controller);
}

psc_status psc_segway_controller_command(psc_segway_controller *controller,
                                         const psc_segway_state *state, double speed,
                                         double yaw_rate, const psc_map *map) {
    const psc_segway_controller_options *options = &controller->options;
    controller->target[0] = controller->target[1] = 0;
    if (!isfinite(speed + yaw_rate + state->x + state->y + state->speed + state->yaw +
                  state->yaw_rate + state->pitch + state->pitch_rate) ||
        (map && psc_map_dim(map) != 2))
        return PSC_INVALID_ARGUMENT;
    double wanted[2] = {psc_clamp(speed, -options->max_speed, options->max_speed),
                        psc_clamp(yaw_rate, -options->max_yaw_rate, options->max_yaw_rate)};
    const double *chosen = wanted;
    if (map && psc_map_cell_count(map) == 0) {
        wanted[0] = 0; /* it may still turn on the spot */
    } else if (map) {
        PSC_TRY(psc_segway_mpc_solve(&controller->mpc, map, state, controller->reference_speed,
                                     wanted));
        chosen = controller->mpc.plan;
    }
    controller->target[0] = chosen[0];
    controller->target[1] = chosen[1];
    return PSC_OK;
}

void psc_segway_controller_torques(psc_segway_controller *controller, const psc_segway_state *state,
                                   double torques[2]) {
    double step = controller->options.max_accel * controller->options.period;
    controller->reference_speed +=
        psc_clamp(controller->target[0] - controller->reference_speed, -step, step);
    const double reference[2] = {controller->reference_speed, controller->target[1]};
    psc_segway_lqr_torques(&controller->lqr, state, reference, torques);

    /* Balance has the first claim on the motors, and turning takes what is left. */
    double limit = controller->lqr.model.max_torque;
    double common = psc_clamp((torques[0] + torques[1]) / 2, -limit, limit);
    double spare = limit - fabs(common);
    double turning = psc_clamp((torques[1] - torques[0]) / 2, -spare, spare);
    torques[0] = common - turning;
    torques[1] = common + turning;
}
