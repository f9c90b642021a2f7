/* A velocity that lags its command u by T makes the stopping point y = x + T v obey y' = u. So a
 * plane through a point p gives the barrier h = n . (p - y) - distance, and h' >= -alpha(h) is one
 * linear row in u. A QP finds the nearest command that meets every row. */
#include "base/base.h"
#include "control/dynamics.h"
#include "geometry/qp.h"
#include "polyscout/control.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* Only the nearest point in each tile of a cube round the sensor is kept: about 10 degrees. */
enum { TILES_ACROSS = 12, TILES = 6 * TILES_ACROSS * TILES_ACROSS };

struct psc_barrier {
    psc_barrier_options options;
    psc_qp *qp;
    size_t count;
    double points[TILES][3], rows[TILES][3], limits[TILES];
};

void psc_barrier_defaults(psc_barrier_options *options, size_t size) {
    const psc_barrier_options defaults = {.size = sizeof defaults,
                                          .distance = 0.3,
                                          .response_time = 0.2,
                                          .braking = 4,
                                          .rate = 5,
                                          .max_speed = 2};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

psc_status psc_barrier_create(const psc_barrier_options *options, psc_barrier **out,
                              psc_error *error) {
    *out = NULL;
    psc_barrier_options ours;
    psc_barrier_defaults(&ours, sizeof ours);
    if (!psc_options_take(&ours, sizeof ours, options) ||
        !psc_all_positive((const double[]){ours.distance, ours.response_time, ours.braking,
                                           ours.rate, ours.max_speed},
                          5))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the barrier's options must all be positive");
    psc_barrier *barrier = calloc(1, sizeof *barrier);
    if (!barrier || psc_qp_create(&barrier->qp) != PSC_OK ||
        psc_qp_set_hessian(barrier->qp, 3, pose_identity().rotation) != PSC_OK) {
        psc_barrier_destroy(barrier);
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    }
    barrier->options = ours;
    *out = barrier;
    return PSC_OK;
}

void psc_barrier_destroy(psc_barrier *barrier) {
    if (barrier)
        psc_qp_destroy(barrier->qp);
    free(barrier);
}

/* alpha(h): the speed from which the robot can still stop within the gap, and rate * h near 0. */
static double allowed_speed(const psc_barrier_options *options, double gap) {
    double knee = options->braking / options->rate;
    return gap < 0 ? options->rate * gap : sqrt(2 * options->braking * gap + knee * knee) - knee;
}

double psc_barrier_reach(const psc_barrier *barrier) {
    const psc_barrier_options *options = &barrier->options;
    const double scan_age = 0.25; /* s */
    double speed = options->max_speed;
    return options->distance + speed * speed / (2 * options->braking) +
           speed * (1 / options->rate + options->response_time + scan_age);
}

static size_t tile_of(const double point[3]) {
    int axis = fabs(point[1]) > fabs(point[0]);
    if (fabs(point[2]) > fabs(point[axis]))
        axis = 2;
    size_t tile = 2 * (size_t)axis + (point[axis] < 0);
    for (int k = 1; k < 3; k++) {
        double across = (point[(axis + k) % 3] / point[axis] + 1) * TILES_ACROSS / 2;
        tile = tile * TILES_ACROSS + (size_t)psc_min(across, TILES_ACROSS - 1);
    }
    return tile;
}

void psc_barrier_observe(psc_barrier *barrier, const psc_scan *scan) {
    const double *nearest[TILES] = {0};
    double reach = psc_barrier_reach(barrier);
    for (size_t i = 0; i < scan->count; i++) {
        const double *point = scan->points + 3 * i;
        double squared = vec_dot(point, point);
        if (!(squared > 0 && squared < reach * reach))
            continue;
        const double **kept = &nearest[tile_of(point)];
        if (!*kept || squared < vec_dot(*kept, *kept))
            *kept = point;
    }
    barrier->count = 0;
    for (size_t tile = 0; tile < TILES; tile++)
        if (nearest[tile])
            pose_apply(barrier->points[barrier->count++], &scan->pose, nearest[tile]);
}

static void limit_speed(double velocity[3], double limit) {
    double speed = vec_norm(velocity);
    if (speed > limit)
        vec_scale(velocity, velocity, limit / speed);
}

/* The nearest point gives a plane that faces the robot, and so on for those that no plane yet
 * hides. A row for every point would slow a robot that only flies along a wall. */
static size_t find_planes(psc_barrier *barrier, const double position[3],
                          const double velocity[3]) {
    const psc_barrier_options *options = &barrier->options;
    double(*offsets)[3] = barrier->rows;
    size_t planes = 0, end = barrier->count;
    for (size_t i = 0; i < end; i++)
        vec_sub(offsets[i], barrier->points[i], position);
    for (; planes < end; planes++) {
        size_t nearest = planes;
        for (size_t i = planes + 1; i < end; i++)
            if (vec_dot(offsets[i], offsets[i]) < vec_dot(offsets[nearest], offsets[nearest]))
                nearest = i;
        double normal[3];
        vec_copy(normal, offsets[nearest]);
        vec_copy(offsets[nearest], offsets[planes]);
        double distance = vec_normalize(normal);
        vec_copy(barrier->rows[planes], normal);
        barrier->limits[planes] =
            allowed_speed(options, distance - options->distance -
                                       options->response_time * vec_dot(normal, velocity));
        for (size_t i = end - 1; i > planes; i--)
            if (vec_dot(normal, offsets[i]) >= distance)
                vec_copy(offsets[i], offsets[--end]);
    }
    return planes;
}

psc_status psc_barrier_filter(psc_barrier *barrier, const double position[3],
                              const double velocity[3], const double wanted[3], double safe[3]) {
    const psc_barrier_options *options = &barrier->options;
    double gradient[3];
    vec_scale(gradient, wanted, -1);
    limit_speed(gradient, options->max_speed);
    safe[0] = safe[1] = safe[2] = 0;
    if (!vec_finite(position) || !vec_finite(velocity) || !vec_finite(gradient))
        return PSC_INVALID_ARGUMENT;

    size_t count = find_planes(barrier, position, velocity);
    const psc_qp_problem problem = {.gradient = gradient,
                                    .rows = barrier->rows[0],
                                    .limits = barrier->limits,
                                    .row_count = count};
    double command[3];
    psc_status status = psc_qp_solve(barrier->qp, &problem, command, NULL);
    if (status == PSC_INFEASIBLE || (status == PSC_OK && vec_norm(command) > options->max_speed)) {
        /* Hemmed in, the robot cannot retreat from everything; it can still approach nothing. */
        for (size_t i = 0; i < count; i++)
            barrier->limits[i] = psc_max(barrier->limits[i], 0);
        status = psc_qp_solve(barrier->qp, &problem, command, NULL);
    }
    if (status == PSC_OK)
        vec_copy(safe, command);
    return status;
}
