/* A settings file, through to the options that it fills. */
#include "input_file.h"
#include "input_flags.h"
#include "mapper_flags.h"

static int run(const cli_args *args) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    cli_body_points points;
    CLI_TRY(cli_read_mapper_options(args, &options, points));
    CLI_TRY(cli_read_sensors(args, &(cli_sensors){.topics = {NULL}}, &(psc_read_options){0}));
    return cli_read_input_options(args, &(psc_read_options){0});
}

static const cli_command command = {
    .name = "map",
    .options = {cli_cover_options, cli_mapper_options, cli_sensor_options, cli_input_options},
    .run = run};
const cli_command *const cli_commands[] = {&command, NULL};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    cli_run(&command, 2, (char *[]){"--settings", (char *)fuzz_file("settings.yaml", bytes, size)});
    return 0;
}
