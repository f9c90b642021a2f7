#include "mapper/tracker.h"

#include "evidence/body.h"
#include "geometry/polytope.h"

enum { LEGS_A_RUN = 16 };
/* The last point follows the robot until it is this far from the one before, m. */
#define POINT_SPACING 0.08

/* Poses are not exact, so a wall that the robot only just passed may seem to reach into its body.
 */
static double inner_radius(const psc_tracker *tracker) {
    return psc_max(tracker->radius - PSC_TRACK_TOLERANCE, tracker->radius / 2);
}

static psc_capsule capsule_of(const double from[3], const double to[3], double radius) {
    return (psc_capsule){{from[0], from[1], from[2]}, {to[0], to[1], to[2]}, radius};
}

psc_status psc_tracker_occupy(const psc_tracker *tracker, psc_evidence *evidence,
                              const double centre[3]) {
    psc_capsule inner = capsule_of(centre, centre, inner_radius(tracker));
    psc_capsule whole = capsule_of(centre, centre, tracker->radius);
    PSC_TRY(psc_evidence_forget_returns(evidence, &inner));
    return psc_evidence_sweep(evidence, &whole);
}

static psc_track_leg judge_leg(const psc_tracker *tracker, const double from[3],
                               const double to[3]) {
    psc_capsule body = capsule_of(from, to, inner_radius(tracker));
    return psc_evidence_obstructs(tracker->evidence, &body) ? PSC_LEG_BLOCKED : PSC_LEG_OPEN;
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

psc_status psc_tracker_adopt(psc_tracker *tracker) {
    size_t count = tracker->map->track.count;
    tracker->bounds.count = 0;
    if (!PSC_ROOM(tracker->bounds, count / LEGS_A_RUN + 1))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        bound_point(tracker, i);
    return PSC_OK;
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

psc_status psc_tracker_extend(psc_tracker *tracker, const double centre[3], double time) {
    size_t kept;
    const psc_track_point *points = psc_map_track(tracker->map, &kept);
    psc_track_point added = {.leg = PSC_LEG_NONE};
    psc_map_point(tracker->map, centre, added.position);
    psc_capsule swept = {0};
    if (kept > 0 && follows(tracker, &points[kept - 1], added.position, time)) {
        /* The robot may have gone by an arc, which strays from its chord. */
        const double *last = points[kept - 1].position;
        swept = capsule_of(last, added.position,
                           tracker->radius - PSC_ARC_STRAY * vec_distance(last, added.position));
        kept -= last_is_loose(points, kept, added.position);
        added.leg = judge_leg(tracker, points[kept - 1].position, added.position);
    }
    if (!PSC_ROOM(tracker->bounds, kept / LEGS_A_RUN + 1))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_map_set_track(tracker->map, kept, &added, 1));
    bound_point(tracker, kept);
    tracker->time = isfinite(time) ? time : 0;
    return added.leg == PSC_LEG_OPEN && swept.radius > 0
               ? psc_evidence_sweep(tracker->evidence, &swept)
               : PSC_OK;
}

static bool is_intruded(const psc_tracker *tracker, const psc_fusion *fusion,
                        const psc_box *bounds) {
    psc_box box = box_grown(bounds, tracker->radius);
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
        if (!boxes_meet(tracker->evidence->dim, &tracker->bounds.items[run], seen, tracker->radius))
            continue;
        bool intruded = is_intruded(tracker, fusion, &tracker->bounds.items[run]);
        for (size_t i = run * LEGS_A_RUN;
             i < (run + 1) * LEGS_A_RUN && i < tracker->map->track.count; i++)
            if (points[i].leg == PSC_LEG_BLOCKED || (points[i].leg == PSC_LEG_OPEN && intruded))
                points[i].leg = judge_leg(tracker, points[i - 1].position, points[i].position);
    }
}
