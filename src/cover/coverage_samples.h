/* Sample points of space, 64 to a block, on which the mapper counts what cells cover and seeks
 * what they do not. They only guide the choice of cells: safety never rests on them.
 *
 * In 2D every voxel's centre is a point, and bit 8y + x of its tile. In 3D every second one along
 * each axis is, and bit 16z + 4y + x. On the ground, a point's z only names its tile in the stack.
 */
#ifndef PSC_COVER_COVERAGE_SAMPLES_H
#define PSC_COVER_COVERAGE_SAMPLES_H

#include "base/bits.h"
#include "base/pool.h"
#include "cell/free_space.h"

typedef struct psc_tile {
    uint64_t usable;   /* the robot seems to fit there */
    uint64_t tried;    /* a cell there was not worth having */
    uint64_t depth[4]; /* how many cells hold each point, modulo 16, bit by bit */
} psc_tile;

/* A row of voxels along x that the envelope meets. */
typedef struct psc_ball_row {
    int8_t y, z, half_width;
} psc_ball_row;

typedef struct psc_refreshed {
    uint32_t index;
    uint64_t usable;
} psc_refreshed;

typedef struct psc_coverage {
    const psc_free_space *space;
    const psc_evidence *evidence;    /* the space's */
    int shift;                       /* a tile is 2^shift points wide */
    double step, unit;               /* between points, m; and the volume or area of each */
    int ball_row_count, ball_height; /* the latter in voxels, up and down */
    int ball_depth;                  /* the furthest of its rows, up or down, in voxels */
    psc_ball_row ball_rows[17 * 17]; /* the widest first */
    size_t usable_count;
    PSC_ARRAY(psc_tile) tiles; /* one a block */
    PSC_ARRAY(psc_refreshed) refreshed;
} psc_coverage;

/* The points of a tile that a polytope holds. */
typedef struct psc_patch {
    uint64_t points;
    uint32_t index;
} psc_patch;
typedef PSC_ARRAY(psc_patch) psc_footprint;

void psc_coverage_start(psc_coverage *coverage, const psc_free_space *space);
void psc_coverage_release(psc_coverage *coverage);
size_t psc_coverage_bytes(const psc_coverage *coverage);
/* Gives new blocks their tiles. */
psc_status psc_coverage_extend(psc_coverage *coverage);
/* Lists in `refreshed` what is now usable in and round the evidence's changed blocks, and empties
 * that list. The caller stores it in the tiles. */
psc_status psc_coverage_refresh(psc_coverage *coverage, psc_evidence *evidence, psc_pool *pool);
/* Those of a tile's points that are clear of the keep-out boxes. */
uint64_t psc_coverage_outside_boxes(const psc_coverage *coverage, uint32_t index, uint64_t points);

/* Both are 0 without a cell. */
typedef struct psc_fullness {
    double share;   /* of the points that are usable or in a cell: those in a cell */
    double overlap; /* the mean number of cells that hold such a one */
} psc_fullness;
psc_fullness psc_coverage_fullness(const psc_coverage *coverage);

psc_status psc_coverage_footprint(const psc_coverage *coverage, const psc_polytope *shape,
                                  psc_footprint *footprint);
/* Counts one cell more, or one less, at each point of a footprint. */
void psc_coverage_count(psc_coverage *coverage, const psc_footprint *footprint, bool more);

static inline void coverage_set_usable(psc_coverage *coverage, psc_tile *tile, uint64_t usable) {
    coverage->usable_count = coverage->usable_count + bits_count(usable) - bits_count(tile->usable);
    tile->usable = usable;
}

static inline uint64_t tile_covered(const psc_tile *tile) {
    return tile->depth[0] | tile->depth[1] | tile->depth[2] | tile->depth[3];
}

static inline uint64_t tile_shared(const psc_tile *tile) {
    return tile->depth[1] | tile->depth[2] | tile->depth[3];
}

/* Where a new cell could start. */
static inline uint64_t tile_open(const psc_tile *tile) {
    return tile->usable & ~tile->tried & ~tile_covered(tile);
}

static inline void coverage_point(const psc_coverage *coverage, uint64_t key, unsigned bit,
                                  int32_t point[3]) {
    int shift = coverage->shift;
    for (int k = 0; k < 3; k++)
        point[k] = block_coordinate(key, k) * (1 << shift) +
                   (int32_t)(bit >> k * shift & ((1U << shift) - 1));
}

static inline uint64_t coverage_key(const psc_coverage *coverage, const int32_t point[3]) {
    int shift = coverage->shift;
    return block_key(point[0] >> shift, point[1] >> shift, point[2] >> shift);
}

static inline uint64_t coverage_bit(const psc_coverage *coverage, const int32_t point[3]) {
    int shift = coverage->shift, low = (1 << shift) - 1;
    return (uint64_t)1 << ((point[0] & low) | (point[1] & low) << shift |
                           (point[2] & low) << 2 * shift);
}

static inline void coverage_position(const psc_coverage *coverage, const int32_t point[3],
                                     double position[3]) {
    int stride = PSC_BLOCK_SIDE >> coverage->shift;
    const int32_t voxel[3] = {point[0] * stride, point[1] * stride, point[2] * stride};
    voxel_centre(coverage->evidence, voxel, position);
}

/* A position in steps from point 0. */
static inline double coverage_steps(const psc_coverage *coverage, double position, int axis) {
    const psc_evidence *evidence = coverage->evidence;
    return axis < evidence->dim
               ? (position - evidence->origin[axis] - evidence->voxel / 2) / coverage->step
               : 0;
}

/* The tile of a key; NULL if there is none. */
static inline psc_tile *coverage_tile(const psc_coverage *coverage, uint64_t key) {
    uint32_t index = evidence_find(coverage->evidence, key);
    return index < coverage->tiles.count ? &coverage->tiles.items[index] : NULL;
}

/* The block at a difference of keys from another, or PSC_NO_BLOCK. On the ground it is the one of
 * that stack on the same floor. */
static inline uint32_t coverage_beside(const psc_coverage *coverage, uint32_t index, uint64_t by) {
    const psc_ground *ground = coverage->space->ground;
    uint64_t key = coverage->evidence->blocks.items[index].key + by;
    return !ground ? evidence_find(coverage->evidence, key)
           : by    ? psc_ground_tile_at(ground, stack_of(key), ground->tiles.items[index].middle)
                   : index;
}

/* As coverage_position, but on the ground with the height of the floor. */
void psc_coverage_place(const psc_coverage *coverage, const int32_t point[3], double place[3]);
/* Gives a point the z of the floor at a height (m), on the ground. */
void psc_coverage_level(const psc_coverage *coverage, double height, int32_t point[3]);
/* Likewise, of the floor that another point close by is on. */
void psc_coverage_follow(const psc_coverage *coverage, const int32_t from[3], int32_t point[3]);

#endif
