/* Depth images as points in the optical frame. */
#ifndef PSC_IO_DEPTH_H
#define PSC_IO_DEPTH_H

#include "io/cloud.h"

typedef struct psc_intrinsics {
    double fx, fy, cx, cy; /* pixels */
    double distortion[8];  /* k1 k2 p1 p2 k3 k4 k5 k6, as OpenCV orders them */
    bool fisheye;          /* the distortion is k1 to k4 of the equidistant model instead */
    size_t width, height;  /* of the image that they are for; 0 if that is not stated */
} psc_intrinsics;

typedef struct psc_depth_image {
    size_t width, height, row_step;
    psc_scalar type; /* uint16, where 0 and 65535 are no return, or float32 */
    bool big_endian;
    double unit; /* m */
    const uint8_t *pixels;
} psc_depth_image;

/* From "fx,fy,cx,cy" with or without ",width,height"; or a file with those, a 3x3 or a 4x4 matrix.
 */
psc_status psc_intrinsics_read(const char *source, psc_intrinsics *intrinsics, psc_error *error);
/* The m in a unit of such pixels: as REP 118 says, unless the options say otherwise. */
double psc_depth_unit(psc_scalar type, const psc_read_options *options);
/* Fills an empty cloud, with a point a pixel. The options, which may be NULL, are for warnings. */
psc_status psc_depth_convert(const psc_depth_image *image, const psc_intrinsics *intrinsics,
                             const psc_read_options *options, psc_cloud *cloud, psc_error *error);

#endif
