/* The second stage of the ground: the floor goes on between returns that are near each other,
 * unless beams have passed under it there, or have gone down to its side. */
#include "evidence/ground.h"

#include "evidence/floor_marks.h"

/* The height on the line between the nearest floors on both sides, along one direction; or
 * PSC_NO_FLOOR. A step between them could hide a kerb, so they must agree. */
static int height_between(const psc_ground *ground, const psc_floor_patch *patch, int x, int y,
                          const int along[2]) {
    int ends[2], steps[2] = {0}, widest = ground->stance.gap;
    double stride = along[0] && along[1] ? sqrt(2) : 1;
    for (int side = 0, sign = -1; side < 2; side++, sign = 1) {
        do {
            if ((++steps[side] + steps[!side] - side) * stride > widest)
                return PSC_NO_FLOOR;
            ends[side] =
                patch->at[y + sign * steps[side] * along[1]][x + sign * steps[side] * along[0]];
            if (ends[side] == PSC_BRINK)
                return PSC_NO_FLOOR;
        } while (!is_floor(ends[side]));
    }
    int span = steps[0] + steps[1];
    double rise = ground->stance.gradient * span * stride * ground->volume.voxel;
    if (fabs((ends[1] - ends[0]) * ground->unit) > psc_max(ground->stance.step, rise))
        return PSC_NO_FLOOR;
    return ends[0] + (ends[1] - ends[0]) * steps[0] / span;
}

/* By a floor that has proved to be missing; or by the first voxel whose sample lies more than a
 * step under the floor, wherever a beam passed it. */
static bool is_hollow(const psc_ground *ground, uint64_t key, unsigned column, double height) {
    const psc_evidence *volume = &ground->volume;
    double under = height - ground->stance.step - PSC_PIERCING * volume->voxel, centre[3];
    int32_t voxel[3];
    voxel_from_place(key, column, voxel);
    voxel[2] = ground_layer(ground, under);
    voxel_centre(volume, voxel, centre);
    if (psc_evidence_is_undermined(volume, (double[3]){centre[0], centre[1], height}))
        return true;
    bool high = volume->sampled && sample_octant(voxel_place(voxel)) & 4;
    voxel[2] -= centre[2] + (high ? 0.25 : -0.25) * volume->voxel > under;
    return psc_evidence_at(volume, voxel) & 1;
}

static int fill(const psc_ground *ground, uint32_t index, const psc_floor_patch *patch,
                unsigned column) {
    static const int directions[4][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    int x = PSC_APRON + (int)(column & 7), y = PSC_APRON + (int)(column >> 3),
        height = PSC_NO_FLOOR;
    if (is_floor(patch->at[y][x]) || patch->at[y][x] == PSC_BRINK)
        return PSC_NO_FLOOR; /* another tile of the stack has it */
    for (int i = 0; i < 4 && height == PSC_NO_FLOOR; i++)
        height = height_between(ground, patch, x, y, directions[i]);
    if (height == PSC_NO_FLOOR)
        return height;
    uint64_t key = ground->plane->blocks.items[index].key;
    double world = ground->tiles.items[index].level + height * ground->unit;
    bool owned = psc_ground_tile_at(ground, stack_of(key), world) == index;
    return owned && !is_hollow(ground, key, column, world) ? height : PSC_NO_FLOOR;
}

/* Whether a column without a floor is known to be a drop from a floor beside it. */
static bool is_drop(const psc_ground *ground, uint32_t index, const psc_floor_patch *patch,
                    unsigned column) {
    int x = PSC_APRON + (int)(column & 7), y = PSC_APRON + (int)(column >> 3);
    int beside = PSC_NO_FLOOR;
    for (int i = 0; i < 9 && !is_floor(beside); i++)
        beside = patch->at[y + i / 3 - 1][x + i % 3 - 1];
    return patch->at[y][x] == PSC_NO_FLOOR && is_floor(beside) &&
           is_hollow(ground, ground->plane->blocks.items[index].key, column,
                     ground->tiles.items[index].level + beside * ground->unit);
}

/* What seems a foot between two floors may be the top of a face that is under them. But in the
 * corner of a pit it is a foot, and the pit's floor shows close by, over a step further down. */
static bool is_in_pit(const psc_ground *ground, const psc_floor_patch *patch, unsigned column,
                      int filled) {
    int x = PSC_APRON + (int)(column & 7), y = PSC_APRON + (int)(column >> 3);
    int reach = ground->stance.gap < 2 ? 1 : 2;
    double drop = (ground->stance.step + ground->volume.voxel) / ground->unit;
    bool pit = false;
    for (int dy = -reach; dy <= reach; dy++)
        for (int dx = -reach; dx <= reach; dx++)
            pit |= is_floor(patch->at[y + dy][x + dx]) && filled - patch->at[y + dy][x + dx] > drop;
    return pit;
}

uint64_t psc_floor_fill_gaps(psc_ground *ground, uint32_t index) {
    psc_floor_tile *tile = &ground->tiles.items[index];
    psc_floor_patch patch;
    bool gathered = false;
    uint64_t changed = 0;
    for (unsigned column = 0; column < PSC_TILE_COLUMNS; column++) {
        bool foot = tile->feet >> column & 1;
        int height = tile->heights[PSC_SEEN][column];
        if (foot || height == PSC_NO_FLOOR) {
            if (!gathered)
                psc_ground_gather(ground, index, PSC_SEEN, ground->stance.gap + !ground->stance.gap,
                                  &patch);
            gathered = true;
            height = fill(ground, index, &patch, column);
            if (foot && (height == PSC_NO_FLOOR || is_in_pit(ground, &patch, column, height)))
                height = PSC_FOOT;
            if (height == PSC_NO_FLOOR && is_drop(ground, index, &patch, column))
                height = PSC_BRINK;
        }
        changed |= (uint64_t)(height != tile->heights[PSC_JOINED][column]) << column;
        tile->heights[PSC_JOINED][column] = (int16_t)height;
    }
    return changed;
}
