/* Projects cubes into a look, and compares them with the beams that they meet. */
#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"

/* Boxes in the image, each of which holds the projection of a cube. */
typedef struct footprints {
    int32_t column[PSC_CUBE_BATCH], width[PSC_CUBE_BATCH];
    int32_t low[PSC_CUBE_BATCH], high[PSC_CUBE_BATCH];         /* bins */
    int32_t nearest[PSC_CUBE_BATCH], furthest[PSC_CUBE_BATCH]; /* depths */
} footprints;

static inline float taxicab(float x, float y, float z) {
    return fabsf(x) + fabsf(y) + fabsf(z);
}

/* A cube of half side h reaches h |e|_1 along a unit vector e. Lengths are in voxels. */
PSC_VECTORISED static void project(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                                   int side, const psc_cubes *restrict cubes,
                                   footprints *restrict out) {
    const float h = 0.5f * (float)side, columns = (float)pyramid->image.columns, tiny = 1e-3f;
    const float per_voxel = (float)(evidence->voxel / pyramid->image.unit);
    float f[9], shift[3];
    for (int k = 0; k < 9; k++)
        f[k] = (float)pyramid->image.model.frame[k];
    for (int k = 0; k < 3; k++)
        shift[k] = k < evidence->dim ? h - (float)pyramid->sensor[k] : 0;
    const float ux = f[2], uy = f[5], uz = f[8], bins = 0.5f * PSC_SINE_BINS;
    int count = (cubes->count + 15) & ~15;
    for (int i = 0; i < count; i++) {
        float x = (float)cubes->x[i] + shift[0], y = (float)cubes->y[i] + shift[1];
        float z = (float)cubes->z[i] + shift[2];
        float ahead = f[0] * x + f[3] * y + f[6] * z, left = f[1] * x + f[4] * y + f[7] * z;
        float up = ux * x + uy * y + uz * z, level_squared = ahead * ahead + left * left + 1e-6f;
        float level = sqrtf(level_squared), range = sqrtf(level_squared + up * up);
        float inverse = 1 / (level * range), per_level = inverse * range,
              per_range = inverse * level;
        float ox = x - up * ux, oy = y - up * uy, oz = z - up * uz; /* away from the axis */
        float across = h * per_level * taxicab(uy * z - uz * y, uz * x - ux * z, ux * y - uy * x);
        float outward = h * per_level * taxicab(ox, oy, oz),
              along = h * per_range * taxicab(x, y, z);
        float tilt = up * per_level;
        float upward =
            h * per_range *
            taxicab(ux * level - ox * tilt, uy * level - oy * tilt, uz * level - oz * tilt);
        float from_axis = float_max(level - outward, tiny),
              nearest = float_max(range - along, tiny);
        float both = 1 / (from_axis * nearest), per_nearest = both * from_axis;

        /* Half a column more each way takes in the next beam. */
        float half = across * both * nearest * (columns / (2 * (float)PSC_PI));
        half = float_min(half, columns / 2) + 0.5f;
        float middle = (float_turns(left, ahead) + 1.5f) * columns;
        int first = (int)(middle - half);
        out->column[i] = first;
        out->width[i] = (int)(middle + half) - first + 1;

        /* The sine of elevation, to second order in the cube's angular size. */
        float sine = up * per_range, tall = upward * per_nearest, wide = across * per_nearest;
        float spread = level * per_range * tall + 0.5f * fabsf(sine) * (tall * tall + wide * wide);
        out->low[i] = (int)float_clamp((sine - spread + 1) * bins, 0, PSC_SINE_BINS - 1);
        out->high[i] = (int)float_clamp((sine + spread + 1) * bins, 0, PSC_SINE_BINS - 1);
        float furthest = range + along + float_min(1.5f * h * h * per_range, 2 * h);
        out->nearest[i] = (int)float_min(nearest * per_voxel, UINT16_MAX);
        out->furthest[i] = (int)float_min(furthest * per_voxel + 1, UINT16_MAX);
    }
}

static inline psc_span merged(psc_span a, psc_span b) {
    return (psc_span){a.least < b.least ? a.least : b.least,
                      a.not_most < b.not_most ? a.not_most : b.not_most};
}

/* Of the rows from low up to, but without, high. */
static inline psc_span span_over(const psc_depth_pyramid *pyramid, int column, int width, int low,
                                 int high) {
    int columns = pyramid->image.columns, wrap = columns - 1;
    int level = 31 - __builtin_clz((unsigned)width);
    level = level < PSC_SPAN_LEVELS ? level : PSC_SPAN_LEVELS - 1;
    const psc_span *row = pyramid->spans.items + (level * pyramid->rows + low) * columns;
    int last = column + width - (1 << level);
    psc_span all = {UINT16_MAX, UINT16_MAX};
    for (; low < high; low++, row += columns) {
        all = merged(merged(all, row[column & wrap]), row[last & wrap]);
        for (int next = column + (1 << level); next < last; next += 1 << level)
            all = merged(all, row[next & wrap]);
    }
    return all;
}

void psc_pyramid_judge(const psc_depth_pyramid *pyramid, const psc_evidence *evidence, int side,
                       psc_cubes *cubes) {
    footprints at;
    project(pyramid, evidence, side, cubes, &at);
    for (int i = 0; i < cubes->count; i++) {
        int low = 0, high = 1;
        bool surrounded = true;
        if (evidence->dim == 3) {
            int below = pyramid->row_below[at.low[i]], above = pyramid->row_above[at.high[i]];
            surrounded =
                pyramid->stretch[below] == pyramid->stretch[above] && below > 0 && below < above;
            low = below > 0 ? below - 1 : 0;
            high = above <= pyramid->rows ? above : pyramid->rows;
            if (high - low < 2 && pyramid->lines.count == 0)
                high = low;
        }
        psc_span span = span_over(pyramid, at.column[i], at.width[i], low, high);
        bool passed = surrounded && high > low && span.least >= at.furthest[i];
        cubes->holed[i] = span.least == 0;
        cubes->verdicts[i] = passed                                       ? PSC_PASSED
                             : UINT16_MAX - span.not_most > at.nearest[i] ? PSC_PARTLY_SEEN
                                                                          : PSC_UNSEEN;
    }
}
