/* The sketch: what the scans of the open piece have shown, apart from all that was known before.
 *
 * It is kept beside the evidence, on the same grid. It notes which voxels those scans passed and
 * which octants they hit; what kind of thing a hit is, it takes from the evidence when it is
 * sealed. */
#ifndef PSC_EVIDENCE_SKETCH_H
#define PSC_EVIDENCE_SKETCH_H

#include "evidence/evidence.h"

/* What a piece's looks into a block can prove to be gone. */
enum { PSC_NO_SHAPE = PSC_SHAPE_SOLID + 1 };
typedef struct psc_looks {
    uint8_t count; /* up to PSC_FULL_STRENGTH */
    uint8_t shape; /* the least that every one of them would have shown */
    uint8_t level; /* at which a planar scanner's beams passed, or PSC_ANY_LEVEL */
} psc_looks;

/* A proof: the piece saw an earlier hit go from a voxel. It is the hit's shape, and these. */
enum {
    PSC_PROOF_SURE = 4,      /* the hit was established */
    PSC_PROOF_PANE = 8,      /* it was a pane */
    PSC_PROOF_NO_FLOOR = 16, /* in place of the rest: it is still there, but bears nothing */
    PSC_PROOF_LIMIT = 32
};

typedef enum psc_sketch_plane {
    PSC_SKETCH_FREE,
    PSC_SKETCH_HIT,
    PSC_SKETCH_PROVED, /* never where it is hit */
    PSC_SKETCH_NEWS,   /* the evidence learnt something there */
    PSC_SKETCH_FIRSTS, /* and had no hit there before, or knew nothing of it */
    PSC_SKETCH_PLANES
} psc_sketch_plane;

typedef struct psc_sketch_block {
    uint32_t notes; /* one more than the index of its notes, or 0 */
    psc_looks looks;
} psc_sketch_block;

typedef struct psc_sketch {
    psc_evidence keys; /* only as a table of blocks */
    PSC_ARRAY(psc_sketch_block) blocks;
    PSC_ARRAY(uint64_t) planes;
    PSC_ARRAY(uint8_t) notes; /* a byte a voxel: the octants of a hit, or a proof */
} psc_sketch;

/* One block of a sketch. It lasts until the next is claimed. */
typedef struct psc_page {
    uint64_t *planes[PSC_SKETCH_PLANES];
    uint8_t *notes; /* NULL unless they were claimed */
    psc_looks *looks;
} psc_page;

/* Of one block: in the evidence, and in its sketch if it has one. Either may be PSC_NO_BLOCK. */
typedef struct psc_block_indices {
    uint32_t index, page;
} psc_block_indices;

/* From now on, what is fused into the evidence or edited in it is noted in the sketch. */
void psc_sketch_start(psc_sketch *sketch, psc_evidence *evidence);
void psc_sketch_forget(psc_sketch *sketch);
void psc_sketch_release(psc_sketch *sketch);
size_t psc_sketch_bytes(const psc_sketch *sketch);
/* Finds or adds a block, with notes if they are wanted. Threads may then write different pages. */
psc_status psc_sketch_claim(psc_sketch *sketch, uint64_t key, bool notes, uint32_t *index);
/* Finds up to so many blocks. They lie all over the memory, so it fetches them side by side. */
enum { PSC_FOUND_AT_ONCE = 16 };
void psc_sketch_find(const psc_evidence *evidence, const uint64_t *keys, size_t count,
                     psc_block_indices found[PSC_FOUND_AT_ONCE]);
/* The keys of the blocks that hold anything, in order; the caller frees them. NULL without memory.
 */
uint64_t *psc_sketch_list(const psc_sketch *sketch, size_t *count);
/* Counts one more look into a page. */
void psc_page_count_look(const psc_page *page, psc_looks look);
/* Notes all that the evidence holds, however that came to be there. */
psc_status psc_sketch_take_all(psc_evidence *evidence);

/* Stores a block that something other than a look has changed, and notes the changes. So many more
 * voxels (or NULL) were shown to be free, whether or not that is news. */
psc_status psc_evidence_edit(psc_evidence *evidence, uint32_t index, const psc_open_block *open,
                             const uint64_t *shown_free);

static inline psc_page sketch_page(const psc_sketch *sketch, uint32_t index) {
    size_t layers = (size_t)sketch->keys.layers;
    psc_sketch_block *block = &sketch->blocks.items[index];
    psc_page page = {.looks = &block->looks};
    for (size_t i = 0; i < PSC_SKETCH_PLANES; i++)
        page.planes[i] = sketch->planes.items + (index * (size_t)PSC_SKETCH_PLANES + i) * layers;
    if (block->notes)
        page.notes = sketch->notes.items + (block->notes - 1) * layers * 64;
    return page;
}

PSC_PREFETCHES void sketch_prefetch(const psc_sketch *sketch, uint32_t index) {
    psc_page page = sketch_page(sketch, index);
    for (int i = 0; i < PSC_SKETCH_PLANES; i++)
        __builtin_prefetch(page.planes[i]);
}

/* Whether there is a page of this index, with notes if they are needed. */
static inline bool sketch_has(const psc_sketch *sketch, uint32_t index, bool notes) {
    return index != PSC_NO_BLOCK && (!notes || sketch->blocks.items[index].notes);
}

/* The voxels that a page, or PSC_NO_BLOCK, has as free. Without a sketch nothing is news to it. */
static inline const uint64_t *sketch_free(const psc_sketch *sketch, uint32_t index) {
    if (!sketch || index == PSC_NO_BLOCK)
        return sketch ? psc_plane_empty : psc_plane_full;
    return sketch_page(sketch, index).planes[PSC_SKETCH_FREE];
}

static inline const uint64_t *sketched_free(const psc_evidence *evidence, uint64_t key) {
    const psc_sketch *sketch = evidence->sketch;
    return sketch_free(sketch, sketch ? evidence_find(&sketch->keys, key) : PSC_NO_BLOCK);
}

static inline void page_note_hit(const psc_page *page, unsigned place, uint8_t octants) {
    uint64_t bit = (uint64_t)1 << place % 64, *hit = &page->planes[PSC_SKETCH_HIT][place / 64];
    page->notes[place] = octants | (*hit & bit ? page->notes[place] : 0);
    page->planes[PSC_SKETCH_PROVED][place / 64] &= ~bit;
    *hit |= bit;
}

static inline void page_note_proof(const psc_page *page, unsigned place, uint8_t proof) {
    uint64_t bit = (uint64_t)1 << place % 64;
    page->notes[place] = proof;
    page->planes[PSC_SKETCH_HIT][place / 64] &= ~bit;
    page->planes[PSC_SKETCH_PROVED][place / 64] |= bit;
}

/* The proof that the going of a hit gives. */
static inline uint8_t proof_of(psc_hit hit) {
    return (uint8_t)(hit.shape | (hit.sightings == PSC_ESTABLISHED) * PSC_PROOF_SURE |
                     hit.pane * PSC_PROOF_PANE);
}

#endif
