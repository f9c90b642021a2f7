#include "polyscout/presets.h"
#include "polyscout/support/pose.h"
#include "sim/beams.h"

#include <stdlib.h>

#define DEGREE (PSC_PI / 180)

enum { MID360_LASERS = 4, MID360_FIRINGS = 5008 /* of each in a sweep */, PLANAR_BEAMS = 720 };

static const double strut_range = 0.28; /* within which all returns are of the struts, m */
static const float min_range = 0.1F;    /* m */

/* The count is a whole number of bundles. */
static sim_sensor *allocate(sim_sensor_kind kind, size_t rows, size_t columns, uint64_t seed) {
    size_t count = rows * columns;
    sim_sensor *sensor =
        calloc(1, sizeof *sensor + count * (4 * sizeof(double) + 5 * sizeof(float)));
    if (!sensor)
        return NULL;
    sensor->kind = kind;
    sensor->row_length = columns;
    sensor->times = sensor->points + 3 * count;
    sensor->ranges = (float *)(sensor->times + count);
    sensor->cosines = sensor->ranges + count;
    sensor->bundles = (sim_bundle *)(sensor->cosines + count);
    /* A bundle leaves at once, when its first beam does. */
    for (size_t i = 0; i < count; i++)
        sensor->times[i] =
            SIM_SWEEP * ((double)((i - i % SIM_BUNDLE) % columns) / (double)columns - 1);
    sensor->random.state = seed;
    for (int i = 0; i < SIM_NORMALS / 2; i++) {
        sensor->normals[i] = (float)random_normal(&sensor->random);
        sensor->normals[i + SIM_NORMALS / 2] = -sensor->normals[i];
    }
    psc_sensor_defaults(&sensor->facts, sizeof sensor->facts);
    psc_scan_defaults(&sensor->scan, sizeof sensor->scan);
    sensor->scan.points = sensor->points;
    sensor->scan.count = count;
    sensor->scan.sensor = &sensor->facts;
    return sensor;
}

static void aim(sim_sensor *sensor, size_t index, double round, double up) {
    sim_bundle_set(sensor->bundles, index,
                   (double[]){cos(up) * cos(round), cos(up) * sin(round), sin(up)});
}

psc_status sim_sensor_lidar(size_t stride, uint64_t seed, sim_sensor **out) {
    const size_t rings = 16, columns = 1800 / stride;
    sim_sensor *sensor = *out = allocate(SIM_VLP16, rings, columns, seed);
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
            aim(sensor, ring * columns + column, round, up);
        }
    return PSC_OK;
}

static psc_status make_camera(uint64_t seed, sim_sensor **out) {
    const size_t width = 172, height = 108;
    sim_sensor *sensor = *out = allocate(SIM_D435, height, width, seed);
    if (!sensor)
        return PSC_OUT_OF_MEMORY;
    psc_sensor *facts = &sensor->facts;
    facts->kind = PSC_SENSOR_CAMERA;
    facts->azimuth_min = -(facts->azimuth_max = 43 * DEGREE);
    facts->elevation_min = -(facts->elevation_max = 28.5 * DEGREE);
    facts->noise_growth = 0.01; /* 2 % at 2 m */
    facts->max_range = 30;      /* where the disparity is three deviations of its noise */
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

static psc_status make_mid360(uint64_t seed, sim_sensor **out) {
    sim_sensor *sensor = *out = allocate(SIM_MID360, MID360_LASERS, MID360_FIRINGS, seed);
    if (!sensor)
        return PSC_OUT_OF_MEMORY;
    sensor->facts = psc_preset_named("mid360")->sensor;
    return PSC_OK;
}

/* A model of a pattern that never repeats: the lasers spin fast, and rise and sink once a sweep,
 * at rates that no few sweeps bring into step. */
static void aim_mid360(sim_sensor *sensor) {
    const double spin = 181.37, nod = 9.87; /* Hz */
    const psc_sensor *facts = &sensor->facts;
    for (size_t laser = 0; laser < MID360_LASERS; laser++)
        for (size_t i = 0; i < MID360_FIRINGS; i++) {
            double time = SIM_SWEEP * ((double)sensor->sweeps + (double)i / MID360_FIRINGS);
            double share = 2 * fabs(remainder(nod * time + (double)laser / MID360_LASERS, 1));
            aim(sensor, laser * MID360_FIRINGS + i, 2 * PSC_PI * remainder(spin * time, 1),
                facts->elevation_min + share * (facts->elevation_max - facts->elevation_min));
        }
}

static psc_status make_planar(uint64_t seed, sim_sensor **out) {
    sim_sensor *sensor = *out = allocate(SIM_PLANAR, 1, PLANAR_BEAMS, seed);
    if (!sensor)
        return PSC_OUT_OF_MEMORY;
    psc_sensor *facts = &sensor->facts;
    *facts = psc_preset_named("rplidar")->sensor;
    facts->azimuth_step = 2 * PSC_PI / PLANAR_BEAMS;
    facts->azimuth_min = -(facts->azimuth_max = PSC_PI);
    for (size_t i = 0; i < PLANAR_BEAMS; i++)
        aim(sensor, i, facts->azimuth_min + facts->azimuth_step * ((double)i + 0.5), 0);
    return PSC_OK;
}

psc_status sim_sensor_create(sim_sensor_kind kind, const sim_effects *effects, uint64_t seed,
                             sim_sensor **out) {
    PSC_TRY(kind == SIM_D435     ? make_camera(seed, out)
            : kind == SIM_MID360 ? make_mid360(seed, out)
            : kind == SIM_PLANAR ? make_planar(seed, out)
                                 : sim_sensor_lidar(1, seed, out));
    (*out)->effects = *effects;
    (*out)->facts.min_range = effects->struts ? strut_range : (*out)->facts.min_range;
    (*out)->effects.sweep &= kind != SIM_D435; /* its shutter is global */
    (*out)->scan.times = (*out)->effects.sweep ? (*out)->times : NULL;
    return PSC_OK;
}

void sim_sensor_destroy(sim_sensor *sensor) {
    free(sensor);
}

static void cast(sim_sensor *sensor, const sim_world *world, const psc_pose poses[3],
                 double limit) {
    size_t count = sensor->scan.count / SIM_BUNDLE, run = sensor->effects.sweep ? 1 : count;
    for (size_t b = 0; b < count; b += run) {
        double phase = 2 + 2 * sensor->times[SIM_BUNDLE * b] / SIM_SWEEP;
        int half = phase >= 1;
        psc_pose pose = sensor->effects.sweep
                            ? pose_between(&poses[half], &poses[half + 1], phase - half)
                            : poses[2];
        sim_world_cast(world, &pose, sensor->bundles + b, run, limit,
                       sensor->ranges + SIM_BUNDLE * b,
                       sensor->effects.dropouts > 0 ? sensor->cosines + SIM_BUNDLE * b : NULL);
    }
}

/* A stereo camera errs in disparity, 1 / r, so the deviation of its range grows as r^2. */
static void measure(sim_sensor *sensor) {
    float noise = (float)sensor->facts.noise, growth = (float)sensor->facts.noise_growth;
    float max_range = (float)sensor->facts.max_range;
    for (size_t b = 0; b < sensor->scan.count / SIM_BUNDLE; b++) {
        const sim_bundle *bundle = &sensor->bundles[b];
        const float *normals =
            sensor->normals + random_index(&sensor->random, SIM_NORMALS - SIM_BUNDLE);
        const float *ranges = sensor->ranges + SIM_BUNDLE * b;
        for (int i = 0; i < SIM_BUNDLE; i++) {
            float range = ranges[i] / (1 - growth * ranges[i] * normals[i]) + noise * normals[i];
            range = range >= min_range && range <= max_range ? range : NAN;
            double *point = sensor->points + 3 * (SIM_BUNDLE * b + i);
            point[0] = range * bundle->x[i];
            point[1] = range * bundle->y[i];
            point[2] = range * bundle->z[i];
        }
    }
}

psc_scan *sim_sensor_sweep(sim_sensor *sensor, const sim_world *world, const psc_pose poses[3],
                           double limit) {
    if (sensor->kind == SIM_MID360)
        aim_mid360(sensor);
    sensor->sweeps++;
    cast(sensor, world, poses, psc_min(limit, sensor->facts.max_range));
    sim_sensor_spoil(sensor);
    measure(sensor);
    return &sensor->scan;
}

psc_scan *sim_sensor_scan(sim_sensor *sensor, const sim_world *world, const psc_pose *true_pose,
                          double limit) {
    return sim_sensor_sweep(sensor, world, (psc_pose[3]){*true_pose, *true_pose, *true_pose},
                            limit);
}
