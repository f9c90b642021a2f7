/* IRIS, against the points of a scan and against convex obstacles. */
#include "bench/scans.h"
#include "polyscout/io.h"
#include "polyscout/region.h"
#include "polyscout/support/random.h"

#include <string.h>

enum { REPEATS = 7, PATHS = PSC_INSTRUCTIONS_NEON + 1 };

/* The median, ms; NaN if the processor lacks the instructions. */
static double time_region(const psc_region_problem *problem, double *volume) {
    double ms[REPEATS];
    for (int n = 0; n < REPEATS; n++) {
        psc_polytope *region;
        psc_error error = {0};
        double start = bench_cpu_ms();
        psc_status status = psc_region(problem, &region, &error);
        ms[n] = bench_cpu_ms() - start;
        if (status == PSC_UNSUPPORTED)
            return NAN;
        bench_check(status, &error);
        *volume = region->volume;
        psc_polytope_destroy(region);
    }
    return psc_quantile(ms, REPEATS, 0.5);
}

/* Sums of logarithms, for geometric means. */
typedef struct tally {
    size_t count;
    double points, volume, ms[PATHS];
} tally;

static double add_case(tally *sums, psc_region_problem problem) {
    double volume = 0;
    for (int path = PSC_INSTRUCTIONS_PLAIN; path < PATHS; path++) {
        problem.instructions = path;
        sums->ms[path] += log(time_region(&problem, &volume));
    }
    sums->count++;
    sums->points += log(problem.point_count);
    sums->volume += log(volume);
    return volume;
}

static void print_tally(const char *name, const tally *sums) {
    printf("| %s | %zu | %.0f | %.1f |", name, sums->count, exp(sums->points / sums->count),
           exp(sums->volume / sums->count));
    for (int path = PSC_INSTRUCTIONS_PLAIN; path < PATHS; path++)
        if (isnan(sums->ms[path]))
            printf(" |");
        else
            printf(" %.3f |", exp(sums->ms[path] / sums->count));
    printf("\n");
}

/* Seeded just beside the sensor, since some drivers store a missing return as 0. */
static void run_recording(bench_case *source) {
    source->max_scans = 10;
    tally sums = {0};
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    problem.dim = source->dim;
    problem.bounds = (psc_box){{-10, -10, -3}, {10, 10, 3}};
    problem.seed[0] = 0.01;
    bench_scans *scans = bench_scans_open(source);
    for (const psc_scan *scan; (scan = bench_scans_next(scans));) {
        problem.points = scan->points;
        problem.point_count = scan->count;
        add_case(&sums, problem);
    }
    bench_scans_close(scans);
    print_tally(source->name, &sums);
}

/* Reads numbers that each follow one separator. */
static char *read_numbers(char *text, double *values, int count) {
    for (int i = 0; i < count; i++) {
        char *end = text;
        if (*text)
            values[i] = strtod(text + 1, &end);
        bench_check(end > text + 1 ? PSC_OK : PSC_BAD_FORMAT,
                    &(psc_error){"regions.tsv: a number is missing"});
        text = end;
    }
    return text;
}

/* As a voxel filter or a merge leaves them. */
static void shuffle(double *points, size_t count) {
    psc_random random = {1};
    for (size_t left = count; left > 1; left--) {
        double *last = points + 3 * (left - 1), *picked = points + 3 * random_index(&random, left);
        double held[3];
        vec_copy(held, last);
        vec_copy(last, picked);
        vec_copy(picked, held);
    }
}

/* After a header, lines of: cloud, seed, bounds, points in the bounds, FIRI's volume. */
static void run_list(const char *folder, FILE *list) {
    char line[1024], path[BENCH_PATH];
    tally sums = {0}, shuffled = {0};
    double log_ratios = 0, least_ratio = INFINITY;
    for (bool header = true; fgets(line, sizeof line, list); header = false) {
        if (header)
            continue;
        psc_region_problem problem;
        psc_region_defaults(&problem, sizeof problem);
        int length = (int)strcspn(line, "\t");
        double peer[2] = {0}, *points;
        char *rest = read_numbers(line + length, problem.seed, 3);
        rest = read_numbers(rest, problem.bounds.min, 3);
        read_numbers(read_numbers(rest, problem.bounds.max, 3), peer, 2);
        snprintf(path, sizeof path, "%s/%.*s", folder, length, line);
        psc_error error = {0};
        bench_check(psc_cloud_read(path, NULL, &points, &problem.point_count, &error), &error);
        problem.points = points;
        double ratio = add_case(&sums, problem) / peer[1];
        log_ratios += log(ratio);
        least_ratio = psc_min(least_ratio, ratio);
        shuffle(points, problem.point_count);
        add_case(&shuffled, problem);
        psc_free(points);
    }
    print_tally("regions.tsv", &sums);
    print_tally("regions.tsv, shuffled", &shuffled);
    printf("\nOn regions.tsv the volume is %.3f times FIRI's, and %.3f at the least.\n",
           exp(log_ratios / sums.count), least_ratio);
}

void bench_regions(const char *folder, const char *only) {
    bench_heading("One region among a scan's points (geometric means)",
                  "clouds | cases | points | volume | plain, ms | AVX2 | AVX-512 | NEON");
    size_t count;
    bench_case *cases = bench_cases(folder, &count);
    for (size_t i = 0; i < count; i++)
        if (bench_wanted(cases[i].name, only))
            run_recording(&cases[i]);
    free(cases);
    if (!folder || !bench_wanted("regions.tsv", only))
        return;
    char path[BENCH_PATH];
    snprintf(path, sizeof path, "%s/../bench/regions.tsv", folder);
    FILE *list = fopen(path, "r");
    if (list) {
        run_list(folder, list);
        fclose(list);
    }
}

/* The file holds doubles: the obstacles' count, their vertices each, half the bounds' width, then
 * the vertices. Prints the time and the volume with the defaults, and when run to convergence. */
void bench_obstacles(const char *path, const char *only) {
    (void)only;
    const psc_error unreadable = {"the obstacles table is printed by bench/obstacles.py"};
    FILE *file = path ? fopen(path, "rb") : NULL;
    double head[3] = {0};
    bool ok = file && fread(head, sizeof head, 1, file) == 1 && head[0] >= 1 && head[1] >= 1 &&
              head[0] * head[1] < 1e8;
    bench_check(ok ? PSC_OK : PSC_BAD_FORMAT, &unreadable);
    size_t count = (size_t)head[0], each = (size_t)head[1];
    double *vertices = bench_allocate(count * each, 3 * sizeof(double)), half = head[2];
    ok = fread(vertices, 3 * each * sizeof(double), count, file) == count;
    fclose(file);
    bench_check(ok ? PSC_OK : PSC_BAD_FORMAT, &unreadable);
    psc_obstacle *obstacles = bench_allocate(count, sizeof *obstacles);
    for (size_t i = 0; i < count; i++)
        obstacles[i] = (psc_obstacle){vertices + 3 * each * i, each};
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    problem.bounds = (psc_box){{-half, -half, -half}, {half, half, half}};
    problem.obstacles = obstacles;
    problem.obstacle_count = count;
    for (int converge = 0; converge < 2; converge++) {
        double volume = 0, ms = time_region(&problem, &volume);
        printf("%.6f %.9g\n", ms, volume);
        problem.max_iterations = 100;
        problem.min_growth = 1e-3;
    }
    free(obstacles);
    free(vertices);
}
