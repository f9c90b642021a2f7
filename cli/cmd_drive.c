/* polyscout drive: a simulated robot follows waypoints on a stored map. */
#include "polyscout/map_file.h"
#include "polyscout/support/stream.h"
#include "polyscout/support/vec.h"
#include "sim/trip.h"
#include "simulation.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WAYPOINT_BYTES = 64 << 20 };

static const cli_option options[] = {
    {"waypoints", CLI_TEXT, "FILE", "JSON with \"waypoints\", as plan and mission print it"},
    {"to", CLI_NUMBERS, "X,Y[,Z]", "a waypoint, after those of the file; may be repeated"},
    {"world", CLI_TEXT, "WORLD", "to sense and to measure clearance in (default: empty space)"},
    {0}};

typedef struct drive {
    cli_simulation run;
    psc_map *map;
    PSC_ARRAY(double) waypoints;
} drive;

static bool add_waypoint(drive *d, const double point[3]) {
    return PSC_PUSH(d->waypoints, point[0]) && PSC_PUSH(d->waypoints, point[1]) &&
           PSC_PUSH(d->waypoints, point[2]);
}

static psc_status take_waypoints(drive *d, json_t *list, const char *path) {
    psc_error *error = &d->run.error;
    if (json_array_size(list) == 0)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: has no list of \"waypoints\"", path);
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *item = json_array_get(list, i);
        double p[3] = {0};
        if (json_unpack(item, "[FFF!]", p, p + 1, p + 2) != 0 &&
            (psc_map_dim(d->map) == 3 || json_unpack(item, "[FF!]", p, p + 1) != 0))
            return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: waypoint %zu is not %d numbers", path,
                            i + 1, psc_map_dim(d->map));
        if (!add_waypoint(d, p))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

static psc_status read_waypoints(drive *d, const char *path) {
    char *text;
    size_t size;
    json_error_t syntax;
    PSC_TRY(psc_text_read(path, MAX_WAYPOINT_BYTES, &text, &size, &d->run.error));
    json_t *root = json_loadb(text, size, 0, &syntax);
    free(text);
    if (!root)
        return PSC_FAIL(&d->run.error, PSC_BAD_FORMAT, "%s: line %d: not JSON: %s", path,
                        syntax.line, syntax.text);
    psc_status status =
        take_waypoints(d, json_is_array(root) ? root : json_object_get(root, "waypoints"), path);
    json_decref(root);
    return status;
}

static int read_tour(const cli_args *args, drive *d) {
    const char *path = cli_text(args, "waypoints", NULL);
    psc_status status = path ? read_waypoints(d, path) : PSC_OK;
    for (size_t i = 0; status == PSC_OK && i < cli_given(args, "to"); i++) {
        double point[3] = {0};
        CLI_TRY(cli_simulation_point(args, &d->run, "to", i, point));
        status = add_waypoint(d, point) ? PSC_OK : PSC_OUT_OF_MEMORY;
    }
    if (status != PSC_OK)
        return cli_fail(status, &d->run.error);
    if (d->waypoints.count == 0)
        return cli_usage_error(args, "give the waypoints with --waypoints FILE or --to X,Y[,Z]");
    if (!cli_given(args, "start"))
        vec_copy(d->run.robot.start, d->waypoints.items);
    return CLI_DONE;
}

static int load_and_drive(const cli_args *args, drive *d) {
    cli_simulation *run = &d->run;
    psc_status status = psc_map_load(cli_input(args, 0), &d->map, &run->error);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    const psc_body *body = psc_map_body(d->map);
    bool flat = psc_map_dim(d->map) == 2;
    run->robot.ground = body->ground;
    run->robot.kind = body->ground ? SIM_ROVER : flat ? SIM_SEGWAY : SIM_DRONE;
    cli_simulation_take_body(run, body);
    run->world_name = cli_text(args, "world", NULL);
    CLI_TRY(cli_simulation_read_robot(args, run));
    if ((run->robot.kind != SIM_DRONE) != flat)
        return cli_usage_error(args, "a drone needs a 3D map, and the others a 2D one");
    CLI_TRY(read_tour(args, d));
    CLI_TRY(cli_simulation_start(args, run));

    status = sim_trip_drive(&run->trip, d->map, &run->limits, d->waypoints.items,
                            d->waypoints.count / 3, &run->error);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    CLI_TRY(
        cli_simulation_finish(args, run, (psc_view){.map = d->map, .title = cli_input(args, 0)}));
    return run->trip.status == PSC_EXPLORE_COMPLETE ? CLI_DONE : CLI_NO_ANSWER;
}

static int run_drive(const cli_args *args) {
    drive d = {0};
    int result = load_and_drive(args, &d);
    cli_simulation_release(&d.run);
    psc_map_destroy(d.map);
    free(d.waypoints.items);
    return result;
}

const cli_command cli_cmd_drive = {
    .name = "drive",
    .summary = "Drive a simulated robot through waypoints on a map",
    .usage = "MAP.json --waypoints FILE [OPTION]... -o DIR",
    .example = "polyscout plan lab/map.json --from 0,0 --to 7.5,0 --json > route.json\n"
               "polyscout drive lab/map.json --waypoints route.json --world lab -o trip",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_robot_options, cli_effect_options, cli_world_options},
    .run = run_drive};
