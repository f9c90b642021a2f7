#include "io/track.h"

#include "polyscout/support/pose.h"

#include <string.h>

/* The first pose that is not before the time. */
static size_t first_from(const psc_track *track, double time) {
    size_t low = 0, high = track->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (track->items[middle].time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool psc_track_insert(psc_track *track, double time, const psc_pose *pose) {
    size_t at = first_from(track, time);
    if (at == track->count || track->items[at].time != time) {
        if (!PSC_ROOM(*track, track->count + 1))
            return false;
        memmove(track->items + at + 1, track->items + at,
                (track->count++ - at) * sizeof *track->items);
    }
    track->items[at] = (psc_timed_pose){time, *pose};
    return true;
}

/* A straight line, and an even turn the shorter way round. */
static psc_pose interpolate(const psc_pose *from, const psc_pose *to, double share) {
    psc_pose back = pose_inverse(from), step = pose_compose(&back, to);
    double q[4];
    pose_quaternion_of(step.rotation, q);
    double half_angle = share * atan2(vec_normalize(q + 1), q[0]);
    q[0] = cos(half_angle);
    vec_scale(q + 1, q + 1, sin(half_angle));
    step = pose_from_quaternion(step.position, q);
    psc_pose pose = pose_compose(from, &step);
    vec_lerp(pose.position, from->position, to->position, share);
    return pose;
}

psc_lookup psc_track_at(const psc_track *track, double time, double max_gap, psc_pose *pose) {
    size_t at = first_from(track, time);
    const psc_timed_pose *before = at ? &track->items[at - 1] : NULL;
    const psc_timed_pose *after = at < track->count ? &track->items[at] : NULL;
    double since = before ? time - before->time : INFINITY;
    double until = after ? after->time - time : INFINITY;
    bool paired = before && after && since + until <= max_gap + 1e-3;
    /* A double holds today's date to a quarter of a microsecond. */
    if ((before || after) && psc_min(since, until) <= (paired ? 1e-6 : 1e-3)) {
        *pose = (before && (!after || since < until) ? before : after)->pose;
        return LOOKUP_FOUND;
    }
    if (!paired)
        return !after ? LOOKUP_TOO_NEW : !before ? LOOKUP_TOO_OLD : LOOKUP_IN_GAP;
    *pose = interpolate(&before->pose, &after->pose, since / (since + until));
    return LOOKUP_FOUND;
}

void psc_track_forget(psc_track *track, double time) {
    size_t old = first_from(track, time);
    /* Waiting until half are old makes the cost a pose constant. */
    if (old > 1 && 2 * old > track->count) {
        track->count -= old - 1;
        memmove(track->items, track->items + old - 1, track->count * sizeof *track->items);
    }
}
