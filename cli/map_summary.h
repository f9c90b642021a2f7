/* The figures that describe a map at a glance. */
#ifndef PSC_CLI_MAP_SUMMARY_H
#define PSC_CLI_MAP_SUMMARY_H

#include "cli.h"
#include "polyscout/map.h"

/* As a sentence without its end, or as JSON members without braces. */
psc_status cli_print_map_summary(const psc_map *map, bool json, FILE *stream);

#endif
