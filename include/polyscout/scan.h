/* One posed scan, and what is known of the sensor that took it. */
#ifndef POLYSCOUT_SCAN_H
#define POLYSCOUT_SCAN_H

#include "polyscout/base.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum psc_sensor_kind {
    PSC_SENSOR_AUTO = 0,   /* the beam layout is inferred from each cloud */
    PSC_SENSOR_PLANAR = 1, /* one fan of beams in the sensor's xy plane */
    PSC_SENSOR_LIDAR = 2,  /* beams that turn about the sensor's z axis */
    PSC_SENSOR_CAMERA = 3  /* depth, in the optical frame: z forward, x right, y down */
} psc_sensor_kind;

/* A field left at 0 is inferred or takes its default. */
typedef struct psc_sensor {
    size_t size;
    psc_sensor_kind kind;
    double azimuth_step; /* between neighbouring beams, rad */
    /* The field of view about the sensor's forward axis (x; z for a camera), rad. It says where
     * beams were sent, which matters when a missing return means free space. */
    double azimuth_min, azimuth_max, elevation_min, elevation_max;
    /* A range r has the standard deviation noise + noise_growth * r^2. */
    double noise;        /* m */
    double noise_growth; /* 1/m */
    double max_range;    /* the furthest that it can return, m */
} psc_sensor;

typedef struct psc_scan {
    size_t size;
    const double *points; /* sensor frame, m; a point that is not finite, or 0, is no return */
    size_t count;
    psc_pose pose;            /* sensor to world */
    double time;              /* s */
    const psc_sensor *sensor; /* or NULL */
} psc_scan;

PSC_API void psc_sensor_defaults(psc_sensor *sensor, size_t size);
/* No points, at the origin. */
PSC_API void psc_scan_defaults(psc_scan *scan, size_t size);

#ifdef __cplusplus
}
#endif
#endif
