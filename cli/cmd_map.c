#include "base/base.h"
#include "input_flags.h"
#include "map_summary.h"
#include "mapper_flags.h"

#include <math.h>
#include <string.h>

typedef struct mapping {
    const cli_args *args;
    psc_mapper *mapper;
    psc_recording *recording;
    double *points;
    psc_grid *grid;
    size_t scans;
} mapping;

static int make_mapper(mapping *m, bool planar) {
    psc_mapper_options defaults;
    psc_mapper_defaults(&defaults, sizeof defaults);
    defaults.dim = planar ? 2 : 3;
    return cli_make_mapper(m->args, &defaults, &m->mapper);
}

static bool is_flat(const double *points, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (fabs(points[3 * i + 2]) > 0)
            return false;
    return count > 0;
}

static int check_dimension(const mapping *m, bool planar) {
    const psc_mapper_options *options = psc_mapper_get_options(m->mapper);
    if (options->dim == 2 && !planar && options->band_min == options->band_max)
        return cli_usage_error(
            m->args, "a 2D map of 3D data needs --band LO,HI, the heights that the robot sweeps");
    return CLI_DONE;
}

static int map_scans(mapping *m) {
    const psc_scan *scan;
    CLI_TRY(cli_open_recording(m->args, 0, &m->recording));
    CLI_TRY(cli_next_scan(m->recording, &scan));
    bool planar = scan->sensor->kind == PSC_SENSOR_PLANAR || is_flat(scan->points, scan->count);
    CLI_TRY(make_mapper(m, planar));
    CLI_TRY(check_dimension(m, planar));
    while (scan) {
        psc_error cause = {""}, error;
        psc_status status = psc_mapper_add_scan(m->mapper, scan, &cause);
        m->scans++;
        if (status != PSC_OK)
            return cli_fail(PSC_FAIL(&error, status, "%s: scan %zu: %s", cli_input(m->args, 0),
                                     m->scans,
                                     cause.message[0] ? cause.message : psc_status_text(status)),
                            &error);
        char cells[32];
        snprintf(cells, sizeof cells, "%zu cells", psc_map_cell_count(psc_mapper_map(m->mapper)));
        cli_scan_progress(m->recording, m->scans, cells);
        CLI_TRY(cli_next_scan(m->recording, &scan));
    }
    return CLI_DONE;
}

static int cover_grid(mapping *m, const double start[3]) {
    psc_error error = {""};
    psc_status status = psc_grid_read(cli_input(m->args, 0), &m->grid, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    CLI_TRY(make_mapper(m, true));
    status = psc_mapper_cover_grid(m->mapper, m->grid, start, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int cover_cloud(mapping *m, const double start[3], size_t start_count) {
    const char *path = cli_input(m->args, 0);
    psc_read_options options;
    CLI_TRY(cli_read_input_options(m->args, &options));
    psc_error error = {""};
    size_t count;
    psc_status status = psc_cloud_read(path, &options, &m->points, &count, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    if (options.scale == 0 && cli_spans_millimetres(m->points, count))
        return cli_fail(PSC_FAIL(&error, PSC_BAD_FORMAT,
                                 "%s: its size looks like millimetres: give "
                                 "--scale 0.001, or --scale 1 if they are metres",
                                 path),
                        &error);
    bool planar = is_flat(m->points, count);
    CLI_TRY(make_mapper(m, planar));
    CLI_TRY(check_dimension(m, planar));
    if (start_count == 2 && psc_mapper_get_options(m->mapper)->dim == 3)
        return cli_usage_error(m->args, "a 3D map needs --from X,Y,Z");
    cli_warn("a bare cloud holds no evidence of free space: whatever is clear of its points is "
             "assumed free, holes in its walls too");
    status = psc_mapper_cover_cloud(m->mapper, m->points, count, start, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int map_finished(mapping *m) {
    double start[3] = {0};
    size_t count = cli_parse_numbers(cli_text(m->args, "from", NULL), start, 3);
    if (count < 2 || count > 3)
        return cli_usage_error(m->args, "--from takes X,Y or X,Y,Z");
    psc_error error = {""};
    psc_input_kind kind;
    psc_status status = psc_input_kind_of(cli_input(m->args, 0), &kind, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    if (cli_input_count(m->args) > 1 || cli_given(m->args, "poses") ||
        (kind != PSC_INPUT_CLOUD && kind != PSC_INPUT_GRID))
        return cli_usage_error(m->args,
                               "--from is for one merged cloud or map_server YAML, without poses");
    return kind == PSC_INPUT_GRID ? cover_grid(m, start) : cover_cloud(m, start, count);
}

static int build_and_save(mapping *m) {
    const char *path = cli_text(m->args, "output", NULL);
    bool json = cli_given(m->args, "json");
    if (!path)
        return cli_usage_error(m->args, "give -o MAP.json");
    bool piped = !strcmp(path, "-") || !strcmp(path, "/dev/stdout");
    if (json && piped)
        return cli_usage_error(m->args, "--json and the map cannot share standard output");
    double began = cli_clock();
    CLI_TRY(cli_check_outputs(m->args));
    CLI_TRY(cli_given(m->args, "from") ? map_finished(m) : map_scans(m));
    CLI_TRY(cli_save_mapper(m->args, m->mapper, true, path));
    cli_progress(NULL);
    const psc_map *map = psc_mapper_map(m->mapper);
    if (!psc_map_cell_count(map))
        cli_warn("no space that fits the robot was seen to be free; check --radius, --min-range, "
                 "--band and the poses, or add scans from other places");
    FILE *stream = piped ? stderr : stdout;
    fprintf(stream, json ? "{" : "%s: ", path);
    psc_status status = cli_print_map_summary(map, json, stream);
    if (json)
        fprintf(stream, ", \"scans\": %zu, \"seconds\": %.3f}\n", m->scans, cli_clock() - began);
    else if (m->scans)
        fprintf(stream, ", from %zu scan%s in %.1f s\n", m->scans, m->scans == 1 ? "" : "s",
                cli_clock() - began);
    else
        fprintf(stream, ", in %.1f s\n", cli_clock() - began);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, NULL);
}

static int run(const cli_args *args) {
    mapping m = {.args = args};
    int status = build_and_save(&m);
    psc_mapper_destroy(m.mapper);
    psc_recording_close(m.recording);
    psc_free(m.points);
    psc_free(m.grid);
    return status;
}

static const cli_option options[] = {
    {"output", CLI_TEXT, "MAP.json", "where to write the map"},
    {"from", CLI_NUMBERS, "X,Y[,Z]", "cover what a finished map lets the robot reach from here"},
    {"seed", CLI_INTEGER, "N", "of --method paper's plane growing"},
    {"json", CLI_FLAG, NULL, "print the summary as JSON"},
    {0}};

const cli_command cli_cmd_map = {
    .name = "map",
    .summary = "Build a map of cells from a bag, a log, scans with poses, or a finished map",
    .usage = "INPUT... [OPTIONS] -o MAP.json",
    .example = "polyscout map my_bag --radius 0.2 -o map.json\n"
               "polyscout map scans/ --poses poses.txt --min-range 1 -o map.json\n"
               "polyscout map office.yaml --from 1.5,0 -o map.json",
    .min_inputs = 1,
    .max_inputs = SIZE_MAX,
    .options = {options, cli_mapper_options, cli_sensor_options, cli_input_options},
    .run = run};
