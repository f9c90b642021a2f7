/* Prints each scan of a recording as a line of JSON, with NaN as Python reads it. */
#include "input_flags.h"
#include "mapper_flags.h"

#include <math.h>

static void print_numbers(const char *key, const void *first, size_t count) {
    const double *numbers = first;
    printf("\"%s\": [", key);
    for (size_t i = 0; i < count; i++) {
        fputs(i ? ", " : "", stdout);
        if (isfinite(numbers[i]))
            printf("%.17g", numbers[i]);
        else
            fputs("NaN", stdout);
    }
    fputs("], ", stdout);
}

static void print_scan(const psc_scan *scan, const psc_mapper_options *mapper) {
    const psc_sensor *sensor = scan->sensor;
    putchar('{');
    print_numbers("points", scan->points, 3 * scan->count);
    print_numbers("times", scan->times, scan->times ? scan->count : 0);
    print_numbers("pose", &scan->pose, 12);
    print_numbers("mount", &scan->mount, 12);
    print_numbers("odom", &scan->odom, 12);
    print_numbers("sweep", scan->sweep, 13 * scan->sweep_count);
    print_numbers("lost", scan->lost, 4 * scan->lost_count);
    print_numbers("azimuth", (double[]){sensor->azimuth_min, sensor->azimuth_max}, 2);
    print_numbers("elevation", (double[]){sensor->elevation_min, sensor->elevation_max}, 2);
    print_numbers("range",
                  (double[]){fmax(sensor->min_range, mapper->min_range), sensor->max_range}, 2);
    printf("\"time\": %.17g, \"noise\": %.17g, \"kind\": %d, \"sensor\": %u, \"deskewed\": %u}\n",
           scan->time, sensor->noise, (int)sensor->kind, scan->sensor_id, scan->deskewed);
}

static int run(const cli_args *args) {
    psc_mapper_options mapper;
    psc_mapper_defaults(&mapper, sizeof mapper);
    cli_body_points points;
    CLI_TRY(cli_read_mapper_options(args, &mapper, points));
    psc_recording *recording;
    const psc_scan *scan;
    int status = cli_open_recording(args, 0, &recording);
    while (status == CLI_DONE && (status = cli_next_scan(recording, &scan)) == CLI_DONE && scan)
        print_scan(scan, &mapper);
    psc_recording_close(recording);
    return status;
}

static const cli_command command = {
    .name = "probe",
    .usage = "INPUT...",
    .min_inputs = 1,
    .max_inputs = SIZE_MAX,
    .options = {cli_cover_options, cli_mapper_options, cli_sensor_options, cli_input_options},
    .run = run};
const cli_command *const cli_commands[] = {&command, NULL};

int main(int count, char **words) {
    return cli_run(&command, count - 1, words + 1);
}
