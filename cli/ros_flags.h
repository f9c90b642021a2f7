/* The node's own flags. */
#ifndef PSC_CLI_ROS_FLAGS_H
#define PSC_CLI_ROS_FLAGS_H

#include "mapper_flags.h"
#include "ros/node.h"

extern const cli_option cli_ros_options[], cli_ros_motion_options[], cli_ros_fleet_options[];

/* Fills all but the words of --ros-args, the parameters and the host. The options point into the
 * arguments and the sensors. Prints any error, and returns the exit status. */
int cli_read_ros_options(const cli_args *args, cli_sensors *sensors, psc_ros_options *options);
/* Whether a parameter can change the option while the node runs. */
bool cli_ros_is_live(const cli_option *option);
/* Takes those options over. */
void cli_ros_copy_live(psc_ros_options *options, const psc_ros_options *from);

#endif
