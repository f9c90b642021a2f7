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
            cpu_seconds, sim_robot_estimate(trip->robot)->time / fmax(cpu_seconds, 1e-6));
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

static void write_report(FILE *stream, cli_simulation *run, const psc_map *map,
                         double cpu_seconds) {
    sim_trip *trip = &run->trip;
    const sim_truth *truth = sim_robot_truth(trip->robot);
    bool flies = run->robot.kind == SIM_DRONE;
    double inside, furthest;
    sim_trip_compare(trip, map, &inside, &furthest);
    fprintf(stream, "{\"status\": \"%s\"", psc_explore_status_text(trip->status));
    write_text(stream, "reason", trip->reason);
    if (run->world_name)
        write_text(stream, "world", run->world_name);
    write_text(stream, "robot", flies ? "drone" : "segway");
    write_text(stream, "controller", flies ? "pd" : run->robot.mpc ? "mpc" : "lqr");
    fprintf(stream,
            ",\n \"seed\": %ju,\n \"cells\": %zu,\n \"edges\": %zu,\n \"scans\": %zu,\n"
            " \"scan_spots\": %zu,\n \"goals_reached\": %zu,\n \"contacts\": %zu",
            (uintmax_t)run->robot.seed, psc_map_cell_count(map), psc_map_edge_count(map),
            trip->update_seconds.count, trip->scan_spots, trip->goals_reached, truth->contacts);
    write_figure(stream, "seconds", sim_robot_estimate(trip->robot)->time);
    write_figure(stream, "metres", truth->distance);
    write_figure(stream, "top_speed", truth->top_speed);
    write_figure(stream, "least_clearance", truth->least_clearance);
    write_figure(stream, "worst_estimate", truth->worst_estimate);
    write_figure(stream, "inside_cells", inside);
    write_figure(stream, "furthest_outside", furthest);
    write_timing(stream, trip, cpu_seconds);
    fputs("}\n", stream);
}

static psc_status write_files(cli_simulation *run, const psc_view *view, double cpu_seconds) {
    char path[CLI_PATH_BYTES];
    psc_error *error = &run->error;
    psc_output *report;
    PSC_TRY(sim_trip_save(&run->trip, cli_simulation_path(run, "trajectory.csv", path), error));
    PSC_TRY(psc_view_write(view, cli_simulation_path(run, "map.html", path), error));
    PSC_TRY(psc_output_open(cli_simulation_path(run, "report.json", path), &report, error));
    write_report(psc_output_stream(report), run, view->map, cpu_seconds);
    return psc_output_commit(report, error);
}

int cli_simulation_finish(const cli_args *args, cli_simulation *run, psc_view view) {
    const sim_trip *trip = &run->trip;
    const sim_truth *truth = sim_robot_truth(trip->robot);
    double cpu_seconds = (double)clock() / CLOCKS_PER_SEC;
    char summary[sizeof trip->reason + 256], path[CLI_PATH_BYTES];
    snprintf(summary, sizeof summary, "%s after %.0f s and %.0f m, with %zu cell%s: %s",
             psc_explore_status_text(trip->status), sim_robot_estimate(trip->robot)->time,
             truth->distance, psc_map_cell_count(view.map),
             psc_map_cell_count(view.map) == 1 ? "" : "s", trip->reason);
    const char *slash = strrchr(view.title, '/');
    view.title = slash ? slash + 1 : view.title;
    view.caption = summary;
    view.replay = trip->replay;
    psc_status status = write_files(run, &view, cpu_seconds);
    cli_progress(NULL);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    if (truth->contacts)
        cli_warn("the robot made contact %zu times; its centre came within %.2f m of a surface",
                 truth->contacts, truth->least_clearance);
    if (cli_given(args, "json"))
        write_report(stdout, run, view.map, cpu_seconds);
    else
        printf("%s\nOpen %s\n", summary, cli_simulation_path(run, "map.html", path));
    return CLI_DONE;
}
