/* Cuts cells back from what has turned out to be in them. */
#include "cell/cut.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>

static bool is_clear_by(const psc_halfspace *row, const psc_obstacle *obstacle,
                        const psc_envelope *envelope) {
    double clearance = envelope_support(envelope, row->a),
           excess = halfspace_excess(row, obstacle->centre);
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

static bool is_clear(const psc_polytope *shape, const psc_obstacle *obstacle,
                     const psc_envelope *envelope) {
    double far = envelope->reach + vec_norm(obstacle->half), direction[3];
    psc_box centre = box_around(obstacle->centre, 1);
    if (!boxes_meet(shape->dim, &shape->bounds, &centre, far))
        return true;
    for (size_t i = 0; i < shape->row_count; i++)
        if (is_clear_by(&shape->rows[i], obstacle, envelope))
            return true;
    direction_to(shape, obstacle, direction);
    return psc_obstacle_lowest(obstacle, direction) - psc_polytope_support(shape, direction) >=
           envelope_support(envelope, direction);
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

static psc_status emit_within(psc_clipper *clipper, size_t most_rows, const psc_anchors *kept,
                              psc_polytope **out) {
    PSC_TRY(psc_clipper_emit(clipper, out));
    psc_polytope *whole = *out;
    if (most_rows == 0 || whole->row_count <= most_rows)
        return PSC_OK;
    psc_status status =
        psc_polytope_limit_rows(whole, most_rows, kept->points[0], (size_t)kept->count, out);
    psc_polytope_destroy(whole);
    return status;
}

/* Each obstacle goes by the better of IRIS's plane and a facet moved in. */
psc_status psc_cutter_cut(psc_cutter *cutter, const psc_polytope *shape, const double *kept_point,
                          psc_polytope **out) {
    psc_clipper *clipper = &cutter->clippers[0];
    const psc_envelope *envelope = &cutter->space->envelope;
    psc_envelope slack = *envelope;
    slack.ball += PSC_CUT_SLACK;
    psc_anchors robot = {0};
    if (kept_point && psc_polytope_excess(shape, kept_point) <= 0)
        point_in_dim(robot.points[robot.count++], shape->dim, kept_point);
    psc_moments body;
    PSC_TRY(psc_clipper_start(clipper, shape));
    psc_clipper_moments(clipper, &body);
    psc_metric metric = psc_metric_of_body(shape->dim, &body, envelope);
    while (cutter->obstacles.count > 0 && clipper->status == PSC_OK) {
        psc_obstacle *obstacles = cutter->obstacles.items;
        size_t nearest = nearest_obstacle(cutter, &metric), kept = 0;
        psc_halfspace rows[2] = {
            psc_separate(shape->dim, &metric, &robot, &obstacles[nearest], &slack)};
        direction_to(shape, &obstacles[nearest], rows[1].a);
        rows[1].b = psc_obstacle_lowest(&obstacles[nearest], rows[1].a) -
                    envelope_support(&slack, rows[1].a);
        const psc_halfspace *row =
            &rows[worth_after(cutter, &rows[1], &robot) >= worth_after(cutter, &rows[0], &robot)];
        psc_clipper_cut(clipper, row);
        for (size_t i = 0; i < cutter->obstacles.count; i++)
            if (i != nearest && !is_clear_by(row, &obstacles[i], envelope))
                obstacles[kept++] = obstacles[i];
        cutter->obstacles.count = kept;
    }
    return emit_within(clipper, cutter->space->most_rows, &robot, out);
}

psc_status psc_cutter_list_intruders(psc_cutter *cutter, const psc_intrusions *intrusions,
                                     const psc_polytope *shape) {
    const psc_envelope *envelope = &cutter->space->envelope;
    psc_box reach = box_grown(&shape->bounds, envelope->reach + cutter->space->evidence->voxel);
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
        if (is_clear_by(latest, &obstacle, envelope))
            continue;
        for (size_t row = 0; row < shape->row_count; row++)
            if (halfspace_excess(&shape->rows[row], obstacle.centre) >
                halfspace_excess(latest, obstacle.centre))
                latest = &shape->rows[row];
        if (!is_clear_by(latest, &obstacle, envelope) && !is_clear(shape, &obstacle, envelope) &&
            !PSC_PUSH(cutter->obstacles, obstacle))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

/* The columns of a tile that have changed, and on which the shape's floor can no longer be. */
static void find_lost_columns(const psc_ground *ground, uint32_t index, const psc_polytope *shape,
                              psc_intrusions *lost) {
    uint64_t stack = stack_of(ground->plane->blocks.items[index].key);
    psc_open_block slice;
    psc_ground_slice(ground, stack, shape->floor, ground->stance.tolerance, &slice);
    for (uint64_t rest = ground->tiles.items[index].changed & ~slice.free[0]; rest;
         rest &= rest - 1) {
        unsigned place = bits_first(rest);
        psc_intrusion *added = &lost->items[lost->count++];
        added->octants = slice.hit[0] >> place & 1 ? slice.hits[place].octants : 0xff;
        voxel_from_place(stack, place, added->voxel);
    }
}

psc_status psc_cutter_list_lost_floor(psc_cutter *cutter, const psc_polytope *shape) {
    const psc_ground *ground = cutter->space->ground;
    for (size_t i = 0; i < ground->changed.count; i++) {
        psc_box bounds = psc_ground_tile_bounds(ground, ground->changed.items[i]);
        if (!boxes_meet(2, &bounds, &shape->bounds, cutter->space->envelope.reach))
            continue;
        psc_intrusion columns[PSC_TILE_COLUMNS];
        psc_intrusions lost = {columns, 0, PSC_TILE_COLUMNS};
        find_lost_columns(ground, ground->changed.items[i], shape, &lost);
        PSC_TRY(psc_cutter_list_intruders(cutter, &lost, shape));
    }
    return PSC_OK;
}

psc_status psc_cutter_list_box(psc_cutter *cutter, const psc_box *box, const psc_polytope *shape) {
    psc_obstacle obstacle = psc_obstacle_of_box(shape->dim, box);
    if (!psc_box_bars_floor(cutter->space, box, shape->floor, &shape->bounds) ||
        is_clear(shape, &obstacle, &cutter->space->envelope))
        return PSC_OK;
    return PSC_PUSH(cutter->obstacles, obstacle) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status list_block(psc_cutter *cutter, psc_inflater *inflater, uint64_t key,
                             const psc_polytope *shape) {
    const psc_evidence *evidence = cutter->space->evidence;
    int32_t first[3];
    double middle[3], half = (PSC_BLOCK_SIDE - 1) * evidence->voxel / 2;
    voxel_from_place(key, 0, first);
    voxel_centre(evidence, first, middle);
    vec_add_scaled(middle, middle, half, (double[3]){1, 1, evidence->dim == 3});
    if (psc_polytope_excess(shape, middle) > cutter->space->envelope.reach + 2 * half)
        return PSC_OK;
    uint32_t index;
    PSC_TRY(psc_inflater_site(inflater, key, &index));
    PSC_TRY(psc_inflater_load(inflater, index));
    const psc_site *site = &inflater->sites.items[index];
    psc_intrusion voxels[PSC_BLOCK_VOXELS];
    for (uint32_t i = 0; i < site->count; i++) {
        uint32_t obstacle = inflater->obstacles.items[site->first + i];
        voxels[i].octants = (uint8_t)(obstacle >> 24);
        for (int k = 0; k < 3; k++)
            voxels[i].voxel[k] = first[k] + (int32_t)(obstacle >> 8 * k & 7);
    }
    psc_intrusions listed = {voxels, site->count, PSC_BLOCK_VOXELS};
    return site->count ? psc_cutter_list_intruders(cutter, &listed, shape) : PSC_OK;
}

psc_status psc_cutter_list_all(psc_cutter *cutter, psc_inflater *inflater,
                               const psc_polytope *shape) {
    const psc_free_space *space = cutter->space;
    psc_inflater_reset(inflater, space, shape->centroid);
    if (space->ground)
        psc_inflater_lay_floor(inflater, shape->floor);
    psc_box box = box_grown(&shape->bounds, space->envelope.reach + space->evidence->voxel);
    int32_t low[3], high[3];
    if (!psc_evidence_voxel_of(space->evidence, box.min, low) ||
        !psc_evidence_voxel_of(space->evidence, box.max, high))
        return PSC_EMPTY;
    for (int32_t z = low[2] >> 3; z <= high[2] >> 3; z++)
        for (int32_t y = low[1] >> 3; y <= high[1] >> 3; y++)
            for (int32_t x = low[0] >> 3; x <= high[0] >> 3; x++)
                PSC_TRY(list_block(cutter, inflater, block_key(x, y, z), shape));
    for (size_t i = 0; i < space->keep_out.count; i++)
        PSC_TRY(psc_cutter_list_box(cutter, &space->keep_out.items[i], shape));
    return PSC_OK;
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
