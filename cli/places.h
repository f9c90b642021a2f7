/* What the commands for labels, missions and exports share. */
#ifndef PSC_CLI_PLACES_H
#define PSC_CLI_PLACES_H

#include "polyscout/labels.h"
#include "route_flags.h"

/* Loads the first input, runs the action on it and returns the exit status. */
int cli_with_map(const cli_args *args, int (*action)(const cli_args *args, psc_map *map));
/* Saves to --output, or else over the first input. */
int cli_save_map(const cli_args *args, const psc_map *map);
/* All values of a repeated option, for the caller to free; NULL when memory runs out. */
const char **cli_texts(const cli_args *args, const char *name);

#endif
