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

/* Where the footprints lie among the spans, and what those say. */
typedef struct look_ups {
    uint32_t low[PSC_CUBE_BATCH], high[PSC_CUBE_BATCH]; /* row bounds */
    int32_t first[PSC_CUBE_BATCH],
        last[PSC_CUBE_BATCH]; /* the spans at both ends, in the lowest row */
    int32_t rows[PSC_CUBE_BATCH];
    int16_t spans[PSC_CUBE_BATCH][2]; /* the least depth, and the most negated */
} look_ups;

enum { WIDEST_SPAN = 1 << PSC_SPAN_LEVELS };

/* A footprint takes in the next row each way. One row alone can pass nothing, unless by its line.
 * Two spans of the widest level that fits cover its columns. */
static inline void find_spans(const psc_depth_pyramid *pyramid, const footprints *restrict at,
                              int count, look_ups *restrict out) {
    int rows = pyramid->rows, wrap = pyramid->image.columns - 1;
    int fewest = pyramid->image.model.flat || pyramid->lines.count > 0 ? 1 : 2;
    for (int i = 0; i < count; i++) {
        int below = (int)(out->low[i] & 0xffff), above = (int)(out->high[i] & 0xffff);
        int low = below - (below > 0), height = above + (above < rows) - low, width = at->width[i];
        int level = 0;
        for (int step = 4; step <= WIDEST_SPAN; step *= 2)
            level += width >= step;
        int start = level * (wrap + 1);
        out->first[i] = (start + (at->column[i] & wrap)) * 2 * rows + low;
        out->last[i] = (start + ((at->column[i] + width - (2 << level)) & wrap)) * 2 * rows + low;
        out->rows[i] = height & -(height >= fewest);
    }
}

/* Of up to eight rows, in two spans. */
static inline void merge_rows(const int16_t *first, const int16_t *last, int rows, int count,
                              lanes merged[2]) {
    /* Read from the right place, this raises the lanes beyond the last row out of the way. */
    static const int16_t floors[2 * LANES] = {
        INT16_MIN, INT16_MIN, INT16_MIN, INT16_MIN, INT16_MIN, INT16_MIN, INT16_MIN, INT16_MIN,
        INT16_MAX, INT16_MAX, INT16_MAX, INT16_MAX, INT16_MAX, INT16_MAX, INT16_MAX, INT16_MAX};
    lanes floor = lanes_load(floors + LANES - count);
    merged[0] = lanes_max(lanes_min(lanes_load(first), lanes_load(last)), floor);
    merged[1] = lanes_max(lanes_min(lanes_load(first + rows), lanes_load(last + rows)), floor);
}

/* Of a footprint with more rows, or with columns between its two spans. */
static void merge_large(const psc_depth_pyramid *pyramid, int first, int last, int width, int count,
                        int16_t span[2]) {
    const int16_t *spans = pyramid->spans.items;
    int rows = pyramid->rows, size = (int)pyramid_level_size(pyramid);
    lanes all[2] = {lanes_all(INT16_MAX), lanes_all(INT16_MAX)}, own[2];
    do {
        for (int row = 0; row < count; row += LANES) {
            merge_rows(spans + first + row, spans + last + row, rows,
                       count - row < LANES ? count - row : LANES, own);
            all[0] = lanes_min(all[0], own[0]);
            all[1] = lanes_min(all[1], own[1]);
        }
        first += WIDEST_SPAN * 2 * rows;
        first -= first >= PSC_SPAN_LEVELS * size ? size : 0;
    } while ((width -= WIDEST_SPAN) > WIDEST_SPAN);
    lanes_least(all[0], all[1], span);
}

PSC_VECTORISED void psc_pyramid_judge(const psc_depth_pyramid *restrict pyramid,
                                      const psc_evidence *evidence, int side,
                                      psc_cubes *restrict cubes) {
    footprints at;
    look_ups found;
    int count = cubes->count, rows = pyramid->rows;
    project(pyramid, evidence, side, cubes, &at);
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) {
        found.low[i] = pyramid->row_bounds[0][at.low[i]];
        found.high[i] = pyramid->row_bounds[1][at.high[i]];
    }
    find_spans(pyramid, &at, count, &found);
    const int16_t *spans = pyramid->spans.items;
    for (int i = 0; i < count; i++) {
        lanes merged[2];
        if (found.rows[i] > LANES || at.width[i] > 2 * WIDEST_SPAN) {
            merge_large(pyramid, found.first[i], found.last[i], at.width[i], found.rows[i],
                        found.spans[i]);
            continue;
        }
        merge_rows(spans + found.first[i], spans + found.last[i], rows, found.rows[i], merged);
        lanes_least(merged[0], merged[1], found.spans[i]);
    }
    int flat = evidence->dim == 2;
    for (int i = 0; i < count; i++) {
        int least = found.spans[i][0], most = -found.spans[i][1];
        int surrounded = flat | (found.low[i] >> 16 == found.high[i] >> 16);
        int passed = surrounded & (found.rows[i] > 0) & (least >= at.furthest[i]);
        cubes->holed[i] = least == 0;
        cubes->verdicts[i] =
            (uint8_t)(passed * PSC_PASSED + (!passed & (most > at.nearest[i])) * PSC_PARTLY_SEEN);
    }
}
