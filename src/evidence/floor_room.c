/* The last stage of the ground: the floor's height without its noise, and the quarters of each
 * column on which the robot cannot stand. */
#include "evidence/ground.h"

#include "base/bits.h"
#include "base/vectorised.h"

#include <stdlib.h>

enum { WIDTH = 3 * PSC_BLOCK_SIDE, FIRST = PSC_APRON, END = 2 * PSC_APRON, ALL_QUARTERS = 0xf };

typedef struct survey {
    const psc_ground *ground;
    const psc_floor_tile *tile;
    psc_floor_patch joined, smooth;
    /* By column, in the ground's units. */
    int16_t floors[PSC_TILE_COLUMNS], tops[PSC_TILE_COLUMNS]; /* the latter of the body */
    uint8_t closed[PSC_TILE_COLUMNS];
    uint64_t open; /* columns with a floor, that are not wholly closed by it */
    int step, noise;
} survey;

static inline int16_t lesser(int16_t a, int16_t b) {
    return (int16_t)(a < b ? a : b);
}

static inline int16_t greater(int16_t a, int16_t b) {
    return (int16_t)(a > b ? a : b);
}

/* The median of five in a line, in which one without a floor counts as the middle one. A median
 * keeps a kerb sharp and a ramp straight. */
PSC_VECTORISED static void take_medians(const int16_t *restrict from, int stride, int count,
                                        int16_t *restrict to) {
    for (int i = 0; i < count; i++) {
        int16_t own = from[i], line[4];
        for (int k = 0; k < 4; k++) {
            int16_t other = from[i + (k - 2 + (k > 1)) * stride];
            line[k] = (int16_t)(is_floor(other) && is_floor(own) ? other : own);
        }
        int16_t low = greater(lesser(line[0], line[1]), lesser(line[2], line[3]));
        int16_t high = lesser(greater(line[0], line[1]), greater(line[2], line[3]));
        to[i] = greater(lesser(low, high), lesser(greater(low, high), own));
    }
}

static void smooth(survey *all) {
    psc_floor_patch rows;
    take_medians(&all->joined.at[FIRST - 4][2], 1, 16 * WIDTH - 4, &rows.at[FIRST - 4][2]);
    take_medians(&rows.at[FIRST - 2][2], WIDTH, 12 * WIDTH - 4, &all->smooth.at[FIRST - 2][2]);
}

/* How far noise may have put a return from the floor, by the scatter of this tile's returns. One
 * that is a step off is no noise, and so does not count in full. */
static int measure_noise(const survey *all) {
    int sum = 0, count = 0;
    for (unsigned column = 0; column < PSC_TILE_COLUMNS; column++) {
        int seen = all->tile->heights[PSC_SEEN][column];
        if (!is_floor(seen) || all->tile->feet >> column & 1)
            continue;
        int off = abs(seen - all->smooth.at[FIRST + (column >> 3)][FIRST + (column & 7)]);
        sum += off < all->step ? off : all->step / 2;
        count++;
    }
    return count ? PSC_FLOOR_SCATTER * sum / count : 0;
}

/* The foot of a wall stands on the floor beside it. */
static int floor_at_foot(const survey *all, int x, int y, int foot) {
    int reach = all->step + (int)(all->ground->volume.voxel / all->ground->unit);
    for (int side = 0; side < 4; side++) {
        int beside = all->smooth.at[y + (side / 2) * (2 * (side & 1) - 1)]
                                   [x + (1 - side / 2) * (2 * (side & 1) - 1)];
        if (is_floor(beside) && abs(foot - beside) <= reach)
            return beside;
    }
    return PSC_NO_FLOOR;
}

/* The floor may end within a column that is next to none, so there it must have returned. */
static uint8_t quarters_over_edge(const survey *all, int x, int y, uint8_t returned) {
    static const struct {
        int dx, dy;
        uint8_t quarters;
    } sides[4] = {{-1, 0, 0x5}, {1, 0, 0xa}, {0, -1, 0x3}, {0, 1, 0xc}};
    uint8_t closed = 0;
    for (int i = 0; returned && i < 4; i++)
        if (all->joined.at[y + sides[i].dy][x + sides[i].dx] == PSC_NO_FLOOR)
            closed |= sides[i].quarters & ~returned;
    return closed;
}

/* Next to a drop even that may be out of date: the returns can be from before the floor went. */
static bool is_beside_drop(const survey *all, int x, int y) {
    bool beside = false;
    for (int i = 0; i < 9; i++)
        beside |= all->joined.at[y + i / 3 - 1][x + i % 3 - 1] == PSC_BRINK;
    return beside;
}

/* For each column: the most that it lies over a floor within two columns of it, less an allowance
 * for one, one and a half and two columns; and the highest such floor, on which the robot may be
 * standing. */
PSC_VECTORISED static void compare_round(const psc_floor_patch *floors, const int16_t allowed[3],
                                         int16_t *restrict drops, int16_t *restrict highest) {
    static const int8_t round[12][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, -1}, {1, -1},
                                        {-1, 1}, {1, 1}, {-2, 0}, {2, 0}, {0, -2},  {0, 2}};
    for (int y = 0; y < PSC_BLOCK_SIDE; y++) {
        const int16_t *own = &floors->at[FIRST + y][FIRST];
        int16_t *drop = drops + 8 * y, *high = highest + 8 * y;
        for (int x = 0; x < PSC_BLOCK_SIDE; x++) {
            drop[x] = 0;
            high[x] = own[x];
        }
        for (int i = 0; i < 12; i++) {
            const int16_t *other = own + round[i][0] + round[i][1] * WIDTH;
            int16_t rise = allowed[i / 4];
            for (int x = 0; x < PSC_BLOCK_SIDE; x++) {
                int16_t height =
                    (int16_t)(is_floor(other[x]) && is_floor(own[x]) ? other[x] : own[x]);
                drop[x] = greater(drop[x], (int16_t)(own[x] - height - rise));
                high[x] = greater(high[x], height);
            }
        }
    }
}

/* The upper side of a step is closed, and so is a narrow pit that the median has hidden. */
static void judge_floors(survey *all) {
    const psc_ground *ground = all->ground;
    const psc_floor_tile *tile = all->tile;
    int16_t drops[PSC_TILE_COLUMNS], highest[PSC_TILE_COLUMNS];
    int rise = (int)(ground->stance.gradient * ground->volume.voxel / ground->unit);
    int headroom = (int)(ground->stance.headroom / ground->unit);
    /* A kerb may be a step high. The steepest ramp may be rough by half of that. */
    int16_t allowed[3];
    for (int i = 0; i < 3; i++)
        allowed[i] = greater((int16_t)all->step, (int16_t)(rise * (2 + i) / 2 + all->step / 2));
    compare_round(&all->smooth, allowed, drops, highest);
    all->open = 0;
    for (int column = 0; column < PSC_TILE_COLUMNS; column++) {
        int x = FIRST + (column & 7), y = FIRST + (column >> 3), floor = PSC_NO_FLOOR;
        int own = tile->heights[PSC_JOINED][column];
        if (own == PSC_FOOT)
            floor = floor_at_foot(all, x, y, tile->heights[PSC_SEEN][column]);
        else if (is_floor(own))
            floor = all->smooth.at[y][x];
        bool sunk = is_floor(own) && floor - own > all->step + all->noise;
        bool open = is_floor(floor) && !sunk && drops[column] <= 0 && !is_beside_drop(all, x, y);
        all->floors[column] = (int16_t)floor;
        all->tops[column] =
            (int16_t)(psc_clamp(highest[column], floor, floor + all->step) + headroom);
        all->closed[column] =
            open ? quarters_over_edge(all, x, y, tile->returned[column]) : ALL_QUARTERS;
        all->open |= (uint64_t)open << column;
    }
}

/* One layer of the volume over the tile; heights in the ground's units, over the tile's level. */
typedef struct layer {
    unsigned z; /* in its block */
    double bottom, depth;
} layer;

static bool unknown_is_in_way(const survey *all, const layer *at, unsigned column) {
    const psc_ground *ground = all->ground;
    double skin = all->floors[column] + ground->stance.skin / ground->unit;
    if (!ground->volume.sampled)
        return at->bottom < all->tops[column] && at->bottom + at->depth / 2 > skin;
    double sample = at->bottom + at->depth * (sample_octant(64 * at->z + column) & 4 ? 0.75 : 0.25);
    return sample < all->tops[column] && sample > skin;
}

/* What is no higher than a step is floor; and so is what noise may have lifted, unless it was seen
 * to be upright. */
static uint8_t quarters_in_way(const survey *all, const layer *at, unsigned column, psc_hit hit) {
    double lift = hit_is_upright(hit) ? 0 : psc_min(all->noise, hit_lift(hit) / all->ground->unit);
    if (!hit.fine && unknown_is_in_way(all, at, column))
        return ALL_QUARTERS;
    if (at->bottom >= all->tops[column] ||
        at->bottom + hit_top(hit) * at->depth <= all->floors[column] + all->step + lift)
        return 0;
    if (!all->ground->volume.fine || hit.pane || hit.octants == 0)
        return ALL_QUARTERS;
    return at->bottom + at->depth / 2 < all->tops[column] ? hit_quarters(hit) : hit.octants & 0xf;
}

static void judge_block(survey *all, uint64_t key, int32_t first_layer, int32_t last_layer) {
    const psc_evidence *volume = &all->ground->volume;
    uint32_t index = evidence_find(volume, key);
    const uint64_t *hit = evidence_hit(volume, index), *free = evidence_free(volume, index);
    const psc_hit *records = hit == psc_plane_empty ? NULL : evidence_hits(volume, index);
    layer at = {.depth = volume->voxel / all->ground->unit};
    for (size_t rank = 0; at.z < PSC_BLOCK_SIDE; rank += bits_count(hit[at.z++])) {
        int32_t own = PSC_BLOCK_SIDE * block_coordinate(key, 2) + (int32_t)at.z;
        if (own < first_layer || own > last_layer)
            continue;
        at.bottom =
            (volume->origin[2] + own * volume->voxel - all->tile->level) / all->ground->unit;
        for (uint64_t rest = ~free[at.z] & all->open; rest; rest &= rest - 1) {
            unsigned column = bits_first(rest);
            uint64_t bit = rest & -rest;
            if (records && hit[at.z] & bit)
                all->closed[column] |= quarters_in_way(
                    all, &at, column, records[rank + bits_count(hit[at.z] & (bit - 1))]);
            else if (unknown_is_in_way(all, &at, column))
                all->closed[column] = ALL_QUARTERS;
            all->open &= all->closed[column] == ALL_QUARTERS ? ~bit : UINT64_MAX;
        }
    }
}

static void judge_room(survey *all, uint64_t stack) {
    const psc_ground *ground = all->ground;
    int lowest = INT16_MAX, highest = INT16_MIN;
    for (uint64_t rest = all->open; rest; rest &= rest - 1) {
        lowest = lesser((int16_t)lowest, all->floors[bits_first(rest)]);
        highest = greater((int16_t)highest, all->tops[bits_first(rest)]);
    }
    int32_t first = ground_layer(ground, all->tile->level + (lowest + all->step) * ground->unit);
    int32_t last = ground_layer(ground, all->tile->level + highest * ground->unit);
    first = (int32_t)psc_min(first, ground_layer(ground, all->tile->level + lowest * ground->unit +
                                                             ground->stance.skin));
    for (int32_t z = first >> 3; all->open && z <= last >> 3; z++)
        judge_block(all, stack + (uint64_t)z * block_stride(2), first, last);
}

uint64_t psc_floor_find_room(psc_ground *ground, uint32_t index) {
    psc_floor_tile *tile = &ground->tiles.items[index];
    survey all;
    all.ground = ground;
    all.tile = tile;
    all.step = (int)(ground->stance.step / ground->unit);
    psc_ground_gather(ground, index, PSC_JOINED, PSC_APRON / 2, &all.joined);
    smooth(&all);
    all.noise = measure_noise(&all);
    judge_floors(&all);
    if (all.open)
        judge_room(&all, stack_of(ground->plane->blocks.items[index].key));
    uint64_t changed = 0;
    for (int column = 0; column < PSC_TILE_COLUMNS; column++) {
        changed |= (uint64_t)(all.floors[column] != tile->heights[PSC_FLOOR][column] ||
                              all.closed[column] != tile->closed[column])
                   << column;
        tile->heights[PSC_FLOOR][column] = all.floors[column];
        tile->closed[column] = all.closed[column];
    }
    return changed;
}
