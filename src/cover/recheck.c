/* Keeps the cover true where the evidence is made anew, or leaves memory. */
#include "cover/cover.h"

#include "geometry/motion.h"

#include <stdlib.h>

psc_box psc_cover_ground_under(const psc_cover *cover, const psc_polytope *shape) {
    return box_grown(&shape->bounds,
                     cover->space->envelope.reach + 2 * PSC_BLOCK_SIDE * cover->evidence->voxel);
}

bool psc_cover_is_away(const psc_cover *cover, const psc_cell *cell) {
    psc_box box = psc_cover_ground_under(cover, cell->shape);
    return psc_columns_meet(cover->absent, &box);
}

void psc_cover_doubt(psc_cover *cover, const psc_columns *columns) {
    cover->repainted = true;
    for (size_t i = 0; i < cover->upkeep.count; i++) {
        psc_box box = psc_cover_ground_under(cover, psc_map_cell_at(cover->map, i)->shape);
        cover->upkeep.items[i].unchecked |= psc_columns_meet(columns, &box);
    }
    for (size_t i = 0; i < cover->coverage.tiles.count; i++) {
        psc_tile *tile = &cover->coverage.tiles.items[i];
        if (!columns_hold_block(columns, cover->evidence, cover->evidence->blocks.items[i].key))
            continue;
        coverage_set_usable(&cover->coverage, tile, 0);
        tile->tried = 0;
    }
}

static bool is_too_steep(const psc_cover *cover, const psc_polytope *shape) {
    const psc_ground *ground = cover->space->ground;
    return ground && hypot(shape->floor[0], shape->floor[1]) > ground->stance.gradient;
}

psc_status psc_cover_move_cell(psc_cover *cover, const psc_cell *cell, const psc_pose *motion) {
    psc_polytope *moved = NULL;
    psc_status status = psc_polytope_moved(cell->shape, motion, &moved);
    if (status == PSC_OK)
        status = is_too_steep(cover, moved) ? PSC_EMPTY
                                            : psc_cover_reshape_cell(cover, cell, moved, NULL);
    psc_polytope_destroy(moved);
    if (status != PSC_OK) {
        psc_cover_remove_cell(cover, cell);
        return status == PSC_EMPTY ? PSC_OK : status;
    }
    cover->upkeep.items[cell->index].unchecked = true;
    psc_cover_note_unbridged(cover, cell);
    return PSC_OK;
}

psc_status psc_cover_recount(psc_cover *cover, const psc_columns *columns) {
    PSC_TRY(psc_cover_extend(cover));
    const psc_block *blocks = cover->evidence->blocks.items;
    for (size_t i = 0; i < cover->coverage.tiles.count; i++) {
        psc_tile *tile = &cover->coverage.tiles.items[i];
        if (columns_hold_block(columns, cover->evidence, blocks[i].key))
            *tile = (psc_tile){tile->usable, tile->tried, {0}};
    }
    psc_footprint *footprint = &cover->footprint;
    for (size_t i = 0; i < cover->upkeep.count; i++) {
        const psc_polytope *shape = psc_map_cell_at(cover->map, i)->shape;
        if (!psc_columns_meet(columns, &shape->bounds))
            continue;
        PSC_TRY(psc_coverage_footprint(&cover->coverage, shape, footprint));
        size_t kept = 0;
        for (size_t j = 0; j < footprint->count; j++)
            if (columns_hold_block(columns, cover->evidence, blocks[footprint->items[j].index].key))
                footprint->items[kept++] = footprint->items[j];
        footprint->count = kept;
        psc_coverage_count(&cover->coverage, footprint, true);
    }
    return PSC_OK;
}

/* No obstacle is left within the cell's envelope, so one free point shows that all of it is. */
static bool lies_in_free_space(const psc_inflater *inflater, const psc_polytope *shape) {
    int32_t voxel[3];
    return psc_evidence_voxel_of(inflater->evidence, shape->centroid, voxel) &&
           psc_evidence_at(inflater->evidence, voxel) & 1;
}

static psc_status check_cell(psc_cover *cover, const psc_cell *cell) {
    psc_cutter *cutter = &cover->cutter;
    psc_cell_id id = cell->id;
    cover->upkeep.items[cell->index].unchecked = false;
    cutter->obstacles.count = 0;
    psc_status status = psc_cutter_list_all(cutter, cover->inflaters, cell->shape);
    if (status != PSC_OK || cutter->obstacles.count > 0)
        status = psc_cover_cut_cell(cover, cell, status);
    cell = psc_map_cell(cover->map, id);
    if (cell && !lies_in_free_space(cover->inflaters, cell->shape))
        psc_cover_remove_cell(cover, cell);
    return status;
}

psc_status psc_cover_check_cells(psc_cover *cover) {
    for (size_t i = cover->upkeep.count; i-- > 0;) {
        const psc_cell *cell = psc_map_cell_at(cover->map, i);
        if (cover->upkeep.items[i].unchecked && !psc_cover_is_away(cover, cell))
            PSC_TRY(check_cell(cover, cell));
    }
    return PSC_OK;
}

const psc_cell *psc_cover_first_unchecked(const psc_cover *cover) {
    for (size_t i = 0; i < cover->upkeep.count; i++)
        if (cover->upkeep.items[i].unchecked)
            return psc_map_cell_at(cover->map, i);
    return NULL;
}

void psc_cover_drop_unchecked(psc_cover *cover) {
    for (size_t i = cover->upkeep.count; i-- > 0;)
        if (cover->upkeep.items[i].unchecked)
            psc_cover_remove_cell(cover, psc_map_cell_at(cover->map, i));
}

void psc_cover_renumber(psc_cover *cover, const uint32_t *new_indices) {
    psc_coverage *coverage = &cover->coverage;
    size_t kept = 0;
    for (size_t i = 0; i < coverage->tiles.count; i++) {
        if (new_indices[i] == PSC_NO_BLOCK) {
            coverage_set_usable(coverage, &coverage->tiles.items[i], 0);
            continue;
        }
        cover->tile_notes.items[kept] = cover->tile_notes.items[i];
        coverage->tiles.items[kept++] = coverage->tiles.items[i];
    }
    coverage->tiles.count = cover->tile_notes.count = kept;
    cover->open_tiles.count =
        psc_renumber_blocks(cover->open_tiles.items, cover->open_tiles.count, new_indices);
}
