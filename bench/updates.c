/* The update from a scan: beside OctoMap, on two threads, and its slowest cases. */
#include "bench/octomap.h"
#include "bench/scans.h"
#include "sim/trip.h"

enum { REPEATS = 3 };

/* Other load slows OctoMap's tree more than it slows us, so the quickest run is the fairest. */
static double least(double times[REPEATS]) {
    return psc_quantile(times, REPEATS, 0);
}

/* Returns the time a scan, ms. */
static double time_octomap(const bench_case *source, double *megabytes) {
#ifdef BENCH_OCTOMAP
    bench_octomap *map = bench_octomap_create(source->dim);
    bench_scans *scans = bench_scans_open(source);
    double total = 0, count = 0;
    for (const psc_scan *scan; (scan = bench_scans_next(scans)); count++) {
        bench_octomap_prepare(map, scan);
        double start = bench_cpu_ms();
        bench_octomap_insert(map);
        total += bench_cpu_ms() - start;
    }
    *megabytes = 1e-6 * bench_octomap_bytes(map);
    bench_scans_close(scans);
    bench_octomap_destroy(map);
    return total / count;
#else
    (void)source;
    return *megabytes = NAN;
#endif
}

static void print_update_row(const bench_case *source) {
    double ours[REPEATS], adding[REPEATS], theirs[REPEATS], their_mb;
    bench_run run;
    for (int n = 0; n < REPEATS; n++) {
        run = bench_map(source, 1);
        ours[n] = run.cpu_ms;
        adding[n] = run.adding_ms;
        theirs[n] = time_octomap(source, &their_mb);
    }
    double ms = least(ours), their_ms = least(theirs);
    printf("| %s | %zu | %zu | %.2f | %.2f | %.2f | %.2f | %.2f | %.2f | %.2f | %.2f |\n",
           source->name, run.scans, run.cells, least(adding), ms, their_ms, their_ms / ms,
           run.held_mb, run.workspace_mb, their_mb, run.held_mb / their_mb);
}

static void print_threads_row(const bench_case *source) {
    double ms[2][REPEATS];
    bool same = true;
    for (int n = 0; n < REPEATS; n++) {
        bench_run one = bench_map(source, 1), two = bench_map(source, 2);
        ms[0][n] = one.wall_ms;
        ms[1][n] = two.wall_ms;
        same &= one.hash == two.hash;
    }
    double one = least(ms[0]), two = least(ms[1]);
    printf("| %s | %.2f | %.2f | %.2f | %s |\n", source->name, one, two, one / two,
           same ? "yes" : "NO");
}

static void print_ground_row(const bench_case *source) {
    if (source->dim != 3)
        return;
    bench_case kinds[2] = {*source, *source};
    kinds[1].ground = true;
    double ms[2][REPEATS];
    bench_run runs[2];
    for (int n = 0; n < 2 * REPEATS; n++) {
        runs[n % 2] = bench_map(&kinds[n % 2], 1);
        ms[n % 2][n / 2] = runs[n % 2].cpu_ms;
    }
    double solid = least(ms[0]), ground = least(ms[1]);
    printf("| %s | %.2f | %.2f | %.2f | %zu | %.2f | %.2f |\n", source->name, solid, ground,
           ground / solid, runs[1].cells, runs[0].held_mb, runs[1].held_mb);
}

static void print_rows(const char *folder, const char *only, void (*print)(const bench_case *)) {
    size_t count;
    bench_case *cases = bench_cases(folder, &count);
    for (size_t i = 0; i < count; i++)
        if (bench_wanted(cases[i].name, only))
            print(&cases[i]);
    free(cases);
}

void bench_updates(const char *folder, const char *only) {
    bench_heading(
        "The update from a scan, on one thread",
        "recording | scans | cells | ms a scan | with settling | OctoMap, ms | speed-up | "
        "MB held | MB workspace | OctoMap, MB | held / OctoMap");
    print_rows(folder, only, print_update_row);
}

void bench_threads(const char *folder, const char *only) {
    bench_heading("Two threads, by the wall clock",
                  "recording | one, ms a scan | two, ms a scan | speed-up | same map");
    print_rows(folder, only, print_threads_row);
}

void bench_ground(const char *folder, const char *only) {
    bench_heading("A ground robot's update beside a 3D one, with settling",
                  "recording | 3D, ms a scan | ground, ms a scan | ground / 3D | ground cells | "
                  "3D, MB held | ground, MB held");
    print_rows(folder, only, print_ground_row);
}

static void explore(sim_world *world, sim_trip *trip) {
    const sim_robot_options drone = {.kind = SIM_DRONE, .seed = 1};
    psc_mapper_options mapping;
    psc_explorer_options exploring;
    psc_mapper_defaults(&mapping, sizeof mapping);
    psc_explorer_defaults(&exploring, sizeof exploring);
    sim_robot_tune_mapper(&drone, &mapping);
    sim_robot_tune_explorer(&drone, &exploring);
    mapping.threads = 1;
    psc_mapper *mapper;
    psc_error error = {0};
    bench_check(psc_mapper_create(&mapping, &mapper, &error), &error);
    bench_check(sim_trip_start(trip, world, &drone, &error), &error);
    bench_check(sim_trip_explore(trip, mapper, &exploring, NULL, 0, &error), &error);
    psc_mapper_destroy(mapper);
}

void bench_latency(const char *mesh, const char *only) {
    (void)only;
    bench_heading("The slowest updates while the drone explores", "world | ended | " BENCH_SPREAD);
    sim_world *world;
    sim_trip trip = {0};
    psc_error error = {0};
    bench_check(sim_world_open(mesh ? mesh : "mine", NULL, &world, &error), &error);
    explore(world, &trip);
    size_t count = trip.update_seconds.count;
    bench_check(count > 0 ? PSC_OK : PSC_EMPTY, &(psc_error){"the drone took no scan"});
    for (size_t i = 0; i < count; i++)
        trip.update_seconds.items[i] *= 1e3;
    printf("| %s | %s ", mesh ? mesh : "generated mine", psc_explore_status_text(trip.status));
    bench_print_spread(trip.update_seconds.items, count);
    sim_trip_release(&trip);
    sim_world_destroy(world);
}
