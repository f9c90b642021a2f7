#include "sim/sensor.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

#define DEGREE (PSC_PI / 180)

/* Fresh normal deviates would cost as much as the rays, so each bundle takes a run from a table
 * whose mean is 0. */
enum { NORMALS = 16384 };

static const float min_range = 0.1F; /* m */

struct sim_sensor {
    psc_sensor facts;
    psc_scan scan;
    psc_random random;
    float normals[NORMALS];
    sim_bundle *bundles;
    float *ranges;
    double points[];
};

/* The count is a whole number of bundles. */
static sim_sensor *allocate(size_t count, uint64_t seed) {
    sim_sensor *sensor =
        calloc(1, sizeof *sensor + count * (3 * sizeof(double) + 4 * sizeof(float)));
    if (!sensor)
        return NULL;
    sensor->ranges = (float *)(sensor->points + 3 * count);
    sensor->bundles = (sim_bundle *)(sensor->ranges + count);
    sensor->random.state = seed;
    for (int i = 0; i < NORMALS / 2; i++) {
        sensor->normals[i] = (float)random_normal(&sensor->random);
        sensor->normals[i + NORMALS / 2] = -sensor->normals[i];
    }
    psc_sensor_defaults(&sensor->facts, sizeof sensor->facts);
    psc_scan_defaults(&sensor->scan, sizeof sensor->scan);
    sensor->scan.points = sensor->points;
    sensor->scan.count = count;
    sensor->scan.sensor = &sensor->facts;
    return sensor;
}

psc_status sim_sensor_lidar(size_t stride, uint64_t seed, sim_sensor **out) {
    const size_t rings = 16, columns = 1800 / stride;
    sim_sensor *sensor = *out = allocate(rings * columns, seed);
    if (!sensor)
        return PSC_OUT_OF_MEMORY;
    psc_sensor *facts = &sensor->facts;
    facts->kind = PSC_SENSOR_LIDAR;
    facts->azimuth_step = 2 * PSC_PI / (double)columns;
    facts->azimuth_min = -(facts->azimuth_max = PSC_PI);
    facts->elevation_min = -(facts->elevation_max = 15 * DEGREE);
    facts->noise = 0.015; /* the data sheet's 3 cm, as two deviations */
    facts->max_range = 100;
    for (size_t ring = 0; ring < rings; ring++)
        for (size_t column = 0; column < columns; column++) {
            double up = facts->elevation_min + 2 * DEGREE * (double)ring;
            double round = facts->azimuth_min + facts->azimuth_step * ((double)column + 0.5);
            sim_bundle_set(sensor->bundles, ring * columns + column,
                           (double[]){cos(up) * cos(round), cos(up) * sin(round), sin(up)});
        }
    return PSC_OK;
}

psc_status sim_sensor_camera(uint64_t seed, sim_sensor **out) {
    const size_t width = 172, height = 108;
    sim_sensor *sensor = *out = allocate(width * height, seed);
    if (!sensor)
        return PSC_OUT_OF_MEMORY;
    psc_sensor *facts = &sensor->facts;
    facts->kind = PSC_SENSOR_CAMERA;
    facts->azimuth_min = -(facts->azimuth_max = 43 * DEGREE);
    facts->elevation_min = -(facts->elevation_max = 28.5 * DEGREE);
    facts->noise_growth = 0.01; /* 2 % at 2 m */
    facts->max_range = 10;
    double right = tan(facts->azimuth_max), down = tan(facts->elevation_max);
    facts->azimuth_step = 2 * right / (double)width; /* in the middle, where it is widest */
    for (size_t row = 0; row < height; row++)
        for (size_t column = 0; column < width; column++) {
            double direction[3] = {right * ((double)(2 * column + 1) / (double)width - 1),
                                   down * ((double)(2 * row + 1) / (double)height - 1), 1};
            vec_normalize(direction);
            sim_bundle_set(sensor->bundles, row * width + column, direction);
        }
    return PSC_OK;
}

void sim_sensor_destroy(sim_sensor *sensor) {
    free(sensor);
}

psc_scan *sim_sensor_scan(sim_sensor *sensor, const sim_world *world, const psc_pose *true_pose,
                          double limit) {
    const psc_sensor *facts = &sensor->facts;
    size_t count = sensor->scan.count / SIM_BUNDLE;
    sim_world_cast(world, true_pose, sensor->bundles, count, psc_min(limit, facts->max_range),
                   sensor->ranges);
    float noise = (float)facts->noise, growth = (float)facts->noise_growth;
    for (size_t b = 0; b < count; b++) {
        const sim_bundle *bundle = &sensor->bundles[b];
        const float *normals =
            sensor->normals + random_index(&sensor->random, NORMALS - SIM_BUNDLE);
        float *ranges = sensor->ranges + SIM_BUNDLE * b;
        for (int i = 0; i < SIM_BUNDLE; i++) {
            float range = ranges[i] + (noise + growth * ranges[i] * ranges[i]) * normals[i];
            range = range >= min_range ? range : NAN;
            double *point = sensor->points + 3 * (SIM_BUNDLE * b + i);
            point[0] = range * bundle->x[i];
            point[1] = range * bundle->y[i];
            point[2] = range * bundle->z[i];
        }
    }
    return &sensor->scan;
}
