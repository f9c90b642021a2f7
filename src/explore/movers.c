#include "explore/movers.h"

#include "explore/sightline.h"
#include "polyscout/support/pose.h"

enum { SAMPLES = 4000, SECTORS = 4, LEAST_RETURNS = 3, MOST_RETURNS = 512 };
static const double LEAST_SHARE =
    0.0025;                        /* of a scan that a person fills, within this of one place: */
static const double HUDDLE = 0.3;  /* m */
static const double WATCH = 3.5;   /* nothing further off matters, m */
static const double MEMORY = 2;    /* for which a thing that has moved may move again, s */
static const double WALKING = 1.4; /* m/s */
static const double LATENCY = 0.3; /* from a step to its cut, s */
static const double CREEP = 0.15;  /* m/s */

/* Noise cannot explain such a return: the space is free well beyond it, and beside it. */
static bool is_mover(const psc_evidence *evidence, const double point[3], const double way[3],
                     double doubt) {
    int32_t voxel[3];
    double depth = doubt + 1.01 * evidence->voxel, aside = 1.2 * evidence->voxel;
    return psc_evidence_voxel_of(evidence, point, voxel) && psc_evidence_at(evidence, voxel) & 1 &&
           psc_sightline(evidence, point, way, depth, 0) >= depth &&
           psc_surface_distance(evidence, point, aside) >= aside;
}

static bool is_in_band(const psc_mapper_options *mapping, double height, double doubt) {
    return mapping->band_min == mapping->band_max ||
           (height - doubt >= mapping->band_min && height + doubt <= mapping->band_max);
}

psc_pose psc_pose_of_point(const psc_scan *scan, size_t index) {
    if (!scan->times || !scan->sweep || scan->deskewed)
        return scan->pose;
    double time = scan->times[index];
    psc_timed_pose before = {0, scan->pose}, after = before;
    for (size_t i = 0; i < scan->sweep_count; i++) {
        const psc_timed_pose *one = &scan->sweep[i];
        if (one->time <= time && (before.time > time || one->time > before.time))
            before = *one;
        if (one->time >= time && (after.time < time || one->time < after.time))
            after = *one;
    }
    if (!(after.time > before.time))
        return before.pose;
    return pose_between(&before.pose, &after.pose,
                        (time - before.time) / (after.time - before.time));
}

/* Notes the nearest in each quarter of the compass. Dust and mixed pixels are too scattered. */
static void note_nearest(psc_movers *movers, const psc_scan *scan, double found[][3], size_t count,
                         double least) {
    const double *nearest[SECTORS] = {0}, *eye = scan->pose.position;
    for (size_t i = 0; i < count; i++) {
        const double **held = &nearest[2 * (found[i][0] > eye[0]) + (found[i][1] > eye[1])];
        if (*held && vec_distance(*held, eye) <= vec_distance(found[i], eye))
            continue;
        double near = 0;
        for (size_t j = 0; j < count; j++)
            near += vec_distance(found[i], found[j]) < HUDDLE;
        *held = near >= least ? found[i] : *held;
    }
    for (int i = 0; i < SECTORS; i++) {
        if (!nearest[i])
            continue;
        size_t slot = movers->count++ % PSC_MOVERS_KEPT;
        movers->seen[slot].time = scan->time;
        vec_copy(movers->seen[slot].at, nearest[i]);
    }
}

void psc_movers_watch(psc_movers *movers, const psc_evidence *evidence,
                      const psc_mapper_options *mapping, const psc_scan *scan) {
    psc_sensor sensor;
    psc_sensor_defaults(&sensor, sizeof sensor);
    psc_options_take(&sensor, sizeof sensor, scan->sensor);
    double found[MOST_RETURNS][3];
    size_t count = 0, stride = (scan->count / SAMPLES) | 1;
    for (size_t i = 0; scan->points && i < scan->count && count < MOST_RETURNS; i += stride) {
        double way[3], point[3];
        double range = vec_norm(scan->points + 3 * i);
        if (!(range > psc_max(mapping->min_range, mapping->radius) && range < WATCH))
            continue;
        double doubt = 5 * psc_max(sensor.noise + sensor.noise_growth * range * range, 0.01);
        const psc_pose pose = psc_pose_of_point(scan, i);
        mat_apply(way, pose.rotation, scan->points + 3 * i);
        vec_normalize(way);
        vec_add_scaled(point, pose.position, range, way);
        if (!is_in_band(mapping, point[2], doubt * fabs(way[2])))
            continue;
        if (mapping->ground && way[2] * range < -mapping->height / 2)
            continue;
        if (evidence->dim == 2)
            point[2] = way[2] = 0;
        if (is_mover(evidence, point, way, doubt))
            vec_copy(found[count++], point);
    }
    double least = psc_max(LEAST_RETURNS, LEAST_SHARE * (double)scan->count / (double)stride);
    note_nearest(movers, scan, found, count, least);
}

double psc_movers_speed_limit(const psc_movers *movers, const psc_explorer_options *limits,
                              double radius, const psc_robot_state *robot) {
    double gap = INFINITY, speed = vec_norm(robot->velocity);
    for (size_t i = 0; i < movers->count && i < PSC_MOVERS_KEPT; i++) {
        double offset[3];
        vec_sub(offset, movers->seen[i].at, robot->position);
        bool behind = speed > CREEP / 2 && vec_dot(offset, robot->velocity) < -radius * speed;
        if (!behind && robot->time - movers->seen[i].time < MEMORY)
            gap = psc_min(gap, vec_norm(offset) - radius);
    }
    /* With the delay T: v T + v^2 / 2a + WALKING (T + v / a) = gap. */
    double a = limits->max_accel, delay = LATENCY + limits->response_time, b = a * delay + WALKING;
    return psc_max(sqrt(b * b + 2 * a * psc_max(gap - WALKING * delay, 0)) - b, CREEP);
}
