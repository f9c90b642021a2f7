/* Every flag of the node as a ROS parameter, with underscores for its dashes. */
#ifndef PSC_CLI_ROS_PARAMETERS_H
#define PSC_CLI_ROS_PARAMETERS_H

#include "args.h"
#include "polyscout/support/basics.h"
#include "ros/arguments.h"

/* Options with values of their own. Empty when zeroed but for the command. */
typedef struct cli_parameters {
    const cli_command *command;
    PSC_ARRAY(given_option) given;
    /* What cli_parameter_at last pointed to. */
    PSC_ARRAY(const char *) values;
    char name[64], fallback[64];
} cli_parameters;

void cli_parameters_release(cli_parameters *parameters);
psc_status cli_parameters_copy(cli_parameters *parameters, const given_option *given, size_t count);
/* NULL if there is none of that name. */
const cli_option *cli_parameter_option(const cli_command *command, const char *name);
/* Replaces the option's values. An empty text or list, like false, leaves it without any. */
psc_status cli_parameters_set(cli_parameters *parameters, const cli_option *option,
                              const psc_ros_setting *setting, psc_error *error);
/* All but whether it is live. False past the last. */
bool cli_parameter_at(cli_parameters *parameters, size_t index, psc_ros_parameter *parameter);
/* It points into the parameters. */
cli_args cli_parameters_as_args(const cli_parameters *parameters);
/* Calls run through cli_run, with these and then the flags, which override them. */
int cli_parameters_run(const cli_parameters *parameters, int (*run)(const cli_args *args),
                       char **flags, size_t flag_count);

#endif
