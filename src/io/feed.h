/* One sensor's clouds on their way to being scans, whether from files, a bag or the network. */
#ifndef PSC_IO_FEED_H
#define PSC_IO_FEED_H

#include "io/read_limits.h"
#include "io/timing_trial.h"

typedef struct psc_feed {
    psc_read_options options; /* with this sensor's topic and frame */
    psc_sensor given;
    uint32_t id;
    char name[2 * PSC_MAX_NAME_BYTES]; /* for messages; its source sets it, and the period */
    double period;                     /* between scans, s; 0 if it is not known */
    psc_timing timing;
    bool on_trial; /* the timing is not settled */
    psc_timing_trial trial;
    double
        slopes[2]; /* the least and the greatest tangent of a return's elevation, signed square */
    unsigned told; /* a bit for each kind of warning that was given */
} psc_feed;

/* The options have been taken. Close the feed even if this fails. */
psc_status psc_feed_open(psc_feed *feed, const psc_read_options *options, size_t index,
                         psc_error *error);
void psc_feed_close(psc_feed *feed);

/* A cloud goes through these in turn, and is placed between the two. */
void psc_feed_time(psc_feed *feed, psc_cloud *cloud, double stamp);
/* The scan borrows from the cloud. */
psc_status psc_feed_finish(psc_feed *feed, psc_cloud *cloud, double time, psc_scan *scan,
                           psc_error *error);

/* Ends the trial of the times, and reads later clouds by its verdict. */
void psc_feed_settle_timing(psc_feed *feed);

#endif
