#include "control/segway_mpc.h"

#include "control/dynamics.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

static const double node_seconds = 0.05;
/* Only the start of a plan is carried out, so errors count for less with each move. */
static const double discount = 0.6;
/* On errors of speed and yaw rate, and on the slacks. */
static const double tracking_weights[2] = {1, 2}, slack_weight = 1e4;

/* Runs the linear closed loop. Its x is the distance along the path. */
static void predict(const psc_segway_mpc *mpc, psc_segway_state state, const double *variables,
                    double outputs[MPC_NODES][MPC_OUTPUTS]) {
    static const double rest[2] = {0};
    for (int node = 0; node < MPC_NODES; node++) {
        int move = node / MPC_NODES_A_MOVE;
        double in[SEGWAY_STATES + 2], next[SEGWAY_STATES], *torques = in + SEGWAY_STATES;
        for (int period = 0; period < mpc->periods_a_node; period++) {
            memcpy(in, &state, sizeof state);
            psc_segway_lqr_torques(mpc->lqr, &state, move < MPC_MOVES ? variables + 2 * move : rest,
                                   torques);
            if (period == 0)
                memcpy(outputs[node] + MPC_LEFT, torques, 2 * sizeof *torques);
            psc_matrix_multiply(SEGWAY_STATES, SEGWAY_STATES + 2, 1, (const double *)mpc->step, in,
                                next);
            memcpy(&state, next, sizeof state);
        }
        outputs[node][MPC_SPEED] = state.speed;
        outputs[node][MPC_YAW_RATE] = state.yaw_rate;
        outputs[node][MPC_DISTANCE] = state.x;
        outputs[node][MPC_YAW] = state.yaw;
    }
}

static double row_dot(const psc_mpc_row *row, const double *variables) {
    double sum = 0;
    for (int i = 0; i < MPC_VARIABLES; i++)
        sum += row->of[i] * variables[i];
    return sum;
}

static void row_add(psc_mpc_row *row, double factor, const psc_mpc_row *other) {
    for (int i = 0; i < MPC_VARIABLES; i++)
        row->of[i] += factor * other->of[i];
}

/* The cost is the weighted squares of how far each move's reference, and the state at the move's
 * end, are from what is wanted. Returns the weight and that state's node. */
static double cost_term(int variable, int *node) {
    int move = variable / 2;
    *node = (move + 1) * MPC_NODES_A_MOVE - 1;
    return tracking_weights[variable % 2] * pow(discount, move);
}

/* A further weight holds later yaw rates near the previous plan's, where the linearisation is
 * good. */
static double inertia(int variable) {
    return variable % 2 && variable > 1 ? 3 : 0;
}

psc_status psc_segway_mpc_init(psc_segway_mpc *mpc, const psc_segway_lqr *lqr,
                               const psc_segway_controller_options *options) {
    mpc->lqr = lqr;
    mpc->options = options;
    mpc->periods_a_node = (int)lround(node_seconds / options->period);
    psc_segway_linearise(&lqr->model, &(psc_segway_state){0}, (const double[2]){0}, options->period,
                         mpc->step);
    for (int i = 0; i < 2 * MPC_MOVES; i++) {
        double unit[MPC_VARIABLES] = {0}, response[MPC_NODES][MPC_OUTPUTS];
        unit[i] = 1;
        predict(mpc, (psc_segway_state){0}, unit, response);
        for (int node = 0; node < MPC_NODES; node++)
            for (int output = 0; output < MPC_OUTPUTS; output++)
                mpc->forced[node][output].of[i] = response[node][output];
    }
    for (int term = 0, node; term < 2 * MPC_MOVES; term++) {
        double weight = cost_term(term, &node);
        const double *row = mpc->forced[node][term % 2].of;
        mpc->hessian[term][term] += weight + inertia(term);
        for (int i = 0; i < MPC_VARIABLES; i++)
            for (int j = 0; j < MPC_VARIABLES; j++)
                mpc->hessian[i][j] += weight * row[i] * row[j];
    }
    for (int i = MPC_CELL_SLACK; i < MPC_VARIABLES; i++)
        mpc->hessian[i][i] = slack_weight;
    PSC_TRY(psc_qp_create(&mpc->qp));
    return psc_qp_set_hessian(mpc->qp, MPC_VARIABLES, (const double *)mpc->hessian);
}

void psc_segway_mpc_release(psc_segway_mpc *mpc) {
    psc_qp_destroy(mpc->qp);
    free(mpc->rows.items);
    free(mpc->limits.items);
}

static void set_gradient(psc_segway_mpc *mpc, const double wanted[2]) {
    psc_mpc_row gradient = {0};
    for (int term = 0, node; term < 2 * MPC_MOVES; term++) {
        int output = term % 2;
        double weight = cost_term(term, &node);
        gradient.of[term] -= weight * wanted[output] + inertia(term) * mpc->plan[term];
        row_add(&gradient, weight * (mpc->unforced[node][output] - wanted[output]),
                &mpc->forced[node][output]);
    }
    memcpy(mpc->gradient, gradient.of, sizeof mpc->gradient);
}

static bool add_row(psc_segway_mpc *mpc, const psc_mpc_row *row, double limit) {
    return PSC_PUSH(mpc->rows, *row) && PSC_PUSH(mpc->limits, limit);
}

/* |offset + row . variables| <= limit, plus the slack if it is soft. */
static bool add_bound(psc_segway_mpc *mpc, const psc_mpc_row *row, double offset, double limit,
                      bool soft) {
    for (int sign = -1; sign <= 1; sign += 2) {
        psc_mpc_row side = {.of[MPC_LIMIT_SLACK] = soft ? -1 : 0};
        row_add(&side, sign, row);
        if (!add_row(mpc, &side, limit - sign * offset))
            return false;
    }
    return true;
}

static bool add_limits(psc_segway_mpc *mpc, double reference_speed) {
    const psc_segway_controller_options *options = mpc->options;
    double move_seconds = MPC_NODES_A_MOVE * mpc->periods_a_node * options->period;
    bool ok = true;
    for (int i = 0; i < 2 * MPC_MOVES; i++) {
        psc_mpc_row row = {0};
        row.of[i] = 1;
        ok &= add_bound(mpc, &row, 0, i % 2 ? options->max_yaw_rate : options->max_speed, false);
    }
    /* Changes of speed, from the present reference to the final 0. A move stands for the middle
     * of a ramp, so the first has half the room. Only the last is soft, for a robot that cannot
     * stop within the horizon. */
    for (int move = 0; move <= MPC_MOVES; move++) {
        psc_mpc_row change = {0};
        if (move < MPC_MOVES)
            change.of[2 * move] = 1;
        if (move > 0)
            change.of[2 * move - 2] = -1;
        ok &= add_bound(mpc, &change, move ? 0 : -reference_speed,
                        options->max_accel * move_seconds / (move ? 1 : 2), move == MPC_MOVES);
    }
    /* A torque peaks as the reference changes. */
    for (int node = 0; node <= MPC_MOVES * MPC_NODES_A_MOVE; node += MPC_NODES_A_MOVE)
        for (int wheel = MPC_LEFT; wheel <= MPC_RIGHT; wheel++)
            ok &= add_bound(mpc, &mpc->forced[node][wheel], mpc->unforced[node][wheel],
                            mpc->lqr->model.max_torque, true);
    return ok;
}

static const psc_polytope *best_cell(const psc_map *map, const double point[3]) {
    double nearest[3];
    psc_cell_id id = psc_map_locate(map, point);
    return psc_map_cell(map, id != PSC_NO_CELL ? id : psc_map_project(map, point, nearest))->shape;
}

/* Where two cells overlap by less than the inset, the deeper one would hold the robot back for
 * ever. So one that holds the point and goes on in the wanted direction comes first. */
static const psc_polytope *cell_on_way(const psc_map *map, const double point[3],
                                       const double along[2], double speed) {
    const double step = speed * node_seconds;
    const double ahead[3] = {point[0] + step * along[0], point[1] + step * along[1], 0};
    const psc_cell *next = psc_map_cell(map, psc_map_locate(map, ahead));
    return next && psc_polytope_excess(next->shape, point) <= 0 ? next->shape
                                                                : best_cell(map, point);
}

static double shortfall(const psc_segway_mpc *mpc, const psc_map *map, const double point[3]) {
    return psc_max(psc_polytope_excess(best_cell(map, point), point) + mpc->options->inset, 0);
}

/* A robot whose cell was cut from under it is not dragged back, but may get no further out. Only
 * a change of the map raises the allowance, so the robot's own errors cannot ratchet it up. */
static void update_allowance(psc_segway_mpc *mpc, const psc_map *map, const double position[3]) {
    double now = shortfall(mpc, map, position);
    double cut = mpc->has_solved ? shortfall(mpc, map, mpc->position) - mpc->shortfall : now;
    mpc->allowance = psc_min(mpc->allowance + psc_max(cut, 0), now);
    mpc->shortfall = now;
    mpc->has_solved = true;
    vec_copy(mpc->position, position);
}

/* Each node's position is linearised about the previous plan: a step of length d at the yaw t adds
 * d (cos t, sin t), which varies as (cos t, sin t) dd + d (-sin t, cos t) dt. */
static bool add_cells(psc_segway_mpc *mpc, const psc_map *map, const psc_segway_state *state,
                      double speed) {
    double position[3] = {state->x, state->y, 0}, distance = 0, yaw = 0;
    psc_mpc_row slope[2] = {0};
    for (int node = 0; node < MPC_NODES; node++) {
        const psc_mpc_row *forced = mpc->forced[node];
        psc_mpc_row stride = forced[MPC_DISTANCE];
        if (node > 0)
            row_add(&stride, -1, &mpc->forced[node - 1][MPC_DISTANCE]);
        double length = mpc->unforced[node][MPC_DISTANCE] +
                        row_dot(&forced[MPC_DISTANCE], mpc->plan) - distance;
        double turn = mpc->unforced[node][MPC_YAW] + row_dot(&forced[MPC_YAW], mpc->plan) - yaw;
        double heading = state->yaw + yaw + turn / 2;
        const double along[2] = {cos(heading), sin(heading)}, across[2] = {-along[1], along[0]};
        distance += length;
        yaw += turn;
        for (int k = 0; k < 2; k++) {
            position[k] += length * along[k];
            row_add(&slope[k], along[k], &stride);
            row_add(&slope[k], length * across[k], &forced[MPC_YAW]);
        }

        /* Slack that the first nodes cannot avoid must not excuse the later ones. */
        double leeway = psc_max(pow(0.8, node), 0.1);
        const psc_polytope *cell = cell_on_way(map, position, along, speed);
        for (size_t i = 0; i < cell->row_count; i++) {
            const psc_halfspace *facet = &cell->rows[i];
            double room =
                facet->b - vec_dot(facet->a, position) - mpc->options->inset + mpc->allowance;
            if (room > 2 * mpc->options->max_speed * node_seconds * (node + 1))
                continue; /* out of reach */
            psc_mpc_row row = {0};
            row_add(&row, facet->a[0], &slope[0]);
            row_add(&row, facet->a[1], &slope[1]);
            double limit = room + row_dot(&row, mpc->plan);
            row.of[MPC_CELL_SLACK] = -leeway;
            if (!add_row(mpc, &row, limit))
                return false;
        }
    }
    return true;
}

psc_status psc_segway_mpc_solve(psc_segway_mpc *mpc, const psc_map *map,
                                const psc_segway_state *state, double reference_speed,
                                const double wanted[2]) {
    psc_segway_state relative = *state;
    relative.x = relative.y = relative.yaw = 0;
    predict(mpc, relative, (const double[MPC_VARIABLES]){0}, mpc->unforced);
    update_allowance(mpc, map, (double[]){state->x, state->y, 0});

    /* Half a move has passed since the previous plan. */
    for (int i = 0; i < 2 * MPC_MOVES; i++)
        mpc->plan[i] = (mpc->plan[i] + (i + 2 < 2 * MPC_MOVES ? mpc->plan[i + 2] : 0)) / 2;
    set_gradient(mpc, wanted);
    mpc->rows.count = mpc->limits.count = 0;
    psc_status status = PSC_OUT_OF_MEMORY;
    if (add_limits(mpc, reference_speed) && add_cells(mpc, map, state, wanted[0])) {
        const psc_qp_problem problem = {.gradient = mpc->gradient,
                                        .rows = (const double *)mpc->rows.items,
                                        .limits = mpc->limits.items,
                                        .row_count = mpc->rows.count};
        status = psc_qp_solve(mpc->qp, &problem, mpc->plan, NULL);
    }
    if (status != PSC_OK)
        memset(mpc->plan, 0, sizeof mpc->plan);
    return status;
}
