/* A command's tables of options, seen as one list. */
#ifndef PSC_CLI_OPTION_LIST_H
#define PSC_CLI_OPTION_LIST_H

#include "cli.h"
#include "polyscout/support/basics.h"

/* NULL past the end. */
static inline const cli_option *cli_option_at(const cli_command *command, size_t index) {
    for (size_t table = 0; table < PSC_COUNT(command->options) && command->options[table]; table++)
        for (const cli_option *option = command->options[table]; option->name; option++)
            if (index-- == 0)
                return option;
    return NULL;
}

#endif
