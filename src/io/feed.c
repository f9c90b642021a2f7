#include "io/feed.h"

#include "io/point_times.h"
#include "polyscout/support/vec.h"

/* The bits below these are those of psc_times_verdict. */
enum { ABOUT_KIND = TIMES_IMPLAUSIBLE + 1 };

psc_status psc_feed_open(psc_feed *feed, const psc_read_options *options, size_t index,
                         psc_error *error) {
    *feed = (psc_feed){.options = psc_read_options_of_sensor(options, index),
                       .id = (uint32_t)index,
                       .on_trial = options->deskewing == PSC_DESKEW_CHECKED,
                       .slopes = {INFINITY, -INFINITY}};
    if (!psc_options_take(&feed->given, sizeof feed->given, feed->options.sensor) ||
        (unsigned)feed->given.kind > PSC_SENSOR_CAMERA)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "fill the sensor with psc_sensor_defaults");
    return PSC_OK;
}

void psc_feed_close(psc_feed *feed) {
    psc_timing_trial_free(&feed->trial);
}

static bool is_news(psc_feed *feed, unsigned about) {
    bool told = feed->told >> about & 1;
    feed->told |= 1U << about;
    return !told;
}

void psc_feed_time(psc_feed *feed, psc_cloud *cloud, double stamp) {
    static const char *const warnings[] = {
        [TIMES_ODD_UNIT] = "are taken to be in milli- or microseconds, by their spread",
        [TIMES_OTHER_CLOCK] = "are on another clock than its stamps; the first point is taken to "
                              "be at the stamp",
        [TIMES_IMPLAUSIBLE] = "describe no sweep of a lidar, so such scans are not deskewed"};
    cloud->deskewed |=
        feed->options.deskewing == PSC_DESKEW_NEVER || cloud->sensor.kind == PSC_SENSOR_CAMERA;
    if (cloud->deskewed)
        psc_cloud_drop_times(cloud);
    psc_times_verdict verdict = psc_point_times_convert(cloud, stamp, feed->period);
    if (verdict != TIMES_PLAIN && is_news(feed, verdict))
        psc_warn(&feed->options, "%s: its points' times %s", feed->name, warnings[verdict]);
    psc_timing_apply(feed->timing, cloud);
}

void psc_feed_settle_timing(psc_feed *feed) {
    static const char *const findings[TIMINGS] = {
        [TIMING_INSTANT] = "ignored, as for scans that are deskewed already or simulated",
        [TIMING_REVERSED] = "reversed, as for a scanner that turns clockwise",
        [TIMING_OTHER_END] = "counted from the other end of the sweep",
        [TIMING_REVERSED_OTHER_END] = "reversed and counted from the other end of the sweep"};
    if (!feed->on_trial)
        return;
    feed->on_trial = false;
    feed->timing = psc_timing_trial_verdict(&feed->trial);
    const size_t *voxels = feed->trial.voxels;
    if (feed->timing != TIMING_AS_STATED)
        psc_warn(&feed->options,
                 "%s: its points' times are %s: that makes surfaces %.0f %% thinner "
                 "(--trust-times takes them as stated)",
                 feed->name, findings[feed->timing],
                 100 - 100 * (double)voxels[feed->timing] / (double)voxels[TIMING_AS_STATED]);
    psc_timing_trial_free(&feed->trial);
}

/* A fan that was published as a cloud is flat but for rounding. One that came by way of another
 * frame also has that of its coordinates there, and the robot's sway during the sweep. */
static bool is_fan(const psc_cloud *cloud) {
    const double slope = cloud->moved ? 5e-3 : 1e-4, slack = cloud->moved ? 2e-3 : 0; /* m */
    for (size_t i = 0; i < cloud->points.count; i++) {
        const psc_point *point = &cloud->points.items[i];
        if (psc_point_is_return(point) &&
            fabs(point->xyz[2]) > slack + slope * vec_norm(point->xyz))
            return false;
    }
    return true;
}

static bool has_returns(const psc_cloud *cloud) {
    for (size_t i = 0; i < cloud->points.count; i++)
        if (psc_point_is_return(&cloud->points.items[i]))
            return true;
    return false;
}

static void flatten(psc_cloud *cloud) {
    cloud->sensor.kind = PSC_SENSOR_PLANAR;
    for (size_t i = 0; i < cloud->points.count; i++)
        cloud->points.items[i].xyz[2] = 0;
}

static void note_elevations(psc_feed *feed, const psc_points *points) {
    for (size_t i = 0; i < points->count; i++) {
        const double *p = points->items[i].xyz;
        double slope = p[2] * fabs(p[2]) / (p[0] * p[0] + p[1] * p[1]);
        if (slope < feed->slopes[0] && isfinite(slope))
            feed->slopes[0] = slope;
        if (slope > feed->slopes[1] && isfinite(slope))
            feed->slopes[1] = slope;
    }
}

/* Leaves a span that is unknown, with equal ends, to the other; and one that misses it as it is. */
static void narrow(double *low, double *high, double other_low, double other_high) {
    if (*low == *high) {
        *low = other_low;
        *high = other_high;
    } else if (psc_max(*low, other_low) < psc_min(*high, other_high)) {
        *low = psc_max(*low, other_low);
        *high = psc_min(*high, other_high);
    }
}

/* Models of one name differ in their beams, and drivers crop. Where no return has ever come from,
 * a missing one is no sign of open sky. */
static void limit_elevation(psc_feed *feed, const psc_cloud *cloud, psc_sensor *given) {
    note_elevations(feed, &cloud->points);
    double seen[2];
    for (int k = 0; k < 2; k++)
        seen[k] = atan(copysign(sqrt(fabs(feed->slopes[k])), feed->slopes[k]));
    given->elevation_min = psc_max(given->elevation_min, seen[0]);
    given->elevation_max = psc_min(given->elevation_max, seen[1]);
    if (given->elevation_min >= given->elevation_max)
        given->elevation_min = given->elevation_max = 0;
}

/* What the data shows of the sensor's kind stands. */
static psc_status settle_kind(psc_feed *feed, psc_cloud *cloud, psc_error *error) {
    static const char *const kinds[] = {"3D sensor", "planar scanner", "3D lidar", "depth camera"};
    const psc_sensor_kind given = feed->given.kind;
    bool to_be_seen = !cloud->sensor.kind && given <= PSC_SENSOR_PLANAR && has_returns(cloud);
    if (to_be_seen && is_fan(cloud))
        flatten(cloud);
    const psc_sensor_kind shown = cloud->sensor.kind;
    cloud->sensor.kind = shown ? shown : given;
    if (!given || shown == given || (!shown && !to_be_seen))
        return PSC_OK;
    if (feed->options.topic_count > 1)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "%s is of a %s, but its --sensor is a %s; give --sensor once for each "
                        "topic, with auto for none",
                        feed->name, kinds[shown], kinds[given]);
    if (is_news(feed, ABOUT_KIND))
        psc_warn(&feed->options, "%s is of a %s, but its --sensor is a %s", feed->name,
                 kinds[shown], kinds[given]);
    return PSC_OK;
}

static void lay_given_over(psc_feed *feed, psc_cloud *cloud) {
    psc_sensor given = feed->given, *sensor = &cloud->sensor;
    if (sensor->kind != PSC_SENSOR_CAMERA && given.elevation_min < given.elevation_max)
        limit_elevation(feed, cloud, &given);
    narrow(&sensor->elevation_min, &sensor->elevation_max, given.elevation_min,
           given.elevation_max);
    if (given.azimuth_max - given.azimuth_min < 2 * PSC_PI - 1e-6 ||
        sensor->azimuth_min == sensor->azimuth_max)
        narrow(&sensor->azimuth_min, &sensor->azimuth_max, given.azimuth_min, given.azimuth_max);
    if (given.max_range > 0 && !(sensor->max_range > 0 && sensor->max_range < given.max_range))
        sensor->max_range = given.max_range;
    sensor->azimuth_step = given.azimuth_step > 0 ? given.azimuth_step : sensor->azimuth_step;
    sensor->noise = psc_max(given.noise, sensor->noise);
    sensor->noise_growth = psc_max(given.noise_growth, sensor->noise_growth);
    sensor->min_range = psc_max(given.min_range, sensor->min_range);
}

psc_status psc_feed_finish(psc_feed *feed, psc_cloud *cloud, double time, psc_scan *scan,
                           psc_error *error) {
    PSC_TRY(settle_kind(feed, cloud, error));
    lay_given_over(feed, cloud);
    if (feed->on_trial && !psc_timing_trial_is_full(&feed->trial) &&
        !psc_timing_trial_add(&feed->trial, cloud))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    bool timed = cloud->points.times.count > 0;
    assert(!timed || (cloud->points.times.count == cloud->points.count && !cloud->time_type.kind));
    psc_scan_defaults(scan, sizeof *scan);
    scan->points = (const double *)cloud->points.items;
    scan->count = cloud->points.count;
    scan->pose = cloud->viewpoint;
    scan->time = time;
    scan->sensor = &cloud->sensor;
    scan->times = timed ? cloud->points.times.items : NULL;
    scan->sweep = cloud->sweep.count ? cloud->sweep.items : NULL;
    scan->sweep_count = cloud->sweep.count;
    scan->lost = cloud->lost.count ? cloud->lost.items : NULL;
    scan->lost_count = cloud->lost.count;
    scan->mount = cloud->mount;
    scan->odom = cloud->odom;
    scan->sensor_id = feed->id;
    scan->deskewed = cloud->deskewed || (!timed && cloud->sensor.kind == PSC_SENSOR_CAMERA);
    return PSC_OK;
}
