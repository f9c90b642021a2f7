/* polyscout view: a map as one HTML file. */
#include "mapper_flags.h"
#include "places.h"
#include "polyscout/io.h"
#include "polyscout/surface.h"
#include "viewer/viewer.h"

#include <string.h>

static const cli_option options[] = {
    {"output", CLI_TEXT, "MAP.html", "the page to write"},
    {"evidence", CLI_READS, "FILE", "draw the surfaces that it holds, in place of the map's own"},
    {"surface", CLI_TEXT, "CLOUD", "draw these points in their place; in the map's frame"},
    {"trajectory", CLI_TEXT, "CSV", "a table with the columns t,x,y,z; may repeat, one a robot"},
    {"title", CLI_TEXT, "TEXT", "the heading (default: the map's file name)"},
    {"caption", CLI_TEXT, "TEXT", "a line under the heading"},
    {0}};

static psc_status read_trajectories(const cli_args *args, int dim, psc_replay **replay,
                                    psc_error *error) {
    psc_status status = psc_replay_create(replay);
    const char *path;
    for (size_t i = 0; status == PSC_OK && (path = cli_text_at(args, "trajectory", i)); i++) {
        psc_timed_position *rows;
        size_t count;
        status = psc_positions_read(path, dim, &rows, &count, error);
        for (size_t k = 0; status == PSC_OK && k < count; k++)
            status = psc_replay_add_robot_position(*replay, i, rows[k].time, rows[k].position);
        psc_free(rows);
    }
    return status;
}

/* Leaves the points NULL if no option names any. */
static int read_surface(const cli_args *args, double **points, size_t *count) {
    const char *cloud = cli_text(args, "surface", NULL), *seen = cli_text(args, "evidence", NULL);
    psc_error error = {0};
    psc_mapper *mapper = NULL;
    if (seen)
        CLI_TRY(cli_load_mapper(args, seen, 1, &mapper));
    psc_status status = seen    ? psc_mapper_surface(mapper, points, count)
                        : cloud ? psc_cloud_read(cloud, NULL, points, count, &error)
                                : PSC_OK;
    psc_mapper_destroy(mapper);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int write_page(const cli_args *args, psc_map *map) {
    const char *input = cli_input(args, 0), *output = cli_text(args, "output", NULL);
    const char *slash = strrchr(input, '/');
    psc_view view = {.map = map,
                     .title = cli_text(args, "title", slash ? slash + 1 : input),
                     .caption = cli_text(args, "caption", NULL)};
    double *surface = NULL;
    CLI_TRY(read_surface(args, &surface, &view.surface_count));
    psc_error error = {0};
    psc_replay *replay = NULL;
    psc_status status = read_trajectories(args, psc_map_place_dim(map), &replay, &error);
    view.surface = surface;
    view.replay = replay;
    if (status == PSC_OK)
        status = psc_view_write_naming(&view, input, output, &error);
    if (status == PSC_OK && !surface && !psc_map_note(map, PSC_SURFACE_NOTE))
        fprintf(stderr, "%s holds no surfaces; --evidence or --surface draws some.\n", input);
    if (status == PSC_OK)
        fprintf(stderr, "Open %s in a browser.\n", output);
    psc_free(surface);
    psc_replay_destroy(replay);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int run(const cli_args *args) {
    if (!cli_given(args, "output"))
        return cli_usage_error(args, "say where the page goes, with -o MAP.html");
    if (cli_given(args, "evidence") && cli_given(args, "surface"))
        return cli_usage_error(args, "give the surfaces by --evidence or by --surface, not both");
    if (cli_given(args, "trajectory") > PSC_MAX_REPLAY_ROBOTS)
        return cli_usage_error(args, "give at most %d trajectories", PSC_MAX_REPLAY_ROBOTS);
    return cli_with_map(args, write_page);
}

const cli_command cli_cmd_view = {
    .name = "view",
    .summary = "Write a map as a web page that works offline",
    .usage = "MAP.json -o MAP.html",
    .example = "polyscout view map.json -o map.html\n"
               "polyscout view map.json --surface cloud.ply --trajectory route.csv -o map.html",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options},
    .run = run};
