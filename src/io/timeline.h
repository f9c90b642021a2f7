/* The poses of one link as they arrive: mostly in order, some late, and now and then one whose
 * stamp is wrong. */
#ifndef PSC_IO_TIMELINE_H
#define PSC_IO_TIMELINE_H

#include "io/pose_history.h"

/* All in s. tf2 keeps transforms this long, and interpolates between any two that it keeps. */
#define PSC_TF_CACHE 10.0
/* How far a recording may store a message behind those with later stamps. */
#define PSC_LONGEST_DELAY 30.0

/* Empty when zeroed; free its poses. Times are in s. */
typedef struct psc_timeline {
    psc_pose_history poses;
    size_t received;
    double newest, newest_arrival; /* the link's present: its stamp, and when that arrived */
    double step;                   /* to it from the stamp before; 0 if there was none */
    psc_timed_pose ahead;          /* far ahead of the present, and not yet borne out by the next */
    bool has_ahead, was_behind;
    /* What a first pass over a recording leaves for the next. */
    double span[2];  /* of the stamps; only if any were received */
    double lateness; /* the furthest that a stamp was behind the present */
    size_t total;
} psc_timeline;

/* Poses more than max_gap apart will not be interpolated. The arrival is on any clock, or always 0.
 * False when memory runs out. */
bool psc_timeline_add(psc_timeline *line, const psc_timed_pose *pose, double arrival,
                      double max_gap);
/* If patient, a pose that is still to come, and would change the answer, makes it too new. */
psc_lookup psc_timeline_at(const psc_timeline *line, double time, double max_gap, bool patient,
                           psc_pose *pose);
/* Forgets the poses, and expects the same ones again. */
void psc_timeline_rewind(psc_timeline *line);
/* Poses that are all known, in order of time. It borrows them. */
psc_timeline psc_timeline_of(const psc_pose_history *poses);

#endif
