/* The life of a cover. */
#include "cover/cover.h"

#include <stdlib.h>

psc_status psc_cover_start(psc_cover *cover) {
    assert(cover->space->evidence == cover->evidence);
    psc_coverage_start(&cover->coverage, cover->space);
    cover->price_scale = 1;
    cover->trail.evidence = cover->evidence;
    cover->cutter.space = cover->space;
    cover->inflaters = calloc((size_t)cover->options->threads, sizeof *cover->inflaters);
    return cover->inflaters ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void psc_cover_release(psc_cover *cover) {
    for (int i = 0; cover->inflaters && i < cover->options->threads; i++)
        psc_inflater_release(&cover->inflaters[i]);
    for (int i = 0; i < PSC_BATCH; i++)
        psc_proposal_release(&cover->proposals[i]);
    psc_coverage_release(&cover->coverage);
    psc_cutter_release(&cover->cutter);
    psc_clipper_free(&cover->clipper);
    void *arrays[] = {cover->inflaters,
                      cover->trail.stretches.items,
                      cover->upkeep.items,
                      cover->open_tiles.items,
                      cover->tile_notes.items,
                      cover->stale_cells.items,
                      cover->unbridged_cells.items,
                      cover->journal.events.items,
                      cover->journal.ids.items,
                      cover->footprint.items,
                      cover->new_footprint.items,
                      (void *)cover->nearby.items,
                      (void *)cover->reached.items,
                      cover->ids.items,
                      cover->neighbours.items,
                      cover->strides.items,
                      cover->search_tiles.items};
    for (size_t i = 0; i < PSC_COUNT(arrays); i++)
        free(arrays[i]);
}

size_t psc_cover_held_bytes(const psc_cover *cover) {
    return psc_coverage_bytes(&cover->coverage) + PSC_ARRAY_BYTES(cover->trail.stretches) +
           PSC_ARRAY_BYTES(cover->upkeep) + PSC_ARRAY_BYTES(cover->open_tiles) +
           PSC_ARRAY_BYTES(cover->tile_notes) + PSC_ARRAY_BYTES(cover->stale_cells) +
           PSC_ARRAY_BYTES(cover->unbridged_cells);
}

size_t psc_cover_scratch_bytes(const psc_cover *cover) {
    size_t bytes = PSC_ARRAY_BYTES(cover->coverage.refreshed) +
                   PSC_ARRAY_BYTES(cover->journal.events) + PSC_ARRAY_BYTES(cover->journal.ids) +
                   PSC_ARRAY_BYTES(cover->footprint) + PSC_ARRAY_BYTES(cover->new_footprint) +
                   (cover->nearby.capacity + cover->reached.capacity) * sizeof(void *) +
                   PSC_ARRAY_BYTES(cover->ids) + PSC_ARRAY_BYTES(cover->neighbours) +
                   PSC_ARRAY_BYTES(cover->strides) + PSC_ARRAY_BYTES(cover->search_tiles) +
                   psc_clipper_bytes(&cover->clipper) + psc_cutter_bytes(&cover->cutter);
    for (int i = 0; i < cover->options->threads; i++)
        bytes += sizeof(psc_inflater) + psc_inflater_bytes(&cover->inflaters[i]);
    for (int i = 0; i < PSC_BATCH; i++)
        bytes += psc_proposal_bytes(&cover->proposals[i]);
    return bytes;
}
