/* Fills a batch with stale cells and steps of the trail, and runs it. */
#include "cover/batch.h"

#include "geometry/polytope.h"

bool psc_batch_is_crowded(const psc_batch *batch, const double place[3]) {
    double spacing = PSC_SEED_SPACING * PSC_BLOCK_SIDE * batch->cover->evidence->voxel;
    for (size_t i = 0; i < batch->count; i++)
        if (vec_distance(batch->places[i], place) < spacing)
            return true;
    return false;
}

static psc_proposal *add(psc_batch *batch, psc_cell_id id, const double place[3]) {
    assert(batch->count < PSC_BATCH);
    vec_copy(batch->places[batch->count], place);
    batch->cells[batch->count] = id;
    return &batch->cover->proposals[batch->count++];
}

psc_proposal *psc_batch_add_seed(psc_batch *batch, const double place[3], bool anchored) {
    psc_proposal *proposal = add(batch, PSC_NO_CELL, place);
    proposal_start_at(proposal, place, anchored);
    return proposal;
}

static void propose_one(void *context, size_t task, int worker) {
    psc_cover *cover = context;
    psc_propose(&cover->proposals[task], &cover->coverage, &cover->inflaters[worker]);
}

psc_status psc_batch_run(const psc_batch *batch) {
    psc_cover *cover = batch->cover;
    psc_pool_run(cover->pool, batch->count, propose_one, cover);
    psc_status result = PSC_OK;
    for (size_t i = 0; i < batch->count; i++) {
        psc_proposal *proposal = &cover->proposals[i];
        cover->work_budget -= (int64_t)proposal->work + 1;
        psc_status status = batch->cells[i] == PSC_NO_CELL
                                ? psc_cover_consider_new(cover, proposal, false)
                                : psc_cover_consider_anew(cover, proposal, batch->cells[i]);
        result = status == PSC_OK ? result : status;
    }
    return result;
}

/* What must have opened beside a cell before it is grown anew, m^3 or m^2. */
static double opening_needed(const psc_batch *batch, const psc_cell *cell) {
    double price = psc_cover_least_price(batch->cover), volume = cell->shape->volume;
    return batch->settling ? psc_max(PSC_SETTLED_STALE_SHARE * volume, price / 2)
                           : psc_max(PSC_STALE_SHARE * volume, price);
}

bool psc_batch_pick_stale_cell(psc_batch *batch) {
    psc_cover *cover = batch->cover;
    const psc_cell *best = NULL;
    double most = 0;
    for (size_t i = 0; i < cover->stale_cells.count; i++) {
        const psc_cell *cell = psc_map_cell(cover->map, cover->stale_cells.items[i]);
        double opened = cover->upkeep.items[cell->index].stale * cover->coverage.unit;
        if (opened > most && opened >= opening_needed(batch, cell) &&
            !psc_batch_is_crowded(batch, cell->shape->centroid)) {
            most = opened;
            best = cell;
        }
    }
    if (!best)
        return false;
    psc_cover_note_grown(cover, best);
    proposal_start(add(batch, best->id, best->shape->centroid), best->shape, false);
    return true;
}

/* How many samples are usable in the tile of a place, plus one; 0 unless one is right beside it. */
static uint8_t room_at(const psc_coverage *coverage, const double position[3]) {
    int32_t point[3];
    for (int k = 0; k < 3; k++)
        point[k] = (int32_t)lrint(coverage_steps(coverage, position[k], k));
    psc_coverage_level(coverage, position[2], point);
    const psc_tile *tile = coverage_tile(coverage, coverage_key(coverage, point));
    if (!tile || !(tile->usable & coverage_bit(coverage, point)))
        return 0;
    return (uint8_t)(bits_count(tile->usable) + 1);
}

/* Returns whether the step is dealt with. One that failed waits for three more samples of room. */
static bool pick_step(psc_batch *batch, psc_step *step) {
    psc_cover *cover = batch->cover;
    double position[3];
    psc_trail_position(&cover->trail, step, position);
    uint8_t room = room_at(&cover->coverage, position);
    if (room <= step->tried_with + 2 * (step->tried_with > 0))
        return true;
    step->held = psc_map_holder(cover->map, position) != PSC_NO_CELL;
    if (step->held)
        return true;
    if (batch->count == PSC_BATCH || psc_batch_is_crowded(batch, position))
        return false;
    step->tried_with = room;
    psc_batch_add_seed(batch, position, true);
    return true;
}

void psc_batch_pick_loose_steps(psc_batch *batch) {
    psc_trail *trail = &batch->cover->trail;
    for (size_t i = trail->stretches.count; i-- > 0 && batch->count < PSC_BATCH;) {
        psc_stretch *stretch = &trail->stretches.items[i];
        bool loose = false;
        for (uint32_t j = 0; stretch->loose && j < stretch->count; j++)
            loose |= !stretch->steps[j].held && !pick_step(batch, &stretch->steps[j]);
        stretch->loose = loose;
    }
}

void psc_batch_pick_robot(psc_batch *batch) {
    const psc_cover *cover = batch->cover;
    if (psc_map_holder(cover->map, cover->robot) == PSC_NO_CELL &&
        room_at(&cover->coverage, cover->robot))
        psc_batch_add_seed(batch, cover->robot, true);
}
