#include "polyscout/output.h"
#include "polyscout/trajectory.h"
#include "route_flags.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define DEFAULT_RATE 50.0
#define MAX_SAMPLES 1e7

static const cli_option end_options[] = {{"from", CLI_NUMBERS, "X,Y[,Z]", "the start"},
                                         {"to", CLI_NUMBERS, "X,Y[,Z]", "the goal"},
                                         {"json", CLI_FLAG, NULL, "print one JSON object"},
                                         {0}};

static const cli_option trajectory_options[] = {
    {"trajectory", CLI_TEXT, "OUT.csv", "write a smooth, timed curve through the cells"},
    {"max-speed", CLI_NUMBER, "M/S", "its greatest speed (default 1)"},
    {"max-accel", CLI_NUMBER, "M/S2", "its greatest acceleration (default 1)"},
    {"start-velocity", CLI_NUMBERS, "X,Y[,Z]", "its velocity at the start (default 0)"},
    {"start-accel", CLI_NUMBERS, "X,Y[,Z]", "its acceleration at the start (default 0)"},
    {"rate", CLI_NUMBER, "HZ", "its rows a second (default 50)"},
    {0}};

static void write_sample(FILE *stream, const psc_trajectory *trajectory, double time) {
    psc_trajectory_state state;
    psc_trajectory_at(trajectory, time, &state);
    const double *vectors[] = {state.position, state.velocity, state.accel};
    psc_write_number(stream, time);
    for (int i = 0; i < 9; i++) {
        fputc(',', stream);
        psc_write_number(stream, vectors[i / 3][i % 3]);
    }
    fprintf(stream, ",%" PRId64 "\n", state.cell);
}

static int save_trajectory(const cli_args *args, const psc_trajectory *trajectory) {
    double rate = cli_number(args, "rate", DEFAULT_RATE);
    double count = ceil(trajectory->duration * rate);
    if (count > MAX_SAMPLES)
        return cli_usage_error(args, "%.3g s at %g Hz is more than %.0f rows; lower --rate",
                               trajectory->duration, rate, MAX_SAMPLES);
    psc_output *output;
    psc_error error = {0};
    psc_status status = psc_output_open(cli_text(args, "trajectory", NULL), &output, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    FILE *stream = psc_output_stream(output);
    fputs("t,x,y,z,vx,vy,vz,ax,ay,az,cell\n", stream);
    for (size_t i = 0; i <= (size_t)count; i++)
        write_sample(stream, trajectory, fmin((double)i / rate, trajectory->duration));
    status = psc_output_commit(output, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static void print_json_pieces(const psc_trajectory *trajectory, int dim) {
    char number[PSC_NUMBER_BYTES];
    printf(", \"duration\": %s, \"pieces\": [", psc_format_number(trajectory->duration, number));
    for (size_t i = 0; i < trajectory->piece_count; i++) {
        const psc_trajectory_piece *piece = &trajectory->pieces[i];
        printf("%s{\"cell\": ", i ? ", " : "");
        cli_print_json_id(piece->cell);
        printf(", \"duration\": %s, \"points\": ", psc_format_number(piece->duration, number));
        cli_print_json_rows((const double *)piece->points, 6, (size_t)dim, 3);
        putchar('}');
    }
    putchar(']');
}

static void print_result(const cli_args *args, const psc_map *map, const psc_route *route,
                         const psc_trajectory *trajectory) {
    bool json = cli_given(args, "json");
    fputs(json ? "{" : "", stdout);
    cli_print_route(args, map, route);
    if (trajectory && json)
        print_json_pieces(trajectory, cli_place_dim(map));
    else if (trajectory)
        printf("wrote %s: %.2f s\n", cli_text(args, "trajectory", NULL), trajectory->duration);
    fputs(json ? "}\n" : "", stdout);
}

static void warn_if_moved(const psc_map *map, const char *name, const double asked[3],
                          const double used[3]) {
    double climb = psc_map_dim(map) == 3 ? asked[2] - used[2] : 0;
    double moved = hypot(hypot(asked[0] - used[0], asked[1] - used[1]), climb);
    if (moved > 0)
        cli_warn("the %s was moved %.3g m, into the cells", name, moved);
}

static bool curve_goes_to_stdout(const cli_args *args) {
    const char *path = cli_text(args, "trajectory", "");
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static int plan(const cli_args *args, const psc_map *map, const psc_plan_options *options) {
    psc_trajectory_options limits;
    psc_trajectory_defaults(&limits, sizeof limits);
    limits.max_speed = cli_number(args, "max-speed", limits.max_speed);
    limits.max_accel = cli_number(args, "max-accel", limits.max_accel);
    double start[3], goal[3];
    if (cli_read_point(args, "from", map, start) || cli_read_point(args, "to", map, goal) ||
        cli_read_point(args, "start-velocity", map, limits.start_velocity) ||
        cli_read_point(args, "start-accel", map, limits.start_accel))
        return CLI_USAGE;
    psc_route *plain = NULL;
    psc_trajectory *trajectory = NULL;
    psc_error error = {0};
    psc_status status =
        cli_given(args, "trajectory")
            ? psc_plan_trajectory(map, start, goal, options, &limits, &trajectory, &error)
            : psc_plan(map, start, goal, options, &plain, &error);
    const psc_route *route = trajectory ? trajectory->route : plain;
    if (!route) {
        int exit_status = cli_fail(status, &error);
        if (status == PSC_OUTSIDE_MAP && strstr(error.message, "nearest valid point"))
            fputs("Give --project to use the nearest valid point.\n", stderr);
        return exit_status;
    }
    warn_if_moved(map, "start", start, route->waypoints);
    warn_if_moved(map, "goal", goal, route->waypoints + 3 * route->cell_count);
    int exit_status = trajectory ? save_trajectory(args, trajectory) : CLI_DONE;
    if (exit_status == CLI_DONE && !curve_goes_to_stdout(args))
        print_result(args, map, route, trajectory);
    psc_trajectory_destroy(trajectory);
    psc_route_destroy(plain);
    return exit_status;
}

static int run(const cli_args *args) {
    if (!cli_given(args, "from") || !cli_given(args, "to"))
        return cli_usage_error(args, "give the start with --from and the goal with --to");
    for (const cli_option *option = trajectory_options + 1; option->name; option++) {
        if (cli_given(args, option->name) && !cli_given(args, "trajectory"))
            return cli_usage_error(args, "--%s needs --trajectory OUT.csv", option->name);
        if (option->type == CLI_NUMBER && cli_number(args, option->name, 1) <= 0)
            return cli_usage_error(args, "--%s must be above 0", option->name);
    }
    if (curve_goes_to_stdout(args) && cli_given(args, "json"))
        return cli_usage_error(args, "--json and the trajectory cannot share standard output");
    return cli_plan_on_map(args, plan);
}

const cli_command cli_cmd_plan = {
    .name = "plan",
    .summary = "Find a route, or a smooth trajectory, through the cells of a map",
    .usage = "MAP.json --from X,Y[,Z] --to X,Y[,Z] [options]",
    .example = "polyscout plan map.json --from 0,0,1 --to 12,-3,1 --json\n"
               "polyscout plan map.json --from 0,0,1 --to 12,-3,1 --trajectory path.csv "
               "--max-speed 2 --max-accel 1",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {end_options, cli_route_options, trajectory_options},
    .run = run};
