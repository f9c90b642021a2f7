#include "input_flags.h"
#include "interruption.h"
#include "map_summary.h"
#include "mapper_flags.h"
#include "polyscout/intake.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "polyscout/support/words.h"
#include "polyscout/track.h"

#include <limits.h>
#include <math.h>
#include <string.h>

typedef struct mapping {
    const cli_args *args;
    char chosen[PATH_MAX];
    const char *path; /* of the map: --output, or the chosen one */
    psc_mapper *mapper;
    psc_recording *recording;
    double *points;
    psc_grid *grid;
    psc_intake *intake;
    size_t scans;               /* of this run */
    const psc_verdict *verdict; /* NULL without scans */
} mapping;

static void warn(void *context, const char *message) {
    (void)context;
    cli_warn("%s", message);
}

static int make_mapper(mapping *m, bool planar) {
    psc_mapper_options defaults;
    psc_mapper_defaults(&defaults, sizeof defaults);
    defaults.dim = planar ? 2 : 3;
    CLI_TRY(cli_make_mapper(m->args, &defaults, &m->mapper));
    psc_status status = psc_intake_create(m->mapper, &m->intake);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, NULL);
}

static int check_dimension(const mapping *m, bool planar) {
    psc_error error;
    return psc_mapper_suits(m->mapper, planar, cli_input(m->args, 0), &error) == PSC_OK
               ? CLI_DONE
               : cli_usage_error(m->args, "%s", error.message);
}

static int read_kinds(psc_recording *recording, size_t sensors, const psc_scan **scan,
                      bool *planar) {
    psc_error error = {""};
    psc_status status = psc_recording_read_kinds(recording, sensors, scan, planar, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

/* Also finds whether all the sensors are planar, whichever of them gave that scan. */
static int read_first_scan(const mapping *m, const psc_scan **first, bool *planar) {
    size_t topics = cli_given(m->args, "topic");
    CLI_TRY(read_kinds(m->recording, 1, first, planar));
    if (!*first)
        *planar = cli_integer(m->args, "dim", 3) == 2;
    if (!*first || !*planar || topics < 2 || cli_given(m->args, "band"))
        return CLI_DONE;
    psc_recording *ahead;
    const psc_scan *last;
    cli_mute_warnings(true);
    int result = cli_open_recording(m->args, 0, &ahead);
    if (result == CLI_DONE)
        result = read_kinds(ahead, topics, &last, planar);
    psc_recording_close(ahead);
    cli_mute_warnings(false);
    return result;
}

static int add_scan(mapping *m, const psc_scan *scan, size_t number) {
    psc_error cause = {""}, error;
    psc_status status = psc_intake_add_scan(m->intake, scan, &cause);
    m->scans++;
    if (status == PSC_OK)
        return CLI_DONE;
    return cli_fail(PSC_FAIL(&error, status, "%s: scan %zu: %s", cli_input(m->args, 0), number,
                             cause.message[0] ? cause.message : psc_status_text(status)),
                    &error);
}

static void show_progress(const mapping *m, size_t done, double seconds_a_scan) {
    char detail[64];
    size_t length = psc_recording_length(m->recording);
    long left = length > done ? lround(seconds_a_scan * (double)(length - done)) : 0;
    snprintf(detail, sizeof detail, length ? "%zu cells, %ld:%02ld left" : "%zu cells",
             psc_map_cell_count(psc_mapper_map(m->mapper)), left / 60, left % 60);
    cli_scan_progress(m->recording, done, detail);
}

/* Evidence that was interrupted in this recording has its first scans already. */
static int add_scans(mapping *m, const psc_scan *scan) {
    size_t done = 0, had = psc_intake_begin(m->intake, scan);
    for (; scan && done < had; done++)
        CLI_TRY(cli_next_scan(m->recording, &scan));
    double began = psc_clock();
    cli_defer_signals();
    while (scan && !cli_is_interrupted()) {
        CLI_TRY(add_scan(m, scan, ++done));
        show_progress(m, done, (psc_clock() - began) / (double)m->scans);
        CLI_TRY(cli_next_scan(m->recording, &scan));
    }
    if (!cli_is_interrupted())
        return CLI_DONE;
    psc_intake_interrupt(m->intake);
    return cli_stop_mapping(m->args, m->mapper, m->path, done);
}

static int map_scans(mapping *m) {
    const psc_scan *scan;
    bool planar;
    CLI_TRY(cli_open_recording(m->args, 0, &m->recording));
    CLI_TRY(read_first_scan(m, &scan, &planar));
    CLI_TRY(make_mapper(m, planar));
    CLI_TRY(check_dimension(m, planar));
    CLI_TRY(add_scans(m, scan));
    psc_intake_warn(m->intake, warn, NULL);
    return CLI_DONE;
}

static int fail_on_input(const mapping *m, psc_status status, const psc_error *cause) {
    psc_error error;
    return cli_fail(PSC_FAIL(&error, status, "%s: %s", cli_input(m->args, 0), cause->message),
                    &error);
}

static int cover_grid(mapping *m, const double start[3]) {
    psc_error error = {""};
    psc_read_options options;
    CLI_TRY(cli_read_input_options(m->args, &options));
    psc_status status = psc_grid_read_with(cli_input(m->args, 0), &options, &m->grid, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    CLI_TRY(make_mapper(m, true));
    status = psc_mapper_cover_grid(m->mapper, m->grid, start, &error);
    return status == PSC_OK ? CLI_DONE : fail_on_input(m, status, &error);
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
    if (options.scale == 0 && psc_cloud_looks_like_millimetres(m->points, count))
        return cli_fail(PSC_FAIL(&error, PSC_BAD_FORMAT,
                                 "%s: its size looks like millimetres: give "
                                 "--scale 0.001, or --scale 1 if they are metres",
                                 path),
                        &error);
    bool planar = psc_points_are_flat(m->points, count);
    CLI_TRY(make_mapper(m, planar));
    CLI_TRY(check_dimension(m, planar));
    if (start_count == 2 && psc_mapper_get_options(m->mapper)->dim == 3)
        return cli_usage_error(m->args, "a 3D map needs --from X,Y,Z");
    cli_warn("a bare cloud holds no evidence of free space: whatever is clear of its points is "
             "assumed free, holes in its walls too; close those with --keep-out");
    status = psc_mapper_cover_cloud(m->mapper, m->points, count, start, &error);
    return status == PSC_OK ? CLI_DONE : fail_on_input(m, status, &error);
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

static int judge(mapping *m) {
    psc_status status = m->scans ? psc_intake_verdict(m->intake, warn, NULL, &m->verdict) : PSC_OK;
    return status == PSC_OK ? CLI_DONE : cli_fail(status, NULL);
}

static void explain_no_cells(const mapping *m, psc_error *why) {
    psc_intake_explain(m->intake, why);
    if (cli_given(m->args, "keep-out"))
        psc_describe(why, "%s. Check the --keep-out boxes too", why->message);
}

static int refuse_empty(mapping *m) {
    psc_error error;
    explain_no_cells(m, &error);
    CLI_TRY(judge(m));
    if (m->verdict && m->verdict->advice != PSC_ADVICE_NONE)
        psc_describe(&error, "%s. Or try %s: %s", error.message, m->verdict->flag,
                     m->verdict->reason);
    return cli_fail(PSC_FAIL(&error, PSC_EMPTY, "%s gives no cells, so no map was written: %s",
                             cli_input(m->args, 0), error.message),
                    &error);
}

/* A map without cells is worth writing only for its track, or beside evidence that a later run
 * carries on from. */
static int save(mapping *m) {
    bool has_evidence = cli_given(m->args, "evidence");
    cli_finish *finish = cli_given(m->args, "refit")   ? psc_mapper_refit
                         : cli_given(m->args, "quick") ? psc_mapper_settle
                                                       : psc_mapper_finish;
    psc_status status = has_evidence ? PSC_OK : finish(m->mapper);
    if (status != PSC_OK)
        return cli_fail(status, NULL);
    const psc_map *map = psc_mapper_map(m->mapper);
    bool has_track = psc_map_track_summary(map).open_length > 0;
    if (!has_evidence && !has_track && !psc_map_cell_count(map)) {
        cli_progress(NULL);
        return refuse_empty(m);
    }
    CLI_TRY(cli_save_mapper(m->args, m->mapper, has_evidence ? finish : NULL, m->path));
    cli_progress(NULL);
    if (!psc_map_cell_count(map)) {
        psc_error why;
        explain_no_cells(m, &why);
        cli_warn("the map has no cells%s: %s", has_track ? ", only its track" : " yet",
                 why.message);
    }
    return judge(m);
}

static void print_ending(const mapping *m, double seconds, FILE *stream) {
    size_t scans = m->scans;
    double base_height = psc_mapper_base_height(m->mapper);
    if (cli_given(m->args, "json")) {
        fprintf(stream, ", \"scans\": %zu, \"seconds\": %.3f", scans, seconds);
        if (!isnan(base_height))
            fprintf(stream, ", \"base_height\": %.3f", base_height);
        if (m->verdict) {
            fputs(", \"verdict\": ", stream);
            psc_verdict_write_json(m->verdict, stream);
        }
        fputs("}\n", stream);
    } else if (m->verdict) {
        fprintf(stream, ", from %zu scan%s in %.1f s\n", scans, scans == 1 ? "" : "s", seconds);
        if (!isnan(base_height) && isnan(psc_mapper_get_options(m->mapper)->base_height))
            fprintf(stream, "The posed frame seems to be %.2f m over the floor (--base-height).\n",
                    base_height);
        psc_verdict_write_text(m->verdict, stream);
    } else {
        fprintf(stream, ", in %.1f s\n", seconds);
    }
}

/* Without --output the map goes to the current folder, and replaces nothing. */
static int choose_output(mapping *m) {
    m->path = cli_text(m->args, "output", m->chosen);
    if (cli_given(m->args, "output"))
        return cli_check_map_output(m->args);
    cli_unused_path("map", ".json", m->chosen);
    const char *evidence = cli_text(m->args, "evidence", ""), *slash = strrchr(evidence, '/');
    if (!strcmp(m->chosen, slash ? slash + 1 : evidence))
        return cli_usage_error(m->args, "--evidence takes the map's name; give -o MAP.json");
    psc_output *trial = NULL;
    psc_error error = {""};
    psc_status status = psc_output_open(m->chosen, &trial, &error);
    psc_output_discard(trial);
    return status == PSC_OK ? cli_check_outputs(m->args) : cli_fail(status, &error);
}

static FILE *begin_summary(const mapping *m) {
    if (cli_given(m->args, "output"))
        return cli_begin_summary(m->args);
    printf(cli_given(m->args, "json") ? "{\"file\": \"%s\", " : "%s: ", m->chosen);
    return stdout;
}

static int build_and_save(mapping *m) {
    bool json = cli_given(m->args, "json");
    double began = psc_clock();
    CLI_TRY(choose_output(m));
    CLI_TRY(cli_given(m->args, "from") ? map_finished(m) : map_scans(m));
    CLI_TRY(save(m));
    const psc_map *map = psc_mapper_map(m->mapper);
    FILE *stream = begin_summary(m);
    psc_status status = cli_print_map_summary(map, json, stream);
    print_ending(m, psc_clock() - began, stream);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, NULL);
}

static int run(const cli_args *args) {
    if (cli_given(args, "refit") && cli_given(args, "quick"))
        return cli_usage_error(args, "give --refit or --quick, not both");
    mapping m = {.args = args};
    int status = build_and_save(&m);
    psc_intake_destroy(m.intake);
    psc_mapper_destroy(m.mapper);
    psc_recording_close(m.recording);
    psc_free(m.points);
    psc_free(m.grid);
    return status;
}

static const cli_option options[] = {
    {"output", CLI_TEXT, "MAP.json",
     "where to write the map (map.json, or map2.json if that exists, and so on)"},
    {"from", CLI_NUMBERS, "X,Y[,Z]", "cover what a finished map lets the robot reach from here"},
    {"refit", CLI_FLAG, NULL, "take longer at the end, for fewer and larger cells"},
    {"quick", CLI_FLAG, NULL, "do not widen the cells at the end; they then hold a tenth less"},
    {"seed", CLI_INTEGER, "N", "of --method paper's plane growing"},
    {"json", CLI_FLAG, NULL, "print the summary as JSON"},
    {0}};

const cli_command cli_cmd_map = {
    .name = "map",
    .summary = "Build a map of cells from a bag, a log, scans with poses, or a finished map",
    .usage = "INPUT... [OPTIONS] [-o MAP.json]",
    .example = "polyscout map my_bag --radius 0.2 -o map.json\n"
               "polyscout map scans/ --poses poses.txt --min-range 1 -o map.json\n"
               "polyscout map office.yaml --from 1.5,0 -o map.json",
    .min_inputs = 1,
    .max_inputs = SIZE_MAX,
    .options = {options, cli_cover_options, cli_mapper_options, cli_sensor_options,
                cli_input_options},
    .run = run};
