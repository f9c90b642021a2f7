/* Minimises  duration + smoothing * integral of |jerk|^2  with every control point inside its
 * limits, by a barrier method. The unknowns are the knots' states and the relative changes of the
 * durations. For fixed durations the problem is convex, so damping those alone makes Newton's
 * system definite. The optimum is local, but once inside the limits no step leaves them. The system
 * is banded: a step takes time in proportion to the pieces. */
#include "plan/spline.h"

#include "base/base.h"
#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

/* A knot's unknowns are its nine states and then its duration; a piece depends on BAND of them. */
enum { DURATION = 9, BLOCK = 10, BAND = 19, MAX_STEPS = 60 };
/* A step keeps this share of the room below a limit, or later steps jam against its curvature. */
#define ROOM_KEPT 0.3

/* Control point i of derivative r is the sum over j of HERMITE[i][j] T^(j % 3 - r) state_j, where
 * the states are p0, v0, a0, p1, v1, a1. */
static const double HERMITE[SPLINE_CONTROLS][6] = {
    {1, 0, 0, 0, 0, 0},         {1, 0.2, 0, 0, 0, 0},       {1, 0.4, 0.05, 0, 0, 0},
    {0, 0, 0, 1, -0.4, 0.05},   {0, 0, 0, 1, -0.2, 0},      {0, 0, 0, 1, 0, 0},
    {0, 1, 0, 0, 0, 0},         {0, 1, 0.25, 0, 0, 0},      {-5, -2, -0.25, 5, -2, 0.25},
    {0, 0, 0, 0, 1, -0.25},     {0, 0, 0, 0, 1, 0},         {0, 0, 1, 0, 0, 0},
    {-20, -12, -2, 20, -8, 1},  {20, 8, 1, -20, 12, -2},    {0, 0, 0, 0, 0, 1},
    {-60, -36, -9, 60, -24, 3}, {120, 60, 9, -120, 60, -9}, {-60, -24, -3, 60, -36, 9}};

typedef struct control {
    int order; /* of the derivative */
    double value[3];
    double factors[6]; /* of the states */
} control;

/* The derivatives of one control point's cost. */
typedef struct slope {
    double gradient[3], hessian[9];
} slope;

typedef struct solver {
    psc_spline *spline;
    psc_knot *trial;
    double (*matrix)[BAND], (*factor)[BAND]; /* [i][d] is the entry d left of the diagonal */
    double (*ceilings)[SPLINE_CONTROLS];     /* on each control point's length, in this step */
    double *gradient, *step;
    double *damping; /* of each duration */
    double mu, smoothing;
    double softness; /* while positive, limits may be broken, at a cost that rises as this falls */
} solver;

static control find_control(const psc_knot *knot, size_t index) {
    control point = {.order = (index >= SPLINE_VELOCITIES) + (index >= SPLINE_ACCELS) +
                              (index >= SPLINE_JERKS)};
    double time = knot->duration, rate = 1 / time;
    const double powers[6] = {rate * rate * rate, rate * rate, rate, 1, time, time * time};
    for (int j = 0; j < 6; j++) {
        point.factors[j] = HERMITE[index][j] * powers[3 + j % 3 - point.order];
        vec_add_scaled(point.value, point.value, point.factors[j], knot[j / 3].state[j % 3]);
    }
    return point;
}

void psc_spline_controls(const psc_knot *knot, double controls[SPLINE_CONTROLS][3]) {
    for (size_t i = 0; i < SPLINE_CONTROLS; i++) {
        control point = find_control(knot, i);
        vec_copy(controls[i], point.value);
    }
}

static double limit_of(const solver *at, const control *point) {
    return point->order == 1 ? at->spline->max_speed : at->spline->max_accel;
}

static void add_slope(slope *out, const double along[3], double pull, double curvature,
                      double all_round) {
    for (int r = 0; r < 3; r++) {
        out->gradient[r] += pull * along[r];
        out->hessian[4 * r] += all_round;
        for (int c = 0; c < 3; c++)
            out->hessian[3 * r + c] += curvature * along[r] * along[c];
    }
}

/* The derivatives of a barrier by its slack. */
typedef struct barrier {
    double push, curvature;
} barrier;

/* Below the knee, -log(slack) goes on as a parabola; this returns what that adds to -log(knee),
 * and raises the slack to the knee. */
static double soften(double *slack, double knee, barrier *out) {
    double below = *slack < knee ? 1 - *slack / knee : 0;
    *slack = psc_max(*slack, knee);
    *out = (barrier){(1 + below) / *slack, 1 / (*slack * *slack)};
    return below + below * below / 2;
}

/* The costs of one control point; each adds to the slope unless that is NULL. */
static double row_barrier(const solver *at, const psc_knot *knot, const double point[3],
                          slope *out) {
    const psc_spline *spline = at->spline;
    double reach =
        spline->time_scale * psc_min(spline->max_speed, spline->max_accel * spline->time_scale);
    double product = 1, sum = 0, knee = at->softness * psc_min(reach, 1);
    for (size_t i = 0; i < knot->row_count; i++) {
        double slack = -halfspace_excess(&knot->rows[i], point);
        if (knee == 0 && !(slack > 0))
            return INFINITY;
        barrier wall;
        if (out || slack < knee)
            sum += soften(&slack, knee, &wall);
        if (out)
            add_slope(out, knot->rows[i].a, at->mu * wall.push, at->mu * wall.curvature, 0);
        product *= slack;
        if (i % 16 == 15) { /* few logarithms, but no underflow */
            sum -= log(product);
            product = 1;
        }
    }
    return at->mu * (sum - log(product));
}

static double norm_barrier(const solver *at, const double vector[3], double limit, slope *out) {
    double slack = limit * limit - vec_dot(vector, vector), mu = at->mu;
    if (at->softness == 0 && !(slack > 0))
        return INFINITY;
    barrier wall;
    double extra = soften(&slack, at->softness * limit * limit, &wall);
    if (out)
        add_slope(out, vector, 2 * mu * wall.push, 4 * mu * wall.curvature, 2 * mu * wall.push);
    return mu * (extra - log(slack));
}

static double control_cost(const solver *at, const psc_knot *knot, const control *point,
                           slope *out) {
    if (point->order == 0)
        return row_barrier(at, knot, point->value, out);
    if (point->order < 3)
        return norm_barrier(at, point->value, limit_of(at, point), out);
    /* The mean square of the control points bounds that of the curve. */
    double weight = at->smoothing * knot->duration / 3;
    if (out)
        add_slope(out, point->value, 2 * weight, 0, 2 * weight);
    return weight * vec_dot(point->value, point->value);
}

/* The chain rule, from a control point to the unknowns of its piece. */
static void spread_slope(solver *at, size_t piece, const control *point, const slope *local) {
    const psc_knot *knot = &at->spline->knots[piece];
    double(*matrix)[BAND] = at->matrix + BLOCK * piece, *gradient = at->gradient + BLOCK * piece;
    /* Jerk costs (sqrt(T) jerk)^2, and takes a Gauss-Newton step. */
    double exact = point->order < 3, lowest = exact ? -point->order : -2.5;
    double once[3] = {0}, twice[3] = {0}, timed[3]; /* T d/dT and T^2 d^2/dT^2 of the point */
    for (int j = 0; j < 6; j++) {
        double power = lowest + j % 3;
        const double *state = knot[j / 3].state[j % 3];
        vec_add_scaled(once, once, power * point->factors[j], state);
        vec_add_scaled(twice, twice, power * (power - 1) * point->factors[j], state);
    }
    mat_apply(timed, local->hessian, once);
    gradient[DURATION] += vec_dot(local->gradient, once);
    matrix[DURATION][0] += vec_dot(timed, once) + exact * vec_dot(local->gradient, twice);
    for (int j = 0; j < 6; j++) {
        double factor = point->factors[j], power = lowest + j % 3;
        for (int r = 0; r < 3 && factor != 0; r++) {
            int row = 3 * j + j / 3 + r;
            gradient[row] += factor * local->gradient[r];
            matrix[j < 3 ? DURATION : row][abs(row - DURATION)] +=
                factor * (timed[r] + exact * power * local->gradient[r]);
            for (int i = 0; i <= j; i++)
                for (int c = 0; c < (i == j ? r + 1 : 3); c++)
                    matrix[row][row - (3 * i + i / 3 + c)] +=
                        factor * point->factors[i] * local->hessian[3 * r + c];
        }
    }
}

/* The first control point of a derivative repeats the last of the piece before, or is given. So
 * is the second velocity of a start without acceleration, which may lie at the speed limit. */
static bool is_settled(const solver *at, size_t piece, size_t index) {
    return index == SPLINE_VELOCITIES || index == SPLINE_ACCELS ||
           (piece == 0 && index == SPLINE_VELOCITIES + 1 &&
            vec_norm(at->spline->knots[0].state[2]) == 0);
}

static double find_ceiling(const solver *at, const control *point) {
    if (point->order == 0 || point->order == 3 || at->softness > 0)
        return INFINITY;
    double limit = limit_of(at, point);
    return limit - ROOM_KEPT * (limit - vec_norm(point->value));
}

typedef enum purpose { TO_CHECK, TO_LINEARISE, TO_TRY } purpose;

/* INFINITY outside the limits. */
static double total_cost(solver *at, purpose why) {
    const psc_knot *knots = why == TO_TRY ? at->trial : at->spline->knots;
    double cost = 0;
    for (size_t piece = 0; piece < at->spline->piece_count && cost < INFINITY; piece++) {
        const psc_knot *knot = &knots[piece];
        cost += knot->duration;
        if (why == TO_LINEARISE)
            at->gradient[BLOCK * piece + DURATION] += knot->duration;
        for (size_t i = 0; i < SPLINE_CONTROLS; i++) {
            if (is_settled(at, piece, i))
                continue;
            control point = find_control(knot, i);
            slope local = {0};
            if (why == TO_TRY && vec_norm(point.value) > at->ceilings[piece][i])
                return INFINITY;
            cost += control_cost(at, knot, &point, why == TO_LINEARISE ? &local : NULL);
            if (why == TO_LINEARISE) {
                spread_slope(at, piece, &point, &local);
                at->ceilings[piece][i] = find_ceiling(at, &point);
            }
        }
    }
    return cost;
}

/* Cholesky's method with forward substitution, from a row to the last free unknown. Returns the
 * row whose pivot is negative, or the end. */
static size_t factorise(solver *at, size_t from, size_t end) {
    double(*factor)[BAND] = at->factor, *step = at->step;
    for (size_t i = from; i < end; i++) {
        size_t width = i - DURATION < BAND - 1 ? i - DURATION : BAND - 1;
        double diagonal = at->matrix[i][0], rest = -at->gradient[i];
        if (i % BLOCK == DURATION)
            diagonal += at->damping[i / BLOCK] * (at->spline->knots[i / BLOCK].duration + at->mu);
        double noise = 1e-14 * fabs(diagonal);
        for (size_t d = width; d > 0; d--) {
            double entry = at->matrix[i][d];
            for (size_t e = width; e > d; e--)
                entry -= factor[i][e] * factor[i - d][e - d];
            factor[i][d] = entry *= factor[i - d][0];
            diagonal -= entry * entry;
            rest -= entry * step[i - d];
        }
        if (diagonal < -noise)
            return i;
        /* The inverse pivot. An unknown whose pivot is lost to rounding sits this step out. */
        factor[i][0] = diagonal > noise ? 1 / sqrt(diagonal) : 0;
        step[i] = rest * factor[i][0];
    }
    return end;
}

/* Damps only the pieces before a bad pivot, more of them each time that it stays bad. */
static bool solve_banded(solver *at) {
    const size_t end = BLOCK * at->spline->piece_count;
    size_t furthest = 0, repeats = 0;
    for (size_t from = DURATION, bad; (bad = factorise(at, from, end)) < end;) {
        size_t last = (bad - DURATION) / BLOCK;
        repeats = last > furthest ? 0 : repeats + 1;
        furthest = last > furthest ? last : furthest;
        if (repeats > 60)
            return false;
        size_t first = last > repeats ? last - repeats : 0;
        for (size_t i = first; i <= last; i++)
            at->damping[i] *= 4;
        from = BLOCK * first + DURATION;
    }
    for (size_t i = end; i-- > DURATION;) {
        at->step[i] *= at->factor[i][0];
        for (size_t d = 1; d < BAND && d <= i - DURATION; d++)
            at->step[i - d] -= at->factor[i][d] * at->step[i];
    }
    return true;
}

static void move_trial(solver *at, double share) {
    for (size_t i = 0; i <= at->spline->piece_count; i++) {
        const double *step = at->step + BLOCK * i;
        psc_knot *knot = &at->trial[i];
        *knot = at->spline->knots[i];
        for (int r = 0; r < 3; r++)
            vec_add_scaled(knot->state[r], knot->state[r], share, step + 3 * r);
        knot->duration *= psc_max(1 + share * step[DURATION], 0.1);
    }
}

/* Returns the fall in cost that the whole step promised, or 0 if no share of it helps. */
static double take_step(solver *at) {
    size_t pieces = at->spline->piece_count, size = BLOCK * (pieces + 1);
    memset(at->matrix, 0, size * sizeof *at->matrix);
    memset(at->gradient, 0, size * sizeof *at->gradient);
    memset(at->step, 0, size * sizeof *at->step);
    double cost = total_cost(at, TO_LINEARISE), promised = 0;
    if (!(cost < INFINITY) || !solve_banded(at))
        return 0;
    for (size_t i = 0; i < size; i++)
        promised -= at->gradient[i] * at->step[i];
    for (int halvings = 0; halvings < 30 && promised > 0; halvings++) {
        double share = ldexp(1, -halvings);
        move_trial(at, share);
        if (total_cost(at, TO_TRY) < cost - 0.1 * share * promised) {
            double change = halvings == 0 ? 0.3 : halvings == 1 ? 1 : 2;
            for (size_t i = 0; i < pieces; i++)
                at->damping[i] = psc_clamp(at->damping[i] * change, 0.1, 1e6);
            memcpy(at->spline->knots, at->trial, (pieces + 1) * sizeof *at->trial);
            return promised;
        }
    }
    return 0;
}

static bool within_limits(const solver *at) {
    solver strict = *at;
    strict.softness = 0;
    return total_cost(&strict, TO_CHECK) < INFINITY;
}

static void descend(solver *at) {
    for (size_t i = 0; i < at->spline->piece_count; i++)
        at->damping[i] = 1;
    for (int steps = 0; steps < MAX_STEPS; steps++)
        if (take_step(at) < 0.05 * at->mu * (double)at->spline->piece_count ||
            (at->softness > 0 && within_limits(at)))
            return;
}

static psc_status optimise(solver *at) {
    const psc_spline *spline = at->spline;
    const double scale = spline->time_scale, first_mu = 0.03 * scale;
    /* Reaching full acceleration in a time t loses t / 2 and costs smoothing * A^2 / t. */
    double ramp = 0.25 * psc_min(scale, spline->max_speed / spline->max_accel);
    at->smoothing = ramp * ramp / (2 * spline->max_accel * spline->max_accel);
    at->mu = 3 * first_mu;
    for (int stage = 0; !within_limits(at); stage++) {
        if (stage == 7)
            return PSC_INFEASIBLE;
        at->softness = 0.2 * pow(0.3, stage);
        descend(at);
    }
    at->softness = 0;
    for (int stage = 0; stage < 4; stage++) {
        at->mu = first_mu * pow(0.3, stage);
        descend(at);
    }
    return PSC_OK;
}

psc_status psc_spline_optimise(psc_spline *spline) {
    size_t knots = spline->piece_count + 1, size = BLOCK * knots;
    solver at = {.spline = spline,
                 .trial = malloc(knots * sizeof *at.trial),
                 .matrix = malloc(2 * size * sizeof *at.matrix),
                 .ceilings = malloc(knots * sizeof *at.ceilings),
                 .gradient = malloc((2 * size + knots) * sizeof *at.gradient)};
    psc_status status = PSC_OUT_OF_MEMORY;
    if (at.trial && at.matrix && at.ceilings && at.gradient) {
        at.factor = at.matrix + size;
        at.step = at.gradient + size;
        at.damping = at.step + size;
        status = optimise(&at);
    }
    free(at.trial);
    free(at.matrix);
    free(at.ceilings);
    free(at.gradient);
    return status;
}
