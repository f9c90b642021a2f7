#include "explore/sightline.h"

bool psc_obstacle_plane(const psc_evidence *evidence, uint32_t block, psc_obstacles which,
                        uint64_t plane[PSC_BLOCK_SIDE]) {
    const uint64_t *hit = evidence_hit(evidence, block), *free = evidence_free(evidence, block);
    if (block == PSC_NO_BLOCK || hit == psc_plane_empty || !evidence->blocks.items[block].words)
        return false;
    const psc_hit *record = evidence_hits(evidence, block);
    for (int z = 0; z < evidence->layers; z++) {
        plane[z] = which == ALL_OBSTACLES ? hit[z] & ~free[z] : 0;
        for (uint64_t left = which == ALL_OBSTACLES ? 0 : hit[z]; left; left &= left - 1, record++)
            if (record->blur == 0 || (which == KNOWN_OBSTACLES && record->fine))
                plane[z] |= left & -left & ~free[z];
    }
    return true;
}

/* A blurred hit is worth a closer look, so it does not end the view. */
static bool is_surface(const psc_evidence *evidence, const int32_t voxel[3]) {
    const psc_hit *hit = psc_evidence_obstacle_at(evidence, voxel);
    return hit && hit->blur == 0;
}

/* Samples a voxel apart. A ray may slip past a corner, which only costs the robot a look. */
double psc_sightline(const psc_evidence *evidence, const double from[3], const double direction[3],
                     double limit, double allowance) {
    int32_t start[3];
    if (!psc_evidence_voxel_of(evidence, from, start))
        return 0;
    /* In voxels, with 32 bits of fraction. */
    int64_t at[3] = {0}, step[3] = {0};
    for (int k = 0; k < evidence->dim; k++) {
        at[k] = (int64_t)((from[k] - evidence->origin[k]) / evidence->voxel * 0x1p32);
        step[k] = (int64_t)(direction[k] * 0x1p32);
    }
    int steps = (int)(limit / evidence->voxel), hope = (int)(allowance / evidence->voxel);
    uint64_t key = UINT64_MAX;
    uint32_t block = PSC_NO_BLOCK;
    const uint64_t *free = psc_plane_empty;
    for (int i = 1; i <= steps; i++) {
        int32_t voxel[3];
        for (int k = 0; k < 3; k++)
            voxel[k] = (int32_t)((at[k] += step[k]) >> 32);
        if (voxel_block(voxel) != key) {
            key = voxel_block(voxel);
            block = evidence_find(evidence, key);
            free = evidence_free(evidence, block);
        }
        int layer = voxel[2] & 7;
        uint64_t bit = (uint64_t)1 << (voxel_place(voxel) & 63);
        if (!(free[layer] & bit) && (hope-- == 0 || is_surface(evidence, voxel)))
            return (i - 1) * evidence->voxel;
    }
    return limit;
}

double psc_surface_distance(const psc_evidence *evidence, const double point[3], double limit) {
    int32_t middle[3], reach = (int32_t)ceil(limit / evidence->voxel);
    if (!psc_evidence_voxel_of(evidence, point, middle))
        return limit;
    int32_t height = evidence->dim == 3 ? reach : 0;
    for (int32_t z = -height; z <= height; z++)
        for (int32_t y = -reach; y <= reach; y++)
            for (int32_t x = -reach; x <= reach; x++) {
                const int32_t voxel[3] = {middle[0] + x, middle[1] + y, middle[2] + z};
                double centre[3];
                voxel_centre(evidence, voxel, centre);
                if (psc_evidence_at(evidence, voxel) == 2)
                    limit = psc_min(limit, vec_distance(centre, point));
            }
    return limit;
}
