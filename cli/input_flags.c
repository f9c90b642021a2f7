#include "input_flags.h"

#include "mapper_flags.h"
#include "polyscout/support/basics.h"
#include "settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const cli_option cli_input_options[] = {
    {"poses", CLI_TEXT, "FILE",
     "3x4, 4x4, TUM, CSV, g2o or transformations.pcd; or a folder of them"},
    {"times", CLI_TEXT, "FILE", "one time a scan, to match timed poses with"},
    {"calib", CLI_TEXT, "FILE", "KITTI's calib.txt, for poses of its camera"},
    {"quaternion", CLI_CHOICE, "xyzw|wxyz", "the order in poses without a header, and in --offset"},
    {"offset", CLI_NUMBERS, "X,Y,Z[,TURN]",
     "the sensor on the posed body; TURN is roll,pitch,yaw or a quaternion"},
    {"max-pose-gap", CLI_NUMBER, "S", "skip scans between poses further apart (1)"},
    {"points-frame", CLI_CHOICE, "sensor|world", "of the points in scan files (sensor)"},
    {"scale", CLI_NUMBER, "M", "metres a unit of the points, such as 0.001"},
    {"pose-scale", CLI_NUMBER, "M", "metres a unit of the poses"},
    {"intrinsics", CLI_TEXT, "FX,FY,CX,CY|FILE", "of depth images, in pixels"},
    {"depth-scale", CLI_NUMBER, "N", "units a metre in 16-bit depth images (1000)"},
    {"topic", CLI_TEXT, "NAME", "of the scans in a bag; may repeat, for several sensors"},
    {"fixed-frame", CLI_TEXT, "FRAME", "to map in, such as map or odom"},
    {"sensor-frame", CLI_TEXT, "FRAME",
     "where the beams start, if the points are in another frame; may repeat, one a --topic"},
    {"base-frame", CLI_TEXT, "FRAME", "of the robot's centre (base_link, or the like)"},
    {"body-frame", CLI_TEXT, "FRAME",
     "the sensor is at --offset in this frame, where tf does not say"},
    {"odometry", CLI_TEXT, "TOPIC", "take the poses from it rather than from /tf"},
    {"stamps", CLI_CHOICE, "header|recorded",
     "time a bag's messages by when they were recorded, if their clocks differ (header)"},
    {"no-deskew", CLI_FLAG, NULL, "the scans are deskewed already: ignore their points' times"},
    {"trust-times", CLI_FLAG, NULL, "use the points' times even if the scans agree better without"},
    {0}};

static void warn(void *context, const char *message) {
    (void)context;
    cli_warn("%s", message);
}

static int read_offset(const cli_args *args, psc_read_options *options) {
    double v[7] = {0};
    size_t count = cli_parse_numbers(cli_text(args, "offset", "0,0,0"), v, 7);
    psc_error error;
    if (psc_pose_from_numbers(v, count, options->quaternion_order, &options->sensor_offset, &error))
        return cli_usage_error(args, "--offset: %s", error.message);
    return CLI_DONE;
}

int cli_read_input_options(const cli_args *args, psc_read_options *options) {
    psc_read_defaults(options, sizeof *options);
    cli_warn_of_repeats(args, cli_input_options);
    options->warn = warn;
    options->poses = cli_text(args, "poses", NULL);
    options->times = cli_text(args, "times", NULL);
    options->calibration = cli_text(args, "calib", NULL);
    options->intrinsics = cli_text(args, "intrinsics", NULL);
    options->fixed_frame = cli_text(args, "fixed-frame", NULL);
    options->base_frame = cli_text(args, "base-frame", NULL);
    options->body_frame = cli_text(args, "body-frame", NULL);
    options->odometry = cli_text(args, "odometry", NULL);
    const char *order = cli_text(args, "quaternion", NULL),
               *frame = cli_text(args, "points-frame", NULL);
    if (order)
        options->quaternion_order = order[0] == 'x' ? PSC_QUATERNION_XYZW : PSC_QUATERNION_WXYZ;
    if (frame)
        options->points_frame = strcmp(frame, "world") ? PSC_POINTS_IN_SENSOR : PSC_POINTS_IN_WORLD;
    if (!strcmp(cli_text(args, "stamps", "header"), "recorded"))
        options->stamps = PSC_STAMPS_RECORDED;
    const struct {
        const char *name;
        double *value;
    } amounts[] = {{"scale", &options->scale},
                   {"pose-scale", &options->pose_scale},
                   {"depth-scale", &options->depth_scale},
                   {"max-pose-gap", &options->max_pose_gap}};
    for (size_t i = 0; i < PSC_COUNT(amounts); i++) {
        if (cli_number(args, amounts[i].name, 1) <= 0)
            return cli_usage_error(args, "--%s must be more than 0", amounts[i].name);
        *amounts[i].value = cli_number(args, amounts[i].name, *amounts[i].value);
    }
    return read_offset(args, options);
}

int cli_open_recording(const cli_args *args, size_t first, psc_recording **recording) {
    psc_read_options options;
    cli_sensors sensors;
    *recording = NULL;
    CLI_TRY(cli_read_input_options(args, &options));
    CLI_TRY(cli_read_sensors(args, &sensors, &options));
    size_t count = cli_input_count(args) - first;
    const char **inputs = calloc(count, sizeof *inputs);
    if (!inputs)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    for (size_t i = 0; i < count; i++)
        inputs[i] = cli_input(args, first + i);
    psc_error error = {""};
    cli_progress("reading %s", inputs[0]);
    psc_status status = psc_recording_open(inputs, count, &options, recording, &error);
    free(inputs);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

int cli_next_scan(psc_recording *recording, const psc_scan **scan) {
    psc_error error = {""};
    psc_status status = psc_recording_next(recording, scan, &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

void cli_scan_progress(const psc_recording *recording, size_t done, const char *detail) {
    size_t length = psc_recording_length(recording);
    if (length)
        cli_progress("scan %zu of %zu, %s", done, length, detail);
    else
        cli_progress("scan %zu, %s", done, detail);
}
