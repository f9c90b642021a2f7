/* The results of a simulated run. */
#include "polyscout/output.h"
#include "sim/trip.h"
#include "simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static void write_text(FILE *stream, const char *key, const char *text) {
    fprintf(stream, ",\n \"%s\": ", key);
    psc_write_json_string(stream, text);
}

static void write_figure(FILE *stream, const char *key, double value) {
    fprintf(stream, ",\n \"%s\": ", key);
    psc_write_number(stream, round(value * 1e4) / 1e4);
}

static int slowest_first(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a < b) - (a > b);
}

/* All else in a report is the same in every run with the same seed. */
static void write_timing(FILE *stream, sim_trip *trip, double cpu_seconds) {
    fprintf(stream, ",\n \"timing\": {\"cpu_seconds\": %.3f, \"times_real_time\": %.1f",
            cpu_seconds, sim_robot_truth(trip->robot)->time / fmax(cpu_seconds, 1e-6));
    size_t count = trip->update_seconds.count, slowest = (count + 99) / 100;
    if (count) {
        double sums[2] = {0};
        qsort(trip->update_seconds.items, count, sizeof(double), slowest_first);
        for (size_t i = 0; i < count; i++)
            sums[i < slowest] += 1000 * trip->update_seconds.items[i];
        fprintf(stream, ", \"mean_update_ms\": %.3f, \"slowest_percent_ms\": %.3f",
                (sums[0] + sums[1]) / (double)count, sums[1] / (double)slowest);
    }
    fputc('}', stream);
}

static void write_left(FILE *stream, const sim_trip *trip) {
    fputs(",\n \"left\": [", stream);
    for (size_t i = 0; i < trip->left.count; i++) {
        const psc_left *left = &trip->left.items[i];
        fprintf(stream, "%s\n  {\"at\": [%.2f, %.2f, %.2f], \"reason\": \"%s\"}", i ? "," : "",
                left->at[0], left->at[1], left->at[2], psc_left_reason_text(left->reason));
    }
    fputc(']', stream);
}

/* A line for each reason, with its first few places. */
static void print_left(const sim_trip *trip) {
    enum { SHOWN = 3 };
    for (psc_left_reason reason = 0; reason <= PSC_LEFT_UNVISITED; reason++) {
        size_t count = 0;
        for (size_t i = 0; i < trip->left.count; i++) {
            const double *at = trip->left.items[i].at;
            if (trip->left.items[i].reason != reason || count++ >= SHOWN)
                continue;
            if (count == 1)
                printf("Left, %s:", psc_left_reason_text(reason));
            printf(" %.1f,%.1f,%.1f", at[0], at[1], at[2]);
        }
        if (count > SHOWN)
            printf(" and %zu more", count - SHOWN);
        if (count)
            putchar('\n');
    }
}

static size_t robot_count(const cli_simulation *run) {
    return run->team.count ? run->team.count : 1;
}

static sim_trip *trip_of(cli_simulation *run, size_t index) {
    return index ? &run->other_trips[index - 1] : &run->trip;
}

/* Whose map, ending and list of what is left stand for the run's. */
static sim_trip *leading_trip(cli_simulation *run) {
    return run->team.count ? sim_team_leader(&run->team)->trip : &run->trip;
}

/* A team's: the sums of what adds up, and the worst of the rest. */
static sim_truth whole_truth(cli_simulation *run) {
    sim_truth whole = *sim_robot_truth(run->trip.robot);
    for (size_t i = 1; i < run->team.count; i++) {
        const sim_truth *one = sim_robot_truth(trip_of(run, i)->robot);
        whole.distance += one->distance;
        whole.contacts += one->contacts;
        whole.falls += one->falls;
        whole.closures += one->closures;
        whole.top_speed = fmax(whole.top_speed, one->top_speed);
        whole.worst_estimate = fmax(whole.worst_estimate, one->worst_estimate);
        whole.least_clearance = fmin(whole.least_clearance, one->least_clearance);
    }
    whole.contacts += run->team.contacts;
    return whole;
}

static size_t bytes_sent(const sim_team *team) {
    size_t bytes = 0;
    for (size_t i = 0; i < team->count; i++)
        bytes += team->members[i].bytes_sent;
    return bytes;
}

static void write_team(FILE *stream, const sim_team *team) {
    write_figure(stream, "least_separation", team->least_separation);
    fprintf(stream, ",\n \"bytes_sent\": %zu,\n \"robots\": [", bytes_sent(team));
    for (size_t i = 0; i < team->count; i++) {
        const sim_member *member = &team->members[i];
        fprintf(stream,
                "%s\n  {\"status\": \"%s\", \"at_home\": %s, \"metres\": %.1f, \"cells\": %zu, "
                "\"bytes_sent\": %zu}",
                i ? "," : "",
                member->failed ? "failed" : psc_explore_status_text(member->trip->status),
                member->trip->at_home ? "true" : "false",
                sim_robot_truth(member->trip->robot)->distance,
                psc_map_cell_count(psc_mapper_map(member->mapper)), member->bytes_sent);
    }
    fputc(']', stream);
}

static void write_report(FILE *stream, cli_simulation *run, const psc_map *map,
                         double cpu_seconds) {
    sim_trip *trip = leading_trip(run);
    const sim_truth whole = whole_truth(run), *truth = &whole;
    double inside = 0, furthest = 0;
    for (size_t i = 0; i < robot_count(run); i++) {
        double share, distance;
        sim_trip_compare(trip_of(run, i), map, &share, &distance);
        inside += share / (double)robot_count(run);
        furthest = fmax(furthest, distance);
    }
    fprintf(stream, "{\"status\": \"%s\"", psc_explore_status_text(trip->status));
    write_text(stream, "reason", trip->reason);
    if (run->world_name)
        write_text(stream, "world", run->world_name);
    write_text(stream, "robot", cli_robot_names[run->robot.kind]);
    write_text(stream, "sensor", cli_sensor_names[sim_robot_resolve(&run->robot).sensor]);
    write_text(stream, "controller",
               run->robot.kind != SIM_SEGWAY ? "pd"
               : run->robot.mpc              ? "mpc"
                                             : "lqr");
    fprintf(stream,
            ",\n \"seed\": %ju,\n \"cells\": %zu,\n \"edges\": %zu,\n \"scans\": %zu,\n"
            " \"scan_spots\": %zu,\n \"goals_reached\": %zu,\n \"contacts\": %zu",
            (uintmax_t)run->robot.seed, psc_map_cell_count(map), psc_map_edge_count(map),
            trip->update_seconds.count, trip->scan_spots, trip->goals_reached, truth->contacts);
    write_figure(stream, "seconds", sim_robot_truth(trip->robot)->time);
    write_figure(stream, "metres", truth->distance);
    write_figure(stream, "top_speed", truth->top_speed);
    write_figure(stream, "least_clearance", truth->least_clearance);
    write_figure(stream, "worst_estimate", truth->worst_estimate);
    write_figure(stream, "inside_cells", inside);
    write_figure(stream, "furthest_outside", furthest);
    fprintf(stream, ",\n \"falls\": %zu,\n \"loop_closures\": %zu,\n \"at_home\": %s", truth->falls,
            truth->closures, trip->at_home ? "true" : "false");
    if (run->team.count)
        write_team(stream, &run->team);
    write_left(stream, trip);
    write_timing(stream, trip, cpu_seconds);
    fputs("}\n", stream);
}

static psc_status write_files(cli_simulation *run, const psc_view *view, double cpu_seconds) {
    char path[CLI_PATH_BYTES];
    psc_error *error = &run->error;
    psc_output *report;
    for (size_t i = 0; i < robot_count(run); i++) {
        char name[48];
        snprintf(name, sizeof name, "trajectory-%zu.csv", i + 1);
        cli_simulation_path(run, run->team.count ? name : "trajectory.csv", path);
        PSC_TRY(sim_trip_save(trip_of(run, i), path, error));
    }
    PSC_TRY(psc_view_write(view, cli_simulation_path(run, "map.html", path), error));
    PSC_TRY(psc_output_open(cli_simulation_path(run, "report.json", path), &report, error));
    write_report(psc_output_stream(report), run, view->map, cpu_seconds);
    return psc_output_commit(report, error);
}

int cli_simulation_finish(const cli_args *args, cli_simulation *run, psc_view view) {
    const sim_trip *trip = leading_trip(run);
    const sim_truth whole = whole_truth(run), *truth = &whole;
    double cpu_seconds = (double)clock() / CLOCKS_PER_SEC;
    char summary[sizeof trip->reason + 256], path[CLI_PATH_BYTES];
    snprintf(summary, sizeof summary, "%s after %.0f s and %.0f m, with %zu cell%s: %s",
             psc_explore_status_text(trip->status), sim_robot_truth(trip->robot)->time,
             truth->distance, psc_map_cell_count(view.map),
             psc_map_cell_count(view.map) == 1 ? "" : "s", trip->reason);
    const char *slash = strrchr(view.title, '/');
    view.title = slash ? slash + 1 : view.title;
    view.caption = summary;
    view.replay = trip->replay;
    psc_view_left *left = calloc(trip->left.count + 1, sizeof *left);
    for (size_t i = 0; left && i < trip->left.count; i++) {
        const psc_left *own = &trip->left.items[i];
        left[view.left_count++] = (psc_view_left){{own->at[0], own->at[1], own->at[2]},
                                                  psc_left_reason_text(own->reason)};
    }
    view.left = left;
    psc_status status = left ? write_files(run, &view, cpu_seconds) : PSC_OUT_OF_MEMORY;
    free(left);
    cli_progress(NULL);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    if (truth->contacts)
        cli_warn("the robot made contact %zu times; its centre came within %.2f m of a surface",
                 truth->contacts, truth->least_clearance);
    if (truth->falls)
        cli_warn("the rover had a wheel off its floor %zu times", truth->falls);
    if (cli_given(args, "json")) {
        write_report(stdout, run, view.map, cpu_seconds);
        return CLI_DONE;
    }
    puts(summary);
    if (run->team.count)
        printf("%zu robots kept %.2f m apart, and sent %.0f kB\n", run->team.count,
               run->team.least_separation, (double)bytes_sent(&run->team) / 1000);
    print_left(trip);
    printf("Open %s\n", cli_simulation_path(run, "map.html", path));
    return CLI_DONE;
}
