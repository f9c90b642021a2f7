#include "io/timeline.h"

#include "polyscout/support/vec.h"

/* The longest step in the stamps that the link's own pace explains, s. */
static double longest_step(const psc_timeline *line, double max_gap) {
    const double jitter = 0.5; /* s */
    return line->step > 0 ? psc_max(3 * line->step, jitter) : psc_max(max_gap, jitter);
}

static void widen(psc_timeline *line, double time) {
    line->span[0] = psc_min(line->span[0], time);
    line->span[1] = psc_max(line->span[1], time);
}

static bool accept(psc_timeline *line, const psc_timed_pose *pose, double arrival) {
    if (pose->time > line->newest) {
        line->step = pose->time - line->newest;
        line->newest = pose->time;
        line->newest_arrival = arrival;
    }
    widen(line, pose->time);
    return psc_pose_history_insert(&line->poses, pose->time, &pose->pose);
}

/* One stamp far behind the present is wrong itself. Two in a row show that the present was. */
static void note_delay(psc_timeline *line, double time, double arrival, double max_gap) {
    double delay = line->newest - time;
    bool behind = delay > (line->step > 0 ? PSC_TF_CACHE : longest_step(line, max_gap));
    if (delay <= PSC_LONGEST_DELAY)
        line->lateness = psc_max(line->lateness, delay);
    if (behind && line->was_behind) {
        /* A first stamp that nothing has followed on from is the last in the list. */
        line->poses.count -= line->step == 0 && line->poses.count;
        line->newest = time;
        line->newest_arrival = arrival;
    }
    line->was_behind = behind && !line->was_behind;
}

/* Whether the next pose's stamp, or a scan's, shows that time has come to the pose that is ahead.
 */
static bool bears_out(const psc_timeline *line, double time) {
    return line->has_ahead && fabs(time - line->ahead.time) < time - line->newest;
}

bool psc_timeline_add(psc_timeline *line, const psc_timed_pose *pose, double arrival,
                      double max_gap) {
    if (!line->received++) {
        line->newest = pose->time;
        line->newest_arrival = arrival;
        if (!line->total)
            line->span[0] = line->span[1] = pose->time;
    }
    const bool borne_out = bears_out(line, pose->time);
    line->has_ahead = false;
    if (borne_out && !accept(line, &line->ahead, arrival))
        return false;
    double elapsed = psc_max(arrival - line->newest_arrival, 0);
    if (pose->time - line->newest > elapsed + longest_step(line, max_gap)) {
        line->ahead = *pose;
        line->has_ahead = true;
        return true;
    }
    note_delay(line, pose->time, arrival, max_gap);
    return accept(line, pose, arrival);
}

static bool may_change(const psc_timeline *line, double time) {
    if (line->received >= line->total || time < line->span[0])
        return false;
    size_t next = psc_pose_history_first_from(&line->poses, time);
    return line->step == 0 || next == line->poses.count ||
           (line->lateness > 0 && line->poses.items[next].time >= line->newest - line->lateness);
}

psc_lookup psc_timeline_at(const psc_timeline *line, double time, double max_gap, bool patient,
                           psc_pose *pose) {
    if (patient && may_change(line, time))
        return LOOKUP_TOO_NEW;
    psc_lookup found = psc_pose_history_at(&line->poses, time, max_gap, pose);
    if (found == LOOKUP_FOUND || time <= line->newest)
        return found;
    /* A listener may never hear of another pose, so it takes a short leap for a pause. */
    const double pause = 2; /* s */
    const bool paused = !patient && line->has_ahead && line->ahead.time - line->newest <= pause;
    if (!(paused || bears_out(line, time)) || !line->poses.count)
        return LOOKUP_TOO_NEW;
    psc_timed_pose pair[2] = {line->poses.items[line->poses.count - 1], line->ahead};
    return psc_pose_history_at(&(psc_pose_history){pair, 2, 2}, time, max_gap, pose) == LOOKUP_FOUND
               ? LOOKUP_FOUND
               : LOOKUP_TOO_NEW;
}

void psc_timeline_rewind(psc_timeline *line) {
    if (line->has_ahead)
        widen(line, line->ahead.time);
    *line = (psc_timeline){.poses = {line->poses.items, 0, line->poses.capacity},
                           .span = {line->span[0], line->span[1]},
                           .lateness = line->lateness,
                           .total = line->total ? line->total : line->received};
}

psc_timeline psc_timeline_of(const psc_pose_history *poses) {
    return (psc_timeline){.poses = *poses, .newest = INFINITY};
}
