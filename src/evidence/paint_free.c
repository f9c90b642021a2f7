/* Finds where a piece's free space lies in the evidence: each voxel looks back into the piece. */
#include "evidence/paint.h"

#include "base/bits.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* Places are in 65,536ths of a voxel, from the corner of a cube of 3 x 3 x 3 of the piece's blocks.
 * That holds a block of the evidence, however it is turned. */
enum { FRACTION = 16, CUBE = 3 };

typedef struct surroundings {
    const psc_piece_block *blocks[CUBE * CUBE * CUBE];
    int32_t first[3];    /* the place of the middle of the block's first voxel */
    int32_t steps[3][3]; /* along each of the evidence's axes */
    bool full, empty;    /* all that the block meets is */
} surroundings;

static const psc_piece_block unknown_block = {0};

static const psc_piece_block *block_at(const psc_open_piece *piece, const int32_t block[3]) {
    for (int k = 0; k < 3; k++)
        if (abs(block[k]) > PSC_MAX_BLOCK + 512)
            return &unknown_block;
    uint32_t index = evidence_find(&piece->keys, block_key(block[0], block[1], block[2]));
    return index == PSC_NO_BLOCK ? &unknown_block : &piece->blocks.items[index];
}

static int32_t block_of(double place) {
    return (int32_t)psc_clamp(floor(place / PSC_BLOCK_SIDE), -2.0 * PSC_MAX_BLOCK,
                              2.0 * PSC_MAX_BLOCK);
}

static void gather(const psc_painter *painter, const psc_pose *back, uint64_t key,
                   surroundings *around) {
    double middle[3], first[3];
    int32_t low[3], high[3], at[3];
    for (int k = 0; k < 3; k++) {
        first[k] = PSC_BLOCK_SIDE * block_coordinate(key, k) + 0.5;
        middle[k] = first[k] + (k < painter->evidence->dim ? 3.5 : 0);
    }
    pose_apply(first, back, first);
    pose_apply(middle, back, middle);
    for (int k = 0; k < 3; k++) {
        const double *row = back->rotation + 3 * k;
        double reach = 3.75 * (fabs(row[0]) + fabs(row[1]) + fabs(row[2])) + PSC_MOVED_FREE + 0.005;
        low[k] = k < painter->evidence->dim ? block_of(middle[k] - reach) : 0;
        high[k] = k < painter->evidence->dim ? block_of(middle[k] + reach) : 0;
        around->first[k] = (int32_t)(psc_clamp(first[k] - 8.0 * low[k], 0, 24) * (1 << FRACTION));
        for (int axis = 0; axis < 3; axis++)
            around->steps[axis][k] = (int32_t)lrint(row[axis] * (1 << FRACTION));
    }
    around->full = around->empty = true;
    for (at[2] = low[2]; at[2] <= high[2]; at[2]++)
        for (at[1] = low[1]; at[1] <= high[1]; at[1]++)
            for (at[0] = low[0]; at[0] <= high[0]; at[0]++) {
                const psc_piece_block *block = block_at(&painter->piece, at);
                around->blocks[at[0] - low[0] + CUBE * (at[1] - low[1] + CUBE * (at[2] - low[2]))] =
                    block;
                around->full &= block->full;
                around->empty &= block == &unknown_block;
            }
}

static inline bool is_known(const surroundings *around, int32_t x, int32_t y, int32_t z) {
    const psc_piece_block *block = around->blocks[(x >> 3) + CUBE * ((y >> 3) + CUBE * (z >> 3))];
    return block->known[z & 7] >> (8 * (y & 7) + (x & 7)) & 1;
}

static inline bool is_known_round(const surroundings *around, const int32_t place[3]) {
    const int32_t reach = (int32_t)(PSC_MOVED_FREE * (1 << FRACTION));
    int32_t low[3], high[3];
    for (int k = 0; k < 3; k++) {
        low[k] = (place[k] - reach) >> FRACTION;
        high[k] = (place[k] + reach) >> FRACTION;
    }
    bool known = is_known(around, low[0], low[1], low[2]);
    if (!known || (low[0] == high[0] && low[1] == high[1] && low[2] == high[2]))
        return known;
    for (int corner = 1; corner < 8; corner++)
        known &= is_known(around, (corner & 1 ? high : low)[0], (corner & 2 ? high : low)[1],
                          (corner & 4 ? high : low)[2]);
    return known;
}

/* A voxel is judged where beams would have to pass it: at its sample, or else its middle. */
static void keep_known(const psc_evidence *evidence, const surroundings *around,
                       uint64_t voxels[PSC_BLOCK_SIDE]) {
    int32_t samples[8][3];
    for (int octant = 0; octant < 8; octant++)
        for (int k = 0; k < 3; k++) {
            samples[octant][k] = around->first[k];
            for (int axis = 0; evidence->sampled && axis < 3; axis++)
                samples[octant][k] += (octant >> axis & 1 ? 1 : -1) * around->steps[axis][k] / 4;
        }
    for (int z = 0; z < evidence->layers; z++)
        for (uint64_t rest = voxels[z]; rest; rest &= rest - 1) {
            int bit = (int)bits_first(rest);
            const int32_t *sample = samples[sample_octant(64 * (unsigned)z + (unsigned)bit)];
            int32_t place[3];
            for (int k = 0; k < 3; k++)
                place[k] = sample[k] + (bit & 7) * around->steps[0][k] +
                           (bit >> 3) * around->steps[1][k] + z * around->steps[2][k];
            voxels[z] &= ~((uint64_t)!is_known_round(around, place) << bit);
        }
}

void psc_paint_find_free(const psc_painter *painter, uint64_t key,
                         uint64_t voxels[PSC_BLOCK_SIDE]) {
    for (size_t i = 0; i < painter->placing_count; i++) {
        surroundings around;
        gather(painter, &painter->placings[i].back, key, &around);
        for (int z = 0; around.empty && z < painter->evidence->layers; z++)
            voxels[z] = 0;
        if (!around.empty && !around.full)
            keep_known(painter->evidence, &around, voxels);
    }
}

/* The block of a place, in voxels of the evidence, if the piece has that place as free. */
static const psc_piece_block *free_at(const psc_painter *painter, const psc_pose *back,
                                      const double place[3]) {
    double own[3];
    int32_t voxel[3], block[3];
    pose_apply(own, back, place);
    for (int k = 0; k < 3; k++) {
        block[k] = block_of(own[k]);
        voxel[k] = (int32_t)psc_clamp(own[k] - 8.0 * block[k], 0, 7);
    }
    const psc_piece_block *found = block_at(&painter->piece, block);
    return found->free[voxel[2]] >> voxel_place(voxel) % 64 & 1 ? found : NULL;
}

static bool is_in_the_open(const psc_painter *painter, const psc_pose *back,
                           const double middle[3]) {
    int steps = (int)ceil(PSC_DRIFT / painter->evidence->voxel);
    for (int side = 0; side < 4; side++)
        for (int step = 1; step <= steps; step++) {
            double place[3];
            vec_copy(place, middle);
            place[side / 2] += side % 2 ? step : -step;
            if (!free_at(painter, back, place))
                return false;
        }
    return true;
}

psc_looks psc_paint_looks_at(const psc_painter *painter, const int32_t voxel[3]) {
    const psc_placing *placing = painter->placings;
    const double middle[3] = {voxel[0] + 0.5, voxel[1] + 0.5, voxel[2] + 0.5};
    const psc_piece_block *block = free_at(painter, &placing->back, middle);
    psc_looks looks = block ? block->looks : (psc_looks){0};
    if (looks.shape < PSC_NO_SHAPE && !is_in_the_open(painter, &placing->back, middle))
        looks.shape = PSC_NO_SHAPE;
    looks.level = level_raised(looks.level, placing->rise);
    return looks;
}
