/* How a scan is to be read: its sensor, its noise and its frames. */
#ifndef PSC_SENSOR_SENSOR_MODEL_H
#define PSC_SENSOR_SENSOR_MODEL_H

#include "base/base.h"
#include "polyscout/mapper.h"

typedef struct psc_sensor_model {
    psc_sensor sensor;       /* with its noise filled in */
    double frame[9];         /* from the image's frame (x forward, z up) to the world */
    double tilt[9];          /* from the sensor's frame to the image's */
    double upright[9];       /* from the sensor's frame to one with x forward and z up */
    double origin[3];        /* of the beams, m */
    double min_range, reach; /* m */
    bool flat;               /* one row */
    bool no_return_is_free;
} psc_sensor_model;

psc_status psc_sensor_model_of(const psc_mapper_options *options, const psc_scan *scan,
                               psc_sensor_model *model, psc_error *error);

/* The standard deviation of a range, m. */
static inline double model_noise(const psc_sensor_model *model, double range) {
    return model->sensor.noise + model->sensor.noise_growth * range * range;
}

#endif
