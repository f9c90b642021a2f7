/* What pieces cost a scan, how fast they follow a loop closure, and how they bound the memory. */
#include "bench/scans.h"
#include "mapper/mapper.h"
#include "polyscout/plan.h"

#include <string.h>
#include <sys/resource.h>

enum { REPEATS = 3, CLOSURE_SCANS = 2000 };

static const bench_case mines[] = {{"16 beams", 3, 0.3, .rings = 16, .columns = 1800, .step = 0.1},
                                   {"planar", 2, 0.2, .rings = 1, .columns = 720, .step = 0.05}};

static double held_mb(const psc_mapper *mapper) {
    size_t held;
    psc_mapper_memory(mapper, &held, NULL);
    return 1e-6 * (double)held;
}

/* Both mappers get each scan in turn, so that other load falls on them alike. One has had its
 * sketches taken away, which nothing in the API does. */
static void print_cost(const bench_case *source, int repeats) {
    double ratios[REPEATS], held[2] = {0}, piece_bytes = 0;
    size_t pieces = 0, count = 0;
    for (int n = 0; n < repeats; n++) {
        psc_mapper *mappers[2] = {bench_mapper(source, 1), bench_mapper(source, 1)};
        mapper_seen(mappers[0])->sketch = mappers[0]->band.volume.sketch = NULL;
        bench_scans *scans = bench_scans_open(source);
        double ms[2] = {0};
        count = 0;
        for (const psc_scan *scan; (scan = bench_scans_next(scans)); count++)
            for (size_t i = 0; i < 2; i++)
                ms[(i + count) % 2] += bench_add(mappers[(i + count) % 2], scan);
        bench_scans_close(scans);
        ratios[n] = ms[1] / ms[0];
        pieces = psc_mapper_piece_count(mappers[1]);
        piece_bytes = 0;
        for (size_t i = 0; i < pieces; i++)
            piece_bytes += (double)psc_mapper_piece_at(mappers[1], i).bytes;
        for (int i = 0; i < 2; i++) {
            held[i] = held_mb(mappers[i]);
            psc_mapper_destroy(mappers[i]);
        }
    }
    printf("| %s | %zu | %zu | %.0f | %.1f | %.2f | %.2f |\n", source->name, count, pieces,
           1e-3 * piece_bytes / psc_max((double)pieces, 1),
           100 * (psc_quantile(ratios, (size_t)repeats, 0.5) - 1), held[0], held[1]);
}

void bench_pieces(const char *folder, const char *only) {
    bench_heading("What pieces cost",
                  "scans of | scans | pieces | kB a piece | % more time a scan | "
                  "MB held without | with");
    size_t count;
    bench_case *cases = bench_cases(folder, &count);
    for (size_t i = 0; i < count; i++)
        if (bench_wanted(cases[i].name, only))
            print_cost(&cases[i], REPEATS);
    free(cases);
    for (size_t i = 0; i < PSC_COUNT(mines); i++) {
        bench_case source = mines[i];
        source.max_scans = CLOSURE_SCANS;
        source.length = 1000;
        if (bench_wanted(source.name, only))
            print_cost(&source, 1);
    }
}

/* Odometry whose heading errs evenly from a scan on, until it is off by 1 % of the way since. */
static void drift(const psc_timed_pose *truth, size_t first, size_t count,
                  psc_timed_pose *drifted) {
    memcpy(drifted, truth, count * sizeof *truth);
    for (size_t i = first + 1; i < count; i++) {
        psc_pose turn =
            pose_from_yaw(0, 0, 0, 0.02 * (double)(i - first) / (double)(count - first));
        double step[3];
        vec_sub(step, truth[i].pose.position, truth[i - 1].pose.position);
        mat_apply(step, turn.rotation, step);
        drifted[i].pose = pose_compose(&turn, &truth[i].pose);
        vec_add_scaled(drifted[i].pose.position, drifted[i - 1].pose.position, 1, step);
    }
}

static double correct_timed(psc_mapper *mapper, const psc_timed_pose *poses, size_t count) {
    psc_correction correction;
    psc_error error = {0};
    psc_correction_defaults(&correction, sizeof correction);
    correction.poses = poses;
    correction.count = count;
    double start = bench_cpu_ms();
    bench_check(psc_mapper_correct(mapper, &correction, &error), &error);
    return bench_cpu_ms() - start;
}

static double volume_of(const psc_map *map) {
    double sum = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        sum += psc_map_cell_at(map, i)->shape->volume;
    return sum;
}

/* The map is made with one set of poses and moved to another, which costs the same either way. */
static void print_closures(bench_case source) {
    source.max_scans = CLOSURE_SCANS;
    source.length = 1000;
    psc_mapper *mapper = bench_mapper(&source, 1);
    bench_scans *scans = bench_scans_open(&source);
    static psc_timed_pose truth[CLOSURE_SCANS], moved[CLOSURE_SCANS];
    size_t count = 0;
    double afresh = 0;
    for (const psc_scan *scan; (scan = bench_scans_next(scans)); count++) {
        afresh += bench_add(mapper, scan);
        truth[count] = (psc_timed_pose){scan->time, scan->pose};
    }
    bench_scans_close(scans);
    double none = correct_timed(mapper, truth, count);
    drift(truth, count - count / 20, count, moved);
    double end = correct_timed(mapper, moved, count), before = volume_of(psc_mapper_map(mapper));
    size_t cells = psc_map_cell_count(psc_mapper_map(mapper));
    drift(truth, 0, count, moved);
    for (size_t i = 0; i < count; i++)
        moved[i].pose.position[1] += 0.12;
    double all = correct_timed(mapper, moved, count);
    printf("| %s | %zu | %zu | %.0f | %.1f | %.3f | %.2f | %.1f | %.2f |\n", source.name, count,
           cells, afresh, all, all / afresh, volume_of(psc_mapper_map(mapper)) / before, end, none);
    psc_mapper_destroy(mapper);
}

void bench_closures(const char *input, const char *only) {
    (void)input;
    bench_heading(
        "A loop closure in the generated mine, until the map is safe again",
        "sensor | scans | cells | ms to map afresh | ms to move all | share | of the cells' "
        "volume kept | ms to move the last 5 % | ms to move none");
    for (size_t i = 0; i < PSC_COUNT(mines); i++)
        if (bench_wanted(mines[i].name, only))
            print_closures(mines[i]);
}

static void print_laps(bench_case source, bool on_robot) {
    enum { LAPS = 20 };
    source.step *= 2;
    source.columns /= source.rings > 1 ? 4 : 1;
    source.on_robot = on_robot;
    source.turns_after = (size_t)(25 / source.step);
    source.max_scans = 2 * LAPS * source.turns_after;
    psc_mapper *mapper = bench_mapper(&source, 1);
    bench_scans *scans = bench_scans_open(&source);
    double two = 0;
    size_t count = 0, pieces = 0;
    for (const psc_scan *scan; (scan = bench_scans_next(scans));) {
        bench_add(mapper, scan);
        if (++count != 4 * source.turns_after)
            continue;
        two = held_mb(mapper);
        pieces = psc_mapper_piece_count(mapper);
    }
    printf("| %s%s | %zu | %zu | %.2f | %.2f | %.2f |\n", source.name,
           on_robot ? ", on the robot" : "", pieces, psc_mapper_piece_count(mapper), two,
           held_mb(mapper), held_mb(mapper) / two);
    bench_scans_close(scans);
    psc_mapper_destroy(mapper);
}

void bench_laps(const char *input, const char *only) {
    (void)input;
    bench_heading(
        "Laps of 50 m in the generated mine, each by another line and with 1 cm of pose error",
        "sensor | pieces after 2 laps | after 20 | MB held after 2 | after 20 | ratio");
    for (size_t i = 0; i < 2 * PSC_COUNT(mines); i++)
        if (bench_wanted(mines[i / 2].name, only))
            print_laps(mines[i / 2], i % 2);
}

/* Between the first and the last places on the way that lie in cells. */
static double longest_route(const psc_map *map, const double first[3], const double last[3]) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.project_start = options.project_goal = true;
    psc_route *route;
    psc_error error = {0};
    bench_check(psc_plan(map, first, last, &options, &route, &error), &error);
    double length = route->length;
    psc_route_destroy(route);
    return length;
}

void bench_capped(const char *metres, const char *only) {
    (void)only;
    bench_heading("A long drive within 200 MB, through a street that repeats",
                  "m | scans | cells | ms a scan | slowest | MB held | peak MB of the process | "
                  "route from end to end, m");
    double length = metres ? strtod(metres, NULL) : 10000, total = 0, slowest = 0;
    bench_case source = {"street",       3,           0.3,           .rings = 16,
                         .columns = 900, .step = 0.5, .street = true};
    source.max_scans = (size_t)psc_clamp(length / source.step, 1, 1e7);
    psc_mapper *mapper = bench_mapper(&source, 1);
    psc_error error = {0};
    psc_storage storage;
    psc_storage_defaults(&storage, sizeof storage);
    storage.limit = 200000000;
    bench_check(psc_mapper_limit_memory(mapper, &storage, &error), &error);
    bench_scans *scans = bench_scans_open(&source);
    double last[3] = {0};
    for (const psc_scan *scan; (scan = bench_scans_next(scans));) {
        double ms = bench_add(mapper, scan);
        total += ms;
        slowest = psc_max(slowest, ms);
        vec_copy(last, scan->pose.position);
    }
    bench_scans_close(scans);
    bench_check(psc_mapper_finish(mapper), NULL);
    const psc_map *map = psc_mapper_map(mapper);
    double route = longest_route(map, (double[3]){0}, last);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("| %.0f | %zu | %zu | %.2f | %.0f | %.0f | %.0f | %.0f |\n", last[0], source.max_scans,
           psc_map_cell_count(map), total / (double)source.max_scans, slowest, held_mb(mapper),
           1.024e-3 * (double)usage.ru_maxrss, route);
    psc_mapper_destroy(mapper);
}
