/* polyscout region: one large convex region round a seed, by IRIS. */
#include "cli.h"
#include "polyscout/io.h"
#include "polyscout/output.h"
#include "polyscout/region.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "polyscout/support/quantile.h"

#include <string.h>

enum { MAX_REPEATS = 1000000, MAX_ITERATIONS = 1000 };

static const cli_option options[] = {
    {"at", CLI_NUMBERS, "X,Y,Z", "the seed, which stays inside; X,Y for a 2D region"},
    {"to", CLI_NUMBERS, "X,Y,Z", "keep the whole segment from the seed to here inside"},
    {"bounds", CLI_NUMBERS, "X0,Y0,Z0,X1,Y1,Z1", "a box whose sides count as walls"},
    {"radius", CLI_NUMBER, "M", "the robot's radius, kept from every point and wall (default 0)"},
    {"iterations", CLI_INTEGER, "N", "go on for up to N rounds, however little the region grows"},
    {"instructions", CLI_CHOICE, "best|plain|avx2|avx512|neon", "each gives the same region"},
    {"repeat", CLI_INTEGER, "N", "report the median time of N runs (default 1)"},
    {"json", CLI_FLAG, NULL, "print {\"A\", \"b\", \"volume\", \"ms\"} and more"},
    {0}};

static int read_place(const cli_args *args, psc_region_problem *problem, double end[3]) {
    double corners[6] = {0};
    size_t dim = cli_parse_numbers(cli_text(args, "at", NULL), problem->seed, 3);
    if (dim != 2 && dim != 3)
        return cli_usage_error(args, "give the seed as --at X,Y,Z, or X,Y in 2D");
    if (cli_parse_numbers(cli_text(args, "bounds", NULL), corners, 6) != 2 * dim)
        return cli_usage_error(args, "give the box as --bounds %s",
                               dim == 2 ? "X0,Y0,X1,Y1" : "X0,Y0,Z0,X1,Y1,Z1");
    problem->dim = (int)dim;
    for (size_t k = 0; k < dim; k++) {
        problem->bounds.min[k] = corners[k];
        problem->bounds.max[k] = corners[dim + k];
        if (corners[k] >= corners[dim + k])
            return cli_usage_error(args, "--bounds takes the low corner, then the high one");
    }
    if (!cli_given(args, "to"))
        return CLI_DONE;
    problem->seed_end = end;
    return cli_parse_numbers(cli_text(args, "to", NULL), end, 3) == dim
               ? CLI_DONE
               : cli_usage_error(args, "--to takes as many numbers as --at");
}

static int read_settings(const cli_args *args, psc_region_problem *problem) {
    static const char *const names[] = {"best", "plain", "avx2", "avx512", "neon"};
    for (size_t i = 0; i < PSC_COUNT(names); i++)
        if (strcmp(names[i], cli_text(args, "instructions", "best")) == 0)
            problem->instructions = (psc_instructions)i;
    problem->radius = cli_number(args, "radius", 0);
    if (problem->radius < 0)
        return cli_usage_error(args, "--radius cannot be negative");
    uint64_t iterations = cli_integer(args, "iterations", problem->max_iterations);
    if (iterations < 1 || iterations > MAX_ITERATIONS)
        return cli_usage_error(args, "--iterations is from 1 to %d", MAX_ITERATIONS);
    problem->max_iterations = (int)iterations;
    if (cli_given(args, "iterations"))
        problem->min_growth = 0;
    return CLI_DONE;
}

static psc_status time_region(const psc_region_problem *problem, size_t repeats,
                              psc_polytope **region, double *ms, psc_error *error) {
    double *times = calloc(repeats, sizeof *times);
    psc_status status = times ? PSC_OK : PSC_OUT_OF_MEMORY;
    for (size_t i = 0; status == PSC_OK && i < repeats; i++) {
        psc_polytope_destroy(*region);
        double start = psc_clock();
        status = psc_region(problem, region, error);
        times[i] = 1e3 * (psc_clock() - start);
    }
    if (status == PSC_OK)
        *ms = psc_quantile(times, repeats, 0.5);
    free(times);
    return status;
}

static void print_json(const psc_polytope *region, double ms) {
    printf("{\"A\": [");
    for (size_t i = 0; i < region->row_count; i++) {
        fputs(i > 0 ? ", " : "", stdout);
        psc_write_json_numbers(stdout, region->rows[i].a, region->dim);
    }
    printf("], \"b\": [");
    for (size_t i = 0; i < region->row_count; i++) {
        fputs(i > 0 ? ", " : "", stdout);
        psc_write_number(stdout, region->rows[i].b);
    }
    printf("], \"centroid\": ");
    psc_write_json_numbers(stdout, region->centroid, region->dim);
    printf(", \"volume\": ");
    psc_write_number(stdout, region->volume);
    printf(", \"ms\": %.6f}\n", ms);
}

static void print_text(const psc_polytope *region, size_t point_count, double ms) {
    printf("A region of %.6g m^%d with %zu facets, among %zu points, in %.3f ms:\n", region->volume,
           region->dim, region->row_count, point_count, ms);
    for (size_t i = 0; i < region->row_count; i++) {
        for (int k = 0; k < region->dim; k++)
            printf(" %+.6f %c", region->rows[i].a[k], "xyz"[k]);
        printf(" <= %.6f\n", region->rows[i].b);
    }
}

static int run(const cli_args *args) {
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    double end[3] = {0}, *points = NULL, ms = 0;
    int code = read_place(args, &problem, end);
    if (code != CLI_DONE || (code = read_settings(args, &problem)) != CLI_DONE)
        return code;
    uint64_t repeats = cli_integer(args, "repeat", 1);
    if (repeats < 1 || repeats > MAX_REPEATS)
        return cli_usage_error(args, "--repeat is from 1 to %d", MAX_REPEATS);
    psc_error error = {0};
    psc_polytope *region = NULL;
    psc_status status =
        psc_cloud_read(cli_input(args, 0), NULL, &points, &problem.point_count, &error);
    problem.points = points;
    if (status == PSC_OK)
        status = time_region(&problem, repeats, &region, &ms, &error);
    psc_free(points);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    if (cli_given(args, "json"))
        print_json(region, ms);
    else
        print_text(region, problem.point_count, ms);
    psc_polytope_destroy(region);
    return CLI_DONE;
}

const cli_command cli_cmd_region = {
    .name = "region",
    .summary = "Grow one convex region among a cloud's points (unseen space counts as free)",
    .usage = "CLOUD --at X,Y,Z --bounds X0,Y0,Z0,X1,Y1,Z1",
    .example = "polyscout region scan.pcd --at 0,0,0 --bounds -10,-10,-2,10,10,3 --json\n"
               "polyscout region scan.pcd --at 0,0 --to 2,1 --bounds -5,-5,5,5 --radius 0.3",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options},
    .run = run};
