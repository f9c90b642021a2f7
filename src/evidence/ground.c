/* Keeps the ground's tiles, and has the stages redone wherever the volume has changed. */
#include "evidence/ground.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

/* A tile's window, and how near a tile's level a floor must be not to get a new one; in voxels. The
 * difference leaves room for a cell's plane, which must find the same tile for as long as it lasts.
 */
enum { WINDOW = 6, INNER_WINDOW = 3 };
enum { UNITS_A_VOXEL = 100, MOST_TILES_A_STACK = 1024 };

void psc_ground_start(psc_ground *ground, psc_evidence *plane, const psc_body *body, double margin,
                      double bluntness) {
    assert(body->ground && plane->dim == 2);
    double voxel = plane->voxel, gap = psc_min(PSC_FLOOR_GAP, psc_body_reach(body));
    *ground = (psc_ground){.plane = plane, .unit = voxel / UNITS_A_VOXEL, .window = WINDOW * voxel};
    psc_evidence_start(&ground->volume, 3, voxel, bluntness);
    ground->volume.watches_hits = true;
    /* Two planes that are within the tolerance of two storeys must differ by more than a step. */
    ground->stance =
        (psc_stance){.step = body->max_step,
                     .gradient = tan(body->max_slope),
                     .height = body->height,
                     .headroom = body->height + margin,
                     .tolerance = psc_min(body->max_step, (body->height - body->max_step) / 2),
                     .skin = psc_min(PSC_FLOOR_SKIN, body->height / 2),
                     .gap = (int)psc_min(gap / voxel + 1e-6, PSC_APRON)};
}

void psc_ground_release(psc_ground *ground) {
    psc_evidence_release(&ground->volume);
    free(ground->tiles.items);
    free(ground->changed.items);
    for (int stage = 0; stage < PSC_FLOOR_STAGES; stage++)
        free(ground->owed[stage].items);
}

size_t psc_ground_bytes(const psc_ground *ground) {
    return psc_evidence_bytes(&ground->volume) + PSC_ARRAY_BYTES(ground->tiles) +
           (PSC_FLOOR_STAGES + 1) * PSC_ARRAY_BYTES(ground->changed);
}

void psc_ground_anchor(psc_ground *ground) {
    ground->plane->origin[0] = ground->volume.origin[0];
    ground->plane->origin[1] = ground->volume.origin[1];
    ground->plane->anchored = ground->volume.anchored;
}

/* Visits a stack's tiles, oldest first: give the key of the first, and call until PSC_NO_BLOCK. */
static uint32_t next_tile(const psc_ground *ground, uint64_t *key) {
    uint32_t index = evidence_find(ground->plane, *key);
    *key += block_stride(2);
    return index < ground->tiles.count ? index : PSC_NO_BLOCK;
}

static uint32_t tile_within(const psc_ground *ground, uint64_t stack, double height, double reach) {
    uint32_t index;
    while ((index = next_tile(ground, &stack)) != PSC_NO_BLOCK &&
           !(fabs(ground->tiles.items[index].level - height) < reach))
        continue;
    return index;
}

uint32_t psc_ground_tile_at(const psc_ground *ground, uint64_t stack, double height) {
    return tile_within(ground, stack, height, ground->window);
}

psc_box psc_ground_tile_bounds(const psc_ground *ground, uint32_t index) {
    const psc_evidence *plane = ground->plane;
    double side = PSC_BLOCK_SIDE * plane->voxel;
    psc_box box = {{0}, {0}};
    for (int k = 0; k < 2; k++) {
        box.min[k] = plane->origin[k] + block_coordinate(plane->blocks.items[index].key, k) * side;
        box.max[k] = box.min[k] + side;
    }
    return box;
}

static void owe(psc_ground *ground, uint32_t index, psc_floor_stage stage) {
    psc_floor_tile *tile = &ground->tiles.items[index];
    psc_tile_list *owed = &ground->owed[stage];
    if (!(tile->owed >> stage & 1))
        owed->items[owed->count++] = index;
    tile->owed |= 1U << stage;
}

/* To the tiles of a stack whose windows meet some heights, m. */
static void owe_stack(psc_ground *ground, uint64_t stack, double low, double high,
                      psc_floor_stage stage) {
    for (uint32_t index; (index = next_tile(ground, &stack)) != PSC_NO_BLOCK;) {
        double level = ground->tiles.items[index].level;
        if (level + ground->window >= low && level - ground->window <= high)
            owe(ground, index, stage);
    }
}

static psc_status make_room_for_tile(psc_ground *ground) {
    size_t count = ground->tiles.count + 1;
    bool room = PSC_SNUG_ROOM(ground->tiles, count) && PSC_ROOM(ground->changed, count);
    for (int stage = 0; stage < PSC_FLOOR_STAGES; stage++)
        room = room && PSC_ROOM(ground->owed[stage], count);
    return room ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_ground_add_tile(psc_ground *ground, double level) {
    assert(ground->tiles.count < ground->plane->blocks.count);
    PSC_TRY(make_room_for_tile(ground));
    uint32_t index = (uint32_t)ground->tiles.count++;
    psc_floor_tile *tile = &ground->tiles.items[index];
    *tile = (psc_floor_tile){.level = level, .middle = level};
    for (int stage = 0; stage < PSC_FLOOR_STAGES; stage++) {
        for (int column = 0; column < PSC_TILE_COLUMNS; column++)
            tile->heights[stage][column] = PSC_NO_FLOOR;
        owe(ground, index, (psc_floor_stage)stage);
    }
    memset(tile->closed, 0xf, sizeof tile->closed);
    return PSC_OK;
}

static psc_status add_tiles_for(psc_ground *ground, uint64_t block) {
    double levels[PSC_BLOCK_SIDE];
    for (int i = 0, count = psc_floor_levels_in(ground, block, levels); i < count; i++) {
        uint64_t key = stack_of(block);
        if (tile_within(ground, key, levels[i], INNER_WINDOW * ground->volume.voxel) !=
            PSC_NO_BLOCK)
            continue;
        while (evidence_find(ground->plane, key) != PSC_NO_BLOCK)
            key += block_stride(2);
        if (block_coordinate(key, 2) >= MOST_TILES_A_STACK)
            continue;
        uint32_t index;
        PSC_TRY(make_room_for_tile(ground));
        PSC_TRY(psc_evidence_claim(ground->plane, key, &index));
        PSC_TRY(psc_ground_add_tile(ground, levels[i]));
    }
    return PSC_OK;
}

/* A block bears on the floors within it, on those that it is in the headroom of, and on gaps that
 * it lies just under. */
static psc_status take_block(psc_ground *ground, uint64_t key) {
    const psc_stance *stance = &ground->stance;
    double side = PSC_BLOCK_SIDE * ground->volume.voxel;
    double bottom = ground->volume.origin[2] + block_coordinate(key, 2) * side;
    for (int stage = 0; stage < PSC_FLOOR_STAGES; stage++)
        owe_stack(ground, stack_of(key), bottom - stance->headroom - ground->window,
                  bottom + side + stance->step + ground->volume.voxel, (psc_floor_stage)stage);
    PSC_TRY(add_tiles_for(ground, key - block_stride(2)));
    return add_tiles_for(ground, key);
}

static psc_status take_changes(psc_ground *ground) {
    psc_evidence *volume = &ground->volume;
    psc_status status = PSC_OK;
    size_t kept = 0;
    for (size_t i = 0; i < volume->changed.count; i++) {
        psc_block *block = &volume->blocks.items[volume->changed.items[i]];
        psc_status taken = take_block(ground, block->key);
        block->changed = taken != PSC_OK;
        if (taken != PSC_OK) {
            status = taken;
            volume->changed.items[kept++] = volume->changed.items[i];
        }
    }
    volume->changed.count = kept;
    return status;
}

/* The columns of a tile that are within some width of the side towards a neighbour. */
static uint64_t columns_towards(int dx, int dy, int width) {
    uint64_t row = dx == 0 ? 0xff : dx < 0 ? (1U << width) - 1 : 0xff & 0xff00U >> width;
    uint64_t rows = dy == 0 || width >= 8 ? UINT64_MAX
                    : dy < 0              ? ~(UINT64_MAX << 8 * width)
                                          : ~(UINT64_MAX >> 8 * width);
    return row * 0x0101010101010101U & rows;
}

/* The next stage is owed wherever it reads the columns that have changed. */
static void pass_on(psc_ground *ground, uint32_t index, uint64_t changed, psc_floor_stage next) {
    uint64_t stack = stack_of(ground->plane->blocks.items[index].key);
    double level = ground->tiles.items[index].level, reach = 2 * ground->window;
    int width = next == PSC_JOINED ? ground->stance.gap + !ground->stance.gap : PSC_APRON / 2;
    for (int dy = -1; dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++)
            if (changed & columns_towards(dx, dy, width))
                owe_stack(ground, stack + (uint64_t)dx + (uint64_t)dy * block_stride(1),
                          level - reach, level + reach, next);
}

static psc_status publish(psc_ground *ground, uint32_t index, uint64_t changed) {
    psc_floor_tile *tile = &ground->tiles.items[index];
    if (changed && !tile->changed)
        ground->changed.items[ground->changed.count++] = index;
    tile->changed |= changed;
    psc_open_block open;
    open.free[0] = open.hit[0] = 0;
    for (int column = 0; column < PSC_TILE_COLUMNS; column++)
        open.free[0] |= (uint64_t)(tile->closed[column] == 0) << column;
    return open.free[0] == evidence_free(ground->plane, index)[0]
               ? PSC_OK
               : psc_evidence_store(ground->plane, index, &open);
}

psc_status psc_ground_update(psc_ground *ground) {
    static uint64_t (*const stages[])(psc_ground *, uint32_t) = {
        psc_floor_find_returns, psc_floor_fill_gaps, psc_floor_find_room};
    psc_status status = take_changes(ground);
    for (int stage = 0; stage < PSC_FLOOR_STAGES; stage++) {
        psc_tile_list *owed = &ground->owed[stage];
        for (size_t i = 0; i < owed->count; i++) {
            uint32_t index = owed->items[i];
            uint64_t changed = stages[stage](ground, index);
            ground->tiles.items[index].owed &= ~(1U << stage);
            if (stage < PSC_FLOOR)
                pass_on(ground, index, changed, (psc_floor_stage)(stage + 1));
            else if (publish(ground, index, changed) != PSC_OK)
                status = PSC_OUT_OF_MEMORY;
        }
        owed->count = 0;
    }
    return status;
}

void psc_ground_forget_changes(psc_ground *ground) {
    for (size_t i = 0; i < ground->changed.count; i++)
        ground->tiles.items[ground->changed.items[i]].changed = 0;
    ground->changed.count = 0;
}

void psc_ground_renumber(psc_ground *ground, const uint32_t *new_indices) {
    size_t kept = 0;
    for (size_t i = 0; i < ground->tiles.count; i++)
        if (new_indices[i] != PSC_NO_BLOCK)
            ground->tiles.items[kept++] = ground->tiles.items[i];
    ground->tiles.count = kept;
    ground->changed.count =
        psc_renumber_blocks(ground->changed.items, ground->changed.count, new_indices);
}

/* A tile's own floors come first; then, of those on its storey, the nearest to its middle. */
static void gather_tile(const psc_ground *ground, const psc_floor_tile *own,
                        const psc_floor_tile *other, psc_floor_stage stage, const int low[2],
                        const int high[2], psc_floor_patch *patch) {
    const int window = WINDOW * UNITS_A_VOXEL;
    if (!(fabs(other->level - own->middle) < 2 * ground->window))
        return;
    int shift = (int)lrint((other->level - own->level) / ground->unit);
    int middle = (int)lrint((own->middle - own->level) / ground->unit);
    uint64_t feet = stage == PSC_SEEN ? other->feet : 0;
    uint64_t brinks = stage == PSC_SEEN ? other->brinks : 0;
    for (int y = low[1]; y < high[1]; y++)
        for (int x = low[0]; x < high[0]; x++) {
            int column = 8 * (y & 7) + (x & 7);
            int height = feet >> column & 1 ? PSC_FOOT : other->heights[stage][column];
            int16_t *held = &patch->at[y][x];
            int off = abs(height + shift - middle);
            if (is_floor(height) && (other == own || (off < window && off < abs(*held - middle))))
                *held = (int16_t)(brinks >> column & 1 ? PSC_BRINK : height + shift);
            else if (!is_floor(height) && *held == PSC_NO_FLOOR && abs(shift) < window)
                *held = (int16_t)height;
        }
}

void psc_ground_gather(const psc_ground *ground, uint32_t index, psc_floor_stage stage, int width,
                       psc_floor_patch *patch) {
    const int edges[4] = {PSC_APRON - width, PSC_APRON, 2 * PSC_APRON, 2 * PSC_APRON + width};
    uint64_t stack = stack_of(ground->plane->blocks.items[index].key);
    for (int y = edges[0]; y < edges[3]; y++)
        for (int x = 0; x < 3 * PSC_BLOCK_SIDE; x++)
            patch->at[y][x] = PSC_NO_FLOOR;
    for (int y = 0; y < 3; y++)
        for (int x = 0; x < 3; x++) {
            uint64_t key = stack + (uint64_t)(x - 1) + (uint64_t)(y - 1) * block_stride(1);
            for (uint32_t other; (other = next_tile(ground, &key)) != PSC_NO_BLOCK;)
                if (other != index)
                    gather_tile(ground, &ground->tiles.items[index], &ground->tiles.items[other],
                                stage, (int[2]){edges[x], edges[y]},
                                (int[2]){edges[x + 1], edges[y + 1]}, patch);
        }
    gather_tile(ground, &ground->tiles.items[index], &ground->tiles.items[index], stage,
                (int[2]){edges[1], edges[1]}, (int[2]){edges[2], edges[2]}, patch);
}

static void slice_tile(const psc_ground *ground, uint32_t index, const double floor[3],
                       double tolerance, psc_open_block *slice) {
    const psc_floor_tile *tile = &ground->tiles.items[index];
    psc_box bounds = psc_ground_tile_bounds(ground, index);
    /* The plane over the tile's level, in its units, from the middle of the first column. */
    double voxel = ground->plane->voxel, per_unit = 1 / ground->unit;
    double first = (floor[0] * (bounds.min[0] + voxel / 2) +
                    floor[1] * (bounds.min[1] + voxel / 2) + floor[2] - tile->level) *
                   per_unit;
    for (int column = 0; column < PSC_TILE_COLUMNS; column++) {
        double plane = first + (floor[0] * (column & 7) + floor[1] * (column >> 3)) * UNITS_A_VOXEL;
        uint8_t closed = tile->closed[column];
        if (closed == 0xf || fabs(tile->heights[PSC_FLOOR][column] - plane) > tolerance * per_unit)
            continue;
        *(closed ? slice->hit : slice->free) |= (uint64_t)1 << column;
        slice->hits[column] = (psc_hit){.octants = closed, .fine = true};
    }
}

void psc_ground_slice(const psc_ground *ground, uint64_t stack, const double floor[3],
                      double tolerance, psc_open_block *slice) {
    slice->free[0] = slice->hit[0] = 0;
    for (uint32_t index; (index = next_tile(ground, &stack)) != PSC_NO_BLOCK;)
        slice_tile(ground, index, floor, tolerance, slice);
    slice->free[0] &= ~slice->hit[0];
}
