/* Gives each scan file its pose. */
#ifndef PSC_IO_SCAN_POSES_H
#define PSC_IO_SCAN_POSES_H

#include "io/folder.h"
#include "io/pose_history.h"
#include "io/read_options.h"

typedef struct psc_scan_poses {
    /* One entry a scan; a scan without a pose has a position that is NaN. None at all when the
     * scans' own viewpoints are their poses. */
    psc_pose_history poses;
    bool timed;             /* those entries have real times */
    psc_pose_history track; /* all the poses that were given, if they have times */
} psc_scan_poses;

/* Free both lists even if this fails. */
psc_status psc_scan_poses_find(const psc_paths *scans, const psc_read_options *options,
                               psc_scan_poses *found, psc_error *error);

#endif
