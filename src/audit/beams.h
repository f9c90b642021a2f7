/* Puts a scan's beams into the world, each from the pose of its own time, and says which of their
 * returns a map must answer for. */
#ifndef PSC_AUDIT_BEAMS_H
#define PSC_AUDIT_BEAMS_H

#include "base/base.h"
#include "geometry/envelope.h"
#include "polyscout/audit.h"

/* Poses further apart than this say nothing of where the robot was between them, m. */
#define AUDIT_LONGEST_STEP 1.0

/* A return may come this far within the radius, for noise and pose error, m. */
#define AUDIT_TOLERANCE 0.05

/* The share of a good map's returns that may intrude. A planar scan has few returns, so passers-by
 * make a larger share of them. */
static inline double audit_usual_intruding(int dim) {
    return dim == 2 ? 0.013 : 0.001;
}

typedef enum psc_beam_kind {
    BEAM_NONE,    /* no return, or one nearer than the least range */
    BEAM_OWN,     /* from the robot itself */
    BEAM_PASSING, /* beyond the range, or outside the band: it shows only where it passed */
    BEAM_TESTED
} psc_beam_kind;

typedef struct psc_beam {
    double origin[3], end[3]; /* m */
    psc_beam_kind kind;
} psc_beam;

/* Zero it, and set the first three. */
typedef struct psc_beam_caster {
    psc_audit_options options;
    int dim;
    psc_body body;

    /* Of the current scan. */
    psc_scan scan;
    bool planar;
    psc_sensor sensor;
    double centre_in_sensor[3], centre[3]; /* the robot's, m */
    double place[3];                       /* the centre if on_robot, or else the sensor, m */
    double age;             /* of the same sensor's last scan, s; 0 if there is none */
    psc_timed_pose earlier; /* the same sensor's last pose; time 0 if none serves */
    psc_timed_pose cached;

    psc_timed_pose latest[PSC_MAX_SENSORS]; /* by sensor, with the scans' own times */
    bool has_latest[PSC_MAX_SENSORS];
} psc_beam_caster;

/* Checks the scan, which must last while its beams are cast. A failure changes nothing. */
psc_status psc_caster_take(psc_beam_caster *caster, const psc_scan *given, psc_error *error);
psc_beam psc_caster_beam(psc_beam_caster *caster, size_t index);
/* As the map sees it: without the heights in 2D, m. */
double psc_caster_distance(const psc_beam_caster *caster, const double a[3], const double b[3]);
/* Whether the robot fills a point, if it is centred on another. */
bool psc_caster_fills(const psc_beam_caster *caster, const double centre[3], const double point[3]);
/* Three deviations of the part of a range's noise that grows with it, m. */
double psc_caster_noise(const psc_beam_caster *caster, double range);
/* Whether the robot sweeps a height, with this much to spare, m. */
bool psc_caster_in_band(const psc_beam_caster *caster, double height, double spare);

#endif
