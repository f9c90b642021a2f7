/* Steers a cart across a map by model predictive control. The planner supplies the references, so
 * that the cart does not stall behind a wall that is longer than its horizon.
 * Usage: mpc examples/depot.json */
#include <polyscout/map_file.h>
#include <polyscout/mpc.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { STATES = 4, INPUTS = 2, HORIZON = 10, MAX_STEPS = 200 };
#define DT 0.4 /* s */

/* x, y, vx, vy, driven by accelerations. */
static const double a[] = {1, 0, DT, 0, 0, 1, 0, DT, 0, 0, 1, 0, 0, 0, 0, 1};
static const double b[] = {0.5 * (DT * DT), 0, 0, 0.5 * (DT * DT), DT, 0, 0, DT};
/* p + v dt / 2, the middle control point of the parabola between two steps. */
static const double between[] = {1, 0, DT / 2, 0, 0, 0, 0, 1, 0, DT / 2, 0, 0};
static const double q[] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0.1, 0, 0, 0, 0, 0.1};
static const double r[] = {0.1, 0, 0, 0.1};
static const double input_min[] = {-1, -1}, input_max[] = {1, 1};
static const double rest_min[] = {-INFINITY, -INFINITY, 0, 0};
static const double rest_max[] = {INFINITY, INFINITY, 0, 0};

static psc_error error;

static void check(psc_status status) {
    if (status == PSC_OK)
        return;
    fprintf(stderr, "%s\n", error.message[0] ? error.message : psc_status_text(status));
    exit(1);
}

/* The point so many metres along the shortest route to the goal. */
static void look_ahead(const psc_map *map, const double *state, const double goal[3], double left,
                       double *reference) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.no_track = true; /* MPC keeps to the cells */
    psc_route *route;
    check(psc_plan(map, (double[3]){state[0], state[1]}, goal, &options, &route, &error));
    for (size_t i = 0; i < route->cell_count && left > 0; i++) {
        const double *from = route->waypoints + 3 * i, *to = from + 3;
        double length = hypot(to[0] - from[0], to[1] - from[1]);
        for (int k = 0; k < 2; k++)
            reference[k] = left < length ? from[k] + (to[k] - from[k]) * left / length : to[k];
        left -= length;
    }
    psc_route_destroy(route);
}

int main(int count, char **words) {
    if (count != 2) {
        fputs("usage: mpc examples/depot.json\n", stderr);
        return 2;
    }
    psc_map *map;
    check(psc_map_load(words[1], &map, &error));
    const double goal[3] = {24, 6};
    double state[STATES] = {1, 1}, reference[STATES] = {0};
    psc_cell_id guess[HORIZON];

    psc_mpc_problem problem;
    psc_mpc_defaults(&problem, sizeof problem);
    problem.state_count = STATES;
    problem.input_count = INPUTS;
    problem.horizon = HORIZON;
    problem.a = a;
    problem.b = b;
    problem.between = between;
    problem.between_count = 1;
    problem.q = q;
    problem.r = r;
    problem.input_min = input_min;
    problem.input_max = input_max;
    problem.final_min = rest_min;
    problem.final_max = rest_max;
    problem.start = state;
    problem.reference = reference;
    problem.node_limit = 200; /* a robot would set time_limit, which is not repeatable */
    problem.time_limit = INFINITY;

    int step = 0;
    for (; step < MAX_STEPS && hypot(state[0] - goal[0], state[1] - goal[1]) > 0.01; step++) {
        look_ahead(map, state, goal, 3, reference);
        psc_mpc_solution *solution;
        check(psc_mpc_solve(map, &problem, NULL, &solution, &error));
        /* A robot would apply solution->inputs and measure its state. */
        memcpy(state, solution->states + STATES, sizeof state);
        for (size_t k = 0; k < HORIZON; k++)
            guess[k] = solution->cells[k + 1 < HORIZON ? k + 1 : k];
        problem.guess = guess;
        psc_mpc_solution_destroy(solution);
    }
    printf("at %.1f,%.1f after %.1f s\n", state[0], state[1], step * DT);
    psc_map_destroy(map);
    return step == MAX_STEPS;
}
