#include "mapper/pose_log.h"

/* Travel is counted in steps this long, so that the noise of a robot at rest adds none, m. */
#define PACE 0.25

psc_packed_pose psc_pose_pack(const psc_pose *pose) {
    psc_packed_pose packed;
    double turn[4];
    pose_quaternion_of(pose->rotation, turn);
    double length = hypot(turn[0], vec_norm(turn + 1));
    for (int k = 0; k < 4; k++)
        packed.turn[k] = (float)(turn[k] / length);
    vec_copy(packed.position, pose->position);
    return packed;
}

psc_pose psc_pose_unpack(const psc_packed_pose *packed) {
    const float *turn = packed->turn;
    return pose_from_quaternion(packed->position, (double[4]){turn[0], turn[1], turn[2], turn[3]});
}

void psc_log_add(psc_pose_log *log, uint32_t number, const psc_scan *scan, const double centre[3]) {
    assert(log->keys.count < log->keys.capacity);
    double step = log->keys.count ? vec_distance(centre, log->paced_at) : 0;
    if (step >= PACE || log->keys.count == 0) {
        log->travel += step;
        vec_copy(log->paced_at, centre);
    }
    psc_packed_pose pose = psc_pose_pack(&scan->pose);
    log->mounts[scan->sensor_id] = scan->mount;
    log->keys.items[log->keys.count++] = (psc_key){
        pose, pose, isfinite(scan->time) ? scan->time : 0, log->travel, number, scan->sensor_id};
}

void psc_log_thin(psc_pose_log *log, size_t first) {
    size_t kept = first;
    for (size_t i = first; i < log->keys.count; i++)
        if ((i - first) % 2 == 0 || i + 1 == log->keys.count)
            log->keys.items[kept++] = log->keys.items[i];
    log->keys.count = kept;
}

size_t psc_log_from(const psc_pose_log *log, uint64_t scan) {
    size_t low = 0, high = log->keys.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (log->keys.items[middle].scan < scan)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t psc_log_key_of(const psc_pose_log *log, uint64_t scan) {
    const psc_key *keys = log->keys.items;
    size_t count = log->keys.count, after = psc_log_from(log, scan);
    if (count == 0 || scan >= PSC_NO_SCAN || scan < keys[0].scan)
        return count;
    bool before = after == count ||
                  (after > 0 && scan - keys[after - 1].scan < (uint64_t)keys[after].scan - scan);
    return after - before;
}

uint32_t psc_log_nearest(const psc_pose_log *log, int dim, const double point[3],
                         double *distance) {
    uint32_t nearest = PSC_NO_SCAN;
    double least = INFINITY;
    for (size_t i = 0; i < log->keys.count; i++) {
        const psc_key *key = &log->keys.items[i];
        if (i > 0 && key->travel == key[-1].travel)
            continue;
        double offset[3];
        vec_sub(offset, key->now.position, point);
        offset[2] *= dim == 3;
        if (vec_dot(offset, offset) < least) {
            least = vec_dot(offset, offset);
            nearest = key->scan;
        }
    }
    *distance = sqrt(least);
    return nearest;
}
