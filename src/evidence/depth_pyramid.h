/* What one scan shows: the space that its beams passed through, and where they returned. */
#ifndef PSC_EVIDENCE_DEPTH_PYRAMID_H
#define PSC_EVIDENCE_DEPTH_PYRAMID_H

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

/* Both fall as beams are added, so that one minimum serves for the two. */
typedef struct psc_span {
    uint16_t least;    /* depth to which every beam is free */
    uint16_t not_most; /* 65535 less the depth of the longest */
} psc_span;

enum { PSC_SPAN_LEVELS = 6 };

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
    /* By level, row and column: of the 2^level columns that start there. */
    PSC_ARRAY(psc_span) spans;
    /* The nearest rows whose middles are below and above a bin, plus 1; 0 and rows + 1 if there is
     * none. */
    uint16_t row_below[PSC_SINE_BINS], row_above[PSC_SINE_BINS];
    uint16_t stretch[PSC_MAX_ROWS + 2]; /* equal for rows that are joined; indexed likewise */
    uint16_t row_pair[PSC_SINE_BINS];   /* the upper of two joined rows round a bin; or 0 */
    /* By row and column: the least depth of four beams, of that row and the one below, and of that
     * column and the next. Row 0 is all 0, unless it is the only one. */
    PSC_ARRAY(uint16_t) quads;
    /* Only of a sparse look, by row and column: 65536 times the least depth of that column and the
     * next, plus the bin of the row's nearest real beam. */
    PSC_ARRAY(uint32_t) lines;
    uint16_t bins_to_row[PSC_SINE_BINS]; /* likewise: from a bin to the nearest that a row spans */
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

/* The evidence is only read. */
psc_status psc_pyramid_build(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                             const psc_sensor_model *model, const psc_look *look, psc_pool *pool);
void psc_pyramid_release(psc_depth_pyramid *pyramid);
size_t psc_pyramid_bytes(const psc_depth_pyramid *pyramid);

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

static inline psc_span span_of(uint16_t depth) {
    return (psc_span){depth, (uint16_t)~depth};
}

typedef enum psc_pattern {
    PSC_PATTERN_DENSE,
    PSC_PATTERN_SPARSE, /* most of its pixels were only filled from their neighbours */
    PSC_PATTERN_LINES   /* it draws a few lines across its view, so its gaps are no holes */
} psc_pattern;

psc_pattern psc_pattern_of(const psc_image *image);
/* Gives the holes in a row's first level of spans the depth 0. */
void psc_mark_holes(const psc_image *image, psc_pattern pattern, int row, psc_span *spans);

/* Cubes of one size, and what the look says of each. */
enum { PSC_CUBE_BATCH = 256 };
typedef enum psc_verdict { PSC_UNSEEN, PSC_PARTLY_SEEN, PSC_PASSED } psc_verdict;
typedef struct psc_cubes {
    int count;
    int16_t x[PSC_CUBE_BATCH], y[PSC_CUBE_BATCH], z[PSC_CUBE_BATCH]; /* lowest voxel, from base */
    uint8_t verdicts[PSC_CUBE_BATCH];
    bool holed[PSC_CUBE_BATCH]; /* it meets a gap in which something may hide */
} psc_cubes;

/* A cube is passed when the beams through it, and the next on every side, all end beyond it. */
void psc_pyramid_judge(const psc_depth_pyramid *pyramid, const psc_evidence *evidence, int side,
                       psc_cubes *cubes);

/* Marks those of some 64 voxels whose samples the four beams round them pass: 4 x 4 x 4 from a
 * corner (voxels from the base), as bit 16z + 4y + x; in 2D, 8 x 8. Those that are not wanted may
 * be left out. */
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
