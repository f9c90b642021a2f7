#include "cli.h"
#include "polyscout/support/words.h"

#include <errno.h>
#include <string.h>

static void print_commands(FILE *stream) {
    fputs("Turns lidar and depth scans into convex, collision-free cells and a graph.\n\n"
          "Usage: polyscout COMMAND [OPTIONS]\n\nCommands:\n",
          stream);
    for (const cli_command *const *command = cli_commands; *command; command++)
        fprintf(stream, "  %-10s %s\n", (*command)->name, (*command)->summary);
    fputs("\n'polyscout COMMAND --help' gives its options and an example.\n", stream);
}

static const cli_command *nearest_command(const char *name) {
    const cli_command *nearest = *cli_commands;
    for (const cli_command *const *command = cli_commands; *command; command++)
        if (psc_edit_distance(name, (*command)->name) < psc_edit_distance(name, nearest->name))
            nearest = *command;
    return nearest;
}

static int run_named(const char *name, int count, char **words) {
    const cli_command *command = nearest_command(name);
    if (strcmp(name, command->name) == 0)
        return command->start ? command->start(count, words) : cli_run(command, count, words);
    fprintf(stderr, "polyscout: unknown command '%s'; the nearest is %s\nSee 'polyscout --help'.\n",
            name, command->name);
    return CLI_USAGE;
}

static int dispatch(int count, char **words) {
    if (count < 2) {
        print_commands(stderr);
        return CLI_USAGE;
    }
    const char *name = words[1];
    if (strcmp(name, "help") == 0 && count > 2)
        return run_named(words[2], 1, (char *[]){"--help", NULL});
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_commands(stdout);
        return CLI_DONE;
    }
    if (strcmp(name, "--version") == 0) {
        printf("polyscout %s\n", psc_version());
        return CLI_DONE;
    }
    return run_named(name, count - 2, words + 2);
}

int main(int count, char **words) {
    int status = dispatch(count, words);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "polyscout: standard output: %s\n", strerror(errno));
        return CLI_BAD_INPUT;
    }
    return status;
}
