/* The slowest updates from a 128-beam lidar that drives down the street while it sweeps. */
#include "bench/scans.h"
#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"

enum { RINGS = 128, SCANS = 300, REPEATS = 2 };
#define PERIOD 0.1 /* s */
#define HALF_VIEW (PSC_PI / 8)
#define RANGE_NOISE 0.02 /* m */

typedef struct drive {
    const char *name;
    size_t columns;
    double speed; /* m/s */
} drive;

static const drive drives[] = {{"128 x 1024, 1.5 m/s", 1024, 1.5},
                               {"128 x 2048, 1.5 m/s", 2048, 1.5},
                               {"128 x 1024, 10 m/s", 1024, 10},
                               {"128 x 2048, 10 m/s", 2048, 10}};

/* It weaves, and turns at up to 0.5 rad/s. */
static psc_pose pose_on_way(const drive *way, double time) {
    return pose_from_yaw(way->speed * time, 0.5 * sin(time), 0, 0.5 * sin(time));
}

/* A column fires at once. Points are listed ring by ring, as Ouster's driver does. */
static void fire_column(const drive *way, double start, size_t column, const double *fan,
                        psc_random *random, double *points, double *times) {
    double turn = (double)column / (double)way->columns, own[RINGS][3], directions[RINGS][3];
    psc_pose pose = pose_on_way(way, start + PERIOD * turn);
    float ranges[RINGS];
    const psc_pose spin = pose_from_yaw(0, 0, 0, 2 * PSC_PI * turn);
    for (size_t ring = 0; ring < RINGS; ring++) {
        mat_apply(own[ring], spin.rotation, fan + 3 * ring);
        mat_apply(directions[ring], pose.rotation, own[ring]);
    }
    bench_street_cast(pose.position, directions[0], RINGS, ranges);
    for (size_t ring = 0; ring < RINGS; ring++) {
        size_t point = ring * way->columns + column;
        vec_scale(points + 3 * point, own[ring],
                  ranges[ring] + RANGE_NOISE * random_normal(random));
        times[point] = PERIOD * turn;
    }
}

/* Lowers each scan's time to that of this drive, ms. Returns the number of cells. */
static size_t time_drive(const drive *way, double ms[SCANS]) {
    psc_mapper *mapper = bench_mapper(&(bench_case){.dim = 3, .radius = 0.3, .range = 20}, 1);
    psc_random random = {1};
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.count = RINGS * way->columns;
    double *points = bench_allocate(scan.count, 3 * sizeof *points);
    double *times = bench_allocate(scan.count, sizeof *times);
    double fan[3 * RINGS];
    for (size_t ring = 0; ring < RINGS; ring++) {
        double elevation = HALF_VIEW * (1 - 2.0 * (double)ring / (RINGS - 1));
        vec_copy(fan + 3 * ring, (double[3]){cos(elevation), 0, sin(elevation)});
    }
    psc_timed_pose end = {.time = PERIOD};
    scan.points = points;
    scan.times = times;
    scan.sweep = &end;
    scan.sweep_count = 1;
    for (int i = 0; i < SCANS; i++) {
        scan.time = PERIOD * i;
        scan.pose = pose_on_way(way, scan.time);
        end.pose = pose_on_way(way, scan.time + PERIOD);
        for (size_t column = 0; column < way->columns; column++)
            fire_column(way, scan.time, column, fan, &random, points, times);
        ms[i] = psc_min(ms[i], bench_add(mapper, &scan));
    }
    size_t cells = psc_map_cell_count(psc_mapper_map(mapper));
    psc_mapper_destroy(mapper);
    free(points);
    free(times);
    return cells;
}

/* Every drive does the same work, so the quicker time of a scan is the one less disturbed. */
static void print_drive(const drive *way) {
    double ms[SCANS];
    size_t cells = 0;
    for (int i = 0; i < SCANS; i++)
        ms[i] = INFINITY;
    for (int n = 0; n < REPEATS; n++)
        cells = time_drive(way, ms);
    printf("| %s | %zu ", way->name, cells);
    bench_print_spread(ms, SCANS);
}

void bench_dense(const char *input, const char *only) {
    (void)input;
    bench_heading("A deskewed 128-beam lidar at 10 Hz, to 20 m", "lidar | cells | " BENCH_SPREAD);
    for (size_t i = 0; i < PSC_COUNT(drives); i++)
        if (bench_wanted(drives[i].name, only))
            print_drive(&drives[i]);
}
