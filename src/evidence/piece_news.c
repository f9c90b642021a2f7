/* Gives a sketch what is still true of an earlier piece on the same grid, as news. */
#include "evidence/piece.h"

static psc_status take_free(psc_evidence *evidence, uint64_t key, const uint64_t *free) {
    uint32_t index = evidence_find(evidence, key), own;
    PSC_TRY(psc_sketch_claim(evidence->sketch, key, false, &own));
    psc_page page = sketch_page(evidence->sketch, own);
    for (int z = 0; z < evidence->layers; z++) {
        uint64_t still = free[z] & evidence_free(evidence, index)[z];
        page.planes[PSC_SKETCH_FREE][z] |= still;
        page.planes[PSC_SKETCH_NEWS][z] |= still;
    }
    return PSC_OK;
}

static psc_status take_mark(psc_evidence *evidence, const psc_piece_mark *mark) {
    bool hit = psc_evidence_at(evidence, mark->voxel) & 2;
    if (hit != (!mark->is_proof || mark->proof == PSC_PROOF_NO_FLOOR))
        return PSC_OK;
    uint32_t own;
    PSC_TRY(psc_sketch_claim(evidence->sketch, voxel_block(mark->voxel), true, &own));
    psc_page page = sketch_page(evidence->sketch, own);
    unsigned place = voxel_place(mark->voxel);
    uint64_t bit = (uint64_t)1 << place % 64;
    if (!mark->is_proof)
        page_note_hit(&page, place, mark->hit.pane ? 0xff : mark->hit.octants);
    else if (!((page.planes[PSC_SKETCH_HIT][place / 64] |
                page.planes[PSC_SKETCH_PROVED][place / 64]) &
               bit))
        page_note_proof(&page, place, mark->proof);
    page.planes[PSC_SKETCH_NEWS][place / 64] |= bit;
    return PSC_OK;
}

psc_status psc_sketch_take_news(psc_evidence *evidence, const psc_open_piece *piece) {
    for (size_t i = 0; i < piece->blocks.count; i++)
        PSC_TRY(take_free(evidence, piece->keys.blocks.items[i].key, piece->blocks.items[i].free));
    for (size_t i = 0; i < piece->marks.count; i++)
        PSC_TRY(take_mark(evidence, &piece->marks.items[i]));
    return PSC_OK;
}
