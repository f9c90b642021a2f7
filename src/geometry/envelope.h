/* The envelope: the robot's body with its margin, which is what cells keep clear.
 *
 * It is the sum of a ball, an upright cylinder, and the hull of some points and the centre. A facet
 * with the normal a keeps it clear of a plane when it lies the support h(a) before that plane. */
#ifndef PSC_GEOMETRY_ENVELOPE_H
#define PSC_GEOMETRY_ENVELOPE_H

#include "polyscout/body.h"
#include "polyscout/geometry.h"
#include "polyscout/support/vec.h"

typedef struct psc_envelope {
    double ball;              /* its radius, m */
    double disc, half_height; /* of the cylinder, m */
    const double *points;     /* the body's own */
    size_t point_count;
    bool flat_points; /* their z is ignored */
    int dim;
    double reach; /* from the centre to the furthest part, m */
} psc_envelope;

/* In 2D it is the body as seen from above. */
psc_envelope psc_envelope_of(const psc_body *body, int dim, double margin);
/* From the envelope to a point at an offset from its centre, m; 0 inside. With points, it may be up
 * to a millimetre too little. */
double psc_envelope_distance(const psc_envelope *envelope, const double offset[3]);
/* The point of the cylinder and the hull, without the ball, that lies furthest along a direction.
 */
void psc_envelope_furthest(const psc_envelope *envelope, const double a[3], double furthest[3]);
/* The polytope grown by all of the envelope but its ball. The cylinder is a prism just within it.
 */
psc_status psc_envelope_add_to(const psc_envelope *envelope, const psc_polytope *polytope,
                               psc_polytope **out);
/* Whether the first, centred where the second is, lies within it. */
bool psc_envelope_fits_in(const psc_envelope *inner, const psc_envelope *outer);

static inline bool envelope_is_ball(const psc_envelope *envelope) {
    return envelope->disc == 0 && envelope->half_height == 0 && envelope->point_count == 0;
}

/* The direction is a unit vector, and level in 2D. */
static inline double envelope_support(const psc_envelope *envelope, const double a[3]) {
    if (envelope_is_ball(envelope))
        return envelope->ball;
    double hull = 0;
    for (size_t i = 0; i < envelope->point_count; i++)
        hull = psc_max(hull, vec_dot(a, envelope->points + 3 * i) -
                                 (envelope->flat_points ? a[2] * envelope->points[3 * i + 2] : 0));
    return envelope->ball + envelope->disc * sqrt(a[0] * a[0] + a[1] * a[1]) +
           envelope->half_height * fabs(a[2]) + hull;
}

/* The radius of the largest ball that the round parts hold; a thin cylinder counts as one that is
 * as wide as it is tall, since it fills its height right to its rim. It decides how far the
 * envelope can reach between samples. */
static inline double envelope_bluntness(const psc_envelope *envelope) {
    return psc_min(envelope->ball + envelope->disc, 2 * (envelope->ball + envelope->half_height));
}

#endif
