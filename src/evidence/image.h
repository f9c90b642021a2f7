/* A scan as a range image: columns of azimuth by rows of elevation, found from the cloud itself.
 * Rings get a row each; other clouds get even rows, as fine as their density allows. */
#ifndef PSC_EVIDENCE_IMAGE_H
#define PSC_EVIDENCE_IMAGE_H

#include "base/pool.h"
#include "evidence/evidence.h"
#include "polyscout/scan.h"

enum {
    PSC_SINE_BINS = 4096,  /* the sine of elevation, from -1 to 1 */
    PSC_MAX_ROWS = 264,    /* of at least 0.7 degrees */
    PSC_DEPTH_BLOCKED = 1, /* the robot's own body returned the beam */
    PSC_DEPTH_REACH = 30000,
    PSC_DEPTH_FAR = 60000,
    PSC_BIN_BETWEEN = 0xffff, /* a pixel that lies between the beams of two rows */
    /* Marks beside a psc_shape. */
    PSC_MARK_LONE = 4,  /* no beam next to it agrees */
    PSC_MARK_ROUGH = 8, /* too noisy to place within a voxel */
    PSC_MARK_GAP = 16   /* between two surfaces, and only filled from the nearer: no return */
};
#define PSC_NO_PIXEL UINT32_MAX

/* A solid thing is at least this wide and tall, m, so beams that are closer cannot all miss it. A
 * VLP-16 sees no more of a person close by. */
#define PSC_SOLID_WIDTH 0.08
#define PSC_SOLID_HEIGHT 0.2

/* How a scan is to be read. */
typedef struct psc_optics {
    psc_sensor sensor;       /* with its noise filled in */
    double frame[9];         /* from the image's frame (x forward, z up) to the world */
    double tilt[9];          /* from the sensor's frame to the image's */
    double upright[9];       /* from the sensor's frame to one with x forward and z up */
    double origin[3];        /* of the beams, m */
    double min_range, reach; /* m */
    bool flat;               /* one row */
    bool no_return_is_free;
} psc_optics;

typedef struct psc_row {
    uint16_t low, high; /* the bins that its beams span */
    float elevation;    /* rad */
    bool joined;        /* near enough to the row below for nothing to hide between them */
} psc_row;

typedef struct psc_image {
    psc_optics optics;
    double unit; /* of depth, m */
    int columns, rows;
    psc_row row[PSC_MAX_ROWS];
    double column_step, row_step; /* between beams, rad */
    int column_gap;               /* the most columns between beams that are neighbours */
    double row_gap;               /* likewise, rad */
    /* Of each point: its depth (0 for no return), column and bin. */
    PSC_ARRAY(uint16_t) point_depths, point_columns, point_bins;
    uint16_t row_of_bin[PSC_SINE_BINS];
    /* Row by row: 65536 times the nearest depth, plus its bin; or PSC_NO_PIXEL. */
    PSC_ARRAY(uint32_t) pixels;
    PSC_ARRAY(uint8_t) shapes;   /* a psc_shape and marks */
    PSC_ARRAY(uint16_t) centres; /* of a pane: the column of its normal */
} psc_image;

psc_status psc_image_build(psc_image *image, const psc_optics *optics, const double *points,
                           size_t count, psc_pool *pool);
void psc_image_release(psc_image *image);
size_t psc_image_bytes(const psc_image *image);

/* The steps of building, in order. */
void psc_image_find_rows(psc_image *image);
void psc_image_measure_gaps(psc_image *image);
void psc_image_find_shapes(psc_image *image, psc_pool *pool);
void psc_image_fill_gaps(psc_image *image);

static inline double bin_sine(double bin) {
    return (bin + 0.5) * 2 / PSC_SINE_BINS - 1;
}

/* In the image's frame, rad. */
static inline double image_azimuth(const psc_image *image, double column) {
    return ((column + 0.5) / image->columns - 0.5) * 2 * PSC_PI;
}

/* The standard deviation of a range, m. */
static inline double optics_noise(const psc_optics *optics, double range) {
    return optics->sensor.noise + optics->sensor.noise_growth * range * range;
}

#endif
