/* What a recording reads its scans from. */
#ifndef PSC_IO_SOURCE_H
#define PSC_IO_SOURCE_H

#include "io/feed.h"
#include "io/folder.h"
#include "io/format.h"

typedef struct psc_source_scan {
    psc_cloud cloud;  /* its viewpoint is the sensor's pose */
    double time;      /* s; 0 if it is not known */
    const char *path; /* that it came from */
    psc_feed *feed;   /* that has timed it */
    bool ended;       /* and nothing else is set */
} psc_source_scan;

/* The first member of each kind of source. */
typedef struct psc_source {
    psc_status (*next)(struct psc_source *source, psc_source_scan *scan, psc_error *error);
    void (*rewind)(struct psc_source *source); /* NULL if its points never have times */
    void (*close)(struct psc_source *source);
    size_t length; /* scans at most; 0 if it is not known */
    bool timed;    /* the scans have real times */
} psc_source;

/* The paths, options and feeds, of which there is one a sensor, outlast the source.
 * Close a source that was set even if these fail. */
psc_status psc_scan_files_open(const psc_paths *paths, const psc_read_options *options,
                               psc_feed *feeds, psc_source **source, psc_error *error);
psc_status psc_carmen_open(const psc_paths *paths, const psc_read_options *options, psc_feed *feeds,
                           psc_source **source, psc_error *error);
psc_status psc_bag_scans_open(const psc_paths *paths, const psc_read_options *options,
                              psc_feed *feeds, psc_source **source, psc_error *error);

/* Expands folders into their scans, and tells the format of the first. */
psc_status psc_inputs_list(const char *const *inputs, size_t count, const psc_read_options *options,
                           psc_paths *paths, psc_format *format, psc_error *error);
/* Whether the name is that of a pose file, or of a folder of them. */
bool psc_names_poses(const char *path);
/* Whether the name is one that data sets give the folder of their scans. */
bool psc_names_scan_folder(const char *path);

#endif
