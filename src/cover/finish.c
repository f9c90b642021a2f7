/* Finishes the cover when the data ends: widens every cell, and fills the gaps that are left with
 * cheaper ones. */
#include "cover/cover.h"

/* In 2D this leaves cells to spare for the corners. In 3D a longer cell loses too much along a
 * rough wall, unless the two were only parted by a correction's cuts. */
static psc_status merge_neighbours(psc_cover *cover) {
    psc_random random = {cover->options->seed};
    if (cover->evidence->dim == 2 || cover->repainted)
        PSC_TRY(psc_cover_merge_pairs(cover, PSC_QUICK_MERGE_TRIALS, &random));
    cover->repainted = false;
    return PSC_OK;
}

static void reopen_tiles(psc_cover *cover) {
    for (uint32_t i = 0; i < cover->coverage.tiles.count; i++) {
        cover->coverage.tiles.items[i].tried = 0;
        psc_cover_note_open(cover, i);
    }
}

/* A flat map takes every cell that is worth the lower price. A 3D one has very many such along its
 * rough surfaces, so it stops when it is full. */
static bool wants_cells(const psc_cover *cover) {
    psc_fullness now = psc_coverage_fullness(&cover->coverage);
    return now.overlap < PSC_CROWDED_OVERLAP &&
           (cover->evidence->dim == 2 || now.share < PSC_FULL_SHARE);
}

static psc_status fill_gaps(psc_cover *cover, size_t settled_cells) {
    reopen_tiles(cover);
    size_t most = (size_t)ceil(PSC_MOST_FILLED * (double)settled_cells);
    size_t some = 1 + settled_cells / PSC_FILLING_STEPS;
    for (size_t count = psc_map_cell_count(cover->map), wanted = count;
         count >= wanted && count < most && wants_cells(cover);
         count = psc_map_cell_count(cover->map)) {
        wanted = count + some < most ? count + some : most;
        PSC_TRY(psc_cover_settle_up_to(cover, wanted));
    }
    return PSC_OK;
}

static psc_status prune(psc_cover *cover) {
    return psc_cover_prune(cover, psc_map_next_id(cover->map));
}

/* A 3D map that is more than full gives up its least cells, at a rising price. */
static psc_status thin_out(psc_cover *cover) {
    for (int step = 0; step < PSC_THINNING_STEPS && cover->evidence->dim == 3 &&
                       psc_coverage_fullness(&cover->coverage).share > PSC_AMPLE_SHARE;
         step++) {
        cover->price_scale *= PSC_THINNING_RISE;
        PSC_TRY(prune(cover));
    }
    return PSC_OK;
}

/* Each round gains less than the one before, so only a map that needs more has more. */
static psc_status fill_and_widen(psc_cover *cover, size_t settled_cells) {
    PSC_TRY(thin_out(cover));
    cover->price_scale = cover->space->ground        ? PSC_FINISH_PRICE_GROUND
                         : cover->evidence->dim == 2 ? PSC_FINISH_PRICE_2D
                                                     : PSC_FINISH_PRICE_3D;
    bool done = false;
    for (int round = 0; round < PSC_MOST_FILLINGS && !done; round++) {
        PSC_TRY(fill_gaps(cover, settled_cells));
        PSC_TRY(psc_cover_widen(cover));
        PSC_TRY(prune(cover));
        psc_fullness now = psc_coverage_fullness(&cover->coverage);
        done = now.share >= PSC_FULL_SHARE && now.overlap < PSC_CROWDED_OVERLAP;
    }
    return PSC_OK;
}

psc_status psc_cover_finish(psc_cover *cover) {
    PSC_TRY(psc_cover_settle(cover));
    size_t settled_cells = psc_map_cell_count(cover->map);
    PSC_TRY(merge_neighbours(cover));
    PSC_TRY(psc_cover_widen(cover));
    PSC_TRY(prune(cover));
    psc_status status = fill_and_widen(cover, settled_cells);
    cover->price_scale = 1;
    PSC_TRY(status);
    PSC_TRY(psc_cover_retrace(cover));
    return psc_cover_join_components(cover);
}
