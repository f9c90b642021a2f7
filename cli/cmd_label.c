/* polyscout label: names places in a map, and lists them. */
#include "places.h"
#include "polyscout/mdp.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"
#include "polyscout/track.h"

#include <string.h>

static const cli_option options[] = {
    {"at", CLI_NUMBERS, "X,Y[,Z]", "add a point to the place"},
    {"box", CLI_NUMBERS, "X0,Y0[,Z0],X1,Y1[,Z1]",
     "add a box between two corners; without Z, as high as the map"},
    {"weight", CLI_NUMBER, "W", "multiply the cost of travel there (default 1)"},
    {"split", CLI_FLAG, NULL, "cut the cells around the place, so that it affects little else"},
    {"remove", CLI_FLAG, NULL, "remove the place; with --at or --box, replace it"},
    {"output", CLI_TEXT, "OUT.json", "where the map goes (default: back to MAP.json)"},
    {"json", CLI_FLAG, NULL, "list the labels as JSON"},
    {0}};

static size_t touched_count(const psc_map *map, const psc_label *label) {
    size_t count = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        count += psc_label_touches(label, psc_map_cell_at(map, i));
    return count;
}

/* The heights that the robot's body can reach, in the cells or on the track. */
static void span_heights(const psc_map *map, psc_box *box) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_polytope *shape = psc_map_cell_at(map, i)->shape;
        for (const double *at = shape->vertices; at < shape->vertices + 3 * shape->vertex_count;
             at += 3) {
            low = psc_min(low, at[2] + psc_polytope_floor_at(shape, at));
            high = psc_max(high, at[2] + psc_polytope_floor_at(shape, at));
        }
    }
    size_t count;
    const psc_track_point *track = psc_map_track(map, &count);
    for (size_t i = 0; i < count; i++) {
        low = psc_min(low, track[i].position[2]);
        high = psc_max(high, track[i].position[2]);
    }
    box->min[2] =
        low <= high ? low - psc_body_support(psc_map_body(map), (double[3]){0, 0, -1}) : 0;
    box->max[2] =
        low <= high ? high + psc_body_support(psc_map_body(map), (double[3]){0, 0, 1}) : 0;
}

static int read_box(const cli_args *args, const psc_map *map, psc_box *box) {
    double values[6];
    size_t count = cli_parse_numbers(cli_text(args, "box", NULL), values, 6);
    if (count != 4 && count != 6)
        return cli_usage_error(args, "--box takes X0,Y0,X1,Y1 or X0,Y0,Z0,X1,Y1,Z1");
    span_heights(map, box);
    for (size_t k = 0; k < count / 2; k++) {
        box->min[k] = psc_min(values[k], values[count / 2 + k]);
        box->max[k] = psc_max(values[k], values[count / 2 + k]);
    }
    return CLI_DONE;
}

static int read_place(const cli_args *args, const psc_map *map, psc_box *box) {
    if (cli_given(args, "box"))
        return read_box(args, map, box);
    int result = cli_read_point(args, "at", map, box->min);
    if (result == CLI_DONE && cli_given(args, "at"))
        box->min[2] = psc_map_level(map, box->min);
    vec_copy(box->max, box->min);
    return result;
}

static psc_status edit(const cli_args *args, psc_map *map, const psc_label *label,
                       psc_error *error) {
    bool placed = cli_given(args, "at") || cli_given(args, "box");
    if (cli_given(args, "remove"))
        PSC_TRY(psc_map_remove_label(map, label->name, error));
    if (placed)
        PSC_TRY(psc_map_add_label(map, label, error));
    else if (cli_given(args, "weight"))
        PSC_TRY(psc_map_set_weight(map, label->name, label->weight, error));
    if (!cli_given(args, "split"))
        return PSC_OK;
    psc_cell_id next = psc_map_next_id(map);
    PSC_TRY(psc_map_split_around(map, label->name, error));
    if (psc_map_outcome_count(map) && psc_map_next_id(map) != next)
        cli_warn("the pieces have new ids, so outcomes stored for the cells that were split need "
                 "to be given again");
    return PSC_OK;
}

static int change(const cli_args *args, psc_map *map) {
    psc_label label = {.name = cli_input(args, 1), .weight = cli_number(args, "weight", 1)};
    int result = read_place(args, map, &label.box);
    if (result != CLI_DONE)
        return result;
    psc_error error = {0};
    psc_status status = edit(args, map, &label, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    size_t track_points;
    psc_map_track(map, &track_points);
    if ((cli_given(args, "at") || cli_given(args, "box")) && !touched_count(map, &label))
        cli_warn("'%s' touches no cell: it cannot be visited, and avoiding it %s", label.name,
                 track_points ? "can close only the track" : "changes nothing");
    return cli_save_map(args, map);
}

static void print_json(const psc_map *map, const psc_label *label) {
    fputs("{\"name\": ", stdout);
    psc_write_json_string(stdout, label->name);
    fputs(", \"min\": ", stdout);
    psc_write_json_numbers(stdout, label->box.min, (size_t)psc_map_place_dim(map));
    fputs(", \"max\": ", stdout);
    psc_write_json_numbers(stdout, label->box.max, (size_t)psc_map_place_dim(map));
    fputs(", \"weight\": ", stdout);
    psc_write_number(stdout, label->weight);
    printf(", \"touched\": %zu}", touched_count(map, label));
}

static void print_text(const psc_map *map, const psc_label *label) {
    bool point = vec_distance(label->box.min, label->box.max) == 0;
    printf("%s: %s", label->name, point ? "point" : "box");
    for (int i = 0, dim = psc_map_place_dim(map); i < (point ? dim : 2 * dim); i++)
        printf("%c%.10g", i ? ',' : ' ', i < dim ? label->box.min[i] : label->box.max[i - dim]);
    printf(", weight %g, touches %zu of %zu cells\n", label->weight, touched_count(map, label),
           psc_map_cell_count(map));
}

static void list(const cli_args *args, const psc_map *map) {
    bool json = cli_given(args, "json");
    size_t listed = 0;
    fputs(json ? "{\"labels\": [" : "", stdout);
    for (size_t i = 0; i < psc_map_label_count(map); i++) {
        const psc_label *label = psc_map_label_at(map, i);
        if (cli_input_count(args) == 2 && strcmp(label->name, cli_input(args, 1)) != 0)
            continue;
        fputs(listed++ && json ? ", " : "", stdout);
        (json ? print_json : print_text)(map, label);
    }
    if (json)
        puts("]}");
    else if (!listed)
        puts(cli_input_count(args) == 2 ? "Removed." : "The map has no labels.");
}

static int act(const cli_args *args, psc_map *map) {
    int result = cli_input_count(args) == 2 ? change(args, map) : CLI_DONE;
    if (result == CLI_DONE && strcmp(cli_text(args, "output", ""), "-") != 0)
        list(args, map);
    return result;
}

static int run(const cli_args *args) {
    size_t places = cli_given(args, "at") + cli_given(args, "box");
    size_t edits = cli_given(args, "weight") + cli_given(args, "split");
    bool removes = cli_given(args, "remove"), named = cli_input_count(args) == 2;
    if (places > 1)
        return cli_usage_error(args, "give one --at or --box at a time");
    if (!named && (places || edits || removes || cli_given(args, "output")))
        return cli_usage_error(args, "the place needs a name: give MAP.json NAME");
    if (named && !places && !edits && !removes)
        return cli_usage_error(args, "say where '%s' is, with --at or --box", cli_input(args, 1));
    return cli_with_map(args, act);
}

const cli_command cli_cmd_label = {
    .name = "label",
    .summary = "Name places in a map and weight their cost, or list them",
    .usage = "MAP.json [NAME (--at POINT | --box CORNERS) [--weight W] [--split]]",
    .example = "polyscout label map.json dock --at 1,2\n"
               "polyscout label map.json 'wet floor' --box 4,0,6,3 --weight 5 --split\n"
               "polyscout label map.json",
    .min_inputs = 1,
    .max_inputs = 2,
    .options = {options},
    .run = run,
    .updates_in_place = true,
    .ends_with_names = true};
