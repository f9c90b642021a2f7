#include "mapper/floor_watch.h"

#include "polyscout/support/quantile.h"
#include "polyscout/support/vec.h"
#include "sensor/floor_finder.h"

#include <string.h>

/* A floor that has fallen by this much leaves room under the band for what a robot trips on; and
 * one that has risen by this much, into the band, is not just noise; m. */
#define FALL 0.1
#define RISE 0.04

static size_t first_count(const psc_floor_watch *watch) {
    return watch->count < PSC_FLOOR_READINGS ? watch->count : PSC_FLOOR_READINGS;
}

static double median_of(const double *values, size_t count) {
    double copy[PSC_FLOOR_READINGS];
    memcpy(copy, values, count * sizeof *copy);
    return count ? psc_quantile(copy, count, 0.5) : NAN;
}

double psc_floor_watch_first(const psc_floor_watch *watch) {
    return median_of(watch->first, first_count(watch));
}

static void note(psc_floor_watch *watch, double reading) {
    if (watch->count < PSC_FLOOR_READINGS)
        watch->first[watch->count] = reading;
    watch->latest[watch->count++ % PSC_COUNT(watch->latest)] = reading;
}

void psc_floor_watch_base(psc_floor_watch *watch, const psc_look *look, const double centre[3],
                          double min_range) {
    double height =
        watch->count < PSC_FLOOR_READINGS ? psc_height_over_floor(look, centre, min_range) : NAN;
    if (!isnan(height))
        note(watch, height);
}

double psc_floor_watch_band(psc_floor_watch *watch, const psc_look *look,
                            const psc_mapper_options *options, double min_range) {
    const double *sensor = look->pose.position;
    double floor = sensor[2] - psc_height_over_floor(look, sensor, min_range);
    if (isnan(floor))
        return 0;
    note(watch, floor);
    size_t few = PSC_COUNT(watch->latest);
    if (watch->count < 2 * few)
        return 0;
    /* One reading may be of a table's top, so all the latest must agree. */
    double first = median_of(watch->first, few), lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < few; i++) {
        lowest = psc_min(lowest, watch->latest[i]);
        highest = psc_max(highest, watch->latest[i]);
    }
    if (lowest > psc_max(first + RISE, options->band_min))
        return lowest - first;
    return highest < first - FALL ? highest - first : 0;
}
