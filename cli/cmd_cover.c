/* polyscout cover: a map for another robot, from stored evidence. */
#include "map_summary.h"
#include "mapper_flags.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "polyscout/track.h"

static int make_mapper(const cli_args *args, const psc_mapper *survey, psc_mapper **mapper) {
    psc_mapper_options options;
    cli_body_points points;
    psc_mapper_defaults(&options, sizeof options);
    CLI_TRY(cli_read_mapper_options(args, &options, points));
    psc_error cause = {""}, error;
    psc_status status = psc_mapper_create_from(survey, &options, mapper, &cause);
    if (status == PSC_INVALID_ARGUMENT)
        return cli_usage_error(args, "%s", cause.message);
    if (status != PSC_OK)
        return cli_fail(PSC_FAIL(&error, status, "%s: %s", cli_input(args, 0), cause.message),
                        &error);
    const psc_mapper_options *used = psc_mapper_get_options(*mapper);
    if (used->margin > options.margin)
        cli_warn(
            "this robot could slip between the samples of the survey's %g m voxels, so its margin "
            "is raised to %.3g m; survey with a smaller --voxel to avoid that",
            used->voxel, used->margin);
    if (options.margin < psc_mapper_get_options(survey)->margin)
        cli_warn("the survey had --margin %g; give it again if it was for the error of its poses",
                 psc_mapper_get_options(survey)->margin);
    return cli_keep_out(args, *mapper);
}

static int finish_and_save(const cli_args *args, psc_mapper *mapper, const char *path) {
    psc_status status = (cli_given(args, "refit") ? psc_mapper_refit : psc_mapper_finish)(mapper);
    if (status != PSC_OK)
        return cli_fail(status, NULL);
    const psc_map *map = psc_mapper_map(mapper);
    psc_error error;
    if (!psc_map_cell_count(map) && psc_map_track_summary(map).open_length == 0)
        return cli_fail(
            PSC_FAIL(&error, PSC_EMPTY, "%s gives no cells, so no map was written: %s",
                     cli_input(args, 0),
                     psc_map_body(map)->ground
                         ? "the survey saw too little floor with room for this robot over it"
                         : "the space that it saw is too small for this robot"),
            &error);
    return cli_save_mapper(args, mapper, NULL, path);
}

static int cover(const cli_args *args, psc_mapper **survey, psc_mapper **mapper) {
    const char *path = cli_text(args, "output", NULL);
    CLI_TRY(cli_check_map_output(args));
    double began = psc_clock();
    CLI_TRY(cli_load_mapper(args, cli_input(args, 0), 1, survey));
    CLI_TRY(make_mapper(args, *survey, mapper));
    CLI_TRY(finish_and_save(args, *mapper, path));
    FILE *stream = cli_begin_summary(args);
    bool json = cli_given(args, "json");
    psc_status status = cli_print_map_summary(psc_mapper_map(*mapper), json, stream);
    fprintf(stream, json ? ", \"seconds\": %.3f}\n" : ", in %.1f s\n", psc_clock() - began);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, NULL);
}

static int run(const cli_args *args) {
    psc_mapper *survey = NULL, *mapper = NULL;
    int status = cover(args, &survey, &mapper);
    psc_mapper_destroy(survey);
    psc_mapper_destroy(mapper);
    return status;
}

static const cli_option options[] = {
    {"output", CLI_TEXT, "MAP.json", "where to write the map"},
    {"refit", CLI_FLAG, NULL, "take longer, for fewer and larger cells"},
    {"base-height", CLI_NUMBER, "M",
     "accepted, so that one description of a robot serves `map` too"},
    {"json", CLI_FLAG, NULL, "print the summary as JSON"},
    {0}};

const cli_command cli_cmd_cover = {
    .name = "cover",
    .summary = "Build a map for another robot from stored evidence, with no scans",
    .usage = "EVIDENCE [OPTIONS] -o MAP.json",
    .example = "polyscout map my_bag --evidence survey -o drone.json\n"
               "polyscout cover survey --ground --radius 0.4 --height 0.6 -o rover.json",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_cover_options},
    .run = run};
