#include "sensor/sensor_model.h"

#include "evidence/assumptions.h"
#include "polyscout/support/pose.h"
#include "polyscout/support/quantile.h"

#include <string.h>

/* Returns are placed in 16 bits, which limits the range, in voxels. */
#define MOST_VOXELS 8000
static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
static const double optical_to_upright[9] = {0, 0, 1, -1, 0, 0, 0, -1, 0};

/* From a sample of the points: a fan has no height, and a camera looks along its z alone. */
static psc_sensor_kind guess_kind(const psc_scan *scan) {
    size_t stride = scan->count / 2000 + 1, returns = 0, level = 0, ahead = 0;
    for (size_t i = 0; i < scan->count; i += stride) {
        const double *point = scan->points + 3 * i;
        double range = vec_norm(point);
        if (!(range > 1e-6 && range < 1e18))
            continue;
        returns++;
        level += fabs(point[2]) <= 1e-3 * range;
        ahead += point[2] > 0.3 * range;
    }
    if (returns == 0)
        return PSC_SENSOR_AUTO;
    return level == returns   ? PSC_SENSOR_PLANAR
           : ahead == returns ? PSC_SENSOR_CAMERA
                              : PSC_SENSOR_LIDAR;
}

/* A camera's noise over the square of range, 1/m, from how rough its surfaces look: of three beams
 * in a row, the second difference of range has 6 times the variance of one. 0 if they are not in
 * rows. */
static double measure_growth(const psc_scan *scan) {
    enum { SAMPLES = 512, ENOUGH = 64 };
    const double next_beam = cos(1.5 * PSC_PI / 180), normal_median = 0.6745;
    double errors[SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i + 2 < scan->count; i += scan->count / SAMPLES + 1) {
        const double *a = scan->points + 3 * i, *b = a + 3, *c = a + 6;
        double first = vec_norm(a), middle = vec_norm(b), last = vec_norm(c);
        double error = fabs(first - 2 * middle + last) / (sqrt(6) * middle * middle);
        if (vec_dot(a, b) > next_beam * first * middle &&
            vec_dot(b, c) > next_beam * middle * last && isfinite(error))
            errors[count++] = error;
    }
    return count < ENOUGH ? 0 : psc_quantile(errors, count, 0.5) / normal_median;
}

static psc_status read_sensor(const psc_mapper_options *options, const psc_scan *scan,
                              psc_sensor *sensor, psc_error *error) {
    psc_sensor_defaults(sensor, sizeof *sensor);
    if (!psc_options_take(sensor, sizeof *sensor, scan->sensor))
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "the sensor was not filled by psc_sensor_defaults, or sets a field of a newer release");
    const double amounts[4] = {sensor->azimuth_step, sensor->noise, sensor->noise_growth,
                               sensor->max_range};
    bool valid = (unsigned)sensor->kind <= PSC_SENSOR_CAMERA &&
                 isfinite(sensor->azimuth_min + sensor->azimuth_max + sensor->elevation_min +
                          sensor->elevation_max);
    for (int i = 0; i < 4; i++)
        valid &= amounts[i] >= 0 && (i == 3 || amounts[i] < 1e3);
    if (!valid)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the sensor's step, noise or range is negative or not a number");
    if (sensor->kind == PSC_SENSOR_AUTO)
        sensor->kind = guess_kind(scan);
    if (sensor->noise == 0 && sensor->noise_growth == 0) {
        bool camera = sensor->kind == PSC_SENSOR_CAMERA;
        sensor->noise = camera ? 0 : PSC_USUAL_NOISE;
        sensor->noise_growth = camera ? PSC_USUAL_CAMERA_GROWTH : 0;
    }
    /* A camera's noise depends on light and texture, so its data sheet may flatter it. */
    double measured = sensor->kind == PSC_SENSOR_CAMERA ? measure_growth(scan) : 0;
    if (measured > 1.5 * (sensor->noise_growth + sensor->noise))
        sensor->noise_growth = measured;
    if (sensor->kind > PSC_SENSOR_PLANAR && options->dim == 2 &&
        options->band_min == options->band_max)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a 2D map of 3D scans needs the band of heights that the robot sweeps");
    return PSC_OK;
}

static void multiply(double out[9], const double first[9], const double second[9],
                     bool transpose_first) {
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            out[3 * i + j] = 0;
            for (int k = 0; k < 3; k++)
                out[3 * i + j] +=
                    first[transpose_first ? 3 * k + i : 3 * i + k] * second[3 * k + j];
        }
}

static void choose_model(const psc_mapper_options *options, const psc_scan *scan,
                         psc_sensor_model *model) {
    const psc_sensor *sensor = &model->sensor;
    memcpy(model->upright, sensor->kind == PSC_SENSOR_CAMERA ? optical_to_upright : identity,
           sizeof identity);
    for (int row = 0; row < 3; row++)
        mat_apply(model->frame + 3 * row, model->upright, scan->pose.rotation + 3 * row);
    if (options->dim == 2) {
        psc_pose level = pose_from_yaw(0, 0, 0, atan2(model->frame[3], model->frame[0]));
        memcpy(model->frame, level.rotation, sizeof identity);
    }
    multiply(model->tilt, model->frame, scan->pose.rotation, true);
    vec_copy(model->origin, scan->pose.position);
    model->min_range = options->min_range;
    model->reach = psc_min(options->range, MOST_VOXELS * options->voxel);
    if (sensor->noise_growth > 0)
        model->reach = psc_min(model->reach, sqrt(PSC_MOST_NOISE / sensor->noise_growth));
    model->flat = options->dim == 2 && sensor->kind <= PSC_SENSOR_PLANAR;
    model->no_return_is_free = options->no_return_is_free;
}

psc_status psc_sensor_model_of(const psc_mapper_options *options, const psc_scan *scan,
                               psc_sensor_model *model, psc_error *error) {
    PSC_TRY(read_sensor(options, scan, &model->sensor, error));
    choose_model(options, scan, model);
    return PSC_OK;
}
