/* Puts the robot and its goal on the right levels of a ground map. Other maps pass through. */
#ifndef PSC_ROS_LEVELS_H
#define PSC_ROS_LEVELS_H

#include "polyscout/mapper.h"

/* Writes the point to plan to, whose z picks the level that the sender meant. It may be NAN. */
void psc_ros_level_goal(const psc_map *map, const double given[3], double goal[3]);
/* PSC_OUTSIDE_MAP if a route's start lies on a level beneath the robot's own. */
psc_status psc_ros_check_level(const psc_mapper *mapper, const double position[3],
                               const double start[3], psc_error *error);

#endif
