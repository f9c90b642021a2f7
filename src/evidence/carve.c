/* Carves: finds the voxels that a scan's beams passed. clearing.c says what that does to them.
 *
 * Cubes are judged against the depth pyramid from large to small. One that is wholly passed or
 * wholly unseen is done with; one that is partly seen is split. That gives blocks, then eighths of
 * blocks, whose voxels are tested at their samples. Last, the whole voxel is tested wherever a
 * sample is not enough. */
#include "evidence/fuse.h"

#include "base/bits.h"

#include <string.h>

enum { BLOCKS_A_TASK = 16 };

static inline void add_cube(psc_cubes *cubes, const int16_t corner[3], int child, int side) {
    cubes->x[cubes->count] = (int16_t)(corner[0] + (child & 1) * side);
    cubes->y[cubes->count] = (int16_t)(corner[1] + (child >> 1 & 1) * side);
    cubes->z[cubes->count++] = (int16_t)(corner[2] + (child >> 2) * side);
}

static psc_status note_block(const psc_fuse_job *job, const int16_t corner[3], bool whole) {
    const int32_t *base = job->pyramid->base;
    const int32_t voxel[3] = {base[0] + corner[0], base[1] + corner[1], base[2] + corner[2]};
    psc_passage passage = {
        .key = voxel_block(voxel), .corner = {corner[0], corner[1], corner[2]}, .whole = whole};
    return PSC_PUSH(job->fusion->passages, passage) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* Whether any of some layers, counted from the base, exists. */
static bool meets_layers(const psc_fuse_job *job, int first, int count) {
    int32_t lowest = job->pyramid->base[2] + first, layers = job->evidence->band_layers;
    return layers == 0 || (lowest < layers && lowest + count > 0);
}

/* Lists the blocks that the look may have passed, within the cubes that have been added. */
static psc_status find_blocks(const psc_fuse_job *job, psc_cubes *cubes, int side) {
    psc_pyramid_judge(job->pyramid, job->evidence, side, cubes);
    int children = 1 << job->evidence->dim;
    psc_cubes inner = {0};
    for (int i = 0; i < cubes->count; i++) {
        const int16_t corner[3] = {cubes->x[i], cubes->y[i], cubes->z[i]};
        if (cubes->verdicts[i] == PSC_UNSEEN || !meets_layers(job, corner[2], side))
            continue;
        if (side == PSC_BLOCK_SIDE) {
            PSC_TRY(note_block(job, corner, cubes->verdicts[i] == PSC_PASSED));
            continue;
        }
        for (int child = 0; child < children; child++)
            add_cube(&inner, corner, child, side / 2);
        if (inner.count == PSC_CUBE_BATCH)
            PSC_TRY(find_blocks(job, &inner, side / 2));
    }
    cubes->count = 0;
    return inner.count > 0 ? find_blocks(job, &inner, side / 2) : PSC_OK;
}

/* A few blocks, whose cubes wait until there are enough to judge at once. */
typedef struct descent {
    const psc_fuse_job *job;
    psc_passage *passages;
    uint64_t wanted[BLOCKS_A_TASK][PSC_BLOCK_SIDE]; /* voxels that are news here or to the sketch */
    uint64_t holed[BLOCKS_A_TASK][PSC_BLOCK_SIDE];  /* those near a hole in the image */
    psc_cubes cubes;
    uint8_t owners[PSC_CUBE_BATCH];
} descent;

/* The 4 x 4 voxels in the lowest corner of a layer. */
#define QUARTER 0x0f0f0f0fU

/* Of the quarter of a layer that is an eighth's, or a sample's layer of its word. */
static inline int quarter_shift(int quarter) {
    return 16 * (quarter & 2) + 4 * (quarter & 1);
}

/* Gathers the voxels of an eighth, as its samples are ordered. */
static inline uint64_t eighth_of(const uint64_t plane[PSC_BLOCK_SIDE], int child) {
    uint64_t eighth = 0;
    for (int z = 0; z < 4; z++)
        eighth |= (plane[(child & 4) + z] >> quarter_shift(child) & QUARTER) << quarter_shift(z);
    return eighth;
}

static inline void add_eighth(uint64_t plane[PSC_BLOCK_SIDE], int child, uint64_t eighth) {
    for (int z = 0; z < 4; z++)
        plane[(child & 4) + z] |= (eighth >> quarter_shift(z) & QUARTER) << quarter_shift(child);
}

/* Judges the eighths of each block in 3D, and samples those that are partly seen. */
static void sample_eighths(descent *down, int count) {
    psc_cubes *cubes = &down->cubes;
    uint64_t wanted[8 * BLOCKS_A_TASK + 1] = {0};
    uint8_t children[8 * BLOCKS_A_TASK + 1] = {0};
    for (int i = 0; i < count; i++) {
        if (down->passages[i].whole)
            continue;
        for (int child = 0; child < 8; child++) {
            uint64_t own = wanted[cubes->count] = eighth_of(down->wanted[i], child);
            down->owners[cubes->count] = (uint8_t)i;
            children[cubes->count] = (uint8_t)child;
            add_cube(cubes, down->passages[i].corner, child, 4);
            cubes->count -= own == 0;
        }
    }
    psc_pyramid_judge(down->job->pyramid, down->job->evidence, 4, cubes);
    for (int i = 0; i < cubes->count; i++) {
        if (cubes->verdicts[i] == PSC_UNSEEN)
            continue;
        const int16_t corner[3] = {cubes->x[i], cubes->y[i], cubes->z[i]};
        uint64_t samples = cubes->verdicts[i] == PSC_PASSED
                               ? UINT64_MAX
                               : psc_pyramid_sample(down->job->pyramid, corner, wanted[i]);
        add_eighth(down->passages[down->owners[i]].passed, children[i], samples);
        add_eighth(down->holed[down->owners[i]], children[i], cubes->holed[i] ? samples : 0);
    }
    cubes->count = 0;
}

/* Takes back the queued voxels that fail: a hit, or any voxel where there are no samples, must be
 * passed whole; another must only keep clear of holes. */
static void judge_voxels(descent *down) {
    psc_cubes *cubes = &down->cubes;
    psc_pyramid_judge(down->job->pyramid, down->job->evidence, 1, cubes);
    const psc_evidence *evidence = down->job->evidence;
    for (int i = 0; i < cubes->count; i++) {
        psc_passage *passage = &down->passages[down->owners[i]];
        int z = cubes->z[i] & 7, bit = 8 * (cubes->y[i] & 7) + (cubes->x[i] & 7);
        bool whole = !evidence->sampled || evidence_hit(evidence, passage->index)[z] >> bit & 1;
        bool fails = whole ? cubes->verdicts[i] != PSC_PASSED : cubes->holed[i];
        passage->passed[z] &= ~((uint64_t)fails << bit);
    }
    cubes->count = 0;
}

/* Queues passed samples for a test of the whole voxel. */
static void doubt(descent *down, int owner, int z, uint64_t voxels) {
    const int16_t *corner = down->passages[owner].corner;
    for (; voxels; voxels &= voxels - 1) {
        int bit = (int)bits_first(voxels);
        const int16_t voxel[3] = {(int16_t)(corner[0] + bit % 8), (int16_t)(corner[1] + bit / 8),
                                  (int16_t)(corner[2] + z)};
        down->owners[down->cubes.count] = (uint8_t)owner;
        add_cube(&down->cubes, voxel, 0, 0);
        if (down->cubes.count == PSC_CUBE_BATCH)
            judge_voxels(down);
    }
}

/* A block that is already all free, in the sketch too, has nothing to gain and is not looked into.
 */
static void start_block(descent *down, int owner) {
    const psc_evidence *evidence = down->job->evidence;
    psc_passage *passage = &down->passages[owner];
    passage->index = evidence_find(evidence, passage->key);
    passage->page = evidence->sketch ? evidence_find(&evidence->sketch->keys, passage->key) : 0;
    const uint64_t *clear = evidence_free(evidence, passage->index);
    const uint64_t *hit = evidence_hit(evidence, passage->index);
    const uint64_t *sketched = sketch_free(evidence->sketch, passage->page);
    uint64_t any = 0;
    for (int z = 0; z < evidence->layers; z++) {
        down->wanted[owner][z] = meets_layers(down->job, passage->corner[2] + z, 1)
                                     ? ~(clear[z] & sketched[z]) | hit[z]
                                     : 0;
        any |= down->wanted[owner][z];
    }
    passage->whole |= !any;
    for (int z = 0; z < evidence->layers; z++)
        passage->passed[z] = passage->whole ? UINT64_MAX : 0;
    if (evidence->dim == 2 && !passage->whole)
        passage->passed[0] = psc_pyramid_sample(down->job->pyramid, passage->corner, UINT64_MAX);
}

/* A sample never clears a hit, nor a voxel that reaches into a hole. */
static void doubt_samples(descent *down, int owner) {
    const psc_evidence *evidence = down->job->evidence;
    psc_passage *passage = &down->passages[owner];
    const uint64_t *holed = down->holed[owner];
    const uint64_t *strict =
        evidence->sampled ? evidence_hit(evidence, passage->index) : psc_plane_full;
    for (int z = 0; z < evidence->layers; z++) {
        passage->passed[z] &= down->wanted[owner][z];
        if (evidence->sampled)
            passage->glimpsed[z] = passage->passed[z] & strict[z] & ~holed[z];
        if (!passage->whole)
            doubt(down, owner, z, passage->passed[z] & (strict[z] | holed[z]));
    }
}

static void judge_blocks(const psc_fuse_job *job, psc_passage *passages, int count) {
    assert(count <= BLOCKS_A_TASK);
    descent down = {.job = job, .passages = passages};
    for (int i = 0; i < count; i++)
        start_block(&down, i);
    if (job->evidence->dim == 3)
        sample_eighths(&down, count);
    for (int i = 0; i < count; i++)
        doubt_samples(&down, i);
    judge_voxels(&down);
}

static void sketch_passage(const psc_fuse_job *job, const psc_passage *passage) {
    psc_page page = sketch_page(job->evidence->sketch, passage->page);
    uint64_t any = 0;
    for (int z = 0; z < job->evidence->layers; z++)
        any |= page.planes[PSC_SKETCH_FREE][z] |= passage->passed[z] | passage->glimpsed[z];
    if (any && (page.looks->count < PSC_FULL_STRENGTH || page.looks->shape < PSC_NO_SHAPE))
        psc_page_count_look(&page, psc_fuse_look_into(job, passage));
}

/* Notes the passage in the sketch and applies it, if it has its page and its block. Returns whether
 * that is left to do. */
static bool try_passage(const psc_fuse_job *job, psc_passage *passage) {
    const psc_evidence *evidence = job->evidence;
    const uint64_t *clear = evidence_free(evidence, passage->index);
    const uint64_t *hit = evidence_hit(evidence, passage->index);
    uint64_t seen = 0, changes = 0;
    for (int z = 0; z < evidence->layers; z++) {
        seen |= passage->passed[z] | passage->glimpsed[z];
        changes |= (passage->passed[z] & (~clear[z] | hit[z])) | passage->glimpsed[z];
    }
    bool needs_notes = changes && hit != psc_plane_empty;
    if ((changes && passage->index == PSC_NO_BLOCK) ||
        (evidence->sketch && !sketch_has(evidence->sketch, passage->page, needs_notes)))
        return seen;
    if (evidence->sketch)
        sketch_passage(job, passage);
    return changes && psc_fuse_apply_passage(job, passage) != PSC_OK;
}

/* Threads cannot add blocks or pages, so those that need them are left pending. */
static void carve_share(void *context, size_t task, int worker __attribute__((unused))) {
    const psc_fuse_job *job = context;
    size_t first = task * BLOCKS_A_TASK, left = job->fusion->passages.count - first;
    int count = left < BLOCKS_A_TASK ? (int)left : BLOCKS_A_TASK;
    psc_passage *passages = job->fusion->passages.items + first;
    judge_blocks(job, passages, count);
    for (psc_passage *passage = passages; passage < passages + count; passage++)
        passage->pending = try_passage(job, passage);
}

static psc_status finish_passage(const psc_fuse_job *job, psc_passage *passage) {
    psc_evidence *evidence = job->evidence;
    bool hits = evidence_hit(evidence, passage->index) != psc_plane_empty;
    if (passage->index == PSC_NO_BLOCK)
        PSC_TRY(psc_evidence_claim(evidence, passage->key, &passage->index));
    if (evidence->sketch)
        PSC_TRY(psc_sketch_claim(evidence->sketch, passage->key, hits, &passage->page));
    return try_passage(job, passage) ? PSC_OUT_OF_MEMORY : PSC_OK;
}

psc_status psc_fuse_find_passages(const psc_fuse_job *job) {
    const psc_evidence *evidence = job->evidence;
    int side = PSC_BLOCK_SIDE;
    while (side < job->pyramid->image.model.reach / evidence->voxel + PSC_BLOCK_SIDE)
        side *= 2;
    const int16_t corner[3] = {(int16_t)-side, (int16_t)-side,
                               (int16_t)(evidence->dim == 3 ? -side : 0)};
    job->fusion->passages.count = 0;
    psc_cubes cubes = {0};
    for (int child = 0; child < 1 << evidence->dim; child++)
        add_cube(&cubes, corner, child, side);
    return find_blocks(job, &cubes, side);
}

psc_status psc_fuse_passages(psc_fuse_job *job, psc_pool *pool) {
    psc_fusion *fusion = job->fusion;
    psc_evidence *evidence = job->evidence;
    if (!PSC_ROOM(evidence->changed, evidence->changed.count + fusion->passages.count))
        return PSC_OUT_OF_MEMORY;
    psc_pool_run(pool, (fusion->passages.count + BLOCKS_A_TASK - 1) / BLOCKS_A_TASK, carve_share,
                 job);
    psc_status status = PSC_OK;
    fusion->carved = 0;
    for (size_t i = 0; i < fusion->passages.count; i++) {
        psc_passage *passage = &fusion->passages.items[i];
        if (passage->pending && status == PSC_OK)
            status = finish_passage(job, passage);
        if (passage->index != PSC_NO_BLOCK)
            psc_evidence_list_change(evidence, passage->index);
        fusion->carved += evidence_free(evidence, passage->index) != psc_plane_full;
    }
    for (size_t i = 0; i < fusion->passages.count && status == PSC_OK; i++)
        if (fusion->passages.items[i].hole)
            status = psc_fuse_widen_hole(job, &fusion->passages.items[i]);
    return status;
}
