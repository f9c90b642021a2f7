/* polyscout ros, and polyscout_node: the ROS 2 node. */
#include "ros/arguments.h"
#include "ros_flags.h"
#include "ros_host.h"
#include "ros_parameters.h"
#include "settings.h"

#include <stdlib.h>
#include <string.h>

extern const cli_command cli_cmd_ros;

/* The words of --ros-args, which cli_run has no way to pass on. */
static psc_ros_identity identity;

static int run(const cli_args *args) {
    cli_warn_of_repeats(args, cli_ros_options);
    cli_warn_of_repeats(args, cli_ros_motion_options);
    cli_warn_of_repeats(args, cli_ros_fleet_options);
    return cli_host_node(args, identity.words, identity.word_count);
}

/* One file may hold the parameters of many nodes, so an unknown one is no error. */
static psc_status take_setting(void *context, const psc_ros_setting *setting, psc_error *error) {
    const cli_option *option = cli_parameter_option(&cli_cmd_ros, setting->name);
    if (option)
        return cli_parameters_set(context, option, setting, error);
    if (!strchr(setting->name, '.'))
        psc_ros_tell(PSC_ROS_WARNING, "ignoring the unknown parameter '%s'; the nearest is --%s",
                     setting->name, cli_nearest_option(&cli_cmd_ros, setting->name));
    return PSC_OK;
}

/* Moves ROS's words to the list, and returns how many flags are left at the front. */
static size_t split(char **words, size_t count, const char **list) {
    size_t flags = 0;
    bool inside = false;
    for (size_t i = 0; i < count; i++) {
        inside |= strcmp(words[i], "--ros-args") == 0;
        if (inside)
            list[identity.word_count++] = words[i];
        else
            words[flags++] = words[i];
        inside &= strcmp(words[i], "--") != 0;
    }
    identity.words = list;
    /* It decides which sections of a file are this node's. */
    for (size_t i = 0; i < flags; i++) {
        if (strcmp(words[i], "--namespace") == 0 && i + 1 < flags)
            identity.space = words[i + 1];
        else if (strncmp(words[i], "--namespace=", strlen("--namespace=")) == 0)
            identity.space = strchr(words[i], '=') + 1;
    }
    return flags;
}

static int start(int count, char **words) {
    const char **list = calloc((size_t)count + 1, sizeof *list);
    if (!list)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    size_t flags = split(words, (size_t)count, list);
    cli_parameters parameters = {.command = &cli_cmd_ros};
    psc_error error = {""};
    psc_status status = psc_ros_read_settings(&identity, take_setting, &parameters, &error);
    const cli_args args = cli_parameters_as_args(&parameters);
    int result = status == PSC_OK ? cli_parameters_run(&parameters, run, words, flags)
                 : status == PSC_INVALID_ARGUMENT ? cli_usage_error(&args, "%s", error.message)
                                                  : cli_fail(status, &error);
    cli_parameters_release(&parameters);
    free(list);
    return result;
}

const cli_command cli_cmd_ros = {
    .name = "ros",
    .summary = "Map, plan and explore live, as a ROS 2 node",
    .usage = "[OPTIONS] [--ros-args ...]",
    .example = "polyscout ros --radius 0.17 -o map.json\n"
               "polyscout ros --radius 0.17 --explore --cmd-vel cmd_vel -o map.json\n"
               "polyscout ros --ros-args -r __ns:=/tb4 -r scan:=base_scan -p radius:=0.17",
    .options = {cli_ros_options, cli_ros_motion_options, cli_ros_fleet_options, cli_cover_options,
                cli_mapper_options, cli_sensor_options},
    .run = run,
    .start = start};
