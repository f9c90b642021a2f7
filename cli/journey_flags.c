#include "journey_flags.h"

#include "polyscout/output.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define DEFAULT_RATE 50.0
#define MAX_SAMPLES 1e7

const cli_option cli_footprint_options[] = {
    {"footprint", CLI_NUMBERS, "LENGTH,WIDTH", "plan with headings, for a rectangle that turns"},
    {"turn-radius", CLI_NUMBER, "M", "its tightest turn, as a car's (default 0: on the spot)"},
    {"start-heading", CLI_NUMBER, "RAD", "its heading at the start (default any)"},
    {"goal-heading", CLI_NUMBER, "RAD", "its heading at the last goal (default any)"},
    {"no-reverse", CLI_FLAG, NULL, "it never backs"},
    {0}};

const cli_option cli_trajectory_options[] = {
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

static bool curve_goes_to_stdout(const cli_args *args) {
    const char *path = cli_text(args, "trajectory", "");
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

/* The other options of a table need its first. */
static int check_table(const cli_args *args, const cli_option *table) {
    for (const cli_option *option = table + 1; option->name; option++)
        if (cli_given(args, option->name) && !cli_given(args, table->name))
            return cli_usage_error(args, "--%s needs --%s %s", option->name, table->name,
                                   table->placeholder);
    return CLI_DONE;
}

int cli_check_journey_flags(const cli_args *args) {
    if (cli_given(args, "from") > 1)
        return cli_usage_error(args, "give one start, with --from");
    CLI_TRY(check_table(args, cli_footprint_options));
    CLI_TRY(check_table(args, cli_trajectory_options));
    for (const cli_option *option = cli_trajectory_options; option->name; option++)
        if (option->type == CLI_NUMBER && cli_number(args, option->name, 1) <= 0)
            return cli_usage_error(args, "--%s must be above 0", option->name);
    double sides[2];
    if (cli_parse_numbers(cli_text(args, "footprint", "1,1"), sides, 2) != 2 || sides[0] <= 0 ||
        sides[1] <= 0)
        return cli_usage_error(args, "--footprint takes LENGTH,WIDTH, both above 0");
    if (cli_number(args, "turn-radius", 0) < 0)
        return cli_usage_error(args, "--turn-radius cannot be negative");
    if (curve_goes_to_stdout(args) && cli_given(args, "json"))
        return cli_usage_error(args, "--json and the trajectory cannot share standard output");
    return CLI_DONE;
}

int cli_read_journey_options(const cli_args *args, const psc_map *map,
                             cli_journey_options *options) {
    psc_journey_options *journey = &options->journey;
    psc_trajectory_options *limits = &options->limits;
    psc_journey_defaults(journey, sizeof *journey);
    psc_trajectory_defaults(limits, sizeof *limits);
    double sides[2] = {0};
    cli_parse_numbers(cli_text(args, "footprint", NULL), sides, 2);
    journey->length = sides[0];
    journey->width = sides[1];
    journey->turn_radius = cli_number(args, "turn-radius", 0);
    journey->start_heading = cli_number(args, "start-heading", NAN);
    journey->goal_heading = cli_number(args, "goal-heading", NAN);
    journey->no_reverse = cli_given(args, "no-reverse");
    journey->trajectory = cli_given(args, "trajectory") ? limits : NULL;
    limits->max_speed = cli_number(args, "max-speed", limits->max_speed);
    limits->max_accel = cli_number(args, "max-accel", limits->max_accel);
    CLI_TRY(cli_read_point(args, "start-velocity", map, limits->start_velocity));
    return cli_read_point(args, "start-accel", map, limits->start_accel);
}

static void print_json_stops(const cli_args *args, const psc_journey *journey) {
    char start[PSC_NUMBER_BYTES], goal[PSC_NUMBER_BYTES];
    printf(", \"start_shift\": %s, \"goal_shift\": %s, \"start_meets_surface\": %s, \"stops\": [",
           psc_format_number(journey->start_shift, start),
           psc_format_number(journey->shifts[journey->stop_count - 1], goal),
           journey->start_meets_surface ? "true" : "false");
    for (size_t i = 0; i < journey->stop_count; i++) {
        const char *name = cli_text_at(args, "visit", i);
        printf("%s{\"%s\": ", i ? ", " : "", name ? "name" : "shift");
        if (name)
            psc_write_json_string(stdout, name);
        else
            psc_write_number(stdout, journey->shifts[i]);
        printf(", \"waypoint\": %zu}", journey->stops[i]);
    }
    putchar(']');
}

static void print_stops(const cli_args *args, const psc_map *map, const psc_journey *journey) {
    for (size_t i = 0; i < journey->stop_count; i++) {
        const char *name = cli_text_at(args, "visit", i);
        if (!name && journey->stop_count == 1)
            return;
        printf("stop %zu: %s%sat", i + 1, name ? name : "", name ? ", " : "");
        for (int k = 0; k < psc_map_place_dim(map); k++)
            printf("%c%.3f", k ? ',' : ' ', journey->route.waypoints[3 * journey->stops[i] + k]);
        putchar('\n');
    }
}

static void print_journey(const cli_args *args, const psc_map *map, const psc_journey *journey) {
    const psc_trajectory *trajectory = journey->trajectory;
    if (!cli_given(args, "json")) {
        cli_print_route(args, map, journey);
        print_stops(args, map, journey);
        if (trajectory)
            printf("wrote %s: %.2f s\n", cli_text(args, "trajectory", NULL), trajectory->duration);
        return;
    }
    putchar('{');
    cli_print_route(args, map, journey);
    print_json_stops(args, journey);
    if (trajectory)
        print_json_pieces(trajectory, psc_map_place_dim(map));
    puts("}");
}

static void warn_of_shifts(const psc_journey *journey) {
    if (journey->start_shift > 0)
        cli_warn("the start was moved %.3g m, into the cells%s", journey->start_shift,
                 journey->start_meets_surface ? ", and through a surface that was seen" : "");
    for (size_t i = 0; i < journey->stop_count; i++) {
        char name[32] = "the goal";
        if (journey->stop_count > 1)
            snprintf(name, sizeof name, "goal %zu", i + 1);
        if (journey->shifts[i] > 0)
            cli_warn("%s was moved %.3g m, into the cells", name, journey->shifts[i]);
    }
}

int cli_answer_journey(const cli_args *args, const psc_map *map, psc_journey *journey,
                       psc_status status, const psc_error *error) {
    if (!journey) {
        int exit_status = cli_fail(status, error);
        bool movable = cli_given(args, "to") || strstr(error->message, "the start ");
        if (status == PSC_OUTSIDE_MAP && strstr(error->message, "nearest valid point") && movable &&
            !cli_given(args, "project") && !cli_given(args, "max-shift"))
            fputs("Give --project to use the nearest valid point.\n", stderr);
        return exit_status;
    }
    warn_of_shifts(journey);
    int exit_status = journey->trajectory ? save_trajectory(args, journey->trajectory) : CLI_DONE;
    if (exit_status == CLI_DONE && !curve_goes_to_stdout(args))
        print_journey(args, map, journey);
    psc_journey_destroy(journey);
    return exit_status;
}
