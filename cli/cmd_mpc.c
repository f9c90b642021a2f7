#include "mpc_model.h"
#include "polyscout/output.h"
#include "route_flags.h"

#include <inttypes.h>

static const cli_option problem_options[] = {
    {"from", CLI_NUMBERS, "STATE", "the state now; a position alone means at rest"},
    {"to", CLI_NUMBERS, "STATE", "the reference state; or once for each step"},
    {"level", CLI_NUMBER, "Z",
     "on the ground: start on the floor beneath this height (the lowest)"},
    {"model", CLI_TEXT, "MODEL.json", "a linear model and its cost (default: a point mass)"},
    {"horizon", CLI_INTEGER, "N", "steps to predict (default 16)"},
    {"time-limit", CLI_NUMBER, "S", "then give the best solution so far (default 1)"},
    {"node-limit", CLI_INTEGER, "N", "likewise, but repeatable (default none)"},
    {"gap", CLI_NUMBER, "SHARE", "a cost this near the bound is optimal (default 1e-6)"},
    {"inset", CLI_NUMBER, "M", "keep this far inside the cells (default 0)"},
    {"clearance", CLI_NUMBER, "M", "keep this much further from every obstacle (default 0)"},
    {"min-clearance", CLI_NUMBER, "M",
     "use no edge whose portal lies less deep in the overlap of its cells (default 0)"},
    {"avoid", CLI_TEXT, "LABEL", "keep the robot's body out of this place; may be repeated"},
    {"json", CLI_FLAG, NULL, "print one JSON object"},
    {0}};

static const cli_option point_mass_options[] = {
    {"step", CLI_NUMBER, "S", "the point mass's time step (default 0.25)"},
    {"max-speed", CLI_NUMBER, "M/S", "its greatest speed along each axis (default 1)"},
    {"max-accel", CLI_NUMBER, "M/S2", "its greatest acceleration along each axis (default 1)"},
    {0}};

static void print_json(const psc_mpc_problem *problem, const psc_mpc_solution *solution,
                       size_t dim) {
    char cost[PSC_NUMBER_BYTES], bound[PSC_NUMBER_BYTES];
    size_t n = problem->state_count, m = problem->input_count, steps = solution->horizon;
    printf("{\"status\": \"%s\", \"cost\": %s, \"bound\": %s, \"nodes\": %zu, \"cells\": ",
           solution->optimal ? "optimal" : "feasible", psc_format_number(solution->cost, cost),
           psc_format_number(solution->bound, bound), solution->node_count);
    cli_print_json_ids(solution->cells, steps);
    printf(", \"inputs\": ");
    cli_print_json_rows(solution->inputs, steps, m, m);
    printf(", \"states\": ");
    cli_print_json_rows(solution->states, steps + 1, n, n);
    printf(", \"positions\": ");
    cli_print_json_rows(solution->positions, steps + 1, dim, 3);
    puts("}");
}

static void print_table(const psc_mpc_problem *problem, const psc_mpc_solution *solution,
                        size_t dim) {
    printf("%s: cost %.6g, bound %.6g, %zu nodes\nstep   cell  %-*s  input\n",
           solution->optimal ? "optimal" : "feasible, not proved optimal", solution->cost,
           solution->bound, solution->node_count, 10 * (int)dim, "    position after");
    for (size_t k = 0; k < solution->horizon; k++) {
        printf("%4zu %6" PRId64, k, solution->cells[k]);
        for (size_t i = 0; i < dim; i++)
            printf(" %9.3f", solution->positions[3 * (k + 1) + i]);
        for (size_t i = 0; i < problem->input_count; i++)
            printf(" %9.3f", solution->inputs[k * problem->input_count + i]);
        putchar('\n');
    }
}

static int read_state(const cli_args *args, const char *name, const char *text,
                      const psc_mpc_problem *problem, size_t dim, double *state) {
    size_t count = cli_parse_numbers(text, state, problem->state_count);
    if (count == problem->state_count || (count == dim && !problem->position))
        return CLI_DONE;
    return cli_usage_error(args, "--%s takes the model's %zu states%s, not '%s'", name,
                           problem->state_count, problem->position ? "" : " or a position", text);
}

static int read_problem(const cli_args *args, int dim, cli_mpc_model *model) {
    psc_mpc_problem *problem = &model->problem;
    psc_error error = {0};
    psc_status status = cli_given(args, "model")
                            ? cli_mpc_read(model, dim, cli_text(args, "model", NULL), &error)
                            : cli_mpc_point_mass(model, dim, cli_number(args, "step", 0.25),
                                                 cli_number(args, "max-speed", 1),
                                                 cli_number(args, "max-accel", 1));
    if (status != PSC_OK)
        return cli_fail(status, &error);
    problem->horizon = cli_integer(args, "horizon", problem->horizon);
    problem->time_limit = cli_number(args, "time-limit", problem->time_limit);
    problem->node_limit = cli_integer(args, "node-limit", 0);
    problem->level = cli_number(args, "level", problem->level);
    problem->gap = cli_number(args, "gap", problem->gap);
    problem->reference_count = cli_given(args, "to");
    size_t n = problem->state_count;
    double *states = cli_mpc_allocate(model, (problem->reference_count + 1) * n);
    if (!states)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    problem->start = states;
    problem->reference = states + n;
    int exit_status =
        read_state(args, "from", cli_text(args, "from", NULL), problem, (size_t)dim, states);
    for (size_t i = 0; i < problem->reference_count && exit_status == CLI_DONE; i++)
        exit_status = read_state(args, "to", cli_text_at(args, "to", i), problem, (size_t)dim,
                                 states + (i + 1) * n);
    return exit_status;
}

static int solve(const cli_args *args, const psc_map *map, const psc_plan_options *options) {
    if (cli_given(args, "level") && !psc_map_body(map)->ground)
        return cli_usage_error(args, "--level is for a map made with --ground");
    cli_mpc_model model = {0};
    psc_mpc_defaults(&model.problem, sizeof model.problem);
    int exit_status = read_problem(args, psc_map_dim(map), &model);
    if (exit_status == CLI_DONE) {
        psc_mpc_solution *solution;
        psc_error error = {0};
        psc_status status = psc_mpc_solve(map, &model.problem, options, &solution, &error);
        if (status == PSC_OK)
            (cli_given(args, "json") ? print_json : print_table)(&model.problem, solution,
                                                                 (size_t)psc_map_place_dim(map));
        else
            exit_status = cli_fail(status, &error);
        psc_mpc_solution_destroy(solution);
    }
    cli_mpc_release(&model);
    return exit_status;
}

static int run(const cli_args *args) {
    if (!cli_given(args, "from") || !cli_given(args, "to"))
        return cli_usage_error(args, "give the state with --from and the reference with --to");
    for (const cli_option *option = point_mass_options; option->name; option++) {
        if (cli_given(args, option->name) && cli_given(args, "model"))
            return cli_usage_error(args, "--%s is the point mass's; a model holds its own",
                                   option->name);
        if (cli_number(args, option->name, 1) <= 0)
            return cli_usage_error(args, "--%s must be above 0", option->name);
    }
    return cli_plan_on_map(args, solve);
}

const cli_command cli_cmd_mpc = {
    .name = "mpc",
    .summary = "Find the best inputs that keep a linear model inside the cells",
    .usage = "MAP.json --from STATE --to STATE [--model MODEL.json] [options]",
    .example = "polyscout mpc map.json --from 0,0,1 --to 3,2,1 --horizon 20 --time-limit 0.1\n"
               "polyscout mpc map.json --model cart.json --from 0,0,0.5,0 --to 3,2,0,0 --json",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {problem_options, point_mass_options},
    .run = run};
