/* Makes the evidence of some columns anew from the pieces, and holds the cells against it. */
#include "mapper/mapper.h"

#include <stdlib.h>

/* Under a limit, this much round an unchecked cell is painted with it, in ranges. */
#define BATCH_REACH 4.0

static psc_status make_room_to_wipe(const psc_piece_store *store) {
    for (int i = 0; i < PSC_GRIDS; i++)
        if (!PSC_ROOM(store->grids[i]->changed, store->grids[i]->blocks.count))
            return PSC_OUT_OF_MEMORY;
    return PSC_OK;
}

static void wipe(const psc_piece_store *store, const psc_columns *columns) {
    for (int i = 0; i < PSC_GRIDS; i++)
        psc_evidence_wipe(store->grids[i], columns);
}

static psc_status paint_piece(const psc_piece_store *store, const psc_piece *piece,
                              const psc_columns *columns, psc_painter *painter, psc_bytes *buffer) {
    psc_box bounds = box_grown(&piece->bounds, 2 * store->grids[0]->voxel);
    if (!piece->size || !psc_columns_meet(columns, &bounds))
        return PSC_OK;
    const uint8_t *next;
    PSC_TRY(psc_store_fetch(store, piece, buffer, &next));
    const uint8_t *end = next + piece->size;
    for (int i = 0; i < PSC_GRIDS; i++) {
        PSC_TRY(psc_piece_open(&painter->piece, store->grids[i], &next, end));
        PSC_TRY(psc_paint(painter, store->grids[i], columns, piece->placings.items,
                          piece->placings.count));
    }
    return PSC_OK;
}

/* The draft of the open piece comes last, so that nothing clears what the robot sees now. */
static psc_status paint_all(const psc_piece_store *store, const psc_piece *draft,
                            const psc_columns *columns) {
    psc_painter *painter = calloc(1, sizeof *painter);
    if (!painter)
        return PSC_OUT_OF_MEMORY;
    psc_bytes buffer = {0};
    psc_status status = PSC_OK;
    for (size_t i = 0; i <= store->list.count && status == PSC_OK; i++)
        status = paint_piece(store, i < store->list.count ? &store->list.items[i] : draft, columns,
                             painter, &buffer);
    psc_painter_release(painter);
    free(painter);
    free(buffer.items);
    return status;
}

/* Brings what follows from the painted grids up to date: a band's plane, or the ground's floors. */
static psc_status derive(psc_mapper *mapper) {
    psc_status status =
        psc_band_flatten(&mapper->band, &mapper->evidence, &mapper->fusion.shares[0].intrusions);
    fusion_forget_intrusions(&mapper->fusion);
    return status == PSC_OK && mapper->options.ground ? psc_ground_update(&mapper->ground) : status;
}

/* Half a painting is unsafe, so after a failure the columns are wiped and stay absent. */
static psc_status paint_columns(psc_mapper *mapper, const psc_piece *draft,
                                const psc_columns *columns) {
    psc_pieces *pieces = &mapper->pieces;
    psc_status status = paint_all(&pieces->store, draft, columns);
    if (status == PSC_OK)
        status = derive(mapper);
    if (status == PSC_OK)
        status = psc_cover_recount(&mapper->cover, columns);
    if (status != PSC_OK) {
        wipe(&pieces->store, columns);
        return status;
    }
    uint64_t column;
    for (size_t cursor = 0; psc_columns_next(columns, &cursor, &column);)
        psc_columns_remove(&pieces->absent, column);
    return PSC_OK;
}

/* On the ground, floors near the edge of the painting have changed too. */
static psc_status review(psc_mapper *mapper, const psc_box *box) {
    psc_tracker_review(&mapper->tracker, &mapper->fusion, box);
    psc_status checked = psc_cover_check_cells(&mapper->cover);
    psc_status cut = psc_cover_cut_intruded(&mapper->cover, &mapper->fusion);
    psc_ground_forget_changes(&mapper->ground);
    return checked == PSC_OK ? cut : checked;
}

static psc_status load(psc_mapper *mapper, const psc_piece *draft, const psc_box *box) {
    psc_pieces *pieces = &mapper->pieces;
    psc_columns columns = psc_columns_of(pieces->absent.grid);
    psc_status status = psc_columns_add_box(&columns, box, &pieces->absent);
    if (status == PSC_OK && columns.count > 0)
        status = paint_columns(mapper, draft, &columns);
    psc_columns_release(&columns);
    return status == PSC_OK ? review(mapper, box) : status;
}

static psc_box without_height(psc_box box) {
    box.min[2] = -INFINITY;
    box.max[2] = INFINITY;
    return box;
}

psc_status psc_pieces_load(psc_mapper *mapper, const psc_box *box) {
    if (mapper->pieces.absent.count == 0)
        return PSC_OK;
    psc_cover *cover = &mapper->cover;
    psc_box needed = *box;
    PSC_TRY(psc_cover_find_nearby(cover, box, mapper->space.envelope.reach));
    for (size_t i = 0; i < cover->nearby.count; i++) {
        psc_box under = psc_cover_ground_under(cover, cover->nearby.items[i]->shape);
        needed = boxes_joined(&needed, &under);
    }
    if (!psc_columns_meet(&mapper->pieces.absent, &needed))
        return PSC_OK;
    /* More than is needed, so that the pieces ahead are not opened again at every step. */
    needed = without_height(box_grown(&needed, mapper_range(mapper)));
    return load(mapper, &(psc_piece){0}, &needed);
}

psc_repainting psc_repainting_for(psc_mapper *mapper) {
    psc_columns none = psc_columns_of(mapper_seen(mapper));
    return (psc_repainting){.mapper = mapper, .columns = none, .absent = none};
}

psc_status psc_repainting_prepare(psc_repainting *job) {
    psc_pieces *pieces = &job->mapper->pieces;
    PSC_TRY(psc_columns_add_all(&job->absent, &pieces->absent));
    PSC_TRY(psc_columns_add_all(&job->absent, &job->columns));
    PSC_TRY(make_room_to_wipe(&pieces->store));
    if (!PSC_ROOM(pieces->store.list, pieces->store.list.count + 1))
        return PSC_OUT_OF_MEMORY;
    return job->columns.count > 0 ? psc_pieces_draft(job->mapper, &job->draft) : PSC_OK;
}

void psc_repainting_begin(psc_repainting *job) {
    psc_mapper *mapper = job->mapper;
    psc_columns before = mapper->pieces.absent;
    mapper->pieces.absent = job->absent;
    job->absent = before;
    wipe(&mapper->pieces.store, &job->columns);
}

/* Without a limit all is painted at once. With one it is painted round one cell after another, and
 * round the open piece first, which needs the evidence to be sealed. */
static psc_status paint_in_batches(psc_repainting *job) {
    psc_mapper *mapper = job->mapper;
    psc_box box = psc_everywhere;
    if (mapper->pieces.limit)
        box = without_height(job->draft.size ? job->draft.bounds
                                             : box_around(mapper->cover.robot, 1));
    PSC_TRY(load(mapper, &job->draft, &box));
    for (const psc_cell *cell; (cell = psc_cover_first_unchecked(&mapper->cover));) {
        box = psc_cover_ground_under(&mapper->cover, cell->shape);
        box = without_height(box_grown(&box, BATCH_REACH * mapper_range(mapper)));
        PSC_TRY(psc_pieces_trim(mapper, &box));
        PSC_TRY(load(mapper, &job->draft, &box));
    }
    return mapper->pieces.limit ? psc_pieces_trim(mapper, &box) : psc_cover_refresh(&mapper->cover);
}

psc_status psc_repainting_finish(psc_repainting *job, psc_status status) {
    psc_mapper *mapper = job->mapper;
    psc_cover_doubt(&mapper->cover, &job->columns);
    psc_tracker_doubt(&mapper->tracker, &job->columns);
    mapper->newcomers[0].count = mapper->newcomers[1].count = 0;
    mapper->cover.robot_unsheltered = true;
    if (status == PSC_OK)
        status = paint_in_batches(job);
    if (status != PSC_OK) {
        psc_cover_drop_unchecked(&mapper->cover);
        /* The sketch cannot be sealed without the evidence, so its draft takes its place. */
        psc_pieces_start_next(&mapper->pieces, &job->draft, mapper->tally.scans);
        job->draft = (psc_piece){0};
        /* The floors of what stays wiped must go too. */
        derive(mapper);
    }
    return status;
}

void psc_repainting_release(psc_repainting *job) {
    psc_columns_release(&job->columns);
    psc_columns_release(&job->absent);
    psc_piece_destroy(&job->draft);
}
