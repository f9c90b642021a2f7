/* Completion for bash, written from the commands' own tables. */
#include "option_list.h"

#include <string.h>

/* An empty reply leaves the shell to complete file names. */
static void write_value_case(const cli_option *option) {
    if (option->type == CLI_FLAG)
        return;
    printf("        --%s%s) words='", option->name, strcmp(option->name, "output") ? "" : "|-o");
    if (option->type == CLI_CHOICE)
        for (const char *c = option->placeholder; *c; c++)
            putchar(*c == '|' ? ' ' : *c);
    puts("' ;;");
}

static void write_command_case(const cli_command *command) {
    printf("    %s)\n        case $previous in\n", command->name);
    for (size_t i = 0; cli_option_at(command, i); i++)
        write_value_case(cli_option_at(command, i));
    fputs("        *) [[ $current != -* ]] || words='--help", stdout);
    for (size_t i = 0; cli_option_at(command, i); i++)
        printf(" --%s", cli_option_at(command, i)->name);
    puts("' ;;\n        esac ;;");
}

static int run(const cli_args *args) {
    (void)args;
    puts("_polyscout() {\n"
         "    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} words=\n"
         "    case ${COMP_WORDS[1]} in");
    for (const cli_command *const *command = cli_commands; *command; command++)
        write_command_case(*command);
    fputs("    esac\n    ((COMP_CWORD > 1)) || words='--help --version", stdout);
    for (const cli_command *const *command = cli_commands; *command; command++)
        printf(" %s", (*command)->name);
    puts("'\n"
         "    COMPREPLY=($(compgen -W \"$words\" -- \"$current\"))\n"
         "}\n"
         "complete -o default -F _polyscout polyscout");
    return CLI_DONE;
}

const cli_command cli_cmd_completion = {
    .name = "completion",
    .summary = "Print the completion script for bash",
    .usage = "",
    .example = "source <(polyscout completion)",
    .run = run,
};
