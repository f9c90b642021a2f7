#include "sim/props.h"

#include "polyscout/support/vec.h"

static const double walker_radius = 0.25, walker_height = 1.75; /* m */
static const double walker_patience = 2;                        /* before turning back, s */
static const double door_seconds = 1.5;                         /* to shut or open */
static const double courtesy = 0.15; /* walkers and doors stop this short of the robot, m */

/* Every prop is upright: a level segment, thickened by a radius, between two heights. */
typedef struct outline {
    double start[3], span[3];
    double radius, bottom, top;
} outline;

static outline outline_of(const sim_prop *prop) {
    const double *first = prop->ends[0], *second = prop->ends[1];
    if (prop->kind == SIM_WALKER) {
        double feet[3];
        vec_lerp(feet, first, second, prop->progress);
        return (outline){{feet[0], feet[1]}, {0}, walker_radius, feet[2], feet[2] + walker_height};
    }
    double share = prop->kind == SIM_DOOR ? prop->progress : 1;
    return (outline){{first[0], first[1]},
                     {share * (second[0] - first[0]), share * (second[1] - first[1])},
                     0,
                     psc_min(first[2], second[2]),
                     psc_max(first[2], second[2])};
}

double sim_prop_distance(const sim_prop *prop, const sim_body *body) {
    if (prop->kind == SIM_DOOR && prop->progress == 0)
        return INFINITY;
    outline shape = outline_of(prop);
    double offset[3] = {body->position[0] - shape.start[0], body->position[1] - shape.start[1], 0};
    double along = vec_dot(offset, shape.span) / psc_max(vec_dot(shape.span, shape.span), 1e-18);
    vec_add_scaled(offset, offset, -psc_clamp(along, 0, 1), shape.span);
    double above = psc_max(body->position[2] + body->bottom - shape.top,
                           shape.bottom - body->position[2] - body->top);
    if (above > 0 && body->top > body->bottom)
        return INFINITY;
    return hypot(psc_max(vec_norm(offset) - shape.radius, 0), psc_max(above, 0));
}

void sim_prop_advance(sim_prop *prop, double time, double seconds, const sim_body *robot) {
    sim_prop moved = *prop;
    double rate = 0;
    if (prop->kind == SIM_DOOR)
        rate = (time >= prop->closes && time < prop->opens ? 1 : -1) / door_seconds;
    if (prop->kind == SIM_WALKER)
        rate = (prop->returning ? -prop->speed : prop->speed) /
               psc_max(vec_distance(prop->ends[0], prop->ends[1]), 1e-9);
    moved.progress = psc_clamp(prop->progress + rate * seconds, 0, 1);

    double distance = sim_prop_distance(&moved, robot);
    bool held = distance < robot->radius + courtesy && distance < sim_prop_distance(prop, robot);
    if (!held)
        prop->progress = moved.progress;
    prop->waited = held ? prop->waited + seconds : 0;
    if (prop->waited > walker_patience || prop->progress == (prop->returning ? 0 : 1)) {
        prop->returning = !prop->returning;
        prop->waited = 0;
    }
}

/* The ray is within the cylinder where it is both within the circle and between the heights. */
static double cylinder_range(const outline *shape, const double origin[3], const double d[3]) {
    double x = origin[0] - shape->start[0], y = origin[1] - shape->start[1];
    double a = d[0] * d[0] + d[1] * d[1], b = x * d[0] + y * d[1];
    double discriminant = b * b - a * (x * x + y * y - shape->radius * shape->radius);
    if (discriminant <= 0)
        return INFINITY;
    double low = (shape->bottom - origin[2]) / d[2], high = (shape->top - origin[2]) / d[2];
    double enter = psc_max((-b - sqrt(discriminant)) / a, psc_min(low, high));
    double leave = psc_min((-b + sqrt(discriminant)) / a, psc_max(low, high));
    return enter > 0 && enter <= leave ? enter : INFINITY;
}

double sim_prop_range(const sim_prop *prop, const double origin[3], const double direction[3]) {
    outline shape = outline_of(prop);
    if (prop->kind == SIM_WALKER)
        return cylinder_range(&shape, origin, direction);
    /* origin + range * direction = start + along * span, in the level plane. */
    double x = shape.start[0] - origin[0], y = shape.start[1] - origin[1];
    double facing = direction[0] * shape.span[1] - direction[1] * shape.span[0];
    double range = (x * shape.span[1] - y * shape.span[0]) / facing;
    double along = (x * direction[1] - y * direction[0]) / facing;
    double height = origin[2] + range * direction[2];
    if (!(range > 0 && along >= 0 && along <= 1 && height >= shape.bottom && height <= shape.top))
        return INFINITY;
    bool passes = prop->kind == SIM_PANE &&
                  acos(psc_min(fabs(facing) / vec_norm(shape.span), 1)) >= prop->widest_incidence;
    return passes ? INFINITY : range;
}

double sim_body_range(const sim_body *body, const double origin[3], const double direction[3]) {
    const double *at = body->position, half = 0.45 * body->radius;
    bool ball = body->top == body->bottom;
    const outline shape = {{at[0], at[1]},
                           {0},
                           0.8 * body->radius,
                           at[2] + (ball ? -half : body->bottom),
                           at[2] + (ball ? half : body->top)};
    return cylinder_range(&shape, origin, direction);
}
