#include "evidence/evidence.h"

#include "base/vectorised.h"

#include <stdlib.h>
#include <string.h>

const uint64_t psc_plane_empty[PSC_BLOCK_SIDE] = {0};
const uint64_t psc_plane_full[PSC_BLOCK_SIDE] = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX,
                                                 UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};

void psc_evidence_start(psc_evidence *evidence, int dim, double voxel, double bluntness) {
    assert((dim == 2 || dim == 3) && voxel > 0 && bluntness >= 0);
    *evidence = (psc_evidence){.dim = dim, .layers = dim == 2 ? 1 : PSC_BLOCK_SIDE, .voxel = voxel};
    evidence->fine = bluntness >= 1.99 * voxel;
    evidence->sampled = evidence->fine && dim == 3;
}

void psc_evidence_forget(psc_evidence *evidence) {
    for (size_t i = 0; i < evidence->blocks.count; i++)
        free(evidence->blocks.items[i].words);
    evidence->blocks.count = evidence->slot_count = evidence->changed.count = 0;
}

void psc_evidence_empty_like(psc_evidence *evidence, const psc_evidence *model) {
    psc_evidence_forget(evidence);
    psc_evidence before = *evidence;
    *evidence = *model;
    evidence->blocks = before.blocks;
    evidence->changed = before.changed;
    evidence->slots = before.slots;
    evidence->sketch = NULL;
    evidence->slot_count = 0;
}

psc_status psc_evidence_copy(psc_evidence *evidence, const psc_evidence *source) {
    assert(evidence->blocks.count == 0 && evidence->layers == source->layers &&
           evidence->voxel == source->voxel);
    vec_copy(evidence->origin, source->origin);
    evidence->anchored = source->anchored;
    for (uint32_t i = 0; i < source->blocks.count; i++) {
        psc_open_block open = {0};
        uint32_t index;
        psc_evidence_open(source, i, &open);
        PSC_TRY(psc_evidence_claim(evidence, source->blocks.items[i].key, &index));
        PSC_TRY(psc_evidence_store(evidence, index, &open));
    }
    return PSC_OK;
}

void psc_evidence_release(psc_evidence *evidence) {
    psc_evidence_forget(evidence);
    free(evidence->blocks.items);
    free(evidence->slots);
    free(evidence->changed.items);
}

/* Hits are given room eight at a time, so that most scans allocate nothing. */
static size_t word_bytes(const psc_evidence *evidence, size_t hit_count) {
    size_t plane = (size_t)evidence->layers * sizeof(uint64_t);
    return hit_count ? 2 * plane + (hit_count + 7) / 8 * 8 * sizeof(psc_hit) : plane;
}

size_t psc_evidence_bytes(const psc_evidence *evidence) {
    size_t bytes = evidence->blocks.capacity * sizeof(psc_block) +
                   (evidence->slot_count + evidence->changed.capacity) * sizeof(uint32_t);
    for (size_t i = 0; i < evidence->blocks.count; i++)
        if (evidence->blocks.items[i].words)
            bytes += word_bytes(evidence, evidence->blocks.items[i].hit_count);
    return bytes;
}

bool psc_evidence_admit(psc_evidence *evidence, const double point[3], double reach) {
    double side = PSC_BLOCK_SIDE * evidence->voxel, origin[3] = {0};
    for (int k = 0; k < evidence->dim; k++) {
        origin[k] = evidence->anchored ? evidence->origin[k] : rint(point[k] / side) * side;
        if (!(fabs(point[k] - origin[k]) + reach < PSC_MAX_BLOCK * side) || fabs(point[k]) > 1e9)
            return false;
    }
    vec_copy(evidence->origin, origin);
    return evidence->anchored = true;
}

static void enter(psc_evidence *evidence, uint32_t index) {
    assert(index < evidence->slot_count);
    size_t slot = key_hash(evidence->blocks.items[index].key), mask = evidence->slot_count - 1;
    while (evidence->slots[slot & mask] != PSC_NO_BLOCK)
        slot += PSC_SLOT_STEP;
    evidence->slots[slot & mask] = index;
}

void psc_evidence_reindex(psc_evidence *evidence) {
    for (size_t i = 0; i < evidence->slot_count; i++)
        evidence->slots[i] = PSC_NO_BLOCK;
    for (uint32_t i = 0; i < evidence->blocks.count; i++)
        enter(evidence, i);
}

size_t psc_renumber_blocks(uint32_t *indices, size_t count, const uint32_t *new_indices) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (new_indices[indices[i]] != PSC_NO_BLOCK)
            indices[kept++] = new_indices[indices[i]];
    return kept;
}

static psc_status grow_table(psc_evidence *evidence) {
    size_t count = evidence->slot_count ? 2 * evidence->slot_count : 256;
    uint32_t *slots = malloc(count * sizeof *slots);
    if (!slots)
        return PSC_OUT_OF_MEMORY;
    free(evidence->slots);
    evidence->slots = slots;
    evidence->slot_count = count;
    psc_evidence_reindex(evidence);
    return PSC_OK;
}

psc_status psc_evidence_claim(psc_evidence *evidence, uint64_t key, uint32_t *index) {
    *index = evidence_find(evidence, key);
    if (*index != PSC_NO_BLOCK)
        return PSC_OK;
    if (2 * evidence->blocks.count >= evidence->slot_count)
        PSC_TRY(grow_table(evidence));
    if (!PSC_SNUG_ROOM(evidence->blocks, evidence->blocks.count + 1))
        return PSC_OUT_OF_MEMORY;
    *index = (uint32_t)evidence->blocks.count++;
    evidence->blocks.items[*index] = (psc_block){.key = key};
    enter(evidence, *index);
    return PSC_OK;
}

void psc_evidence_open(const psc_evidence *evidence, uint32_t index, psc_open_block *open) {
    const uint64_t *free_plane = evidence_free(evidence, index);
    const uint64_t *hit_plane = evidence_hit(evidence, index);
    const psc_hit *hits = hit_plane == psc_plane_empty ? NULL : evidence_hits(evidence, index);
    for (int z = 0; z < evidence->layers; z++) {
        open->free[z] = free_plane[z];
        open->hit[z] = hit_plane[z];
        for (uint64_t rest = hit_plane[z]; hits && rest; rest &= rest - 1)
            open->hits[64 * z + bits_first(rest)] = *hits++;
    }
}

static psc_status resize_words(const psc_evidence *evidence, psc_block *block, size_t bytes) {
    if (bytes == 0) {
        free(block->words);
        block->words = NULL;
    } else if (!block->words || bytes != word_bytes(evidence, block->hit_count)) {
        uint64_t *words = realloc(block->words, bytes);
        if (!words)
            return PSC_OUT_OF_MEMORY;
        block->words = words;
    }
    return PSC_OK;
}

/* In more than their strength. */
static bool hits_differ(const psc_evidence *evidence, uint32_t index, const psc_open_block *open) {
    const uint64_t *plane = evidence_hit(evidence, index);
    if (memcmp(open->hit, plane, (size_t)evidence->layers * sizeof *plane) != 0)
        return true;
    const psc_hit *held = plane == psc_plane_empty ? NULL : evidence_hits(evidence, index);
    for (int z = 0; held && z < evidence->layers; z++)
        for (uint64_t rest = plane[z]; rest; rest &= rest - 1, held++) {
            psc_hit hit = open->hits[64 * z + bits_first(rest)];
            hit.strength = held->strength;
            if (memcmp(&hit, held, sizeof hit) != 0)
                return true;
        }
    return false;
}

PSC_VECTORISED psc_status psc_evidence_write(psc_evidence *evidence, uint32_t index,
                                             const psc_open_block *open) {
    assert(index < evidence->blocks.count);
    psc_block *block = &evidence->blocks.items[index];
    size_t plane = (size_t)evidence->layers * sizeof(uint64_t), hit_count = 0;
    bool changed =
        evidence->band_layers > 0 ||
        memcmp(open->free, evidence_free(evidence, index), plane) != 0 ||
        (evidence->watches_hits && !block->changed && hits_differ(evidence, index, open));
    bool full = true;
    for (int z = 0; z < evidence->layers; z++) {
        hit_count += bits_count(open->hit[z]);
        full &= open->free[z] == UINT64_MAX && !open->hit[z];
    }

    PSC_TRY(resize_words(evidence, block, full ? 0 : word_bytes(evidence, hit_count)));
    block->full = full;
    block->hit_count = (uint16_t)hit_count;
    block->unlisted |= changed & !block->changed;
    if (!block->words)
        return PSC_OK;
    memcpy(block->words, open->free, plane);
    if (hit_count == 0)
        return PSC_OK;
    memcpy(block->words + evidence->layers, open->hit, plane);
    psc_hit *hits = (psc_hit *)(block->words + 2 * evidence->layers);
    for (int z = 0; z < evidence->layers; z++)
        for (uint64_t rest = open->hit[z]; rest; rest &= rest - 1)
            *hits++ = open->hits[64 * z + bits_first(rest)];
    return PSC_OK;
}

void psc_evidence_list_change(psc_evidence *evidence, uint32_t index) {
    psc_block *block = &evidence->blocks.items[index];
    assert(!block->unlisted || evidence->changed.count < evidence->changed.capacity);
    if (block->unlisted)
        evidence->changed.items[evidence->changed.count++] = index;
    block->changed |= block->unlisted;
    block->unlisted = false;
}

psc_status psc_evidence_store(psc_evidence *evidence, uint32_t index, const psc_open_block *open) {
    if (!PSC_ROOM(evidence->changed, evidence->changed.count + 1))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_evidence_write(evidence, index, open));
    psc_evidence_list_change(evidence, index);
    return PSC_OK;
}

bool psc_evidence_voxel_of(const psc_evidence *evidence, const double point[3], int32_t voxel[3]) {
    voxel[0] = voxel[1] = voxel[2] = 0;
    for (int k = 0; k < evidence->dim; k++) {
        double steps = floor((point[k] - evidence->origin[k]) / evidence->voxel);
        if (!(fabs(steps) < (double)PSC_BLOCK_SIDE * (PSC_MAX_BLOCK + 512)))
            return false;
        voxel[k] = (int32_t)steps;
    }
    return true;
}

unsigned psc_evidence_at(const psc_evidence *evidence, const int32_t voxel[3]) {
    uint32_t index = evidence_find(evidence, voxel_block(voxel));
    unsigned place = voxel_place(voxel);
    return (unsigned)(evidence_free(evidence, index)[place / 64] >> place % 64 & 1) |
           (unsigned)(evidence_hit(evidence, index)[place / 64] >> place % 64 & 1) << 1;
}

const psc_hit *psc_evidence_obstacle_at(const psc_evidence *evidence, const int32_t voxel[3]) {
    return evidence_obstacle(evidence, evidence_find(evidence, voxel_block(voxel)),
                             voxel_place(voxel));
}
