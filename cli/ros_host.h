/* Runs the node: owns its mapper, its files and its parameters. */
#ifndef PSC_CLI_ROS_HOST_H
#define PSC_CLI_ROS_HOST_H

#include "cli.h"

/* The words are those of --ros-args. Returns the exit status. */
int cli_host_node(const cli_args *args, const char *const *words, size_t word_count);

#endif
