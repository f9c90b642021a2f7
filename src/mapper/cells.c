/* Changes cells, and keeps the books that follow them: coverage, upkeep and the journal. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

/* Points that a tile must gain before seeds that failed in it are tried again. */
enum { RETRY_GAIN = 10 };

/* The lists of work have room for every cell, so that noting never fails. */
static psc_status make_room_for_cell(psc_mapper *mapper) {
    size_t count = mapper->upkeep.count + 1;
    bool room = PSC_ROOM(mapper->upkeep, count) && PSC_ROOM(mapper->stale_cells, count) &&
                PSC_ROOM(mapper->unbridged_cells, count);
    return room ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void psc_mapper_note_stale(psc_mapper *mapper, const psc_cell *cell, uint32_t points) {
    psc_upkeep *upkeep = &mapper->upkeep.items[cell->index];
    if (upkeep->stale == 0 && points > 0)
        mapper->stale_cells.items[mapper->stale_cells.count++] = cell->id;
    upkeep->stale += upkeep->stale < UINT32_MAX / 2 ? points : 0;
}

void psc_mapper_note_unbridged(psc_mapper *mapper, const psc_cell *cell) {
    psc_upkeep *upkeep = &mapper->upkeep.items[cell->index];
    if (!upkeep->seek_bridges)
        mapper->unbridged_cells.items[mapper->unbridged_cells.count++] = cell->id;
    upkeep->seek_bridges = true;
}

void psc_mapper_note_open(psc_mapper *mapper, uint32_t tile) {
    uint8_t *note = &mapper->tile_notes.items[tile];
    if (!(*note & PSC_TILE_LISTED) && tile_open(&mapper->lattice.tiles.items[tile]) &&
        PSC_PUSH(mapper->open_tiles, tile))
        *note |= PSC_TILE_LISTED;
}

static void strike_out(psc_cell_id *ids, size_t *count, psc_cell_id id) {
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (ids[i] != id)
            ids[kept++] = ids[i];
    *count = kept;
}

void psc_mapper_note_grown(psc_mapper *mapper, const psc_cell *cell) {
    if (mapper->upkeep.items[cell->index].stale)
        strike_out(mapper->stale_cells.items, &mapper->stale_cells.count, cell->id);
    mapper->upkeep.items[cell->index].stale = 0;
}

void psc_mapper_note_bridged(psc_mapper *mapper, const psc_cell *cell) {
    if (mapper->upkeep.items[cell->index].seek_bridges)
        strike_out(mapper->unbridged_cells.items, &mapper->unbridged_cells.count, cell->id);
    mapper->upkeep.items[cell->index].seek_bridges = false;
}

/* The scratch footprint has held every cell's, so finding one again needs no memory. */
static void uncover(psc_mapper *mapper, const psc_polytope *shape) {
    psc_lattice_footprint(&mapper->lattice, shape, &mapper->footprint);
    psc_lattice_count(&mapper->lattice, &mapper->footprint, false);
    psc_trail_loosen(&mapper->trail, &shape->bounds, true);
}

static void note_footprint_open(psc_mapper *mapper) {
    for (size_t i = 0; i < mapper->footprint.count; i++)
        psc_mapper_note_open(mapper, mapper->footprint.items[i].index);
}

static psc_status prepare_footprint(psc_mapper *mapper, const psc_polytope *shape,
                                    const psc_footprint **footprint) {
    if (!*footprint) {
        PSC_TRY(psc_lattice_footprint(&mapper->lattice, shape, &mapper->new_footprint));
        *footprint = &mapper->new_footprint;
    }
    return PSC_ROOM(mapper->footprint, (*footprint)->count) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_mapper_insert_cell(psc_mapper *mapper, psc_cell_id id, const psc_polytope *shape,
                                  const psc_footprint *footprint) {
    PSC_TRY(make_room_for_cell(mapper));
    PSC_TRY(prepare_footprint(mapper, shape, &footprint));
    PSC_TRY(psc_map_insert_cell(mapper->map, id, shape));
    const psc_cell *cell = psc_map_cell(mapper->map, id);
    mapper->upkeep.items[mapper->upkeep.count++] = (psc_upkeep){0};
    psc_lattice_count(&mapper->lattice, footprint, true);
    psc_journal_note(&mapper->journal, cell, 1);
    return PSC_OK;
}

psc_status psc_mapper_reshape_cell(psc_mapper *mapper, const psc_cell *cell,
                                   const psc_polytope *shape, const psc_footprint *footprint) {
    PSC_TRY(prepare_footprint(mapper, shape, &footprint));
    psc_box before = cell->shape->bounds;
    PSC_TRY(psc_lattice_footprint(&mapper->lattice, cell->shape, &mapper->footprint));
    size_t events = mapper->journal.events.count;
    psc_journal_note(&mapper->journal, cell, -1);
    psc_status status = psc_map_replace_cell(mapper->map, cell->id, shape);
    if (status != PSC_OK) {
        mapper->journal.events.count = events;
        return status;
    }
    psc_journal_note(&mapper->journal, cell, 1);
    psc_lattice_count(&mapper->lattice, &mapper->footprint, false);
    psc_lattice_count(&mapper->lattice, footprint, true);
    psc_trail_loosen(&mapper->trail, &before, true);
    note_footprint_open(mapper);
    return PSC_OK;
}

void psc_mapper_remove_cell(psc_mapper *mapper, const psc_cell *cell) {
    psc_journal_note(&mapper->journal, cell, -1);
    uncover(mapper, cell->shape);
    note_footprint_open(mapper);
    psc_mapper_note_grown(mapper, cell);
    psc_mapper_note_bridged(mapper, cell);
    psc_upkeep *own = mapper->upkeep.items + cell->index;
    memmove(own, own + 1, (--mapper->upkeep.count - cell->index) * sizeof *own);
    psc_map_remove_cell(mapper->map, cell->id);
}

psc_status psc_mapper_find_nearby(psc_mapper *mapper, const psc_box *box, double gap) {
    psc_cell_list *nearby = &mapper->nearby;
    psc_box_walk walk;
    nearby->count = 0;
    psc_map_walk(mapper->map, box->min, box->max, gap, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        if (!PSC_ROOM(*nearby, nearby->count + 1))
            return PSC_OUT_OF_MEMORY;
        size_t at = nearby->count++;
        for (; at > 0 && nearby->items[at - 1]->id > cell->id; at--)
            nearby->items[at] = nearby->items[at - 1];
        nearby->items[at] = cell;
    }
    return PSC_OK;
}

uint32_t psc_mapper_mark_around(psc_mapper *mapper, const psc_cell *from, const psc_cell *without,
                                size_t hops) {
    psc_cell_list *reached = &mapper->reached;
    if (!PSC_ROOM(*reached, mapper->upkeep.count))
        return 0;
    if (++mapper->mark == 0) {
        for (size_t i = 0; i < mapper->upkeep.count; i++)
            mapper->upkeep.items[i].mark = 0;
        mapper->mark = 1;
    }
    reached->items[0] = from;
    reached->count = 1;
    mapper->upkeep.items[from->index].mark = mapper->mark;
    for (size_t next = 0; hops > 0 && next < reached->count; hops--)
        for (size_t end = reached->count; next < end; next++) {
            const psc_cell *cell = reached->items[next];
            for (size_t i = 0; i < cell->edge_count; i++) {
                const psc_cell *other = map_across(cell, cell->edges[i]);
                uint32_t *mark = &mapper->upkeep.items[other->index].mark;
                if (*mark == mapper->mark || other == without ||
                    cell->edges[i]->clearance < PSC_PASSABLE)
                    continue;
                *mark = mapper->mark;
                reached->items[reached->count++] = other;
            }
        }
    return mapper->mark;
}

/* Tells the cells beside a tile that it has new uncovered points. */
static psc_status note_gain(psc_mapper *mapper, uint32_t index, uint64_t gained) {
    const psc_lattice *lattice = &mapper->lattice;
    double position[3], near = 1.5 * PSC_BLOCK_SIDE * mapper->evidence.voxel;
    int32_t point[3];
    lattice_point(lattice, mapper->evidence.blocks.items[index].key, bits_first(gained), point);
    lattice_position(lattice, point, position);
    psc_box box = box_around(position, 1);
    PSC_TRY(psc_mapper_find_nearby(mapper, &box, near));
    for (size_t i = 0; i < mapper->nearby.count; i++) {
        const psc_cell *cell = mapper->nearby.items[i];
        if (psc_polytope_excess(cell->shape, position) > near / 2)
            continue;
        psc_mapper_note_stale(mapper, cell, bits_count(gained));
        psc_mapper_note_unbridged(mapper, cell);
    }
    return PSC_OK;
}

psc_status psc_mapper_extend(psc_mapper *mapper) {
    size_t count = mapper->evidence.blocks.count;
    if (!PSC_SNUG_ROOM(mapper->tile_notes, count))
        return PSC_OUT_OF_MEMORY;
    while (mapper->tile_notes.count < count)
        mapper->tile_notes.items[mapper->tile_notes.count++] = 0;
    return psc_lattice_extend(&mapper->lattice);
}

psc_status psc_mapper_refresh(psc_mapper *mapper) {
    psc_lattice *lattice = &mapper->lattice;
    PSC_TRY(psc_mapper_extend(mapper));
    PSC_TRY(psc_lattice_refresh(lattice, &mapper->evidence, mapper->pool));
    psc_status status = PSC_OK;
    for (size_t i = 0; i < lattice->refreshed.count; i++) {
        const psc_refreshed *fresh = &lattice->refreshed.items[i];
        psc_tile *tile = &lattice->tiles.items[fresh->index];
        uint64_t gained = fresh->usable & ~tile->usable & ~tile_covered(tile);
        lattice_set_usable(lattice, tile, fresh->usable);
        if (!gained)
            continue;
        uint8_t *note = &mapper->tile_notes.items[fresh->index];
        unsigned sum = (*note & PSC_TILE_GAINED) + bits_count(gained);
        *note = (uint8_t)((*note & ~PSC_TILE_GAINED) | (sum < RETRY_GAIN ? sum : 0));
        if (sum >= RETRY_GAIN)
            tile->tried = 0;
        psc_mapper_note_open(mapper, fresh->index);
        if (status == PSC_OK)
            status = note_gain(mapper, fresh->index, gained);
    }
    return status;
}
