/* polyscout plan: a route from a start through goals. */
#include "journey_flags.h"

#include <stdlib.h>

static const cli_option end_options[] = {
    {"from", CLI_NUMBERS, "X,Y[,Z]", "the start"},
    {"to", CLI_NUMBERS, "X,Y[,Z]", "the goal; may be repeated, to visit several in order"},
    {"json", CLI_FLAG, NULL, "print one JSON object"},
    {0}};

static int plan_to(const cli_args *args, const psc_map *map, const psc_plan_options *options,
                   double *goals) {
    double start[3];
    cli_journey_options asked;
    CLI_TRY(cli_read_point(args, "from", map, start));
    for (size_t i = 0; i < cli_given(args, "to"); i++)
        CLI_TRY(cli_read_point_at(args, "to", i, map, goals + 3 * i));
    CLI_TRY(cli_read_journey_options(args, map, &asked));
    psc_journey *journey;
    psc_error error = {0};
    psc_status status = psc_plan_journey(map, start, goals, cli_given(args, "to"), options,
                                         &asked.journey, &journey, &error);
    return cli_answer_journey(args, map, journey, status, &error);
}

static int plan(const cli_args *args, const psc_map *map, const psc_plan_options *options) {
    double *goals = calloc(3 * cli_given(args, "to"), sizeof *goals);
    int status = goals ? plan_to(args, map, options, goals) : cli_fail(PSC_OUT_OF_MEMORY, NULL);
    free(goals);
    return status;
}

static int run(const cli_args *args) {
    if (!cli_given(args, "from") || !cli_given(args, "to"))
        return cli_usage_error(args, "give the start with --from and the goal with --to");
    CLI_TRY(cli_check_journey_flags(args));
    return cli_plan_on_map(args, plan);
}

const cli_command cli_cmd_plan = {
    .name = "plan",
    .summary = "Find a route, or a smooth trajectory, through the cells of a map",
    .usage = "MAP.json --from X,Y[,Z] --to X,Y[,Z]... [options]",
    .example = "polyscout plan map.json --from 0,0,1 --to 12,-3,1 --json\n"
               "polyscout plan floor.json --from 0,0 --to 9,4 --to 2,7 --footprint 0.7,0.3\n"
               "polyscout plan map.json --from 0,0,1 --to 12,-3,1 --trajectory path.csv "
               "--max-speed 2 --max-accel 1",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {end_options, cli_route_options, cli_footprint_options, cli_trajectory_options},
    .run = run};
