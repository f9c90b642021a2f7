/* Carves: finds the voxels that a scan's beams passed. clearing.c says what that does to them.
 *
 * Cubes are judged against the depth pyramid from large to small. One that is wholly passed or
 * wholly unseen is done with; one that is partly seen is split. That gives blocks, which
 * judge_blocks.c looks into. */
#include "evidence/fuse.h"

static inline void add_children(psc_cubes *cubes, const int16_t corner[3], int dim, int side) {
    for (int child = 0, first = cubes->count; child < 1 << dim; child++)
        place_cube(cubes, first + child, corner, child, side);
    cubes->count += 1 << dim;
}

static psc_status note_block(const psc_fuse_job *job, const int16_t corner[3], bool whole) {
    const int32_t *base = job->pyramid->base;
    const int32_t voxel[3] = {base[0] + corner[0], base[1] + corner[1], base[2] + corner[2]};
    psc_passage passage = {
        .key = voxel_block(voxel), .corner = {corner[0], corner[1], corner[2]}, .whole = whole};
    return PSC_PUSH(job->fusion->passages, passage) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* Lists the blocks that the look may have passed, within the cubes that have been added. */
static psc_status find_blocks(const psc_fuse_job *job, psc_cubes *cubes, int side) {
    psc_pyramid_judge(job->pyramid, job->evidence, side, cubes);
    psc_cubes inner = {0};
    for (int i = 0; i < cubes->count; i++) {
        const int16_t corner[3] = {cubes->x[i], cubes->y[i], cubes->z[i]};
        if (cubes->verdicts[i] == PSC_UNSEEN || !meets_layers(job, corner[2], side))
            continue;
        if (side == PSC_BLOCK_SIDE) {
            PSC_TRY(note_block(job, corner, cubes->verdicts[i] == PSC_PASSED));
            continue;
        }
        add_children(&inner, corner, job->evidence->dim, side / 2);
        if (inner.count == PSC_CUBE_BATCH)
            PSC_TRY(find_blocks(job, &inner, side / 2));
    }
    cubes->count = 0;
    return inner.count > 0 ? find_blocks(job, &inner, side / 2) : PSC_OK;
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
    size_t first = task * PSC_BLOCKS_A_TASK, left = job->fusion->passages.count - first;
    int count = left < PSC_BLOCKS_A_TASK ? (int)left : PSC_BLOCKS_A_TASK;
    psc_passage *passages = job->fusion->passages.items + first;
    psc_fuse_judge_blocks(job, passages, count);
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
    add_children(&cubes, corner, evidence->dim, side);
    return find_blocks(job, &cubes, side);
}

psc_status psc_fuse_passages(psc_fuse_job *job, psc_pool *pool) {
    psc_fusion *fusion = job->fusion;
    psc_evidence *evidence = job->evidence;
    if (!PSC_ROOM(evidence->changed, evidence->changed.count + fusion->passages.count))
        return PSC_OUT_OF_MEMORY;
    psc_pool_run(pool, (fusion->passages.count + PSC_BLOCKS_A_TASK - 1) / PSC_BLOCKS_A_TASK,
                 carve_share, job);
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
