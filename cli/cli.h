/* What every command shares. A file cmd_NAME.c that defines cli_cmd_NAME is a command. */
#ifndef PSC_CLI_H
#define PSC_CLI_H

#include "polyscout/base.h"

#include <stdio.h>

enum { CLI_DONE = 0, CLI_BAD_INPUT = 1, CLI_USAGE = 2, CLI_NO_ANSWER = 3 };

/* Returns the exit status from the caller unless it is CLI_DONE. */
#define CLI_TRY(call)                                                                              \
    do {                                                                                           \
        int exit_status_ = (call);                                                                 \
        if (exit_status_ != CLI_DONE)                                                              \
            return exit_status_;                                                                   \
    } while (0)

typedef enum cli_type {
    CLI_FLAG,    /* takes no value */
    CLI_TEXT,    /* anything */
    CLI_CHOICE,  /* one of the words in its placeholder, which is written "a|b|c" */
    CLI_NUMBER,  /* finite */
    CLI_INTEGER, /* not negative */
    CLI_NUMBERS, /* separated by commas */
    CLI_READS    /* text that names a file to read, whatever the option is called */
} cli_type;

/* No command runs if it would write over a file that it reads, which the tables show. A CLI_TEXT
 * option is written if it is called "output" or "evidence", or its placeholder begins with OUT;
 * with the placeholder DIR, it is a folder of a simulation's results. Every other is read, as the
 * inputs are, unless its placeholder is NAME, LABEL, FRAME, TOPIC or TEXT. */
typedef struct cli_option {
    const char *name; /* without dashes; "output" is also -o */
    cli_type type;
    const char *placeholder;
    const char *help;
} cli_option;

typedef struct cli_args cli_args;

enum { CLI_MOST_TABLES = 6 };

typedef struct cli_command {
    const char *name;
    const char *summary; /* one line */
    const char *usage;   /* what follows the name */
    const char *example; /* whole command lines */
    size_t min_inputs, max_inputs;
    /* Tables that each end with a zeroed option, so that commands can share them. */
    const cli_option *options[CLI_MOST_TABLES];
    int (*run)(const cli_args *args);
    /* If set, it gets the words that follow the name, and calls cli_run with its own. */
    int (*start)(int count, char **words);
    bool updates_in_place; /* --output may be the first input */
    bool ends_with_names;  /* the inputs after the first are not files */
} cli_command;

/* Ends with NULL. */
extern const cli_command *const cli_commands[];

/* Checks the words against the command's options, then runs it or prints its help. */
int cli_run(const cli_command *command, int count, char **words);
void cli_print_help(const cli_command *command, FILE *stream);

size_t cli_input_count(const cli_args *args);
const char *cli_input(const cli_args *args, size_t index);
/* How many times the option was given. The getters without an index read the last. */
size_t cli_given(const cli_args *args, const char *name);
const char *cli_text_at(const cli_args *args, const char *name, size_t index);
const char *cli_text(const cli_args *args, const char *name, const char *fallback);
double cli_number(const cli_args *args, const char *name, double fallback);
uint64_t cli_integer(const cli_args *args, const char *name, uint64_t fallback);
/* Counts the numbers in a list (0 if it is NULL or malformed) and writes up to capacity. */
size_t cli_parse_numbers(const char *text, double *values, size_t capacity);

/* These print "polyscout: ..." on standard error; the first two return the exit status. */
int cli_usage_error(const cli_args *args, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Prints the error's message, or the status's text when it is NULL or empty. */
int cli_fail(psc_status status, const psc_error *error);
/* What cli_fail or cli_usage_error last printed, for a command that carries on. */
extern psc_error cli_last_failure;
void cli_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* For a look ahead at input whose warnings will be given when it is read in earnest. */
void cli_mute_warnings(bool mute);
/* Rewrites one line on standard error if that is a terminal; NULL clears it. */
void cli_progress(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
