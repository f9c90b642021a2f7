/* What one scan shows: the space that its beams passed through, and where they returned. */
#ifndef PSC_EVIDENCE_DEPTH_PYRAMID_H
#define PSC_EVIDENCE_DEPTH_PYRAMID_H

#include "base/lanes.h"
#include "evidence/evidence.h"
#include "sensor/range_image.h"

typedef struct psc_return {
    /* Half voxels from the lowest corner of the sensor's block. In 2D the last is its level. */
    int16_t octant[3];
    uint8_t marks; /* or PSC_NO_RETURN */
    union {
        uint8_t bearing; /* of a pane */
        uint8_t rise;    /* of any other return: from its octant's bottom, in a hit's steps */
    };
} psc_return;
enum { PSC_NO_RETURN = 0xff };
enum { PSC_RISE_VEIL = 0x80 }; /* is added to the rise of a return that may be of a veil */

/* Spans are kept of 2, 4, 8 and so on columns. */
enum { PSC_SPAN_LEVELS = 5 };
enum { PSC_NO_LINE = 0xffff };

/* Of the 64 voxels at a pyramid's base. */
typedef struct psc_samples {
    float offsets[3][64]; /* from the sensor, in the image's frame and depth units */
    float nearer[64];     /* each must also be in view from so much nearer */
    int32_t middles[64];  /* how far above it a lone beam should pass, in bins times depth units */
} psc_samples;

typedef struct psc_depth_pyramid {
    psc_image image;
    int32_t base[3];  /* the lowest voxel of the sensor's block */
    double sensor[3]; /* from that voxel's lowest corner, in voxels */
    int rows;         /* the image's */
    /* By row and column, with the first few again after the last: how far the beam shows free, less
     * its noise; 1 where there is none, and 0 in a hole. */
    PSC_ARRAY(int16_t) depths;
    /* By level and column, of the columns that start there: each row's least depth, and then each
     * row's most, negated so that one minimum serves for both. */
    PSC_ARRAY(int16_t) spans;
    uint16_t row_below[PSC_SINE_BINS]; /* how many rows have their middles below a bin */
    /* For the bottom and the top of a cube: that number, or the same with any row at the bin; and
     * 65536 times a number that is equal for rows which are joined. */
    uint32_t row_bounds[2][PSC_SINE_BINS];
    uint16_t row_pair[PSC_SINE_BINS]; /* the upper of two joined rows round a bin; or 0 */
    /* By the row above and the column: the least depth of four beams, of that row and the one
     * below, and of that column and the next. Where they show nothing it is at most 1; or, negated,
     * the depth of the longer of the two rows' lines. A flat look has only its own row. */
    PSC_ARRAY(int16_t) quads;
    uint32_t first_quad[PSC_SINE_BINS]; /* of the row above each bin */
    /* Only of a sparse look, by row and column: the bin of the row's nearest real beam, or
     * PSC_NO_LINE. That line has the least depth of the column and the next. */
    PSC_ARRAY(uint16_t) lines;
    int32_t piercing; /* how near a beam must pass a sample, in bins times depth units */
    PSC_ARRAY(psc_return) returns;
    double floor; /* under a band: its height by this look, m; or minus infinity */
    float axes[3]
              [3]; /* a step along each of the world's axes, in the image's frame and depth units */
    psc_samples samples;
    /* In their place for the voxels from these layers up, which hold a band's bottom and top. */
    psc_samples edge_samples[2];
    int32_t edge_layers[2];
} psc_depth_pyramid;

typedef enum psc_pattern {
    PSC_PATTERN_DENSE,
    PSC_PATTERN_SPARSE, /* most of its pixels were only filled from their neighbours */
    PSC_PATTERN_LINES   /* it draws a few lines across its view, so its gaps are no holes */
} psc_pattern;

/* The evidence is only read. */
psc_status psc_pyramid_build(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             const psc_sensor_model *model, const psc_look *look, psc_pool *pool);
void psc_pyramid_release(psc_depth_pyramid *pyramid);
size_t psc_pyramid_bytes(const psc_depth_pyramid *pyramid);

/* Builds the depths and all that follows from them, for which there must be room. */
void psc_pyramid_find_depths(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             psc_pattern pattern);
/* The median height of the returns just under the band. */
double psc_pyramid_find_floor(const psc_depth_pyramid *pyramid, const psc_look *look);
/* Places some of the points as the returns of the same index. */
void psc_pyramid_place_returns(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                               const double *points, size_t first, size_t count);
/* A noisy return is an obstacle of uncertain place. Those of a surface scatter all over that by
 * themselves; one that stands alone before the beams beside it is repeated along its beam, a
 * standard deviation each way. */
psc_status psc_pyramid_widen_returns(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                                     const double *points);
/* A table's top is hit only where a ring happens to cross it. So in a band, the returns of
 * something thin and wide are repeated to either side, as blurred ones that real beams can clear.
 */
psc_status psc_pyramid_spread_ledges(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                                     const double *points);

/* 0 for a scatter of up to a quarter of a voxel, and one more for each doubling, up to 3. */
static inline unsigned blur_of(const psc_sensor_model *model, double range, double voxel) {
    double scatter = model->roughness * range * range;
    return (scatter > voxel / 4) + (scatter > voxel / 2) + (scatter > voxel);
}

static inline int16_t *pyramid_depths(const psc_depth_pyramid *pyramid, int row) {
    return pyramid->depths.items + row * (pyramid->image.columns + LANES);
}

/* Whether there are rows on both sides of this one's bottom, and nothing can hide between them. */
static inline bool pyramid_joins(const psc_depth_pyramid *pyramid, int row) {
    return row > 0 && row < pyramid->rows && pyramid->image.row[row].joined;
}

static inline size_t pyramid_level_size(const psc_depth_pyramid *pyramid) {
    return 2 * pyramid->image.pixels.count;
}

psc_pattern psc_pattern_of(const psc_image *image);
/* Gives the holes in a row the depth 0. */
void psc_mark_holes(const psc_image *image, psc_pattern pattern, int row, int16_t *depths);

/* Cubes of one size, and what the look says of each. */
enum { PSC_CUBE_BATCH = 256 };
typedef enum psc_verdict { PSC_UNSEEN, PSC_PARTLY_SEEN, PSC_PASSED } psc_verdict;
typedef struct psc_cubes {
    int count;
    int16_t x[PSC_CUBE_BATCH], y[PSC_CUBE_BATCH], z[PSC_CUBE_BATCH]; /* lowest voxel, from base */
    uint8_t verdicts[PSC_CUBE_BATCH];
    uint8_t holed[PSC_CUBE_BATCH]; /* 1 if it meets a gap in which something may hide */
} psc_cubes;

/* Makes a cube of a batch one of the eight that start at a corner. */
static inline void place_cube(psc_cubes *cubes, int i, const int16_t corner[3], int child,
                              int side) {
    cubes->x[i] = (int16_t)(corner[0] + (child & 1) * side);
    cubes->y[i] = (int16_t)(corner[1] + (child >> 1 & 1) * side);
    cubes->z[i] = (int16_t)(corner[2] + (child >> 2) * side);
}

/* A cube is passed when the beams through it, and the next on every side, all end beyond it. */
void psc_pyramid_judge(const psc_depth_pyramid *pyramid, const psc_evidence *evidence, int side,
                       psc_cubes *cubes);

/* The place in a block of one of 64 samples: of 8 x 8 voxels in 2D, and of 4 x 4 x 4 in 3D, whose
 * layers lie in the four quarters of the word. */
static inline unsigned sample_place(int dim, unsigned sample) {
    return dim == 2 ? sample : (sample & 033) | (sample & 4) << 4 | (sample & 32) << 2;
}

/* Marks those of 64 voxels from a corner (voxels from the base) whose samples the four beams round
 * them pass. Those that are not wanted may be left out. */
uint64_t psc_pyramid_sample(const psc_depth_pyramid *pyramid, const int16_t corner[3],
                            uint64_t wanted);
/* How far the four beams round a direction in the world went at the least, m. */
double psc_pyramid_depth_along(const psc_depth_pyramid *pyramid, const double direction[3]);
/* The range of the nearest return round an offset (m) from the sensor along the world's axes: of
 * the next beams, and of any within a window of this size (m). Infinite if there is none. */
double psc_pyramid_return_along(const psc_depth_pyramid *pyramid, const double offset[3],
                                double size);
/* The range of the shortest real beam through a window of a width and a height (m), whose middle is
 * at an offset (m) from the sensor along the world's axes; 0 if there is none. */
double psc_pyramid_beam_through(const psc_depth_pyramid *pyramid, const double offset[3],
                                const double sizes[2]);
/* Places the samples, once the look has its base. */
void psc_pyramid_aim_samples(psc_depth_pyramid *pyramid, const psc_evidence *evidence);

#endif
