/* Carves: finds the voxels that a scan's beams passed. clearing.c says what that does to them.
 *
 * Cubes are judged against the depth pyramid from large to small. One that is wholly passed or
 * wholly unseen is done with; one that is partly seen is split. That gives blocks, then eighths of
 * blocks, whose voxels are tested at their samples. Last, the whole voxel is tested wherever a
 * sample is not enough. */
#include "evidence/fuse.h"

#include "base/bits.h"
#include "base/vectorised.h"

#include <string.h>

enum { BLOCKS_A_TASK = PSC_FOUND_AT_ONCE };

static inline void place_cube(psc_cubes *cubes, int i, const int16_t corner[3], int child,
                              int side) {
    cubes->x[i] = (int16_t)(corner[0] + (child & 1) * side);
    cubes->y[i] = (int16_t)(corner[1] + (child >> 1 & 1) * side);
    cubes->z[i] = (int16_t)(corner[2] + (child >> 2) * side);
}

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

/* Whether any of some layers, counted from the base, exists. */
static bool meets_layers(const psc_fuse_job *job, int first, int count) {
    int32_t lowest = job->pyramid->base[2] + first, layers = job->evidence->band_layers;
    return layers == 0 || (lowest < layers && lowest + count > 0);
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

/* A few blocks, whose cubes wait until there are enough to judge at once. */
typedef struct descent {
    const psc_fuse_job *job;
    psc_passage *passages;
    uint64_t wanted[BLOCKS_A_TASK][PSC_BLOCK_SIDE]; /* voxels that are news here or to the sketch */
    uint64_t holed[BLOCKS_A_TASK][PSC_BLOCK_SIDE];  /* those near a hole in the image */
    uint64_t failed[BLOCKS_A_TASK * PSC_BLOCK_SIDE];
    psc_cubes cubes;
    uint16_t places[PSC_CUBE_BATCH]; /* of queued voxels, counted through all the blocks */
} descent;

/* Swaps the quarters of four words as a matrix is transposed. That turns four layers into their
 * four eighths, each in the order of its samples, and back. */
static inline void swap_quarters(const uint64_t *from, uint64_t *to) {
    const uint64_t left = 0x0f0f0f0f0f0f0f0fU, front = UINT32_MAX;
    uint64_t rows[4];
    for (int i = 0; i < 4; i += 2) {
        uint64_t change = (from[i] >> 4 ^ from[i + 1]) & left;
        rows[i] = from[i] ^ change << 4;
        rows[i + 1] = from[i + 1] ^ change;
    }
    for (int i = 0; i < 2; i++) {
        uint64_t change = (rows[i] >> 32 ^ rows[i + 2]) & front;
        to[i] = rows[i] ^ change << 32;
        to[i + 2] = rows[i + 2] ^ change;
    }
}

static inline void swap_eighths(const uint64_t from[8], uint64_t to[8]) {
    swap_quarters(from, to);
    swap_quarters(from + 4, to + 4);
}

/* Judges the eighths of each block in 3D, and samples those that are partly seen. */
PSC_VECTORISED static void sample_eighths(descent *restrict down, int count) {
    enum { EIGHTHS = 8 * BLOCKS_A_TASK };
    psc_cubes *cubes = &down->cubes;
    uint64_t wanted[EIGHTHS], passed[EIGHTHS] = {0}, holed[EIGHTHS] = {0};
    uint8_t listed[EIGHTHS];
    int length = 0;
    for (int i = 0; i < count; i++) {
        if (down->passages[i].whole)
            continue;
        swap_eighths(down->wanted[i], wanted + 8 * i);
        for (int child = 0; child < 8; child++) {
            listed[length] = (uint8_t)(8 * i + child);
            place_cube(cubes, length, down->passages[i].corner, child, 4);
            length += wanted[8 * i + child] != 0;
        }
    }
    cubes->count = length;
    psc_pyramid_judge(down->job->pyramid, down->job->evidence, 4, cubes);
    uint8_t partly[EIGHTHS];
    int partly_count = 0;
    for (int i = 0; i < length; i++) {
        passed[listed[i]] = -(uint64_t)(cubes->verdicts[i] == PSC_PASSED);
        holed[listed[i]] = -(uint64_t)cubes->holed[i];
        partly[partly_count] = (uint8_t)i;
        partly_count += cubes->verdicts[i] == PSC_PARTLY_SEEN;
    }
    for (const uint8_t *i = partly; i < partly + partly_count; i++) {
        const int16_t corner[3] = {cubes->x[*i], cubes->y[*i], cubes->z[*i]};
        passed[listed[*i]] = psc_pyramid_sample(down->job->pyramid, corner, wanted[listed[*i]]);
    }
    for (int i = 0; i < count; i++) {
        if (down->passages[i].whole)
            continue;
        swap_eighths(passed + 8 * i, down->passages[i].passed);
        swap_eighths(holed + 8 * i, down->holed[i]);
    }
    cubes->count = 0;
}

/* Notes the queued voxels that fail. They must be passed whole, or else only keep clear of holes.
 */
static inline void judge_voxels(descent *restrict down, bool whole) {
    psc_cubes *cubes = &down->cubes;
    psc_pyramid_judge(down->job->pyramid, down->job->evidence, 1, cubes);
    for (int i = 0; i < cubes->count; i++) {
        uint64_t fails = whole ? cubes->verdicts[i] != PSC_PASSED : cubes->holed[i];
        down->failed[down->places[i] / 64] |= fails << down->places[i] % 64;
    }
    cubes->count = 0;
}

/* Tests whole voxels where their samples have been passed. A sample never clears a hit, nor a voxel
 * of evidence that is not sampled, nor one that reaches into a hole. */
PSC_VECTORISED static void doubt_samples(descent *restrict down, int count, bool strictly) {
    const psc_evidence *evidence = down->job->evidence;
    psc_cubes *cubes = &down->cubes;
    for (int owner = 0; owner < count; owner++) {
        const psc_passage *passage = &down->passages[owner];
        const uint64_t *strict =
            evidence->sampled ? evidence_hit(evidence, passage->index) : psc_plane_full;
        for (int z = 0; !passage->whole && z < evidence->layers; z++) {
            uint64_t voxels =
                passage->passed[z] & (strictly ? strict[z] : down->holed[owner][z] & ~strict[z]);
            if (cubes->count + (int)bits_count(voxels) > PSC_CUBE_BATCH)
                judge_voxels(down, strictly);
            const int x = passage->corner[0], y = passage->corner[1],
                      layer = passage->corner[2] + z;
            int i = cubes->count;
            for (; voxels; voxels &= voxels - 1, i++) {
                int bit = (int)bits_first(voxels);
                cubes->x[i] = (int16_t)(x + (bit & 7));
                cubes->y[i] = (int16_t)(y + (bit >> 3));
                cubes->z[i] = (int16_t)layer;
                down->places[i] = (uint16_t)(PSC_BLOCK_VOXELS * owner + 64 * z + bit);
            }
            cubes->count = i;
        }
    }
    if (cubes->count > 0)
        judge_voxels(down, strictly);
}

static void find_indices(const psc_evidence *evidence, psc_passage *passages, size_t count) {
    uint64_t keys[BLOCKS_A_TASK] = {0};
    psc_block_indices found[BLOCKS_A_TASK];
    for (size_t i = 0; i < count; i++)
        keys[i] = passages[i].key;
    psc_sketch_find(evidence, keys, count, found);
    for (size_t i = 0; i < count; i++) {
        passages[i].index = found[i].index;
        passages[i].page = found[i].page;
    }
}

/* A block that is already all free, in the sketch too, has nothing to gain and is not looked into.
 */
static void start_block(descent *down, int owner) {
    const psc_evidence *evidence = down->job->evidence;
    psc_passage *passage = &down->passages[owner];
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

static void keep_wanted(descent *down, int owner) {
    const psc_evidence *evidence = down->job->evidence;
    psc_passage *passage = &down->passages[owner];
    const uint64_t *hit =
        evidence->sampled ? evidence_hit(evidence, passage->index) : psc_plane_empty;
    for (int z = 0; z < evidence->layers; z++) {
        passage->passed[z] &= down->wanted[owner][z];
        passage->glimpsed[z] = passage->passed[z] & hit[z] & ~down->holed[owner][z];
    }
}

static void judge_blocks(const psc_fuse_job *job, psc_passage *passages, int count) {
    assert(count <= BLOCKS_A_TASK);
    descent down = {.job = job, .passages = passages};
    find_indices(job->evidence, passages, (size_t)count);
    for (int i = 0; i < count; i++)
        start_block(&down, i);
    if (job->evidence->dim == 3)
        sample_eighths(&down, count);
    for (int i = 0; i < count; i++)
        keep_wanted(&down, i);
    doubt_samples(&down, count, true);
    if (job->evidence->sampled)
        doubt_samples(&down, count, false);
    for (int i = 0; i < count; i++)
        for (int z = 0; z < job->evidence->layers; z++)
            passages[i].passed[z] &= ~down.failed[PSC_BLOCK_SIDE * i + z];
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
    add_children(&cubes, corner, evidence->dim, side);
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
