/* polyscout mission: visits places in order while avoiding others. */
#include "journey_flags.h"
#include "places.h"

#include <stdlib.h>

static const cli_option options[] = {
    {"from", CLI_NUMBERS, "X,Y[,Z]", "the start"},
    {"visit", CLI_TEXT, "LABEL", "the next place to visit; may be repeated"},
    {"json", CLI_FLAG, NULL, "print one JSON object"},
    {0}};

static int act(const cli_args *args, const psc_map *map, const psc_plan_options *settings) {
    double start[3];
    cli_journey_options asked;
    CLI_TRY(cli_read_point(args, "from", map, start));
    CLI_TRY(cli_read_journey_options(args, map, &asked));
    const char **visit = cli_texts(args, "visit");
    psc_error error = {0};
    psc_journey *journey = NULL;
    psc_status status = visit ? psc_plan_visits(map, start, visit, cli_given(args, "visit"),
                                                settings, &asked.journey, &journey, &error)
                              : PSC_OUT_OF_MEMORY;
    free(visit);
    return cli_answer_journey(args, map, journey, status, &error);
}

static int run(const cli_args *args) {
    if (!cli_given(args, "from") || !cli_given(args, "visit"))
        return cli_usage_error(args, "give the start with --from and each place with --visit");
    CLI_TRY(cli_check_journey_flags(args));
    return cli_plan_on_map(args, act);
}

const cli_command cli_cmd_mission = {
    .name = "mission",
    .summary = "Find a route that visits named places in order and avoids others",
    .usage = "MAP.json --from X,Y[,Z] --visit LABEL... [--avoid LABEL]... [options]",
    .example = "polyscout mission map.json --from 1,1 --visit store --visit dock --avoid ramp",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_route_options, cli_footprint_options, cli_trajectory_options},
    .run = run};
