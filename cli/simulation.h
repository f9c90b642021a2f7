/* What the commands that run a simulated robot share: its flags, and the folder of results. */
#ifndef PSC_CLI_SIMULATION_H
#define PSC_CLI_SIMULATION_H

#include "cli.h"
#include "sim/trip.h"

extern const cli_option cli_robot_options[], cli_world_options[];

typedef struct cli_simulation {
    const char *world_name; /* or NULL, for empty space */
    const char *folder;
    sim_robot_options robot;
    psc_explorer_options limits;
    sim_world *world;
    sim_trip trip;
    psc_error error;
} cli_simulation;

/* Those that return an int give the exit status, having printed any error. */

/* Reads one point of a flag. For a Segway it may be X,Y, which leaves z as it was. */
int cli_simulation_point(const cli_args *args, const cli_simulation *run, const char *name,
                         size_t index, double point[3]);
/* Reads the robot's flags over what is already set. */
int cli_simulation_read_robot(const cli_args *args, cli_simulation *run);
/* Opens the world, puts the robot in it, and makes the folder. */
int cli_simulation_start(const cli_args *args, cli_simulation *run);
/* Writes the trajectory, the page and the report, and prints the summary. */
int cli_simulation_finish(const cli_args *args, cli_simulation *run, psc_view view);
void cli_simulation_release(cli_simulation *run);

enum { CLI_PATH_BYTES = 4096 };
/* A name inside the run's folder. Returns path. */
const char *cli_simulation_path(const cli_simulation *run, const char *name,
                                char path[CLI_PATH_BYTES]);
/* With its parents; it may exist. */
psc_status cli_make_folder(const char *path, psc_error *error);

#endif
