/* Poses over time. */
#ifndef PSC_IO_TRACK_H
#define PSC_IO_TRACK_H

#include "base/base.h"

typedef struct psc_timed_pose {
    double time; /* s */
    psc_pose pose;
} psc_timed_pose;

/* In order of time. */
typedef PSC_ARRAY(psc_timed_pose) psc_track;

typedef enum psc_lookup {
    LOOKUP_FOUND,
    LOOKUP_TOO_NEW, /* a pose that is still to come may answer it */
    LOOKUP_TOO_OLD,
    LOOKUP_IN_GAP,
    LOOKUP_UNCONNECTED
} psc_lookup;

/* Replaces a pose of the same time. False when memory runs out. */
bool psc_track_insert(psc_track *track, double time, const psc_pose *pose);
/* Interpolates between poses at most max_gap apart. One within 1 ms serves where there is no
 * pair, since stamps get rounded. */
psc_lookup psc_track_at(const psc_track *track, double time, double max_gap, psc_pose *pose);
/* Keeps what lookups from this time on need. */
void psc_track_forget(psc_track *track, double time);

#endif
