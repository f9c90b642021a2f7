/* Keeps a mapper within its limit of memory. */
#include "mapper/mapper.h"

#include <stdlib.h>

/* It is trimmed at this share of the limit, which leaves room for the allocator and for a copy of
 * the map; but only once it has grown by the second share since it was last trimmed. */
#define TRIM_AT 0.5
#define LEAST_GROWTH 0.05
/* Evidence stays this many ranges round the robot. */
#define KEPT_RANGES 3.0

void psc_storage_defaults(psc_storage *storage, size_t size) {
    const psc_storage defaults = {0};
    psc_options_give(storage, size, &defaults, sizeof defaults);
}

static size_t bytes_of(const psc_mapper *mapper) {
    size_t held, workspace;
    psc_mapper_memory(mapper, &held, &workspace);
    return held + workspace;
}

/* The columns of the open piece stay, since it cannot be sealed without them. */
static psc_status find_kept(const psc_mapper *mapper, const psc_box *box, psc_columns *kept) {
    const psc_pieces *pieces = &mapper->pieces;
    psc_box robot = box_around(mapper->cover.robot, 1);
    robot = box_grown(&robot, KEPT_RANGES * mapper_range(mapper));
    PSC_TRY(psc_columns_add_box(kept, &robot, NULL));
    PSC_TRY(psc_columns_add_box(kept, box, NULL));
    for (int i = 0; i < PSC_GRIDS; i++) {
        const psc_evidence *keys = &pieces->sketches[i].keys;
        for (size_t j = 0; j < keys->blocks.count; j++)
            PSC_TRY(psc_columns_add(
                kept, column_of(kept, pieces->store.grids[i], keys->blocks.items[j].key)));
    }
    return PSC_OK;
}

/* Those that are absent already, and that of every block unless it is kept. */
static psc_status mark_far(psc_mapper *mapper, const psc_columns *kept, psc_columns *absent) {
    PSC_TRY(psc_columns_add_all(absent, &mapper->pieces.absent));
    for (int i = 0; i < PSC_GRIDS; i++) {
        const psc_evidence *grid = mapper->pieces.store.grids[i];
        for (size_t j = 0; j < grid->blocks.count; j++) {
            uint64_t column = column_of(kept, grid, grid->blocks.items[j].key);
            if (!columns_hold(kept, column))
                PSC_TRY(psc_columns_add(absent, column));
        }
    }
    return PSC_OK;
}

static psc_status drop_blocks(psc_mapper *mapper, const psc_columns *absent) {
    psc_evidence *others[2] = {&mapper->band.volume, &mapper->ground.volume};
    size_t most = mapper->evidence.blocks.count + others[0]->blocks.count + others[1]->blocks.count;
    uint32_t *new_indices = malloc((most + 1) * sizeof *new_indices);
    if (!new_indices)
        return PSC_OUT_OF_MEMORY;
    for (int i = 0; i < 2; i++)
        psc_evidence_drop(others[i], absent, new_indices);
    psc_evidence_drop(&mapper->evidence, absent, new_indices);
    psc_cover_renumber(&mapper->cover, new_indices);
    psc_ground_renumber(&mapper->ground, new_indices);
    free(new_indices);
    return PSC_OK;
}

static psc_status drop_far(psc_mapper *mapper, const psc_box *box) {
    psc_columns kept = psc_columns_of(mapper_seen(mapper)), absent = kept;
    psc_status status = find_kept(mapper, box, &kept);
    if (status == PSC_OK)
        status = mark_far(mapper, &kept, &absent);
    if (status == PSC_OK)
        status = drop_blocks(mapper, &absent);
    if (status == PSC_OK) {
        psc_columns before = mapper->pieces.absent;
        mapper->pieces.absent = absent;
        absent = before;
    }
    psc_columns_release(&kept);
    psc_columns_release(&absent);
    return status;
}

psc_status psc_pieces_trim(psc_mapper *mapper, const psc_box *kept) {
    psc_pieces *pieces = &mapper->pieces;
    if (!pieces->limit || bytes_of(mapper) < pieces->next_trim)
        return PSC_OK;
    for (size_t i = 0; i < pieces->store.list.count; i++)
        PSC_TRY(psc_store_spill(&pieces->store, &pieces->store.list.items[i]));
    /* Cells cannot grow once their evidence has gone. */
    if (!psc_cover_first_unchecked(&mapper->cover))
        PSC_TRY(psc_cover_settle(&mapper->cover));
    PSC_TRY(drop_far(mapper, kept));
    double limit = (double)pieces->limit;
    pieces->next_trim =
        (size_t)psc_max(TRIM_AT * limit, (double)bytes_of(mapper) + LEAST_GROWTH * limit);
    return PSC_OK;
}

psc_status psc_pieces_set_storage(psc_mapper *mapper, const psc_storage *given, psc_error *error) {
    psc_storage storage = {.size = sizeof storage};
    if (!psc_options_take(&storage, sizeof storage, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the storage was not filled by psc_storage_defaults");
    if (storage.limit) {
        PSC_TRY(psc_pieces_require(mapper, error));
        PSC_TRY(psc_store_open_file(&mapper->pieces.store, storage.folder, error));
    }
    mapper->pieces.limit = storage.limit;
    mapper->pieces.next_trim = (size_t)(TRIM_AT * (double)storage.limit);
    return PSC_OK;
}

psc_status psc_mapper_limit_memory(psc_mapper *mapper, const psc_storage *storage,
                                   psc_error *error) {
    PSC_TRY(psc_pieces_require(mapper, error));
    PSC_TRY(psc_pieces_set_storage(mapper, storage, error));
    psc_box here = box_around(mapper->cover.robot, 1);
    psc_mapper_begin(mapper);
    psc_status status = mapper->pieces.limit ? psc_pieces_trim(mapper, &here)
                                             : psc_pieces_load(mapper, &psc_everywhere);
    return psc_mapper_explain(psc_mapper_end(mapper, status), error);
}
