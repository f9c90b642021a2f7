/* Changes cells, and keeps the books that follow them: coverage, upkeep and the journal. */
#include "cover/cover.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

/* The lists of work have room for every cell, so that noting never fails. */
static psc_status make_room_for_cell(psc_cover *cover) {
    size_t count = cover->upkeep.count + 1;
    bool room = PSC_ROOM(cover->upkeep, count) && PSC_ROOM(cover->stale_cells, count) &&
                PSC_ROOM(cover->unbridged_cells, count);
    return room ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void psc_cover_note_stale(psc_cover *cover, const psc_cell *cell, uint32_t points) {
    psc_upkeep *upkeep = &cover->upkeep.items[cell->index];
    if (upkeep->stale == 0 && points > 0)
        cover->stale_cells.items[cover->stale_cells.count++] = cell->id;
    assert(cover->stale_cells.count <= cover->upkeep.count);
    upkeep->stale += upkeep->stale < UINT32_MAX / 2 ? points : 0;
}

void psc_cover_note_unbridged(psc_cover *cover, const psc_cell *cell) {
    psc_upkeep *upkeep = &cover->upkeep.items[cell->index];
    if (!upkeep->seek_bridges)
        cover->unbridged_cells.items[cover->unbridged_cells.count++] = cell->id;
    upkeep->seek_bridges = true;
}

void psc_cover_note_open(psc_cover *cover, uint32_t tile) {
    uint8_t *note = &cover->tile_notes.items[tile];
    if (!(*note & PSC_TILE_LISTED) && tile_open(&cover->coverage.tiles.items[tile]) &&
        PSC_PUSH(cover->open_tiles, tile))
        *note |= PSC_TILE_LISTED;
}

static void strike_out(psc_cell_id *ids, size_t *count, psc_cell_id id) {
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (ids[i] != id)
            ids[kept++] = ids[i];
    *count = kept;
}

void psc_cover_note_grown(psc_cover *cover, const psc_cell *cell) {
    if (cover->upkeep.items[cell->index].stale)
        strike_out(cover->stale_cells.items, &cover->stale_cells.count, cell->id);
    cover->upkeep.items[cell->index].stale = 0;
}

void psc_cover_note_bridged(psc_cover *cover, const psc_cell *cell) {
    if (cover->upkeep.items[cell->index].seek_bridges)
        strike_out(cover->unbridged_cells.items, &cover->unbridged_cells.count, cell->id);
    cover->upkeep.items[cell->index].seek_bridges = false;
}

/* The scratch footprint has held every cell's, so finding one again needs no memory. */
static void uncover(psc_cover *cover, const psc_polytope *shape) {
    psc_coverage_footprint(&cover->coverage, shape, &cover->footprint);
    psc_coverage_count(&cover->coverage, &cover->footprint, false);
    psc_trail_loosen(&cover->trail, &shape->bounds, true);
}

static void note_footprint_open(psc_cover *cover) {
    for (size_t i = 0; i < cover->footprint.count; i++)
        psc_cover_note_open(cover, cover->footprint.items[i].index);
}

static psc_status prepare_footprint(psc_cover *cover, const psc_polytope *shape,
                                    const psc_footprint **footprint) {
    if (!*footprint) {
        PSC_TRY(psc_coverage_footprint(&cover->coverage, shape, &cover->new_footprint));
        *footprint = &cover->new_footprint;
    }
    return PSC_ROOM(cover->footprint, (*footprint)->count) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_cover_insert_cell(psc_cover *cover, psc_cell_id id, const psc_polytope *shape,
                                 const psc_footprint *footprint) {
    PSC_TRY(make_room_for_cell(cover));
    PSC_TRY(prepare_footprint(cover, shape, &footprint));
    PSC_TRY(psc_map_insert_cell(cover->map, id, shape));
    const psc_cell *cell = psc_map_cell(cover->map, id);
    assert(cell->index == cover->upkeep.count);
    cover->upkeep.items[cover->upkeep.count++] = (psc_upkeep){0};
    psc_coverage_count(&cover->coverage, footprint, true);
    psc_journal_note(&cover->journal, cell, 1);
    return PSC_OK;
}

psc_status psc_cover_reshape_cell(psc_cover *cover, const psc_cell *cell, const psc_polytope *shape,
                                  const psc_footprint *footprint) {
    PSC_TRY(prepare_footprint(cover, shape, &footprint));
    psc_box before = cell->shape->bounds;
    PSC_TRY(psc_coverage_footprint(&cover->coverage, cell->shape, &cover->footprint));
    size_t events = cover->journal.events.count;
    psc_journal_note(&cover->journal, cell, -1);
    psc_status status = psc_map_replace_cell(cover->map, cell->id, shape);
    if (status != PSC_OK) {
        cover->journal.events.count = events;
        return status;
    }
    psc_journal_note(&cover->journal, cell, 1);
    psc_coverage_count(&cover->coverage, &cover->footprint, false);
    psc_coverage_count(&cover->coverage, footprint, true);
    psc_trail_loosen(&cover->trail, &before, true);
    note_footprint_open(cover);
    return PSC_OK;
}

void psc_cover_remove_cell(psc_cover *cover, const psc_cell *cell) {
    psc_journal_note(&cover->journal, cell, -1);
    uncover(cover, cell->shape);
    note_footprint_open(cover);
    psc_cover_note_grown(cover, cell);
    psc_cover_note_bridged(cover, cell);
    assert(cell->index < cover->upkeep.count);
    psc_upkeep *own = cover->upkeep.items + cell->index;
    memmove(own, own + 1, (--cover->upkeep.count - cell->index) * sizeof *own);
    psc_map_remove_cell(cover->map, cell->id);
}

/* Ids rise with the index. */
psc_cell_id psc_cover_id_from(const psc_cover *cover, psc_cell_id id) {
    size_t low = 0, count = psc_map_cell_count(cover->map);
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (psc_map_cell_at(cover->map, middle)->id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < count ? psc_map_cell_at(cover->map, low)->id : PSC_NO_CELL;
}

psc_status psc_cover_find_nearby(psc_cover *cover, const psc_box *box, double gap) {
    psc_cell_list *nearby = &cover->nearby;
    psc_box_walk walk;
    nearby->count = 0;
    psc_map_walk(cover->map, box->min, box->max, gap, &walk);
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

uint32_t psc_cover_mark_around(psc_cover *cover, const psc_cell *from, const psc_cell *without,
                               size_t hops) {
    psc_cell_list *reached = &cover->reached;
    if (!PSC_ROOM(*reached, cover->upkeep.count))
        return 0;
    if (++cover->mark == 0) {
        for (size_t i = 0; i < cover->upkeep.count; i++)
            cover->upkeep.items[i].mark = 0;
        cover->mark = 1;
    }
    reached->items[0] = from;
    reached->count = 1;
    cover->upkeep.items[from->index].mark = cover->mark;
    for (size_t next = 0; hops > 0 && next < reached->count; hops--)
        for (size_t end = reached->count; next < end; next++) {
            const psc_cell *cell = reached->items[next];
            for (size_t i = 0; i < cell->edge_count; i++) {
                const psc_cell *other = map_across(cell, cell->edges[i]);
                uint32_t *mark = &cover->upkeep.items[other->index].mark;
                if (*mark == cover->mark || other == without ||
                    cell->edges[i]->clearance < PSC_PASSABLE)
                    continue;
                *mark = cover->mark;
                reached->items[reached->count++] = other;
            }
        }
    return cover->mark;
}

/* Tells the cells beside a tile that it has new uncovered points. */
static psc_status note_gain(psc_cover *cover, uint32_t index, uint64_t gained) {
    const psc_coverage *coverage = &cover->coverage;
    double position[3], near = 1.5 * PSC_BLOCK_SIDE * cover->evidence->voxel;
    int32_t point[3];
    coverage_point(coverage, cover->evidence->blocks.items[index].key, bits_first(gained), point);
    psc_coverage_place(coverage, point, position);
    psc_box box = box_around(position, 1);
    PSC_TRY(psc_cover_find_nearby(cover, &box, near));
    for (size_t i = 0; i < cover->nearby.count; i++) {
        const psc_cell *cell = cover->nearby.items[i];
        if (psc_polytope_excess(cell->shape, position) > near / 2 ||
            !psc_map_on_level(cover->map, cell->shape, position))
            continue;
        psc_cover_note_stale(cover, cell, bits_count(gained));
        psc_cover_note_unbridged(cover, cell);
    }
    return PSC_OK;
}

psc_status psc_cover_extend(psc_cover *cover) {
    size_t count = cover->evidence->blocks.count;
    if (!PSC_SNUG_ROOM(cover->tile_notes, count))
        return PSC_OUT_OF_MEMORY;
    while (cover->tile_notes.count < count)
        cover->tile_notes.items[cover->tile_notes.count++] = 0;
    return psc_coverage_extend(&cover->coverage);
}

psc_status psc_cover_refresh(psc_cover *cover) {
    psc_coverage *coverage = &cover->coverage;
    PSC_TRY(psc_cover_extend(cover));
    PSC_TRY(psc_coverage_refresh(coverage, cover->evidence, cover->pool));
    psc_status status = PSC_OK;
    for (size_t i = 0; i < coverage->refreshed.count; i++) {
        const psc_refreshed *fresh = &coverage->refreshed.items[i];
        psc_tile *tile = &coverage->tiles.items[fresh->index];
        uint64_t gained = fresh->usable & ~tile->usable & ~tile_covered(tile);
        coverage_set_usable(coverage, tile, fresh->usable);
        if (!gained)
            continue;
        uint8_t *note = &cover->tile_notes.items[fresh->index];
        unsigned sum = (*note & PSC_TILE_GAINED) + bits_count(gained);
        *note = (uint8_t)((*note & ~PSC_TILE_GAINED) | (sum < PSC_RETRY_GAIN ? sum : 0));
        if (sum >= PSC_RETRY_GAIN)
            tile->tried = 0;
        psc_cover_note_open(cover, fresh->index);
        if (status == PSC_OK)
            status = note_gain(cover, fresh->index, gained);
    }
    return status;
}
