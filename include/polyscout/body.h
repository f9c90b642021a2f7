/* The robot that a map is for. */
#ifndef POLYSCOUT_BODY_H
#define POLYSCOUT_BODY_H

#include "polyscout/base.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { PSC_MAX_BODY_POINTS = 256 };

/* A ball, or with a height an upright cylinder. With points, it is that shape swept over the convex
 * hull of the points and the robot's centre, which gives any convex body that does not turn. */
typedef struct psc_body {
    size_t size;
    double radius; /* m */
    double height; /* m: about the centre, or up from the floor for a robot on the ground */
    /* 3 each, from the centre along the world's axes, m. A 2D map ignores their z. */
    const double *points;
    size_t point_count;
    bool ground;     /* it stands on a floor; the map is 2D, and each cell has a floor plane */
    double max_step; /* that it can climb, and by which the true floor may differ from a plane, m */
    double max_slope; /* rad */
} psc_body;

/* A ball of no radius. */
PSC_API void psc_body_defaults(psc_body *body, size_t size);
/* Says what is wrong with a body for a map of this dimension. */
PSC_API psc_status psc_body_check(const psc_body *body, int dim, psc_error *error);
/* The largest direction . x over the body, from its centre, or from the floor under that. */
PSC_API double psc_body_support(const psc_body *body, const double direction[3]);
/* From the centre to the furthest part, m. On the ground, as seen from above. */
PSC_API double psc_body_reach(const psc_body *body);
/* It has neither a height nor points. */
static inline bool psc_body_is_ball(const psc_body *body) {
    return body->height == 0 && body->point_count == 0;
}

#ifdef __cplusplus
}
#endif
#endif
