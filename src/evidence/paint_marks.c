/* Finds where a piece's hits and proofs lie in the evidence: each is carried forward into it. */
#include "evidence/paint.h"

#include "base/bits.h"
#include "base/vectorised.h"
#include "polyscout/support/pose.h"

/* Of the 4 x 4 x 4 voxels round a mark, as bit or index 16z + 4y + x. */
typedef struct spread {
    int32_t corner[3];
    uint64_t voxels;
    uint8_t octants[64];
} spread;

typedef struct brush {
    psc_painter *painter;
    const psc_placing *placing;
    float offsets[8][3]; /* from a voxel's middle to those of its octants, in half voxels */
} brush;

/* Marks the octants that a cube meets. Its middle and half side are in half voxels. */
static inline void cover_cube(spread *over, const float middle[3], float half) {
    unsigned low[3], high[3];
    for (int k = 0; k < 3; k++) {
        low[k] = (unsigned)(middle[k] - half);
        high[k] = (unsigned)(middle[k] + half);
    }
    for (unsigned z = low[2]; z <= high[2]; z++)
        for (unsigned y = low[1]; y <= high[1]; y++)
            for (unsigned x = low[0]; x <= high[0]; x++) {
                unsigned voxel = 16 * (z >> 1) + 4 * (y >> 1) + (x >> 1);
                over->voxels |= (uint64_t)1 << voxel;
                over->octants[voxel] |= (uint8_t)(1U << ((z & 1) << 2 | (y & 1) << 1 | (x & 1)));
            }
}

/* A hit that is not fine bounds cells by its unknown part too, but that is not carried: the voxels
 * round it are simply not free. A proof is carried as all of its voxel. */
static void spread_mark(const brush *with, const psc_piece_mark *mark, const double middle[3],
                        spread *over) {
    bool flat = with->painter->evidence->dim == 2, whole = mark->is_proof || mark->hit.pane;
    unsigned octants = whole || !mark->hit.octants ? 0xff : mark->hit.octants;
    float start[3], half = mark->is_proof ? 0.49f : (float)(2 * PSC_MOVED_HIT);
    *over = (spread){0};
    for (int k = 0; k < 3; k++) {
        over->corner[k] = (int32_t)floor(middle[k] - 1.5);
        start[k] = (float)(2 * (middle[k] - over->corner[k]));
    }
    for (unsigned rest = flat ? (octants | octants >> 4) & 0xf : octants; rest; rest &= rest - 1) {
        const float *offset = with->offsets[bits_first(rest)];
        cover_cube(over,
                   (float[3]){start[0] + offset[0], start[1] + offset[1], start[2] + offset[2]},
                   half);
    }
}

/* The hit as it lies in one of the voxels that it has spread to. Its top is in voxels. */
static psc_hit part_in(const brush *with, psc_hit hit, uint8_t octants, double top, int32_t layer) {
    hit.octants = hit.pane
                      ? (uint8_t)((hit.octants + lrint(with->placing->yaw * 256 / PSC_PI)) & 255)
                      : octants;
    if (with->painter->evidence->dim == 2) {
        hit.level = level_raised(hit.level, with->placing->rise) & PSC_LEVELS;
    } else if (hit.top) {
        /* Only the voxel that holds the top can bear a floor at that height. */
        double steps = floor((top - layer) * PSC_TOP_STEPS);
        hit.top = (unsigned)psc_clamp(steps, 1, PSC_TOP_STEPS - 1) & (PSC_TOP_STEPS - 1);
    }
    return hit;
}

/* A floor that is missing may have been recorded a layer higher or lower by another piece. */
static psc_status add_missing_floor(brush *with, const int32_t voxel[3]) {
    const psc_stroke stroke = {.kind = PSC_STROKE_PROOF, .proof = PSC_PROOF_NO_FLOOR};
    for (int up = -1; up <= 1; up++)
        PSC_TRY(psc_paint_add_stroke(with->painter, (int32_t[3]){voxel[0], voxel[1], voxel[2] + up},
                                     stroke));
    return PSC_OK;
}

static psc_status carry(brush *with, const psc_piece_mark *mark) {
    const psc_pose *forth = &with->placing->forth;
    double middle[3] = {mark->voxel[0] + 0.5, mark->voxel[1] + 0.5, mark->voxel[2] + 0.5};
    pose_apply(middle, forth, middle);
    if (!(fabs(middle[0]) + fabs(middle[1]) + fabs(middle[2]) < 8.0 * PSC_MAX_BLOCK))
        return PSC_OK;
    spread over;
    spread_mark(with, mark, middle, &over);
    double top = middle[2] + (hit_top(mark->hit) - 0.5) * forth->rotation[8];
    for (uint64_t rest = over.voxels; rest; rest &= rest - 1) {
        int32_t at = (int32_t)bits_first(rest);
        const int32_t voxel[3] = {over.corner[0] + (at & 3), over.corner[1] + (at >> 2 & 3),
                                  over.corner[2] + (at >> 4)};
        psc_stroke stroke = {.proof = mark->proof,
                             .kind = mark->is_proof  ? PSC_STROKE_PROOF
                                     : mark->suspect ? PSC_STROKE_SUSPECT
                                                     : PSC_STROKE_HIT,
                             .hit = part_in(with, mark->hit, over.octants[at], top, voxel[2])};
        PSC_TRY(mark->proof == PSC_PROOF_NO_FLOOR
                    ? add_missing_floor(with, voxel)
                    : psc_paint_add_stroke(with->painter, voxel, stroke));
    }
    return PSC_OK;
}

PSC_VECTORISED psc_status psc_paint_list_strokes(psc_painter *painter, const psc_placing *placing) {
    brush with = {.painter = painter, .placing = placing};
    for (int octant = 0; octant < 8; octant++) {
        double offset[3];
        for (int k = 0; k < 3; k++)
            offset[k] = octant >> k & 1 ? 0.5 : -0.5;
        mat_apply(offset, placing->forth.rotation, offset);
        for (int k = 0; k < 3; k++)
            with.offsets[octant][k] = (float)offset[k];
    }
    /* A band's hits in a plane follow from the band's own. */
    bool flat = painter->evidence->dim == 2;
    for (size_t i = 0; i < painter->piece.marks.count; i++) {
        psc_piece_mark mark = painter->piece.marks.items[i];
        if (flat && mark.hit.derived && mark.hit.level == PSC_ANY_LEVEL)
            continue;
        mark.hit.derived &= !flat;
        PSC_TRY(carry(&with, &mark));
    }
    return PSC_OK;
}
