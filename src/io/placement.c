#include "io/placement.h"

#include "polyscout/support/pose.h"

#include <string.h>

/* Between the poses of a sweep: a quarter of the period of tf at 50 Hz, s. */
static const double STEP = 0.005;

static psc_lookup body_pose(const psc_placement *p, double time, psc_pose *pose, psc_error *why) {
    *pose = p->only_pose ? *p->only_pose : pose_identity();
    if (!p->track)
        return LOOKUP_FOUND;
    psc_lookup found = psc_timeline_at(p->track, time, p->max_gap, p->tf->patient, pose);
    if (found != LOOKUP_FOUND)
        psc_describe(why, "%s has no pose at %.3f s", p->track_name, time);
    return found;
}

static psc_lookup sensor_in(const psc_placement *p, const char *frame, double time, psc_pose *pose,
                            psc_error *why) {
    psc_lookup found = psc_tf_lookup(p->tf, frame, p->mount, time, pose, why);
    if (found == LOOKUP_FOUND)
        *pose = pose_compose(pose, &p->offset);
    return found;
}

static bool is_joined_to_body(const psc_placement *p) {
    return !psc_frame_is_fixed(p->points) &&
           psc_tf_chain_of(p->tf, p->body, p->points, &(psc_tf_chain){0}, NULL);
}

bool psc_points_are_in_world(const psc_placement *p) {
    if (!p->points)
        return false;
    const char *frame = frame_name(p->points);
    return !is_joined_to_body(p) || !strcmp(frame, p->fixed) || !strcmp(frame, p->anchor);
}

psc_lookup psc_place_sensor(const psc_placement *p, double stamp, psc_cloud *cloud,
                            psc_pose *to_sensor, psc_error *why) {
    psc_pose anchor, body, mounted, points;
    psc_lookup found = psc_tf_lookup(p->tf, p->fixed, p->anchor, stamp, &anchor, why);
    found = found ? found : body_pose(p, stamp, &body, why);
    found = found ? found : sensor_in(p, p->body, stamp, &mounted, why);
    found = found ? found : sensor_in(p, p->base, stamp, &cloud->mount, why);
    if (found != LOOKUP_FOUND)
        return found;
    cloud->odom = anchor;
    if (!p->track && !p->only_pose &&
        (found = psc_tf_correction(p->tf, p->mount, p->fixed, stamp, &cloud->odom, why)))
        return found;
    body = pose_compose(&anchor, &body);
    cloud->viewpoint = pose_compose(&body, &mounted);
    *to_sensor = pose_identity();
    if (!p->points)
        return LOOKUP_FOUND;
    bool by_body = is_joined_to_body(p);
    found = psc_tf_lookup(p->tf, by_body ? p->body : p->fixed, p->points, stamp, &points, why);
    const psc_pose back = pose_inverse(by_body ? &mounted : &cloud->viewpoint);
    if (found == LOOKUP_FOUND)
        *to_sensor = pose_compose(&back, &points);
    return found;
}

/* The sensor in a frame that does not jump: a localiser's correction is no motion. */
static psc_lookup smooth_pose(const psc_placement *p, double time, psc_pose *pose) {
    const char *frame = p->track ? p->body : psc_tf_smooth_frame(p->tf, p->mount, p->fixed);
    psc_pose body, mounted;
    psc_lookup found = body_pose(p, time, &body, NULL);
    found = found ? found : sensor_in(p, frame, time, &mounted, NULL);
    if (found == LOOKUP_FOUND)
        *pose = pose_compose(&body, &mounted);
    return found;
}

bool psc_sweep_must_wait(const psc_placement *p, double time) {
    psc_pose pose;
    return !p->only_pose && smooth_pose(p, time, &pose) == LOOKUP_TOO_NEW;
}

/* Adds the poses from the stamp towards the end, s after it, and says whether it got there. The
 * sweep must have room. */
static bool follow(const psc_placement *p, double stamp, double end, const psc_pose *to_world,
                   psc_pose_history *sweep) {
    int steps = fabs(end) < STEP / 4 ? 0 : (int)ceil(fabs(end) / STEP);
    for (int k = 1; k <= steps; k++) {
        double time = end * k / steps;
        psc_pose pose;
        if (smooth_pose(p, stamp + time, &pose) != LOOKUP_FOUND) {
            /* The one before may be the last known pose, held for up to 1 ms: a false slowing. */
            sweep->count -= k > 1;
            return false;
        }
        assert(sweep->count < sweep->capacity);
        sweep->items[sweep->count++] = (psc_timed_pose){time, pose_compose(to_world, &pose)};
    }
    return true;
}

static void reverse(psc_pose_history *sweep) {
    for (size_t i = 0; 2 * i + 1 < sweep->count; i++) {
        psc_timed_pose first = sweep->items[i];
        sweep->items[i] = sweep->items[sweep->count - 1 - i];
        sweep->items[sweep->count - 1 - i] = first;
    }
}

static bool follow_both_ways(const psc_placement *p, double stamp, double reach,
                             const psc_pose *to_world, psc_cloud *cloud) {
    cloud->sweep.count = 0;
    bool whole = follow(p, stamp, psc_min(cloud->span[0], -reach), to_world, &cloud->sweep);
    reverse(&cloud->sweep);
    return follow(p, stamp, psc_max(cloud->span[1], reach), to_world, &cloud->sweep) && whole;
}

bool psc_place_sweep(const psc_placement *p, double stamp, psc_cloud *cloud) {
    psc_pose at_stamp;
    cloud->sweep.count = 0;
    if (!cloud->points.times.count || p->only_pose || smooth_pose(p, stamp, &at_stamp))
        return true;
    double longest = fabs(cloud->span[0]) + fabs(cloud->span[1]) + 2 * PSC_SWEEP_BASELINE;
    assert(longest < 10);
    if (!PSC_ROOM(cloud->sweep, (size_t)(longest / STEP) + 4))
        return false;
    const psc_pose back = pose_inverse(&at_stamp);
    const psc_pose to_world = pose_compose(&cloud->viewpoint, &back);
    /* Where the poses stop short, those on the stamp's other side tell the motion to go on with. */
    if (!follow_both_ways(p, stamp, 0, &to_world, cloud))
        follow_both_ways(p, stamp, PSC_SWEEP_BASELINE, &to_world, cloud);
    return true;
}
