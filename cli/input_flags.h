/* The flags that say how to read scans and poses. */
#ifndef PSC_CLI_INPUT_FLAGS_H
#define PSC_CLI_INPUT_FLAGS_H

#include "cli.h"
#include "polyscout/io.h"

extern const cli_option cli_input_options[];

/* These print their error and return the exit status. */
int cli_read_input_options(const cli_args *args, psc_read_options *options);
/* Opens the command's inputs from the first on, with --sensor if the command has it. */
int cli_open_recording(const cli_args *args, size_t first, psc_recording **recording);
int cli_next_scan(psc_recording *recording, const psc_scan **scan);
void cli_scan_progress(const psc_recording *recording, size_t done, const char *detail);

#endif
