/* Lets `map` be stopped with Ctrl-C, and carry on later from where it was. */
#ifndef PSC_CLI_INTERRUPTION_H
#define PSC_CLI_INTERRUPTION_H

#include "cli.h"
#include "polyscout/mapper.h"

/* From now on the first SIGINT or SIGTERM is only noted. Unless they were ignored. */
void cli_defer_signals(void);
bool cli_is_interrupted(void);
/* Names a recording by its first scan. */
uint64_t cli_fingerprint(const psc_scan *first);
/* How many scans of that recording the mapper had when it was interrupted; 0 if it was not. */
size_t cli_scans_done(const psc_mapper *mapper, uint64_t fingerprint);
/* Saves the evidence alone, says how to carry on, and ends the process by the signal. Returns only
 * if the evidence cannot be saved. */
int cli_stop_mapping(const cli_args *args, psc_mapper *mapper, uint64_t fingerprint, size_t done);

#endif
