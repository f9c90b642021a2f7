/* Deskewing: turns a scan that took time into looks, each as if taken at an instant.
 *
 * Every return is put where the pose of its own time says. The beams of a look are then drawn from
 * one origin, so a sensor that travels far in one scan gets several looks. */
#ifndef PSC_SENSOR_DESKEW_H
#define PSC_SENSOR_DESKEW_H

#include "base/base.h"
#include "polyscout/mapper.h"

/* A point this near the origin stands for a beam that shows nothing in its direction, m. */
#define PSC_BLOCKED_RANGE 1e-4

typedef struct psc_look {
    psc_pose pose;        /* sensor to world */
    const double *points; /* in that frame, m */
    size_t count;
    bool partial; /* the scan has other looks, so some of its beams are missing here */
} psc_look;

enum { PSC_SWEEP_STEPS = 32 };

/* Scratch, ready when zeroed. */
typedef struct psc_deskewer {
    const psc_mapper_options *options;
    const psc_scan *scan;
    bool moving;                         /* the points have times, and the motion is known */
    double first, last;                  /* of those times, s after the scan's */
    psc_pose poses[PSC_SWEEP_STEPS + 1]; /* evenly from the first to the last */
    int look_count;
    size_t own_returns; /* in the looks made so far */
    double underside;   /* a return further under the robot's centre is of the floor, m; or NAN */
    PSC_ARRAY(double) points;
} psc_deskewer;

/* Its points are the options' own. */
static inline psc_body body_of_options(const psc_mapper_options *options) {
    return (psc_body){sizeof(psc_body),     options->radius,           options->height,
                      options->body_points, options->body_point_count, options->ground,
                      options->max_step,    options->max_slope};
}

/* `previous` is the pose of the sensor's last scan, with its time counted from this one's. */
psc_status psc_deskew_start(psc_deskewer *deskewer, const psc_mapper_options *options,
                            const psc_scan *scan, const psc_timed_pose *previous, psc_error *error);
/* The look lasts until the next is made. Lost beams, the robot's own returns and those nearer than
 * min_range (m) are blocked. */
psc_status psc_deskew_look(psc_deskewer *deskewer, int index, double min_range, psc_look *look);
/* Whether a sensor that came from there is too fast for a scan without times. */
bool psc_scan_is_skewed(const psc_scan *scan, const psc_timed_pose *previous);
/* In the world, at the scan's time. */
void psc_robot_centre(const psc_scan *scan, double centre[3]);

#endif
