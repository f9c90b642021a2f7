/* A piece: what a short stretch of scans showed of one grid, sealed into bytes that never change.
 * It lies in the frame that the world had then, and is painted into the evidence wherever later
 * poses put it. */
#ifndef PSC_EVIDENCE_PIECE_H
#define PSC_EVIDENCE_PIECE_H

#include "evidence/columns.h"
#include "evidence/sketch.h"

typedef PSC_ARRAY(uint8_t) psc_bytes;

/* Voxels of a sketch, and those of them of which the evidence knew nothing. */
typedef struct psc_novelty {
    size_t free, new_free, hits, new_hits;
} psc_novelty;

/* Adds to the counts. */
void psc_sketch_weigh(const psc_evidence *evidence, psc_novelty *novelty);
/* Appends the evidence's sketch to the bytes: all of it, or only what was news. Sets `any` if that
 * is anything. */
psc_status psc_piece_seal(const psc_evidence *evidence, bool only_news, psc_bytes *bytes,
                          bool *any);

typedef struct psc_piece_block {
    uint64_t free[PSC_BLOCK_SIDE];
    uint64_t known[PSC_BLOCK_SIDE]; /* free, or empty but for the octants of a hit */
    psc_looks looks;
    bool full;
} psc_piece_block;

/* A hit or a proof. */
typedef struct psc_piece_mark {
    int32_t voxel[3];
    psc_hit hit;
    uint8_t proof;
    bool is_proof, suspect; /* the latter of a lone return in free space */
} psc_piece_mark;

/* Scratch, ready when zeroed. */
typedef struct psc_open_piece {
    bool only_keys;    /* they are listed but cannot be found; the rest is not even checked */
    psc_evidence keys; /* only as a table of blocks, with the piece's origin */
    PSC_ARRAY(psc_piece_block) blocks;
    PSC_ARRAY(psc_piece_mark) marks;
} psc_open_piece;

/* Reads a piece of a grid like the model's, and moves `next` past it. The bytes may be anything. */
psc_status psc_piece_open(psc_open_piece *piece, const psc_evidence *model, const uint8_t **next,
                          const uint8_t *end);
void psc_piece_release(psc_open_piece *piece);
/* Of a piece that was sealed from this evidence and has not moved: notes what is still true of it
 * in the sketch, as news. */
psc_status psc_sketch_take_news(psc_evidence *evidence, const psc_open_piece *piece);

#endif
