#include "input_flags.h"
#include "map_summary.h"
#include "mapper_flags.h"
#include "polyscout/intake.h"
#include "polyscout/map_file.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/pose.h"
#include "polyscout/surface.h"

#include <stdlib.h>
#include <string.h>

typedef struct extent {
    size_t count;
    psc_box box;
} extent;

static void include(extent *all, const double point[3]) {
    for (int k = 0; k < 3; k++) {
        all->box.min[k] = all->count ? psc_min(all->box.min[k], point[k]) : point[k];
        all->box.max[k] = all->count ? psc_max(all->box.max[k], point[k]) : point[k];
    }
    all->count++;
}

/* Ends the line, or the JSON object. */
static void print_box(FILE *stream, const extent *all, bool json) {
    const double *min = all->box.min, *max = all->box.max;
    if (json && all->count) {
        fprintf(stream, ", \"min\": ");
        psc_write_json_numbers(stream, min, 3);
        fprintf(stream, ", \"max\": ");
        psc_write_json_numbers(stream, max, 3);
    } else if (json) {
        fprintf(stream, ", \"min\": null, \"max\": null");
    } else if (all->count) {
        fprintf(stream, " from %.3f,%.3f,%.3f to %.3f,%.3f,%.3f", min[0], min[1], min[2], max[0],
                max[1], max[2]);
    }
    fputs(json ? "}\n" : "\n", stream);
}

static psc_status describe_cloud(const char *path, const psc_read_options *options, bool json,
                                 psc_error *error) {
    double *points;
    size_t count;
    PSC_TRY(psc_cloud_read(path, options, &points, &count, error));
    extent all = {0};
    for (size_t i = 0; i < count; i++)
        include(&all, points + 3 * i);
    if (options->scale == 0 && psc_cloud_looks_like_millimetres(points, count))
        cli_warn("%s: its size looks like millimetres; if so, give --scale 0.001", path);
    psc_free(points);
    printf(json ? "{\"kind\": \"cloud\", \"points\": %zu" : "cloud of %zu points", count);
    print_box(stdout, &all, json);
    return PSC_OK;
}

/* Of the times of its points, s after its own; both 0 without them. */
static void find_span(const psc_scan *scan, double span[2]) {
    span[0] = scan->times ? INFINITY : 0;
    span[1] = -span[0];
    for (size_t i = 0; scan->times && i < scan->count; i++) {
        span[0] = psc_min(span[0], scan->times[i]);
        span[1] = psc_max(span[1], scan->times[i]);
    }
}

static void print_sensor(FILE *stream, const psc_scan *scan, bool json) {
    double span[2];
    find_span(scan, span);
    if (!json) {
        if (scan->times)
            fprintf(stream, " over %+.3f to %+.3f s", span[0], span[1]);
        if (scan->sensor_id)
            fprintf(stream, " of topic %u", scan->sensor_id + 1);
        return;
    }
    fprintf(stream,
            ", \"sensor\": %u, \"lost\": %zu, \"deskewed\": %s, \"sweep\": ", scan->sensor_id,
            scan->lost_count, scan->deskewed ? "true" : "false");
    if (scan->times)
        psc_write_json_numbers(stream, span, 2);
    else
        fputs("null", stream);
    fputs(", \"mount\": ", stream);
    psc_write_json_numbers(stream, scan->mount.position, 3);
}

static void print_scan(FILE *stream, const psc_scan *scan, const extent *seen, bool json) {
    const double *at = scan->pose.position;
    fprintf(stream, json ? "{\"time\": %.6f, \"points\": %zu" : "%.3f s: %zu points", scan->time,
            seen->count);
    print_sensor(stream, scan, json);
    if (json) {
        fputs(", \"position\": ", stream);
        psc_write_json_numbers(stream, at, 3);
        fputs(", \"rotation\": ", stream);
        psc_write_json_numbers(stream, scan->pose.rotation, 9);
    } else {
        fprintf(stream, ", seen from %.3f,%.3f,%.3f,", at[0], at[1], at[2]);
    }
    print_box(stream, seen, json);
}

/* With a stream, describes each scan there too. */
static psc_status read_scans(psc_recording *recording, FILE *each, bool json, extent *poses,
                             size_t *returns, psc_error *error) {
    for (;;) {
        const psc_scan *scan;
        PSC_TRY(psc_recording_next(recording, &scan, error));
        if (!scan)
            return PSC_OK;
        extent seen = {0};
        for (size_t i = 0; i < scan->count; i++) {
            double point[3];
            pose_apply(point, &scan->pose, scan->points + 3 * i);
            if (vec_finite(point) && vec_norm(scan->points + 3 * i) > 0)
                include(&seen, point);
        }
        if (each) {
            fputs(json && poses->count ? ", " : "", each);
            print_scan(each, scan, &seen, json);
        }
        *returns += seen.count;
        include(poses, scan->pose.position);
        cli_scan_progress(recording, poses->count, "counting");
    }
}

static psc_status describe_scans(const char *path, const psc_read_options *options, bool listed,
                                 bool json, psc_error *error) {
    psc_recording *recording;
    PSC_TRY(psc_recording_open(&path, 1, options, &recording, error));
    extent poses = {0};
    size_t returns = 0, size;
    char *list = NULL; /* held back, so that a failure prints no half of an answer */
    FILE *each = open_memstream(&list, &size);
    psc_status status =
        each ? read_scans(recording, listed ? each : NULL, json, &poses, &returns, error)
             : PSC_OUT_OF_MEMORY;
    psc_recording_close(recording);
    if (each && fclose(each) != 0)
        status = PSC_OUT_OF_MEMORY;
    cli_progress(NULL);
    if (status == PSC_OK) {
        if (listed)
            printf(json ? "{\"each\": [%s], " : "%s", list);
        fputs(json && !listed ? "{" : "", stdout);
        printf(json ? "\"kind\": \"scans\", \"scans\": %zu, \"points\": %zu"
                    : "%zu scans with %zu returns; their positions run",
               poses.count, returns);
        print_box(stdout, &poses, json);
    }
    free(list);
    return status;
}

static void print_member(const char *before, const char *key, const char *text) {
    printf("%s\"%s\": ", before, key);
    psc_write_json_string(stdout, text);
}

static void print_bag_json(const psc_bag_summary *bag) {
    print_member("{\"kind\": \"bag\", ", "format", bag->format);
    printf(
        ", \"files\": %zu, \"messages\": %zu, \"start\": %.6f, \"duration\": %.6f, \"topics\": [",
        bag->file_count, bag->message_count, bag->start, bag->end - bag->start);
    for (size_t i = 0; i < bag->topic_count; i++) {
        const psc_topic_summary *topic = &bag->topics[i];
        print_member(i ? ", {" : "{", "name", topic->name);
        print_member(", ", "type", topic->type);
        print_member(", ", "frame", topic->frame);
        printf(", \"messages\": %zu, \"scans\": %s}", topic->message_count,
               topic->holds_scans ? "true" : "false");
    }
    printf("], \"transforms\": [");
    for (size_t i = 0; i < bag->link_count; i++) {
        print_member(i ? ", {" : "{", "parent", bag->links[i].parent);
        print_member(", ", "child", bag->links[i].child);
        printf(", \"static\": %s}", bag->links[i].is_static ? "true" : "false");
    }
    puts("]}");
}

static void print_bag(const psc_bag_summary *bag) {
    printf("%s: %zu messages over %.1f s in %zu file%s\n\nTopics (* holds scans):\n", bag->format,
           bag->message_count, bag->end - bag->start, bag->file_count,
           bag->file_count == 1 ? "" : "s");
    for (size_t i = 0; i < bag->topic_count; i++) {
        const psc_topic_summary *topic = &bag->topics[i];
        printf("%c %-32s %7zu  %s%s%s\n", topic->holds_scans ? '*' : ' ', topic->name,
               topic->message_count, topic->type, *topic->frame ? " in " : "", topic->frame);
    }
    printf("\nTransforms:%s\n", bag->link_count ? "" : " none");
    for (size_t i = 0; i < bag->link_count; i++)
        printf("  %s -> %s%s\n", bag->links[i].parent, bag->links[i].child,
               bag->links[i].is_static ? "" : " (moving)");
}

static psc_status describe_bag(const char *path, const psc_read_options *options, bool json,
                               psc_error *error) {
    psc_bag_summary *bag;
    PSC_TRY(psc_bag_summarise(path, options, &bag, error));
    (json ? print_bag_json : print_bag)(bag);
    psc_bag_summary_destroy(bag);
    return PSC_OK;
}

static psc_status describe_grid(const char *path, const psc_read_options *options, bool json,
                                psc_error *error) {
    psc_grid *grid;
    PSC_TRY(psc_grid_read_with(path, options, &grid, error));
    size_t counts[3] = {0};
    for (size_t i = 0; i < grid->width * grid->height; i++)
        counts[grid->pixels[i]]++;
    printf(json ? "{\"kind\": \"grid\", \"width\": %zu, \"height\": %zu, \"resolution\": %.15g, "
                  "\"free\": %zu, \"occupied\": %zu, \"unknown\": %zu}\n"
                : "grid of %zu x %zu pixels of %.15g m: %zu free, %zu occupied, %zu unknown\n",
           grid->width, grid->height, grid->resolution, counts[PSC_FREE], counts[PSC_OCCUPIED],
           counts[PSC_UNKNOWN]);
    psc_free(grid);
    return PSC_OK;
}

static psc_status describe_map(const char *path, bool json, psc_error *error) {
    psc_map *map;
    PSC_TRY(psc_map_load(path, &map, error));
    extent all = {0};
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        include(&all, psc_map_cell_at(map, i)->shape->bounds.min);
        include(&all, psc_map_cell_at(map, i)->shape->bounds.max);
    }
    fputs(json ? "{\"kind\": \"map\", " : "", stdout);
    psc_status status = cli_print_map_summary(map, json, stdout);
    print_box(stdout, &all, json);
    const char *key;
    for (size_t i = 0; !json && (key = psc_map_note_key(map, i)); i++) {
        if (!strcmp(key, PSC_SURFACE_NOTE))
            continue;
        psc_write_json_string(stdout, key);
        printf(": ");
        psc_write_json_string(stdout, psc_map_note(map, key));
        putchar('\n');
    }
    psc_map_destroy(map);
    return status;
}

static int run(const cli_args *args) {
    const char *path = cli_input(args, 0);
    bool json = cli_given(args, "json");
    psc_read_options options;
    cli_sensors sensors;
    CLI_TRY(cli_read_input_options(args, &options));
    CLI_TRY(cli_read_sensors(args, &sensors, &options));
    psc_error error = {""};
    psc_input_kind kind;
    psc_status status = psc_input_kind_of(path, &kind, &error);
    bool listed = cli_given(args, "scans");
    if (listed)
        kind = PSC_INPUT_SCANS;
    if (status == PSC_OK)
        status = kind == PSC_INPUT_CLOUD   ? describe_cloud(path, &options, json, &error)
                 : kind == PSC_INPUT_SCANS ? describe_scans(path, &options, listed, json, &error)
                 : kind == PSC_INPUT_BAG   ? describe_bag(path, &options, json, &error)
                 : kind == PSC_INPUT_GRID  ? describe_grid(path, &options, json, &error)
                                           : describe_map(path, json, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

static const cli_option options[] = {
    {"scans", CLI_FLAG, NULL,
     "list each scan as map would take it: time, pose, bounds in the world"},
    {"json", CLI_FLAG, NULL, "print one JSON object"},
    {"settings", CLI_TEXT, "FILE", "YAML whose keys are these options; flags override it"},
    {0}};

const cli_command cli_cmd_info = {
    .name = "info",
    .summary = "Describe a cloud, a folder of scans, a log, a bag or a map",
    .usage = "FILE [OPTIONS]",
    .example = "polyscout info scan.pcd --json\npolyscout info my_bag",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_input_options},
    .run = run};
