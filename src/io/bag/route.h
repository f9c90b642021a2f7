/* Chooses a bag's scans, and the way from their frame to the fixed one. */
#ifndef PSC_IO_BAG_ROUTE_H
#define PSC_IO_BAG_ROUTE_H

#include "io/bag/survey.h"

#define PSC_RECORDED_ADVICE "--stamps recorded takes the times at which they were recorded"

/* The frames are those of a psc_placement, whose track is the odometry or a file of poses. */
typedef struct psc_route {
    const psc_topic_facts *scans, *odometry, *camera; /* the last two may be NULL */
    psc_name fixed, anchor, body, mount, base;
    bool points_elsewhere; /* the points are not in the sensor's frame */
    double span[2];        /* in which poses are known, s */
} psc_route;

/* For the topic of these options. A robot's further sensors go by the poses of the first, which is
 * otherwise NULL. */
psc_status psc_route_choose(const psc_survey *survey, const psc_read_options *options,
                            const char *path, const psc_route *first, psc_route *route,
                            psc_error *error);

#endif
