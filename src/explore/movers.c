#include "explore/movers.h"

#include "explore/sightline.h"
#include "polyscout/support/pose.h"

enum { SAMPLES = 4000, SECTORS = 4, LEAST_RETURNS = 3 };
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

void psc_movers_watch(psc_movers *movers, const psc_evidence *evidence,
                      const psc_mapper_options *mapping, const psc_scan *scan) {
    psc_sensor sensor;
    psc_sensor_defaults(&sensor, sizeof sensor);
    psc_options_take(&sensor, sizeof sensor, scan->sensor);
    /* The nearest in each quarter of the compass. */
    struct {
        int returns;
        double range, at[3];
    } sectors[SECTORS] = {{0}};
    for (size_t i = 0; scan->points && i < scan->count; i += (scan->count / SAMPLES) | 1) {
        double way[3], point[3];
        mat_apply(way, scan->pose.rotation, scan->points + 3 * i);
        double range = vec_normalize(way);
        if (!(range > psc_max(mapping->min_range, mapping->radius) && range < WATCH))
            continue;
        double doubt = 5 * psc_max(sensor.noise + sensor.noise_growth * range * range, 0.01);
        vec_add_scaled(point, scan->pose.position, range, way);
        if (!is_in_band(mapping, point[2], doubt * fabs(way[2])))
            continue;
        if (evidence->dim == 2)
            point[2] = way[2] = 0;
        if (!is_mover(evidence, point, way, doubt))
            continue;
        int sector = 2 * (way[0] > 0) + (way[1] > 0);
        if (sectors[sector].returns++ == 0 || range < sectors[sector].range) {
            sectors[sector].range = range;
            vec_copy(sectors[sector].at, point);
        }
    }
    for (int i = 0; i < SECTORS; i++) {
        if (sectors[i].returns < LEAST_RETURNS)
            continue;
        size_t slot = movers->count++ % PSC_MOVERS_KEPT;
        movers->seen[slot].time = scan->time;
        vec_copy(movers->seen[slot].at, sectors[i].at);
    }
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
