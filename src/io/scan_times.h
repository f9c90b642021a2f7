/* When each scan file was taken, and what number it has. */
#ifndef PSC_IO_SCAN_TIMES_H
#define PSC_IO_SCAN_TIMES_H

#include "io/folder.h"
#include "io/pose_history.h"
#include "io/read_options.h"

typedef PSC_ARRAY(double) psc_times;

/* Adds a file's times, s. */
psc_status psc_times_read(const char *path, const psc_read_options *options, psc_times *times,
                          psc_error *error);
/* Sets each entry's time from the file of times or the scans' names; false in found if neither. */
psc_status psc_scan_times(const psc_paths *scans, const psc_read_options *options,
                          psc_pose_history *poses, bool *found, psc_error *error);
/* The last whole number in the name; NaN if it has none. */
double psc_scan_number(const char *path);
/* Fails with the two spans of time, which do not meet. */
psc_status psc_fail_two_clocks(const char *path, const double scans[2], const char *what,
                               const double poses[2], psc_error *error);

#endif
