#include "explore/sight.h"

#include "explore/pilot.h"
#include "polyscout/support/pose.h"
#include "sensor/sensor_model.h"

/* A voxel is freed only by beams all round it, so the rim of the view is of no use. */
static const double RIM = 0.035;       /* rad */
static const double LEVEL = 0.25;      /* a lidar that leans by less counts as level, rad */
static const double WORST_NOISE = 0.2; /* standard deviation at the furthest useful range, m */

static psc_pose forward_pose(const psc_scan *scan, bool optical) {
    static const psc_pose forward_to_optical = {{0, -1, 0, 0, 0, -1, 1, 0, 0}, {0, 0, 0}};
    return optical ? pose_compose(&scan->pose, &forward_to_optical) : scan->pose;
}

static void widen(double span[2], double low, double high) {
    span[0] = psc_min(span[0], low);
    span[1] = psc_max(span[1], high);
}

/* The directions that have ever returned; a sample of each scan soon finds them all. */
static void widen_to_returns(psc_sight *sight, const psc_scan *scan, bool optical) {
    size_t stride = sight->known ? (scan->count / 200) | 1 : 1;
    for (size_t i = 0; i < scan->count; i += stride) {
        const double *p = scan->points + 3 * i;
        if (!vec_finite(p) || vec_dot(p, p) == 0)
            continue;
        double x = optical ? p[2] : p[0], y = optical ? -p[0] : p[1], z = optical ? -p[1] : p[2];
        double azimuth = atan2(y, x), elevation = atan2(z, optical ? x : hypot(x, y));
        if (!sight->known) {
            sight->azimuth[0] = sight->azimuth[1] = azimuth;
            sight->elevation[0] = sight->elevation[1] = elevation;
            sight->known = true;
        }
        widen(sight->azimuth, azimuth, azimuth);
        widen(sight->elevation, elevation, elevation);
    }
}

static void learn_field(psc_sight *sight, const psc_scan *scan, const psc_sensor *sensor) {
    bool optical = sensor->kind == PSC_SENSOR_CAMERA;
    sight->pose = forward_pose(scan, optical);
    widen_to_returns(sight, scan, optical);
    if (sensor->azimuth_max > sensor->azimuth_min) {
        widen(sight->azimuth, sensor->azimuth_min, sensor->azimuth_max);
        sight->known = true;
    }
    if (sensor->elevation_max > sensor->elevation_min)
        widen(sight->elevation, sensor->elevation_min, sensor->elevation_max);
}

static bool has_full_circle(const psc_sight *sight) {
    return sight->azimuth[1] - sight->azimuth[0] > 1.9 * PSC_PI;
}

static void learn_mount(psc_sight *sight, const psc_robot_state *still) {
    const double *r = sight->pose.rotation;
    sight->tilt = psc_min(sight->tilt, acos(psc_min(fabs(r[8]), 1)));
    double pitch = has_full_circle(sight) ? 0 : asin(psc_clamp(r[6], -1, 1));
    double swing = has_full_circle(sight) && sight->tilt > LEVEL ? sight->tilt : 0;
    bool inverted = r[8] < 0;
    double high = inverted ? -sight->elevation[0] : sight->elevation[1];
    double low = inverted ? -sight->elevation[1] : sight->elevation[0];
    sight->up = tan(psc_clamp(high + pitch + swing - RIM, -1.5, 1.5));
    sight->down = tan(psc_clamp(low + pitch - swing + RIM, -1.5, 1.5));
    if (!still)
        return;
    sight->mount_yaw = angle_between(still->yaw, atan2(r[3], r[0]));
    sight->mount_height =
        sight->dim == 3 || sight->ground ? sight->pose.position[2] - still->position[2] : 0;
}

static void learn_ranges(psc_sight *sight, const psc_mapper_options *mapping,
                         const psc_sensor *sensor) {
    sight->furthest = mapping->range;
    if (sensor->max_range > 0)
        sight->furthest = psc_min(sight->furthest, sensor->max_range);
    if (sensor->noise_growth > 0)
        sight->furthest = psc_min(sight->furthest, sqrt(WORST_NOISE / sensor->noise_growth));
    sight->nearest = psc_max(mapping->min_range, mapping->radius) + mapping->voxel;
    if (sight->ground && sight->down < 0) /* the floor must be in view */
        sight->nearest = psc_max(sight->nearest,
                                 psc_min(sight->mount_height / -sight->down, sight->furthest / 2));
    if (mapping->band_max > mapping->band_min && sight->up > 0 && sight->down < 0) {
        /* The whole band must be in view. */
        double height = sight->pose.position[2];
        double whole = psc_max((mapping->band_max - height) / sight->up,
                               (mapping->band_min - height) / sight->down);
        sight->nearest = psc_max(sight->nearest, psc_min(whole, sight->furthest / 2));
    }
}

void psc_sight_learn(psc_sight *sight, const psc_scan *scan, const psc_mapper_options *mapping,
                     const psc_robot_state *still) {
    psc_sensor sensor;
    psc_sensor_defaults(&sensor, sizeof sensor);
    psc_options_take(&sensor, sizeof sensor, scan->sensor);
    /* Read as a lidar, a camera's points would seem to lie all round its optical axis. */
    if (sensor.kind == PSC_SENSOR_AUTO)
        sensor.kind = psc_guess_sensor_kind(scan);
    bool first = !sight->known;
    sight->dim = mapping->dim;
    sight->ground = mapping->ground;
    sight->tilt = first ? INFINITY : sight->tilt;
    learn_field(sight, scan, &sensor);
    if (first || still) {
        learn_mount(sight, still);
        learn_ranges(sight, mapping, &sensor);
    }
}

double psc_sight_facing(const psc_sight *sight) {
    return atan2(sight->pose.rotation[3], sight->pose.rotation[0]);
}

bool psc_sight_sees_all_round(const psc_sight *sight) {
    return has_full_circle(sight) && sight->tilt <= LEVEL;
}

bool psc_sight_is_tilted(const psc_sight *sight) {
    return has_full_circle(sight) && sight->tilt > LEVEL;
}

bool psc_sight_could_cover(const psc_sight *sight, const double offset[3]) {
    double level = offset[0] * offset[0] + offset[1] * offset[1];
    double square = level + offset[2] * offset[2];
    if (square < sight->nearest * sight->nearest || square > sight->furthest * sight->furthest)
        return false;
    level = sqrt(level);
    return (sight->dim == 2 && !sight->ground) ||
           (offset[2] >= sight->down * level && offset[2] <= sight->up * level);
}
