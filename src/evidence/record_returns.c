/* Records returns as hits, a block at a time. */
#include "evidence/fuse.h"

#include "base/bits.h"

#include <string.h>

/* The most steps of angle that a pane's strength can hold. */
enum { STEEPEST_PANE = 7 };

/* One scan's returns in a voxel. */
typedef struct sighting {
    uint8_t octants; /* 0 if all are rough */
    uint8_t shape, bearing;
    bool confirmed;
} sighting;

typedef struct sightings {
    uint64_t seen[PSC_BLOCK_SIDE];
    sighting in[PSC_BLOCK_VOXELS];
} sightings;

/* Threads each return onto the list of its block, whose scratch is one more than the first. */
psc_status psc_fuse_sort_returns(psc_fusion *fusion, psc_evidence *evidence,
                                 const psc_depth_pyramid *pyramid) {
    fusion->touched.count = 0;
    if (!PSC_ROOM(fusion->next, pyramid->returns.count))
        return PSC_OUT_OF_MEMORY;
    const psc_return *returns = pyramid->returns.items, *latest = NULL;
    uint64_t base = voxel_block(pyramid->base), key = UINT64_MAX;
    uint32_t index = 0;
    for (uint32_t i = 0; i < pyramid->returns.count; i++) {
        const psc_return *one = &returns[i];
        if (one->marks == PSC_NO_RETURN ||
            (latest && !(one->marks & PSC_MARK_LONE) && !memcmp(one, latest, sizeof *one)))
            continue;
        latest = one;
        uint64_t own = base;
        for (int k = 0; k < 3; k++)
            own += (uint64_t)(one->octant[k] >> 4) * block_stride(k);
        if (own != key) {
            key = own;
            index = evidence_find(evidence, key);
            if (index == PSC_NO_BLOCK)
                PSC_TRY(psc_evidence_claim(evidence, key, &index));
            if (!evidence->blocks.items[index].scratch && !PSC_PUSH(fusion->touched, index))
                return PSC_OUT_OF_MEMORY;
        }
        fusion->next.items[i] = evidence->blocks.items[index].scratch;
        evidence->blocks.items[index].scratch = i + 1;
    }
    return PSC_OK;
}

static void collect(const psc_fusion *fusion, const psc_depth_pyramid *pyramid, uint32_t first,
                    sightings *all) {
    memset(all->seen, 0, sizeof all->seen);
    for (uint32_t link = first; link; link = fusion->next.items[link - 1]) {
        const psc_return *one = &pyramid->returns.items[link - 1];
        const int32_t voxel[3] = {one->octant[0] >> 1, one->octant[1] >> 1, one->octant[2] >> 1};
        unsigned place = voxel_place(voxel);
        sighting *in = &all->in[place];
        if (!(all->seen[place / 64] >> place % 64 & 1))
            *in = (sighting){0};
        all->seen[place / 64] |= (uint64_t)1 << place % 64;
        if (one->marks & PSC_MARK_ROUGH)
            continue;
        in->confirmed |= in->octants || !(one->marks & PSC_MARK_LONE);
        in->octants |=
            1 << ((one->octant[2] & 1) << 2 | (one->octant[1] & 1) << 1 | (one->octant[0] & 1));
        if ((one->marks & 3) >= in->shape) {
            in->shape = one->marks & 3;
            in->bearing = one->bearing;
        }
    }
}

/* Makes a hit a pane, unless it was seen too obliquely to be one. */
static void mark_pane(const psc_fusion *fusion, psc_hit *hit, sighting seen,
                      const double offset[3]) {
    if (seen.shape != PSC_SHAPE_PANE)
        seen.bearing = (uint8_t)(lrint(atan2(offset[1], offset[0]) * 256 / PSC_PI) & 255);
    unsigned steps = pane_steps(seen.bearing, offset);
    if (steps > STEEPEST_PANE && !fusion->glass)
        return;
    steps = steps < STEEPEST_PANE ? steps : STEEPEST_PANE;
    if (hit->shape == PSC_SHAPE_PANE && steps >= hit->strength)
        return;
    hit->shape = PSC_SHAPE_PANE;
    hit->octants = seen.bearing;
    hit->strength = steps & 7;
}

static void strengthen(psc_hit *hit, sighting seen) {
    hit->sightings += hit->sightings < 3;
    hit->fine |= hit->sightings == 3;
    if (hit->shape == PSC_SHAPE_PANE)
        return;
    hit->octants |= seen.octants;
    unsigned shape = seen.shape == PSC_SHAPE_PANE ? PSC_SHAPE_SOLID : seen.shape;
    hit->shape = (shape > hit->shape ? shape : hit->shape) & 3;
    hit->strength = hit->sightings == 1 ? PSC_FIRST_STRENGTH : PSC_FULL_STRENGTH;
}

/* Returns the octants that the voxel's hit now fills, and did not before. */
static uint8_t record(const psc_fuse_job *job, uint64_t key, unsigned place, sighting seen,
                      psc_open_block *open) {
    const psc_fusion *fusion = job->fusion;
    const psc_evidence *evidence = job->evidence;
    uint64_t bit = (uint64_t)1 << place % 64;
    bool was_free = open->free[place / 64] & bit, was_hit = open->hit[place / 64] & bit;
    psc_hit *hit = &open->hits[place];
    if (!seen.octants && (was_free || was_hit))
        return 0;
    if (!was_hit)
        *hit = (psc_hit){.fine = was_free};
    open->hit[place / 64] |= bit;
    if (!seen.octants)
        return 0;
    uint8_t before = was_free ? 0 : hit_extent(evidence, *hit, place);
    strengthen(hit, seen);
    if (was_free && !was_hit && !seen.confirmed && !fusion->glass) {
        hit->strength = PSC_SUSPECT_STRENGTH;
        return 0;
    }
    /* Glass shows as no other shape, so a hit that has already been one is none. */
    if (fusion->glass ||
        (seen.shape == PSC_SHAPE_PANE && (hit->sightings == 1 || hit->shape == PSC_SHAPE_PANE))) {
        double offset[3];
        offset_from_sensor(job->pyramid, evidence, key, place, offset);
        mark_pane(fusion, hit, seen, offset);
    }
    open->free[place / 64] &= ~bit;
    return hit_extent(evidence, *hit, place) & ~before;
}

static psc_status merge_block(const psc_fuse_job *job, psc_fusion_share *share, uint32_t index) {
    if (!PSC_ROOM(share->intrusions, share->intrusions.count + PSC_BLOCK_VOXELS))
        return PSC_OUT_OF_MEMORY;
    const psc_block *block = &job->evidence->blocks.items[index];
    sightings all;
    psc_open_block open;
    collect(job->fusion, job->pyramid, block->scratch, &all);
    psc_evidence_open(job->evidence, index, &open);
    psc_intrusion *next = share->intrusions.items + share->intrusions.count;
    for (int z = 0; z < job->evidence->layers; z++)
        for (uint64_t rest = all.seen[z]; rest; rest &= rest - 1) {
            unsigned place = 64 * (unsigned)z + bits_first(rest);
            next->octants = record(job, block->key, place, all.in[place], &open);
            if (next->octants)
                voxel_from_place(block->key, place, next++->voxel);
        }
    share->intrusions.count = (size_t)(next - share->intrusions.items);
    return psc_evidence_write(job->evidence, index, &open);
}

static void merge_share(void *context, size_t task, int worker __attribute__((unused))) {
    const psc_fuse_job *job = context;
    psc_fusion_share *share = &job->fusion->shares[task];
    size_t count = job->fusion->touched.count;
    psc_status status = PSC_OK;
    for (size_t i = count * task / PSC_FUSION_SHARES;
         status == PSC_OK && i < count * (task + 1) / PSC_FUSION_SHARES; i++)
        status = merge_block(job, share, job->fusion->touched.items[i]);
    share->status = status;
}

psc_status psc_fuse_returns(psc_fuse_job *job, psc_pool *pool) {
    const psc_fusion *fusion = job->fusion;
    psc_evidence *evidence = job->evidence;
    if (!PSC_ROOM(evidence->changed, evidence->changed.count + fusion->touched.count))
        return PSC_OUT_OF_MEMORY;
    psc_pool_run(pool, PSC_FUSION_SHARES, merge_share, job);
    for (size_t i = 0; i < fusion->touched.count; i++)
        psc_evidence_list_change(evidence, fusion->touched.items[i]);
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        PSC_TRY(fusion->shares[i].status);
    return PSC_OK;
}
