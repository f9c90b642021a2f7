/* Cuts cells back from what has turned out to be in them. */
#include "mapper/mapper.h"

#include "geometry/polytope.h"

/* A cut lies this much further in than it need, so that rounding does not call for another, m. */
#define CUT_SLACK 1e-4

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
static double worth_after(psc_mapper *mapper, const psc_halfspace *row, const psc_anchors *robot) {
    psc_clipper *trial = &mapper->clippers[1];
    psc_clipper_copy(trial, &mapper->clippers[0]);
    psc_clipper_cut(trial, row);
    return psc_clipper_volume(trial, NULL) *
           (psc_anchors_highest(robot, row->a) <= row->b ? 1 : 1e-6);
}

static size_t nearest_obstacle(const psc_mapper *mapper, const psc_metric *metric) {
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < mapper->obstacles.count; i++) {
        double offset[3], gradient[3];
        vec_sub(offset, mapper->obstacles.items[i].centre, metric->centre);
        mat_apply(gradient, metric->form, offset);
        if (vec_dot(offset, gradient) < least) {
            least = vec_dot(offset, gradient);
            nearest = i;
        }
    }
    return nearest;
}

/* Cuts off the listed obstacles, each by the better of IRIS's plane and a facet moved in. */
static psc_status cut_shape(psc_mapper *mapper, const psc_polytope *shape, psc_polytope **out) {
    psc_clipper *clipper = &mapper->clippers[0];
    double clearance = mapper->lattice.clearance;
    psc_anchors robot = {0};
    if (mapper->robot_known && psc_polytope_excess(shape, mapper->robot) <= 0)
        psc_anchors_add(&robot, mapper->robot);
    psc_moments body;
    PSC_TRY(psc_clipper_start(clipper, shape));
    psc_clipper_moments(clipper, &body);
    psc_metric metric = psc_metric_of_body(shape->dim, &body, clearance);
    while (mapper->obstacles.count > 0 && clipper->status == PSC_OK) {
        psc_obstacle *obstacles = mapper->obstacles.items;
        size_t nearest = nearest_obstacle(mapper, &metric), kept = 0;
        psc_halfspace rows[2] = {
            psc_separate(shape->dim, &metric, &robot, &obstacles[nearest], clearance + CUT_SLACK)};
        direction_to(shape, &obstacles[nearest], rows[1].a);
        rows[1].b = psc_obstacle_lowest(&obstacles[nearest], rows[1].a) - clearance - CUT_SLACK;
        const psc_halfspace *row =
            &rows[worth_after(mapper, &rows[1], &robot) >= worth_after(mapper, &rows[0], &robot)];
        psc_clipper_cut(clipper, row);
        for (size_t i = 0; i < mapper->obstacles.count; i++)
            if (i != nearest && !is_clear_by(row, &obstacles[i], clearance))
                obstacles[kept++] = obstacles[i];
        mapper->obstacles.count = kept;
    }
    return psc_clipper_emit(clipper, out);
}

static psc_status cut_cell(psc_mapper *mapper, const psc_cell *cell, psc_status status) {
    psc_polytope *shape = NULL;
    double before = cell->shape->volume;
    size_t edges = cell->edge_count;
    if (status == PSC_OK)
        status = cut_shape(mapper, cell->shape, &shape);
    for (size_t i = 0; i < edges && (!shape || shape->volume < 0.9 * before); i++)
        psc_mapper_note_unbridged(mapper, map_across(cell, cell->edges[i]));
    if (status == PSC_OK)
        status = psc_mapper_reshape_cell(mapper, cell, shape, NULL);
    psc_polytope_destroy(shape);
    if (status != PSC_OK) {
        psc_mapper_remove_cell(mapper, cell);
        return status == PSC_EMPTY ? PSC_OK : status;
    }
    psc_mapper_note_stale(mapper, cell,
                          (uint32_t)((before - cell->shape->volume) / mapper->lattice.unit) + 1);
    psc_mapper_note_unbridged(mapper, cell);
    return PSC_OK;
}

/* A box round the intrusions, of which there are some. */
static psc_box box_of(const psc_mapper *mapper) {
    int32_t low[3] = {INT32_MAX, INT32_MAX, INT32_MAX}, high[3] = {INT32_MIN, INT32_MIN, INT32_MIN};
    for (int share = 0; share < PSC_FUSION_SHARES; share++) {
        const psc_intrusion *intrusions = mapper->fusion.shares[share].intrusions.items;
        for (size_t i = 0; i < mapper->fusion.shares[share].intrusions.count; i++)
            for (int k = 0; k < 3; k++) {
                low[k] = intrusions[i].voxel[k] < low[k] ? intrusions[i].voxel[k] : low[k];
                high[k] = intrusions[i].voxel[k] > high[k] ? intrusions[i].voxel[k] : high[k];
            }
    }
    psc_box box;
    voxel_centre(&mapper->evidence, low, box.min);
    voxel_centre(&mapper->evidence, high, box.max);
    return box_grown(&box, mapper->evidence.voxel / 2);
}

static psc_status list_intruders(psc_mapper *mapper, const psc_fusion_share *share,
                                 const psc_polytope *shape) {
    double clearance = mapper->lattice.clearance;
    psc_box reach = box_grown(&shape->bounds, clearance + mapper->evidence.voxel);
    int32_t low[3], high[3];
    psc_evidence_voxel_of(&mapper->evidence, reach.min, low);
    psc_evidence_voxel_of(&mapper->evidence, reach.max, high);
    const psc_halfspace *latest = shape->rows;
    for (size_t i = 0; i < share->intrusions.count; i++) {
        const psc_intrusion *intrusion = &share->intrusions.items[i];
        const int32_t *at = intrusion->voxel;
        if ((at[0] < low[0]) | (at[0] > high[0]) | (at[1] < low[1]) | (at[1] > high[1]) |
            (at[2] < low[2]) | (at[2] > high[2]))
            continue;
        /* They come block by block, so the row that cleared the last one clears most. */
        psc_obstacle obstacle = psc_obstacle_of_voxel(&mapper->evidence, at, intrusion->octants);
        if (is_clear_by(latest, &obstacle, clearance))
            continue;
        for (size_t row = 0; row < shape->row_count; row++)
            if (halfspace_excess(&shape->rows[row], obstacle.centre) >
                halfspace_excess(latest, obstacle.centre))
                latest = &shape->rows[row];
        if (!is_clear_by(latest, &obstacle, clearance) && !is_clear(shape, &obstacle, clearance) &&
            !PSC_PUSH(mapper->obstacles, obstacle))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

/* Without the memory to list the cells near the box, it goes through them all. */
static psc_status cut_near(psc_mapper *mapper, const psc_box *box, bool solid) {
    double clearance = mapper->lattice.clearance;
    int dim = mapper->evidence.dim;
    bool listed = psc_mapper_find_nearby(mapper, box, clearance) == PSC_OK;
    psc_status result = PSC_OK;
    for (size_t i = listed ? mapper->nearby.count : mapper->upkeep.count; i-- > 0;) {
        const psc_cell *cell = listed ? mapper->nearby.items[i] : psc_map_cell_at(mapper->map, i);
        psc_obstacle obstacle = psc_obstacle_of_box(dim, box);
        psc_status status = PSC_OK;
        mapper->obstacles.count = 0;
        for (int share = 0; !solid && status == PSC_OK && share < PSC_FUSION_SHARES; share++)
            status = list_intruders(mapper, &mapper->fusion.shares[share], cell->shape);
        if (solid && !is_clear(cell->shape, &obstacle, clearance) &&
            !PSC_PUSH(mapper->obstacles, obstacle))
            status = PSC_OUT_OF_MEMORY;
        if (status != PSC_OK || mapper->obstacles.count > 0)
            status = cut_cell(mapper, cell, status);
        result = status == PSC_OK ? result : status;
    }
    return result;
}

psc_status psc_mapper_cut_intruded(psc_mapper *mapper) {
    size_t count = 0;
    for (int share = 0; share < PSC_FUSION_SHARES; share++)
        count += mapper->fusion.shares[share].intrusions.count;
    if (count == 0)
        return PSC_OK;
    psc_box box = box_of(mapper);
    psc_status status = cut_near(mapper, &box, false);
    fusion_forget_intrusions(&mapper->fusion);
    return status;
}

psc_status psc_mapper_cut_box(psc_mapper *mapper, const psc_box *box) {
    return cut_near(mapper, box, true);
}
