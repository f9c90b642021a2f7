/* Poses over time. */
#ifndef PSC_IO_POSE_HISTORY_H
#define PSC_IO_POSE_HISTORY_H

#include "base/base.h"
#include "polyscout/scan.h"

/* In order of time. */
typedef PSC_ARRAY(psc_timed_pose) psc_pose_history;

typedef enum psc_lookup {
    LOOKUP_FOUND,
    LOOKUP_TOO_NEW, /* a pose that is still to come may answer it */
    LOOKUP_TOO_OLD,
    LOOKUP_IN_GAP,
    LOOKUP_UNCONNECTED
} psc_lookup;

/* The place of the first pose that is not before the time. */
size_t psc_pose_history_first_from(const psc_pose_history *track, double time);
/* Replaces a pose of the same time. False when memory runs out. */
bool psc_pose_history_insert(psc_pose_history *track, double time, const psc_pose *pose);
/* Interpolates between poses at most max_gap apart. One within 1 ms serves where there is no
 * pair, since stamps get rounded. */
psc_lookup psc_pose_history_at(const psc_pose_history *track, double time, double max_gap,
                               psc_pose *pose);
/* Keeps what lookups from this time on need. */
void psc_pose_history_forget(psc_pose_history *track, double time);

#endif
