/* Where a sensor was: at a scan's stamp, on its robot, and all through its sweep. */
#ifndef PSC_IO_PLACEMENT_H
#define PSC_IO_PLACEMENT_H

#include "io/cloud.h"
#include "io/tf.h"

/* The sensor's pose is fixed <- anchor <- body <- mount <- sensor. The second step comes from the
 * track, the last is the offset, and the others come from tf. Without a track, the anchor and the
 * body are the fixed frame. */
typedef struct psc_placement {
    const psc_tf *tf;
    const char *fixed, *anchor, *body, *mount;
    const char *base;          /* the robot's centre */
    const char *points;        /* their frame, or NULL if that is the sensor's */
    const psc_timeline *track; /* or NULL */
    const char *track_name;
    const psc_pose *only_pose; /* in place of a track, where poses go with the scans in order */
    double max_gap;            /* in the track, s */
    psc_pose offset;
} psc_placement;

/* How far to either side of a stamp poses are wanted, to extrapolate a sweep from, s. */
#define PSC_SWEEP_BASELINE 0.02

/* Whether the points are in a frame that the robot does not carry. */
bool psc_points_are_in_world(const psc_placement *placement);
/* Sets the cloud's viewpoint, mount and odom, and finds the transform that brings its points into
 * the sensor's frame. */
psc_lookup psc_place_sensor(const psc_placement *placement, double stamp, psc_cloud *cloud,
                            psc_pose *to_sensor, psc_error *why);
/* Whether poses that are still to come would let a sweep reach this time. */
bool psc_sweep_must_wait(const psc_placement *placement, double time);
/* Fills the sweep of a placed cloud, as far as poses are known. False when memory runs out. */
bool psc_place_sweep(const psc_placement *placement, double stamp, psc_cloud *cloud);

#endif
