#include "mapper/floor_watch.h"

#include "polyscout/support/quantile.h"
#include "polyscout/support/vec.h"
#include "sensor/floor_finder.h"

#include <string.h>

/* A floor that has fallen by this much leaves room under the band for what a robot trips on; and
 * one that has risen by this much, into the band, is not just noise; m. */
#define FALL 0.12
#define RISE 0.04

/* A robot that stays this near to its height over the floor has gone up or down with it, m. */
#define SAME_HEIGHT 0.06

double psc_floor_watch_base(const psc_floor_watch *watch) {
    double copy[PSC_FLOOR_READINGS];
    memcpy(copy, watch->heights, sizeof copy);
    return watch->count ? psc_quantile(copy, watch->count, 0.5) : NAN;
}

void psc_floor_watch_read(psc_floor_watch *watch, const psc_look *look, const double centre[3],
                          double min_range) {
    double height =
        watch->count < PSC_FLOOR_READINGS ? psc_height_over_floor(look, centre, min_range) : NAN;
    if (isnan(height))
        return;
    watch->start = watch->count == 0 ? centre[2] : watch->start;
    watch->heights[watch->count++] = height;
}

double psc_floor_watch_drift(const psc_floor_watch *watch, const psc_look *look,
                             const double centre[3], const psc_mapper_options *options,
                             double min_range) {
    double base = psc_floor_watch_base(watch), drift = centre[2] - watch->start;
    bool matters = drift < -FALL || (drift > RISE && centre[2] - base > options->band_min + RISE);
    return matters && fabs(psc_height_over_floor(look, centre, min_range) - base) < SAME_HEIGHT
               ? drift
               : 0;
}
