/* Someone who walks behind the robot hides the places where they have just been, so no beam ever
 * clears their trail. It is dropped instead, as they are seen to move on. */
#ifndef PSC_EVIDENCE_FOLLOWER_H
#define PSC_EVIDENCE_FOLLOWER_H

#include "evidence/fuse.h"

/* A voxel by the robot's track that was free, and was then hit. */
typedef struct psc_newcomer {
    int32_t voxel[3];
    double range; /* from the sensor that hit it, m */
} psc_newcomer;

enum { PSC_MOST_NEWCOMERS = 4096 };
/* The oldest first. */
typedef PSC_ARRAY(psc_newcomer) psc_newcomers;

/* Notes the intrusions that lie by a line of points (3 doubles each): the latest of the track. */
psc_status psc_newcomers_note(psc_newcomers *newcomers, const psc_fuse_job *job,
                              const psc_intrusions *intrusions, const double *track, size_t count,
                              double radius);
/* Frees each newcomer that this look finds hidden behind another, which is as far from the sensor
 * as the first once was: the thing has kept pace with the robot. */
psc_status psc_newcomers_follow(psc_newcomers *newcomers, const psc_fuse_job *job);

#endif
