/* Cuts cells back from what has turned out to be in them. */
#include "cell/cut.h"

#include "geometry/polytope.h"

#include <stdlib.h>

static bool is_clear_by(const psc_halfspace *row, const psc_obstacle *obstacle, double clearance) {
    double excess = halfspace_excess(row, obstacle->centre);
    return excess + vec_norm(obstacle->half) >= clearance &&
           psc_obstacle_lowest(obstacle, row->a) - row->b >= clearance;
}

/* The direction from the cell to the obstacle's centre, or of the facet nearest to that. */
static void direction_to(const psc_polytope *shape, const psc_obstacle *obstacle,
                         double direction[3]) {
    double nearest[3];
    if (psc_polytope_project(shape, obstacle->centre, nearest) > 1e-6) {
        vec_sub(direction, obstacle->centre, nearest);
        vec_normalize(direction);
        return;
    }
    const psc_halfspace *facet = shape->rows;
    for (size_t i = 1; i < shape->row_count; i++)
        if (halfspace_excess(&shape->rows[i], obstacle->centre) >
            halfspace_excess(facet, obstacle->centre))
            facet = &shape->rows[i];
    vec_copy(direction, facet->a);
}

static bool is_clear(const psc_polytope *shape, const psc_obstacle *obstacle, double clearance) {
    double far = clearance + vec_norm(obstacle->half), direction[3];
    psc_box centre = box_around(obstacle->centre, 1);
    if (!boxes_meet(shape->dim, &shape->bounds, &centre, far))
        return true;
    for (size_t i = 0; i < shape->row_count; i++)
        if (halfspace_excess(&shape->rows[i], obstacle->centre) > 2 * clearance - far &&
            is_clear_by(&shape->rows[i], obstacle, clearance))
            return true;
    direction_to(shape, obstacle, direction);
    return psc_obstacle_lowest(obstacle, direction) - psc_polytope_support(shape, direction) >=
           clearance;
}

/* What a cut would leave, with the robot's place worth more than any volume. */
static double worth_after(psc_cutter *cutter, const psc_halfspace *row, const psc_anchors *robot) {
    psc_clipper *trial = &cutter->clippers[1];
    psc_clipper_copy(trial, &cutter->clippers[0]);
    psc_clipper_cut(trial, row);
    return psc_clipper_volume(trial, NULL) *
           (psc_anchors_highest(robot, row->a) <= row->b ? 1 : 1e-6);
}

static size_t nearest_obstacle(const psc_cutter *cutter, const psc_metric *metric) {
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < cutter->obstacles.count; i++) {
        double offset[3], gradient[3];
        vec_sub(offset, cutter->obstacles.items[i].centre, metric->centre);
        mat_apply(gradient, metric->form, offset);
        if (vec_dot(offset, gradient) < least) {
            least = vec_dot(offset, gradient);
            nearest = i;
        }
    }
    return nearest;
}

/* Each obstacle goes by the better of IRIS's plane and a facet moved in. */
psc_status psc_cutter_cut(psc_cutter *cutter, const psc_polytope *shape, const double *kept_point,
                          psc_polytope **out) {
    psc_clipper *clipper = &cutter->clippers[0];
    double clearance = cutter->space->clearance;
    psc_anchors robot = {0};
    if (kept_point && psc_polytope_excess(shape, kept_point) <= 0)
        psc_anchors_add(&robot, kept_point);
    psc_moments body;
    PSC_TRY(psc_clipper_start(clipper, shape));
    psc_clipper_moments(clipper, &body);
    psc_metric metric = psc_metric_of_body(shape->dim, &body, clearance);
    while (cutter->obstacles.count > 0 && clipper->status == PSC_OK) {
        psc_obstacle *obstacles = cutter->obstacles.items;
        size_t nearest = nearest_obstacle(cutter, &metric), kept = 0;
        psc_halfspace rows[2] = {psc_separate(shape->dim, &metric, &robot, &obstacles[nearest],
                                              clearance + PSC_CUT_SLACK)};
        direction_to(shape, &obstacles[nearest], rows[1].a);
        rows[1].b = psc_obstacle_lowest(&obstacles[nearest], rows[1].a) - clearance - PSC_CUT_SLACK;
        const psc_halfspace *row =
            &rows[worth_after(cutter, &rows[1], &robot) >= worth_after(cutter, &rows[0], &robot)];
        psc_clipper_cut(clipper, row);
        for (size_t i = 0; i < cutter->obstacles.count; i++)
            if (i != nearest && !is_clear_by(row, &obstacles[i], clearance))
                obstacles[kept++] = obstacles[i];
        cutter->obstacles.count = kept;
    }
    return psc_clipper_emit(clipper, out);
}

psc_status psc_cutter_list_intruders(psc_cutter *cutter, const psc_intrusions *intrusions,
                                     const psc_polytope *shape) {
    double clearance = cutter->space->clearance;
    psc_box reach = box_grown(&shape->bounds, clearance + cutter->space->evidence->voxel);
    int32_t low[3], high[3];
    psc_evidence_voxel_of(cutter->space->evidence, reach.min, low);
    psc_evidence_voxel_of(cutter->space->evidence, reach.max, high);
    const psc_halfspace *latest = shape->rows;
    for (size_t i = 0; i < intrusions->count; i++) {
        const psc_intrusion *intrusion = &intrusions->items[i];
        const int32_t *at = intrusion->voxel;
        if ((at[0] < low[0]) | (at[0] > high[0]) | (at[1] < low[1]) | (at[1] > high[1]) |
            (at[2] < low[2]) | (at[2] > high[2]))
            continue;
        /* They come block by block, so the row that cleared the last one clears most. */
        psc_obstacle obstacle =
            psc_obstacle_of_voxel(cutter->space->evidence, at, intrusion->octants);
        if (is_clear_by(latest, &obstacle, clearance))
            continue;
        for (size_t row = 0; row < shape->row_count; row++)
            if (halfspace_excess(&shape->rows[row], obstacle.centre) >
                halfspace_excess(latest, obstacle.centre))
                latest = &shape->rows[row];
        if (!is_clear_by(latest, &obstacle, clearance) && !is_clear(shape, &obstacle, clearance) &&
            !PSC_PUSH(cutter->obstacles, obstacle))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

psc_status psc_cutter_list_box(psc_cutter *cutter, const psc_box *box, const psc_polytope *shape) {
    psc_obstacle obstacle = psc_obstacle_of_box(shape->dim, box);
    if (is_clear(shape, &obstacle, cutter->space->clearance))
        return PSC_OK;
    return PSC_PUSH(cutter->obstacles, obstacle) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void psc_cutter_release(psc_cutter *cutter) {
    free(cutter->obstacles.items);
    psc_clipper_free(&cutter->clippers[0]);
    psc_clipper_free(&cutter->clippers[1]);
}

size_t psc_cutter_bytes(const psc_cutter *cutter) {
    return PSC_ARRAY_BYTES(cutter->obstacles) + psc_clipper_bytes(&cutter->clippers[0]) +
           psc_clipper_bytes(&cutter->clippers[1]);
}
