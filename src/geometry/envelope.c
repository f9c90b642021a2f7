#include "geometry/envelope.h"

#include "base/base.h"

#include <stdlib.h>

#define PRECISION 1e-3 /* of a distance, m */

static void point_of(const psc_envelope *envelope, size_t index, double point[3]) {
    vec_copy(point, envelope->points + 3 * index);
    point[2] = envelope->flat_points ? 0 : point[2];
}

psc_envelope psc_envelope_of(const psc_body *body, int dim, double margin) {
    bool upright = dim == 3 && body->height > 0;
    psc_envelope envelope = {.ball = margin + (upright ? 0 : body->radius),
                             .disc = upright ? body->radius : 0,
                             .half_height = upright ? body->height / 2 : 0,
                             .points = body->points,
                             .point_count = body->point_count,
                             .flat_points = dim == 2,
                             .dim = dim};
    double furthest = hypot(envelope.disc, envelope.half_height), point[3];
    for (size_t i = 0; i < envelope.point_count; i++) {
        point_of(&envelope, i, point);
        furthest = psc_max(furthest, hypot(hypot(point[0], point[1]) + envelope.disc,
                                           fabs(point[2]) + envelope.half_height));
    }
    envelope.reach = envelope.ball + furthest;
    return envelope;
}

void psc_envelope_furthest(const psc_envelope *envelope, const double a[3], double furthest[3]) {
    double level = hypot(a[0], a[1]), point[3];
    vec_copy(furthest, (double[3]){0});
    for (size_t i = 0; i < envelope->point_count; i++) {
        point_of(envelope, i, point);
        if (vec_dot(a, point) > vec_dot(a, furthest))
            vec_copy(furthest, point);
    }
    for (int k = 0; k < 2 && level > 0; k++)
        furthest[k] += envelope->disc * a[k] / level;
    furthest[2] += copysign(envelope->half_height, a[2]);
}

/* Gilbert's walk towards the nearest point. Each direction gives a bound from below, and each point
 * one from above. */
static double walk_to(const psc_envelope *envelope, const double offset[3]) {
    double nearest[3] = {0}, least = 0;
    for (int i = 0; i < 256; i++) {
        double direction[3], edge[3];
        vec_sub(direction, offset, nearest);
        double most = vec_normalize(direction);
        if (most <= psc_max(least, envelope->ball) + PRECISION)
            break;
        psc_envelope_furthest(envelope, direction, edge);
        least = psc_max(least, vec_dot(direction, offset) - vec_dot(direction, edge));
        vec_sub(edge, edge, nearest);
        double share = most * vec_dot(direction, edge) / (vec_dot(edge, edge) + 1e-18);
        vec_add_scaled(nearest, nearest, psc_clamp(share, 0, 1), edge);
    }
    return least;
}

double psc_envelope_distance(const psc_envelope *envelope, const double offset[3]) {
    const double at[3] = {offset[0], offset[1], envelope->dim == 3 ? offset[2] : 0};
    double aside = psc_max(sqrt(at[0] * at[0] + at[1] * at[1]) - envelope->disc, 0);
    double above = psc_max(fabs(at[2]) - envelope->half_height, 0);
    double distance =
        envelope->point_count ? walk_to(envelope, at) : sqrt(aside * aside + above * above);
    return psc_max(distance - envelope->ball, 0);
}

/* One convex shape lies in another when its support is nowhere larger. The directions are 3 degrees
 * apart, which misses an excess of at most 3 % of the reach. */
bool psc_envelope_fits_in(const psc_envelope *inner, const psc_envelope *outer) {
    enum { STEPS = 120 };
    int most_tilt = inner->dim == 3 ? STEPS / 4 : 0;
    for (int tilt = -most_tilt; tilt <= most_tilt; tilt++)
        for (int turn = 0; turn < STEPS; turn++) {
            double up = 2 * PSC_PI * tilt / STEPS, round = 2 * PSC_PI * turn / STEPS;
            const double a[3] = {cos(up) * cos(round), cos(up) * sin(round), sin(up)};
            if (envelope_support(inner, a) > envelope_support(outer, a) + 1e-9)
                return false;
        }
    return true;
}

/* Replaces the polytope by its sum with the hull of some points, or on failure by NULL. */
static psc_status add_hull(psc_polytope **sum, const double *points, size_t count) {
    psc_polytope *before = *sum;
    size_t total = before->vertex_count * count;
    double *sums = malloc(3 * total * sizeof *sums);
    for (size_t i = 0; sums && i < total; i++)
        vec_add_scaled(sums + 3 * i, before->vertices + 3 * (i / count), 1,
                       points + 3 * (i % count));
    *sum = NULL;
    psc_status status =
        sums ? psc_polytope_from_points(before->dim, sums, total, sum) : PSC_OUT_OF_MEMORY;
    free(sums);
    psc_polytope_destroy(before);
    return status;
}

psc_status psc_envelope_add_to(const psc_envelope *envelope, const psc_polytope *polytope,
                               psc_polytope **out) {
    enum { SIDES = 16 };
    double points[PSC_MAX_BODY_POINTS + 1][3] = {{0}};
    PSC_TRY(psc_polytope_copy(polytope, out));
    for (size_t i = 0; i < envelope->point_count; i++)
        point_of(envelope, i, points[i + 1]);
    if (envelope->point_count)
        PSC_TRY(add_hull(out, points[0], envelope->point_count + 1));
    for (int i = 0; i < 2 * SIDES; i++) {
        double angle = 2 * PSC_PI * i / SIDES, end = i < SIDES ? 1 : -1;
        vec_copy(points[i], (double[3]){envelope->disc * cos(angle), envelope->disc * sin(angle),
                                        end * envelope->half_height});
    }
    return envelope->half_height > 0 ? add_hull(out, points[0], 2 * (size_t)SIDES) : PSC_OK;
}
