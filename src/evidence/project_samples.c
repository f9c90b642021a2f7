/* Projects the samples of 64 voxels at a time into a look. */
#include "evidence/depth_pyramid.h"

#include "base/bits.h"
#include "base/vectorised.h"

#include <stdlib.h>
#include <string.h>

/* A band must be seen up to its top, less the thinnest thing that counts, and down to the middle of
 * its lowest voxels. So the samples of those two layers lie there. They must be in view from beyond
 * the near side of their voxels too, and a lone beam must pass on their outer side. */
static void move_to_edge(const psc_depth_pyramid *pyramid, const psc_evidence *evidence, int layer,
                         double *within, psc_samples *samples, unsigned i) {
    const psc_sensor_model *model = &pyramid->image.model;
    double play = PSC_THINNEST / evidence->voxel,
           top = (model->band[1] - model->band[0]) / evidence->voxel;
    if (layer != 0 && layer != evidence->band_layers - 1)
        return;
    *within = layer == 0 ? PSC_BAND_SKIN : psc_max(top - play - layer, 0);
    samples->nearer[i] = (float)(PSC_BAND_NEARER * evidence->voxel / pyramid->image.unit);
    bool beam_below = (layer == 0) == (model->frame[8] > 0);
    samples->middles[i] = beam_below ? -pyramid->piercing : pyramid->piercing;
}

/* For the voxels whose lowest layer is this one. */
static void aim(const psc_depth_pyramid *pyramid, const psc_evidence *evidence, int first_layer,
                psc_samples *samples) {
    double scale = evidence->voxel / pyramid->image.unit;
    for (unsigned i = 0; i < 64; i++) {
        unsigned place = evidence->dim == 2 ? i : (i & 3) | (i >> 2 & 3) << 3 | i >> 4 << 6;
        double within[3], offset[3] = {0};
        for (int k = 0; k < 3; k++)
            within[k] = evidence->sampled ? 0.25 + 0.5 * (sample_octant(place) >> k & 1) : 0.5;
        samples->nearer[i] = 0;
        samples->middles[i] = 0;
        if (evidence->band_layers > 0 && evidence->sampled)
            move_to_edge(pyramid, evidence, first_layer + (int)(place >> 6), &within[2], samples,
                         i);
        for (int k = 0; k < evidence->dim && k < 3; k++)
            offset[k] = (place >> 3 * k & 7) + within[k] - pyramid->sensor[k];
        mat_apply_transposed(offset, pyramid->image.model.frame, offset);
        for (int k = 0; k < 3; k++)
            samples->offsets[k][i] = (float)(offset[k] * scale);
    }
}

void psc_pyramid_aim_samples(psc_depth_pyramid *pyramid, const psc_evidence *evidence) {
    const double *frame = pyramid->image.model.frame, scale = evidence->voxel / pyramid->image.unit;
    for (int k = 0; k < 9; k++)
        pyramid->axes[k / 3][k % 3] = (float)(frame[k] * scale);
    pyramid->piercing = (int32_t)(PSC_PIERCING * scale * PSC_SINE_BINS / 2);
    aim(pyramid, evidence, -4, &pyramid->samples);
    pyramid->edge_layers[0] = pyramid->edge_layers[1] = INT32_MIN;
    for (int edge = 0; evidence->band_layers > 0 && edge < 2; edge++) {
        pyramid->edge_layers[edge] = edge == 0 ? 0 : (evidence->band_layers - 1) & ~3;
        aim(pyramid, evidence, pyramid->edge_layers[edge], &pyramid->edge_samples[edge]);
    }
}

static inline const psc_samples *samples_at(const psc_depth_pyramid *pyramid,
                                            const int16_t corner[3]) {
    for (int edge = 0; edge < 2; edge++)
        if (pyramid->base[2] + corner[2] == pyramid->edge_layers[edge])
            return &pyramid->edge_samples[edge];
    return &pyramid->samples;
}

/* Where 64 samples fall in the image, and how far the four beams round each went at the least. */
typedef struct projected {
    int32_t columns[64], bins[64], depths[64];
    uint16_t beams[64];
} projected;

/* Of 64 flags that are 0 or 1. The product gathers the lowest bit of each byte in the top one. */
static inline uint64_t bits_of(const uint8_t flags[64]) {
    uint64_t bits = 0, eight;
    for (int i = 0; i < 8; i++) {
        memcpy(&eight, flags + 8 * i, sizeof eight);
        bits |= (eight * 0x0102040810204080U) >> 56 << 8 * i;
    }
    return bits;
}

/* Close by, an octant spans several pixels, any of which may hold a beam that goes through it. */
static bool is_pierced_nearby(const psc_depth_pyramid *pyramid, int column, int bin, int depth) {
    const psc_image *image = &pyramid->image;
    int bins = pyramid->piercing / depth, wrap = image->columns - 1;
    int across = (int)(bins * image->columns / (PSC_PI * PSC_SINE_BINS) + 0.5);
    if (across < 2 || across > image->columns / 16)
        return false;
    int low = bin > bins ? bin - bins : 0, first_row = pyramid->row_below[low];
    for (int row = first_row - (first_row > 0);
         row < image->rows && image->row[row].low <= bin + bins; row++)
        for (int i = column + 1 - across; i <= column + across; i++) {
            int pixel = row * image->columns + (i & wrap);
            if (pyramid->spans.items[pixel].least > depth &&
                abs((int)(image->pixels.items[pixel] & 0xffff) - bin) <= bins)
                return true;
        }
    return false;
}

/* Where one of the four beams is missing, a single one will do if it goes through the sample's own
 * octant. An angle times a range is the distance by which the beam misses the sample. */
static inline void pass_pierced(const psc_depth_pyramid *pyramid, const psc_samples *samples,
                                const projected *at, uint64_t wanted, uint8_t passes[64]) {
    int columns = pyramid->image.columns;
    uint8_t hopeful[64];
    for (int i = 0; i < 64; i++)
        hopeful[i] = (at->beams[i] <= PSC_DEPTH_BLOCKED) &
                     (pyramid->bins_to_row[at->bins[i]] * at->depths[i] <= 2 * pyramid->piercing);
    for (wanted &= bits_of(hopeful); wanted; wanted &= wanted - 1) {
        unsigned i = bits_first(wanted);
        int above = pyramid->row_below[at->bins[i]];
        for (int row = above - (above > 0); row <= above - (above == pyramid->rows); row++) {
            uint32_t beam = pyramid->lines.items[row * columns + at->columns[i]];
            int32_t miss =
                ((int32_t)(beam & 0xffff) - at->bins[i]) * at->depths[i] - samples->middles[i];
            passes[i] |= ((int32_t)(beam >> 16) > at->depths[i]) & (abs(miss) <= pyramid->piercing);
        }
        if (!passes[i] && samples->middles[i] == 0)
            passes[i] = is_pierced_nearby(pyramid, at->columns[i], at->bins[i], at->depths[i]);
    }
}

PSC_VECTORISED uint64_t psc_pyramid_sample(const psc_depth_pyramid *pyramid,
                                           const int16_t corner[3], uint64_t wanted) {
    const psc_samples *samples = samples_at(pyramid, corner);
    float shift[3], width = (float)pyramid->image.columns;
    for (int k = 0; k < 3; k++)
        shift[k] = pyramid->axes[0][k] * (float)corner[0] + pyramid->axes[1][k] * (float)corner[1] +
                   pyramid->axes[2][k] * (float)corner[2];
    projected at;
    int32_t wrap = pyramid->image.columns - 1;
    for (int i = 0; i < 64; i++) {
        float x = samples->offsets[0][i] + shift[0], y = samples->offsets[1][i] + shift[1];
        float z = samples->offsets[2][i] + shift[2], range = sqrtf(x * x + y * y + z * z) + 1;
        float sine = z / float_max(range - samples->nearer[i], fabsf(z) + 1);
        at.columns[i] = (int32_t)((float_turns(y, x) + 1.5f) * width - 0.5f) & wrap;
        at.bins[i] = (int32_t)((sine + 1) * (0.5f * PSC_SINE_BINS - 0.001f));
        at.depths[i] = (int32_t)float_min(range, UINT16_MAX);
    }
    const uint16_t *quads = pyramid->quads.items;
    if (pyramid->image.model.flat)
        for (int i = 0; i < 64; i++)
            at.beams[i] = quads[at.columns[i]];
    else
        for (int i = 0; i < 64; i++)
            at.beams[i] = quads[pyramid->row_pair[at.bins[i]] * (wrap + 1) + at.columns[i]];
    uint8_t passes[64];
    for (int i = 0; i < 64; i++)
        passes[i] = at.beams[i] > at.depths[i];
    if (pyramid->lines.count > 0)
        pass_pierced(pyramid, samples, &at, wanted, passes);
    return bits_of(passes);
}
