/* Lets `map` be stopped with Ctrl-C, and carry on later from where it was. */
#ifndef PSC_CLI_INTERRUPTION_H
#define PSC_CLI_INTERRUPTION_H

#include "cli.h"
#include "polyscout/mapper.h"

#include <limits.h>

/* From now on the first SIGINT or SIGTERM is only noted. Unless they were ignored. */
void cli_defer_signals(void);
bool cli_is_interrupted(void);
/* The stem and the ending, with a number from 2 between them if a file has that name. */
void cli_unused_path(const char *stem, const char *ending, char path[PATH_MAX]);
/* Saves the evidence alone, by default beside the map, says how to carry on, and ends the process
 * by the signal. Returns only if the evidence cannot be saved. */
int cli_stop_mapping(const cli_args *args, const psc_mapper *mapper, const char *map, size_t done);

#endif
