/* Paints a piece into evidence, wherever it now lies. Pieces are painted in order of time.
 *
 * The piece's voxels do not line up with the evidence's, so its free space shrinks a little and its
 * hits grow a little. It is always painted from its own bytes, so that loss is paid only once.
 *
 * A correction that bends a piece gives it several placings, one for each way in which some of its
 * scans have moved. Nothing says which scan saw what. So a voxel is free only if it is under all of
 * them, and hit if it is under any. */
#ifndef PSC_EVIDENCE_PAINT_H
#define PSC_EVIDENCE_PAINT_H

#include "evidence/piece.h"

enum { PSC_MOST_PLACINGS = 32 };

/* From voxels of the piece to those of the evidence, and back. */
typedef struct psc_placing {
    psc_pose forth, back;
    double yaw;  /* rad */
    double rise; /* of a plane's hits, which keep their heights as levels, m */
} psc_placing;

typedef enum psc_stroke_kind {
    PSC_STROKE_HIT,
    PSC_STROKE_SUSPECT, /* a lone return in free space */
    PSC_STROKE_PROOF,
    PSC_STROKE_UNSEEN
} psc_stroke_kind;

/* What falls into one voxel of the evidence. */
typedef struct psc_stroke {
    uint32_t next; /* one more than the index of its block's next, or 0 */
    uint16_t place;
    uint8_t kind, proof;
    psc_hit hit;
} psc_stroke;

/* Scratch, ready when zeroed. */
typedef struct psc_painter {
    psc_open_piece piece;
    psc_evidence *evidence;
    const psc_columns *columns; /* nothing is painted outside them */
    psc_placing placings[PSC_MOST_PLACINGS];
    size_t placing_count;
    psc_evidence targets; /* a table of blocks; the scratch of each leads to its strokes */
    PSC_ARRAY(psc_stroke) strokes;
    uint64_t latest_key; /* that was sought among the targets; and what was found */
    uint32_t latest_target;
} psc_painter;

/* Paints the painter's open piece. Each pose takes the world as it was to the world as it is; for a
 * plane or a band it turns about z alone. A failure may leave free space without its hits. */
psc_status psc_paint(psc_painter *painter, psc_evidence *evidence, const psc_columns *columns,
                     const psc_pose *poses, size_t count);
void psc_painter_release(psc_painter *painter);

/* A band has only some. */
static inline bool layer_exists(const psc_evidence *evidence, int32_t z) {
    return evidence->band_layers == 0 || (z >= 0 && z < evidence->band_layers);
}

/* The steps of painting. paint_marks.c: lists the strokes of a placing. */
psc_status psc_paint_list_strokes(psc_painter *painter, const psc_placing *placing);
/* paint_unseen.c: likewise, of all placings. */
psc_status psc_paint_list_unseen(psc_painter *painter);
/* One that is outside the columns or the grid is dropped. */
psc_status psc_paint_add_stroke(psc_painter *painter, const int32_t voxel[3], psc_stroke stroke);
/* paint_free.c: those of a block's wanted voxels that the piece shows free. */
void psc_paint_find_free(const psc_painter *painter, uint64_t key, uint64_t voxels[PSC_BLOCK_SIDE]);
/* The piece's looks at a voxel that it shows free. They have no shape if it has a surface, or
 * nothing, within the drift of poses from there. */
psc_looks psc_paint_looks_at(const psc_painter *painter, const int32_t voxel[3]);
/* overlay.c: lays what the piece says of a target over the evidence. */
psc_status psc_paint_overlay(psc_painter *painter, const psc_block *target);

#endif
