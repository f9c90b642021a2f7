#include "region/planes.h"

#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

static bool beyond_bounds(const psc_region_problem *problem, const psc_obstacle *obstacle) {
    psc_box box = box_around(obstacle->vertices, obstacle->vertex_count);
    for (int k = 0; k < problem->dim; k++)
        if (box.min[k] > problem->bounds.max[k] || box.max[k] < problem->bounds.min[k])
            return true;
    return false;
}

static psc_status copy_obstacles(psc_planes *planes) {
    const psc_region_problem *problem = planes->problem;
    size_t total = 1;
    for (size_t i = 0; i < problem->obstacle_count; i++)
        total += problem->obstacles[i].vertex_count;
    double *next = planes->vertices = calloc(total, 3 * sizeof(double));
    if (!next || !PSC_ROOM(planes->all, problem->obstacle_count + 1) ||
        !PSC_ROOM(planes->left, problem->obstacle_count + 1))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < problem->obstacle_count; i++) {
        const psc_obstacle *obstacle = &problem->obstacles[i];
        if (beyond_bounds(problem, obstacle))
            continue;
        planes->all.items[planes->all.count++] =
            (psc_candidate){.obstacle = {next, obstacle->vertex_count}};
        for (size_t v = 0; v < obstacle->vertex_count; v++, next += 3)
            for (int k = 0; k < problem->dim; k++)
                next[k] = obstacle->vertices[3 * v + k] - planes->origin[k];
    }
    return PSC_OK;
}

psc_status psc_planes_start(psc_planes *planes, const psc_region_problem *problem) {
    *planes = (psc_planes){.problem = problem};
    double farthest = 0, widest = 0;
    for (int k = 0; k < problem->dim; k++) {
        planes->origin[k] = problem->seed[k];
        if (problem->seed_end)
            planes->separator.seed_end[k] = problem->seed_end[k] - problem->seed[k];
        farthest = psc_max(farthest, fabs(problem->seed[k]));
        widest = psc_max(widest, problem->bounds.max[k] - problem->bounds.min[k]);
    }
    /* Four times the clipper's tolerance, within which it may ignore a cut. */
    planes->guard = 4 * (1e-9 + 1e-14 * widest + 1e-15 * farthest);
    planes->separator.radius = problem->radius + 2 * planes->guard;
    PSC_TRY(psc_sweep_start(&planes->sweep, problem, planes->origin));
    return copy_obstacles(planes);
}

void psc_planes_free(psc_planes *planes) {
    psc_sweep_free(&planes->sweep);
    psc_separator_free(&planes->separator);
    free(planes->vertices);
    free(planes->all.items);
    free(planes->left.items);
}

/* How far along the way to its first vertex an obstacle begins: no more than its distance. */
static double distance_bound(const psc_metric *metric, const psc_obstacle *obstacle) {
    double towards[3], bound = INFINITY;
    psc_metric_map(metric, obstacle->vertices, towards);
    vec_normalize(towards);
    mat_apply_transposed(towards, metric->inverse, towards);
    for (size_t v = 0; v < obstacle->vertex_count; v++)
        bound = psc_min(bound, vec_dot(towards, obstacle->vertices + 3 * v));
    return bound - vec_dot(towards, metric->centre);
}

/* Finds the nearest obstacle, or NULL. Most are cut off before their distance is needed. */
static psc_status nearest_obstacle(psc_planes *planes, const psc_candidate **found) {
    for (;;) {
        psc_candidate *nearest = NULL;
        for (size_t i = 0; i < planes->left.count; i++)
            if (!nearest || planes->left.items[i].distance < nearest->distance)
                nearest = &planes->left.items[i];
        *found = nearest;
        if (!nearest || nearest->measured)
            return PSC_OK;
        nearest->measured = true;
        vec_copy(planes->culprit, nearest->obstacle.vertices);
        PSC_TRY(psc_separator_touch(&planes->separator, &nearest->obstacle, nearest->normal,
                                    &nearest->distance));
    }
}

static void drop_obstacles_behind(psc_planes *planes, const psc_halfspace *row) {
    size_t kept = 0;
    for (size_t i = 0; i < planes->left.count; i++) {
        const psc_obstacle *obstacle = &planes->left.items[i].obstacle;
        size_t v = 0;
        while (v < obstacle->vertex_count && vec_dot(row->a, obstacle->vertices + 3 * v) >= row->b)
            v++;
        if (v < obstacle->vertex_count)
            planes->left.items[kept++] = planes->left.items[i];
    }
    planes->left.count = kept;
}

/* Drops the points behind a plane, and those before it by that share of the way to the centre. */
static psc_status drop_points_behind(psc_planes *planes, psc_halfspace row, double slack) {
    row.b -= slack * psc_max(0, row.b - vec_dot(row.a, planes->separator.metric.centre));
    return psc_sweep_cut(&planes->sweep, &row);
}

static psc_status cut_off(psc_planes *planes, const psc_candidate *candidate, double slack,
                          psc_clipper *clipper) {
    psc_halfspace row;
    vec_copy(planes->culprit, candidate->obstacle.vertices);
    PSC_TRY(psc_separator_plane(&planes->separator, &candidate->obstacle, candidate->normal, &row));
    /* The first quarter of the guard takes in what is coplanar but for rounding. */
    row.b -= 0.25 * planes->guard;
    PSC_TRY(drop_points_behind(planes, row, slack));
    drop_obstacles_behind(planes, &row);
    row.b = row.b - 0.75 * planes->guard + vec_dot(row.a, planes->origin);
    psc_clipper_cut(clipper, &row);
    return clipper->status;
}

psc_status psc_planes_find(psc_planes *planes, const double centre[3], const double lower[9],
                           double slack, psc_clipper *clipper) {
    psc_metric *metric = &planes->separator.metric;
    double local_centre[3];
    vec_sub(local_centre, centre, planes->origin);
    psc_metric_set(metric, planes->problem->dim, local_centre, lower);
    psc_sweep_rank(&planes->sweep, metric->centre, metric->inverse);
    planes->left.count = planes->all.count;
    for (size_t i = 0; i < planes->all.count; i++) {
        planes->left.items[i] = planes->all.items[i];
        planes->left.items[i].distance = distance_bound(metric, &planes->all.items[i].obstacle);
    }
    PSC_TRY(psc_clipper_start_box(clipper, planes->problem->dim, &planes->problem->bounds));
    for (;;) {
        const psc_candidate *nearest;
        PSC_TRY(nearest_obstacle(planes, &nearest));
        double point[3];
        psc_candidate lone = {.obstacle = {point, 1}};
        if (planes->sweep.key < INFINITY) {
            sweep_point(&planes->sweep, planes->sweep.nearest, point);
            vec_copy(planes->culprit, point);
            PSC_TRY(psc_separator_touch(&planes->separator, &lone.obstacle, lone.normal,
                                        &lone.distance));
            if (!nearest || lone.distance < nearest->distance)
                nearest = &lone;
        }
        if (!nearest)
            return PSC_OK;
        PSC_TRY(cut_off(planes, nearest, slack, clipper));
    }
}
