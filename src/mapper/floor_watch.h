/* Watches the floor under the robot: for its base height, and for a band that is drifting. */
#ifndef PSC_MAPPER_FLOOR_WATCH_H
#define PSC_MAPPER_FLOOR_WATCH_H

#include "sensor/deskew.h"

enum { PSC_FLOOR_READINGS = 9 };

/* Ready when zeroed. */
typedef struct psc_floor_watch {
    uint64_t count;
    /* The first readings, m: on the ground of the base over the floor, and else of the floor. */
    double first[PSC_FLOOR_READINGS];
    double latest[3];
} psc_floor_watch;

/* The median of the first readings; NAN if there is none. */
double psc_floor_watch_first(const psc_floor_watch *watch);
/* Reads the base height from a look, until enough have. */
void psc_floor_watch_base(psc_floor_watch *watch, const psc_look *look, const double centre[3],
                          double min_range);
/* Reads the floor's height from a look. Returns how far it has moved since the first, m; or 0 if
 * that does not matter to the options' band. */
double psc_floor_watch_band(psc_floor_watch *watch, const psc_look *look,
                            const psc_mapper_options *options, double min_range);

#endif
