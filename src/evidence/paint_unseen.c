/* Finds what a piece did not see and is only a voxel thick, such as the shadow of a post. It could
 * slip between the evidence's samples, so it is carried forward as hits are. */
#include "evidence/paint.h"

#include "base/bits.h"
#include "polyscout/support/pose.h"

static const uint64_t *known_at(const psc_open_piece *piece, uint64_t key) {
    uint32_t index = evidence_find(&piece->keys, key);
    return index == PSC_NO_BLOCK ? psc_plane_empty : piece->blocks.items[index].known;
}

/* The unknown voxels of a layer that lie between two known ones, along any axis. */
static uint64_t thin_in(const uint64_t *own, const uint64_t *const beside[6], int z, int layers) {
    const uint64_t first = 0x0101010101010101U, last = first << 7;
    uint64_t along_x = ((own[z] << 1 & ~first) | (beside[0][z] >> 7 & first)) &
                       ((own[z] >> 1 & ~last) | (beside[1][z] << 7 & last));
    uint64_t along_y = (own[z] << 8 | beside[2][z] >> 56) & (own[z] >> 8 | beside[3][z] << 56);
    uint64_t along_z =
        (z > 0 ? own[z - 1] : beside[4][7]) & (z + 1 < layers ? own[z + 1] : beside[5][0]);
    return (along_x | along_y | along_z) & ~own[z];
}

static psc_status carry(psc_painter *painter, uint64_t key, unsigned place) {
    const psc_evidence *evidence = painter->evidence;
    int32_t voxel[3];
    double sample[3];
    voxel_from_place(key, place, voxel);
    for (int k = 0; k < 3; k++)
        sample[k] = voxel[k] + (!evidence->sampled              ? 0.5
                                : sample_octant(place) >> k & 1 ? 0.75
                                                                : 0.25);
    for (size_t i = 0; i < painter->placing_count; i++) {
        double moved[3];
        pose_apply(moved, &painter->placings[i].forth, sample);
        for (int k = 0; k < 3; k++)
            voxel[k] = (int32_t)psc_clamp(floor(moved[k]), -1e9, 1e9);
        PSC_TRY(psc_paint_add_stroke(painter, voxel, (psc_stroke){.kind = PSC_STROKE_UNSEEN}));
    }
    return PSC_OK;
}

psc_status psc_paint_list_unseen(psc_painter *painter) {
    const psc_open_piece *piece = &painter->piece;
    const psc_evidence *evidence = painter->evidence;
    for (size_t i = 0; i < piece->blocks.count; i++) {
        if (piece->blocks.items[i].full)
            continue;
        uint64_t key = piece->keys.blocks.items[i].key;
        const uint64_t *beside[6];
        for (int side = 0; side < 6; side++) {
            uint64_t stride = block_stride(side / 2);
            beside[side] = known_at(piece, side % 2 ? key + stride : key - stride);
        }
        for (int z = 0; z < evidence->layers; z++)
            for (uint64_t rest = thin_in(piece->blocks.items[i].known, beside, z, evidence->layers);
                 rest; rest &= rest - 1)
                PSC_TRY(carry(painter, key, 64 * (unsigned)z + bits_first(rest)));
    }
    return PSC_OK;
}
