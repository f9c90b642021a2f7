#include "evidence/paint.h"

#include "polyscout/support/pose.h"

#include <stdlib.h>

/* With v in voxels, the evidence's origin + voxel v' = pose (the piece's origin + voxel v). */
static psc_placing placing_of(const psc_painter *painter, const psc_pose *pose) {
    const psc_evidence *evidence = painter->evidence;
    psc_placing placing = {.forth = *pose, .yaw = atan2(pose->rotation[3], pose->rotation[0])};
    double *shift = placing.forth.position;
    pose_apply(shift, pose, painter->piece.keys.origin);
    vec_sub(shift, shift, evidence->origin);
    vec_scale(shift, shift, 1 / evidence->voxel);
    /* A band is not seen to its very bottom anyway, so a rise within that skin is none. */
    placing.rise = pose->position[2];
    if (evidence->dim == 2 || (evidence->band_layers > 0 && fabs(shift[2]) <= PSC_BAND_SKIN))
        shift[2] = 0;
    placing.back = pose_inverse(&placing.forth);
    return placing;
}

/* Finds or adds a voxel's block as the latest target; or PSC_NO_BLOCK, if it is not painted. */
static psc_status aim_at(psc_painter *painter, const int32_t voxel[3]) {
    const int32_t far = PSC_BLOCK_SIDE * PSC_MAX_BLOCK;
    bool on_grid = abs(voxel[0]) < far && abs(voxel[1]) < far && abs(voxel[2]) < far;
    uint64_t key = on_grid ? voxel_block(voxel) : UINT64_MAX;
    if (key == painter->latest_key)
        return PSC_OK;
    painter->latest_key = key;
    painter->latest_target = evidence_find(&painter->targets, key);
    if (painter->latest_target != PSC_NO_BLOCK || !on_grid ||
        !columns_hold_block(painter->columns, painter->evidence, key))
        return PSC_OK;
    return psc_evidence_claim(&painter->targets, key, &painter->latest_target);
}

psc_status psc_paint_add_stroke(psc_painter *painter, const int32_t voxel[3], psc_stroke stroke) {
    if (!layer_exists(painter->evidence, voxel[2]))
        return PSC_OK;
    PSC_TRY(aim_at(painter, voxel));
    if (painter->latest_target == PSC_NO_BLOCK)
        return PSC_OK;
    uint32_t *first = &painter->targets.blocks.items[painter->latest_target].scratch;
    stroke.next = *first;
    stroke.place = (uint16_t)voxel_place(voxel);
    if (painter->strokes.count >= UINT32_MAX || !PSC_PUSH(painter->strokes, stroke))
        return PSC_OUT_OF_MEMORY;
    *first = (uint32_t)painter->strokes.count;
    return PSC_OK;
}

/* The blocks that hold a sample within one of the piece's. */
static psc_status add_targets(psc_painter *painter, uint64_t key) {
    const psc_pose *forth = &painter->placings[0].forth;
    const double half = PSC_BLOCK_SIDE / 2.0, inset = 0.2, far = 2.0 * PSC_MAX_BLOCK;
    double middle[3];
    int32_t low[3] = {0}, high[3] = {0};
    for (int k = 0; k < 3; k++)
        middle[k] = PSC_BLOCK_SIDE * block_coordinate(key, k) + half;
    pose_apply(middle, forth, middle);
    for (int k = 0; k < painter->evidence->dim && k < 3; k++) {
        const double *row = forth->rotation + 3 * k;
        double reach = half * (fabs(row[0]) + fabs(row[1]) + fabs(row[2])) - inset;
        low[k] = (int32_t)psc_clamp(floor((middle[k] - reach) / PSC_BLOCK_SIDE), -far, far);
        high[k] = (int32_t)psc_clamp(floor((middle[k] + reach) / PSC_BLOCK_SIDE), -far, far);
    }
    for (int32_t z = low[2]; z <= high[2]; z++)
        for (int32_t y = low[1]; y <= high[1]; y++)
            for (int32_t x = low[0]; x <= high[0]; x++)
                PSC_TRY(aim_at(painter, (int32_t[3]){8 * x, 8 * y, 8 * z}));
    return PSC_OK;
}

psc_status psc_paint(psc_painter *painter, psc_evidence *evidence, const psc_columns *columns,
                     const psc_pose *poses, size_t count) {
    assert(count > 0 && count <= PSC_MOST_PLACINGS);
    painter->evidence = evidence;
    painter->columns = columns;
    painter->placing_count = count;
    painter->strokes.count = 0;
    painter->latest_key = UINT64_MAX;
    painter->latest_target = PSC_NO_BLOCK;
    psc_evidence_empty_like(&painter->targets, evidence);
    for (size_t i = 0; i < count; i++) {
        painter->placings[i] = placing_of(painter, &poses[i]);
        PSC_TRY(psc_paint_list_strokes(painter, &painter->placings[i]));
    }
    PSC_TRY(psc_paint_list_unseen(painter));
    for (size_t i = 0; i < painter->piece.blocks.count; i++)
        PSC_TRY(add_targets(painter, painter->piece.keys.blocks.items[i].key));
    for (size_t i = 0; i < painter->targets.blocks.count; i++)
        PSC_TRY(psc_paint_overlay(painter, &painter->targets.blocks.items[i]));
    return PSC_OK;
}

void psc_painter_release(psc_painter *painter) {
    psc_piece_release(&painter->piece);
    psc_evidence_release(&painter->targets);
    free(painter->strokes.items);
    *painter = (psc_painter){0};
}
