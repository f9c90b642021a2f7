#include "evidence/sketch.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

void psc_sketch_start(psc_sketch *sketch, psc_evidence *evidence) {
    *sketch = (psc_sketch){0};
    psc_evidence_start(&sketch->keys, evidence->dim, evidence->voxel, 0);
    evidence->sketch = sketch;
}

void psc_sketch_forget(psc_sketch *sketch) {
    sketch->keys.blocks.count = 0;
    psc_evidence_reindex(&sketch->keys);
    sketch->blocks.count = sketch->planes.count = sketch->notes.count = 0;
}

void psc_sketch_release(psc_sketch *sketch) {
    psc_evidence_release(&sketch->keys);
    free(sketch->blocks.items);
    free(sketch->planes.items);
    free(sketch->notes.items);
}

size_t psc_sketch_bytes(const psc_sketch *sketch) {
    return psc_evidence_bytes(&sketch->keys) + PSC_ARRAY_BYTES(sketch->blocks) +
           PSC_ARRAY_BYTES(sketch->planes) + PSC_ARRAY_BYTES(sketch->notes);
}

static psc_status add_block(psc_sketch *sketch, uint64_t key, uint32_t *index) {
    size_t words = PSC_SKETCH_PLANES * (size_t)sketch->keys.layers;
    if (!PSC_SNUG_ROOM(sketch->blocks, sketch->blocks.count + 1) ||
        !PSC_SNUG_ROOM(sketch->planes, sketch->planes.count + words))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_evidence_claim(&sketch->keys, key, index));
    sketch->blocks.items[sketch->blocks.count++] = (psc_sketch_block){0};
    memset(sketch->planes.items + sketch->planes.count, 0, words * sizeof(uint64_t));
    sketch->planes.count += words;
    return PSC_OK;
}

psc_status psc_sketch_claim(psc_sketch *sketch, uint64_t key, bool notes, uint32_t *index) {
    *index = evidence_find(&sketch->keys, key);
    if (*index == PSC_NO_BLOCK)
        PSC_TRY(add_block(sketch, key, index));
    psc_sketch_block *block = &sketch->blocks.items[*index];
    size_t voxels = 64 * (size_t)sketch->keys.layers;
    if (!notes || block->notes)
        return PSC_OK;
    if (!PSC_SNUG_ROOM(sketch->notes, sketch->notes.count + voxels))
        return PSC_OUT_OF_MEMORY;
    sketch->notes.count += voxels;
    block->notes = (uint32_t)(sketch->notes.count / voxels);
    return PSC_OK;
}

void psc_sketch_find(const psc_evidence *evidence, const uint64_t *keys, size_t count,
                     psc_block_indices found[PSC_FOUND_AT_ONCE]) {
    const psc_sketch *sketch = evidence->sketch;
    count = count < PSC_FOUND_AT_ONCE ? count : PSC_FOUND_AT_ONCE;
    for (int step = 0; step < 2; step++)
        for (size_t i = 0; i < count; i++) {
            evidence_prefetch_key(evidence, keys[i], step);
            if (sketch)
                evidence_prefetch_key(&sketch->keys, keys[i], step);
        }
    for (size_t i = 0; i < count; i++) {
        found[i].index = evidence_find(evidence, keys[i]);
        found[i].page = sketch ? evidence_find(&sketch->keys, keys[i]) : PSC_NO_BLOCK;
        evidence_prefetch_words(evidence, found[i].index);
        if (found[i].page != PSC_NO_BLOCK)
            sketch_prefetch(sketch, found[i].page);
    }
}

/* By each byte in which they differ, from the lowest. There is room for as many again after them.
 */
static void sort_keys(uint64_t *keys, size_t count) {
    uint64_t *from = keys, *to = keys + count, differing = 0;
    for (size_t i = 0; i < count; i++)
        differing |= keys[i] ^ keys[0];
    for (int shift = 0; shift < 64; shift += 8) {
        if (!(differing >> shift & 255))
            continue;
        uint32_t starts[257] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(from[i] >> shift & 255) + 1]++;
        for (int i = 0; i < 256; i++)
            starts[i + 1] += starts[i];
        for (size_t i = 0; i < count; i++)
            to[starts[from[i] >> shift & 255]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    memmove(keys, from, count * sizeof *keys);
}

uint64_t *psc_sketch_list(const psc_sketch *sketch, size_t *count) {
    uint64_t *keys = calloc(2 * sketch->blocks.count + 1, sizeof *keys);
    size_t words = PSC_SKETCH_PLANES * (size_t)sketch->keys.layers;
    *count = 0;
    for (size_t i = 0; keys && i < sketch->blocks.count; i++) {
        size_t word = 0;
        while (word < words && sketch->planes.items[i * words + word] == 0)
            word++;
        keys[*count] = sketch->keys.blocks.items[i].key;
        *count += word < words;
    }
    if (keys)
        sort_keys(keys, *count);
    return keys;
}

/* Nothing says which look passed which voxel, so the coarsest speaks for all. */
void psc_page_count_look(const psc_page *page, psc_looks look) {
    psc_looks *looks = page->looks;
    if (looks->count == 0)
        *looks = (psc_looks){0, look.shape, look.level};
    looks->count += looks->count < PSC_FULL_STRENGTH;
    looks->shape = look.shape > looks->shape ? look.shape : looks->shape;
    if (looks->shape < PSC_NO_SHAPE && look.level != looks->level &&
        fabs(level_difference(look.level, looks->level)) > 1.5 * PSC_LEVEL_STEP)
        looks->shape = PSC_NO_SHAPE;
}

static void note_changed_hit(const psc_page *page, unsigned place, const psc_hit *before,
                             psc_hit after) {
    bool own = page->planes[PSC_SKETCH_HIT][place / 64] >> place % 64 & 1;
    if (before && after.undermined && !before->undermined) {
        if (!own)
            page_note_proof(page, place, PSC_PROOF_NO_FLOOR);
    } else if (!before || after.octants & ~before->octants || after.nearness > before->nearness) {
        page_note_hit(page, place, after.pane ? 0xff : after.octants);
    } else {
        return;
    }
    page->planes[PSC_SKETCH_NEWS][place / 64] |= (uint64_t)1 << place % 64;
}

static void note_layer(const psc_page *page, int z, const psc_open_block *before,
                       const psc_open_block *after) {
    uint64_t freed = after->free[z] & ~before->free[z], gone = before->hit[z] & ~after->hit[z];
    page->planes[PSC_SKETCH_FREE][z] |= freed | (gone & after->free[z]);
    page->planes[PSC_SKETCH_NEWS][z] |= freed | gone;
    page->planes[PSC_SKETCH_FIRSTS][z] |= (freed | after->hit[z]) & ~before->hit[z];
    for (uint64_t rest = gone; rest; rest &= rest - 1) {
        unsigned place = 64 * (unsigned)z + bits_first(rest);
        page_note_proof(page, place, proof_of(before->hits[place]));
    }
    for (uint64_t rest = after->hit[z]; rest; rest &= rest - 1) {
        unsigned place = 64 * (unsigned)z + bits_first(rest);
        note_changed_hit(page, place, before->hit[z] & rest & -rest ? &before->hits[place] : NULL,
                         after->hits[place]);
    }
}

static psc_status claim_page(psc_evidence *evidence, uint32_t index, const psc_open_block *open,
                             psc_page *page) {
    const psc_block *block = &evidence->blocks.items[index];
    bool hits = block->hit_count > 0;
    for (int z = 0; z < evidence->layers; z++)
        hits |= open->hit[z] != 0;
    uint32_t own;
    PSC_TRY(psc_sketch_claim(evidence->sketch, block->key, hits, &own));
    *page = sketch_page(evidence->sketch, own);
    return PSC_OK;
}

psc_status psc_evidence_edit(psc_evidence *evidence, uint32_t index, const psc_open_block *open,
                             const uint64_t *shown_free) {
    if (!evidence->sketch)
        return psc_evidence_store(evidence, index, open);
    psc_open_block before;
    psc_page page;
    psc_evidence_open(evidence, index, &before);
    PSC_TRY(claim_page(evidence, index, open, &page));
    PSC_TRY(psc_evidence_store(evidence, index, open));
    for (int z = 0; z < evidence->layers; z++) {
        note_layer(&page, z, &before, open);
        page.planes[PSC_SKETCH_FREE][z] |= shown_free ? shown_free[z] : 0;
    }
    return PSC_OK;
}

psc_status psc_sketch_take_all(psc_evidence *evidence) {
    const psc_open_block unknown = {0};
    for (uint32_t i = 0; evidence->sketch && i < evidence->blocks.count; i++) {
        psc_open_block open;
        psc_page page;
        psc_evidence_open(evidence, i, &open);
        PSC_TRY(claim_page(evidence, i, &open, &page));
        for (int z = 0; z < evidence->layers; z++)
            note_layer(&page, z, &unknown, &open);
    }
    return PSC_OK;
}
