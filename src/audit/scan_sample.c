#include "audit/scan_sample.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/pose.h"

enum { SAMPLES_A_SCAN = 128, FEWEST_TO_COMPARE = 100 };
/* A return this far from a surface is not explained by noise or a little drift, m. */
static const double DRIFT = 0.25;
/* Nearer returns may be the robot, which moves with the sensor, m. */
static const double OWN_BODY = 1;
/* Passers-by and drift contradict a few returns in a hundred; misread poses, over a tenth. */
static const double MOST_CONTRADICTING = 0.08;

static bool has_band(const psc_mapper_options *options) {
    return options->band_min < options->band_max;
}

static void widen(psc_sampled_span *span, double value, bool first) {
    span->low = first ? value : psc_min(span->low, value);
    span->high = first ? value : psc_max(span->high, value);
}

/* Looks along the beam, just before and beyond its return. */
static void compare(psc_scan_sample *sample, const psc_mapper *mapper, const psc_pose *pose,
                    const double point[3], double range) {
    unsigned found = 0;
    for (int step = -2; step <= 2; step++) {
        double probe[3];
        vec_scale(probe, point, 1 + step * DRIFT / 2 / range);
        pose_apply(probe, pose, probe);
        found |= 1U << psc_mapper_space_at(mapper, probe);
    }
    sample->agreeing += found >> PSC_OCCUPIED & 1;
    sample->contradicting += found == 1U << PSC_FREE;
}

void psc_sample_scan(psc_scan_sample *sample, const psc_mapper *mapper, const psc_scan *scan) {
    const psc_mapper_options *options = psc_mapper_get_options(mapper);
    bool planar = psc_scan_is_planar(scan);
    sample->planar_scans += planar;
    for (int k = 0; k < 3; k++)
        widen(&sample->positions[k], scan->pose.position[k], !sample->scans);
    sample->scans++;
    /* An odd stride does not keep to one ring of a lidar. */
    for (size_t i = 0; i < scan->count; i += scan->count / SAMPLES_A_SCAN | 1) {
        const double *point = scan->points + 3 * i;
        double range = vec_norm(point), world[3];
        if (!(range > 0 && isfinite(range)))
            continue;
        sample->returns++;
        sample->range_sum += range;
        sample->too_near += range < options->min_range;
        if (range < options->min_range || range > options->range)
            continue;
        pose_apply(world, &scan->pose, point);
        widen(&sample->heights, world[2], !sample->in_range++);
        bool in_band = world[2] >= options->band_min && world[2] <= options->band_max;
        sample->in_band += in_band;
        if (range > OWN_BODY && (in_band || planar || !has_band(options)))
            compare(sample, mapper, &scan->pose, point, range);
    }
}

static bool scans_disagree(const psc_scan_sample *sample) {
    size_t compared = sample->agreeing + sample->contradicting;
    return compared >= FEWEST_TO_COMPARE &&
           (double)sample->contradicting > MOST_CONTRADICTING * (double)compared;
}

void psc_sample_warn(const psc_scan_sample *sample, const psc_mapper *mapper, psc_listener warn,
                     void *context) {
    const psc_mapper_options *options = psc_mapper_get_options(mapper);
    if (scans_disagree(sample)) {
        psc_error text;
        psc_describe(
            &text,
            "the scans contradict each other: of the returns in places seen before, %.0f %% "
            "lie in open space. Unless much was moving, do not trust this map. Check that "
            "the poses map sensor to world, in one frame, and --quaternion, --points-frame, "
            "--offset and the units",
            100.0 * (double)sample->contradicting /
                (double)(sample->agreeing + sample->contradicting));
        warn(context, text.message);
    }
    if (has_band(options) && sample->planar_scans && sample->planar_scans == sample->scans)
        warn(context, "--band does not apply to planar scans: the map shows only their own plane");
}

static double travel(const psc_scan_sample *sample) {
    double extent[3];
    for (int k = 0; k < 3; k++)
        extent[k] = sample->positions[k].high - sample->positions[k].low;
    return vec_norm(extent);
}

static void explain_band(const psc_scan_sample *sample, const psc_mapper_options *options,
                         psc_error *why) {
    psc_describe(why,
                 "%s the band from z = %g to %g m. Its heights are the world's, in which the "
                 "sensor is at z = %.2f to %.2f and the returns at %.2f to %.2f. Choose a --band "
                 "from just above the floor to the robot's top, within the sensor's view",
                 sample->in_band ? "nowhere did the beams show room in the whole of"
                                 : "no return lies in",
                 options->band_min, options->band_max, sample->positions[2].low,
                 sample->positions[2].high, sample->heights.low, sample->heights.high);
}

void psc_sample_explain(const psc_scan_sample *sample, const psc_mapper *mapper, psc_error *why) {
    const psc_mapper_options *options = psc_mapper_get_options(mapper);
    double clearance = options->radius + options->margin;
    double mean_range = sample->returns ? sample->range_sum / (double)sample->returns : 0;
    if (!sample->returns)
        psc_describe(why, "the scans hold no returns. Check the sensor, or choose another --topic");
    else if (10 * sample->too_near > 9 * sample->returns)
        psc_describe(why,
                     "nearly all returns are nearer than --min-range %g m; their mean range is "
                     "%.2g m. Lower it, or give --scale if the points are not in metres",
                     options->min_range, mean_range);
    else if (mean_range < 2 * clearance)
        psc_describe(why,
                     "the mean range is %.2g m, which leaves no room for a radius of %g m. Lower "
                     "--radius, or give --scale if the points are not in metres",
                     mean_range, clearance);
    else if (options->range < 3 * clearance || !sample->in_range)
        psc_describe(why,
                     "little is seen within --range %g m; the mean range is %.3g m. Raise it, or "
                     "give --points-frame world if the points are not in the sensor's frame",
                     options->range, mean_range);
    else if (options->dim == 3 && sample->planar_scans == sample->scans)
        psc_describe(why, "planar scans show no volume. Make a 2D map of them");
    else if (2 * psc_mapper_tally(mapper)->tilted_scans > sample->scans)
        psc_describe(why, "the scanner's plane is not level, so it does not show where the robot "
                          "fits. Check that the world has z up, and the sensor's mount (--offset)");
    else if (has_band(options) && !sample->planar_scans)
        explain_band(sample, options, why);
    else if (scans_disagree(sample))
        psc_describe(why, "the scans block each other's free space. Check the poses");
    else if (options->ground)
        psc_describe(
            why,
            "too little floor was seen with %g m of free space over it. The sensor must look "
            "down at the floor and up to --height, from several places; check that the world "
            "has z up, and try a larger --max-step or --max-slope",
            options->height);
    else if (travel(sample) < clearance)
        psc_describe(why,
                     "from one place, the gaps between beams and the edges of the view leave no "
                     "room for a radius of %g m. Add scans from other places, or lower --radius",
                     clearance);
    else
        psc_describe(why,
                     "the space seen to be free is too small or too broken for a radius of %g m. "
                     "Try a smaller --radius, --voxel or --min-gain, --min-range if the sensor "
                     "sees the robot, or --no-return-is-free under open sky",
                     clearance);
}
