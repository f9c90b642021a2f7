#include "evidence/follower.h"

static void offset_of(const psc_fuse_job *job, const int32_t voxel[3], double offset[3]) {
    offset_from_sensor(job->pyramid, job->evidence, voxel_block(voxel), voxel_place(voxel), offset);
}

static psc_status note(psc_newcomers *newcomers, const psc_fuse_job *job,
                       const psc_intrusions *intrusions) {
    for (size_t i = 0; i < intrusions->count && newcomers->count < PSC_MOST_NEWCOMERS; i++) {
        const int32_t *voxel = intrusions->items[i].voxel;
        if (!intrusions->items[i].was_free)
            continue;
        double offset[3];
        offset_of(job, voxel, offset);
        psc_newcomer added = {{voxel[0], voxel[1], voxel[2]},
                              {(float)offset[0], (float)offset[1], (float)offset[2]},
                              false};
        if (vec_norm(offset) <= PSC_FOLLOWER_RANGE && !PSC_PUSH(*newcomers, added))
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

/* The narrow edge of someone goes with the solid part that came in the same look. */
static void find_solid(psc_newcomers *newcomers, const psc_evidence *evidence, size_t first) {
    for (size_t i = first; i < newcomers->count; i++) {
        psc_newcomer *one = &newcomers->items[i];
        const psc_hit *hit = psc_evidence_obstacle_at(evidence, one->voxel);
        bool upright = hit && hit->shape >= PSC_SHAPE_POLE && !hit->pane;
        for (size_t j = first; upright && !one->solid && j < newcomers->count; j++) {
            const psc_newcomer *other = &newcomers->items[j];
            const double apart[3] = {one->from[0] - other->from[0], one->from[1] - other->from[1],
                                     one->from[2] - other->from[2]};
            const psc_hit *beside = vec_norm(apart) <= PSC_FOLLOWER_PACE
                                        ? psc_evidence_obstacle_at(evidence, other->voxel)
                                        : NULL;
            one->solid = beside && beside->shape == PSC_SHAPE_SOLID && !beside->pane;
        }
    }
}

/* What has only just come is apt to go, so one look that all beams pass is enough. */
static bool was_passed(const psc_newcomer *one, const psc_fuse_job *job, const double offset[3]) {
    double depth =
        one->solid ? psc_pyramid_return_along(job->pyramid, offset, job->evidence->voxel) : 0;
    const double window[2] = {job->evidence->voxel, job->evidence->voxel};
    return depth >= vec_norm(offset) + PSC_DRIFT &&
           psc_pyramid_beam_through(job->pyramid, offset, window) > 0;
}

static bool was_left_behind(const psc_newcomers *newcomers, const psc_fuse_job *job, size_t index) {
    const psc_newcomer *one = &newcomers->items[index];
    const double then[3] = {one->from[0], one->from[1], one->from[2]};
    double direction[3];
    offset_of(job, one->voxel, direction);
    double travel = vec_distance(direction, then), range = vec_normalize(direction),
           receded = range - vec_norm(then);
    if (receded < PSC_FOLLOWER_DEPTH || receded < PSC_FOLLOWER_LINE * travel)
        return false;
    double depth = psc_pyramid_return_along(job->pyramid, direction, 0);
    if (fabs(depth - vec_norm(then)) > PSC_FOLLOWER_PACE)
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
    return psc_evidence_edit(evidence, index, &open, NULL);
}

psc_status psc_newcomers_follow(psc_newcomers *newcomers, const psc_fuse_job *job) {
    size_t first_new = newcomers->count;
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        PSC_TRY(note(newcomers, job, &job->fusion->shares[i].intrusions));
    find_solid(newcomers, job->evidence, first_new);
    psc_status status = PSC_OK;
    size_t kept = 0;
    for (size_t i = 0; i < newcomers->count; i++) {
        const psc_newcomer *one = &newcomers->items[i];
        double offset[3];
        offset_of(job, one->voxel, offset);
        if (vec_norm(offset) > 2 * PSC_FOLLOWER_RANGE ||
            !psc_evidence_obstacle_at(job->evidence, one->voxel))
            continue;
        if (status == PSC_OK && i < first_new &&
            (was_passed(one, job, offset) || was_left_behind(newcomers, job, i)))
            status = set_free(job->evidence, one->voxel);
        else
            newcomers->items[kept++] = *one;
    }
    newcomers->count = kept;
    return status;
}
