#include "cell/separate.h"

#include "geometry/matrix3.h"

/* Anchors are kept this far inside where there is room, m. */
#define ANCHOR_DEPTH 0.03

psc_obstacle psc_obstacle_of_voxel(const psc_evidence *evidence, const int32_t voxel[3],
                                   uint8_t octants) {
    assert(octants != 0);
    double half = evidence->voxel / 2;
    psc_obstacle obstacle = {.half = {half, half, evidence->dim == 3 ? half : 0},
                             .octants = octants};
    voxel_centre(evidence, voxel, obstacle.centre);
    return obstacle;
}

psc_obstacle psc_obstacle_of_box(int dim, const psc_box *box) {
    psc_obstacle obstacle = {.octants = 0xff};
    for (int k = 0; k < dim; k++) {
        obstacle.half[k] = (box->max[k] - box->min[k]) / 2;
        obstacle.centre[k] = box->min[k] + obstacle.half[k];
    }
    return obstacle;
}

static int lowest_octant(const psc_obstacle *obstacle, const double direction[3]) {
    int lowest = (direction[0] < 0) | (direction[1] < 0) << 1 | (direction[2] < 0) << 2;
    if (obstacle->octants >> lowest & 1)
        return lowest;
    double least = INFINITY;
    for (int octant = 0; octant < 8; octant++) {
        double along = 0;
        for (int k = 0; k < 3; k++)
            along += (octant >> k & 1) * direction[k] * obstacle->half[k];
        if (obstacle->octants >> octant & 1 && along < least) {
            least = along;
            lowest = octant;
        }
    }
    return lowest;
}

static void lowest_corner(const psc_obstacle *obstacle, const double direction[3],
                          double corner[3]) {
    int octant = lowest_octant(obstacle, direction);
    for (int k = 0; k < 3; k++)
        corner[k] =
            obstacle->centre[k] + ((octant >> k & 1) - (direction[k] > 0)) * obstacle->half[k];
}

double psc_obstacle_lowest(const psc_obstacle *obstacle, const double direction[3]) {
    double corner[3];
    lowest_corner(obstacle, direction, corner);
    return vec_dot(direction, corner);
}

static const double *highest_anchor(const psc_anchors *anchors, const double direction[3]) {
    const double *highest = anchors->points[0];
    for (int i = 1; i < anchors->count; i++)
        if (vec_dot(direction, anchors->points[i]) > vec_dot(direction, highest))
            highest = anchors->points[i];
    return highest;
}

double psc_anchors_highest(const psc_anchors *anchors, const double direction[3]) {
    return anchors->count ? vec_dot(direction, highest_anchor(anchors, direction)) : -INFINITY;
}

void psc_anchors_add(psc_anchors *anchors, const double point[3]) {
    if (anchors->count < PSC_MAX_ANCHORS)
        vec_copy(anchors->points[anchors->count++], point);
}

psc_metric psc_metric_of_body(int dim, const psc_moments *body, const psc_envelope *envelope) {
    psc_metric metric = {0};
    double variances[3], *axes = metric.axes;
    psc_matrix3_eigen(dim, body->covariance, variances, axes);
    vec_copy(metric.centre, body->centroid);
    for (int k = 0; k < dim; k++) {
        double back[3];
        vec_scale(back, axes + 3 * k, -1);
        double grown =
            (envelope_support(envelope, axes + 3 * k) + envelope_support(envelope, back)) / 2;
        /* A box of half side h has the variance h^2 / 3. */
        metric.halves[k] = sqrt(3 * psc_max(variances[k], 0)) + grown + 0.01;
        for (int i = 0; i < 9; i++)
            metric.form[i] +=
                axes[3 * k + i / 3] * axes[3 * k + i % 3] / (metric.halves[k] * metric.halves[k]);
    }
    return metric;
}

/* The metric's gradient at the nearest point of the box round the obstacle's octants. */
static void tangent_normal(int dim, const psc_metric *metric, const psc_obstacle *obstacle,
                           double normal[3]) {
    double low[3], high[3], nearest[3];
    for (int k = 0; k < 3; k++) {
        double centre = obstacle->centre[k] - metric->centre[k];
        low[k] = centre - (obstacle->octants & ~upper_octants(k) ? obstacle->half[k] : 0);
        high[k] = centre + (obstacle->octants & upper_octants(k) ? obstacle->half[k] : 0);
        nearest[k] = psc_clamp(0, low[k], high[k]);
    }
    for (int sweep = 0; sweep < 3; sweep++)
        for (int k = 0; k < dim && k < 3; k++) {
            double step = vec_dot(metric->form + 3 * k, nearest) / metric->form[4 * k];
            nearest[k] = psc_clamp(nearest[k] - step, low[k], high[k]);
        }
    mat_apply(normal, metric->form, nearest);
    if (vec_normalize(normal) < 1e-12) {
        vec_sub(normal, obstacle->centre, metric->centre);
        normal[0] += 1e-9;
        vec_normalize(normal);
    }
}

/* What is to be kept apart. */
typedef struct parting {
    const psc_anchors *anchors;
    const psc_envelope *envelope;
    const psc_obstacle *obstacle;
} parting;

/* From the robot at the furthest anchor to the obstacle, m. */
static double gap_along(const parting *sides, const double direction[3]) {
    return psc_obstacle_lowest(sides->obstacle, direction) -
           psc_anchors_highest(sides->anchors, direction) -
           envelope_support(sides->envelope, direction);
}

/* Gilbert's walk towards the shortest vector from the robot, anywhere in the anchors' hull, to the
 * obstacle. Improves on the direction given until the gap along it is enough, and returns whether
 * it is. The envelope's ball only lengthens what is enough. */
static bool widen_gap(const parting *sides, double best[3]) {
    double shortest[3] = {0}, direction[3], widest = -INFINITY;
    double enough = sides->envelope->ball + ANCHOR_DEPTH;
    vec_copy(direction, best);
    for (int i = 0; i < 32 && widest < enough; i++) {
        double corner[3], edge[3], skin[3];
        lowest_corner(sides->obstacle, direction, corner);
        vec_sub(corner, corner, highest_anchor(sides->anchors, direction));
        if (!envelope_is_ball(sides->envelope)) {
            psc_envelope_furthest(sides->envelope, direction, skin);
            vec_sub(corner, corner, skin);
        }
        if (vec_dot(corner, direction) > widest) {
            widest = vec_dot(corner, direction);
            vec_copy(best, direction);
        }
        if (i == 0)
            vec_copy(shortest, corner);
        vec_sub(edge, corner, shortest);
        double share = -vec_dot(shortest, edge) / (vec_dot(edge, edge) + 1e-18);
        vec_add_scaled(shortest, shortest, psc_clamp(share, 0, 1), edge);
        vec_copy(direction, shortest);
        if (vec_normalize(direction) < widest + 1e-3 || vec_norm(direction) < 0.5)
            break;
    }
    return widest >= enough;
}

psc_halfspace psc_separate(int dim, const psc_metric *metric, const psc_anchors *anchors,
                           const psc_obstacle *obstacle, const psc_envelope *envelope) {
    const parting sides = {anchors, envelope, obstacle};
    psc_halfspace row;
    tangent_normal(dim, metric, obstacle, row.a);
    if (anchors->count && gap_along(&sides, row.a) < ANCHOR_DEPTH) {
        double failing[3];
        vec_copy(failing, row.a);
        bool room = widen_gap(&sides, row.a);
        for (int i = 0; room && i < 5; i++) {
            double between[3];
            vec_add_scaled(between, failing, 1, row.a);
            if (vec_normalize(between) < 1e-6)
                break;
            vec_copy(gap_along(&sides, between) >= ANCHOR_DEPTH ? row.a : failing, between);
        }
    }
    row.b = psc_obstacle_lowest(obstacle, row.a) - envelope_support(envelope, row.a);
    return row;
}
