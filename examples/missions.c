/* Labels a map, plans a mission, solves the decision process and exports it.
 * Usage: missions examples/depot.json depot.prism */
#include <polyscout/export.h>
#include <polyscout/labels.h>
#include <polyscout/map_file.h>
#include <polyscout/mission.h>

#include <inttypes.h>
#include <stdlib.h>

static psc_error error;
static const double start[3] = {1, 5};
static const char *const avoid[] = {"stairs"};

static void check(psc_status status) {
    if (status == PSC_OK)
        return;
    fprintf(stderr, "%s\n", error.message[0] ? error.message : psc_status_text(status));
    exit(1);
}

static void name_places(psc_map *map) {
    const psc_label labels[] = {{"dock", {{1, 5}, {1, 5}}, 1},
                                {"store", {{22, 4}, {24, 6}}, 1},
                                {"stairs", {{9, 8}, {11, 10}}, 1},
                                {"gravel", {{9, 0}, {11, 2}}, 3}};
    for (size_t i = 0; i < sizeof labels / sizeof *labels; i++)
        check(psc_map_add_label(map, &labels[i], &error));
}

static void fetch_and_return(const psc_map *map) {
    const char *const visit[] = {"store", "dock"};
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.avoid = avoid;
    options.avoid_count = 1;
    psc_mission *mission;
    check(psc_plan_mission(map, start, visit, 2, &options, &mission, &error));
    for (size_t i = 0; i < 2; i++) {
        const double *stop = mission->route.waypoints + 3 * mission->stops[i];
        printf("%s at %.1f,%.1f\n", visit[i], stop[0], stop[1]);
    }
    printf("%.1f m in all\n", mission->route.length);
    psc_mission_destroy(mission);
}

static void decide(psc_map *map) {
    /* Of 20 tries from cell 0 onto the ramp, cell 4, one lost the robot. */
    const psc_outcome tries[] = {{0, 4, 4, 19, true}, {0, 4, PSC_NO_CELL, 1, true}};
    check(psc_map_add_counts(map, tries, 2, &error));

    size_t count = psc_map_cell_count(map);
    bool *avoided = calloc(count, sizeof *avoided), *goals = calloc(count, sizeof *goals);
    psc_decision *policy = calloc(count, sizeof *policy);
    check(avoided && goals && policy ? PSC_OK : PSC_OUT_OF_MEMORY);
    check(psc_map_mark_touching(map, avoid[0], avoided, &error));
    check(psc_map_goal_cells(map, "store", avoid, 1, goals, &error));
    psc_mdp *mdp;
    check(psc_mdp_create(map, avoided, &mdp));
    check(psc_mdp_solve(mdp, goals, NULL, policy));
    for (size_t i = 0; i < count; i++)
        if (policy[i].move)
            printf("in cell %" PRId64 " head for %" PRId64 ": chance %g, cost %.1f\n",
                   psc_map_cell_at(map, i)->id, psc_map_cell_at(map, policy[i].move->toward)->id,
                   policy[i].chance, policy[i].cost);
    psc_mdp_destroy(mdp);
    free(policy);
    free(goals);
    free(avoided);
}

int main(int count, char **words) {
    if (count != 3) {
        fputs("usage: missions examples/depot.json OUT.prism\n", stderr);
        return 2;
    }
    psc_map *map;
    check(psc_map_load(words[1], &map, &error));
    name_places(map);
    fetch_and_return(map);
    decide(map);
    psc_export_options options;
    psc_export_defaults(&options, sizeof options);
    options.start = start;
    options.avoid = avoid;
    options.avoid_count = 1;
    check(psc_export(map, "prism", words[2], &options, &error));
    psc_map_destroy(map);
    return 0;
}
