/* Help, errors and progress. */
#include "cli.h"
#include "polyscout/support/clock.h"

#include <stdarg.h>
#include <string.h>
#include <unistd.h>

void cli_print_help(const cli_command *command, FILE *stream) {
    fprintf(stream, "%s\n\nUsage: polyscout %s %s\n\nOptions:\n", command->summary, command->name,
            command->usage);
    for (size_t table = 0; table < CLI_MOST_TABLES && command->options[table]; table++) {
        for (const cli_option *option = command->options[table]; option->name; option++) {
            char left[160];
            int width = snprintf(left, sizeof left, "%s--%s %s",
                                 strcmp(option->name, "output") ? "" : "-o, ", option->name,
                                 option->placeholder ? option->placeholder : "");
            if (width > 26)
                fprintf(stream, "  %s\n  %-26s %s\n", left, "", option->help);
            else
                fprintf(stream, "  %-26s %s\n", left, option->help);
        }
    }
    fprintf(stream, "\nExample:\n");
    for (const char *line = command->example; *line;) {
        int length = (int)strcspn(line, "\n");
        fprintf(stream, "  %.*s\n", length, line);
        line += length + (line[length] != 0);
    }
}

psc_error cli_last_failure;

int cli_fail(psc_status status, const psc_error *error) {
    cli_progress(NULL);
    snprintf(cli_last_failure.message, sizeof cli_last_failure.message, "%s",
             error && error->message[0] ? error->message : psc_status_text(status));
    fprintf(stderr, "polyscout: %s\n", cli_last_failure.message);
    return status >= PSC_EMPTY ? CLI_NO_ANSWER : CLI_BAD_INPUT;
}

static bool muted;

void cli_mute_warnings(bool mute) {
    muted = mute;
}

void cli_warn(const char *format, ...) {
    if (muted)
        return;
    cli_progress(NULL);
    va_list arguments;
    va_start(arguments, format);
    fputs("polyscout: warning: ", stderr);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

void cli_progress(const char *format, ...) {
    static double shown_at;
    if (!isatty(STDERR_FILENO) || (format && psc_clock() - shown_at < 0.1))
        return;
    fputs("\r\033[K", stderr);
    if (!format)
        return;
    shown_at = psc_clock();
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
}
