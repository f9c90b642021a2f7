/* What `poses` may name: a file, a folder with one file a scan, or a SLAM program's folder. */
#ifndef PSC_IO_POSE_SOURCE_H
#define PSC_IO_POSE_SOURCE_H

#include "io/folder.h"
#include "io/pose_file.h"

/* Set the first three; there may be no scans. Free the list even after a failure. */
typedef struct psc_pose_source {
    const psc_paths *scans;
    const psc_read_options *options;
    psc_error *error;
    psc_pose_list list;
    bool is_paired;            /* the list has each scan's own pose, in the scans' order */
    char path[PSC_PATH_BYTES]; /* the file, or the last of many */
} psc_pose_source;

/* Reads at least one pose, and applies any calibration. */
psc_status psc_pose_source_read(psc_pose_source *source, const char *path);
/* The file in the folder that is named after the scan. */
bool psc_find_own_pose(const char *scan, const char *folder, char found[PSC_PATH_BYTES]);
/* The entries that are named like a file or folder of poses, or else the g2o graphs. Returns their
 * number, lists them in the text, and points to the last. */
size_t psc_list_pose_candidates(const psc_paths *entries, char *text, size_t capacity,
                                const char **last);
/* Without scans: in order of time, or else as written with times of NaN. Free them even if this
 * fails. */
psc_status psc_body_poses_read(const char *path, const psc_read_options *options,
                               psc_pose_history *poses, psc_error *error);

#endif
