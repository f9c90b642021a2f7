#include "sensor/sensor_model.h"

#include "polyscout/support/pose.h"
#include "polyscout/support/quantile.h"

#include <string.h>

/* Returns are placed in 16 bits, which limits the range, in voxels. */
#define MOST_VOXELS 8000
static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
static const double optical_to_upright[9] = {0, 0, 1, -1, 0, 0, 0, -1, 0};

/* A fan has no height, and a camera looks along its z alone. Every point gets a say, since a sample
 * could keep to one ring; a lidar shows itself within the first few. */
psc_sensor_kind psc_guess_sensor_kind(const psc_scan *scan) {
    bool any = false, level = true, ahead = true;
    for (size_t i = 0; i < scan->count && (level || ahead); i++) {
        const double *point = scan->points + 3 * i;
        double squared = vec_dot(point, point), rise = point[2] * fabs(point[2]);
        if (!(squared > 1e-12 && squared < 1e36))
            continue;
        any = true;
        level &= fabs(rise) <= 1e-6 * squared;
        ahead &= rise > 0.09 * squared;
    }
    if (!any)
        return PSC_SENSOR_AUTO;
    return level ? PSC_SENSOR_PLANAR : ahead ? PSC_SENSOR_CAMERA : PSC_SENSOR_LIDAR;
}

/* Noise over the square of range, 1/m, from how rough the surfaces look. Of three beams in a row,
 * the second difference of range has 6 times the variance of one. Corners and clutter only add to
 * it, so a low quantile is scaled up. 0 if the beams are not in rows. */
static double measure_roughness(const psc_scan *scan, double constant) {
    enum { SAMPLES = 512, ENOUGH = 48 };
    const double next_beam = cos(1.5 * PSC_DEGREE), share = 0.35, normal_quantile = 0.4538;
    /* Nearer than this, the constant part of the noise hides the rest, m. */
    const double nearest = 200 * constant;
    double growths[SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i + 2 < scan->count; i += scan->count / SAMPLES + 1) {
        const double *a = scan->points + 3 * i, *b = a + 3, *c = a + 6;
        double first = vec_norm(a), middle = vec_norm(b), last = vec_norm(c);
        double deviation = fabs(first - 2 * middle + last) / (sqrt(6) * normal_quantile);
        if (vec_dot(a, b) > next_beam * first * middle &&
            vec_dot(b, c) > next_beam * middle * last && middle > nearest && isfinite(deviation))
            growths[count++] = (deviation - constant) / (middle * middle);
    }
    return count < ENOUGH ? 0 : psc_max(psc_quantile(growths, count, share), 0);
}

/* Cameras and cheap planar scanners triangulate. Lidars time their pulses, at any range alike. */
static double roughness_of(const psc_scan *scan, psc_sensor_kind kind) {
    if (kind == PSC_SENSOR_CAMERA)
        return psc_max(measure_roughness(scan, 0), PSC_USUAL_CAMERA_GROWTH);
    /* Clutter alone makes a planar scan seem a little rough. */
    double roughness = kind == PSC_SENSOR_PLANAR ? measure_roughness(scan, PSC_USUAL_NOISE) : 0;
    return roughness >= PSC_LEAST_ROUGHNESS ? roughness : 0;
}

static psc_status read_sensor(const psc_scan *scan, psc_sensor *sensor, psc_error *error) {
    psc_sensor_defaults(sensor, sizeof *sensor);
    if (!psc_options_take(sensor, sizeof *sensor, scan->sensor))
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "the sensor was not filled by psc_sensor_defaults, or sets a field of a newer release");
    const double amounts[5] = {sensor->azimuth_step, sensor->noise, sensor->noise_growth,
                               sensor->max_range, sensor->min_range};
    bool valid = (unsigned)sensor->kind <= PSC_SENSOR_CAMERA &&
                 isfinite(sensor->azimuth_min + sensor->azimuth_max + sensor->elevation_min +
                          sensor->elevation_max);
    for (int i = 0; i < 5; i++)
        valid &= amounts[i] >= 0 && (i == 3 || amounts[i] < 1e3);
    if (!valid)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the sensor's step, noise or range is negative or not a number");
    if (sensor->kind == PSC_SENSOR_AUTO)
        sensor->kind = psc_guess_sensor_kind(scan);
    return PSC_OK;
}

/* The range at which noise of this growth becomes too much, m. */
static double noisy_from(double growth) {
    return growth > 0 ? sqrt(PSC_MOST_NOISE / growth) : INFINITY;
}

psc_status psc_sensor_model_of(const psc_mapper_options *options, const psc_scan *scan,
                               psc_sensor_model *model, psc_error *error) {
    psc_sensor *sensor = &model->sensor;
    PSC_TRY(read_sensor(scan, sensor, error));
    bool camera = sensor->kind == PSC_SENSOR_CAMERA;
    if (options->ground && sensor->kind == PSC_SENSOR_PLANAR)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan is planar, and a planar scanner cannot see a floor; a ground map "
                        "needs a 3D lidar or a depth camera");
    bool level = options->dim == 2 && !options->ground;
    model->flat = level && sensor->kind <= PSC_SENSOR_PLANAR;
    model->banded = level && !model->flat;
    if (model->banded && options->band_min == options->band_max)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a 2D map of 3D scans needs the band of heights that the robot sweeps");
    /* A data sheet may flatter a sensor whose noise depends on light and texture. */
    model->roughness = roughness_of(scan, sensor->kind);
    sensor->noise = psc_max(sensor->noise, camera ? 0 : PSC_USUAL_NOISE);
    sensor->noise_growth = psc_max(sensor->noise_growth, model->roughness);

    memcpy(model->upright, camera ? optical_to_upright : identity, sizeof identity);
    model->min_range =
        psc_max(psc_max(options->min_range, sensor->min_range), 2 * PSC_BLOCKED_RANGE);
    model->reach = psc_min(psc_min(options->range, MOST_VOXELS * options->voxel),
                           noisy_from(model->roughness));
    model->free_reach = psc_min(model->reach, noisy_from(sensor->noise_growth));
    model->no_return_is_free = options->no_return_is_free;
    model->band[0] = options->band_min;
    model->band[1] = options->band_max;
    model->margin = options->margin;
    return PSC_OK;
}

/* The image of a flat scan is level. Any other turns with the sensor, so that rings stay rows. */
void psc_sensor_model_aim(psc_sensor_model *model, const psc_look *look) {
    const double *rotation = look->pose.rotation;
    for (int row = 0; row < 3; row++)
        mat_apply(model->frame + 3 * row, model->upright, rotation + 3 * row);
    if (model->flat) {
        psc_pose level = pose_from_yaw(0, 0, 0, atan2(model->frame[3], model->frame[0]));
        memcpy(model->frame, level.rotation, sizeof identity);
    }
    /* tilt = frame' rotation */
    for (int i = 0; i < 9; i++) {
        model->tilt[i] = 0;
        for (int k = 0; k < 3; k++)
            model->tilt[i] += model->frame[3 * k + i / 3] * rotation[3 * k + i % 3];
    }
    vec_copy(model->origin, look->pose.position);
    model->partial = look->partial;
}
