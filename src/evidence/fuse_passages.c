/* Carves: finds the voxels that a view's beams passed, from large cubes down to samples. */
#include "evidence/fuse.h"

#include "base/bits.h"

#include <string.h>

/* Beams this close together cannot both miss the thinnest thing that counts, m. */
#define SHARP_SPACING 0.03
/* A surface that seems to have moved back by less is still there, and the poses are off, m. */
#define DRIFT 0.35

enum { BLOCKS_A_TASK = 16 };

static void add_cube(psc_cubes *cubes, const int16_t corner[3], int child, int side) {
    cubes->x[cubes->count] = (int16_t)(corner[0] + (child & 1) * side);
    cubes->y[cubes->count] = (int16_t)(corner[1] + (child >> 1 & 1) * side);
    cubes->z[cubes->count++] = (int16_t)(corner[2] + (child >> 2) * side);
}

static psc_status note_block(const psc_fuse_job *job, const int16_t corner[3], bool whole) {
    const int32_t *base = job->view->base;
    const int32_t voxel[3] = {base[0] + corner[0], base[1] + corner[1], base[2] + corner[2]};
    psc_passage passage = {
        .key = voxel_block(voxel), .corner = {corner[0], corner[1], corner[2]}, .whole = whole};
    return PSC_PUSH(job->fusion->passages, passage) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* Lists the blocks within the cube of twice this side that the view may have passed. */
static psc_status find_blocks(const psc_fuse_job *job, const int16_t corner[3], int side) {
    psc_cubes cubes;
    memset(cubes.x, 0, 16 * sizeof *cubes.x);
    memset(cubes.y, 0, 16 * sizeof *cubes.y);
    memset(cubes.z, 0, 16 * sizeof *cubes.z);
    cubes.count = 0;
    for (int child = 0; child < 1 << job->evidence->dim; child++)
        add_cube(&cubes, corner, child, side);
    psc_view_judge(job->view, job->evidence, side, &cubes);
    for (int i = 0; i < cubes.count; i++) {
        const int16_t inner[3] = {cubes.x[i], cubes.y[i], cubes.z[i]};
        if (cubes.verdicts[i] == PSC_UNSEEN)
            continue;
        PSC_TRY(side == PSC_BLOCK_SIDE ? note_block(job, inner, cubes.verdicts[i] == PSC_PASSED)
                                       : find_blocks(job, inner, side / 2));
    }
    return PSC_OK;
}

/* A few blocks, whose cubes wait until there are enough to judge at once. */
typedef struct descent {
    const psc_fuse_job *job;
    psc_passage *passages;
    uint64_t wanted[BLOCKS_A_TASK][PSC_BLOCK_SIDE]; /* voxels that a pass would change */
    uint64_t holed[BLOCKS_A_TASK][PSC_BLOCK_SIDE];  /* those near a hole in the image */
    psc_cubes cubes;
    uint8_t owners[PSC_CUBE_BATCH];
} descent;

/* Judges the eighths of each block in 3D, and samples those that are partly seen. */
static void sample_eighths(descent *down, int count) {
    const uint64_t square = 0x0f0f0f0f;
    psc_cubes *cubes = &down->cubes;
    for (int i = 0; i < count; i++)
        for (int child = 0; child < 8 && !down->passages[i].whole; child++) {
            const uint64_t *wanted = down->wanted[i] + (child & 4);
            down->owners[cubes->count] = (uint8_t)i;
            add_cube(cubes, down->passages[i].corner, child, 4);
            cubes->count -= !((wanted[0] | wanted[1] | wanted[2] | wanted[3]) >>
                                  (16 * (child & 2) + 4 * (child & 1)) &
                              square);
        }
    psc_view_judge(down->job->view, down->job->evidence, 4, cubes);
    for (int i = 0; i < cubes->count; i++) {
        if (cubes->verdicts[i] == PSC_UNSEEN)
            continue;
        const int16_t corner[3] = {cubes->x[i], cubes->y[i], cubes->z[i]};
        uint64_t samples = cubes->verdicts[i] == PSC_PASSED
                               ? UINT64_MAX
                               : psc_view_sample(down->job->view, corner);
        uint64_t *passed = down->passages[down->owners[i]].passed + (corner[2] & 4);
        for (int z = 0; z < 4; z++, samples >>= 16) {
            uint64_t rows = ((samples & 0xff) | (samples & 0xff00) << 8);
            rows = ((rows | rows << 4) & square) << (8 * (corner[1] & 4) + (corner[0] & 4));
            passed[z] |= rows;
            down->holed[down->owners[i]][(corner[2] & 4) + z] |= cubes->holed[i] ? rows : 0;
        }
    }
    cubes->count = 0;
}

static void judge_voxels(descent *down) {
    psc_cubes *cubes = &down->cubes;
    psc_view_judge(down->job->view, down->job->evidence, 1, cubes);
    const psc_evidence *evidence = down->job->evidence;
    for (int i = 0; i < cubes->count; i++) {
        psc_passage *passage = &down->passages[down->owners[i]];
        int z = cubes->z[i] & 7, bit = 8 * (cubes->y[i] & 7) + (cubes->x[i] & 7);
        bool whole = !evidence->sampled || evidence_hit(evidence, passage->index)[z] >> bit & 1;
        passage->passed[z] ^= (uint64_t)(whole ? cubes->verdicts[i] != PSC_PASSED : cubes->holed[i])
                              << bit;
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

static void judge_blocks(const psc_fuse_job *job, psc_passage *passages, int count) {
    const psc_evidence *evidence = job->evidence;
    descent down = {.job = job, .passages = passages};
    for (int i = 0; i < count; i++) {
        psc_passage *passage = &down.passages[i];
        passage->index = evidence_find(evidence, passage->key);
        const uint64_t *clear = evidence_free(evidence, passage->index);
        passage->whole |= clear == psc_plane_full;
        const uint64_t *hit = evidence_hit(evidence, passage->index);
        for (int z = 0; z < evidence->layers; z++) {
            down.wanted[i][z] = ~clear[z] | hit[z];
            passage->passed[z] = passage->whole ? UINT64_MAX : 0;
        }
        if (evidence->dim == 2 && !passage->whole)
            passage->passed[0] = psc_view_sample(job->view, passage->corner);
    }
    if (evidence->dim == 3)
        sample_eighths(&down, count);
    /* A sample never clears a hit, nor a voxel that reaches into a hole. */
    for (int i = 0; i < count; i++) {
        psc_passage *passage = &down.passages[i];
        const uint64_t *whole =
            evidence->sampled ? evidence_hit(evidence, passage->index) : psc_plane_full;
        for (int z = 0; z < evidence->layers; z++) {
            passage->passed[z] &= down.wanted[i][z];
            if (evidence->sampled)
                passage->glimpsed[z] = passage->passed[z] & whole[z] & ~down.holed[i][z];
            if (!passage->whole)
                doubt(&down, i, z, passage->passed[z] & (whole[z] | down.holed[i][z]));
        }
    }
    judge_voxels(&down);
}

/* Whether this look would have shown the thing that was hit, if it were still there. */
static bool would_show(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    const psc_image *image = &job->view->image;
    double range = vec_norm(offset), across = range * image->column_step;
    double between = image->optics.flat ? 0 : range * image->row_step;
    if (hit.shape == PSC_SHAPE_PANE)
        return pane_steps(hit.octants, offset) <= hit.strength;
    if (hit.sightings == 3 && psc_view_depth_along(job->view, offset) < range + DRIFT)
        return false;
    if (hit.shape == PSC_SHAPE_SOLID && between <= PSC_SOLID_HEIGHT && across <= PSC_SOLID_WIDTH)
        return true;
    if (across <= SHARP_SPACING &&
        between <= (hit.shape == PSC_SHAPE_POLE ? PSC_SOLID_HEIGHT : SHARP_SPACING))
        return true;
    /* What only ever returned once or twice was passing by, if looks from elsewhere miss it. */
    return hit.sightings < 3 && job->fusion->moved;
}

/* Returns whether the hit is gone. */
static bool weaken(const psc_fuse_job *job, psc_hit *hit, bool suspect, const double offset[3]) {
    if (hit->sightings == 0)
        return true;
    if (!suspect && !would_show(job, *hit, offset))
        return false;
    if (hit->shape == PSC_SHAPE_PANE)
        return --hit->sightings == 0;
    if (hit->strength == 0)
        return true;
    hit->strength--;
    return false;
}

static psc_status apply(const psc_fuse_job *job, const psc_passage *passage) {
    psc_evidence *evidence = job->evidence;
    psc_open_block open;
    psc_evidence_open(evidence, passage->index, &open);
    for (int z = 0; z < evidence->layers; z++) {
        for (uint64_t rest = passage->passed[z] & open.hit[z]; rest; rest &= rest - 1) {
            unsigned bit = bits_first(rest), place = 64 * (unsigned)z + bit;
            double offset[3];
            view_offset(job->view, evidence, passage->key, place, offset);
            if (weaken(job, &open.hits[place], open.free[z] >> bit & 1, offset))
                open.hit[z] &= ~((uint64_t)1 << bit);
        }
        for (uint64_t rest = passage->glimpsed[z] & open.hit[z]; rest; rest &= rest - 1) {
            psc_hit *hit = &open.hits[64 * z + bits_first(rest)];
            hit->fine |= hit->sightings > 0;
        }
        open.free[z] |= passage->passed[z] & ~open.hit[z];
    }
    return psc_evidence_write(evidence, passage->index, &open);
}

/* Blocks that are new, or that there was no memory to write, are left pending. */
static void carve_share(void *context, size_t task, int worker __attribute__((unused))) {
    const psc_fuse_job *job = context;
    size_t first = task * BLOCKS_A_TASK, left = job->fusion->passages.count - first;
    int count = left < BLOCKS_A_TASK ? (int)left : BLOCKS_A_TASK;
    psc_passage *passages = job->fusion->passages.items + first;
    judge_blocks(job, passages, count);
    for (psc_passage *passage = passages; passage < passages + count; passage++) {
        uint64_t any = 0;
        for (int z = 0; z < job->evidence->layers; z++)
            any |= passage->passed[z] | passage->glimpsed[z];
        passage->pending = any && (passage->index == PSC_NO_BLOCK || apply(job, passage) != PSC_OK);
    }
}

psc_status psc_fuse_find_passages(const psc_fuse_job *job) {
    const psc_evidence *evidence = job->evidence;
    int side = PSC_BLOCK_SIDE;
    while (side < job->view->image.optics.reach / evidence->voxel + PSC_BLOCK_SIDE)
        side *= 2;
    const int16_t corner[3] = {(int16_t)-side, (int16_t)-side,
                               (int16_t)(evidence->dim == 3 ? -side : 0)};
    job->fusion->passages.count = 0;
    return find_blocks(job, corner, side);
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
            status = psc_evidence_claim(evidence, passage->key, &passage->index);
        if (passage->pending && status == PSC_OK)
            status = apply(job, passage);
        if (passage->index != PSC_NO_BLOCK)
            psc_evidence_list_change(evidence, passage->index);
        fusion->carved += evidence_free(evidence, passage->index) != psc_plane_full;
    }
    return status;
}
