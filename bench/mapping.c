/* A mapper, timed over a stream of scans. Reading or generating them is not counted. */
#include "bench/scans.h"

psc_mapper *bench_mapper(const bench_case *source, int threads) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = source->dim;
    options.radius = source->radius;
    options.range = source->range > 0 ? source->range : options.range;
    options.ground = source->ground;
    options.height = source->ground ? 0.8 : 0;
    options.on_robot = source->on_robot;
    options.threads = threads;
    if (source->dim == 3)
        options.min_range = 1;
    psc_mapper *mapper;
    psc_error error = {0};
    bench_check(psc_mapper_create(&options, &mapper, &error), &error);
    return mapper;
}

double bench_add(psc_mapper *mapper, const psc_scan *scan) {
    psc_error error = {0};
    double start = bench_cpu_ms();
    bench_check(psc_mapper_add_scan(mapper, scan, &error), &error);
    return bench_cpu_ms() - start;
}

void bench_print_spread(double *ms, size_t count) {
    size_t tail_count = (count + 99) / 100;
    double percentile = psc_quantile(ms, count, 0.99), mean = 0, tail = 0;
    for (size_t i = 0; i < count; i++) {
        mean += ms[i] / (double)count;
        tail += i + tail_count >= count ? ms[i] / (double)tail_count : 0;
    }
    printf("| %zu | %.2f | %.2f | %.2f | %.2f | %.2f |\n", count, mean, percentile, tail,
           ms[count - 1], tail / mean);
}

/* FNV-1a */
static void mix(uint64_t *hash, const void *bytes, size_t size) {
    for (size_t i = 0; i < size; i++)
        *hash = (*hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3U;
}

static uint64_t hash_of(const psc_map *map) {
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        mix(&hash, &cell->id, sizeof cell->id);
        mix(&hash, cell->shape->rows, cell->shape->row_count * sizeof(psc_halfspace));
        for (size_t e = 0; e < cell->edge_count; e++)
            mix(&hash, cell->edges[e], sizeof(psc_edge));
    }
    return hash;
}

/* Adds the scan, or settles for NULL. */
static void time_update(psc_mapper *mapper, const psc_scan *scan, bench_run *run) {
    psc_error error = {0};
    double cpu = bench_cpu_ms(), wall = bench_wall_ms();
    bench_check(scan ? psc_mapper_add_scan(mapper, scan, &error) : psc_mapper_settle(mapper),
                &error);
    run->wall_ms += bench_wall_ms() - wall;
    run->cpu_ms += bench_cpu_ms() - cpu;
}

bench_run bench_map(const bench_case *source, int threads) {
    bench_run run = {0};
    psc_mapper *mapper = bench_mapper(source, threads);
    bench_scans *scans = bench_scans_open(source);
    double last[3] = {0};
    for (const psc_scan *scan; (scan = bench_scans_next(scans)); run.scans++) {
        time_update(mapper, scan, &run);
        run.points += scan->count;
        run.travelled += run.scans > 0 ? vec_distance(last, scan->pose.position) : 0;
        vec_copy(last, scan->pose.position);
    }
    bench_scans_close(scans);
    double count = psc_max(1, run.scans);
    run.adding_ms = run.cpu_ms / count;
    time_update(mapper, NULL, &run);
    run.cpu_ms /= count;
    run.wall_ms /= count;
    run.points = (size_t)(run.points / count);
    size_t held, workspace;
    psc_mapper_memory(mapper, &held, &workspace);
    run.held_mb = 1e-6 * held;
    run.workspace_mb = 1e-6 * workspace;
    run.cells = psc_map_cell_count(psc_mapper_map(mapper));
    run.hash = hash_of(psc_mapper_map(mapper));
    psc_mapper_destroy(mapper);
    return run;
}
