/* What the commands that plan share: points, the options of a route, and printing it. */
#ifndef PSC_CLI_ROUTE_FLAGS_H
#define PSC_CLI_ROUTE_FLAGS_H

#include "cli.h"
#include "polyscout/journey.h"

/* --route, --clearance, --project, --avoid and the like. */
extern const cli_option cli_route_options[];

/* Those with an int return an exit status. An option that is not given leaves the point as it is.
 */
int cli_read_point(const cli_args *args, const char *name, const psc_map *map, double point[3]);
int cli_read_point_at(const cli_args *args, const char *name, size_t index, const psc_map *map,
                      double point[3]);
/* Reads the route options, loads the first input and runs the action on it. */
int cli_plan_on_map(const cli_args *args, int (*action)(const cli_args *args, const psc_map *map,
                                                        const psc_plan_options *options));

/* Rows of `width` numbers that lie `stride` apart, as a JSON list of lists. */
void cli_print_json_rows(const double *values, size_t count, size_t width, size_t stride);
/* PSC_NO_CELL becomes null. */
void cli_print_json_id(psc_cell_id id);
void cli_print_json_ids(const psc_cell_id *ids, size_t count);
/* The route and its headings. With --json, the members of an object without its braces; otherwise a
 * table. */
void cli_print_route(const cli_args *args, const psc_map *map, const psc_journey *journey);

#endif
