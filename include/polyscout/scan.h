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
    double min_range;    /* nearer returns are the robot itself, as with the mapper's own, m */
} psc_sensor;

typedef struct psc_timed_pose {
    double time; /* s */
    psc_pose pose;
} psc_timed_pose;

/* A beam whose reading says nothing of how far it went: it was invalid, or too near to measure. It
 * is never taken for open sky (REP 117). */
typedef struct psc_lost_beam {
    double direction[3]; /* sensor frame, of any length but 0 */
    double time;         /* s after the scan's */
} psc_lost_beam;

enum { PSC_MAX_SENSORS = 16 };

typedef struct psc_scan {
    size_t size;
    const double *points; /* sensor frame, m; a point that is not finite, or 0, is no return */
    size_t count;
    psc_pose pose;            /* sensor to world, at the scan's time */
    double time;              /* s */
    const psc_sensor *sensor; /* or NULL */

    /* When each point was measured, s after the scan's time, or before it if negative. Each is then
     * in the frame that the sensor had at that moment. NULL takes all to be of the scan's time. */
    const double *times;
    /* The sensor's poses while it swept, in order, with times counted as the points' are. Motion
     * between them, and beyond the ends, is taken to be even; `pose` counts as the one of time 0.
     * With none, the sensor is taken to keep the motion that it had since its previous scan. */
    const psc_timed_pose *sweep;
    size_t sweep_count;
    const psc_lost_beam *lost;
    size_t lost_count;
    psc_pose mount;     /* sensor to the robot's centre, for a mapper that is on_robot */
    uint32_t sensor_id; /* tells a robot's sensors apart; less than PSC_MAX_SENSORS */
    uint32_t deskewed;  /* 1 if the points were already moved to the scan's time, else 0 */
    /* Odometry's frame to the world, as it went into `pose`: map -> odom in REP 105. When it
     * changes, the earlier scans are corrected. Without a localiser it stays the identity. */
    psc_pose odom;
} psc_scan;

PSC_API void psc_sensor_defaults(psc_sensor *sensor, size_t size);
/* No points, at the origin, and mounted at the robot's centre. */
PSC_API void psc_scan_defaults(psc_scan *scan, size_t size);

#ifdef __cplusplus
}
#endif
#endif
