/* Prints the Segway's model, its LQR and a run's worth of MPC problems, a JSON object a line, for
 * test_outside_solvers.py. */
#include "control/floor.h"
#include "control/segway_mpc.h"
#include "polyscout/output.h"
#include "support/testing.h"

#include <math.h>

static void print(const char *before, const char *key, const void *values, size_t count) {
    printf("%s\"%s\": ", before, key);
    psc_write_json_numbers(stdout, values, count);
}

static void print_lqr(const psc_segway_lqr *lqr, const psc_segway_controller_options *options) {
    const psc_segway *m = &lqr->model;
    print("{", "model",
          (double[]){m->body_mass, m->body_inertia[1], m->body_inertia[2], m->mass_height,
                     m->wheel_mass, m->wheel_inertia, m->wheel_radius, m->track, m->friction},
          9);
    print(", ", "period", &options->period, 1);
    print(", ", "q", options->state_weights, LQR_STATES);
    print(", ", "r", &options->torque_weight, 1);
    print(", ", "gain", lqr->gain, PSC_COUNT(lqr->gain));
    puts("}");
}

static void print_problem(const psc_segway_mpc *mpc) {
    print("{", "hessian", mpc->hessian, (size_t)MPC_VARIABLES * MPC_VARIABLES);
    print(", ", "gradient", mpc->gradient, MPC_VARIABLES);
    print(", ", "rows", mpc->rows.items, mpc->rows.count * MPC_VARIABLES);
    print(", ", "limits", mpc->limits.items, mpc->limits.count);
    print(", ", "solution", mpc->plan, MPC_VARIABLES);
    puts("}");
}

int main(void) {
    static psc_segway_mpc mpc;
    psc_segway_lqr lqr;
    psc_segway_controller_options options;
    psc_segway_defaults(&lqr.model, sizeof lqr.model);
    psc_segway_controller_defaults(&options, sizeof options);
    assert_ok(psc_segway_lqr_design(&lqr, &options));
    assert_ok(psc_segway_mpc_init(&mpc, &lqr, &options));
    print_lqr(&lqr, &options);

    /* Full speed along the corridor, weaving into its sides and on into its end. */
    psc_map *map = corner_map();
    psc_segway_state state = {0};
    for (int tick = 0; tick < 120; tick++) {
        const double wanted[2] = {options.max_speed, 0.5 * cos(tick / 10.0)};
        assert_ok(psc_segway_mpc_solve(&mpc, map, &state, mpc.plan[0], wanted));
        if (tick % 8 == 0)
            print_problem(&mpc);
        for (int period = 0; period < mpc.periods_a_node; period++) {
            double torques[2];
            psc_segway_lqr_torques(&lqr, &state, mpc.plan, torques);
            psc_segway_step(&lqr.model, torques, options.period, &state);
        }
    }
    psc_map_destroy(map);
    psc_segway_mpc_release(&mpc);
    return 0;
}
