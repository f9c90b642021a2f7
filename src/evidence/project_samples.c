/* Projects the samples of 64 voxels at a time into a view. */
#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"

#include <string.h>

void psc_pyramid_aim_samples(psc_depth_pyramid *pyramid, const psc_evidence *evidence) {
    const double *frame = pyramid->image.model.frame, scale = evidence->voxel / pyramid->image.unit;
    for (int k = 0; k < 9; k++)
        pyramid->axes[k / 3][k % 3] = (float)(frame[k] * scale);
    for (unsigned i = 0; i < 64; i++) {
        unsigned place = evidence->dim == 2 ? i : (i & 3) | (i >> 2 & 3) << 3 | i >> 4 << 6;
        double offset[3] = {0};
        for (int k = 0; k < evidence->dim; k++) {
            double within = evidence->sampled ? 0.25 + 0.5 * (sample_octant(place) >> k & 1) : 0.5;
            offset[k] = (place >> 3 * k & 7) + within - pyramid->sensor[k];
        }
        mat_apply_transposed(offset, frame, offset);
        for (int k = 0; k < 3; k++)
            pyramid->samples[k][i] = (float)(offset[k] * scale);
    }
}

PSC_VECTORISED uint64_t psc_pyramid_sample(const psc_depth_pyramid *pyramid,
                                           const int16_t corner[3]) {
    float shift[3], width = (float)pyramid->image.columns;
    for (int k = 0; k < 3; k++)
        shift[k] = pyramid->axes[0][k] * (float)corner[0] + pyramid->axes[1][k] * (float)corner[1] +
                   pyramid->axes[2][k] * (float)corner[2];
    int32_t columns[64], bins[64], depths[64], wrap = pyramid->image.columns - 1;
    for (int i = 0; i < 64; i++) {
        float x = pyramid->samples[0][i] + shift[0], y = pyramid->samples[1][i] + shift[1];
        float z = pyramid->samples[2][i] + shift[2], range = sqrtf(x * x + y * y + z * z) + 1;
        columns[i] = (int32_t)((float_turns(y, x) + 1.5f) * width - 0.5f) & wrap;
        bins[i] = (int32_t)((z / range + 1) * (0.5f * PSC_SINE_BINS - 0.001f));
        depths[i] = (int32_t)range;
    }
    const uint16_t *quads = pyramid->quads.items;
    uint16_t beams[64];
    if (pyramid->image.model.flat)
        for (int i = 0; i < 64; i++)
            beams[i] = quads[columns[i]];
    else
        for (int i = 0; i < 64; i++)
            beams[i] = quads[pyramid->row_pair[bins[i]] * (wrap + 1) + columns[i]];
    uint8_t passes[64];
    for (int i = 0; i < 64; i++)
        passes[i] = beams[i] > depths[i];
    /* The product gathers the lowest bit of each byte in the top one. */
    uint64_t passed = 0, eight;
    for (int i = 0; i < 8; i++) {
        memcpy(&eight, passes + 8 * i, sizeof eight);
        passed |= (eight * 0x0102040810204080U) >> 56 << 8 * i;
    }
    return passed;
}
