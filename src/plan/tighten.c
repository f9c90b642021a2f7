/* The shortest path through a given chain of cells:
 *     minimise  sum w_i |p_(i+1) - p_i|   with each p_i in the intersection of its two cells.
 * A primal-dual interior-point method. It starts at the portals and never leaves the cells, so a
 * path is valid wherever it stops. Each length is smoothed to sqrt(|d|^2 + mu^2) and has its own
 * dual, the direction of pull, which keeps Newton's steps good where legs shrink to nothing. The
 * system is block tridiagonal, so a step takes time in proportion to the number of cells. */
#include "geometry/polytope.h"
#include "plan/planner.h"

#include <stdlib.h>

/* The last value of the barrier parameter; the length is within a few of these a bend, m. */
#define FINAL_MU 1e-7
enum { MAX_STEPS = 100 };

typedef struct bound {
    double normal[3];
    double slack, inverse_slack, dual;
    double closing; /* how much of the slack a full step takes, as a share */
} bound;

/* A point, and the leg that starts there. Symmetric matrices are stored in full. */
typedef struct joint {
    double point[3]; /* from the start, m */
    bound *bounds;
    size_t bound_count;
    double scale; /* of its barrier: the mean weight of its two legs */
    double step[3];
    double inverse[9]; /* of its block, once the earlier joints are eliminated */
    double weight, pull[3];
    double direction[3], inverse_length, stiffness[9];
} joint;

static size_t add_bounds(bound *bounds, const psc_polytope *shape, uint64_t bounding,
                         const double portal[3], double margin) {
    size_t count = 0;
    for (size_t i = 0; i < shape->row_count; i++) {
        if (i < 64 && !(bounding >> i & 1))
            continue;
        vec_copy(bounds[count].normal, shape->rows[i].a);
        bounds[count++].slack = -halfspace_excess(&shape->rows[i], portal) - margin;
    }
    return count;
}

static void set_up(const psc_planner *planner, const psc_path *path, joint *joints, bound *bounds,
                   double mu) {
    const psc_leg *legs = path->items;
    for (size_t i = 0; i < path->count; i++) {
        joint *at = &joints[i];
        *at = (joint){.bounds = bounds};
        vec_sub(at->point, legs[i].point, legs[0].point);
        if (i + 1 == path->count)
            break;
        at->weight = planner_weight(planner, legs[i].cell);
        if (i == 0)
            continue;
        const psc_map_link *link =
            map_link(psc_map_edge(planner->map, legs[i - 1].cell->id, legs[i].cell->id));
        for (int side = 0; side < 2; side++)
            bounds += add_bounds(bounds, link->ends[side]->cell.shape, link->bounding_rows[side],
                                 link->edge.portal, planner_margin(planner, &link->edge));
        vec_sub(at->point, link->edge.portal, legs[0].point);
        at->bound_count = (size_t)(bounds - at->bounds);
        at->scale = (at->weight + joints[i - 1].weight) / 2;
        for (size_t j = 0; j < at->bound_count; j++)
            at->bounds[j].dual = at->scale * mu / at->bounds[j].slack;
    }
}

/* stiffness = w (I - (y u' + u y') / 2) / length, for direction u and pull y. */
static void linearise_leg(joint *at, double mu) {
    double *u = at->direction, *y = at->pull;
    vec_sub(u, at[1].point, at->point);
    at->inverse_length = 1 / sqrt(vec_dot(u, u) + mu * mu);
    vec_scale(u, u, at->inverse_length);
    double factor = at->weight * at->inverse_length;
    for (int r = 0; r < 3; r++)
        for (int c = 0; c < 3; c++)
            at->stiffness[3 * r + c] =
                factor * ((r == c ? 1 + 1e-10 : 0) - (y[r] * u[c] + u[r] * y[c]) / 2);
}

/* By L D L', which unlike cofactors keeps its accuracy when one direction is very stiff. */
static bool invert(const double m[9], double inverse[9]) {
    double d0 = 1 / m[0], l10 = m[3] * d0, l20 = m[6] * d0;
    double d1 = 1 / (m[4] - l10 * m[3]), rest = m[7] - l20 * m[3], l21 = rest * d1;
    double d2 = 1 / (m[8] - l20 * m[6] - l21 * rest), corner = l10 * l21 - l20;
    inverse[0] = d0 + l10 * l10 * d1 + corner * corner * d2;
    inverse[1] = inverse[3] = -l10 * d1 - corner * l21 * d2;
    inverse[2] = inverse[6] = corner * d2;
    inverse[4] = d1 + l21 * l21 * d2;
    inverse[5] = inverse[7] = -l21 * d2;
    inverse[8] = d2;
    return d0 > 0 && d1 > 0 && d2 > 0 && d0 + d1 + d2 < INFINITY;
}

/* Forms a joint's equations and eliminates the joint before it. */
static bool eliminate(joint *at, double mu) {
    const joint *before = at - 1;
    double block[9], force[3], carried[3];
    mat_apply(carried, before->stiffness, before->step);
    for (int r = 0; r < 3; r++) {
        double column[3];
        mat_apply(column, before->inverse, before->stiffness + 3 * r);
        for (int c = 0; c <= r; c++)
            block[3 * r + c] = at->stiffness[3 * r + c] + before->stiffness[3 * r + c] -
                               vec_dot(before->stiffness + 3 * c, column);
        force[r] =
            at->weight * at->direction[r] - before->weight * before->direction[r] + carried[r];
    }
    for (size_t j = 0; j < at->bound_count; j++) {
        bound *row = &at->bounds[j];
        row->inverse_slack = 1 / row->slack;
        double curvature = row->dual * row->inverse_slack;
        vec_add_scaled(force, force, -mu * at->scale * row->inverse_slack, row->normal);
        for (int r = 0; r < 3; r++)
            for (int c = 0; c <= r; c++)
                block[3 * r + c] += curvature * row->normal[r] * row->normal[c];
    }
    if (!invert(block, at->inverse))
        return false;
    mat_apply(at->step, at->inverse, force);
    return true;
}

/* Returns the share of Newton's step that stays inside; 0 if rounding has ruined the system. */
static double find_step(joint *joints, size_t count, double mu) {
    for (size_t i = 0; i + 1 < count; i++)
        linearise_leg(&joints[i], mu);
    for (size_t i = 1; i + 1 < count; i++)
        if (!eliminate(&joints[i], mu))
            return 0;
    double closing = 0;
    for (size_t i = count - 2; i > 0; i--) {
        joint *at = &joints[i];
        double carried[3];
        mat_apply(carried, at->stiffness, at[1].step);
        mat_apply(carried, at->inverse, carried);
        vec_add_scaled(at->step, at->step, 1, carried);
        if (!vec_finite(at->step))
            return 0;
        for (size_t j = 0; j < at->bound_count; j++) {
            bound *row = &at->bounds[j];
            row->closing = vec_dot(row->normal, at->step) * row->inverse_slack;
            closing = psc_max(closing, row->closing);
        }
    }
    return 0.99 / psc_max(closing, 0.99);
}

/* The duals take their whole step, each kept in its own cone. */
static void take_step(joint *joints, size_t count, double mu, double share) {
    for (size_t i = 0; i + 1 < count; i++) {
        joint *at = &joints[i];
        double change[3];
        vec_sub(change, at[1].step, at->step);
        vec_scale(change, change, share * at->inverse_length);
        double stretch = vec_dot(at->direction, change);
        for (int k = 0; k < 3; k++)
            at->pull[k] = at->direction[k] + change[k] - at->pull[k] * stretch;
        if (vec_dot(at->pull, at->pull) > 1)
            vec_normalize(at->pull);
        vec_add_scaled(at->point, at->point, share, at->step);
        for (size_t j = 0; j < at->bound_count; j++) {
            bound *row = &at->bounds[j];
            double central = mu * at->scale * row->inverse_slack;
            row->dual = psc_clamp(central + row->dual * row->closing,
                                  0.1 * psc_min(central, row->dual), 10 * at->scale + central);
            row->slack *= 1 - share * row->closing;
        }
    }
}

/* The fall in weighted length that the step's linear part promises, in metres at the mean scale. */
static double promised_gain(const joint *joints, size_t count) {
    double gain = 0;
    for (size_t i = 1; i + 1 < count; i++) {
        const joint *at = &joints[i], *before = at - 1;
        gain += (at->weight * vec_dot(at->direction, at->step) -
                 before->weight * vec_dot(before->direction, at->step)) /
                at->scale;
    }
    return fabs(gain);
}

static void solve(joint *joints, size_t count, double mu) {
    for (int steps = 0; steps < MAX_STEPS; steps++) {
        double share = find_step(joints, count, mu);
        if (share == 0)
            return;
        double gain = promised_gain(joints, count);
        take_step(joints, count, mu, share);
        if (mu == FINAL_MU && gain < 10 * FINAL_MU * (double)count)
            return;
        if (share > 0.5)
            mu = psc_max(FINAL_MU, psc_min(mu, psc_max(mu * (share == 1 ? 0.05 : 0.3),
                                                       0.02 * gain / (double)count)));
    }
}

psc_status psc_path_tighten(const psc_planner *planner, psc_path *path) {
    const double first_mu = 0.02;
    size_t count = path->count, rows = 0;
    if (count < 3)
        return PSC_OK;
    for (size_t i = 0; i + 1 < count; i++)
        rows += 2 * path->items[i].cell->shape->row_count;
    joint *joints = malloc(count * sizeof(joint) + rows * sizeof(bound));
    if (!joints)
        return PSC_OUT_OF_MEMORY;
    set_up(planner, path, joints, (bound *)(joints + count), first_mu);
    solve(joints, count, first_mu);
    for (size_t i = 1; i + 1 < count; i++) {
        psc_leg *leg = &path->items[i];
        vec_add_scaled(leg->point, path->items[0].point, 1, joints[i].point);
        /* The rows left out, and rounding, are checked for here: the portal is always inside. */
        const psc_edge *edge = psc_map_edge(planner->map, leg[-1].cell->id, leg->cell->id);
        double margin = planner_margin(planner, edge);
        double share =
            psc_min(psc_segment_inside(leg[-1].cell->shape, edge->portal, leg->point, margin),
                    psc_segment_inside(leg->cell->shape, edge->portal, leg->point, margin));
        if (share < 1)
            vec_lerp(leg->point, edge->portal, leg->point, psc_max(share, 0));
    }
    free(joints);
    return PSC_OK;
}
