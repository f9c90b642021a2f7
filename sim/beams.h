/* The inside of a sensor: sensor.c lays out and casts its beams, and spoil.c spoils their ranges.
 */
#ifndef PSC_SIM_BEAMS_H
#define PSC_SIM_BEAMS_H

#include "sim/sensor.h"

/* Fresh normal deviates would cost as much as the rays, so each bundle takes a run from a table
 * whose mean is 0. */
enum { SIM_NORMALS = 16384 };

struct sim_sensor {
    sim_sensor_kind kind;
    sim_effects effects;
    psc_sensor facts;
    psc_scan scan;
    psc_random random;
    size_t row_length; /* beams that follow each other in a row are neighbours */
    size_t sweeps;     /* so far */
    float normals[SIM_NORMALS];
    sim_bundle *bundles;
    float *ranges;
    float *cosines; /* of the angles of incidence */
    double *times;
    double points[];
};

static inline void sim_beam(const sim_sensor *sensor, size_t index, double direction[3]) {
    const sim_bundle *bundle = &sensor->bundles[index / SIM_BUNDLE];
    direction[0] = bundle->x[index % SIM_BUNDLE];
    direction[1] = bundle->y[index % SIM_BUNDLE];
    direction[2] = bundle->z[index % SIM_BUNDLE];
}

/* Applies the effects to the true ranges. */
void sim_sensor_spoil(sim_sensor *sensor);

#endif
