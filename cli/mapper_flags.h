/* The flags that make and save a mapper, for every command that has one. Functions that return an
 * int print their error and return the exit status. */
#ifndef PSC_CLI_MAPPER_FLAGS_H
#define PSC_CLI_MAPPER_FLAGS_H

#include "cli.h"
#include "polyscout/io.h"

/* The robot's body, --keep-out and the like, and --settings, which fills in any option of the
 * command from a YAML file. */
extern const cli_option cli_cover_options[];
/* How scans are used: --range, --dim, --on-robot and the like. */
extern const cli_option cli_mapper_options[];
/* For real sensors: --sensor, --noise, --evidence and --resume. */
extern const cli_option cli_sensor_options[];
/* For commands that make a map from stored evidence alone: --output, --evidence and the like. */
extern const cli_option cli_stored_options[];

/* What the options' body points to. */
typedef double cli_body_points[3 * PSC_MAX_BODY_POINTS];

/* Changes what the flags give and leaves the rest, so fill the options first. Reads --seed too if
 * the command has it, and warns of --method paper. */
int cli_read_mapper_options(const cli_args *args, psc_mapper_options *options,
                            cli_body_points room);

/* What reading options point to. */
typedef struct cli_sensors {
    const char *topics[PSC_MAX_SENSORS], *frames[PSC_MAX_SENSORS];
    psc_sensor sensors[PSC_MAX_SENSORS];
    const psc_sensor *addresses[PSC_MAX_SENSORS];
} cli_sensors;

/* Reads each --topic with its --sensor, --noise and --sensor-frame, and how to deskew. */
int cli_read_sensors(const cli_args *args, cli_sensors *all, psc_read_options *options);
/* Restores the mapper whose evidence is in a file. */
int cli_load_mapper(const cli_args *args, const char *path, int threads, psc_mapper **mapper);
/* Applies each --keep-out. */
int cli_keep_out(const cli_args *args, psc_mapper *mapper);
/* Reads the flags over these defaults, then creates the mapper or restores that of --resume, and
 * applies --keep-out. Destroy the mapper even if this fails. */
int cli_make_mapper(const cli_args *args, const psc_mapper_options *defaults, psc_mapper **mapper);
/* Fails now, rather than after a long run, if --output or --evidence cannot be written. */
int cli_check_outputs(const cli_args *args);
/* Likewise for a command that must write a map, which may go to standard output. */
int cli_check_map_output(const cli_args *args);
/* Opens the summary of that map, on a stream that the map did not go to. */
FILE *cli_begin_summary(const cli_args *args);
typedef psc_status cli_finish(psc_mapper *mapper);
/* Writes the map to the path after finishing it, unless that is NULL; and with --evidence, the
 * mapper's state as it was before. */
int cli_save_mapper(const cli_args *args, psc_mapper *mapper, cli_finish *finish, const char *path);
int cli_save_evidence(const psc_mapper *mapper, const char *path);
/* Finishes and saves as cli_stored_options say, and leaves the map's summary open on a stream. */
int cli_finish_stored(const cli_args *args, psc_mapper *mapper, FILE **stream);

#endif
