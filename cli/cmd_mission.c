/* polyscout mission: visits places in order while avoiding others. */
#include "places.h"
#include "polyscout/mission.h"
#include "polyscout/output.h"

#include <stdlib.h>

static const cli_option options[] = {
    {"from", CLI_NUMBERS, "X,Y[,Z]", "the start"},
    {"visit", CLI_TEXT, "LABEL", "the next place to visit; may be repeated"},
    {"json", CLI_FLAG, NULL, "print one JSON object"},
    {0}};

static void print_mission(const cli_args *args, const psc_map *map, const psc_mission *mission) {
    bool json = cli_given(args, "json");
    fputs(json ? "{" : "", stdout);
    cli_print_route(args, map, &mission->route);
    for (size_t i = 0; i < mission->stop_count; i++) {
        const char *name = cli_text_at(args, "visit", i);
        const double *point = mission->route.waypoints + 3 * mission->stops[i];
        if (json) {
            fputs(i ? ", {\"name\": " : ", \"stops\": [{\"name\": ", stdout);
            psc_write_json_string(stdout, name);
            printf(", \"waypoint\": %zu}", mission->stops[i]);
            continue;
        }
        printf("stop %zu: %s, at", i + 1, name);
        for (int k = 0; k < cli_place_dim(map); k++)
            printf("%c%.3f", k ? ',' : ' ', point[k]);
        putchar('\n');
    }
    fputs(json ? "]}\n" : "", stdout);
}

static int act(const cli_args *args, const psc_map *map, const psc_plan_options *settings) {
    double start[3];
    CLI_TRY(cli_read_point(args, "from", map, start));
    const char **visit = cli_texts(args, "visit");
    psc_error error = {0};
    psc_mission *mission = NULL;
    psc_status status = visit ? psc_plan_mission(map, start, visit, cli_given(args, "visit"),
                                                 settings, &mission, &error)
                              : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        print_mission(args, map, mission);
    psc_mission_destroy(mission);
    free(visit);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int run(const cli_args *args) {
    if (!cli_given(args, "from") || !cli_given(args, "visit"))
        return cli_usage_error(args, "give the start with --from and each place with --visit");
    return cli_plan_on_map(args, act);
}

const cli_command cli_cmd_mission = {
    .name = "mission",
    .summary = "Find a route that visits named places in order and avoids others",
    .usage = "MAP.json --from X,Y[,Z] --visit LABEL... [--avoid LABEL]... [options]",
    .example = "polyscout mission map.json --from 1,1 --visit store --visit dock --avoid ramp",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_route_options},
    .run = run};
