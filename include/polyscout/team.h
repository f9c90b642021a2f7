/* Explorers that work as a team. Each has its own mapper and a robot_id in its options. Over any
 * radio, which may lose, repeat and reorder messages, they exchange two things:
 * - intentions, by the calls here: from these they divide the work, keep apart, and leave each
 *   other out of their scans;
 * - pieces of their maps (pieces.h), after which they call psc_explorer_map_changed.
 * Their clocks need not agree. A robot that has been silent for 3 s is taken to be gone: the others
 * do its work, and map it as an obstacle. */
#ifndef POLYSCOUT_TEAM_H
#define POLYSCOUT_TEAM_H

#include "polyscout/explore.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { PSC_INTENTION_BYTES = 144, PSC_MAX_ROBOT_ID = 255 };

/* Where the robot is and where it is going, as of the latest step. Send it to all the others five
 * times a second or more. Returns the length, which is 0 before the first step and without an id.
 */
PSC_API size_t psc_explorer_intention(const psc_explorer *explorer,
                                      uint8_t bytes[PSC_INTENTION_BYTES]);
/* Takes another's intention, as it arrives. Its frame lies at a pose in this one's, or is the same
 * for NULL. The bytes need not be trusted: PSC_BAD_FORMAT changes nothing. One that is the robot's
 * own, or older than one that was heard, is ignored. */
PSC_API psc_status psc_explorer_hear(psc_explorer *explorer, const void *bytes, size_t size,
                                     const psc_pose *frame, psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
