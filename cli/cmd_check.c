#include "audit.h"
#include "input_flags.h"
#include "polyscout/map_file.h"
#include "polyscout/output.h"

#include <inttypes.h>

/* A flag, or else the note in which the map records how it was made. */
static size_t setting(const cli_args *args, const psc_map *map, const char *name, double *values,
                      size_t capacity) {
    return cli_parse_numbers(cli_text(args, name, psc_map_note(map, name)), values, capacity);
}

static int configure(const cli_args *args, cli_audit *audit) {
    audit->range = 10;
    audit->tolerance = cli_number(args, "tolerance", 0.05);
    setting(args, audit->map, "range", &audit->range, 1);
    setting(args, audit->map, "min-range", &audit->min_range, 1);
    size_t count = setting(args, audit->map, "band", audit->band, 2);
    if (count && (count != 2 || audit->band[0] >= audit->band[1]))
        return cli_usage_error(args, "--band takes LO,HI, with LO below HI");
    if (audit->tolerance < 0 || audit->min_range < 0 || audit->range <= audit->min_range)
        return cli_usage_error(
            args, "no length may be negative, and --range must be more than --min-range");
    return CLI_DONE;
}

static int feed(psc_recording *recording, cli_audit *audit) {
    for (;;) {
        const psc_scan *scan;
        CLI_TRY(cli_next_scan(recording, &scan));
        if (!scan)
            return CLI_DONE;
        cli_audit_scan(audit, scan);
        cli_scan_progress(recording, audit->scans, "checking");
    }
}

static void print_cells_json(const cli_audit *audit) {
    const char *separator = "";
    for (size_t i = 0; i < psc_map_cell_count(audit->map); i++) {
        const cli_audit_cell *cell = &audit->cells[i];
        if (!cell->intruding && !cell->unseen)
            continue;
        printf("%s{\"id\": %" PRId64 ", \"unseen_share\": %g, \"intruding\": %zu", separator,
               psc_map_cell_at(audit->map, i)->id, (double)cell->unseen / AUDIT_SAMPLES_A_CELL,
               cell->intruding);
        if (cell->intruding) {
            printf(", \"depth\": %.4f, \"point\": ", cell->depth);
            psc_write_json_numbers(stdout, cell->point, (size_t)psc_map_dim(audit->map));
        }
        putchar('}');
        separator = ", ";
    }
}

static void print_worst_cells(const cli_audit *audit) {
    size_t struck = 0, blind = 0;
    const cli_audit_cell *cells = audit->cells;
    for (size_t i = 0; i < psc_map_cell_count(audit->map); i++) {
        struck = cells[i].intruding > cells[struck].intruding ? i : struck;
        blind = cells[i].unseen > cells[blind].unseen ? i : blind;
    }
    const cli_audit_cell *cell = &cells[struck];
    if (cell->intruding)
        printf("most intruded: cell %" PRId64 ", by %zu returns, up to %.2f m at %.2f,%.2f,%.2f\n",
               psc_map_cell_at(audit->map, struck)->id, cell->intruding, cell->depth,
               cell->point[0], cell->point[1], cell->point[2]);
    if (cells[blind].unseen)
        printf("least seen:    cell %" PRId64 ", %.0f %% unseen\n",
               psc_map_cell_at(audit->map, blind)->id,
               100.0 * (double)cells[blind].unseen / AUDIT_SAMPLES_A_CELL);
}

static int report(const cli_args *args, const cli_audit *audit) {
    double intruding = audit->returns ? (double)audit->intruding / (double)audit->returns : 0;
    double unseen = cli_audit_unseen(audit);
    /* A planar scan has few returns, so passers-by make a larger share of them. */
    double most_intruding =
        cli_number(args, "max-intruding", psc_map_dim(audit->map) == 2 ? 1.3 : 0.1);
    double most_unseen = cli_number(args, "max-unseen", 1);
    bool any = psc_map_cell_count(audit->map) > 0;
    bool passed = any && 100 * intruding <= most_intruding && 100 * unseen <= most_unseen;
    cli_progress(NULL);
    if (cli_given(args, "json")) {
        printf("{\"passed\": %s, \"scans\": %zu, \"poses_inside\": %zu, \"returns\": %zu, "
               "\"intruding\": %zu, "
               "\"intruding_share\": %g, \"unseen_share\": %g, \"cells\": [",
               passed ? "true" : "false", audit->scans, audit->poses_inside, audit->returns,
               audit->intruding, intruding, unseen);
        print_cells_json(audit);
        puts("]}");
    } else {
        printf("intruding:     %.3f %% of %zu returns (at most %g %%)\n", 100 * intruding,
               audit->returns, most_intruding);
        printf("unseen:        %.2f %% of the cells (at most %g %%)\n", 100 * unseen, most_unseen);
        printf("poses inside:  %zu of %zu\n", audit->poses_inside, audit->scans);
        print_worst_cells(audit);
        puts(passed ? "passed" : any ? "FAILED" : "FAILED: the map has no cells");
    }
    return passed ? CLI_DONE : CLI_NO_ANSWER;
}

static int check(const cli_args *args, cli_audit *audit, psc_recording **recording) {
    CLI_TRY(configure(args, audit));
    if (cli_audit_start(audit) != PSC_OK)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    CLI_TRY(cli_open_recording(args, 1, recording));
    CLI_TRY(feed(*recording, audit));
    return report(args, audit);
}

static int run(const cli_args *args) {
    psc_error error = {""};
    psc_map *map;
    psc_status status = psc_map_load(cli_input(args, 0), &map, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    cli_audit audit = {.map = map};
    psc_recording *recording = NULL;
    int result = check(args, &audit, &recording);
    psc_recording_close(recording);
    cli_audit_free(&audit);
    psc_map_destroy(map);
    return result;
}

static const cli_option options[] = {
    {"tolerance", CLI_NUMBER, "M", "a return may come this far within the radius (0.05)"},
    {"max-intruding", CLI_NUMBER, "PERCENT",
     "of the returns that may come further (0.1; 1.3 in 2D)"},
    {"max-unseen", CLI_NUMBER, "PERCENT", "of the cells that no beam need have passed (1)"},
    {"range", CLI_NUMBER, "M", "use nothing further from the sensor (as the map was made, or 10)"},
    {"min-range", CLI_NUMBER, "M", "nearer returns are the robot itself (as the map was made)"},
    {"band", CLI_NUMBERS, "LO,HI", "the heights that count in a 2D map (as the map was made)"},
    {"settings", CLI_TEXT, "FILE", "YAML whose keys are these options; flags override it"},
    {"json", CLI_FLAG, NULL, "print one JSON object, with each cell at fault"},
    {0}};

const cli_command cli_cmd_check = {
    .name = "check",
    .summary = "Audit a map against scans: returns too near its cells, and space never seen",
    .usage = "MAP.json INPUT... [OPTIONS]",
    .example = "polyscout check map.json scans/ --poses poses.txt",
    .min_inputs = 2,
    .max_inputs = SIZE_MAX,
    .options = {options, cli_input_options},
    .run = run};
