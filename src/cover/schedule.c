/* Decides which growing comes next. There are four kinds: a stale cell is grown anew, an open tile
 * is seeded, a loose step of the trail is seeded, and a cell is bridged to those near it. */
#include "cover/batch.h"

/* What a round does first. */
typedef enum priority { STALE_CELLS, OPEN_TILES, BRIDGES } priority;

/* While scans come, the kinds take turns, so that none waits for ever. */
static const priority turns[] = {STALE_CELLS, OPEN_TILES, STALE_CELLS, BRIDGES};

static void fill(psc_batch *batch, priority first, size_t size) {
    if (first == OPEN_TILES)
        psc_batch_pick_open_tile(batch);
    while (batch->count < size && psc_batch_pick_stale_cell(batch))
        continue;
    while (batch->count < size && batch->count < batch->most_seeds &&
           psc_batch_pick_open_tile(batch))
        continue;
    if (batch->count == 0)
        psc_batch_pick_loose_steps(batch);
}

/* One batch of up to this size, or else one bridge. Sets idle if neither is owed. */
static psc_status do_round(psc_batch batch, priority first, size_t size, bool *idle) {
    psc_cover *cover = batch.cover;
    bool bridge_owed = cover->unbridged_cells.count > 0;
    if (first != BRIDGES || !bridge_owed)
        fill(&batch, first, size);
    if (batch.count > 0)
        return psc_batch_run(&batch);
    *idle = !bridge_owed;
    return bridge_owed ? psc_cover_bridge(cover, cover->unbridged_cells.items[0]) : PSC_OK;
}

/* A robot that steers by the map must not be left outside it, so this comes before all else. */
static psc_status shelter_robot(psc_cover *cover) {
    if (!cover->robot_told || !cover->robot_unsheltered)
        return PSC_OK;
    cover->robot_unsheltered = false;
    psc_batch batch = {.cover = cover};
    psc_batch_pick_robot(&batch);
    return psc_batch_run(&batch);
}

/* Every round is an improvement, but a limit is surer than that. */
static size_t most_rounds(const psc_cover *cover) {
    return 1000 + 4 * cover->evidence->blocks.count;
}

psc_status psc_cover_grow(psc_cover *cover) {
    /* While a debt is paid off, only a robot that steers by the map needs the coverage. */
    if (cover->work_budget <= 0 && !cover->robot_told)
        return psc_cover_extend(cover);
    PSC_TRY(psc_cover_refresh(cover));
    PSC_TRY(shelter_robot(cover));
    bool idle = false;
    for (size_t left = most_rounds(cover); left > 0 && !idle && cover->work_budget > 0; left--) {
        size_t size = cover->work_budget > PSC_AMPLE_BUDGET ? PSC_BATCH / 2 : 1;
        priority first = turns[cover->turn++ % PSC_COUNT(turns)];
        PSC_TRY(do_round((psc_batch){.cover = cover, .most_seeds = size}, first, size, &idle));
    }
    /* A debt is carried to the next scan, but nothing is saved up. */
    if (cover->work_budget > 0)
        cover->work_budget = 0;
    return PSC_OK;
}

static void list_deferred_tiles(psc_cover *cover) {
    for (uint32_t i = 0; i < cover->tile_notes.count; i++)
        if (cover->tile_notes.items[i] & PSC_TILE_DEFERRED) {
            cover->tile_notes.items[i] &= ~PSC_TILE_DEFERRED;
            psc_cover_note_open(cover, i);
        }
}

psc_status psc_cover_settle_up_to(psc_cover *cover, size_t most_cells) {
    PSC_TRY(psc_cover_refresh(cover));
    PSC_TRY(shelter_robot(cover));
    list_deferred_tiles(cover);
    bool idle = false;
    for (size_t left = most_rounds(cover); left > 0 && !idle; left--) {
        size_t count = psc_map_cell_count(cover->map);
        psc_batch batch = {.cover = cover,
                           .settling = true,
                           .most_seeds = count < most_cells ? most_cells - count : 0};
        PSC_TRY(do_round(batch, STALE_CELLS, PSC_BATCH, &idle));
    }
    cover->work_budget = 0;
    return PSC_OK;
}

psc_status psc_cover_settle(psc_cover *cover) {
    return psc_cover_settle_up_to(cover, SIZE_MAX);
}
