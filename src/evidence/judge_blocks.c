/* Finds the voxels of some blocks that a look's beams passed.
 *
 * Eighths of blocks are judged first, and the voxels of those that are partly seen are tested at
 * their samples. Last, the whole voxel is tested wherever a sample is not enough. */
#include "evidence/fuse.h"

#include "base/bits.h"
#include "base/vectorised.h"

/* A few blocks, whose cubes wait until there are enough to judge at once. */
typedef struct descent {
    const psc_fuse_job *job;
    psc_passage *passages;
    uint64_t wanted[PSC_BLOCKS_A_TASK]
                   [PSC_BLOCK_SIDE]; /* voxels that are news here or to the sketch */
    uint64_t holed[PSC_BLOCKS_A_TASK][PSC_BLOCK_SIDE]; /* those near a hole in the image */
    uint64_t failed[PSC_BLOCKS_A_TASK * PSC_BLOCK_SIDE];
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
    enum { EIGHTHS = 8 * PSC_BLOCKS_A_TASK };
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
    uint64_t keys[PSC_BLOCKS_A_TASK] = {0};
    psc_block_indices found[PSC_BLOCKS_A_TASK];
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

void psc_fuse_judge_blocks(const psc_fuse_job *job, psc_passage *passages, int count) {
    assert(count <= PSC_BLOCKS_A_TASK);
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
