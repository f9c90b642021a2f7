/* Someone who walks behind the robot hides the places where they have just been, so no beam ever
 * clears their trail. It is dropped instead, as they are seen to move on. */
#ifndef PSC_EVIDENCE_FOLLOWER_H
#define PSC_EVIDENCE_FOLLOWER_H

#include "evidence/fuse.h"

/* A voxel near the robot that was free, and was then hit. */
typedef struct psc_newcomer {
    int32_t voxel[3];
    float from[3]; /* the offset from the sensor to it, then, m */
    bool solid;    /* it came as part of something solid */
} psc_newcomer;

enum { PSC_MOST_NEWCOMERS = 4096 };
/* The oldest first. */
typedef PSC_ARRAY(psc_newcomer) psc_newcomers;

/* Notes the newcomers of the job's look. Then frees each earlier one that the sensor has gone
 * straight away from, and that is now hidden behind a later one at the range that it had itself:
 * the thing has moved into a line that was clear, and kept pace with the robot. */
psc_status psc_newcomers_follow(psc_newcomers *newcomers, const psc_fuse_job *job);

#endif
