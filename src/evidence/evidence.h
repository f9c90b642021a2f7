/* What is known of space: a sparse, unbounded grid of voxels that are unknown, free or hit.
 *
 * Voxels come in blocks of 8 x 8 x 8, or 8 x 8 in 2D. A block has two bit planes, each of one word
 * a layer z, in which voxel (x, y) is bit 8y + x:
 *     neither  unknown        free  one scan's beams passed beyond it all round
 *     hit      it returned    both  free, but for a lone return that awaits confirmation
 *
 * Whole voxels would leave a staircase of unknown, up to 1.7 voxels deep, along every slanted edge
 * of a view. So in `sampled` evidence the beams need only pass one point of a voxel, the centre of
 * an octant that varies from voxel to voxel, and it is that octant of an unknown voxel which bounds
 * a cell. Between such octants a ball of two voxels' radius or more reaches under half a voxel. */
#ifndef PSC_EVIDENCE_EVIDENCE_H
#define PSC_EVIDENCE_EVIDENCE_H

#include "base/base.h"
#include "base/bits.h"
#include "evidence/hit.h"
#include "polyscout/support/vec.h"

enum { PSC_BLOCK_SIDE = 8, PSC_BLOCK_VOXELS = 512, PSC_MAX_BLOCK = (1 << 20) - 1024 };
#define PSC_NO_BLOCK UINT32_MAX

typedef struct psc_block {
    uint64_t key;
    uint64_t *words; /* the free plane; with hits, their plane and their psc_hits in bit order */
    uint32_t scratch;
    uint16_t hit_count;
    bool full;         /* all free; such a block has no words, nor has one that is all unknown */
    bool changed : 1;  /* it is in the evidence's list of changed blocks */
    bool unlisted : 1; /* it has yet to be put there */
} psc_block;

typedef struct psc_evidence {
    int dim, layers;
    double voxel;     /* m */
    double origin[3]; /* the lowest corner of voxel 0, m */
    bool fine;     /* the robot is too large to reach between the octants of neighbouring voxels */
    bool sampled;  /* see above; in 2D voxels are small enough without */
    bool anchored; /* the origin has been chosen */
    /* Of a band: only so many layers exist, from z = 0 up, and a block counts as changed whenever
     * it is written. Otherwise 0. */
    int band_layers;
    bool watches_hits; /* a block also counts as changed when what its hits say of a floor does */
    PSC_ARRAY(psc_block) blocks; /* in order of creation */
    uint32_t *slots;             /* hash table of indices into the blocks */
    size_t slot_count;
    PSC_ARRAY(uint32_t) changed; /* blocks whose free plane changed since the mapper looked */
    struct psc_sketch *sketch;   /* of the open piece, or NULL */
} psc_evidence;

/* A block spread out for editing. Only the entries of hits that the plane names mean anything. */
typedef struct psc_open_block {
    uint64_t free[PSC_BLOCK_SIDE], hit[PSC_BLOCK_SIDE];
    psc_hit hits[PSC_BLOCK_VOXELS];
} psc_open_block;

/* Parts of a voxel that cells could come near, and that now hold a confirmed return. */
typedef struct psc_intrusion {
    int32_t voxel[3];
    uint8_t octants;
    bool was_free; /* the whole voxel */
} psc_intrusion;
typedef PSC_ARRAY(psc_intrusion) psc_intrusions;

/* The bluntness is that of the envelope which cells will keep from all that is not free, m. */
void psc_evidence_start(psc_evidence *evidence, int dim, double voxel, double bluntness);
void psc_evidence_release(psc_evidence *evidence);
/* Makes all unknown again. */
void psc_evidence_forget(psc_evidence *evidence);
/* Likewise, and gives it the grid of another. It may be zeroed. */
void psc_evidence_empty_like(psc_evidence *evidence, const psc_evidence *model);
/* Gives an empty one the origin and the blocks of another with the same voxels. */
psc_status psc_evidence_copy(psc_evidence *evidence, const psc_evidence *source);
size_t psc_evidence_bytes(const psc_evidence *evidence);
/* The first call puts the origin near the point. False if anything within reach (m) of the point
 * lies beyond the grid, which spans about a million blocks each way. */
bool psc_evidence_admit(psc_evidence *evidence, const double point[3], double reach);

/* After blocks have been removed: makes the table anew; and mends a list of indices, and returns
 * its new length. */
void psc_evidence_reindex(psc_evidence *evidence);
size_t psc_renumber_blocks(uint32_t *indices, size_t count, const uint32_t *new_indices);

/* Finds a block, or adds one that is all unknown. Pointers to blocks do not outlast this. */
psc_status psc_evidence_claim(psc_evidence *evidence, uint64_t key, uint32_t *index);
void psc_evidence_open(const psc_evidence *evidence, uint32_t index, psc_open_block *open);
/* Changes nothing when it fails. */
psc_status psc_evidence_store(psc_evidence *evidence, uint32_t index, const psc_open_block *open);

/* Storing in two steps. Threads may write different blocks at once; one then lists each of them,
 * having made room in `changed`. */
psc_status psc_evidence_write(psc_evidence *evidence, uint32_t index, const psc_open_block *open);
void psc_evidence_list_change(psc_evidence *evidence, uint32_t index);

/* Bit 0: the voxel is free. Bit 1: it is hit. */
unsigned psc_evidence_at(const psc_evidence *evidence, const int32_t voxel[3]);
/* The hit of a voxel that is not free, or NULL. */
const psc_hit *psc_evidence_obstacle_at(const psc_evidence *evidence, const int32_t voxel[3]);
/* False if the point is beyond the grid, or not finite. */
bool psc_evidence_voxel_of(const psc_evidence *evidence, const double point[3], int32_t voxel[3]);

/* Keys add: the block next along an axis has key + block_stride(axis). */
static inline uint64_t block_stride(int axis) {
    return (uint64_t)1 << 21 * axis;
}

static inline uint64_t block_key(int32_t x, int32_t y, int32_t z) {
    const int32_t bias = 1 << 20;
    return (uint64_t)(x + bias) | (uint64_t)(y + bias) << 21 | (uint64_t)(z + bias) << 42;
}

static inline int32_t block_coordinate(uint64_t key, int axis) {
    return (int32_t)(key >> 21 * axis & 0x1fffff) - (1 << 20);
}

/* Whether a key from a file is one that evidence can have, with so many axes. */
static inline bool key_is_on_grid(uint64_t key, int axes) {
    bool within = key >> 63 == 0;
    for (int k = 0; k < 3; k++) {
        int32_t most = k < axes ? PSC_MAX_BLOCK + 512 : 0;
        within &= block_coordinate(key, k) >= -most && block_coordinate(key, k) <= most;
    }
    return within;
}

static inline uint64_t voxel_block(const int32_t voxel[3]) {
    return block_key(voxel[0] >> 3, voxel[1] >> 3, voxel[2] >> 3);
}

/* Its place in its block: 64 times its layer, plus its bit. */
static inline unsigned voxel_place(const int32_t voxel[3]) {
    return (unsigned)((voxel[2] & 7) << 6 | (voxel[1] & 7) << 3 | (voxel[0] & 7));
}

static inline void voxel_from_place(uint64_t key, unsigned place, int32_t voxel[3]) {
    for (int k = 0; k < 3; k++)
        voxel[k] = 8 * block_coordinate(key, k) + (int32_t)(place >> 3 * k & 7);
}

static inline void voxel_centre(const psc_evidence *evidence, const int32_t voxel[3],
                                double centre[3]) {
    for (int k = 0; k < 3; k++)
        centre[k] =
            k < evidence->dim ? evidence->origin[k] + (voxel[k] + 0.5) * evidence->voxel : 0;
}

/* Blocks are sought next to each other, so the slots of 4 x 2 x 2 share a line of the cache. Those
 * that are taken pass their blocks on to the next line, by a step that comes to every slot. */
enum { PSC_SLOT_STEP = 17 };
static inline size_t key_hash(uint64_t key) {
    uint64_t within = key & (3 + block_stride(1) + block_stride(2));
    uint64_t group = (key - within) * 0x9e3779b97f4a7c15U;
    return (size_t)(group >> 32 ^ group >> 47 ^ ((within | within >> 19 | within >> 39) & 15));
}

/* A block's index, or PSC_NO_BLOCK where all is unknown. */
static inline uint32_t evidence_find(const psc_evidence *evidence, uint64_t key) {
    if (evidence->slot_count == 0)
        return PSC_NO_BLOCK;
    for (size_t slot = key_hash(key);; slot += PSC_SLOT_STEP) {
        uint32_t index = evidence->slots[slot & (evidence->slot_count - 1)];
        if (index == PSC_NO_BLOCK || evidence->blocks.items[index].key == key)
            return index;
    }
}

extern const uint64_t psc_plane_empty[PSC_BLOCK_SIDE], psc_plane_full[PSC_BLOCK_SIDE];

/* These two accept PSC_NO_BLOCK. */
static inline const uint64_t *evidence_free(const psc_evidence *evidence, uint32_t index) {
    if (index == PSC_NO_BLOCK)
        return psc_plane_empty;
    const psc_block *block = &evidence->blocks.items[index];
    return block->words ? block->words : block->full ? psc_plane_full : psc_plane_empty;
}

static inline const uint64_t *evidence_hit(const psc_evidence *evidence, uint32_t index) {
    if (index == PSC_NO_BLOCK || evidence->blocks.items[index].hit_count == 0)
        return psc_plane_empty;
    return evidence->blocks.items[index].words + evidence->layers;
}

/* Of a block that has hits. */
static inline const psc_hit *evidence_hits(const psc_evidence *evidence, uint32_t index) {
    return (const psc_hit *)(evidence->blocks.items[index].words + 2 * evidence->layers);
}

/* The hit of a voxel that is not free, or NULL. It accepts PSC_NO_BLOCK. */
static inline const psc_hit *evidence_obstacle(const psc_evidence *evidence, uint32_t index,
                                               unsigned place) {
    unsigned layer = place / 64;
    const uint64_t *hit = evidence_hit(evidence, index), bit = (uint64_t)1 << place % 64;
    if (!(hit[layer] & bit) || evidence_free(evidence, index)[layer] & bit)
        return NULL;
    size_t rank = bits_count(hit[layer] & (bit - 1));
    for (unsigned z = 0; z < layer; z++)
        rank += bits_count(hit[z]);
    return evidence_hits(evidence, index) + rank;
}

/* gcc takes a function that only prefetches to do nothing, and drops calls that it has not inlined.
 */
#define PSC_PREFETCHES __attribute__((always_inline)) static inline

/* Starts fetching what finding a key will read: in step 0 its slot, and in step 1 that slot's
 * block. */
PSC_PREFETCHES void evidence_prefetch_key(const psc_evidence *evidence, uint64_t key, int step) {
    if (evidence->slot_count == 0)
        return;
    const uint32_t *slot = &evidence->slots[key_hash(key) & (evidence->slot_count - 1)];
    if (step == 0)
        __builtin_prefetch(slot);
    else
        __builtin_prefetch(evidence->blocks.items + (*slot == PSC_NO_BLOCK ? 0 : *slot));
}

/* Blocks lie all over the memory. This starts fetching one's words. */
PSC_PREFETCHES void evidence_prefetch_words(const psc_evidence *evidence, uint32_t index) {
    const psc_block *block = index == PSC_NO_BLOCK ? NULL : &evidence->blocks.items[index];
    if (!block || !block->words)
        return;
    size_t layers = (size_t)evidence->layers;
    size_t last = (block->hit_count ? 2 * layers + block->hit_count / 2U : layers) - 1;
    for (size_t third = 0; third <= 3; third++)
        __builtin_prefetch(block->words + last * third / 3);
}

/* The octant of a voxel that holds its sample: each bit is a parity of the voxel's coordinates. */
static inline unsigned sample_octant(unsigned place) {
    unsigned x = place & 1, y = place >> 3 & 1, z = place >> 6 & 1;
    return (y ^ z) | (x ^ z) << 1 | (x ^ y ^ z) << 2;
}

/* The eighths of an unknown voxel, and of a hit one, that cells must keep clear of. */
static inline uint8_t unknown_extent(const psc_evidence *evidence, unsigned place) {
    return evidence->sampled ? (uint8_t)(1U << sample_octant(place)) : 0xff;
}

static inline int extent_of(int whole, int fine, int octants, int unknown) {
    return whole ? 0xff : octants | (unknown & (fine - 1));
}

static inline uint8_t hit_extent(const psc_evidence *evidence, psc_hit hit, unsigned place) {
    return (uint8_t)extent_of(!evidence->fine || hit.pane, hit.fine, hit.octants,
                              unknown_extent(evidence, place));
}

#endif
