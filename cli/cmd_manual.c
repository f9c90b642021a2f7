/* The man page, written from the commands' own tables. */
#include "option_list.h"

#include <string.h>

static void write_roff(const char *text) {
    for (const char *c = text; *c; c++) {
        /* A line that starts with a dot or an apostrophe would be a request. */
        if ((c == text || c[-1] == '\n') && (*c == '.' || *c == '\''))
            fputs("\\&", stdout);
        if (*c == '\\')
            fputs("\\e", stdout);
        else if (*c == '-')
            fputs("\\-", stdout);
        else if (*c == '\'')
            fputs("\\(aq", stdout);
        else
            putchar(*c);
    }
}

static void write_option(const cli_option *option) {
    fputs(strcmp(option->name, "output") ? ".TP\n\\fB\\-\\-" : ".TP\n\\fB\\-o, \\-\\-", stdout);
    write_roff(option->name);
    fputs("\\fR", stdout);
    if (option->placeholder && option->placeholder[0]) {
        fputs(" \\fI", stdout);
        write_roff(option->placeholder);
        fputs("\\fR", stdout);
    }
    putchar('\n');
    write_roff(option->help);
    putchar('\n');
}

static void write_command(const cli_command *command) {
    printf(".SS %s\n\\fBpolyscout %s\\fR ", command->name, command->name);
    write_roff(command->usage);
    fputs("\n.PP\n", stdout);
    write_roff(command->summary);
    putchar('\n');
    for (size_t i = 0; cli_option_at(command, i); i++)
        write_option(cli_option_at(command, i));
    fputs(".PP\nExample:\n.RS\n.EX\n", stdout);
    write_roff(command->example);
    fputs("\n.EE\n.RE\n", stdout);
}

static int run(const cli_args *args) {
    (void)args;
    printf(".TH POLYSCOUT 1 \"\" \"polyscout %s\"\n.nh\n.ad l\n", psc_version());
    puts(".SH NAME\n"
         "polyscout \\- convex, collision-free cells and a graph from lidar and depth scans\n"
         ".SH SYNOPSIS\n"
         "\\fBpolyscout\\fR \\fICOMMAND\\fR [\\fIOPTIONS\\fR]\n"
         ".SH DESCRIPTION\n"
         "Builds maps of convex cells that hold only space seen to be free, plans routes through\n"
         "them, and explores unknown places.\n"
         "Units are metres, seconds and radians, with z up.\n"
         ".SH COMMANDS");
    for (const cli_command *const *command = cli_commands; *command; command++)
        write_command(*command);
    puts(".SH EXIT STATUS\n"
         ".TP\n0\nDone.\n"
         ".TP\n1\nBad input, or input or output failed.\n"
         ".TP\n2\nWrong usage.\n"
         ".TP\n3\nA valid question with no answer, such as no path or a seed in collision.\n"
         ".SH SEE ALSO\n"
         "The manual in \\fIshare/doc/polyscout/docs\\fR, under the installation prefix.");
    return CLI_DONE;
}

const cli_command cli_cmd_manual = {
    .name = "manual",
    .summary = "Print the man page",
    .usage = "",
    .example = "polyscout manual | man -l -",
    .run = run,
};
