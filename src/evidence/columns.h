/* A set of columns: squares of the plan, 32 voxels wide and of any height. They are the parts in
 * which evidence is made anew from its pieces, and in which it leaves memory. */
#ifndef PSC_EVIDENCE_COLUMNS_H
#define PSC_EVIDENCE_COLUMNS_H

#include "evidence/evidence.h"

enum { PSC_COLUMN_VOXELS = 32 };

typedef struct psc_columns {
    const psc_evidence *grid; /* whose voxels and origin they have */
    psc_evidence keys;        /* a column is in the set if its block here is full */
    size_t count;
} psc_columns;

psc_columns psc_columns_of(const psc_evidence *grid);
void psc_columns_release(psc_columns *columns);
psc_status psc_columns_add(psc_columns *columns, uint64_t column);
psc_status psc_columns_add_all(psc_columns *columns, const psc_columns *others);
void psc_columns_remove(psc_columns *columns, uint64_t column);
/* Adds those that a box meets; only if they are among some others, unless that is NULL.
 * PSC_INVALID_ARGUMENT if the box leaves the grid, or the set would be absurdly large. */
psc_status psc_columns_add_box(psc_columns *columns, const psc_box *box, const psc_columns *among);
bool psc_columns_meet(const psc_columns *columns, const psc_box *box);
/* Visits the set: start the cursor at 0. */
bool psc_columns_next(const psc_columns *columns, size_t *cursor, uint64_t *column);

/* Of a block of some evidence, whose voxels are the grid's or twice their size. */
static inline uint64_t column_of(const psc_columns *columns, const psc_evidence *evidence,
                                 uint64_t key) {
    int shift = evidence->voxel > columns->grid->voxel ? 1 : 2;
    return block_key(block_coordinate(key, 0) >> shift, block_coordinate(key, 1) >> shift, 0);
}

static inline bool columns_hold(const psc_columns *columns, uint64_t column) {
    uint32_t index = evidence_find(&columns->keys, column);
    return index != PSC_NO_BLOCK && columns->keys.blocks.items[index].full;
}

static inline bool columns_hold_block(const psc_columns *columns, const psc_evidence *evidence,
                                      uint64_t key) {
    return columns_hold(columns, column_of(columns, evidence, key));
}

/* Makes the evidence's blocks in the columns unknown, and lists them as changed. That list must
 * have room for every block that is not in it. */
void psc_evidence_wipe(psc_evidence *evidence, const psc_columns *columns);
/* Removes them. The rest keep their order. Writes each block's new index, or PSC_NO_BLOCK. */
void psc_evidence_drop(psc_evidence *evidence, const psc_columns *columns, uint32_t *new_indices);

#endif
