/* How a scan is to be read: its sensor, its noise and its frames. */
#ifndef PSC_SENSOR_SENSOR_MODEL_H
#define PSC_SENSOR_SENSOR_MODEL_H

#include "evidence/assumptions.h"
#include "polyscout/support/vec.h"
#include "sensor/deskew.h"

/* There are two kinds of noise. What the user states can only make the map more careful: it
 * shortens carving and widens obstacles. All that makes light of a return uses the roughness, which
 * is measured from the scan. */
typedef struct psc_sensor_model {
    psc_sensor sensor; /* with its kind and its noise filled in */
    double roughness;  /* a range r scatters by roughness * r^2 more than a lidar's does, 1/m */
    double upright[9]; /* from the sensor's frame to one with x forward and z up */
    double min_range;  /* m */
    double reach;      /* no return from further away is used, m */
    double free_reach; /* and no space is carved, m */
    bool flat;         /* one row, for a 2D map */
    bool no_return_is_free;
    bool banded;    /* only what lies between two heights of the world exists: */
    double band[2]; /* m */
    double margin;  /* for the error of poses, m */

    /* Of one look. */
    double frame[9];  /* from the image's frame (x forward, z up) to the world */
    double tilt[9];   /* from the sensor's frame to the image's */
    double origin[3]; /* of the beams, m */
    bool partial;
} psc_sensor_model;

/* By its points alone. PSC_SENSOR_AUTO if it has no return. */
psc_sensor_kind psc_guess_sensor_kind(const psc_scan *scan);
/* Fills in what holds for the whole scan; then, for each of its looks, the rest. */
psc_status psc_sensor_model_of(const psc_mapper_options *options, const psc_scan *scan,
                               psc_sensor_model *model, psc_error *error);
void psc_sensor_model_aim(psc_sensor_model *model, const psc_look *look);

/* The standard deviation of a range, m: by the user's word or the scan's, whichever is more; */
static inline double model_noise(const psc_sensor_model *model, double range) {
    return model->sensor.noise + model->sensor.noise_growth * range * range;
}

/* and by the scan's alone. */
static inline double model_scatter(const psc_sensor_model *model, double range) {
    return PSC_USUAL_NOISE + model->roughness * range * range;
}

/* The rise of a flat scan's plane, in m a m, along a level unit direction in the image's frame. */
static inline double model_slope(const psc_sensor_model *model, double x, double y) {
    const double *tilt = model->tilt;
    return -(tilt[2] * x + tilt[5] * y) / (fabs(tilt[8]) > 1e-6 ? tilt[8] : 1e-6);
}

#endif
