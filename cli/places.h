/* What the commands for labels, missions and exports share. */
#ifndef PSC_CLI_PLACES_H
#define PSC_CLI_PLACES_H

#include "cli.h"
#include "polyscout/labels.h"

/* Loads the first input, runs the action on it and returns the exit status. */
int cli_with_map(const cli_args *args, int (*action)(const cli_args *args, psc_map *map));
/* Saves to --output, or else over the first input. */
int cli_save_map(const cli_args *args, const psc_map *map);
/* Whether --output is the same file as the first input. */
bool cli_output_is_map(const cli_args *args);
/* Reads X,Y[,Z] from an option that was given, or reports a usage error. */
int cli_map_point(const cli_args *args, const char *name, const psc_map *map, double point[3]);
/* All values of a repeated option, for the caller to free; NULL when memory runs out. */
const char **cli_texts(const cli_args *args, const char *name);
/* How many cells touch the place; 0 on a failure too. */
size_t cli_touching_count(const psc_map *map, const char *name);

#endif
