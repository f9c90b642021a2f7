#include "polyscout/body.h"

#include "base/base.h"
#include "geometry/envelope.h"

#define LARGEST 50.0       /* of any length of a body, m */
#define STEEPEST_SLOPE 0.8 /* rad */

void psc_body_defaults(psc_body *body, size_t size) {
    psc_options_give(body, size, &(psc_body){.size = sizeof *body}, sizeof *body);
}

static psc_status check_points(const psc_body *body, psc_error *error) {
    if (body->point_count > PSC_MAX_BODY_POINTS || (body->point_count && !body->points))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the body counts %zu points; it must hold them, and at most %d",
                        body->point_count, PSC_MAX_BODY_POINTS);
    for (size_t i = 0; i < body->point_count; i++)
        if (!(vec_norm(body->points + 3 * i) <= LARGEST))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "point %zu of the body is not within %g m of its centre", i, LARGEST);
    return PSC_OK;
}

static psc_status check_ground(const psc_body *body, int dim, psc_error *error) {
    if (dim != 2)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a ground robot's map is 2D; dim is %d", dim);
    if (!(body->max_step > 0 && body->height > body->max_step))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a ground robot needs a step above 0 and a height above that; they are "
                        "%g and %g m",
                        body->max_step, body->height);
    if (!(body->max_slope > 0 && body->max_slope <= STEEPEST_SLOPE))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the slope is %g; it must be above 0 and at most %g, in radians",
                        body->max_slope, STEEPEST_SLOPE);
    return PSC_OK;
}

psc_status psc_body_check(const psc_body *given, int dim, psc_error *error) {
    psc_body body = {.size = sizeof body};
    if (!given || !psc_options_take(&body, sizeof body, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the body was not filled by psc_body_defaults, or sets a field of a newer "
                        "release");
    if (!(body.radius >= 0 && isfinite(body.radius)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the radius cannot be %g", body.radius);
    if (!(body.height >= 0 && body.height <= LARGEST))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the height is %g; it must be from 0 to %g",
                        body.height, LARGEST);
    PSC_TRY(check_points(&body, error));
    if (body.ground)
        return check_ground(&body, dim, error);
    if (dim == 2 && body.height > 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a height is for a 3D map or a ground robot's; another 2D map knows no "
                        "heights");
    return PSC_OK;
}

double psc_body_support(const psc_body *body, const double direction[3]) {
    psc_envelope shape = psc_envelope_of(body, body->ground ? 2 : 3, 0);
    double length = vec_norm(direction), unit[3];
    vec_scale(unit, direction, length > 0 ? 1 / length : 0);
    if (!body->ground)
        return length * envelope_support(&shape, unit);
    double level = hypot(direction[0], direction[1]), top = body->height * psc_max(direction[2], 0);
    const double flat[3] = {direction[0] / level, direction[1] / level, 0};
    return top + (level > 0 ? level * envelope_support(&shape, flat) : 0);
}

double psc_body_reach(const psc_body *body) {
    return psc_envelope_of(body, body->ground ? 2 : 3, 0).reach;
}
