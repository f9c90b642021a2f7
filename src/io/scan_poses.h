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

/* Sets each entry's time from the file of times or the scans' names; false in found if neither. */
psc_status psc_scan_times(const psc_paths *scans, const psc_read_options *options,
                          psc_pose_history *poses, bool *found, psc_error *error);
/* Fails with the two spans of time, which do not meet. */
psc_status psc_fail_two_clocks(const char *path, const double scans[2], const char *what,
                               const double poses[2], psc_error *error);

#endif
