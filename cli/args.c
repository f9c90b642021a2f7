/* Parses a command line against a command's tables of options. */
#include "args.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

size_t cli_input_count(const cli_args *args) {
    return args->input_count;
}

const char *cli_input(const cli_args *args, size_t index) {
    return args->inputs[index];
}

size_t cli_given(const cli_args *args, const char *name) {
    size_t count = 0;
    for (size_t i = 0; i < args->given_count; i++)
        count += strcmp(args->given[i].option->name, name) == 0;
    return count;
}

const char *cli_text_at(const cli_args *args, const char *name, size_t index) {
    for (size_t i = 0; i < args->given_count; i++)
        if (strcmp(args->given[i].option->name, name) == 0 && index-- == 0)
            return args->given[i].value;
    return NULL;
}

const char *cli_text(const cli_args *args, const char *name, const char *fallback) {
    size_t count = cli_given(args, name);
    return count ? cli_text_at(args, name, count - 1) : fallback;
}

double cli_number(const cli_args *args, const char *name, double fallback) {
    const char *text = cli_text(args, name, NULL);
    return text ? strtod(text, NULL) : fallback;
}

uint64_t cli_integer(const cli_args *args, const char *name, uint64_t fallback) {
    const char *text = cli_text(args, name, NULL);
    return text ? strtoull(text, NULL, 10) : fallback;
}

size_t cli_parse_numbers(const char *text, double *values, size_t capacity) {
    for (size_t count = 0; text; count++) {
        char *end;
        double value = strtod(text, &end);
        if (end == text || !isfinite(value) || (*end && *end != ','))
            return 0;
        if (count < capacity)
            values[count] = value;
        if (!*end)
            return count + 1;
        text = end + 1;
    }
    return 0;
}

int cli_usage_error(const cli_args *args, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "polyscout %s: ", args->command->name);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fprintf(stderr, "\nSee 'polyscout %s --help'.\n", args->command->name);
    return CLI_USAGE;
}

const cli_option *cli_find_option(const cli_command *command, const char *name, size_t length) {
    for (size_t table = 0; table < CLI_MOST_TABLES && command->options[table]; table++)
        for (const cli_option *option = command->options[table]; option->name; option++)
            if (strlen(option->name) == length && strncmp(option->name, name, length) == 0)
                return option;
    return NULL;
}

static bool is_choice(const char *choices, const char *word) {
    for (;; choices++) {
        size_t length = strcspn(choices, "|");
        if (length == strlen(word) && strncmp(choices, word, length) == 0)
            return true;
        choices += length;
        if (!*choices)
            return false;
    }
}

static bool is_integer(const char *text) {
    char *end;
    errno = 0;
    (void)strtoull(text, &end, 10);
    return text[0] >= '0' && text[0] <= '9' && !*end && !errno;
}

const char *cli_wanted(const cli_option *option, const char *value) {
    switch (option->type) {
    case CLI_CHOICE:
        return is_choice(option->placeholder, value) ? NULL : option->placeholder;
    case CLI_NUMBER:
        return cli_parse_numbers(value, NULL, 0) == 1 ? NULL : "a number";
    case CLI_INTEGER:
        return is_integer(value) ? NULL : "a whole number";
    case CLI_NUMBERS:
        return cli_parse_numbers(value, NULL, 0) ? NULL : option->placeholder;
    default:
        return NULL;
    }
}

static int refuse_option(const cli_args *args, const char *word) {
    const char *nearest = cli_nearest_option(args->command, word + strspn(word, "-"));
    return nearest
               ? cli_usage_error(args, "unknown option '%s'; the nearest is --%s", word, nearest)
               : cli_usage_error(args, "unknown option '%s'", word);
}

static int parse(cli_args *args, int count, char **words) {
    bool only_inputs = false;
    for (int i = 0; i < count; i++) {
        const char *word = !only_inputs && strcmp(words[i], "-o") == 0 ? "--output" : words[i];
        if (only_inputs || word[0] != '-' || !word[1]) {
            args->inputs[args->input_count++] = word;
            continue;
        }
        if (strcmp(word, "--") == 0) {
            only_inputs = true;
            continue;
        }
        size_t length = strcspn(word, "=");
        const cli_option *option =
            word[1] == '-' ? cli_find_option(args->command, word + 2, length - 2) : NULL;
        if (!option)
            return refuse_option(args, words[i]);
        const char *value = word[length] ? word + length + 1 : NULL;
        if (option->type == CLI_FLAG && value)
            return cli_usage_error(args, "--%s takes no value", option->name);
        if (option->type != CLI_FLAG && !value && i + 1 == count)
            return cli_usage_error(args, "--%s needs %s", option->name, option->placeholder);
        if (!value)
            value = option->type == CLI_FLAG ? "" : words[++i];
        const char *want = cli_wanted(option, value);
        if (want)
            return cli_usage_error(args, "--%s takes %s, not '%s'", option->name, want, value);
        args->given[args->given_count++] = (given_option){option, value};
    }
    if (args->input_count < args->command->min_inputs)
        return cli_usage_error(args, "an input is missing; give %s", args->command->usage);
    if (args->input_count > args->command->max_inputs)
        return cli_usage_error(args, "unexpected '%s'", args->inputs[args->command->max_inputs]);
    return CLI_DONE;
}

int cli_run(const cli_command *command, int count, char **words) {
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        if (strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0) {
            cli_print_help(command, stdout);
            return CLI_DONE;
        }
    }
    cli_args args = {.command = command,
                     .inputs = calloc((size_t)count + 1, sizeof(char *)),
                     .given = calloc((size_t)count + 1, sizeof(given_option))};
    int status =
        args.inputs && args.given ? parse(&args, count, words) : cli_fail(PSC_OUT_OF_MEMORY, NULL);
    if (status == CLI_DONE)
        status = cli_given(&args, "settings") ? cli_run_with_settings(&args) : command->run(&args);
    free(args.inputs);
    free(args.given);
    return status;
}
