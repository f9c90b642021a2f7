/* polyscout correct: the map of stored evidence, once its scans have better poses. */
#include "input_flags.h"
#include "mapper_flags.h"
#include "polyscout/map_file.h"
#include "polyscout/pieces.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

typedef struct correcting {
    const cli_args *args;
    psc_mapper *mapper;
    psc_timed_pose *poses;
    psc_map *labelled;
} correcting;

static int take_labels(correcting *job) {
    const char *path = cli_text(job->args, "labels", NULL);
    psc_error error = {""};
    psc_status status = path ? psc_map_load(path, &job->labelled, &error) : PSC_OK;
    for (size_t i = 0; path && status == PSC_OK && i < psc_map_label_count(job->labelled); i++)
        status = psc_mapper_add_label(job->mapper, psc_map_label_at(job->labelled, i), &error);
    return status == PSC_OK ? CLI_DONE : cli_fail(status, &error);
}

/* Poses whose times are not the scans' are taken in order if there is one for each, as `map` does.
 */
static int apply_poses(correcting *job) {
    const char *path = cli_text(job->args, "poses", NULL);
    psc_read_options options;
    psc_correction correction;
    psc_error cause = {""}, error;
    bool timed;
    CLI_TRY(cli_read_input_options(job->args, &options));
    psc_correction_defaults(&correction, sizeof correction);
    psc_status status =
        psc_poses_read(path, &options, &job->poses, &correction.count, &timed, &cause);
    if (status != PSC_OK)
        return cli_fail(status, &cause);
    correction.poses = job->poses;
    correction.whole = true;
    correction.of_robot = cli_given(job->args, "of-robot");
    correction.in_order = !timed;
    status = psc_mapper_correct(job->mapper, &correction, &cause);
    if (status == PSC_NOT_FOUND && correction.count == psc_mapper_tally(job->mapper)->scans) {
        correction.in_order = true;
        status = psc_mapper_correct(job->mapper, &correction, &cause);
    }
    return status == PSC_OK ? CLI_DONE
                            : cli_fail(PSC_FAIL(&error, PSC_BAD_FORMAT, "%s does not suit %s: %s",
                                                path, cli_input(job->args, 0), cause.message),
                                       &error);
}

static int correct(correcting *job) {
    const cli_args *args = job->args;
    if (!cli_given(args, "poses"))
        return cli_usage_error(args, "give --poses FILE, the scans' better poses");
    CLI_TRY(cli_check_map_output(args));
    double began = psc_clock();
    CLI_TRY(cli_load_mapper(args, cli_input(args, 0), 1, &job->mapper));
    CLI_TRY(take_labels(job));
    uint64_t before = psc_mapper_tally(job->mapper)->corrections;
    CLI_TRY(apply_poses(job));
    const psc_scan_tally *tally = psc_mapper_tally(job->mapper);
    double moved = tally->corrections > before ? tally->latest_correction : 0;
    FILE *stream;
    CLI_TRY(cli_finish_stored(args, job->mapper, &stream));
    fprintf(stream,
            cli_given(args, "json") ? ", \"moved\": %.3f, \"seconds\": %.3f}\n"
                                    : "; the scans moved by up to %.2f m, in %.1f s\n",
            moved, psc_clock() - began);
    return CLI_DONE;
}

static int run(const cli_args *args) {
    correcting job = {.args = args};
    int status = correct(&job);
    psc_mapper_destroy(job.mapper);
    psc_map_destroy(job.labelled);
    psc_free(job.poses);
    return status;
}

static const cli_option options[] = {
    {"poses", CLI_TEXT, "FILE",
     "any that `map` takes: one a scan in order, or timed, as of key frames"},
    {"times", CLI_TEXT, "FILE", "one time a pose, for key frames that have none"},
    {"of-robot", CLI_FLAG, NULL, "they are of the robot's base frame, and not of the sensor"},
    {"labels", CLI_TEXT, "MAP.json", "a map of this evidence, whose labels move too"},
    {"calib", CLI_TEXT, "FILE", "KITTI's calib.txt, for poses of its camera"},
    {"quaternion", CLI_CHOICE, "xyzw|wxyz", "the order in poses without a header, and in --offset"},
    {"offset", CLI_NUMBERS, "X,Y,Z[,TURN]", "the sensor on the posed body, as for `map`"},
    {"pose-scale", CLI_NUMBER, "M", "metres a unit of the poses"},
    {0}};

const cli_command cli_cmd_correct = {
    .name = "correct",
    .summary = "Move a map to better poses of its scans, as after a loop closure, with no scans",
    .usage = "EVIDENCE --poses FILE [OPTIONS] -o MAP.json",
    .example = "polyscout map scans/ --poses odometry.txt --evidence run -o drifted.json\n"
               "polyscout correct run --poses optimised.txt -o map.json",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_stored_options},
    .run = run};
