/* Depth images as points in the optical frame. */
#ifndef PSC_IO_DEPTH_H
#define PSC_IO_DEPTH_H

#include "io/records.h"
#include "polyscout/scan.h"

typedef struct psc_intrinsics {
    double fx, fy, cx, cy; /* pixels */
    double distortion[8];  /* k1 k2 p1 p2 k3 k4 k5 k6, as OpenCV orders them */
} psc_intrinsics;

typedef struct psc_depth_image {
    size_t width, height, row_step;
    psc_scalar type; /* uint16, where 0 and 65535 are no return, or float32 */
    bool big_endian;
    double unit; /* m */
    const uint8_t *pixels;
} psc_depth_image;

/* From "fx,fy,cx,cy", or a file with those, a 3x3 or a 4x4 matrix. */
psc_status psc_intrinsics_read(const char *source, psc_intrinsics *intrinsics, psc_error *error);
/* Replaces the points, one a pixel, and describes the sensor. */
psc_status psc_depth_convert(const psc_depth_image *image, const psc_intrinsics *intrinsics,
                             psc_points *points, psc_sensor *sensor, psc_error *error);

#endif
