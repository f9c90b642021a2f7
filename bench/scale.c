/* How time and memory grow with distance, with time, and with the number of cells. */
#include "bench/scans.h"
#include "polyscout/plan.h"
#include "polyscout/support/random.h"

static void print_lengths(const bench_case pair[2], const char *only) {
    double small_ms = 0;
    for (int i = 0; i < 2 && bench_wanted(pair[1].name, only); i++) {
        bench_run run = bench_map(&pair[i], 1);
        small_ms = i == 0 ? run.cpu_ms : small_ms;
        printf("| %s | %.0f | %zu | %zu | %.2f | %.2f | %.2f | %.2f | %.1f |\n", pair[i].name,
               run.travelled, run.scans, run.cells, run.adding_ms, run.cpu_ms,
               run.cpu_ms / small_ms, run.held_mb, 1e3 * run.held_mb / run.travelled);
    }
}

void bench_length(const char *folder, const char *only) {
    bench_heading("Long runs", "run | m | scans | cells | ms a scan | with settling | "
                               "over the short run's | MB held | kB a metre");
    static bench_case pair[2];
    const char *corridor = "carmen/infinite-corridor-corrected.log";
    if (folder && bench_recorded_case(folder, corridor, &pair[1])) {
        pair[0] = pair[1];
        pair[0].max_scans = 200;
        snprintf(pair[0].name, sizeof pair[0].name, "%s, its start", corridor);
        print_lengths(pair, only);
    }
    pair[0] = (bench_case){"generated mine", 3,          0.3, .rings = 16, .columns = 1800,
                           .length = 100,    .step = 0.2};
    pair[1] = pair[0];
    pair[1].length *= 10;
    snprintf(pair[1].name, sizeof pair[1].name, "generated mine, ten times as long");
    print_lengths(pair, only);
}

static void park(const bench_case *source) {
    psc_mapper *mapper = bench_mapper(source, 1);
    bench_scans *scans = bench_scans_open(source);
    size_t count = 0, reported = 0;
    double spent = 0;
    for (const psc_scan *scan; (scan = bench_scans_next(scans));) {
        double start = bench_cpu_ms();
        bench_check(psc_mapper_add_scan(mapper, scan, NULL), NULL);
        spent += bench_cpu_ms() - start;
        if (++count != (reported ? 10 * reported : 100))
            continue;
        size_t held, workspace;
        psc_mapper_memory(mapper, &held, &workspace);
        printf("| %s | %zu | %zu | %.3f | %.1f | %.1f |\n", source->name, count,
               psc_map_cell_count(psc_mapper_map(mapper)), spent / (count - reported), 1e-3 * held,
               1e-3 * workspace);
        reported = count;
        spent = 0;
    }
    bench_scans_close(scans);
    psc_mapper_destroy(mapper);
}

void bench_parked(const char *scan_count, const char *only) {
    bench_heading("A parked robot, with fresh noise in every scan",
                  "sensor | scans | cells | ms a scan | kB held | kB workspace");
    static bench_case sensors[] = {{"planar", 2, 0.2, 100000, .rings = 1, .columns = 360},
                                   {"16 beams", 3, 0.3, 10000, .rings = 16, .columns = 180}};
    char *end = NULL;
    long scans = scan_count ? strtol(scan_count, &end, 10) : 0;
    bench_check(!scan_count || (scans >= 100 && !*end) ? PSC_OK : PSC_INVALID_ARGUMENT,
                &(psc_error){"the number of scans must be 100 or more"});
    for (size_t i = 0; i < PSC_COUNT(sensors); i++) {
        if (scan_count)
            sensors[i].max_scans = (size_t)scans;
        if (bench_wanted(sensors[i].name, only))
            park(&sensors[i]);
    }
}

/* A street grid: cells of some 20 facets, 3 m apart, with a block missing in every 2 x 2. */
static psc_map *make_streets(size_t cell_count, psc_random *random, double *add_us) {
    psc_map *map;
    bench_check(psc_map_create(3, 0.3, &map), NULL);
    size_t side = (size_t)ceil(sqrt(cell_count / 0.75));
    for (size_t i = 0; psc_map_cell_count(map) < cell_count; i++) {
        size_t column = i % side, row = i / side;
        if (column % 2 && row % 2)
            continue;
        const double centre[3] = {3.0 * column, 3.0 * row, 0};
        psc_halfspace rows[24];
        for (size_t r = 0; r < PSC_COUNT(rows); r++) {
            for (size_t k = 0; k < 3; k++)
                rows[r].a[k] = r < 6 ? (k == r / 2) * (r % 2 ? 1 : -1) : random_normal(random);
            vec_normalize(rows[r].a);
            rows[r].b = vec_dot(rows[r].a, centre) + random_uniform(random, 1.7, 2.1);
        }
        psc_polytope *shape;
        psc_cell_id id;
        bench_check(psc_polytope_from_rows(3, rows, PSC_COUNT(rows), &shape), NULL);
        double start = bench_cpu_ms();
        bench_check(psc_map_add_cell(map, shape, &id), NULL);
        *add_us += 1e3 * (bench_cpu_ms() - start) / cell_count;
        psc_polytope_destroy(shape);
    }
    return map;
}

static const double *random_centroid(const psc_map *map, psc_random *random) {
    return psc_map_cell_at(map, random_index(random, psc_map_cell_count(map)))->shape->centroid;
}

/* Locates points in cells, or projects points 5 m above them; microseconds each. */
static double time_lookups(const psc_map *map, psc_random *random, bool project) {
    enum { LOOKUPS = 20000 };
    double start = bench_cpu_ms(), point[3];
    for (int n = 0; n < LOOKUPS; n++) {
        vec_add_scaled(point, random_centroid(map, random), 5 * project, (double[3]){0, 0, 1});
        psc_cell_id id = project ? psc_map_project(map, point, point) : psc_map_locate(map, point);
        bench_check(id == PSC_NO_CELL ? PSC_OUTSIDE_MAP : PSC_OK, NULL);
    }
    return 1e3 * (bench_cpu_ms() - start) / LOOKUPS;
}

static void print_route_times(const psc_map *map, psc_route_kind kind) {
    enum { ROUTES = 200 };
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.kind = kind;
    psc_random random = {2};
    double mean = 0, slowest = 0;
    for (int n = 0; n < ROUTES; n++) {
        const double *from = random_centroid(map, &random), *to = random_centroid(map, &random);
        psc_route *route;
        psc_error error = {0};
        double start = bench_cpu_ms();
        bench_check(psc_plan(map, from, to, &options, &route, &error), &error);
        double ms = bench_cpu_ms() - start;
        mean += ms / ROUTES;
        slowest = psc_max(slowest, ms);
        psc_route_destroy(route);
    }
    printf(" %.2f | %.2f |", mean, slowest);
}

void bench_queries(const char *input, const char *only) {
    (void)input;
    (void)only;
    bench_heading(
        "Queries on a generated 3D street grid, between random cells",
        "cells | edges | add a cell, µs | locate, µs | project, µs | shortest route, ms | "
        "slowest | portal route, ms | slowest");
    static const size_t sizes[] = {500, 10000};
    for (size_t i = 0; i < PSC_COUNT(sizes); i++) {
        psc_random random = {1};
        double add_us = 0;
        psc_map *map = make_streets(sizes[i], &random, &add_us);
        double locate_us = time_lookups(map, &random, false);
        printf("| %zu | %zu | %.0f | %.2f | %.1f |", sizes[i], psc_map_edge_count(map), add_us,
               locate_us, time_lookups(map, &random, true));
        print_route_times(map, PSC_ROUTE_SHORTEST);
        print_route_times(map, PSC_ROUTE_PORTALS);
        printf("\n");
        psc_map_destroy(map);
    }
}
