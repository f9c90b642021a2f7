#include "mapper/tracker.h"

#include "evidence/body.h"
#include "evidence/floor_marks.h"
#include "geometry/polytope.h"

enum { LEGS_A_RUN = 16, MOST_TREADS = 16 };
/* The last point follows the robot until it is this far from the one before, m. */
#define POINT_SPACING 0.08
/* On old ground, legs that keep this near to a line become one, m. */
#define STRAIGHT_PLAY (PSC_TRACK_TOLERANCE / 2)

/* Poses are not exact, so a wall that the robot only just passed may seem to reach into its body.
 */
static double less_tolerance(double length) {
    return psc_max(length - PSC_TRACK_TOLERANCE, length / 2);
}

/* Of a ground robot, between two heights over the floor, m. Its points give only its outline. */
static psc_body_part standing(const psc_body *body, double radius, double bottom, double top) {
    psc_body part = {.radius = radius, .height = psc_max(top - bottom, 1e-3)};
    psc_envelope shape = psc_envelope_of(&part, 3, 0);
    shape.points = body->points;
    shape.point_count = body->point_count;
    shape.flat_points = true;
    shape.reach += psc_body_reach(body) - body->radius;
    return (psc_body_part){shape, (bottom + top) / 2};
}

void psc_tracker_start(psc_tracker *tracker, psc_map *map, psc_evidence *evidence,
                       const psc_columns *absent) {
    const psc_body *body = &map->body;
    psc_body inner = *body;
    inner.radius = less_tolerance(body->radius);
    inner.height = 2 * less_tolerance(body->height / 2);
    *tracker = (psc_tracker){.map = map,
                             .evidence = evidence,
                             .absent = absent,
                             .whole = {psc_envelope_of(body, map->dim, 0), 0},
                             .inner = {psc_envelope_of(&inner, map->dim, 0), 0}};
    if (!body->ground)
        return;
    double highest_floor = body->max_step + tan(body->max_slope) * psc_body_reach(body);
    double top = less_tolerance(body->height);
    tracker->whole = standing(body, body->radius, body->max_step, body->height);
    tracker->inner =
        standing(body, inner.radius, psc_min(highest_floor + PSC_TRACK_TOLERANCE, 0.75 * top), top);
}

static psc_capsule capsule_of(const psc_body_part *part, const double from[3], const double to[3]) {
    psc_capsule capsule = capsule_between(from, to, part->shape);
    capsule.from[2] += part->lift;
    capsule.to[2] += part->lift;
    return capsule;
}

/* The floor under a place slopes as the track does over the last radius before it. A shorter way
 * would show mostly the error of the poses. Across the track nothing is known, so it is level. */
static psc_status tread(const psc_tracker *tracker, psc_evidence *evidence, const double place[3],
                        double radius) {
    const psc_map *map = tracker->map;
    double gradient[2] = {0};
    for (size_t i = map->track.count, left = LEGS_A_RUN; i-- > 0 && left-- > 0;) {
        double way[3];
        vec_sub(way, place, map->track.items[i].position);
        double run = hypot(way[0], way[1]), steepest = tan(map->body.max_slope);
        bool spans = run >= map->body.radius && run <= PSC_LONGEST_LEG + map->body.radius;
        for (int k = 0; spans && k < 2; k++)
            gradient[k] = psc_clamp(way[2] / run, -steepest, steepest) * way[k] / run;
        if (run >= map->body.radius || map->track.items[i].leg == PSC_LEG_NONE)
            break;
    }
    return psc_evidence_tread_slope(evidence, place, gradient, radius);
}

psc_status psc_tracker_occupy(const psc_tracker *tracker, psc_evidence *evidence,
                              const double place[3]) {
    psc_capsule inner = capsule_of(&tracker->inner, place, place);
    psc_capsule whole = capsule_of(&tracker->whole, place, place);
    PSC_TRY(psc_evidence_forget_returns(evidence, &inner));
    if (tracker->map->body.ground)
        PSC_TRY(tread(tracker, evidence, place, tracker->map->body.radius));
    return psc_evidence_sweep(evidence, &whole);
}

static double reach_of(const psc_tracker *tracker) {
    return tracker->whole.shape.reach + tracker->whole.lift;
}

static bool leg_meets(const psc_tracker *tracker, const double from[3], const double to[3],
                      const psc_columns *columns) {
    psc_box box = box_around(from, 1);
    box = box_grown(&box, reach_of(tracker) + vec_distance(from, to));
    return psc_columns_meet(columns, &box);
}

static psc_track_leg judge_leg(const psc_tracker *tracker, const double from[3],
                               const double to[3]) {
    bool ground = tracker->map->body.ground;
    psc_capsule body = capsule_of(&tracker->inner, from, to);
    bool blocked = leg_meets(tracker, from, to, tracker->absent) ||
                   psc_evidence_obstructs(tracker->evidence, &body, ground);
    int steps = ground ? 1 + (int)(vec_distance(from, to) / tracker->evidence->voxel) : -1;
    for (int i = 0; i <= steps && !blocked; i++) {
        double place[3];
        vec_lerp(place, from, to, (double)i / steps);
        blocked = psc_evidence_is_undermined(tracker->evidence, place);
    }
    return blocked ? PSC_LEG_BLOCKED : PSC_LEG_OPEN;
}

/* The robot may have gone by an arc, which strays from its chord. A cylinder is thinned only as
 * much as it climbed. */
static psc_status sweep_leg(const psc_tracker *tracker, const double from[3], const double to[3]) {
    psc_capsule swept = capsule_of(&tracker->whole, from, to);
    psc_envelope *shape = &swept.shape;
    double *radius = shape->half_height > 0 ? &shape->disc : &shape->ball;
    *radius -= PSC_ARC_STRAY * vec_distance(from, to);
    if (shape->half_height > 0)
        shape->half_height -= PSC_ARC_STRAY * fabs(to[2] - from[2]);
    if (*radius <= 0 || shape->half_height < 0)
        return PSC_OK;
    int steps = tracker->map->body.ground ? (int)(2 * vec_distance(from, to) / *radius) : 0;
    for (int i = 1; i <= steps && i <= MOST_TREADS; i++) {
        double place[3];
        vec_lerp(place, from, to, i / (psc_min(steps, MOST_TREADS) + 1));
        PSC_TRY(tread(tracker, tracker->evidence, place, *radius));
    }
    return psc_evidence_sweep(tracker->evidence, &swept);
}

/* Takes a point, and the one that its leg starts from, into the bounds of its run. */
static void bound_point(psc_tracker *tracker, size_t index) {
    const psc_track_point *point = &tracker->map->track.items[index];
    size_t run = index / LEGS_A_RUN;
    assert(run <= tracker->bounds.count && run < tracker->bounds.capacity);
    if (run == tracker->bounds.count)
        tracker->bounds.items[tracker->bounds.count++] = box_around(NULL, 0);
    psc_box *box = &tracker->bounds.items[run];
    const double *start = point->leg == PSC_LEG_NONE ? point->position : point[-1].position;
    for (int k = 0; k < 3; k++) {
        box->min[k] = psc_min(box->min[k], psc_min(start[k], point->position[k]));
        box->max[k] = psc_max(box->max[k], psc_max(start[k], point->position[k]));
    }
}

/* Puts a point after the first few. */
static psc_status put_point(psc_tracker *tracker, size_t kept, const psc_track_point *point,
                            uint32_t scan) {
    if (!PSC_ROOM(tracker->bounds, kept / LEGS_A_RUN + 1) || !PSC_ROOM(tracker->scans, kept + 1))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_map_set_track(tracker->map, kept, point, 1));
    tracker->scans.items[kept] = scan;
    tracker->scans.count = kept + 1;
    bound_point(tracker, kept);
    return PSC_OK;
}

psc_status psc_tracker_append(psc_tracker *tracker, const psc_track_point *point, uint32_t scan) {
    return put_point(tracker, tracker->map->track.count, point, scan);
}

void psc_tracker_mend(psc_tracker *tracker) {
    psc_track_point *points = tracker->map->track.items;
    tracker->bounds.count = 0;
    for (size_t i = 0; i < tracker->map->track.count; i++) {
        if (i > 0 &&
            vec_distance(points[i - 1].position, points[i].position) > 1.1 * PSC_LONGEST_LEG)
            points[i].leg = PSC_LEG_NONE;
        bound_point(tracker, i);
    }
}

/* Whether the legs from one point to a later are open, and keep to the line between them. */
static bool runs_straight(const psc_tracker *tracker, const psc_track_point *from,
                          const psc_track_point *first, const psc_track_point *to) {
    const psc_body play = {.radius = STRAIGHT_PLAY};
    psc_capsule line = capsule_between(from->position, to->position, psc_envelope_of(&play, 3, 0));
    bool straight = vec_distance(from->position, to->position) <= PSC_LONGEST_LEG;
    for (const psc_track_point *point = first; straight && point <= to; point++)
        straight = point->leg == PSC_LEG_OPEN && psc_capsule_holds(&line, point->position);
    return straight && judge_leg(tracker, from->position, to->position) == PSC_LEG_OPEN;
}

void psc_tracker_straighten(psc_tracker *tracker, uint64_t first_scan) {
    psc_track_point *points = tracker->map->track.items;
    uint32_t *scans = tracker->scans.items;
    size_t count = tracker->map->track.count, kept = count;
    while (kept > 1 && scans[kept - 1] >= first_scan && scans[kept - 1] != UINT32_MAX)
        kept--;
    size_t start = kept;
    for (size_t i = start, first = start; i < count; i++) {
        if (i + 1 < count &&
            runs_straight(tracker, &points[kept - 1], &points[first], &points[i + 1]))
            continue;
        scans[kept] = scans[i];
        points[kept++] = points[i];
        first = i + 1;
    }
    tracker->map->track.count = tracker->scans.count = kept;
    tracker->bounds.count = start / LEGS_A_RUN;
    for (size_t i = tracker->bounds.count * LEGS_A_RUN; i < kept; i++)
        bound_point(tracker, i);
}

void psc_tracker_doubt(psc_tracker *tracker, const psc_columns *columns) {
    psc_track_point *points = tracker->map->track.items;
    for (size_t i = 1; i < tracker->map->track.count; i++)
        if (points[i].leg == PSC_LEG_OPEN &&
            leg_meets(tracker, points[i - 1].position, points[i].position, columns))
            points[i].leg = PSC_LEG_BLOCKED;
}

static bool follows(const psc_tracker *tracker, const psc_track_point *last,
                    const double position[3], double time) {
    double distance = vec_distance(last->position, position);
    return distance <= PSC_TRACK_TOLERANCE ||
           (distance <= PSC_LONGEST_LEG && !(fabs(time - tracker->time) > PSC_LONGEST_PAUSE));
}

/* Whether the last point is only where the robot happened to be, too near the one before to keep.
 */
static bool last_is_loose(const psc_track_point *points, size_t count, const double position[3]) {
    const psc_track_point *last = &points[count - 1];
    return last->leg != PSC_LEG_NONE &&
           vec_distance(last[-1].position, last->position) < POINT_SPACING &&
           vec_distance(last[-1].position, position) < 2 * POINT_SPACING;
}

psc_status psc_tracker_extend(psc_tracker *tracker, const double place[3], double time,
                              uint32_t scan) {
    size_t kept;
    const psc_track_point *points = psc_map_track(tracker->map, &kept);
    psc_track_point added = {.leg = PSC_LEG_NONE};
    psc_map_point(tracker->map, place, added.position);
    double last[3] = {0};
    bool own = kept > 0 && tracker->scans.items[kept - 1] != UINT32_MAX;
    if (own && follows(tracker, &points[kept - 1], added.position, time)) {
        vec_copy(last, points[kept - 1].position);
        kept -= last_is_loose(points, kept, added.position);
        added.leg = judge_leg(tracker, points[kept - 1].position, added.position);
    }
    PSC_TRY(put_point(tracker, kept, &added, scan));
    tracker->time = isfinite(time) ? time : 0;
    return added.leg == PSC_LEG_OPEN ? sweep_leg(tracker, last, added.position) : PSC_OK;
}

static bool is_intruded(const psc_tracker *tracker, const psc_fusion *fusion,
                        const psc_box *bounds) {
    psc_box box = box_grown(bounds, reach_of(tracker));
    int32_t low[3], high[3];
    psc_evidence_voxel_of(tracker->evidence, box.min, low);
    psc_evidence_voxel_of(tracker->evidence, box.max, high);
    for (int share = 0; share < PSC_FUSION_SHARES; share++) {
        const psc_intrusions *intrusions = &fusion->shares[share].intrusions;
        for (size_t i = 0; i < intrusions->count; i++) {
            const int32_t *at = intrusions->items[i].voxel;
            if ((at[0] >= low[0]) & (at[0] <= high[0]) & (at[1] >= low[1]) & (at[1] <= high[1]) &
                (at[2] >= low[2]) & (at[2] <= high[2]))
                return true;
        }
    }
    return false;
}

void psc_tracker_review(psc_tracker *tracker, const psc_fusion *fusion, const psc_box *seen) {
    psc_track_point *points = tracker->map->track.items;
    for (size_t run = 0; run < tracker->bounds.count; run++) {
        if (!boxes_meet(tracker->evidence->dim, &tracker->bounds.items[run], seen,
                        reach_of(tracker)))
            continue;
        bool intruded = (fusion->holed && tracker->map->body.ground) ||
                        is_intruded(tracker, fusion, &tracker->bounds.items[run]);
        for (size_t i = run * LEGS_A_RUN;
             i < (run + 1) * LEGS_A_RUN && i < tracker->map->track.count; i++)
            if (points[i].leg == PSC_LEG_BLOCKED || (points[i].leg == PSC_LEG_OPEN && intruded))
                points[i].leg = judge_leg(tracker, points[i - 1].position, points[i].position);
    }
}
