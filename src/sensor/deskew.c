#include "sensor/deskew.h"

#include "base/bits.h"
#include "base/vectorised.h"
#include "evidence/assumptions.h"
#include "geometry/envelope.h"
#include "polyscout/support/pose.h"

/* Bounds the time that one scan takes. */
enum { MOST_LOOKS = 16 };
/* No sensor sweeps for longer, so such times are in another unit or on another clock, s. */
#define LONGEST_SWEEP 10.0

static bool is_recent(const psc_timed_pose *previous) {
    return previous->time < -1e-3 && previous->time >= -PSC_EVEN_MOTION;
}

bool psc_scan_is_skewed(const psc_scan *scan, const psc_timed_pose *previous) {
    if (scan->times || scan->deskewed || !is_recent(previous))
        return false;
    /* The trace of a rotation is 1 + 2 cos(angle). */
    double trace = 0;
    for (int k = 0; k < 9; k++)
        trace += scan->pose.rotation[k] * previous->pose.rotation[k];
    double angle = acos(psc_clamp((trace - 1) / 2, -1, 1));
    double travel = vec_distance(scan->pose.position, previous->pose.position);
    return angle > PSC_FAST_TURN * -previous->time || travel > PSC_FAST_TRAVEL * -previous->time;
}

void psc_robot_centre(const psc_scan *scan, double centre[3]) {
    psc_pose unmount = pose_inverse(&scan->mount);
    pose_apply(centre, &scan->pose, unmount.position);
}

/* Interpolates between the known poses on either side of a time, or goes on from the nearest two.
 * The scan's own pose is one of them. */
static psc_pose pose_at(const psc_scan *scan, const psc_timed_pose *known, size_t count,
                        double time) {
    const psc_timed_pose own = {0, scan->pose};
    const psc_timed_pose *before = NULL, *after = NULL;
    bool own_taken = false;
    for (size_t i = 0; i < count || !own_taken;) {
        bool take_own = !own_taken && (i == count || known[i].time >= 0);
        const psc_timed_pose *next = take_own ? &own : &known[i++];
        own_taken |= take_own;
        /* Poses that are all but simultaneous say nothing of the motion. */
        if (after && next->time < after->time + 1e-3)
            continue;
        before = after;
        after = next;
        if (before && after->time >= time)
            break;
    }
    if (!before)
        return scan->pose;
    return pose_between(&before->pose, &after->pose,
                        (time - before->time) / (after->time - before->time));
}

static psc_status check_motion(const psc_scan *scan, psc_error *error) {
    if ((scan->sweep_count > 0 && !scan->sweep) || (scan->lost_count > 0 && !scan->lost))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan counts poses or lost beams that it does not hold");
    for (size_t i = 0; i < scan->sweep_count; i++) {
        const psc_timed_pose *one = &scan->sweep[i];
        if (!isfinite(one->time) || (i > 0 && one->time < one[-1].time) ||
            !pose_is_rigid(&one->pose, 1e-2))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "pose %zu of the scan's sweep is out of order, or not a rotation and a "
                            "finite position",
                            i);
    }
    return PSC_OK;
}

static psc_status find_span(psc_deskewer *deskewer, psc_error *error) {
    const psc_scan *scan = deskewer->scan;
    double first = INFINITY, last = -INFINITY;
    for (size_t i = 0; i < scan->count; i++) {
        double time = scan->times[i];
        if (!(fabs(time) <= LONGEST_SWEEP) && vec_norm(scan->points + 3 * i) > 0)
            return PSC_FAIL(
                error, PSC_INVALID_ARGUMENT,
                "point %zu has the time %g; times are seconds after the scan's, within %g", i, time,
                LONGEST_SWEEP);
        if (fabs(time) <= LONGEST_SWEEP) {
            first = psc_min(first, time);
            last = psc_max(last, time);
        }
    }
    deskewer->first = first <= last ? first : 0;
    deskewer->last = first <= last ? last : 0;
    return PSC_OK;
}

psc_status psc_deskew_start(psc_deskewer *deskewer, const psc_mapper_options *options,
                            const psc_scan *scan, const psc_timed_pose *previous,
                            psc_error *error) {
    PSC_TRY(check_motion(scan, error));
    deskewer->options = options;
    deskewer->scan = scan;
    deskewer->own_returns = 0;
    deskewer->underside = NAN;
    deskewer->look_count = 1;
    deskewer->moving =
        scan->times && !scan->deskewed && (scan->sweep_count > 0 || is_recent(previous));
    if (!deskewer->moving)
        return PSC_OK;
    PSC_TRY(find_span(deskewer, error));
    const psc_timed_pose *known = scan->sweep_count > 0 ? scan->sweep : previous;
    double travel = 0;
    for (int i = 0; i <= PSC_SWEEP_STEPS; i++) {
        double time = deskewer->first + (deskewer->last - deskewer->first) * i / PSC_SWEEP_STEPS;
        deskewer->poses[i] =
            pose_at(scan, known, scan->sweep_count > 0 ? scan->sweep_count : 1, time);
        travel +=
            i > 0 ? vec_distance(deskewer->poses[i].position, deskewer->poses[i - 1].position) : 0;
    }
    while (deskewer->look_count < MOST_LOOKS &&
           travel > 2 * PSC_MOST_PARALLAX * deskewer->look_count)
        deskewer->look_count *= 2;
    return PSC_OK;
}

/* What one look needs to move and filter points. */
typedef struct mover {
    const psc_deskewer *deskewer;
    /* Of each step's pose in the look's frame: its axes and its position, padded to a vector. */
    double to_look[PSC_SWEEP_STEPS + 1][4][4];
    double steps_a_second;
    int first_step, end_step;
    double centre[3], up[3];              /* of the robot and the world, in the sensor's frame */
    psc_envelope body;                    /* with the noise of its returns */
    double reach_squared, radius_squared; /* of that, m^2; 0 unless it is on the robot */
} mover;

static void start_mover(mover *move, const psc_deskewer *deskewer, int index, psc_pose *pose) {
    const psc_mapper_options *options = deskewer->options;
    int steps = PSC_SWEEP_STEPS / deskewer->look_count;
    *pose = deskewer->moving ? deskewer->poses[index * steps + steps / 2] : deskewer->scan->pose;
    psc_pose back = pose_inverse(pose);
    move->deskewer = deskewer;
    for (int i = index * steps; deskewer->moving && i <= (index + 1) * steps; i++) {
        psc_pose own = pose_compose(&back, &deskewer->poses[i]);
        for (int k = 0; k < 16; k++)
            move->to_look[i][k / 4][k % 4] = k % 4 == 3 ? 0
                                             : k < 12   ? own.rotation[k % 4 * 3 + k / 4]
                                                        : own.position[k % 4];
    }
    move->steps_a_second =
        deskewer->moving ? PSC_SWEEP_STEPS / psc_max(deskewer->last - deskewer->first, 1e-9) : 0;
    move->first_step = index * steps;
    move->end_step = move->first_step + steps;
    vec_copy(move->centre, pose_inverse(&deskewer->scan->mount).position);
    vec_copy(move->up, pose->rotation + 6);
    psc_body body = body_of_options(options);
    move->body = psc_envelope_of(&body, options->dim, PSC_BODY_NOISE);
    move->reach_squared = options->on_robot ? move->body.reach * move->body.reach : 0;
    move->radius_squared = (options->radius + PSC_BODY_NOISE) * (options->radius + PSC_BODY_NOISE);
}

/* Within the body; or of the struts and guards that carry the sensor, which may stand a little over
 * or under a round body. */
static inline bool is_own(const mover *move, const double point[3]) {
    double offset[3];
    vec_sub(offset, point, move->centre);
    double squared = vec_dot(offset, offset), height = vec_dot(offset, move->up);
    double aside = squared - height * height, world[3];
    if (!(aside < move->reach_squared) || height < -move->deskewer->underside)
        return false;
    mat_apply(world, move->deskewer->scan->pose.rotation, offset);
    return psc_envelope_distance(&move->body, world) == 0 ||
           psc_max(aside, vec_dot(point, point)) < move->radius_squared;
}

/* How many of the sweep's steps have gone by at a time. */
static inline double steps_at(const mover *move, double time) {
    return psc_clamp((time - move->deskewer->first) * move->steps_a_second, 0,
                     PSC_SWEEP_STEPS - 1e-6);
}

static inline bool is_of_look(const mover *move, double steps) {
    return (steps >= move->first_step) & (steps < move->end_step);
}

/* Writes the point as the look has it, and a spare number. A blocked beam keeps only its direction.
 */
static inline void move_point(const mover *restrict move, const double *restrict point,
                              double steps, bool blocked, double *restrict out) {
    if (move->deskewer->moving) {
        const double(*early)[4] = move->to_look[(int)steps],
              (*late)[4] = move->to_look[(int)steps + 1];
        double x = point[0], y = point[1], z = point[2], w = !blocked, share = steps - (int)steps;
        for (int k = 0; k < 4; k++) {
            double from = early[0][k] * x + early[1][k] * y + early[2][k] * z + early[3][k] * w;
            double to = late[0][k] * x + late[1][k] * y + late[2][k] * z + late[3][k] * w;
            out[k] = from + share * (to - from);
        }
    } else {
        vec_copy(out, point);
    }
    if (blocked)
        vec_scale(out, out, PSC_BLOCKED_RANGE / vec_norm(out));
}

/* Of up to 64 points from the first: writes their steps, and returns a bit for each of the look's.
 */
static inline uint64_t time_points(const mover *restrict move, size_t first,
                                   double *restrict steps) {
    const psc_scan *scan = move->deskewer->scan;
    uint64_t count = scan->count - first < 64 ? scan->count - first : 64, own = 0;
    if (!move->deskewer->moving)
        return UINT64_MAX >> (64 - count);
    for (uint64_t i = 0; i < count; i++) {
        steps[i] = steps_at(move, scan->times[first + i]);
        own |= (uint64_t)is_of_look(move, steps[i]) << i;
    }
    return own;
}

/* Returns how many it has written. */
PSC_VECTORISED static size_t move_returns(const mover *restrict move, double min_range,
                                          double *restrict moved, size_t *own_returns) {
    const psc_scan *scan = move->deskewer->scan;
    size_t count = 0, owns = 0;
    double steps[64] = {0};
    for (size_t first = 0; first < scan->count; first += 64)
        for (uint64_t rest = time_points(move, first, steps); rest; rest &= rest - 1) {
            const double *point = scan->points + 3 * (first + bits_first(rest));
            double squared = vec_dot(point, point);
            if (!(squared > 1e-12 && squared < 1e36))
                continue;
            bool own = move->reach_squared > 0 && is_own(move, point);
            move_point(move, point, steps[bits_first(rest)], own || squared < min_range * min_range,
                       moved + 3 * count++);
            owns += own;
        }
    *own_returns += owns;
    return count;
}

psc_status psc_deskew_look(psc_deskewer *deskewer, int index, double min_range, psc_look *look) {
    assert(index >= 0 && index < deskewer->look_count);
    const psc_scan *scan = deskewer->scan;
    /* Without a sky, a lost beam is like any other that is missing. */
    size_t lost_count = deskewer->options->no_return_is_free ? scan->lost_count : 0;
    *look = (psc_look){scan->pose, scan->points, scan->count, deskewer->look_count > 1};
    if (!deskewer->moving && !deskewer->options->on_robot && lost_count == 0)
        return PSC_OK;
    if (!PSC_ROOM(deskewer->points, 3 * (scan->count + lost_count) + 3))
        return PSC_OUT_OF_MEMORY;
    mover move;
    start_mover(&move, deskewer, index, &look->pose);
    double *moved = deskewer->points.items;
    look->points = moved;
    look->count = move_returns(&move, min_range, moved, &deskewer->own_returns);
    for (size_t i = 0; i < lost_count; i++) {
        double steps = steps_at(&move, scan->lost[i].time);
        if (is_of_look(&move, steps))
            move_point(&move, scan->lost[i].direction, steps, true, moved + 3 * look->count++);
    }
    return PSC_OK;
}
