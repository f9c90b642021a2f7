/* What the commands that run a simulated robot share: its flags, and the folder of results. */
#ifndef PSC_CLI_SIMULATION_H
#define PSC_CLI_SIMULATION_H

#include "cli.h"
#include "sim/team.h"

extern const cli_option cli_robot_options[], cli_effect_options[], cli_world_options[];
/* By sim_robot_kind, and by sim_sensor_kind. */
extern const char *const cli_robot_names[3], *const cli_sensor_names[5];

typedef struct cli_simulation {
    const char *world_name; /* or NULL, for empty space */
    const char *folder;
    sim_robot_options robot;
    psc_explorer_options limits;
    sim_world *world;
    sim_trip trip;
    sim_team team; /* has no members for a robot that is alone; its first has the trip above */
    sim_trip other_trips[SIM_MOST_ROBOTS - 1];
    psc_error error;
} cli_simulation;

/* Those that return an int give the exit status, having printed any error. */

/* Reads one point of a flag. For a robot on the floor it may be X,Y, which leaves z as it was. */
int cli_simulation_point(const cli_args *args, const cli_simulation *run, const char *name,
                         size_t index, double point[3]);
/* Reads the robot's flags over what is already set. */
int cli_simulation_read_robot(const cli_args *args, cli_simulation *run);
/* After that: makes a team of several starts, and leaves the robot at the first. */
int cli_simulation_read_team(const cli_args *args, cli_simulation *run);
/* For cli_simulation_start. */
psc_status cli_simulation_start_team(cli_simulation *run);
/* Gives the robot the body that a map is for, which is borrowed. */
void cli_simulation_take_body(cli_simulation *run, const psc_body *body);
/* Opens the world, unless that is done; cli_simulation_start does it otherwise. */
int cli_simulation_open_world(const cli_args *args, cli_simulation *run);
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
