/* A look as a range image: columns of azimuth by rows of elevation, found from the cloud itself.
 * Rings get a row each; other clouds get even rows, as fine as their density allows. */
#ifndef PSC_SENSOR_RANGE_IMAGE_H
#define PSC_SENSOR_RANGE_IMAGE_H

#include "base/pool.h"
#include "sensor/sensor_model.h"
#include "sensor/shape.h"

enum {
    PSC_SINE_BINS = 4096, /* the sine of elevation, from -1 to 1 */
    PSC_MAX_ROWS = 264,   /* of at least 0.7 degrees */
    PSC_MAX_COLUMNS = 2048,
    PSC_DEPTH_BLOCKED = 1, /* the beam shows nothing: the robot's own body returned it, perhaps */
    PSC_DEPTH_REACH = 30000,
    PSC_DEPTH_FAR = 60000,
    PSC_NO_DEPTH = 0xffff
};
#define PSC_NO_PIXEL UINT32_MAX

/* What the beams next to a return show of it. */
enum {
    PSC_TRAIT_IN_RUN = 1,  /* one beside it lies on the same surface */
    PSC_TRAIT_SPIKE = 2,   /* those on both sides are well behind it */
    PSC_TRAIT_STACKED = 4, /* one above or below it does */
    PSC_TRAIT_IN_LINE = 8, /* and a third as well */
    PSC_TRAIT_WIDE = 16,   /* that surface is as wide as a solid thing, */
    PSC_TRAIT_TALL = 32,   /* or as tall */
    PSC_TRAIT_GLINT = 64,  /* it is a flat patch that faces the sensor, with nothing beside it */
    PSC_TRAIT_MIXED = 128  /* it hangs between the edge of one surface and another just behind */
};

typedef struct psc_row {
    uint16_t low, high; /* the bins that its beams span */
    float elevation;    /* rad */
    bool joined;        /* near enough to the row below for nothing to hide between them */
} psc_row;

typedef struct psc_image {
    psc_sensor_model model;
    double unit; /* of depth, m */
    int columns, rows;
    psc_row row[PSC_MAX_ROWS];
    double mean_step;             /* between beams, if they were spread evenly, rad */
    double column_step, row_step; /* between beams, rad */
    int column_gap;               /* the most columns between beams that are neighbours */
    double row_gap;               /* likewise, rad */
    bool cut_short;               /* some beams of a flat scan left its level */
    /* Of each point: its depth (0 for no return), column and bin; and how far it shows free. */
    PSC_ARRAY(uint16_t) point_depths, point_columns, point_bins, point_frees;
    uint16_t row_of_bin[PSC_SINE_BINS];
    /* The rest are row by row. 65536 times the nearest depth, plus its bin; or PSC_NO_PIXEL. */
    PSC_ARRAY(uint32_t) pixels;
    PSC_ARRAY(uint64_t) beams; /* a bit for each pixel that there is */
    /* How far the look shows free, with the gaps between beams filled; or PSC_NO_DEPTH. */
    PSC_ARRAY(uint16_t) frees;
    PSC_ARRAY(uint8_t) traits;
    PSC_ARRAY(uint8_t) marks;    /* of the pixel's returns */
    PSC_ARRAY(uint16_t) centres; /* of a pane: the column of its normal */
    PSC_ARRAY(uint16_t)
    means; /* of a rough sensor's returns in reach: the mean depth of the beams that agree */
    PSC_ARRAY(uint32_t) scratch;
} psc_image;

psc_status psc_image_build(psc_image *image, const psc_sensor_model *model, const double *points,
                           size_t count, psc_pool *pool);
void psc_image_release(psc_image *image);
size_t psc_image_bytes(const psc_image *image);

/* Points are worked on so many at a time, an axis to an array. */
enum { PSC_POINT_BATCH = 256 };
typedef struct psc_point_batch {
    float x[PSC_POINT_BATCH], y[PSC_POINT_BATCH], z[PSC_POINT_BATCH];
} psc_point_batch;

/* Takes up to a batch of points through a 3 x 4 matrix, and returns how many. */
size_t psc_batch_points(const float matrix[12], const double *points, size_t count,
                        psc_point_batch *batch);

/* The steps of building, in order. */
void psc_image_find_rows(psc_image *image);
void psc_image_measure_gaps(psc_image *image);
void psc_image_find_shapes(psc_image *image, psc_pool *pool);
psc_status psc_image_smooth(psc_image *image, psc_pool *pool);
void psc_image_fill_gaps(psc_image *image);
void psc_image_open_sky(psc_image *image);
/* The steps of finding shapes, which add traits. */
void psc_image_find_runs(psc_image *image, psc_pool *pool);
void psc_image_find_uprights(psc_image *image);

/* Whether the beams round a camera's pixel spread further along its own than a floor would make
 * them. The pixel's beam goes down by `descent` a metre. */
bool psc_image_is_veil(const psc_image *image, size_t pixel, double descent);

static inline double bin_sine(double bin) {
    return (bin + 0.5) * 2 / PSC_SINE_BINS - 1;
}

/* In the image's frame, rad. */
static inline double image_azimuth(const psc_image *image, double column) {
    return ((column + 0.5) / image->columns - 0.5) * 2 * PSC_PI;
}

/* The pixel of a point that is a return. */
static inline size_t image_pixel_of(const psc_image *image, size_t point) {
    return image->row_of_bin[image->point_bins.items[point]] * (size_t)image->columns +
           image->point_columns.items[point];
}

#endif
