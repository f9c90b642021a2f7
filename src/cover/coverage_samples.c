/* Finds the usable points: free space eroded by the robot's envelope, 64 voxels at a time. */
#include "cover/coverage_samples.h"

#include "base/bits.h"
#include "base/vectorised.h"
#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

enum { TILES_A_TASK = 64 };

/* Whether the envelope meets a voxel, less what a hit's octants leave of it. One that is not the
 * same both ways along x is taken to be its narrower side. */
static bool meets_voxel(const psc_coverage *coverage, int x, int y, int z) {
    const int steps[3] = {x, y, z};
    double voxel = coverage->evidence->voxel, nearest[3];
    for (int k = 0; k < 3; k++)
        nearest[k] = copysign(psc_max(abs(steps[k]) - 0.5, 0), steps[k]) * voxel;
    double distance = vec_norm(nearest);
    vec_scale(nearest, nearest, distance > 0 ? 1 + 0.25 * voxel / distance : 0);
    const double mirrored[3] = {-nearest[0], nearest[1], nearest[2]};
    return psc_envelope_distance(&coverage->space->envelope, nearest) == 0 &&
           psc_envelope_distance(&coverage->space->envelope, mirrored) == 0;
}

/* Only the next blocks are looked at, so a very large envelope is cut short, and merely seeds in
 * vain. */
static void list_ball_rows(psc_coverage *coverage) {
    const int most = PSC_BLOCK_SIDE, height = coverage->evidence->dim == 3 ? most : 0;
    for (int z = -height; z <= height; z++)
        for (int y = -most; y <= most; y++) {
            int width = -1;
            while (width < most && meets_voxel(coverage, width + 1, y, z))
                width++;
            if (width < 0)
                continue;
            coverage->ball_depth = abs(z) > coverage->ball_depth ? abs(z) : coverage->ball_depth;
            int at = coverage->ball_row_count++;
            for (; at > 0 && coverage->ball_rows[at - 1].half_width < width; at--)
                coverage->ball_rows[at] = coverage->ball_rows[at - 1];
            coverage->ball_rows[at] = (psc_ball_row){(int8_t)y, (int8_t)z, (int8_t)width};
        }
    while (coverage->ball_height < height &&
           meets_voxel(coverage, 0, 0, coverage->ball_height + 1) &&
           meets_voxel(coverage, 0, 0, -coverage->ball_height - 1))
        coverage->ball_height++;
}

void psc_coverage_place(const psc_coverage *coverage, const int32_t point[3], double place[3]) {
    const psc_ground *ground = coverage->space->ground;
    coverage_position(coverage, point, place);
    uint32_t index =
        ground ? evidence_find(ground->plane, coverage_key(coverage, point)) : PSC_NO_BLOCK;
    if (index != PSC_NO_BLOCK)
        place[2] = ground_height(ground, index, bits_first(coverage_bit(coverage, point)));
}

void psc_coverage_level(const psc_coverage *coverage, double height, int32_t point[3]) {
    const psc_ground *ground = coverage->space->ground;
    if (!ground)
        return;
    uint32_t index = psc_ground_tile_at(ground, stack_of(coverage_key(coverage, point)), height);
    /* No stack has a tile before its first. */
    point[2] =
        PSC_BLOCK_SIDE *
        (index == PSC_NO_BLOCK ? -1 : block_coordinate(ground->plane->blocks.items[index].key, 2));
}

void psc_coverage_follow(const psc_coverage *coverage, const int32_t from[3], int32_t point[3]) {
    double place[3];
    if (!coverage->space->ground)
        return;
    psc_coverage_place(coverage, from, place);
    psc_coverage_level(coverage, place[2], point);
}

void psc_coverage_start(psc_coverage *coverage, const psc_free_space *space) {
    const psc_evidence *evidence = space->evidence;
    *coverage = (psc_coverage){.space = space, .evidence = evidence};
    coverage->shift = evidence->dim == 2 ? 3 : 2;
    coverage->step = evidence->voxel * (PSC_BLOCK_SIDE >> coverage->shift);
    coverage->unit = pow(coverage->step, evidence->dim);
    list_ball_rows(coverage);
}

void psc_coverage_release(psc_coverage *coverage) {
    free(coverage->tiles.items);
    free(coverage->refreshed.items);
}

size_t psc_coverage_bytes(const psc_coverage *coverage) {
    return PSC_ARRAY_BYTES(coverage->tiles);
}

psc_status psc_coverage_extend(psc_coverage *coverage) {
    size_t count = coverage->evidence->blocks.count;
    if (!PSC_SNUG_ROOM(coverage->tiles, count))
        return PSC_OUT_OF_MEMORY;
    while (coverage->tiles.count < count)
        coverage->tiles.items[coverage->tiles.count++] = (psc_tile){0};
    return PSC_OK;
}

/* The free planes of a block and those round it: by y, by layer, and by x with one to spare. */
typedef struct surroundings {
    uint64_t words[3][3 * PSC_BLOCK_SIDE][4];
} surroundings;

static uint64_t way_to_neighbour(int dim, int which) {
    return (uint64_t)(which % 3 - 1) + (uint64_t)(which / 3 % 3 - 1) * block_stride(1) +
           (uint64_t)(dim == 3 ? which / 9 - 1 : 0) * block_stride(2);
}

static void erode_along_x(uint64_t words[4]) {
    const uint64_t first = 0x0101010101010101U, last = first << 7;
    uint64_t before = UINT64_MAX;
    for (int x = 0; x < 3; x++) {
        uint64_t own = words[x], after = x < 2 ? words[x + 1] : UINT64_MAX;
        words[x] &= ((own << 1 & ~first) | (before >> 7 & first)) &
                    ((own >> 1 & ~last) | (after << 7 & last));
        before = own;
    }
}

/* Rows of equal width are intersected, and each narrower set joins after one more erosion. */
PSC_VECTORISED static uint64_t erode_layer(const psc_coverage *coverage, const surroundings *around,
                                           int layer) {
    uint64_t all[4] = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
    int width = (int)coverage->ball_rows[0].half_width;
    for (int i = 0; i < coverage->ball_row_count; i++) {
        psc_ball_row row = coverage->ball_rows[i];
        for (; width > row.half_width; width--)
            erode_along_x(all);
        int from = (row.y + 8) / 8, shift = 8 * (row.y & 7);
        const uint64_t *low = around->words[from][layer + row.z];
        const uint64_t *high = around->words[from < 2 ? from + 1 : 2][layer + row.z];
        for (int x = 0; x < 4; x++)
            all[x] &= low[x] >> shift | high[x] << 1 << (63 - shift);
    }
    for (; width > 0; width--)
        erode_along_x(all);
    return all[1];
}

/* The voxels of even x and y, as 16 bits. */
static uint64_t every_second(uint64_t word) {
    word &= 0x0055005500550055U;
    word = (word | word >> 1) & 0x0033003300330033U;
    word = (word | word >> 2) & 0x000f000f000f000fU;
    word = (word | word >> 12) & 0x000000ff000000ffU;
    return (word | word >> 24) & 0xffff;
}

static bool is_barred(const psc_free_space *space, const psc_box *box, const double place[3]) {
    double gap[3] = {0};
    for (int k = 0; k < space->evidence->dim && k < 3; k++)
        gap[k] = psc_clamp(place[k], box->min[k], box->max[k]) - place[k];
    psc_box at = box_around(place, 1);
    return vec_norm(gap) <= space->envelope.reach &&
           psc_envelope_distance(&space->envelope, gap) == 0 &&
           psc_box_bars_floor(space, box, (double[3]){0, 0, place[2]}, &at);
}

uint64_t psc_coverage_outside_boxes(const psc_coverage *coverage, uint32_t index, uint64_t points) {
    const psc_free_space *space = coverage->space;
    for (uint64_t rest = space->keep_out.count ? points : 0; rest; rest &= rest - 1) {
        int32_t point[3];
        double place[3];
        coverage_point(coverage, coverage->evidence->blocks.items[index].key, bits_first(rest),
                       point);
        psc_coverage_place(coverage, point, place);
        for (size_t i = 0; i < space->keep_out.count; i++)
            if (is_barred(space, &space->keep_out.items[i], place))
                points &= ~(rest & -rest);
    }
    return points;
}

/* The points at which a column as tall as the ball is free, as far as their own block shows. */
static uint64_t find_candidates(const psc_coverage *coverage, const uint64_t *plane) {
    if (coverage->evidence->dim == 2)
        return plane[0];
    int reach = coverage->ball_height;
    uint64_t candidates = 0;
    for (int z = 0; z < PSC_BLOCK_SIDE; z += 2) {
        uint64_t column = plane[z];
        for (int layer = z < reach ? 0 : z - reach; layer <= z + reach && layer < PSC_BLOCK_SIDE;
             layer++)
            column &= plane[layer];
        candidates |= every_second(column) << 8 * z;
    }
    return candidates;
}

/* Copies the layers that the ball reaches. False, and nothing is copied, if all of it is free. */
static bool gather_surroundings(const psc_coverage *coverage, uint32_t index,
                                surroundings *around) {
    const psc_evidence *evidence = coverage->evidence;
    const uint64_t *planes[27];
    bool flat = evidence->dim == 2, all_free = true;
    for (int which = 0; which < (flat ? 9 : 27); which++) {
        planes[which] = evidence_free(
            evidence, coverage_beside(coverage, index, way_to_neighbour(evidence->dim, which)));
        all_free &= planes[which] == psc_plane_full;
    }
    int first = flat ? 0 : PSC_BLOCK_SIDE - coverage->ball_depth;
    int last = flat ? 0 : 2 * PSC_BLOCK_SIDE - 2 + coverage->ball_depth;
    for (int layer = first; layer <= last && !all_free; layer++)
        for (int y = 0; y < 3; y++) {
            const uint64_t *const *row = planes + layer / PSC_BLOCK_SIDE * 9 + 3 * y;
            int z = layer % PSC_BLOCK_SIDE;
            const uint64_t words[4] = {row[0][z], row[1][z], row[2][z], 0};
            memcpy(around->words[y][layer], words, sizeof words);
        }
    return !all_free;
}

static uint64_t find_usable(const psc_coverage *coverage, uint32_t index) {
    const psc_evidence *evidence = coverage->evidence;
    uint64_t candidates = find_candidates(coverage, evidence_free(evidence, index));
    surroundings around;
    if (!candidates || !gather_surroundings(coverage, index, &around))
        return psc_coverage_outside_boxes(coverage, index, candidates);
    if (evidence->dim == 2)
        return psc_coverage_outside_boxes(coverage, index, erode_layer(coverage, &around, 0));
    uint64_t usable = 0;
    for (int z = 0; z < PSC_BLOCK_SIDE; z += 2)
        if (candidates >> 8 * z & 0xffff)
            usable |= every_second(erode_layer(coverage, &around, PSC_BLOCK_SIDE + z)) << 8 * z;
    return psc_coverage_outside_boxes(coverage, index, usable);
}

static void refresh_share(void *context, size_t task, int worker __attribute__((unused))) {
    psc_coverage *coverage = context;
    for (size_t i = task * TILES_A_TASK;
         i < (task + 1) * TILES_A_TASK && i < coverage->refreshed.count; i++)
        coverage->refreshed.items[i].usable =
            find_usable(coverage, coverage->refreshed.items[i].index);
}

static void list_once(psc_coverage *coverage, psc_block *blocks, uint32_t index) {
    if (index == PSC_NO_BLOCK || blocks[index].scratch)
        return;
    blocks[index].scratch = 1;
    coverage->refreshed.items[coverage->refreshed.count++].index = index;
}

psc_status psc_coverage_refresh(psc_coverage *coverage, psc_evidence *evidence, psc_pool *pool) {
    size_t around = evidence->dim == 3 ? 27 : 9, most = around * evidence->changed.count;
    if (!PSC_ROOM(coverage->refreshed,
                  most < evidence->blocks.count ? most : evidence->blocks.count))
        return PSC_OUT_OF_MEMORY;
    psc_block *blocks = evidence->blocks.items;
    coverage->refreshed.count = 0;
    for (size_t i = 0; i < evidence->changed.count; i++) {
        blocks[evidence->changed.items[i]].changed = false;
        list_once(coverage, blocks, evidence->changed.items[i]);
    }
    /* One axis at a time: a ball that reaches a diagonal block crosses those between. */
    for (int axis = 0; axis < evidence->dim; axis++)
        for (size_t i = 0, count = coverage->refreshed.count; i < count; i++) {
            uint32_t index = coverage->refreshed.items[i].index;
            list_once(coverage, blocks, coverage_beside(coverage, index, -block_stride(axis)));
            list_once(coverage, blocks, coverage_beside(coverage, index, block_stride(axis)));
        }
    evidence->changed.count = 0;
    for (size_t i = 0; i < coverage->refreshed.count; i++)
        blocks[coverage->refreshed.items[i].index].scratch = 0;
    psc_pool_run(pool, (coverage->refreshed.count + TILES_A_TASK - 1) / TILES_A_TASK, refresh_share,
                 coverage);
    return PSC_OK;
}
