/* polyscout view: a map as one HTML file. */
#include "polyscout/io.h"
#include "polyscout/map_file.h"
#include "polyscout/support/stream.h"
#include "polyscout/support/words.h"
#include "route_flags.h"
#include "viewer/viewer.h"

#include <math.h>
#include <string.h>

static const cli_option options[] = {
    {"output", CLI_TEXT, "MAP.html", "the page to write"},
    {"surface", CLI_TEXT, "CLOUD", "points to draw with the cells, in the map's frame"},
    {"trajectory", CLI_TEXT, "CSV", "a path to draw, in columns that begin t,x,y,z"},
    {"title", CLI_TEXT, "TEXT", "the heading (default: the map's file name)"},
    {"caption", CLI_TEXT, "TEXT", "a line under the heading"},
    {0}};

static bool parse_row(char *line, double row[4], int columns) {
    for (int k = 0; k < columns; k++) {
        char *next = line + strcspn(line, ",");
        if (*next)
            *next++ = '\0';
        if (!psc_parse_number(psc_trim(line), &row[k]) || !isfinite(row[k]))
            return false;
        line = next;
    }
    return true;
}

static psc_status read_rows(psc_stream *stream, int dim, psc_replay *replay) {
    double latest = -INFINITY;
    for (char *line; (line = psc_stream_line(stream));) {
        double row[4] = {0};
        bool blank = !*psc_trim(line), numbers = parse_row(line, row, 1 + dim);
        if (blank || (!numbers && stream->line == 1))
            continue;
        if (!numbers)
            return LINE_FAIL(stream, "expected numbers t,x,y,z with commas between them");
        if (row[0] < latest)
            return LINE_FAIL(stream, "the time goes backwards");
        latest = row[0];
        PSC_TRY(psc_replay_add_position(replay, row[0], row + 1));
    }
    return isinf(latest) ? STREAM_FAIL(stream, "there are no rows of t,x,y,z") : stream->status;
}

static psc_status read_trajectory(const char *path, int dim, psc_replay **replay,
                                  psc_error *error) {
    PSC_TRY(psc_replay_create(replay));
    psc_stream stream;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_rows(&stream, dim, *replay);
    psc_stream_close(&stream);
    return status;
}

static int run(const cli_args *args) {
    const char *input = cli_input(args, 0), *output = cli_text(args, "output", NULL);
    const char *cloud = cli_text(args, "surface", NULL), *path = cli_text(args, "trajectory", NULL);
    if (!output)
        return cli_usage_error(args, "say where the page goes, with -o MAP.html");
    const char *slash = strrchr(input, '/');
    psc_view view = {.title = cli_text(args, "title", slash ? slash + 1 : input),
                     .caption = cli_text(args, "caption", NULL)};
    psc_error error = {0};
    psc_map *map = NULL;
    psc_replay *replay = NULL;
    double *surface = NULL;
    psc_status status = psc_map_load(input, &map, &error);
    if (status == PSC_OK && cloud)
        status = psc_cloud_read(cloud, NULL, &surface, &view.surface_count, &error);
    if (status == PSC_OK && path)
        status = read_trajectory(path, cli_place_dim(map), &replay, &error);
    view.map = map;
    view.surface = surface;
    view.replay = replay;
    if (status == PSC_OK)
        status = psc_view_write(&view, output, &error);
    if (status == PSC_OK)
        fprintf(stderr, "Open %s in a browser.\n", output);
    psc_free(surface);
    psc_replay_destroy(replay);
    psc_map_destroy(map);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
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
