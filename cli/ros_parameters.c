#include "ros_parameters.h"

#include "option_list.h"
#include "ros/arguments.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static void forget(cli_parameters *parameters, const cli_option *option) {
    size_t kept = 0;
    for (size_t i = 0; i < parameters->given.count; i++) {
        given_option each = parameters->given.items[i];
        if (option && each.option != option)
            parameters->given.items[kept++] = each;
        else
            free((char *)each.value);
    }
    parameters->given.count = kept;
}

void cli_parameters_release(cli_parameters *parameters) {
    forget(parameters, NULL);
    free(parameters->given.items);
    free(parameters->values.items);
}

static psc_status give(cli_parameters *parameters, const cli_option *option, const char *value) {
    char *copy = strdup(value);
    if (copy && PSC_PUSH(parameters->given, (given_option){option, copy}))
        return PSC_OK;
    free(copy);
    return PSC_OUT_OF_MEMORY;
}

psc_status cli_parameters_copy(cli_parameters *parameters, const given_option *given,
                               size_t count) {
    for (size_t i = 0; i < count; i++)
        PSC_TRY(give(parameters, given[i].option, given[i].value));
    return PSC_OK;
}

static void respell(char name[64], const char *from, char old, char new) {
    snprintf(name, 64, "%s", from);
    for (char *c = name; (c = strchr(c, old));)
        *c = new;
}

const cli_option *cli_parameter_option(const cli_command *command, const char *name) {
    char flag[64];
    respell(flag, name, '_', '-');
    return cli_find_option(command, flag, strlen(flag));
}

static bool may_repeat(const cli_option *option) {
    return strstr(option->help, "may repeat") != NULL;
}

static psc_status give_checked(cli_parameters *parameters, const cli_option *option,
                               const char *name, const char *value, psc_error *error) {
    bool is_flag = option->type == CLI_FLAG;
    if (!value[0] || (is_flag && strcasecmp(value, "false") == 0))
        return PSC_OK;
    const char *want = cli_wanted(option, value);
    if (is_flag && strcasecmp(value, "true") != 0)
        want = "true or false";
    if (want)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the parameter %s takes %s, not '%.80s'", name,
                        want, value);
    return give(parameters, option, is_flag ? "" : value);
}

psc_status cli_parameters_set(cli_parameters *parameters, const cli_option *option,
                              const psc_ros_setting *setting, psc_error *error) {
    forget(parameters, option);
    /* [0, 1.5] is one value, and ["0,0,1,1", "2,2,3,3"] two. */
    if (option->type == CLI_NUMBERS && setting->count && !strchr(setting->values[0], ',')) {
        psc_error joined = {""};
        for (size_t i = 0; i < setting->count; i++)
            psc_describe(&joined, "%s%s%s", joined.message, i ? "," : "", setting->values[i]);
        return give_checked(parameters, option, setting->name, joined.message, error);
    }
    if (setting->count > 1 && !may_repeat(option))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the parameter %s takes one value, not a list",
                        setting->name);
    for (size_t i = 0; i < setting->count; i++)
        PSC_TRY(give_checked(parameters, option, setting->name, setting->values[i], error));
    return PSC_OK;
}

static psc_ros_kind kind_of(const cli_option *option) {
    if (may_repeat(option))
        return PSC_ROS_TEXTS;
    return option->type == CLI_FLAG      ? PSC_ROS_BOOL
           : option->type == CLI_INTEGER ? PSC_ROS_INTEGER
           : option->type == CLI_NUMBER  ? PSC_ROS_NUMBER
           : option->type == CLI_NUMBERS ? PSC_ROS_NUMBERS
                                         : PSC_ROS_TEXT;
}

/* The help ends with "(default X)", or for the mapper's options with "(X)". Saved evidence brings
 * its own values of those. */
static bool find_default(cli_parameters *parameters, const cli_option *option) {
    const char *start = strrchr(option->help, '(');
    const cli_args args = cli_parameters_as_args(parameters);
    char *value = parameters->fallback, end[2] = "";
    if (!start || option->type == CLI_FLAG)
        return false;
    bool found = sscanf(start, "(default %63[^ ;,)]%1[)]", value, end) == 2 ||
                 (option->type != CLI_TEXT && !cli_given(&args, "resume") &&
                  sscanf(start, "(%63[^ ;,)]%1[)]", value, end) == 2);
    return found && !cli_wanted(option, value);
}

bool cli_parameter_at(cli_parameters *parameters, size_t index, psc_ros_parameter *parameter) {
    const cli_option *option = cli_option_at(parameters->command, index);
    if (!option || !PSC_ROOM(parameters->values, parameters->given.count + 1))
        return false;
    const char **values = parameters->values.items;
    size_t count = 0;
    for (size_t i = 0; i < parameters->given.count; i++)
        if (parameters->given.items[i].option == option)
            values[count++] = parameters->given.items[i].value;
    if (!count && find_default(parameters, option))
        values[count++] = parameters->fallback;
    respell(parameters->name, option->name, '-', '_');
    *parameter = (psc_ros_parameter){.now = {parameters->name, values, count},
                                     .kind = kind_of(option),
                                     .help = option->help,
                                     .constraint = option->placeholder ? option->placeholder : ""};
    return true;
}

cli_args cli_parameters_as_args(const cli_parameters *parameters) {
    return (cli_args){.command = parameters->command,
                      .given = parameters->given.items,
                      .given_count = parameters->given.count};
}

static bool is_among(const cli_option *option, char **flags, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const char *flag = strcmp(flags[i], "-o") == 0 ? "--output" : flags[i];
        size_t length = strcspn(flag, "=");
        if (strncmp(flag, "--", 2) == 0 && length - 2 == strlen(option->name) &&
            strncmp(flag + 2, option->name, length - 2) == 0)
            return true;
    }
    return false;
}

static char *word_of(given_option given) {
    size_t size = strlen(given.option->name) + strlen(given.value) + sizeof "--=";
    char *word = malloc(size);
    if (word)
        snprintf(word, size, "--%s%s%s", given.option->name,
                 given.option->type == CLI_FLAG ? "" : "=", given.value);
    return word;
}

int cli_parameters_run(const cli_parameters *parameters, int (*run)(const cli_args *args),
                       char **flags, size_t flag_count) {
    char **words = calloc(parameters->given.count + flag_count + 1, sizeof *words);
    size_t own = 0;
    bool whole = words != NULL;
    for (size_t i = 0; whole && i < parameters->given.count; i++)
        if (!is_among(parameters->given.items[i].option, flags, flag_count))
            whole = (words[own++] = word_of(parameters->given.items[i])) != NULL;
    for (size_t i = 0; whole && i < flag_count; i++)
        words[own + i] = flags[i];
    cli_command command = *parameters->command;
    command.run = run;
    int status = whole ? cli_run(&command, (int)(own + flag_count), words)
                       : cli_fail(PSC_OUT_OF_MEMORY, NULL);
    while (own > 0)
        free(words[--own]);
    free(words);
    return status;
}
