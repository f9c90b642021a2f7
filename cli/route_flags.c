#include "route_flags.h"

#include "polyscout/map_file.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/track.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const cli_option cli_route_options[] = {
    {"route", CLI_CHOICE, "shortest|portals",
     "the shortest path (default), or the paper's from portal to portal"},
    {"inset", CLI_NUMBER, "M", "keep this far inside the cells where there is room (default 0)"},
    {"clearance", CLI_NUMBER, "M", "keep this much further from every obstacle (default 0)"},
    {"min-clearance", CLI_NUMBER, "M",
     "use no edge whose portal lies less deep in the overlap of its cells (default 0)"},
    {"project", CLI_FLAG, NULL, "move an end outside the cells to the nearest point with a route"},
    {"max-shift", CLI_NUMBER, "M", "the same, but by no more than this"},
    {"avoid", CLI_TEXT, "LABEL", "keep the robot's body out of this place; may be repeated"},
    {"no-terrain", CLI_FLAG, NULL, "ignore the weights of the labels, and the cost of slopes"},
    {"no-track", CLI_FLAG, NULL, "keep to the cells, and never follow the robot's track"},
    {"corridor", CLI_FLAG, NULL, "also print A and b of the route's cells"},
    {0}};

int cli_read_point(const cli_args *args, const char *name, const psc_map *map, double point[3]) {
    return cli_read_point_at(args, name, cli_given(args, name) - 1, map, point);
}

int cli_read_point_at(const cli_args *args, const char *name, size_t index, const psc_map *map,
                      double point[3]) {
    const char *text = cli_text_at(args, name, index);
    size_t count = cli_parse_numbers(text, point, 3);
    int dim = psc_map_dim(map);
    if (text && (count < (size_t)dim || count > 3))
        return cli_usage_error(args, "--%s takes %s on a %dD map, not '%s'", name,
                               dim == 3 ? "X,Y,Z" : "X,Y", dim, text);
    if (psc_map_place_dim(map) == 2)
        point[2] = 0;
    else if (count == 2)
        point[2] = NAN;
    return CLI_DONE;
}

/* The caller frees options->avoid. */
static int read_options(const cli_args *args, psc_plan_options *options) {
    psc_plan_defaults(options, sizeof *options);
    if (strcmp(cli_text(args, "route", ""), "portals") == 0)
        options->kind = PSC_ROUTE_PORTALS;
    static const char *const amounts[] = {"inset", "clearance", "min-clearance", "max-shift"};
    for (size_t i = 0; i < PSC_COUNT(amounts); i++)
        if (cli_number(args, amounts[i], 0) < 0)
            return cli_usage_error(args, "--%s cannot be negative", amounts[i]);
    options->inset = cli_number(args, "inset", 0);
    options->clearance = cli_number(args, "clearance", 0);
    options->min_clearance = cli_number(args, "min-clearance", 0);
    options->max_shift = cli_number(args, "max-shift", cli_given(args, "project") ? INFINITY : 0);
    options->project_start = options->project_goal = options->max_shift > 0;
    options->terrain = !cli_given(args, "no-terrain");
    options->no_track = cli_given(args, "no-track");
    options->avoid_count = cli_given(args, "avoid");
    const char **names = calloc(options->avoid_count + 1, sizeof *names);
    if (!names)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    for (size_t i = 0; i < options->avoid_count; i++)
        names[i] = cli_text_at(args, "avoid", i);
    options->avoid = names;
    return CLI_DONE;
}

int cli_plan_on_map(const cli_args *args, int (*action)(const cli_args *args, const psc_map *map,
                                                        const psc_plan_options *options)) {
    psc_plan_options options;
    CLI_TRY(read_options(args, &options));
    psc_map *map = NULL;
    psc_error error = {0};
    psc_status status = psc_map_load(cli_input(args, 0), &map, &error);
    int exit_status = status == PSC_OK ? action(args, map, &options) : cli_fail(status, &error);
    psc_map_destroy(map);
    free((void *)options.avoid);
    return exit_status;
}

void cli_print_json_rows(const double *values, size_t count, size_t width, size_t stride) {
    putchar('[');
    for (size_t i = 0; i < count; i++) {
        fputs(i ? ", " : "", stdout);
        psc_write_json_numbers(stdout, values + i * stride, width);
    }
    putchar(']');
}

void cli_print_json_id(psc_cell_id id) {
    if (id == PSC_NO_CELL)
        fputs("null", stdout);
    else
        printf("%" PRId64, id);
}

void cli_print_json_ids(const psc_cell_id *ids, size_t count) {
    putchar('[');
    for (size_t i = 0; i < count; i++) {
        fputs(i ? ", " : "", stdout);
        cli_print_json_id(ids[i]);
    }
    putchar(']');
}

/* Where the robot may be on a leg; NULL along the track. */
static const psc_polytope *region_of(const psc_map *map, const psc_journey *journey, size_t leg) {
    const psc_cell *cell = psc_map_cell(map, journey->route.cells[leg]);
    return cell && !journey->regions[leg] ? cell->shape : journey->regions[leg];
}

static void print_json_cell(psc_cell_id id, const psc_polytope *shape) {
    printf("{\"id\": %" PRId64 ", \"A\": [", id);
    for (size_t i = 0; i < shape->row_count; i++) {
        fputs(i ? ", " : "", stdout);
        psc_write_json_numbers(stdout, shape->rows[i].a, (size_t)shape->dim);
    }
    printf("], \"b\": [");
    for (size_t i = 0; i < shape->row_count; i++) {
        fputs(i ? ", " : "", stdout);
        psc_write_number(stdout, shape->rows[i].b);
    }
    putchar(']');
    if (shape->has_floor) {
        printf(", \"floor\": ");
        psc_write_json_numbers(stdout, shape->floor, 3);
    }
    putchar('}');
}

static void print_json_track(const psc_route *route) {
    printf(", \"on_track\": [");
    for (size_t i = 0; i < route->cell_count; i++)
        printf("%s%s", i ? ", " : "", route->cells[i] == PSC_NO_CELL ? "true" : "false");
    printf("], \"track_length\": ");
    psc_write_number(stdout, psc_route_track_length(route));
}

static void print_json_headings(const psc_journey *journey) {
    printf(", \"headings\": ");
    psc_write_json_numbers(stdout, journey->headings, journey->route.waypoint_count);
    printf(", \"reversing\": [");
    for (size_t i = 0; i < journey->route.cell_count; i++)
        printf("%s%s", i ? ", " : "", journey->reversing[i] ? "true" : "false");
    putchar(']');
}

static void print_json(const psc_map *map, const psc_journey *journey, bool corridor) {
    const psc_route *route = &journey->route;
    char length[PSC_NUMBER_BYTES], cost[PSC_NUMBER_BYTES];
    printf("\"cells\": ");
    cli_print_json_ids(route->cells, route->cell_count);
    printf(", \"waypoints\": ");
    cli_print_json_rows(route->waypoints, route->waypoint_count, (size_t)psc_map_place_dim(map), 3);
    printf(", \"length\": %s, \"cost\": %s", psc_format_number(route->length, length),
           psc_format_number(route->cost, cost));
    size_t track_points;
    psc_map_track(map, &track_points);
    if (track_points)
        print_json_track(route);
    if (journey->headings)
        print_json_headings(journey);
    if (!corridor)
        return;
    printf(", \"corridor\": [");
    for (size_t i = 0; i < route->cell_count; i++) {
        fputs(i ? ", " : "", stdout);
        if (route->cells[i] == PSC_NO_CELL)
            fputs("null", stdout);
        else
            print_json_cell(route->cells[i], region_of(map, journey, i));
    }
    putchar(']');
}

static void print_rows(psc_cell_id id, const psc_polytope *shape) {
    char text[PSC_NUMBER_BYTES];
    printf("\ncell %" PRId64 ": A x <= b, one row a line, with b last\n", id);
    for (size_t i = 0; i < shape->row_count; i++) {
        for (int k = 0; k < shape->dim; k++)
            printf("%s ", psc_format_number(shape->rows[i].a[k], text));
        puts(psc_format_number(shape->rows[i].b, text));
    }
}

static void print_summary(const psc_route *route) {
    size_t cells = 0;
    bool follows_track = false;
    for (size_t i = 0; i < route->cell_count; i++) {
        follows_track |= route->cells[i] == PSC_NO_CELL;
        cells += route->cells[i] != PSC_NO_CELL && (!i || route->cells[i] != route->cells[i - 1]);
    }
    printf("%.3f m through %zu cell%s", route->length, cells, cells == 1 ? "" : "s");
    if (follows_track)
        printf(", %.3f m of it along the track", psc_route_track_length(route));
    putchar('\n');
}

void cli_print_route(const cli_args *args, const psc_map *map, const psc_journey *journey) {
    const psc_route *route = &journey->route;
    if (cli_given(args, "json")) {
        print_json(map, journey, cli_given(args, "corridor"));
        return;
    }
    print_summary(route);
    for (size_t i = 0; i < route->waypoint_count; i++) {
        for (int k = 0; k < psc_map_place_dim(map); k++)
            printf(" %9.3f", route->waypoints[3 * i + k]);
        if (journey->headings)
            printf("  heading %6.3f", journey->headings[i]);
        if (i < route->cell_count && route->cells[i] == PSC_NO_CELL)
            printf("  then along the track");
        else if (i < route->cell_count)
            printf("  then %sin cell %" PRId64,
                   journey->reversing && journey->reversing[i] ? "backwards " : "",
                   route->cells[i]);
        putchar('\n');
    }
    for (size_t i = 0; i < route->cell_count && cli_given(args, "corridor"); i++)
        if (route->cells[i] != PSC_NO_CELL)
            print_rows(route->cells[i], region_of(map, journey, i));
}
