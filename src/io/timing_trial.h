/* Tries whether a sensor's point times mean what they say.
 *
 * Often they do not. Drivers of scanners that turn clockwise list the beams backwards, some stamp
 * the other end of the sweep, and simulators and deskewing filters leave times on points that are
 * all of one instant. Deskewing by such times bends walls that were straight. So the scans are laid
 * over each other under each reading: the right one gives the thinnest surfaces, which fill the
 * fewest voxels. */
#ifndef PSC_IO_TIMING_TRIAL_H
#define PSC_IO_TIMING_TRIAL_H

#include "io/cloud.h"

typedef enum psc_timing {
    TIMING_AS_STATED,
    TIMING_INSTANT,
    TIMING_REVERSED,
    TIMING_OTHER_END, /* the stamp is the sweep's last time rather than its first, or vice versa */
    TIMING_REVERSED_OTHER_END,
    TIMINGS
} psc_timing;

/* Zero it. */
typedef struct psc_timing_trial {
    uint64_t *filled;       /* for each timing, a bit for each hash of a voxel */
    size_t voxels[TIMINGS]; /* the bits that are set */
    size_t points, moving_scans, still_run;
} psc_timing_trial;

void psc_timing_trial_free(psc_timing_trial *trial);
/* Takes a cloud with its times as stated, and its sweep. False when memory runs out. */
bool psc_timing_trial_add(psc_timing_trial *trial, const psc_cloud *cloud);
/* Whether it has seen all that it has room for. */
bool psc_timing_trial_is_full(const psc_timing_trial *trial);
/* Whether it has found the stated times so much worse that further scans would not save them. */
bool psc_timing_trial_is_clear(const psc_timing_trial *trial);
/* The times stand as stated unless another timing is clearly better. */
psc_timing psc_timing_trial_verdict(const psc_timing_trial *trial);

/* Changes times as stated, and their span, to this timing. */
void psc_timing_apply(psc_timing timing, psc_cloud *cloud);

#endif
