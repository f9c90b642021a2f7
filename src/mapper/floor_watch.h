/* Watches the floor under the robot: for its base height, and for a band that is drifting. */
#ifndef PSC_MAPPER_FLOOR_WATCH_H
#define PSC_MAPPER_FLOOR_WATCH_H

#include "sensor/deskew.h"

enum { PSC_FLOOR_READINGS = 9 };

/* Ready when zeroed. */
typedef struct psc_floor_watch {
    uint64_t count;
    double heights[PSC_FLOOR_READINGS]; /* the first readings of the robot over the floor, m */
    double start;                       /* the robot's z at the first, m */
} psc_floor_watch;

/* The median of the readings; NAN if there is none. */
double psc_floor_watch_base(const psc_floor_watch *watch);
/* Reads the robot's height over the floor from a look, until enough have shown it. */
void psc_floor_watch_read(psc_floor_watch *watch, const psc_look *look, const double centre[3],
                          double min_range);
/* How far the floor under the robot has moved since the start, m; or 0 if that does not matter to
 * the options' band, or the look does not confirm it. */
double psc_floor_watch_drift(const psc_floor_watch *watch, const psc_look *look,
                             const double centre[3], const psc_mapper_options *options,
                             double min_range);

#endif
