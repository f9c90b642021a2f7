#include "io/point_times.h"

#include "polyscout/support/vec.h"

#include <float.h>

/* All in s. No scanner turns a whole circle faster than the first. */
static const double QUICKEST_TURN = 0.015;
static const double SLOWEST_USUAL = 0.3; /* any scan may take this long, whatever its period */
static const double SLOWEST = 2.1;       /* a Livox publishes at 0.5 Hz or more */
static const double RESOLUTION = 1e-3;   /* coarser times are of no use */

/* Seconds and nanoseconds come first: drivers use no others. */
static const double UNITS[] = {1, 1e-9, 1e-3, 1e-6};

/* A value v is the time unit * (v - zero), s. */
typedef struct reading {
    double unit, zero;
    psc_times_verdict verdict;
} reading;

typedef struct values {
    double low, high;
    double grain;   /* the least difference that their type can hold */
    double longest; /* that a sweep may last, s */
} values;

static double longest_sweep(double period) {
    return psc_min(psc_max(period > 0 ? 1.5 * period : 0.55, SLOWEST_USUAL), SLOWEST);
}

/* Only returns count, because drivers leave the time of a missing one at 0. */
static values range_of(const psc_cloud *cloud) {
    values v = {INFINITY, -INFINITY, 0, 0};
    for (size_t i = 0; i < cloud->points.count; i++) {
        double time = cloud->points.times.items[i];
        if (!psc_point_is_return(&cloud->points.items[i]))
            continue;
        v.low = psc_min(v.low, isfinite(time) ? time : -INFINITY);
        v.high = psc_max(v.high, isfinite(time) ? time : INFINITY);
    }
    double precision = cloud->time_type.size == 4 ? FLT_EPSILON : DBL_EPSILON;
    v.grain = cloud->time_type.kind == 'F' ? precision * psc_max(-v.low, v.high) : 1;
    return v;
}

static bool is_sweep(const values *v, double unit, double shortest) {
    double duration = (v->high - v->low) * unit;
    return duration >= shortest && duration <= v->longest && v->grain * unit <= RESOLUTION;
}

/* How far the stamp is from the nearer end of the sweep, s; infinite if it is not of the sweep. */
static double offset_from_stamp(const values *v, reading r) {
    double first = fabs(r.unit * (v->low - r.zero)), last = fabs(r.unit * (v->high - r.zero));
    return psc_max(first, last) <= v->longest ? psc_min(first, last) : INFINITY;
}

/* Simulated clocks start at 0, so times may look both relative and absolute. */
static reading choose_origin(const values *v, double unit, double stamp, bool odd_unit) {
    const reading relative = {unit, 0, odd_unit ? TIMES_ODD_UNIT : TIMES_PLAIN};
    const reading absolute = {unit, stamp / unit, TIMES_PLAIN};
    double offsets[2] = {offset_from_stamp(v, relative), offset_from_stamp(v, absolute)};
    if (isfinite(psc_min(offsets[0], offsets[1])))
        return offsets[0] <= offsets[1] ? relative : absolute;
    /* If the stamp is in truth the last, no point is further out than it was without times. */
    return (reading){unit, v->low, TIMES_OTHER_CLOCK};
}

static reading choose_reading(const values *v, psc_scalar type, double stamp) {
    /* The units are a thousand apart, so that at most one gives a duration within these bounds. */
    for (size_t i = 0; i < PSC_COUNT(UNITS); i++)
        if (is_sweep(v, UNITS[i], i < 2 ? SLOWEST / 1000 : QUICKEST_TURN))
            return choose_origin(v, UNITS[i], stamp, i >= 2);
    /* A single packet lasts a millisecond or so. */
    double unit = type.kind == 'F' ? 1 : 1e-9;
    return is_sweep(v, unit, 0) ? choose_origin(v, unit, stamp, false)
                                : (reading){0, 0, TIMES_IMPLAUSIBLE};
}

static psc_times_verdict convert_field(psc_cloud *cloud, double stamp, double longest) {
    values v = range_of(cloud);
    v.longest = longest;
    if (v.low >= v.high)
        return TIMES_PLAIN;
    const reading r = choose_reading(&v, cloud->time_type, stamp);
    if (r.verdict == TIMES_IMPLAUSIBLE)
        return r.verdict;
    double *times = cloud->points.times.items;
    for (size_t i = 0; i < cloud->points.count; i++) {
        double value = times[i] > v.low ? psc_min(times[i], v.high) : v.low;
        times[i] = r.unit * (value - r.zero);
    }
    cloud->span[0] = r.unit * (v.low - r.zero);
    cloud->span[1] = r.unit * (v.high - r.zero);
    return r.verdict;
}

/* A LaserScan's times are even steps from 0, in either direction. */
static psc_times_verdict check_fan(psc_cloud *cloud, double longest) {
    double last = cloud->points.times.items[cloud->points.count - 1];
    bool circle = cloud->sensor.azimuth_max - cloud->sensor.azimuth_min > 6;
    if (last == 0)
        return TIMES_PLAIN;
    if (!(fabs(last) <= longest) || (circle && fabs(last) < QUICKEST_TURN))
        return TIMES_IMPLAUSIBLE;
    cloud->span[last > 0] = last;
    return TIMES_PLAIN;
}

psc_times_verdict psc_point_times_convert(psc_cloud *cloud, double stamp, double period) {
    if (!cloud->points.times.count)
        return TIMES_PLAIN;
    assert(cloud->points.times.count == cloud->points.count);
    double longest = longest_sweep(period);
    psc_times_verdict verdict =
        cloud->time_type.kind ? convert_field(cloud, stamp, longest) : check_fan(cloud, longest);
    cloud->time_type = (psc_scalar){0};
    if (cloud->span[0] == cloud->span[1])
        psc_cloud_drop_times(cloud);
    return verdict;
}
