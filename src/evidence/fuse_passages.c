/* Carves: finds the voxels that a view's beams passed, from large cubes down to single ones. */
#include "evidence/fuse.h"

#include "base/bits.h"

#include <string.h>

/* Beams this close together cannot both miss the thinnest thing that counts, m. */
#define SHARP_SPACING 0.03
/* Nor can beams this close miss a solid thing, m. */
#define SOLID_SPACING 0.4

enum { BLOCKS_A_TASK = 16 };

typedef struct carving {
    psc_fusion *fusion;
    const psc_evidence *evidence;
    const psc_view *view;
} carving;

static void add_cube(psc_cubes *cubes, const int16_t corner[3], int child, int side) {
    cubes->x[cubes->count] = (int16_t)(corner[0] + (child & 1) * side);
    cubes->y[cubes->count] = (int16_t)(corner[1] + (child >> 1 & 1) * side);
    cubes->z[cubes->count++] = (int16_t)(corner[2] + (child >> 2) * side);
}

static psc_status note_block(const carving *job, const int16_t corner[3], bool whole) {
    const int32_t *base = job->view->base;
    const int32_t voxel[3] = {base[0] + corner[0], base[1] + corner[1], base[2] + corner[2]};
    psc_passage passage = {voxel_block(voxel), {0}, {corner[0], corner[1], corner[2]}, whole};
    uint32_t index = evidence_find(job->evidence, passage.key);
    if (index != PSC_NO_BLOCK && job->evidence->blocks.items[index].full)
        return PSC_OK;
    return PSC_PUSH(job->fusion->passages, passage) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* Lists the blocks within the cube of twice this side that the view may have passed. */
static psc_status find_blocks(const carving *job, const int16_t corner[3], int side) {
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

/* Cubes of sides 4, 2 and 1 wait here until there are enough to judge at once. */
typedef struct descent {
    const carving *job;
    psc_passage *passages;
    uint64_t wanted[BLOCKS_A_TASK][PSC_BLOCK_SIDE]; /* voxels that a pass would change */
    psc_cubes cubes[3];
    uint8_t owners[3][PSC_CUBE_BATCH];
} descent;

static const uint64_t squares[3] = {0x0f0f0f0f, 0x0303, 1};

static void judge_level(descent *down, int level);

/* Queues those children of a cube, of which the level is the children's, that hold wanted voxels.
 */
static inline void split(descent *down, int level, int owner, const int16_t corner[3]) {
    psc_cubes *cubes = &down->cubes[level];
    int side = 4 >> level, deep = down->job->evidence->dim == 3;
    if (cubes->count > PSC_CUBE_BATCH - 8)
        judge_level(down, level);
    for (int upper = 0; upper <= deep; upper++) {
        uint64_t wanted = 0;
        for (int z = 0; z < (deep ? side : 1); z++)
            wanted |= down->wanted[owner][(corner[2] & 7) + upper * side + z];
        wanted >>= 8 * (corner[1] & 7) + (corner[0] & 7);
        for (int child = 0; child < 4; child++) {
            down->owners[level][cubes->count] = (uint8_t)owner;
            add_cube(cubes, corner, 4 * upper + child, side);
            cubes->count -= !(wanted >> side * (8 * (child >> 1) + (child & 1)) & squares[level]);
        }
    }
}

static void judge_level(descent *down, int level) {
    psc_cubes *cubes = &down->cubes[level];
    int side = 4 >> level, height = down->job->evidence->dim == 3 ? side : 1;
    psc_view_judge(down->job->view, down->job->evidence, side, cubes);
    for (int i = 0; i < cubes->count; i++) {
        const int16_t corner[3] = {cubes->x[i], cubes->y[i], cubes->z[i]};
        int owner = down->owners[level][i];
        if (level < 2 && cubes->verdicts[i] == PSC_PARTLY_SEEN) {
            split(down, level + 1, owner, corner);
            continue;
        }
        uint64_t square = cubes->verdicts[i] == PSC_PASSED ? squares[level] : 0;
        for (int z = 0; z < height; z++)
            down->passages[owner].passed[(corner[2] & 7) + z] |=
                square << (8 * (corner[1] & 7) + (corner[0] & 7));
    }
    cubes->count = 0;
}

static void judge_blocks(void *context, size_t task, int worker __attribute__((unused))) {
    const carving *job = context;
    const psc_evidence *evidence = job->evidence;
    size_t first = task * BLOCKS_A_TASK, left = job->fusion->passages.count - first;
    int count = left < BLOCKS_A_TASK ? (int)left : BLOCKS_A_TASK;
    descent down = {.job = job, .passages = job->fusion->passages.items + first};
    for (int i = 0; i < count; i++) {
        psc_passage *passage = &down.passages[i];
        uint32_t index = evidence_find(evidence, passage->key);
        for (int z = 0; z < evidence->layers; z++) {
            down.wanted[i][z] =
                ~evidence_free(evidence, index)[z] | evidence_hit(evidence, index)[z];
            passage->passed[z] = passage->whole ? UINT64_MAX : 0;
        }
        if (!passage->whole)
            split(&down, 0, i, passage->corner);
    }
    for (int level = 0; level < 3; level++)
        judge_level(&down, level);
    for (int i = 0; i < count; i++)
        for (int z = 0; z < evidence->layers; z++)
            down.passages[i].passed[z] &= down.wanted[i][z];
}

/* Whether this look would have shown the thing that was hit, if it were still there. */
static bool would_show(const carving *job, psc_hit hit, const double offset[3]) {
    const psc_image *image = &job->view->image;
    double range = vec_norm(offset), across = range * image->column_step;
    double between = image->optics.flat ? 0 : range * image->row_step;
    if (hit.shape == PSC_SHAPE_PANE)
        return pane_steps(hit.octants, offset) <= hit.strength;
    if (hit.shape == PSC_SHAPE_SOLID)
        return between <= SOLID_SPACING;
    if (across <= SHARP_SPACING &&
        between <= (hit.shape == PSC_SHAPE_POLE ? SOLID_SPACING : SHARP_SPACING))
        return true;
    /* What only ever returned once or twice was passing by, if looks from elsewhere miss it. */
    return hit.sightings < 3 && job->fusion->moved;
}

/* Returns whether the hit is gone. */
static bool weaken(const carving *job, psc_hit *hit, bool suspect, const double offset[3]) {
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

static psc_status apply(const carving *job, psc_evidence *evidence, const psc_passage *passage) {
    uint64_t any = 0;
    for (int z = 0; z < evidence->layers; z++)
        any |= passage->passed[z];
    if (!any)
        return PSC_OK;
    uint32_t index;
    psc_open_block open;
    PSC_TRY(psc_evidence_claim(evidence, passage->key, &index));
    psc_evidence_open(evidence, index, &open);
    for (int z = 0; z < evidence->layers; z++) {
        for (uint64_t rest = passage->passed[z] & open.hit[z]; rest; rest &= rest - 1) {
            unsigned bit = bits_first(rest), place = 64 * (unsigned)z + bit;
            double offset[3];
            view_offset(job->view, evidence, passage->key, place, offset);
            if (weaken(job, &open.hits[place], open.free[z] >> bit & 1, offset))
                open.hit[z] &= ~((uint64_t)1 << bit);
        }
        open.free[z] |= passage->passed[z] & ~open.hit[z];
    }
    return psc_evidence_store(evidence, index, &open);
}

psc_status psc_fuse_passages(psc_fusion *fusion, psc_evidence *evidence, const psc_view *view,
                             psc_pool *pool) {
    carving job = {fusion, evidence, view};
    int side = PSC_BLOCK_SIDE;
    while (side < view->image.optics.reach / evidence->voxel + PSC_BLOCK_SIDE)
        side *= 2;
    const int16_t corner[3] = {(int16_t)-side, (int16_t)-side,
                               (int16_t)(evidence->dim == 3 ? -side : 0)};
    fusion->passages.count = 0;
    PSC_TRY(find_blocks(&job, corner, side));
    psc_pool_run(pool, (fusion->passages.count + BLOCKS_A_TASK - 1) / BLOCKS_A_TASK, judge_blocks,
                 &job);
    for (size_t i = 0; i < fusion->passages.count; i++)
        PSC_TRY(apply(&job, evidence, &fusion->passages.items[i]));
    return PSC_OK;
}
