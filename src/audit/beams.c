#include "audit/beams.h"

#include "polyscout/support/pose.h"

/* A scan longer ago than this says nothing of how the sensor moves now, s. */
#define STALE_MOTION 1.0
/* No sensor reaches this far, m. */
#define ABSURD_RANGE 1e6
/* Of a stereo depth camera, such as a RealSense, that does not state its own, 1/m. */
#define CAMERA_NOISE_GROWTH 0.005
/* Of a rotation's rows from being orthonormal. */
#define ROUGH_ROTATION 0.02

static psc_status check_scan(const psc_scan *scan, psc_error *error) {
    if ((scan->count && !scan->points) || (scan->sweep_count && !scan->sweep))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan counts points or poses that it lacks");
    if (scan->sensor_id >= PSC_MAX_SENSORS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a sensor's id must be less than %d",
                        PSC_MAX_SENSORS);
    if (!pose_is_rigid(&scan->pose, ROUGH_ROTATION) || !pose_is_rigid(&scan->mount, ROUGH_ROTATION))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the scan's pose or mount is not rigid");
    for (size_t i = 0; i < scan->sweep_count; i++) {
        const psc_timed_pose *at = &scan->sweep[i];
        if (!pose_is_rigid(&at->pose, ROUGH_ROTATION) || !isfinite(at->time) ||
            (i > 0 && at->time < at[-1].time))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "pose %zu of the sweep is not rigid, or is out of order", i);
    }
    return PSC_OK;
}

/* A planar scanner has z = 0 in every point, and a camera has z > 0. */
static psc_sensor_kind kind_of(const psc_scan *scan) {
    bool ahead = false;
    for (size_t i = 0; i < scan->count; i++) {
        double z = scan->points[3 * i + 2];
        if (z < 0)
            return PSC_SENSOR_LIDAR;
        ahead |= z > 0;
    }
    return ahead ? PSC_SENSOR_CAMERA : PSC_SENSOR_PLANAR;
}

/* Fills in what the scan does not say of its sensor. */
static void complete_sensor(psc_beam_caster *caster) {
    psc_sensor *sensor = &caster->sensor;
    if (sensor->kind == PSC_SENSOR_AUTO)
        sensor->kind = kind_of(&caster->scan);
    if (sensor->kind == PSC_SENSOR_CAMERA && !(sensor->noise_growth > 0))
        sensor->noise_growth = CAMERA_NOISE_GROWTH;
    sensor->min_range = psc_max(sensor->min_range, caster->options.min_range);
    caster->planar = sensor->kind == PSC_SENSOR_PLANAR;
}

psc_status psc_caster_take(psc_beam_caster *caster, const psc_scan *given, psc_error *error) {
    psc_scan scan = {.size = sizeof scan, .pose = pose_identity(), .mount = pose_identity()};
    psc_sensor sensor = {.size = sizeof sensor};
    if (!given || !psc_options_take(&scan, sizeof scan, given) ||
        !psc_options_take(&sensor, sizeof sensor, scan.sensor))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "fill the scan with psc_scan_defaults, and its sensor likewise");
    PSC_TRY(check_scan(&scan, error));
    caster->scan = scan;
    caster->sensor = sensor;
    complete_sensor(caster);
    vec_copy(caster->centre_in_sensor, pose_inverse(&scan.mount).position);
    pose_apply(caster->centre, &scan.pose, caster->centre_in_sensor);
    vec_copy(caster->place, caster->options.on_robot ? caster->centre : scan.pose.position);
    caster->cached = (psc_timed_pose){0, scan.pose};
    psc_timed_pose *latest = &caster->latest[scan.sensor_id];
    caster->age = caster->has_latest[scan.sensor_id] ? scan.time - latest->time : 0;
    bool serves = caster->age > 0 && caster->age <= STALE_MOTION;
    caster->earlier = (psc_timed_pose){serves ? -caster->age : 0, latest->pose};
    *latest = (psc_timed_pose){scan.time, scan.pose};
    caster->has_latest[scan.sensor_id] = true;
    return PSC_OK;
}

/* Motion is even between the two known poses that enclose a time, or beyond the last two on its
 * side. The scan's own pose is the one of time 0. */
static psc_pose pose_at(const psc_beam_caster *caster, double time) {
    const psc_scan *scan = &caster->scan;
    const psc_timed_pose own = {0, scan->pose};
    const psc_timed_pose *known = scan->sweep_count ? scan->sweep : &caster->earlier;
    size_t count = scan->sweep_count ? scan->sweep_count : 1;
    /* Walk in the direction of the time, keeping the last two poses passed. */
    double sign = time < 0 ? -1 : 1;
    const psc_timed_pose *inner = NULL, *outer = &own;
    for (size_t i = 0; i < count && sign * outer->time < sign * time; i++) {
        const psc_timed_pose *next = &known[time < 0 ? count - 1 - i : i];
        if (sign * next->time < 0) {
            inner = next;
        } else if (sign * next->time > sign * outer->time) {
            inner = outer;
            outer = next;
        }
    }
    if (!inner)
        return scan->pose;
    return pose_between(&inner->pose, &outer->pose,
                        (time - inner->time) / (outer->time - inner->time));
}

double psc_caster_distance(const psc_beam_caster *caster, const double a[3], const double b[3]) {
    double offset[3] = {a[0] - b[0], a[1] - b[1], caster->dim == 3 ? a[2] - b[2] : 0};
    return vec_norm(offset);
}

bool psc_caster_fills(const psc_beam_caster *caster, const double centre[3],
                      const double point[3]) {
    if (psc_body_is_ball(&caster->body))
        return psc_caster_distance(caster, centre, point) <= caster->body.radius;
    psc_envelope body = psc_envelope_of(&caster->body, caster->dim, 0);
    double offset[3];
    vec_sub(offset, point, centre);
    return vec_dot(offset, offset) <= caster->body.radius * caster->body.radius ||
           psc_envelope_distance(&body, offset) == 0;
}

double psc_caster_noise(const psc_beam_caster *caster, double range) {
    return 3 * caster->sensor.noise_growth * range * range;
}

bool psc_caster_in_band(const psc_beam_caster *caster, double height, double spare) {
    const psc_audit_options *options = &caster->options;
    return options->band_min == options->band_max || caster->planar ||
           (height >= options->band_min + spare && height <= options->band_max - spare);
}

psc_beam psc_caster_beam(psc_beam_caster *caster, size_t index) {
    const psc_scan *scan = &caster->scan;
    const double *point = scan->points + 3 * index;
    double range = vec_norm(point), time = scan->times ? scan->times[index] : 0;
    psc_beam beam = {.kind = BEAM_NONE};
    if (!(range > caster->sensor.min_range && range < ABSURD_RANGE) || !isfinite(time))
        return beam;
    if (time != caster->cached.time)
        caster->cached = (psc_timed_pose){time, pose_at(caster, time)};
    const psc_pose *pose = &caster->cached.pose;
    double centre[3];
    pose_apply(centre, pose, caster->centre_in_sensor);
    pose_apply(beam.end, scan->deskewed ? &scan->pose : pose, point);
    vec_copy(beam.origin, pose->position);
    if (!vec_finite(beam.end) || !vec_finite(beam.origin))
        return beam;
    if (caster->options.on_robot && psc_caster_fills(caster, centre, beam.end))
        beam.kind = BEAM_OWN;
    else if (range > caster->options.range || !psc_caster_in_band(caster, beam.end[2], 0))
        beam.kind = BEAM_PASSING;
    else
        beam.kind = BEAM_TESTED;
    return beam;
}
