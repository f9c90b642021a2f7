/* polyscout outcomes: stores how moves end, for the decision process. */
#include "places.h"
#include "polyscout/map_file.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"

#include <inttypes.h>
#include <string.h>

static const cli_option options[] = {
    {"add", CLI_FLAG, NULL, "add counts to the stored ones, rather than replace those of a move"},
    {"clear", CLI_FLAG, NULL, "first forget all stored outcomes"},
    {"output", CLI_TEXT, "OUT.json", "where the map goes (default: back to MAP.json)"},
    {0}};

static int list(const psc_map *map) {
    psc_mdp *mdp;
    psc_status status = psc_mdp_create(map, NULL, &mdp);
    if (status != PSC_OK)
        return cli_fail(status, NULL);
    puts("from,toward,result,probability");
    for (const psc_move *move = mdp->moves; move < mdp->moves + mdp->move_start[mdp->state_count];
         move++) {
        for (size_t i = 0; i < move->branch_count; i++) {
            const psc_cell *result = psc_map_cell_at(map, move->branches[i].state);
            printf("%" PRId64 ",%" PRId64 ",", psc_map_cell_at(map, move->from)->id,
                   psc_map_cell_at(map, move->toward)->id);
            if (result)
                printf("%" PRId64, result->id);
            char text[PSC_NUMBER_BYTES];
            printf("%s,%s\n", result ? "" : "lost",
                   psc_format_number(move->branches[i].probability, text));
        }
    }
    psc_mdp_destroy(mdp);
    return CLI_DONE;
}

static psc_status store(const cli_args *args, psc_map *map, psc_error *error) {
    psc_outcome *outcomes;
    size_t count;
    PSC_TRY(psc_outcomes_read(cli_input(args, 1), &outcomes, &count, error));
    psc_status status = (cli_given(args, "add") ? psc_map_add_counts : psc_map_set_outcomes)(
        map, outcomes, count, error);
    psc_free(outcomes);
    return status == PSC_OK ? PSC_OK
                            : PSC_FAIL(error, status, "%s: %s", cli_input(args, 1), error->message);
}

static int act(const cli_args *args, psc_map *map) {
    if (cli_given(args, "clear"))
        psc_map_clear_outcomes(map);
    else if (cli_input_count(args) == 1)
        return list(map);
    psc_error error = {0};
    psc_status status = cli_input_count(args) == 2 ? store(args, map, &error) : PSC_OK;
    int result = status == PSC_OK ? cli_save_map(args, map) : cli_fail(status, &error);
    if (result == CLI_DONE && strcmp(cli_text(args, "output", ""), "-") != 0)
        printf("The map holds %zu outcomes.\n", psc_map_outcome_count(map));
    return result;
}

static int run(const cli_args *args) {
    if (cli_input_count(args) == 1 && !cli_given(args, "clear") &&
        (cli_given(args, "add") || cli_given(args, "output")))
        return cli_usage_error(args, "the table of outcomes is missing");
    return cli_with_map(args, act);
}

const cli_command cli_cmd_outcomes = {
    .name = "outcomes",
    .summary = "Store the probabilities or counts of how moves end, or list them",
    .usage = "MAP.json [TABLE.csv]",
    .example = "polyscout outcomes map.json > moves.csv\n"
               "polyscout outcomes map.json moves.csv",
    .min_inputs = 1,
    .max_inputs = 2,
    .options = {options},
    .run = run,
    .updates_in_place = true};
