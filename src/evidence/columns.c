#include "evidence/columns.h"

#include <stdlib.h>

/* 40 square kilometres, at the usual voxel. */
enum { MOST_COLUMNS = 1 << 22 };

psc_columns psc_columns_of(const psc_evidence *grid) {
    return (psc_columns){.grid = grid};
}

void psc_columns_release(psc_columns *columns) {
    psc_evidence_release(&columns->keys);
    *columns = psc_columns_of(columns->grid);
}

psc_status psc_columns_add(psc_columns *columns, uint64_t column) {
    uint32_t index;
    if (columns->count >= MOST_COLUMNS)
        return PSC_INVALID_ARGUMENT;
    PSC_TRY(psc_evidence_claim(&columns->keys, column, &index));
    columns->count += !columns->keys.blocks.items[index].full;
    columns->keys.blocks.items[index].full = true;
    return PSC_OK;
}

psc_status psc_columns_add_all(psc_columns *columns, const psc_columns *others) {
    uint64_t column;
    for (size_t cursor = 0; psc_columns_next(others, &cursor, &column);)
        PSC_TRY(psc_columns_add(columns, column));
    return PSC_OK;
}

void psc_columns_remove(psc_columns *columns, uint64_t column) {
    if (!columns_hold(columns, column))
        return;
    columns->keys.blocks.items[evidence_find(&columns->keys, column)].full = false;
    if (--columns->count == 0)
        psc_evidence_forget(&columns->keys);
}

/* The first and last columns that a box meets along x and y. False if it leaves the grid, to which
 * they are then clipped. */
static bool span_of_box(const psc_columns *columns, const psc_box *box, int32_t low[2],
                        int32_t high[2]) {
    const psc_evidence *grid = columns->grid;
    const double most = (double)PSC_MAX_BLOCK * PSC_BLOCK_SIDE / PSC_COLUMN_VOXELS;
    double side = PSC_COLUMN_VOXELS * grid->voxel;
    bool within = true;
    for (int k = 0; k < 2; k++) {
        double first = floor((box->min[k] - grid->origin[k]) / side),
               last = floor((box->max[k] - grid->origin[k]) / side);
        within &= first >= -most && last <= most;
        low[k] = (int32_t)psc_clamp(first, -most, most);
        high[k] = (int32_t)psc_clamp(last, -most, most);
    }
    return within;
}

static bool span_holds(const int32_t low[2], const int32_t high[2], uint64_t column) {
    int32_t x = block_coordinate(column, 0), y = block_coordinate(column, 1);
    return x >= low[0] && x <= high[0] && y >= low[1] && y <= high[1];
}

/* Visits the columns of a set within a span: by the span or by the set, whichever is smaller. */
static bool next_within(const psc_columns *columns, const int32_t low[2], const int32_t high[2],
                        size_t *cursor, uint64_t *column) {
    if (high[0] < low[0] || high[1] < low[1])
        return false;
    size_t width = (size_t)(high[0] - low[0]) + 1, area = width * ((size_t)(high[1] - low[1]) + 1);
    if (area > columns->keys.blocks.count) {
        while (psc_columns_next(columns, cursor, column))
            if (span_holds(low, high, *column))
                return true;
        return false;
    }
    while (*cursor < area) {
        *column =
            block_key(low[0] + (int32_t)(*cursor % width), low[1] + (int32_t)(*cursor / width), 0);
        ++*cursor;
        if (columns_hold(columns, *column))
            return true;
    }
    return false;
}

psc_status psc_columns_add_box(psc_columns *columns, const psc_box *box, const psc_columns *among) {
    int32_t low[2], high[2];
    if (!span_of_box(columns, box, low, high) && !among)
        return PSC_INVALID_ARGUMENT;
    uint64_t column;
    for (size_t cursor = 0; among && next_within(among, low, high, &cursor, &column);)
        PSC_TRY(psc_columns_add(columns, column));
    for (int32_t y = low[1]; !among && y <= high[1]; y++)
        for (int32_t x = low[0]; x <= high[0]; x++)
            PSC_TRY(psc_columns_add(columns, block_key(x, y, 0)));
    return PSC_OK;
}

bool psc_columns_meet(const psc_columns *columns, const psc_box *box) {
    int32_t low[2], high[2];
    size_t cursor = 0;
    uint64_t column;
    if (columns->count == 0)
        return false;
    span_of_box(columns, box, low, high);
    return next_within(columns, low, high, &cursor, &column);
}

bool psc_columns_next(const psc_columns *columns, size_t *cursor, uint64_t *column) {
    while (*cursor < columns->keys.blocks.count) {
        const psc_block *block = &columns->keys.blocks.items[(*cursor)++];
        *column = block->key;
        if (block->full)
            return true;
    }
    return false;
}

void psc_evidence_wipe(psc_evidence *evidence, const psc_columns *columns) {
    for (uint32_t i = 0; i < evidence->blocks.count; i++) {
        psc_block *block = &evidence->blocks.items[i];
        if (!columns_hold_block(columns, evidence, block->key))
            continue;
        free(block->words);
        *block = (psc_block){.key = block->key, .changed = block->changed};
        block->unlisted = !block->changed;
        psc_evidence_list_change(evidence, i);
    }
}

void psc_evidence_drop(psc_evidence *evidence, const psc_columns *columns, uint32_t *new_indices) {
    uint32_t kept = 0;
    for (size_t i = 0; i < evidence->blocks.count; i++) {
        psc_block block = evidence->blocks.items[i];
        new_indices[i] = columns_hold_block(columns, evidence, block.key) ? PSC_NO_BLOCK : kept;
        if (new_indices[i] == PSC_NO_BLOCK)
            free(block.words);
        else
            evidence->blocks.items[kept++] = block;
    }
    evidence->blocks.count = kept;
    evidence->changed.count =
        psc_renumber_blocks(evidence->changed.items, evidence->changed.count, new_indices);
    psc_evidence_reindex(evidence);
}
