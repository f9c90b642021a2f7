/* What `plan` and `mission` share: the options of a trajectory and a footprint, and the answer. */
#ifndef PSC_CLI_JOURNEY_FLAGS_H
#define PSC_CLI_JOURNEY_FLAGS_H

#include "polyscout/journey.h"
#include "route_flags.h"

extern const cli_option cli_footprint_options[], cli_trajectory_options[];

typedef struct cli_journey_options {
    psc_journey_options journey;
    psc_trajectory_options limits; /* which that may point to */
} cli_journey_options;

/* These return an exit status. The first refuses flags that do not go together. */
int cli_check_journey_flags(const cli_args *args);
int cli_read_journey_options(const cli_args *args, const psc_map *map,
                             cli_journey_options *options);
/* Writes and prints the journey, which it destroys, or else the failure. Its stops have the names
 * of --visit, if the command has that. */
int cli_answer_journey(const cli_args *args, const psc_map *map, psc_journey *journey,
                       psc_status status, const psc_error *error);

#endif
