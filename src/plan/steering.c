#include "plan/steering.h"

#include "polyscout/support/vec.h"

/* Costs in metres: of a radian and of a change of gear for each metre of the body's size, and of a
 * metre in reverse on top of its length. */
#define TURN_COST 0.25
#define GEAR_COST 1.0
#define REVERSE_COST 1.5

/* The chord of an arc of length s that turns by t is s sin(t / 2) / (t / 2) long, and points along
 * the heading half way. */
psc_plane_pose psc_stroke_at(const psc_stroke *stroke, double share) {
    double half = share * stroke->turn / 2, bearing = stroke->from.heading + half;
    double chord = share * stroke->distance * (half == 0 ? 1 : sin(half) / half);
    const double *from = stroke->from.point;
    return (psc_plane_pose){{from[0] + chord * cos(bearing), from[1] + chord * sin(bearing), 0},
                            bearing + half};
}

double psc_stroke_effort(const psc_steering *steering, const psc_stroke *stroke, int *gear) {
    int before = *gear;
    if (stroke->distance != 0)
        *gear = stroke->distance > 0 ? 1 : -1;
    return steering->size *
               (TURN_COST * fabs(stroke->turn) + (before * *gear < 0 ? GEAR_COST : 0)) +
           REVERSE_COST * psc_max(-stroke->distance, 0);
}

/* From one heading to another, round a circle on the left (radius > 0) or the right. On the spot
 * it is the shorter way, and nothing where a heading is free. */
static double turn_between(double from, double to, double radius) {
    double turn = isnan(from) || isnan(to) ? 0 : remainder(to - from, 2 * PSC_PI);
    return turn * radius < 0 && fabs(turn) > PSC_NO_MOTION ? turn + copysign(2 * PSC_PI, radius)
                                                           : turn;
}

typedef struct tangent {
    double turns[2], heading, length;
} tangent;

/* Dubins's path of a turn, a line and a turn. The circles have the signed radii r0 and r1, and the
 * offset D between their centres. With t along the line and n to its left, D = L t + (r1 - r0) n.
 */
static bool find_tangent(const double offset[2], const double headings[2], const double radii[2],
                         tangent *found) {
    double centres[2] = {offset[0], offset[1]};
    for (int end = 0; end < 2; end++) {
        if (radii[end] == 0)
            continue;
        centres[0] += (end ? -1 : 1) * radii[end] * sin(headings[end]);
        centres[1] += (end ? 1 : -1) * radii[end] * cos(headings[end]);
    }
    double across = radii[1] - radii[0];
    double squared = centres[0] * centres[0] + centres[1] * centres[1] - across * across;
    if (squared < 0)
        return false;
    found->length = sqrt(squared);
    found->heading = atan2(centres[1], centres[0]) - atan2(across, found->length);
    if (found->length < PSC_NO_MOTION && across == 0)
        found->heading = !isnan(headings[0]) ? headings[0] : !isnan(headings[1]) ? headings[1] : 0;
    found->turns[0] = turn_between(headings[0], found->heading, radii[0]);
    found->turns[1] = turn_between(found->heading, headings[1], radii[1]);
    return true;
}

static void add_stroke(psc_manoeuvre *out, double turn, double distance) {
    const psc_stroke stroke = {out->end, turn, distance};
    if (stroke_is_nothing(&stroke))
        return;
    out->strokes[out->count++] = stroke;
    out->end = psc_stroke_at(&stroke, 1);
}

bool psc_steer(const psc_steering *steering, const psc_plane_pose *from, const psc_plane_pose *to,
               int gear, psc_manoeuvre *out) {
    /* Backing is driving forward with the body turned round. */
    double flip = gear < 0 ? PSC_PI : 0, least = INFINITY, radius = steering->radius;
    const double headings[] = {from->heading + flip, to->heading + flip};
    const double offset[] = {to->point[0] - from->point[0], to->point[1] - from->point[1]};
    const double sizes[] = {isnan(headings[0]) ? 0 : radius, isnan(headings[1]) ? 0 : radius};
    tangent best = {.length = 0}, found;
    for (int sides = 0; sides < 4; sides++) {
        const double radii[] = {sides & 1 ? -sizes[0] : sizes[0], sides & 2 ? -sizes[1] : sizes[1]};
        if ((sides & 1 && sizes[0] == 0) || (sides & 2 && sizes[1] == 0) ||
            !find_tangent(offset, headings, radii, &found))
            continue;
        double length = found.length + radius * (fabs(found.turns[0]) + fabs(found.turns[1]));
        if (length < least) {
            least = length;
            best = found;
        }
    }
    out->count = 0;
    out->end = *from;
    if (isnan(from->heading))
        out->end.heading = best.heading - flip;
    add_stroke(out, best.turns[0], gear * radius * fabs(best.turns[0]));
    add_stroke(out, 0, gear * best.length);
    add_stroke(out, best.turns[1], gear * radius * fabs(best.turns[1]));
    vec_copy(out->end.point, to->point);
    return least < INFINITY;
}
