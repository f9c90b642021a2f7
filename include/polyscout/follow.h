/* Drives to goals on a finished map, with the explorer's own route follower: from each velocity
 * that it commands, the robot can stop inside the cells. */
#ifndef POLYSCOUT_FOLLOW_H
#define POLYSCOUT_FOLLOW_H

#include "polyscout/explore.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_follower psc_follower;

/* The map is borrowed. Of the options, the drive, the limits on motion, the response time and the
 * tracking error are used. */
PSC_API psc_status psc_follower_create(const psc_map *map, const psc_explorer_options *options,
                                       psc_follower **out, psc_error *error);
PSC_API void psc_follower_destroy(psc_follower *follower);

/* Plans a route to the goal, which must lie in a cell. After a failure there is no goal. */
PSC_API psc_status psc_follower_set_goal(psc_follower *follower, const double position[3],
                                         const double goal[3]);
/* The length of the route ahead, m. */
PSC_API double psc_follower_remaining(const psc_follower *follower);
/* The motion and the route for the next dt seconds; they last until the next call. It plans anew if
 * the robot has strayed. After a failure, stop the robot. */
PSC_API psc_status psc_follower_step(psc_follower *follower, const psc_robot_state *state,
                                     double dt, const psc_command **command);

#ifdef __cplusplus
}
#endif
#endif
