#include "io/pose_history.h"

#include "polyscout/support/pose.h"

#include <string.h>

size_t psc_pose_history_first_from(const psc_pose_history *track, double time) {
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

bool psc_pose_history_insert(psc_pose_history *track, double time, const psc_pose *pose) {
    size_t at = psc_pose_history_first_from(track, time);
    if (at == track->count || track->items[at].time != time) {
        if (!PSC_ROOM(*track, track->count + 1))
            return false;
        memmove(track->items + at + 1, track->items + at,
                (track->count++ - at) * sizeof *track->items);
    }
    track->items[at] = (psc_timed_pose){time, *pose};
    return true;
}

psc_lookup psc_pose_history_at(const psc_pose_history *track, double time, double max_gap,
                               psc_pose *pose) {
    size_t at = psc_pose_history_first_from(track, time);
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
    *pose = pose_between(&before->pose, &after->pose, since / (since + until));
    return LOOKUP_FOUND;
}

void psc_pose_history_forget(psc_pose_history *track, double time) {
    size_t old = psc_pose_history_first_from(track, time);
    /* Waiting until half are old makes the cost a pose constant. */
    if (old > 1 && 2 * old > track->count) {
        track->count -= old - 1;
        memmove(track->items, track->items + old - 1, track->count * sizeof *track->items);
    }
}
