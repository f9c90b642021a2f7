/* Finds where a piece's free space lies in the evidence: each voxel looks back into the piece. */
#include "evidence/paint.h"

#include "base/bits.h"
#include "base/vectorised.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* Places are in 65,536ths of a voxel, from the corner of a cube of 3 x 3 x 3 of the piece's blocks.
 * That holds a block of the evidence, however it is turned. */
enum { FRACTION = 16, CUBE = 3 };

typedef struct surroundings {
    const psc_piece_block *blocks[CUBE * CUBE * CUBE];
    int32_t counts[3];   /* of those that the block meets */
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
        around->counts[k] = high[k] - low[k] + 1;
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

/* The cube's known voxels as rows along x, by z and y. Only those of its gathered blocks are set.
 */
enum { SIDE = CUBE * PSC_BLOCK_SIDE };
typedef struct known_rows {
    uint32_t at[SIDE * SIDE];
} known_rows;

static void list_rows(const surroundings *around, int layers, known_rows *restrict rows) {
    for (int z = 0; z < around->counts[2] * layers; z++)
        for (int y = 0; y < around->counts[1]; y++) {
            uint64_t words[CUBE];
            for (int x = 0; x < CUBE; x++)
                words[x] = x < around->counts[0]
                               ? around->blocks[x + CUBE * (y + CUBE * (z >> 3))]->known[z & 7]
                               : 0;
            uint32_t *row = rows->at + SIDE * z + PSC_BLOCK_SIDE * y;
            for (int i = 0; i < PSC_BLOCK_SIDE; i++)
                row[i] = (uint32_t)((words[0] >> 8 * i & 255) | (words[1] >> 8 * i & 255) << 8 |
                                    (words[2] >> 8 * i & 255) << 16);
        }
}

/* Those of a layer's voxels round whose places all is known. The places are moved by a shift. */
static inline uint64_t known_round(const known_rows *rows, const int32_t *restrict places,
                                   const int32_t shift[3], uint64_t voxels) {
    const int32_t reach = (int32_t)(PSC_MOVED_FREE * (1 << FRACTION));
    int32_t corners[4][64];
    uint32_t needed[64];
    for (int i = 0; i < 64; i++) {
        int32_t x = places[i] + shift[0], y = places[64 + i] + shift[1],
                z = places[128 + i] + shift[2];
        needed[i] = 1U << ((x - reach) >> FRACTION) | 1U << ((x + reach) >> FRACTION);
        for (int k = 0; k < 4; k++)
            corners[k][i] = SIDE * ((k & 2 ? z + reach : z - reach) >> FRACTION) +
                            ((k & 1 ? y + reach : y - reach) >> FRACTION);
    }
    for (uint64_t rest = voxels; rest; rest &= rest - 1) {
        unsigned i = bits_first(rest);
        uint32_t row = rows->at[corners[0][i]] & rows->at[corners[1][i]] & rows->at[corners[2][i]] &
                       rows->at[corners[3][i]];
        voxels ^= (uint64_t)((needed[i] & ~row) != 0) << i;
    }
    return voxels;
}

/* A voxel is judged where beams would have to pass it: at its sample, or else its middle. */
static void keep_known(const psc_evidence *evidence, const surroundings *around,
                       uint64_t voxels[PSC_BLOCK_SIDE]) {
    known_rows rows;
    list_rows(around, evidence->layers, &rows);
    /* Even and odd layers have their samples in other octants. */
    int32_t places[2][3 * 64];
    for (int odd = 0; odd < 2 && odd < evidence->layers; odd++)
        for (int k = 0; k < 3; k++) {
            int32_t quarters[3];
            for (int axis = 0; axis < 3; axis++)
                quarters[axis] = evidence->sampled ? around->steps[axis][k] / 4 : 0;
            for (int i = 0; i < 64; i++) {
                unsigned octant = sample_octant(64 * (unsigned)odd + (unsigned)i);
                int32_t place = around->first[k] + (i & 7) * around->steps[0][k] +
                                (i >> 3) * around->steps[1][k];
                for (int axis = 0; axis < 3; axis++)
                    place += (2 * (int32_t)(octant >> axis & 1) - 1) * quarters[axis];
                places[odd][64 * k + i] = place;
            }
        }
    for (int z = 0; z < evidence->layers; z++) {
        const int32_t *up = around->steps[2];
        if (voxels[z])
            voxels[z] = known_round(&rows, places[z & 1],
                                    (int32_t[3]){z * up[0], z * up[1], z * up[2]}, voxels[z]);
    }
}

PSC_VECTORISED void psc_paint_find_free(const psc_painter *painter, uint64_t key,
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
