/* Lets `map` be stopped with Ctrl-C, and carry on later from where it was. */
#ifndef PSC_CLI_INTERRUPTION_H
#define PSC_CLI_INTERRUPTION_H

#include "cli.h"
#include "polyscout/mapper.h"

/* From now on the first SIGINT or SIGTERM is only noted. Unless they were ignored. */
void cli_defer_signals(void);
bool cli_is_interrupted(void);
/* Saves the evidence alone, says how to carry on, and ends the process by the signal. Returns only
 * if the evidence cannot be saved. */
int cli_stop_mapping(const cli_args *args, const psc_mapper *mapper, size_t done);

#endif
