/* Projects the samples of 64 voxels at a time into a look. */
#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"
#include "sensor/row_bits.h"

#include <stdlib.h>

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
        unsigned place = sample_place(evidence->dim, i);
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
    /* No beam misses a sample by more than all bins at the greatest depth. A voxel may be far
     * larger than the range, so products of this with anything else are taken as doubles. */
    pyramid->piercing =
        (int32_t)psc_min(PSC_PIERCING * scale * PSC_SINE_BINS / 2, PSC_SINE_BINS * INT16_MAX);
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

/* Where 64 samples fall in the image, and the quad of beams round each. */
typedef struct projected {
    int32_t columns[64], bins[64];
    int16_t depths[64], beams[64];
} projected;

/* Whether any of a row's real beams in some columns goes past a depth, within some bins. */
static inline bool row_pierces(const psc_depth_pyramid *pyramid, int row, int first, int count,
                               int bin, int bins, int depth) {
    const psc_image *image = &pyramid->image;
    const uint32_t *pixels = image->pixels.items + row * image->columns;
    bool any = false;
    for (; count > 0; first += 64, count -= 64)
        for (uint64_t rest = row_window(image_beams(image, row), image->columns, first, count);
             rest; rest &= rest - 1) {
            int column = (first + (int)bits_first(rest)) & (image->columns - 1);
            any |= (pyramid_depths(pyramid, row)[column] > depth) &
                   (abs((int)(pixels[column] & 0xffff) - bin) <= bins);
        }
    return any;
}

/* Close by, an octant spans several pixels, any of which may hold a beam that goes through it. */
static inline bool is_pierced_nearby(const psc_depth_pyramid *pyramid, int column, int bin,
                                     int depth) {
    const psc_image *image = &pyramid->image;
    int bins = pyramid->piercing / depth;
    int across = (int)((double)bins * image->columns / (PSC_PI * PSC_SINE_BINS) + 0.5);
    if (across < 2 || across > image->columns / 16)
        return false;
    int low = bin > bins ? bin - bins : 0, first_row = pyramid->row_below[low];
    for (int row = first_row - (first_row > 0);
         row < image->rows && image->row[row].low <= bin + bins; row++)
        if (row_pierces(pyramid, row, column + 1 - across, 2 * across, bin, bins, depth))
            return true;
    return false;
}

/* An angle times a range is the distance by which a beam misses the sample. */
static inline bool is_pierced(const psc_depth_pyramid *pyramid, int column, int bin, int depth,
                              int32_t middle) {
    int above = pyramid->row_below[bin];
    const int rows[2] = {above - (above > 0), above - (above == pyramid->rows)};
    bool any = false;
    for (int i = 0; i < 2; i++) {
        const int16_t *depths = pyramid_depths(pyramid, rows[i]) + column;
        int line = pyramid->lines.items[rows[i] * pyramid->image.columns + column];
        any |= (line != PSC_NO_LINE) & (depths[0] > depth) & (depths[1] > depth) &
               (abs((line - bin) * depth - middle) <= pyramid->piercing);
    }
    return any;
}

/* Where one of the four beams is missing, a single one will do if it goes through the sample's own
 * octant. */
PSC_VECTORISED static uint64_t pass_pierced(const psc_depth_pyramid *pyramid,
                                            const psc_samples *samples, const projected *at,
                                            uint64_t wanted) {
    int16_t lines[64];
    for (int i = 0; i < 64; i++)
        lines[i] = (int16_t)-at->beams[i];
    uint64_t passed = 0;
    for (uint64_t rest = wanted & each_greater(lines, at->depths); rest; rest &= rest - 1) {
        unsigned i = bits_first(rest);
        passed |= (uint64_t)is_pierced(pyramid, at->columns[i], at->bins[i], at->depths[i],
                                       samples->middles[i])
                  << i;
    }
    /* Further away, an octant spans under 1.5 columns each way. */
    double near =
        (double)pyramid->piercing * pyramid->image.columns / (1.5 * PSC_PI * PSC_SINE_BINS) + 1;
    wanted &= ~passed & each_below(at->depths, (int16_t)psc_min(near, INT16_MAX));
    for (wanted &= each_below(at->beams, PSC_DEPTH_BLOCKED + 1); wanted; wanted &= wanted - 1) {
        unsigned i = bits_first(wanted);
        if (samples->middles[i] == 0 &&
            is_pierced_nearby(pyramid, at->columns[i], at->bins[i], at->depths[i]))
            passed |= (uint64_t)1 << i;
    }
    return passed;
}

/* Short loops let the processor overlap more of their roots and quotients than one long one. */
static inline void project(const psc_depth_pyramid *pyramid, const psc_samples *restrict samples,
                           const int16_t corner[3], projected *restrict at) {
    float shift[3], width = (float)pyramid->image.columns, ranges[64], tangents[64];
    for (int k = 0; k < 3; k++)
        shift[k] = pyramid->axes[0][k] * (float)corner[0] + pyramid->axes[1][k] * (float)corner[1] +
                   pyramid->axes[2][k] * (float)corner[2];
    const float *xs = samples->offsets[0], *ys = samples->offsets[1], *zs = samples->offsets[2];
    for (int i = 0; i < 64; i++) {
        float x = xs[i] + shift[0], y = ys[i] + shift[1], z = zs[i] + shift[2];
        ranges[i] = sqrtf(x * x + y * y + z * z) + 1;
        tangents[i] = least_tangent(y, x);
    }
    for (int i = 0; i < 64; i++) {
        float z = zs[i] + shift[2];
        float sine = z / float_max(ranges[i] - samples->nearer[i], fabsf(z) + 1);
        at->bins[i] = (int32_t)((sine + 1) * (0.5f * PSC_SINE_BINS - 0.001f));
        at->depths[i] = (int16_t)(int32_t)float_min(ranges[i], INT16_MAX);
    }
    int32_t wrap = pyramid->image.columns - 1;
    for (int i = 0; i < 64; i++) {
        float turns = turns_of_tangent(tangents[i], ys[i] + shift[1], xs[i] + shift[0]);
        at->columns[i] = (int32_t)((turns + 1.5f) * width - 0.5f) & wrap;
    }
}

PSC_VECTORISED uint64_t psc_pyramid_sample(const psc_depth_pyramid *pyramid,
                                           const int16_t corner[3], uint64_t wanted) {
    const psc_samples *samples = samples_at(pyramid, corner);
    projected at;
    project(pyramid, samples, corner, &at);
    const int16_t *quads = pyramid->quads.items;
#pragma GCC unroll 16
    for (int i = 0; i < 64; i++)
        at.beams[i] = quads[pyramid->first_quad[at.bins[i]] + (uint32_t)at.columns[i]];
    uint64_t passed = each_greater(at.beams, at.depths);
    return pyramid->lines.count > 0 ? passed | pass_pierced(pyramid, samples, &at, wanted) : passed;
}
