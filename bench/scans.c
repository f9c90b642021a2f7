#include "bench/scans.h"

#include "polyscout/io.h"
#include "polyscout/support/random.h"
#include "sim/world.h"

#define RANGE_NOISE 0.01 /* m */
#define POSE_NOISE 0.01

struct bench_scans {
    const bench_case *source;
    size_t given;
    psc_recording *recording;
    sim_world *world;
    psc_random random;
    psc_sensor sensor;
    psc_scan scan;
    sim_bundle *bundles;
    double *directions, *points;
    float *ranges;
    double *way; /* the places of the first pass, if it turns */
};

static void open_lidar(bench_scans *scans) {
    const bench_case *source = scans->source;
    psc_error error = {0};
    const sim_world_options mine = {.length = source->length};
    bench_check(sim_world_open("mine", &mine, &scans->world, &error), &error);
    scans->way = bench_allocate(source->turns_after, 3 * sizeof(double));
    size_t count = source->rings * source->columns;
    scans->bundles = bench_allocate(count / SIM_BUNDLE + 1, sizeof(sim_bundle));
    scans->directions = bench_allocate(count, 3 * sizeof(double));
    scans->points = bench_allocate(count, 3 * sizeof(double));
    scans->ranges = bench_allocate(count + SIM_BUNDLE, sizeof(float));
    for (size_t i = count; i % SIM_BUNDLE; i++)
        sim_bundle_set(scans->bundles, i, (double[3]){1, 0, 0});
    for (size_t i = 0; i < count; i++) {
        size_t ring = i / source->columns;
        double azimuth = 2 * PSC_PI * (i % source->columns) / source->columns;
        double elevation =
            source->rings > 1 ? PSC_PI / 6 * (ring / (source->rings - 1.0) - 0.5) : 0;
        double *direction = scans->directions + 3 * i;
        vec_scale(direction, (double[3]){cos(azimuth), sin(azimuth), tan(elevation)},
                  cos(elevation));
        sim_bundle_set(scans->bundles, i, direction);
    }
    psc_sensor_defaults(&scans->sensor, sizeof scans->sensor);
    scans->sensor.kind = source->rings > 1 ? PSC_SENSOR_LIDAR : PSC_SENSOR_PLANAR;
    psc_scan_defaults(&scans->scan, sizeof scans->scan);
    scans->scan.sensor = &scans->sensor;
    scans->scan.points = scans->points;
    scans->scan.count = count;
}

bench_scans *bench_scans_open(const bench_case *source) {
    bench_scans *scans = bench_allocate(1, sizeof *scans);
    scans->source = source;
    if (!source->path[0]) {
        open_lidar(scans);
        return scans;
    }
    psc_read_options options;
    psc_read_defaults(&options, sizeof options);
    options.poses = source->poses[0] ? source->poses : NULL;
    const char *path = source->path;
    psc_error error = {0};
    bench_check(psc_recording_open(&path, 1, &options, &scans->recording, &error), &error);
    return scans;
}

/* The drift runs along x; each step goes to where there is most room. False at its end. */
static bool fly_on(const sim_world *world, double step, double position[3]) {
    sim_body best = {0};
    double most_room = 0;
    for (int across = -4; across <= 4; across++)
        for (int up = -1; up <= 1; up++) {
            sim_body body = {0};
            vec_add_scaled(body.position, position, step, (double[3]){1, 0.15 * across, 0.12 * up});
            double room = sim_world_clearance(world, &body, 3) - 0.01 * step * abs(across);
            if (room > most_room) {
                most_room = room;
                best = body;
            }
        }
    vec_copy(position, best.position);
    return most_room > 0.6;
}

/* To and fro, weaving by up to 0.2 m so that no two passes are the same. */
static void go_back(bench_scans *scans, double position[3]) {
    size_t length = scans->source->turns_after, number = scans->given - 1, step = number % length;
    vec_copy(position, scans->way + 3 * (number / length % 2 ? length - 1 - step : step));
    position[1] += 0.2 * sin(0.7 * scans->source->step * (double)number);
}

/* False at the end of the way. */
static bool move_on(bench_scans *scans, double position[3]) {
    const bench_case *source = scans->source;
    if (source->street)
        position[0] += source->step;
    else if (source->turns_after && scans->given > source->turns_after)
        go_back(scans, position);
    else
        return fly_on(scans->world, source->step, position);
    return true;
}

static const psc_scan *next_generated(bench_scans *scans, bool first) {
    const bench_case *source = scans->source;
    psc_scan *scan = &scans->scan;
    double *position = scan->pose.position;
    bool moves = !first && source->step > 0;
    if (moves && !move_on(scans, position))
        return NULL;
    if (scans->given <= source->turns_after)
        vec_copy(scans->way + 3 * (scans->given - 1), position);
    if (source->street)
        bench_street_cast(position, scans->directions, scan->count, scans->ranges);
    else if (first || moves)
        sim_world_cast(scans->world, &scan->pose, scans->bundles,
                       (scan->count + SIM_BUNDLE - 1) / SIM_BUNDLE, 100, scans->ranges, NULL);
    for (int k = 0; k < 2 && source->turns_after && scans->given > source->turns_after; k++)
        position[k] += POSE_NOISE * random_normal(&scans->random);
    for (size_t i = 0; i < scan->count; i++)
        vec_scale(scans->points + 3 * i, scans->directions + 3 * i,
                  scans->ranges[i] + RANGE_NOISE * random_normal(&scans->random));
    scan->time += 0.1;
    return scan;
}

const psc_scan *bench_scans_next(bench_scans *scans) {
    if (++scans->given > scans->source->max_scans && scans->source->max_scans > 0)
        return NULL;
    if (!scans->recording)
        return next_generated(scans, scans->given == 1);
    const psc_scan *scan;
    psc_error error = {0};
    bench_check(psc_recording_next(scans->recording, &scan, &error), &error);
    return scan;
}

void bench_scans_close(bench_scans *scans) {
    psc_recording_close(scans->recording);
    sim_world_destroy(scans->world);
    free(scans->bundles);
    free(scans->directions);
    free(scans->points);
    free(scans->ranges);
    free(scans->way);
    free(scans);
}
