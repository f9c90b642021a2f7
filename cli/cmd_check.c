#include "input_flags.h"
#include "mapper_flags.h"
#include "polyscout/audit.h"
#include "polyscout/map_file.h"
#include "polyscout/output.h"
#include "polyscout/pieces.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/pose.h"
#include "route_flags.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct checking {
    const cli_args *args;
    psc_map *map;
    psc_audit_options options;
    psc_audit *audit;
    psc_recording *recording;
    psc_mapper *mapper; /* whose corrections the scans follow, or NULL */
    PSC_ARRAY(psc_timed_pose) sweep;
} checking;

static int start(checking *c) {
    const cli_args *args = c->args;
    psc_audit_options *options = &c->options;
    psc_audit_defaults(options, sizeof *options, c->map);
    options->tolerance = cli_number(args, "tolerance", options->tolerance);
    options->range = cli_number(args, "range", options->range);
    options->min_range = cli_number(args, "min-range", options->min_range);
    options->max_intruding = cli_number(args, "max-intruding", 100 * options->max_intruding) / 100;
    options->max_unseen = cli_number(args, "max-unseen", 100 * options->max_unseen) / 100;
    options->on_robot |= cli_given(args, "on-robot") > 0;
    if (cli_given(args, "band")) {
        double band[2];
        if (cli_parse_numbers(cli_text(args, "band", NULL), band, 2) != 2 || band[0] >= band[1])
            return cli_usage_error(args, "--band takes LO,HI, with LO below HI");
        options->band_min = band[0];
        options->band_max = band[1];
    }
    psc_error error = {""};
    psc_status status = psc_audit_create(c->map, options, &c->audit, &error);
    if (status == PSC_INVALID_ARGUMENT)
        return cli_usage_error(args, "%s; see the flags, and the notes in %s", error.message,
                               cli_input(args, 0));
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static psc_status add_scan(checking *c, const psc_scan *scan, size_t index, psc_error *error) {
    if (!c->mapper)
        return psc_audit_add_scan(c->audit, scan, error);
    if (!PSC_ROOM(c->sweep, scan->sweep_count))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "%s", psc_status_text(PSC_OUT_OF_MEMORY));
    psc_pose move = psc_mapper_scan_move(c->mapper, index);
    psc_scan moved = *scan;
    moved.pose = pose_compose(&move, &scan->pose);
    moved.sweep = c->sweep.items;
    for (size_t i = 0; i < scan->sweep_count; i++)
        c->sweep.items[i] =
            (psc_timed_pose){scan->sweep[i].time, pose_compose(&move, &scan->sweep[i].pose)};
    return psc_audit_add_scan(c->audit, &moved, error);
}

static int feed(checking *c) {
    for (size_t done = 1;; done++) {
        const psc_scan *scan;
        CLI_TRY(cli_next_scan(c->recording, &scan));
        if (!scan)
            return CLI_DONE;
        psc_error error = {""};
        psc_status status = add_scan(c, scan, done - 1, &error);
        if (status != PSC_OK)
            return cli_fail(PSC_FAIL(&error, status, "%s: scan %zu: %s", cli_input(c->args, 1),
                                     done, error.message),
                            &error);
        cli_scan_progress(c->recording, done, "checking");
    }
}

static void print_cells_json(const psc_audit_report *report, int dim) {
    const char *separator = "";
    for (size_t i = 0; i < report->cell_count; i++) {
        const psc_audit_cell *cell = &report->cells[i];
        if (!cell->intruding && cell->unseen_share == 0)
            continue;
        printf("%s{\"id\": %" PRId64 ", \"unseen_share\": %g, \"intruding\": %" PRIu64, separator,
               cell->id, cell->unseen_share, cell->intruding);
        if (cell->intruding) {
            printf(", \"depth\": %.4f, \"point\": ", cell->depth);
            psc_write_json_numbers(stdout, cell->point, (size_t)dim);
        }
        putchar('}');
        separator = ", ";
    }
}

static void print_json(const psc_audit_report *report, int dim) {
    printf("{\"passed\": %s, \"scans\": %" PRIu64 ", \"poses_inside\": %" PRIu64
           ", \"returns\": %" PRIu64 ", \"own_returns\": %" PRIu64 ", \"intruding\": %" PRIu64
           ", \"intruding_share\": %g, \"transient\": %" PRIu64 ", \"lone\": %" PRIu64
           ", \"standing_share\": %g, \"unseen_share\": %g, \"cells\": [",
           report->passed ? "true" : "false", report->scans, report->poses_inside, report->returns,
           report->own_returns, report->intruding, report->intruding_share, report->transient,
           report->lone, report->standing_share, report->unseen_share);
    print_cells_json(report, dim);
    printf("], \"through_floor\": %" PRIu64, report->through_floor);
    fputs(", \"clusters\": [", stdout);
    for (size_t i = 0; i < report->cluster_count; i++) {
        const psc_audit_cluster *cluster = &report->clusters[i];
        printf("%s{\"cell\": %" PRId64 ", \"scans\": %" PRIu64 ", \"depth\": %.4f, \"point\": ",
               i ? ", " : "", cluster->cell, cluster->scans, cluster->depth);
        psc_write_json_numbers(stdout, cluster->point, (size_t)dim);
        putchar('}');
    }
    puts("]}");
}

static void print_worst_cells(const psc_audit_report *report) {
    const psc_audit_cell *struck = report->cells, *blind = report->cells;
    for (const psc_audit_cell *cell = report->cells; cell < report->cells + report->cell_count;
         cell++) {
        struck = cell->intruding > struck->intruding ? cell : struck;
        blind = cell->unseen_share > blind->unseen_share ? cell : blind;
    }
    if (struck->intruding)
        printf("most intruded: cell %" PRId64 ", by %" PRIu64
               " returns, up to %.2f m at %.2f,%.2f,%.2f\n",
               struck->id, struck->intruding, struck->depth, struck->point[0], struck->point[1],
               struck->point[2]);
    if (blind->unseen_share > 0)
        printf("least seen:    cell %" PRId64 ", %.0f %% unseen\n", blind->id,
               100 * blind->unseen_share);
}

static void print_clusters(const psc_audit_report *report) {
    enum { MOST_LISTED = 5 };
    printf("clusters:      %zu of repeated returns (none may be)\n", report->cluster_count);
    for (size_t i = 0; i < report->cluster_count && i < MOST_LISTED; i++) {
        const psc_audit_cluster *cluster = &report->clusters[i];
        printf("               at %.2f,%.2f,%.2f in %" PRIu64
               " scans, %.2f m too near cell %" PRId64 "\n",
               cluster->point[0], cluster->point[1], cluster->point[2], cluster->scans,
               cluster->depth, cluster->cell);
    }
}

static void print_text(const psc_audit_report *report, const psc_audit_options *options) {
    printf("intruding:     %.3f %% of %" PRIu64 " returns\n", 100 * report->intruding_share,
           report->returns);
    if (report->transient || report->lone)
        printf("dust, movers:  %" PRIu64 " whose place was then empty, and %" PRIu64 " lone ones\n",
               report->transient, report->lone);
    printf("standing:      %.3f %% of the returns (at most %g %%)\n", 100 * report->standing_share,
           100 * options->max_intruding);
    print_clusters(report);
    if (report->through_floor)
        printf("through floor: %" PRIu64 " beams, the first under cell %" PRId64
               " at %.2f,%.2f,%.2f\n",
               report->through_floor, report->hole_cell, report->hole[0], report->hole[1],
               report->hole[2]);
    printf("unseen:        %.2f %% of the cells (at most %g %%)\n", 100 * report->unseen_share,
           100 * options->max_unseen);
    printf("poses inside:  %" PRIu64 " of %" PRIu64 "\n", report->poses_inside, report->scans);
    if (report->own_returns)
        printf("own returns:   %" PRIu64 ", left out\n", report->own_returns);
    if (report->cell_count)
        print_worst_cells(report);
    puts(report->passed       ? "passed"
         : report->cell_count ? "FAILED"
                              : "FAILED: the map has no cells");
}

static int check(checking *c) {
    psc_error error = {""};
    psc_status status = psc_map_load(cli_input(c->args, 0), &c->map, &error);
    if (status != PSC_OK)
        return cli_fail(status, &error);
    CLI_TRY(start(c));
    if (cli_given(c->args, "evidence"))
        CLI_TRY(cli_load_mapper(c->args, cli_text(c->args, "evidence", NULL), 1, &c->mapper));
    CLI_TRY(cli_open_recording(c->args, 1, &c->recording));
    CLI_TRY(feed(c));
    cli_progress(NULL);
    const psc_audit_report *report;
    status = psc_audit_conclude(c->audit, &report);
    if (status != PSC_OK)
        return cli_fail(status, NULL);
    if (cli_given(c->args, "json"))
        print_json(report, psc_map_place_dim(c->map));
    else
        print_text(report, &c->options);
    return report->passed ? CLI_DONE : CLI_NO_ANSWER;
}

static int run(const cli_args *args) {
    checking c = {.args = args};
    int result = check(&c);
    psc_recording_close(c.recording);
    psc_audit_destroy(c.audit);
    psc_mapper_destroy(c.mapper);
    free(c.sweep.items);
    psc_map_destroy(c.map);
    return result;
}

static const cli_option options[] = {
    {"tolerance", CLI_NUMBER, "M", "a return may come this far within the radius (0.05)"},
    {"max-intruding", CLI_NUMBER, "PERCENT",
     "of the returns that may come further, but for dust and movers (0.1; 1.3 in 2D)"},
    {"max-unseen", CLI_NUMBER, "PERCENT", "of the cells that no beam need have passed (1)"},
    {"range", CLI_NUMBER, "M", "use nothing further from the sensor (as the map was made, or 10)"},
    {"min-range", CLI_NUMBER, "M", "nearer returns are the robot itself (as the map was made)"},
    {"band", CLI_NUMBERS, "LO,HI", "the heights that count in a 2D map (as the map was made)"},
    {"on-robot", CLI_FLAG, NULL, "returns within the robot are its own (as the map was made)"},
    {"sensor", CLI_TEXT, "NAME", "a preset, as for map; may repeat, one a --topic"},
    {"noise", CLI_NUMBERS, "M[,GROWTH]", "of the ranges, as for map; may repeat, one a --topic"},
    {"evidence", CLI_READS, "FILE", "of the map and these scans: move them as its corrections did"},
    {"settings", CLI_TEXT, "FILE", "YAML whose keys are these options; flags override it"},
    {"json", CLI_FLAG, NULL, "print one JSON object, with each cell at fault and each cluster"},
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
