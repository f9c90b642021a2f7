/* Whether the rectangle is clear. It is tested along the very legs that a route will have. */
#include "plan/footprint.h"

/* An arc becomes legs that turn by no more than this, and a turn on the spot by the second, rad. */
#define ARC_LEG_TURN 0.1
#define SPOT_LEG_TURN (PSC_PI / 2)
/* A motion is refused once the box round it is this near to what it truly sweeps, m. */
#define FINEST 0.002

/* By the three axes that can separate a segment from a box. */
static bool box_is_clear(const psc_patch_list *near, const double centre[3], const double axis[2],
                         const double half[2]) {
    double reach = sqrt(half[0] * half[0] + half[1] * half[1]);
    for (const psc_patch *patch = near->items; patch < near->items + near->count; patch++) {
        double x = patch->middle[0] - centre[0], y = patch->middle[1] - centre[1];
        if (x * x + y * y > (reach + patch->radius) * (reach + patch->radius))
            continue;
        double dx = patch->corners[0] - patch->middle[0], dy = patch->corners[1] - patch->middle[1];
        const double middle[] = {axis[0] * x + axis[1] * y, axis[0] * y - axis[1] * x};
        const double arm[] = {axis[0] * dx + axis[1] * dy, axis[0] * dy - axis[1] * dx};
        if (fabs(middle[0]) <= half[0] + fabs(arm[0]) &&
            fabs(middle[1]) <= half[1] + fabs(arm[1]) &&
            fabs(middle[0] * arm[1] - middle[1] * arm[0]) <=
                half[0] * fabs(arm[1]) + half[1] * fabs(arm[0]))
            return false;
    }
    return true;
}

static psc_plane_pose pose_between(const psc_plane_pose *from, const psc_plane_pose *to,
                                   double share) {
    psc_plane_pose pose = {.heading = from->heading + share * (to->heading - from->heading)};
    vec_lerp(pose.point, from->point, to->point, share);
    return pose;
}

/* Seen from the middle pose, the centre moves by at most (dx, dy) and the body turns by at most t.
 * So it stays within the half sides l + dx + w t and w + dy + l t. */
static bool sweep_is_clear(const psc_footprint *body, const psc_patch_list *near,
                           const psc_plane_pose *from, const psc_plane_pose *to) {
    psc_plane_pose middle = pose_between(from, to, 0.5);
    const double axis[] = {cos(middle.heading), sin(middle.heading)}, *half = body->half;
    double x = to->point[0] - middle.point[0], y = to->point[1] - middle.point[1];
    double ahead = fabs(axis[0] * x + axis[1] * y), aside = fabs(axis[0] * y - axis[1] * x);
    double turn = fabs(to->heading - middle.heading);
    const double swept[] = {half[0] + ahead + half[1] * turn, half[1] + aside + half[0] * turn};
    if (box_is_clear(near, middle.point, axis, swept))
        return true;
    return aside + (half[0] + half[1]) * turn > FINEST &&
           box_is_clear(near, middle.point, axis, half) &&
           sweep_is_clear(body, near, from, &middle) && sweep_is_clear(body, near, &middle, to);
}

static const psc_patch_list *patches_near(psc_footprint *body, const psc_cell *cell) {
    const psc_patch_list *near;
    body->out_of_memory =
        body->out_of_memory || psc_outline_near(body->outline, cell, &near) != PSC_OK;
    return body->out_of_memory ? NULL : near;
}

bool psc_footprint_fits(psc_footprint *body, const psc_cell *cell, const psc_plane_pose *pose,
                        double spare) {
    const psc_patch_list *near = patches_near(body, cell);
    return near &&
           box_is_clear(near, pose->point, (const double[]){cos(pose->heading), sin(pose->heading)},
                        (const double[]){body->half[0] + spare, body->half[1] + spare});
}

/* The part of a line, by shares, that one cell carries. */
typedef struct stretch {
    const psc_cell *cell;
    double from, to;
} stretch;

static double share_inside(const psc_cell *cell, const psc_segment *line, double from) {
    double start[3];
    psc_segment_at(line, from, start);
    double share = psc_segment_inside(cell->shape, start, line->ends[1], -PSC_MAP_TOLERANCE / 2);
    return share == 1 ? 1 : from + (1 - from) * psc_max(share, 0);
}

/* The neighbour that carries the line furthest beyond a stretch, from the middle of what they
 * share; or one without a cell. */
static stretch next_stretch(const psc_planner *planner, const psc_segment *line, stretch at) {
    stretch best = {NULL, 0, at.to + 1e-9};
    for (size_t i = 0; i < at.cell->edge_count; i++) {
        const psc_cell *next = map_across(at.cell, at.cell->edges[i]);
        double shares[2];
        if (psc_segment_clip(line, next->shape->rows, next->shape->row_count, shares) &&
            shares[0] <= at.to && shares[1] > best.to &&
            planner_allows(planner, at.cell, at.cell->edges[i]))
            best = (stretch){next, (psc_max(shares[0], at.from) + at.to) / 2, shares[1]};
    }
    if (best.cell)
        best.to = share_inside(best.cell, line, best.from);
    return best;
}

const psc_cell *psc_footprint_walk(const psc_planner *planner, const psc_cell *cell,
                                   const double from[3], const double to[3]) {
    psc_segment line = psc_segment_between(from, to);
    stretch at = {cell, 0, share_inside(cell, &line, 0)};
    while (at.cell && at.to < 1)
        at = next_stretch(planner, &line, at);
    return at.cell;
}

/* A lighter neighbour that holds the line's start takes over at once. */
static stretch lighter_stretch(const psc_planner *planner, const psc_segment *line, stretch at) {
    stretch best = {NULL, 0, 0};
    double least = planner_weight(planner, at.cell);
    for (size_t i = 0; least > planner->least_weight && i < at.cell->edge_count; i++) {
        const psc_cell *next = map_across(at.cell, at.cell->edges[i]);
        if (planner_weight(planner, next) < least &&
            psc_polytope_excess(next->shape, line->ends[0]) < 0 &&
            planner_allows(planner, at.cell, at.cell->edges[i])) {
            least = planner_weight(planner, next);
            best = (stretch){next, 0, share_inside(next, line, 0)};
        }
    }
    return best;
}

static bool follow_stretch(psc_footprint *body, const psc_plane_pose ends[2], stretch part,
                           psc_progress *progress) {
    psc_plane_pose from = pose_between(ends, ends + 1, part.from);
    psc_plane_pose to = pose_between(ends, ends + 1, part.to);
    const psc_patch_list *near = patches_near(body, part.cell);
    if (!near || !sweep_is_clear(body, near, &from, &to))
        return false;
    progress->cell = part.cell;
    progress->length +=
        planner_weight(body->planner, part.cell) * vec_distance(from.point, to.point);
    psc_leg leg = {part.cell, {from.point[0], from.point[1], 0}};
    psc_posed_path *legs = progress->legs;
    if (legs && !(PSC_PUSH(legs->path, leg) && PSC_PUSH(*legs->headings, from.heading)))
        body->out_of_memory = true;
    return !body->out_of_memory;
}

static bool follow_line(psc_footprint *body, const psc_plane_pose ends[2], psc_progress *progress) {
    psc_segment line = psc_segment_between(ends[0].point, ends[1].point);
    stretch at = {progress->cell, 0, share_inside(progress->cell, &line, 0)};
    stretch next = lighter_stretch(body->planner, &line, at);
    for (; next.cell || at.to < 1; at = next, next.cell = NULL) {
        next = next.cell ? next : next_stretch(body->planner, &line, at);
        at.to = next.from;
        if (!next.cell || !follow_stretch(body, ends, at, progress))
            return false;
    }
    return follow_stretch(body, ends, at, progress);
}

bool psc_footprint_follow(psc_footprint *body, const psc_stroke *stroke, psc_progress *progress) {
    double most = stroke->distance == 0 ? SPOT_LEG_TURN : ARC_LEG_TURN;
    int legs = (int)psc_max(ceil(fabs(stroke->turn) / most), 1);
    psc_plane_pose ends[2] = {[1] = stroke->from};
    for (int i = 1; i <= legs; i++) {
        ends[0] = ends[1];
        ends[1] = psc_stroke_at(stroke, (double)i / legs);
        if (!follow_line(body, ends, progress))
            return false;
    }
    return true;
}
