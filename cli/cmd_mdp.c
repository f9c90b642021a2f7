/* polyscout mdp: the policy that reaches a place most surely. */
#include "places.h"
#include "polyscout/mdp.h"
#include "polyscout/mission.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static const cli_option options[] = {
    {"goal", CLI_TEXT, "LABEL", "the place to reach"},
    {"avoid", CLI_TEXT, "LABEL", "entering a cell that touches it fails; may be repeated"},
    {"from", CLI_NUMBERS, "X,Y[,Z]", "report the values at this start"},
    {"output", CLI_TEXT, "POLICY.csv", "write the policy here, rather than print it"},
    {"max-sweeps", CLI_INTEGER, "N", "of value iteration (default 1000000)"},
    {"json", CLI_FLAG, NULL, "print the policy as JSON"},
    {0}};

typedef struct problem {
    const psc_map *map;
    const char *goal, **avoid;
    size_t avoid_count;
    bool *goals, *avoided;
    psc_mdp *mdp;
    psc_decision *policy;
    const psc_cell *start; /* or NULL */
} problem;

/* One line of the policy. */
typedef struct step {
    const psc_decision *decision;
    psc_cell_id cell, toward;
    const char *action;
    bool has_point;
    double point[3];
} step;

static step step_at(const problem *task, size_t index) {
    step made = {.decision = &task->policy[index],
                 .cell = psc_map_cell_at(task->map, index)->id,
                 .toward = PSC_NO_CELL,
                 .action = task->avoided[index] ? "avoided" : "none"};
    if (task->goals[index]) {
        made.action = "arrive";
        made.has_point =
            psc_map_visit_point(task->map, task->goal, made.cell, made.point, NULL) == PSC_OK;
    } else if (made.decision->move) {
        made.action = "move";
        made.toward = psc_map_cell_at(task->map, made.decision->move->toward)->id;
        made.has_point = true;
        vec_copy(made.point, psc_map_edge(task->map, made.cell, made.toward)->portal);
        made.point[2] +=
            psc_polytope_floor_at(psc_map_cell_at(task->map, index)->shape, made.point);
    }
    return made;
}

static void write_field(FILE *stream, bool present, double value) {
    fputc(',', stream);
    if (present)
        psc_write_number(stream, value);
}

static psc_status write_table(const problem *task, const char *path, psc_error *error) {
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    FILE *stream = psc_output_stream(output);
    int dim = psc_map_place_dim(task->map);
    fprintf(stream, "cell,action,toward,x,y,%schance,cost,run_cost\n", dim == 3 ? "z," : "");
    for (size_t i = 0; i < psc_map_cell_count(task->map); i++) {
        step line = step_at(task, i);
        fprintf(stream, "%" PRId64 ",%s,", line.cell, line.action);
        if (line.toward != PSC_NO_CELL)
            fprintf(stream, "%" PRId64, line.toward);
        for (int k = 0; k < dim; k++)
            write_field(stream, line.has_point, line.point[k]);
        write_field(stream, true, line.decision->chance);
        write_field(stream, isfinite(line.decision->cost), line.decision->cost);
        write_field(stream, true, line.decision->run_cost);
        fputc('\n', stream);
    }
    return psc_output_commit(output, error);
}

static void print_step(const problem *task, size_t index) {
    step line = step_at(task, index);
    printf("{\"cell\": %" PRId64 ", \"action\": \"%s\"", line.cell, line.action);
    if (line.toward != PSC_NO_CELL)
        printf(", \"toward\": %" PRId64, line.toward);
    if (line.has_point) {
        fputs(", \"point\": ", stdout);
        psc_write_json_numbers(stdout, line.point, (size_t)psc_map_place_dim(task->map));
    }
    char chance[PSC_NUMBER_BYTES], cost[PSC_NUMBER_BYTES], run_cost[PSC_NUMBER_BYTES];
    printf(", \"chance\": %s, \"cost\": %s, \"run_cost\": %s}",
           psc_format_number(line.decision->chance, chance),
           psc_format_number(line.decision->cost, cost),
           psc_format_number(line.decision->run_cost, run_cost));
}

static void print_json(const problem *task) {
    fputc('{', stdout);
    if (task->start) {
        fputs("\"start\": ", stdout);
        print_step(task, task->start->index);
        fputs(",\n ", stdout);
    }
    fputs("\"policy\": [", stdout);
    for (size_t i = 0; i < psc_map_cell_count(task->map); i++) {
        fputs(i ? ",\n  " : "\n  ", stdout);
        print_step(task, i);
    }
    puts("]}");
}

static void print_start(const problem *task) {
    const psc_decision *decision = &task->policy[task->start->index];
    printf("From cell %" PRId64 ", the chance of reaching '%s' is %.6g, and a run costs %.6g on "
           "average.\n",
           task->start->id, task->goal, decision->chance, decision->run_cost);
}

static psc_status solve(const cli_args *args, problem *task, psc_error *error) {
    const psc_map *map = task->map;
    PSC_TRY(
        psc_map_goal_cells(map, task->goal, task->avoid, task->avoid_count, task->goals, error));
    for (size_t i = 0; i < task->avoid_count; i++)
        PSC_TRY(psc_map_mark_touching(map, task->avoid[i], task->avoided, error));
    psc_mdp *mdp;
    PSC_TRY(psc_mdp_create(map, task->avoided, &mdp));
    task->mdp = mdp;
    psc_mdp_options settings;
    psc_mdp_defaults(&settings, sizeof settings);
    settings.max_sweeps = cli_integer(args, "max-sweeps", settings.max_sweeps);
    psc_status status = psc_mdp_solve(task->mdp, task->goals, &settings, task->policy);
    if (status == PSC_NOT_CONVERGED)
        psc_describe(error, "the values have not settled within --max-sweeps %zu",
                     settings.max_sweeps);
    return status;
}

static double exclude_avoided(void *context, const psc_cell *cell) {
    return ((const problem *)context)->avoided[cell->index] ? INFINITY : 1;
}

static psc_status check_start(problem *task, const double start[3], psc_error *error) {
    psc_cell_id id;
    PSC_TRY(psc_map_start_cell(task->map, start, task->avoid, task->avoid_count, &id, error));
    task->start = psc_map_cell(task->map, id);
    if (task->policy[task->start->index].chance > 0)
        return PSC_OK;
    /* The planner knows why, unless the outcomes are to blame. */
    const psc_plan_options settings = {
        .size = sizeof settings, .cell_weight = exclude_avoided, .context = task, .no_track = true};
    psc_mission *mission;
    PSC_TRY(psc_plan_mission(task->map, start, &task->goal, 1, &settings, &mission, error));
    psc_mission_destroy(mission);
    return PSC_FAIL(error, PSC_NO_PATH,
                    "no policy reaches '%s': each way has a move that, by the stored outcomes, "
                    "never succeeds",
                    task->goal);
}

static psc_status answer(const cli_args *args, problem *task, const double *start,
                         psc_error *error) {
    if (!task->avoid || !task->goals || !task->avoided || !task->policy)
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(solve(args, task, error));
    if (start)
        PSC_TRY(check_start(task, start, error));
    bool json = cli_given(args, "json");
    const char *path = cli_text(args, "output", json || start ? NULL : "-");
    if (path)
        PSC_TRY(write_table(task, path, error));
    if (json)
        print_json(task);
    else if (start)
        print_start(task);
    return PSC_OK;
}

static int act(const cli_args *args, psc_map *map) {
    double start[3];
    bool started = cli_given(args, "from");
    if (started && cli_read_point(args, "from", map, start) != CLI_DONE)
        return CLI_USAGE;
    size_t cells = psc_map_cell_count(map) + 1;
    problem task = {.map = map,
                    .goal = cli_text(args, "goal", NULL),
                    .avoid = cli_texts(args, "avoid"),
                    .avoid_count = cli_given(args, "avoid"),
                    .goals = calloc(cells, sizeof(bool)),
                    .avoided = calloc(cells, sizeof(bool)),
                    .policy = calloc(cells, sizeof(psc_decision))};
    psc_error error = {0};
    psc_status status = answer(args, &task, started ? start : NULL, &error);
    psc_mdp_destroy(task.mdp);
    free(task.avoid);
    free(task.goals);
    free(task.avoided);
    free(task.policy);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static int run(const cli_args *args) {
    if (cli_given(args, "goal") != 1)
        return cli_usage_error(args, "name one place to reach, with --goal LABEL");
    return cli_with_map(args, act);
}

const cli_command cli_cmd_mdp = {
    .name = "mdp",
    .summary = "Find the policy that reaches a place most surely, then most cheaply",
    .usage = "MAP.json --goal LABEL [--avoid LABEL]... [--from POINT] [-o POLICY.csv]",
    .example = "polyscout mdp map.json --goal dock --avoid stairs --from 1,2 -o policy.csv",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options},
    .run = run};
