#include "io/timing_trial.h"

#include "polyscout/support/pose.h"

#include <stdlib.h>

enum {
    HASH_BITS = 23,
    WORDS = 1 << (HASH_BITS - 6), /* of one timing */
    MOST_POINTS = 1500000,        /* which leaves the bits sparse */
    MOST_SCANS = 1000,
    FEWEST_SCANS = 10,
    POINTS_A_SCAN = 6000,
    STILL_SCANS = 2, /* in a row; they show where the surfaces are, and more would add nothing */
    SLOTS = 64       /* of time in a sweep, each with one pose */
};
/* All in m. */
static const double PLANAR_VOXEL = 0.05, SOLID_VOXEL = 0.1;
static const double REACH = 10;
static const double LEAST_SKEW = 0.02; /* of a return at half the reach, in a scan that moves */
/* The share of the voxels that another timing must save. */
static const double CLEAR_GAIN = 0.04;

static double retime(psc_timing timing, const double span[2], double time) {
    /* The new time is a t + b (first + last). */
    static const double weights[TIMINGS][2] = {[TIMING_AS_STATED] = {1, 0},
                                               [TIMING_INSTANT] = {0, 0},
                                               [TIMING_REVERSED] = {-1, 1},
                                               [TIMING_OTHER_END] = {1, -1},
                                               [TIMING_REVERSED_OTHER_END] = {-1, 0}};
    return weights[timing][0] * time + weights[timing][1] * (span[0] + span[1]);
}

void psc_timing_apply(psc_timing timing, psc_cloud *cloud) {
    if (timing == TIMING_AS_STATED || !cloud->points.times.count)
        return;
    if (timing == TIMING_INSTANT) {
        psc_cloud_drop_times(cloud);
        cloud->deskewed = true;
        return;
    }
    const double span[2] = {cloud->span[0], cloud->span[1]};
    for (size_t i = 0; i < cloud->points.count; i++)
        cloud->points.times.items[i] = retime(timing, span, cloud->points.times.items[i]);
    for (size_t i = 0; i < cloud->lost.count; i++)
        cloud->lost.items[i].time = retime(timing, span, cloud->lost.items[i].time);
    double ends[2] = {retime(timing, span, span[0]), retime(timing, span, span[1])};
    cloud->span[0] = psc_min(ends[0], ends[1]);
    cloud->span[1] = psc_max(ends[0], ends[1]);
}

/* Beyond the sweep, the sensor keeps the mean motion that it had in it. */
static psc_pose pose_at(const psc_cloud *cloud, double time) {
    const psc_pose_history *sweep = &cloud->sweep;
    psc_timed_pose first = sweep->items[0], last = sweep->items[sweep->count - 1];
    psc_pose pose;
    if (time == 0)
        return cloud->viewpoint;
    if (time > first.time && time < last.time &&
        psc_pose_history_at(sweep, time, INFINITY, &pose) == LOOKUP_FOUND)
        return pose;
    if (first.time > 0)
        first = (psc_timed_pose){0, cloud->viewpoint};
    if (last.time < 0)
        last = (psc_timed_pose){0, cloud->viewpoint};
    return pose_between(&first.pose, &last.pose, (time - first.time) / (last.time - first.time));
}

/* How far the sweep moves a return at half the reach, m. */
static double skew_of(const psc_cloud *cloud) {
    const psc_pose first = pose_at(cloud, cloud->span[0]), last = pose_at(cloud, cloud->span[1]);
    double turn = 0;
    for (int row = 0; row < 3; row++)
        turn = psc_max(turn, vec_distance(first.rotation + 3 * row, last.rotation + 3 * row));
    return vec_distance(first.position, last.position) + turn * REACH / 2;
}

/* The grid is turned, so that no wall or floor lies along it and flickers between two layers. A
 * planar scanner's walls are taken to be upright. */
static size_t hash_of(const double point[3], bool planar) {
    static const double solid[9] = {0.36, 0.48, -0.8, -0.8, 0.6, 0, 0.48, 0.64, 0.6};
    static const double flat[9] = {0.96, 0.28, 0, -0.28, 0.96, 0, 0, 0, 0};
    double turned[3];
    mat_apply(turned, planar ? flat : solid, point);
    uint64_t hash = 0;
    for (int k = 0; k < 3; k++) {
        double index = floor(turned[k] * (planar ? 1 / PLANAR_VOXEL : 1 / SOLID_VOXEL));
        hash = (hash ^ hash >> 29) + (uint64_t)(int64_t)(fabs(index) < 1e15 ? index : 0);
        hash *= 0x9e3779b97f4a7c15;
    }
    return hash >> (64 - HASH_BITS);
}

/* Returns the number of points that it took. */
static size_t lay_over(psc_timing_trial *trial, const psc_cloud *cloud, psc_timing timing) {
    double slot = (cloud->span[1] - cloud->span[0]) / (SLOTS - 1);
    psc_pose poses[SLOTS];
    for (int k = 0; k < SLOTS; k++)
        poses[k] = pose_at(cloud, retime(timing, cloud->span, cloud->span[0] + k * slot));
    uint64_t *filled = trial->filled + (size_t)timing * WORDS;
    size_t stride = (cloud->points.count / POINTS_A_SCAN) | 1, taken = 0;
    for (size_t i = 0; i < cloud->points.count; i += stride) {
        const double *point = cloud->points.items[i].xyz;
        double square = vec_dot(point, point), world[3];
        if (!(square > 0 && square < REACH * REACH))
            continue;
        double place = (cloud->points.times.items[i] - cloud->span[0]) / slot + 0.5;
        pose_apply(world, &poses[place > 0 ? (int)psc_min(place, SLOTS - 1) : 0], point);
        size_t hash = hash_of(world, cloud->sensor.kind == PSC_SENSOR_PLANAR);
        trial->voxels[timing] += !(filled[hash / 64] >> hash % 64 & 1);
        filled[hash / 64] |= (uint64_t)1 << hash % 64;
        taken++;
    }
    return taken;
}

bool psc_timing_trial_add(psc_timing_trial *trial, const psc_cloud *cloud) {
    if (!cloud->sweep.count)
        return true;
    bool moves = skew_of(cloud) >= LEAST_SKEW;
    trial->moving_scans += moves;
    trial->still_run = moves ? 0 : trial->still_run + 1;
    if (trial->still_run > STILL_SCANS)
        return true;
    if (!trial->filled && !(trial->filled = calloc((size_t)TIMINGS * WORDS, sizeof(uint64_t))))
        return false;
    size_t taken = 0;
    for (psc_timing timing = 0; timing < TIMINGS; timing++)
        taken = lay_over(trial, cloud, timing);
    trial->points += taken;
    return true;
}

bool psc_timing_trial_is_full(const psc_timing_trial *trial) {
    return trial->points >= MOST_POINTS || trial->moving_scans >= MOST_SCANS;
}

static psc_timing best_by(const psc_timing_trial *trial, double margins) {
    psc_timing best = TIMING_AS_STATED;
    for (psc_timing timing = 0; timing < TIMINGS; timing++)
        best = trial->voxels[timing] < trial->voxels[best] ? timing : best;
    /* A count of voxels varies by chance by less than its root. */
    double stated = (double)trial->voxels[TIMING_AS_STATED];
    double margin = psc_max(CLEAR_GAIN * stated, 3 * sqrt(stated));
    bool wins = stated - (double)trial->voxels[best] > margins * margin;
    return wins && trial->moving_scans >= FEWEST_SCANS ? best : TIMING_AS_STATED;
}

bool psc_timing_trial_is_clear(const psc_timing_trial *trial) {
    return best_by(trial, 3) != TIMING_AS_STATED;
}

psc_timing psc_timing_trial_verdict(const psc_timing_trial *trial) {
    return best_by(trial, 1);
}

void psc_timing_trial_free(psc_timing_trial *trial) {
    free(trial->filled);
    *trial = (psc_timing_trial){0};
}
