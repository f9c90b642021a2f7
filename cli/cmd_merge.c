/* polyscout merge: one map from the stored evidence of several robots, or days. */
#include "mapper_flags.h"
#include "polyscout/output.h"
#include "polyscout/pieces.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

#include <stdlib.h>

/* Less overlap than this says nothing of the pose. */
#define LEAST_OVERLAP 0.01

static int read_frame(const cli_args *args, size_t index, psc_pose *frame) {
    const char *text = cli_text_at(args, "pose", index);
    double numbers[7] = {0};
    size_t count = text ? cli_parse_numbers(text, numbers, 7) : 3;
    psc_error error;
    if (psc_pose_from_numbers(numbers, count, PSC_QUATERNION_XYZW, frame, &error) != PSC_OK)
        return cli_usage_error(args, "--pose %s: %s", text, error.message);
    return CLI_DONE;
}

static int check_frames(const cli_args *args) {
    size_t given = cli_given(args, "pose"), others = cli_input_count(args) - 1;
    if (given && given != others)
        return cli_usage_error(args,
                               "--pose is given %zu times for %zu files after the first; give it "
                               "for each, or not at all if they share a frame",
                               given, others);
    psc_pose frame;
    for (size_t i = 0; i < given; i++)
        CLI_TRY(read_frame(args, i, &frame));
    return CLI_DONE;
}

static void warn_of(const char *path, const psc_merge_report *report) {
    if (report->doubtful)
        cli_warn(
            "%s: where it overlaps the rest, %.0f %% of its surfaces lie in their open space, so "
            "its --pose is likely wrong",
            path, 100 * report->conflicting);
    else if (report->overlap < LEAST_OVERLAP)
        cli_warn("%s: it hardly overlaps the rest, so nothing confirms its --pose", path);
}

static int merge_one(const cli_args *args, size_t index, psc_mapper *mapper,
                     psc_merge_report *report) {
    const char *path = cli_input(args, index);
    psc_mapper *other = NULL;
    psc_pose frame;
    CLI_TRY(read_frame(args, index - 1, &frame));
    CLI_TRY(cli_load_mapper(args, path, 1, &other));
    psc_error cause = {""}, error;
    report->size = sizeof *report;
    psc_status status = psc_mapper_merge(mapper, other, &frame, report, &cause);
    psc_mapper_destroy(other);
    if (status != PSC_OK)
        return cli_fail(PSC_FAIL(&error, PSC_BAD_FORMAT, "%s cannot be merged with %s: %s", path,
                                 cli_input(args, 0), cause.message),
                        &error);
    warn_of(path, report);
    return CLI_DONE;
}

static void print_reports(const cli_args *args, const psc_merge_report *reports, FILE *stream) {
    for (size_t i = 1; i < cli_input_count(args); i++) {
        const psc_merge_report *one = &reports[i];
        if (!cli_given(args, "json")) {
            fprintf(stream, "%s: %.0f %% overlaps, and %.1f %% of that conflicts\n",
                    cli_input(args, i), 100 * one->overlap, 100 * one->conflicting);
            continue;
        }
        fputs(i == 1 ? ", \"merged\": [{\"file\": " : ", {\"file\": ", stream);
        psc_write_json_string(stream, cli_input(args, i));
        fprintf(stream, ", \"overlap\": %.4f, \"conflicting\": %.4f, \"doubtful\": %s}",
                one->overlap, one->conflicting, one->doubtful ? "true" : "false");
    }
    fputs(cli_given(args, "json") ? "]}\n" : "", stream);
}

static int merge(const cli_args *args, psc_mapper **mapper, psc_merge_report *reports) {
    CLI_TRY(check_frames(args));
    CLI_TRY(cli_check_map_output(args));
    double began = psc_clock();
    CLI_TRY(cli_load_mapper(args, cli_input(args, 0), 1, mapper));
    for (size_t i = 1; i < cli_input_count(args); i++)
        CLI_TRY(merge_one(args, i, *mapper, &reports[i]));
    FILE *stream;
    CLI_TRY(cli_finish_stored(args, *mapper, &stream));
    fprintf(stream, cli_given(args, "json") ? ", \"seconds\": %.3f" : ", in %.1f s\n",
            psc_clock() - began);
    print_reports(args, reports, stream);
    return CLI_DONE;
}

static int run(const cli_args *args) {
    psc_mapper *mapper = NULL;
    psc_merge_report *reports = calloc(cli_input_count(args), sizeof *reports);
    int status = reports ? merge(args, &mapper, reports) : cli_fail(PSC_OUT_OF_MEMORY, NULL);
    psc_mapper_destroy(mapper);
    free(reports);
    return status;
}

static const cli_option options[] = {
    {"pose", CLI_NUMBERS, "X,Y,Z,ROLL,PITCH,YAW",
     "where a file's frame lies in the first's; one for each after the first"},
    {0}};

const cli_command cli_cmd_merge = {
    .name = "merge",
    .summary = "Build one map from the stored evidence of several robots or days",
    .usage = "EVIDENCE EVIDENCE... [OPTIONS] -o MAP.json",
    .example = "polyscout merge monday tuesday --pose 3,-2,0,0,0,0.7 -o map.json",
    .min_inputs = 2,
    .max_inputs = SIZE_MAX,
    .options = {options, cli_stored_options},
    .run = run};
