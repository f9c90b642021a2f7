/* Finds the new pose of each logged scan from the poses that SLAM now gives. */
#include "mapper/mapper.h"

#include <stdlib.h>

/* Stamps this near are the same, and poses this near in time are interpolated; both in s. */
#define SAME_TIME 1e-3
#define DENSE_GAP 0.5
/* A path may start or end this far along the way from the scans, m, as key frames do; but by no
 * more than a share of the way. */
#define LOOSE_END 5.0
#define LOOSE_SHARE 0.2

typedef struct fitting {
    const psc_mapper *mapper;
    const psc_correction *given;
    psc_pose *poses; /* of each key's sensor */
    bool *found;
} fitting;

void psc_correction_defaults(psc_correction *correction, size_t size) {
    const psc_correction defaults = {0};
    psc_options_give(correction, size, &defaults, sizeof defaults);
}

/* From a key's sensor to the frame that the poses are of. */
static psc_pose mount_of(const fitting *job, const psc_key *key) {
    const psc_pose *mounts = job->mapper->pieces.log.mounts;
    if (job->given->of_robot)
        return mounts[key->sensor];
    psc_pose back = pose_inverse(&mounts[0]);
    return job->given->in_order || key->sensor == 0 ? pose_identity()
                                                    : pose_compose(&back, &mounts[key->sensor]);
}

/* Of that frame, as the mapper has it. */
static psc_pose frame_at(const fitting *job, const psc_key *key) {
    psc_pose now = psc_pose_unpack(&key->now), mount = mount_of(job, key);
    return psc_motion_from(&mount, &now);
}

/* The first pose at or after a time, or the end. */
static const psc_timed_pose *pose_from(const psc_correction *given, double time) {
    const psc_timed_pose *low = given->poses, *high = low + given->count;
    while (low < high) {
        const psc_timed_pose *middle = low + (high - low) / 2;
        if (middle->time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A path of key frames misses the turns between them. So where one falls between two scans, it
 * gives them its own motion; only a dense path is interpolated itself. */
static bool find_frame(const fitting *job, size_t index, psc_pose *frame) {
    const psc_pose_log *log = &job->mapper->pieces.log;
    const psc_key *key = &log->keys.items[index], *later = key + (index + 1 < log->keys.count);
    const psc_timed_pose *next = pose_from(job->given, key->time - SAME_TIME);
    if (next == job->given->poses + job->given->count)
        return false;
    *frame = next->pose;
    if (next->time <= key->time + SAME_TIME)
        return true;
    if (next->time < later->time && later->time - key->time <= DENSE_GAP) {
        psc_pose first = frame_at(job, key), second = frame_at(job, later);
        psc_pose then =
            pose_between(&first, &second, (next->time - key->time) / (later->time - key->time));
        psc_pose motion = psc_motion_from(&then, &next->pose);
        *frame = pose_compose(&motion, &first);
        return true;
    }
    if (next == job->given->poses || next->time - next[-1].time > DENSE_GAP / 4)
        return false;
    *frame = pose_between(&next[-1].pose, &next->pose,
                          (key->time - next[-1].time) / (next->time - next[-1].time));
    return true;
}

/* Where a key would be if it had moved as another has. */
static psc_pose carried(const fitting *job, size_t index, size_t by) {
    const psc_key *keys = job->mapper->pieces.log.keys.items;
    psc_pose own = psc_pose_unpack(&keys[index].now), other = psc_pose_unpack(&keys[by].now);
    psc_pose motion = psc_motion_from(&other, &job->poses[by]);
    return pose_compose(&motion, &own);
}

/* The keys between two that were found bend from the one's motion to the other's. */
static void fill_between(const fitting *job, size_t before, size_t after) {
    const psc_key *keys = job->mapper->pieces.log.keys.items;
    for (size_t i = before + 1; i < after; i++) {
        psc_pose first = carried(job, i, before), second = carried(job, i, after);
        double share = (double)(keys[i].scan - keys[before].scan) /
                       (double)(keys[after].scan - keys[before].scan);
        job->poses[i] = pose_between(&first, &second, share);
    }
}

static psc_status fill_the_rest(const fitting *job, psc_error *error) {
    const psc_pose_log *log = &job->mapper->pieces.log;
    const psc_key *keys = log->keys.items;
    size_t count = log->keys.count, first = count, last = count;
    for (size_t i = 0; i < count; i++) {
        if (job->found[i] && last < count)
            fill_between(job, last, i);
        first = job->found[i] && first == count ? i : first;
        last = job->found[i] ? i : last;
    }
    double loose = psc_min(LOOSE_END, LOOSE_SHARE * (keys[count - 1].travel - keys[0].travel));
    bool from_start = first < count && keys[first].travel - keys[0].travel <= loose;
    if (first == count ||
        (job->given->whole && (!from_start || keys[count - 1].travel - keys[last].travel > loose)))
        return PSC_FAIL(error, PSC_NOT_FOUND,
                        "the poses are from %.3f to %.3f s, which does not span the scans, from "
                        "%.3f to %.3f s",
                        job->given->poses[0].time, job->given->poses[job->given->count - 1].time,
                        keys[0].time, keys[count - 1].time);
    for (size_t i = 0; i < first; i++)
        job->poses[i] = from_start ? carried(job, i, first) : psc_pose_unpack(&keys[i].now);
    for (size_t i = last + 1; i < count; i++)
        job->poses[i] = carried(job, i, last);
    return PSC_OK;
}

static psc_status fit(const fitting *job, psc_error *error) {
    const psc_pose_log *log = &job->mapper->pieces.log;
    for (size_t i = 0; i < log->keys.count; i++) {
        const psc_key *key = &log->keys.items[i];
        psc_pose frame = pose_identity(), mount = mount_of(job, key);
        if (job->given->in_order)
            frame = job->given->poses[key->scan].pose;
        job->found[i] = job->given->in_order || find_frame(job, i, &frame);
        /* Through a quaternion, which makes it a true rotation. */
        frame = pose_compose(&frame, &mount);
        psc_packed_pose packed = psc_pose_pack(&frame);
        job->poses[i] = psc_pose_unpack(&packed);
    }
    return fill_the_rest(job, error);
}

static psc_status check_poses(const psc_mapper *mapper, const psc_correction *given,
                              psc_error *error) {
    if (mapper->pieces.log.keys.count == 0)
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "the evidence holds the pose of no scan: it is of version 1 or of a finished "
            "map, or has had no scan");
    if (!given->poses || given->count == 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there are no poses");
    if (given->in_order && given->count != mapper->tally.scans)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "there are %zu poses for %llu scans; without times, each needs one",
                        given->count, (unsigned long long)mapper->tally.scans);
    for (size_t i = 0; i < given->count; i++) {
        const psc_timed_pose *one = &given->poses[i];
        psc_evidence grid = *mapper_seen(mapper);
        if (!pose_is_rigid(&one->pose, 1e-2) ||
            !psc_evidence_admit(&grid, one->pose.position, 4 * mapper_range(mapper)))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "pose %zu is not a rotation and a position that the map can reach",
                            i + 1);
        if (!given->in_order && !(isfinite(one->time) && (i == 0 || one->time >= one[-1].time)))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "pose %zu is out of order in time", i + 1);
    }
    return PSC_OK;
}

/* Closing the open piece may thin its keys, so they are fitted again. */
static psc_status fit_and_move(psc_mapper *mapper, const fitting *job, psc_error *error) {
    psc_pieces *pieces = &mapper->pieces;
    PSC_TRY(fit(job, error));
    if (psc_keys_would_move(mapper, job->poses, psc_log_from(&pieces->log, pieces->first_scan),
                            pieces->log.keys.count)) {
        PSC_TRY(psc_mapper_explain(psc_pieces_close(mapper), error));
        PSC_TRY(fit(job, error));
    }
    const psc_key *latest = &pieces->log.keys.items[pieces->log.keys.count - 1];
    psc_pose before = psc_pose_unpack(&latest->now);
    psc_status status = psc_pieces_move(mapper, job->poses);
    /* A jump of map -> odom that tells of the same correction must not be taken for another. */
    psc_pose after = psc_pose_unpack(&latest->now), motion = psc_motion_from(&before, &after);
    psc_odometry_absorb(&pieces->odometry, &motion);
    return psc_mapper_explain(status, error);
}

psc_status psc_mapper_correct(psc_mapper *mapper, const psc_correction *given, psc_error *error) {
    psc_correction correction = {.size = sizeof correction};
    PSC_TRY(psc_pieces_require(mapper, error));
    if (!given || !psc_options_take(&correction, sizeof correction, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the correction was not filled by psc_correction_defaults");
    PSC_TRY(check_poses(mapper, &correction, error));
    size_t count = mapper->pieces.log.keys.count;
    fitting job = {mapper, &correction, malloc(count * sizeof(psc_pose)), malloc(count)};
    psc_mapper_begin(mapper);
    psc_status status = job.poses && job.found ? fit_and_move(mapper, &job, error)
                                               : psc_mapper_explain(PSC_OUT_OF_MEMORY, error);
    free(job.poses);
    free(job.found);
    return psc_mapper_end(mapper, status);
}
