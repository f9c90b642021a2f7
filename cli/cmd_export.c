/* polyscout export: a map in the format of another tool. */
#include "places.h"
#include "polyscout/export.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const cli_option options[] = {
    {"to", CLI_CHOICE, PSC_EXPORT_FORMATS, "the format"},
    {"output", CLI_TEXT, "PATH", "the file to write, or - for standard output"},
    {"from", CLI_NUMBERS, "X,Y[,Z]", "tulip, prism, storm: the start (default: any cell)"},
    {"avoid", CLI_TEXT, "LABEL", "tulip, prism, storm: make its cells dead ends; may be repeated"},
    {0}};

static const char *chosen_format(const cli_args *args) {
    const char *format = cli_text(args, "to", ""),
               *dot = strrchr(cli_text(args, "output", ""), '.');
    return strcmp(format, "gltf") == 0 && dot && strcasecmp(dot, ".glb") == 0 ? "glb" : format;
}

static int export(const cli_args *args, psc_map *map) {
    psc_export_options settings;
    psc_export_defaults(&settings, sizeof settings);
    double start[3];
    if (cli_given(args, "from")) {
        if (cli_read_point(args, "from", map, start) != CLI_DONE)
            return CLI_USAGE;
        settings.start = start;
    }
    const char **avoid = cli_texts(args, "avoid");
    if (!avoid)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    settings.avoid = avoid;
    settings.avoid_count = cli_given(args, "avoid");
    psc_error error = {0};
    psc_status status =
        psc_export(map, chosen_format(args), cli_text(args, "output", NULL), &settings, &error);
    free(avoid);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int run(const cli_args *args) {
    if (!cli_given(args, "to"))
        return cli_usage_error(args, "choose a format, with --to %s", PSC_EXPORT_FORMATS);
    if (!cli_given(args, "output"))
        return cli_usage_error(args, "say where the file goes, with -o PATH");
    return cli_with_map(args, export);
}

const cli_command cli_cmd_export = {
    .name = "export",
    .summary = "Write a map for Drake, TuLiP, PRISM, Storm, or graph and mesh tools",
    .usage = "MAP.json --to FORMAT -o PATH",
    .example = "polyscout export map.json --to drake -o regions.yaml\n"
               "polyscout export map.json --to prism --from 1,2 --avoid stairs -o map.prism",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options},
    .run = run};
