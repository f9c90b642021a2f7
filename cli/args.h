/* A parsed command line, for the parser and the settings file that adds to it. */
#ifndef PSC_CLI_ARGS_H
#define PSC_CLI_ARGS_H

#include "cli.h"

typedef struct given_option {
    const cli_option *option;
    const char *value;
} given_option;

struct cli_args {
    const cli_command *command;
    const char **inputs;
    given_option *given;
    size_t input_count, given_count;
    int (*run)(const cli_args *args); /* the command's own, which follows the checks */
};

const cli_option *cli_find_option(const cli_command *command, const char *name, size_t length);
/* The name that is fewest edits away; NULL if the command has no options. */
const char *cli_nearest_option(const cli_command *command, const char *typed);
/* What the option wants, or NULL if the value is that. */
const char *cli_wanted(const cli_option *option, const char *value);
/* Runs the command with the options of its --settings files before those of the command line. */
int cli_run_with_settings(const cli_args *args);

#endif
