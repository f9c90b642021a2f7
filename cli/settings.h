/* What becomes of an option that is given more than once. Its help says whether it "may repeat". */
#ifndef PSC_CLI_SETTINGS_H
#define PSC_CLI_SETTINGS_H

#include "cli.h"

/* Warns of each option of the table that has one value, and is given several. */
void cli_warn_of_repeats(const cli_args *args, const cli_option *table);

#endif
