/* Chooses a bag's scans, and the way from their frame to the fixed one. */
#ifndef PSC_IO_BAG_ROUTE_H
#define PSC_IO_BAG_ROUTE_H

#include "io/bag/survey.h"

/* The sensor's pose is fixed <- anchor <- body <- mount <- sensor. The second step comes from the
 * odometry or a file of poses, the last is the given offset, and the others come from tf. Without
 * odometry or a file, the anchor and the body are the fixed frame. */
typedef struct psc_route {
    const psc_topic_facts *scans, *odometry, *camera; /* the last two may be NULL */
    psc_name fixed, anchor, body, mount;
    bool points_elsewhere; /* the points are not in the sensor's frame */
    double span[2];        /* in which poses are known, s */
} psc_route;

psc_status psc_route_choose(const psc_survey *survey, const psc_read_options *options,
                            const char *path, psc_route *route, psc_error *error);

#endif
