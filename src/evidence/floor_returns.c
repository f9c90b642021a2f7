/* The first stage of the ground: in each column, the lowest surface that has room over it. */
#include "evidence/ground.h"

#include "base/bits.h"

#include <string.h>

/* In voxels. Noise makes some returns of a camera's floor look upright, so a foot needs a second.
 */
#define FOOT_HEIGHT 3
/* So many hits in one layer of a block, with room over them, are a floor whatever they looked like.
 */
enum { SHEET = 24 };

/* The best candidate of a column so far, going up. */
typedef struct candidate {
    double height; /* m */
    psc_hit hit;
    uint8_t quarters;
    bool foot; /* it is part of something upright, which goes on just over it */
} candidate;

typedef struct search {
    const psc_ground *ground;
    uint32_t index;
    candidate columns[PSC_TILE_COLUMNS];
    double lowest[PSC_TILE_COLUMNS]; /* the most that its lowest return from above can be high, m */
    uint64_t found;
} search;

/* Evidence from before heights were kept does not say from where a hit was seen. */
static unsigned nearness_of(psc_hit hit) {
    return hit.top ? hit.nearness : 1;
}

static bool could_bear(psc_hit hit) {
    return hit.shape != PSC_SHAPE_SPECK && !hit.undermined;
}

/* A rough look puts the floor too high as often as too low. A return that a lean explains therefore
 * yields to a nearer look's beneath it, and is averaged with an equal's. */
static bool merge_lifted(candidate *held, const candidate *upper) {
    unsigned lower = nearness_of(held->hit), own = nearness_of(upper->hit);
    if (lower == 0 || lower < own || upper->height - held->height > hit_lift(upper->hit))
        return false;
    if (lower == own)
        held->height = (held->height + upper->height) / 2;
    held->quarters |= upper->quarters;
    return true;
}

/* A nearer look at about the same height takes the place of a rougher one. So does what lies on a
 * floor without room between, if that was seen from above itself.
 * Anything else only stands on it, or hangs over it. */
static bool takes_place(const psc_ground *ground, const candidate *held, const candidate *upper) {
    double rise = upper->height - held->height;
    bool next = rise < 1.5 * ground->volume.voxel;
    if (next && !held->foot && nearness_of(upper->hit) > nearness_of(held->hit))
        return true;
    if (hit_is_upright(upper->hit) || (rise >= ground->stance.height && !held->foot))
        return false;
    return nearness_of(upper->hit) > 0 || (nearness_of(held->hit) == 0 && next);
}

static void offer(search *find, unsigned column, const candidate *upper, bool suspect) {
    candidate *held = &find->columns[column];
    uint64_t bit = (uint64_t)1 << column;
    if (!(find->found & bit) ||
        (!merge_lifted(held, upper) && !suspect && takes_place(find->ground, held, upper)))
        *held = *upper;
    else if (!suspect && upper->height - held->height < FOOT_HEIGHT * find->ground->volume.voxel)
        held->foot |= hit_is_upright(held->hit) && hit_is_upright(upper->hit) &&
                      upper->height - held->height > find->ground->stance.step;
    find->found |= bit;
}

/* Only near looks count, as a lean of the pose lowers the returns of far ones. */
static void note_side(search *find, unsigned column, const candidate *one, double bottom) {
    double half = bottom + find->ground->volume.voxel / 2;
    bool low = !one->hit.pane && one->hit.octants & ~upper_octants(2);
    if (one->hit.nearness == PSC_NEAREST)
        find->lowest[column] =
            psc_min(find->lowest[column], low ? psc_min(half, one->height) : one->height);
}

/* Over space that beams have passed, a lone return is dust, and one from below an underside. */
static void search_block(search *find, uint64_t key) {
    const psc_ground *ground = find->ground;
    const psc_evidence *volume = &ground->volume;
    uint32_t index = evidence_find(volume, key);
    const uint64_t *hit = evidence_hit(volume, index), *free = evidence_free(volume, index);
    if (hit == psc_plane_empty)
        return;
    const psc_hit *record = evidence_hits(volume, index);
    uint64_t beneath = evidence_free(volume, evidence_find(volume, key - block_stride(2)))[7];
    double level = ground->tiles.items[find->index].level;
    for (int z = 0; z < PSC_BLOCK_SIDE; beneath = free[z++]) {
        double bottom =
            volume->origin[2] + (PSC_BLOCK_SIDE * block_coordinate(key, 2) + z) * volume->voxel;
        for (uint64_t rest = hit[z]; rest; rest &= rest - 1, record++) {
            uint64_t bit = rest & -rest;
            candidate one = {bottom + hit_top(*record) * volume->voxel, *record,
                             hit_quarters(*record), false};
            bool hangs = beneath & bit && (record->sightings == 0 || nearness_of(*record) == 0);
            if (!could_bear(*record) || hangs || !(fabs(one.height - level) < ground->window))
                continue;
            note_side(find, bits_first(rest), &one, bottom);
            offer(find, bits_first(rest), &one, free[z] & bit);
        }
    }
}

uint64_t psc_floor_find_returns(psc_ground *ground, uint32_t index) {
    psc_floor_tile *tile = &ground->tiles.items[index];
    uint64_t key = ground->plane->blocks.items[index].key, stack = stack_of(key);
    search find;
    find.ground = ground;
    find.index = index;
    find.found = 0;
    for (unsigned column = 0; column < PSC_TILE_COLUMNS; column++)
        find.lowest[column] = INFINITY;
    for (int32_t z = ground_layer(ground, tile->level - ground->window) >> 3;
         z <= ground_layer(ground, tile->level + ground->window) >> 3; z++)
        search_block(&find, stack + (uint64_t)z * block_stride(2));

    uint64_t changed = 0, feet = 0, brinks = 0;
    int sum = 0, count = 0;
    for (unsigned column = 0; column < PSC_TILE_COLUMNS; column++) {
        const candidate *best = &find.columns[column];
        bool owned = find.found >> column & 1 &&
                     (key == stack || psc_ground_tile_at(ground, stack, best->height) == index);
        int height = owned ? (int)lrint((best->height - tile->level) / ground->unit) : PSC_NO_FLOOR;
        bool foot = owned && best->foot;
        changed |= (uint64_t)(height != tile->heights[PSC_SEEN][column]) << column;
        feet |= (uint64_t)foot << column;
        brinks |= (uint64_t)(owned && best->height - find.lowest[column] > ground->stance.step)
                  << column;
        tile->heights[PSC_SEEN][column] = (int16_t)height;
        tile->returned[column] = owned ? best->quarters : 0;
        sum += owned && !foot ? height : 0;
        count += owned && !foot;
    }
    changed |= (feet ^ tile->feet) | (brinks ^ tile->brinks);
    tile->brinks = brinks;
    tile->feet = feet;
    tile->middle = tile->level + (count ? ground->unit * sum / count : 0);
    return changed;
}

int psc_floor_levels_in(const psc_ground *ground, uint64_t key, double levels[PSC_BLOCK_SIDE]) {
    const psc_evidence *volume = &ground->volume;
    uint32_t index = evidence_find(volume, key);
    const uint64_t *hit = evidence_hit(volume, index);
    if (hit == psc_plane_empty)
        return 0;
    uint64_t free[2 * PSC_BLOCK_SIDE];
    memcpy(free, evidence_free(volume, index), sizeof free / 2);
    memcpy(free + PSC_BLOCK_SIDE,
           evidence_free(volume, evidence_find(volume, key + block_stride(2))), sizeof free / 2);
    const psc_hit *records = evidence_hits(volume, index);
    int count = 0;
    size_t rank = 0;
    for (int z = 0; z < PSC_BLOCK_SIDE; rank += bits_count(hit[z++])) {
        uint64_t open = hit[z] & ~free[z] & (free[z + 1] | free[z + 2] | free[z + 3]);
        for (uint64_t rest = open; rest; rest &= rest - 1) {
            psc_hit record = records[rank + bits_count(hit[z] & ((rest & -rest) - 1))];
            if (!could_bear(record) || (hit_is_upright(record) && bits_count(open) < SHEET))
                continue;
            levels[count++] =
                volume->origin[2] +
                (PSC_BLOCK_SIDE * block_coordinate(key, 2) + z + hit_top(record)) * volume->voxel;
            break;
        }
    }
    return count;
}
