#include "evidence/follower.h"

#include "evidence/body.h"

static void offset_of(const psc_fuse_job *job, const int32_t voxel[3], double offset[3]) {
    offset_from_sensor(job->pyramid, job->evidence, voxel_block(voxel), voxel_place(voxel), offset);
}

static bool is_by_the_track(const psc_evidence *evidence, const int32_t voxel[3],
                            const double *track, size_t count, double radius) {
    double centre[3];
    voxel_centre(evidence, voxel, centre);
    for (size_t i = 0; i < count; i++) {
        psc_capsule leg;
        vec_copy(leg.from, track + 3 * i);
        vec_copy(leg.to, track + 3 * (i + 1 < count ? i + 1 : i));
        if (psc_capsule_distance(evidence, &leg, centre) <= radius + PSC_FOLLOWER_STRAY)
            return true;
    }
    return false;
}

psc_status psc_newcomers_note(psc_newcomers *newcomers, const psc_fuse_job *job,
                              const psc_intrusions *intrusions, const double *track, size_t count,
                              double radius) {
    for (size_t i = 0; i < intrusions->count && newcomers->count < PSC_MOST_NEWCOMERS; i++) {
        const int32_t *voxel = intrusions->items[i].voxel;
        if (!intrusions->items[i].was_free)
            continue;
        double offset[3];
        offset_of(job, voxel, offset);
        psc_newcomer added = {{voxel[0], voxel[1], voxel[2]}, vec_norm(offset)};
        if (added.range <= PSC_FOLLOWER_RANGE &&
            is_by_the_track(job->evidence, voxel, track, count, radius) &&
            !PSC_PUSH(*newcomers, added))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

/* Whether one of the newcomers after this one lies at a place (m from the sensor). */
static bool later_one_is_at(const psc_newcomers *newcomers, const psc_fuse_job *job, size_t index,
                            const double place[3]) {
    for (size_t i = newcomers->count; --i > index;) {
        double offset[3];
        offset_of(job, newcomers->items[i].voxel, offset);
        if (vec_distance(offset, place) <= PSC_FOLLOWER_PACE)
            return true;
    }
    return false;
}

static bool was_left_behind(const psc_newcomers *newcomers, const psc_fuse_job *job, size_t index) {
    const psc_newcomer *one = &newcomers->items[index];
    double direction[3];
    offset_of(job, one->voxel, direction);
    double range = vec_normalize(direction),
           depth = psc_pyramid_return_along(job->pyramid, direction);
    if (range < depth + PSC_FOLLOWER_DEPTH || fabs(depth - one->range) > PSC_FOLLOWER_PACE)
        return false;
    vec_scale(direction, direction, depth);
    return later_one_is_at(newcomers, job, index, direction);
}

static psc_status set_free(psc_evidence *evidence, const int32_t voxel[3]) {
    uint32_t index = evidence_find(evidence, voxel_block(voxel));
    unsigned place = voxel_place(voxel);
    psc_open_block open;
    psc_evidence_open(evidence, index, &open);
    open.free[place / 64] |= (uint64_t)1 << place % 64;
    open.hit[place / 64] &= ~((uint64_t)1 << place % 64);
    return psc_evidence_store(evidence, index, &open);
}

psc_status psc_newcomers_follow(psc_newcomers *newcomers, const psc_fuse_job *job) {
    psc_status status = PSC_OK;
    size_t kept = 0;
    for (size_t i = 0; i < newcomers->count; i++) {
        const psc_newcomer *one = &newcomers->items[i];
        double offset[3];
        offset_of(job, one->voxel, offset);
        if (vec_norm(offset) > one->range + PSC_FOLLOWER_RANGE ||
            !psc_evidence_obstacle_at(job->evidence, one->voxel))
            continue;
        if (status == PSC_OK && was_left_behind(newcomers, job, i))
            status = set_free(job->evidence, one->voxel);
        else
            newcomers->items[kept++] = *one;
    }
    newcomers->count = kept;
    return status;
}
