/* Holds a map against the scene that it was made of. */
#include "scene.h"

#include <string.h>

/* Noise and the gaps between beams may cost this much of the radius, m. */
static const double tolerance = 0.03;
/* 3D evidence samples each voxel, and may miss an unseen sliver twice this thin, m. */
static const double sliver = 0.02;

static void to_room(const scene *room, const double world[3], double point[3]) {
    double offset[3];
    vec_sub(offset, world, room->placement.position);
    mat_apply_transposed(point, room->placement.rotation, offset);
}

/* The heights that a 2D map answers for, in the room. */
static void swept_heights(const scene *room, double heights[2]) {
    const psc_mapper_options options = scene_options(room);
    bool fan = room->rig->kind == PSC_SENSOR_PLANAR;
    heights[0] = fan ? SCENE_EYE : options.band_min - room->placement.position[2];
    heights[1] = fan ? SCENE_EYE : options.band_max - room->placement.position[2];
}

bool scene_is_open(const scene *room, const psc_map *map, double x, double y) {
    double world[3];
    pose_apply(world, &room->placement, (double[]){x, y, SCENE_EYE});
    return psc_map_locate(map, world) != PSC_NO_CELL;
}

/* A polytope just inside the box grown by a ball, and exact at its faces. */
static psc_polytope *grown(int dim, const psc_box *box, double distance) {
    enum { STEPS = 4, A_CORNER = STEPS * STEPS * STEPS - 1 };
    double points[8 * A_CORNER][3];
    for (int i = 0; i < 8 * A_CORNER; i++) {
        int corner = i / A_CORNER, code = i % A_CORNER + 1;
        double way[3] = {code & 3, code >> 2 & 3, dim == 3 ? code >> 4 : 0};
        vec_normalize(way);
        for (int k = 0; k < 3; k++)
            points[i][k] =
                corner >> k & 1 ? box->max[k] + distance * way[k] : box->min[k] - distance * way[k];
    }
    psc_polytope *shape;
    assert_ok(psc_polytope_from_points(dim, points[0], PSC_COUNT(points), &shape));
    return shape;
}

/* Whether a facet of the cell, or a face of the box, keeps the two this far apart. */
static bool are_parted(const psc_polytope *cell, const psc_box *box, double distance) {
    for (int k = 0; k < cell->dim; k++)
        if (psc_max(box->min[k] - cell->bounds.max[k], cell->bounds.min[k] - box->max[k]) >
            distance)
            return true;
    for (const psc_halfspace *row = cell->rows; row < cell->rows + cell->row_count; row++) {
        double lowest = 0;
        for (int k = 0; k < cell->dim; k++)
            lowest += row->a[k] * (row->a[k] > 0 ? box->min[k] : box->max[k]);
        if (lowest - row->b > distance)
            return true;
    }
    return false;
}

static bool are_near(const psc_polytope *cell, const psc_box *box, double distance) {
    if (are_parted(cell, box, distance))
        return false;
    psc_polytope *zone = grown(cell->dim, box, distance), *both = NULL;
    psc_status status = psc_polytope_clip(zone, cell->rows, cell->row_count, &both);
    psc_polytope_destroy(both);
    psc_polytope_destroy(zone);
    require(status == PSC_OK || status == PSC_EMPTY);
    return status == PSC_OK;
}

static psc_polytope *cell_in_room(const scene *room, const psc_polytope *cell) {
    psc_halfspace *rows = calloc(cell->row_count, sizeof *rows);
    require(rows);
    for (size_t i = 0; i < cell->row_count; i++) {
        mat_apply_transposed(rows[i].a, room->placement.rotation, cell->rows[i].a);
        rows[i].b = cell->rows[i].b - vec_dot(cell->rows[i].a, room->placement.position);
    }
    psc_polytope *moved;
    assert_ok(psc_polytope_from_rows(cell->dim, rows, cell->row_count, &moved));
    free(rows);
    return moved;
}

bool scene_is_near(const scene *room, const psc_map *map, psc_box box, double distance) {
    double heights[2];
    swept_heights(room, heights);
    if (psc_map_dim(map) == 2 && (box.max[2] < heights[0] || box.min[2] > heights[1]))
        return false;
    bool near = false;
    for (size_t i = 0; i < psc_map_cell_count(map) && !near; i++) {
        psc_polytope *cell = cell_in_room(room, psc_map_cell_at(map, i)->shape);
        near = are_near(cell, &box, distance);
        psc_polytope_destroy(cell);
    }
    return near;
}

void scene_check_clear(const scene *room, const psc_map *map) {
    for (size_t i = 0; i < room->solid_count; i++)
        if (scene_is_near(room, map, room->solids[i].box, psc_map_radius(map) - tolerance))
            fail_msg("%s, seed %d, after %zu scans: a cell is too near solid %zu", room->rig->name,
                     (int)room->seed, room->look_count, i);
}

static bool is_in_view(const rig *sensor, const double own[3]) {
    double forward = sensor->kind == PSC_SENSOR_CAMERA ? own[0] : hypot(own[0], own[1]);
    return fabs(atan2(own[1], own[0])) <= sensor->half_width &&
           fabs(atan2(own[2], forward)) <= sensor->half_height + 1e-9;
}

static bool was_seen(const scene *room, const double point[3]) {
    for (const psc_pose *look = room->looks; look < room->looks + room->look_count; look++) {
        double direction[3], own[3];
        bool returns;
        vec_sub(direction, point, look->position);
        double range = vec_normalize(direction);
        mat_apply_transposed(own, look->rotation, direction);
        if (is_in_view(room->rig, own) &&
            scene_cast(room, look->position, direction, &returns) >= range && returns)
            return true;
    }
    return false;
}

static bool is_beside_seen(const scene *room, const double point[3]) {
    for (int side = 0; side < 6; side++) {
        double beside[3];
        vec_copy(beside, point);
        beside[side / 2] += side % 2 ? sliver : -sliver;
        if (was_seen(room, beside))
            return true;
    }
    return false;
}

void scene_check_seen(const scene *room, const psc_map *map) {
    enum { SAMPLES = 1000 };
    psc_random random = {room->seed};
    double heights[2];
    swept_heights(room, heights);
    for (size_t i = 0; i < SAMPLES * psc_map_cell_count(map); i++) {
        /* The robot's skin, with its centre at a corner of a cell or between two. */
        const psc_polytope *shape = psc_map_cell_at(map, i / SAMPLES)->shape;
        const double *first = shape->vertices + 3 * random_index(&random, shape->vertex_count);
        const double *second = shape->vertices + 3 * random_index(&random, shape->vertex_count);
        double world[3], point[3], way[3] = {0};
        vec_lerp(world, first, second, psc_max(random_uniform(&random, -0.5, 1), 0));
        for (int k = 0; k < shape->dim; k++)
            way[k] = random_normal(&random);
        vec_normalize(way);
        vec_add_scaled(world, world, psc_map_radius(map) - tolerance, way);
        to_room(room, world, point);
        if (shape->dim == 2)
            point[2] = random_uniform(&random, heights[0], heights[1]);
        if (!was_seen(room, point) && (shape->dim == 2 || !is_beside_seen(room, point)))
            fail_msg("%s, seed %d: the robot can touch (%.3f, %.3f, %.3f), which was never seen",
                     room->rig->name, (int)room->seed, point[0], point[1], point[2]);
    }
}

double scene_share(const psc_map *map) {
    double sum = 0, width = 2 * psc_map_radius(map);
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        sum += psc_map_cell_at(map, i)->shape->volume;
    return sum / ((6 - width) * (4 - width) * (psc_map_dim(map) == 3 ? 2 - width : 1));
}

bool maps_are_equal(const psc_map *first, const psc_map *second) {
    bool equal = psc_map_cell_count(first) == psc_map_cell_count(second) &&
                 psc_map_next_id(first) == psc_map_next_id(second);
    for (size_t i = 0; equal && i < psc_map_cell_count(first); i++) {
        const psc_cell *a = psc_map_cell_at(first, i), *b = psc_map_cell_at(second, i);
        equal =
            a->id == b->id && a->edge_count == b->edge_count &&
            a->shape->row_count == b->shape->row_count &&
            !memcmp(a->shape->rows, b->shape->rows, a->shape->row_count * sizeof(psc_halfspace));
        for (size_t k = 0; equal && k < a->edge_count; k++)
            equal = psc_cell_neighbour(a, k)->id == psc_cell_neighbour(b, k)->id &&
                    a->edges[k]->cost == b->edges[k]->cost;
    }
    return equal;
}

size_t map_component_count(const psc_map *map) {
    size_t *labels = calloc(psc_map_cell_count(map) + 1, sizeof *labels), count = 0;
    assert_ok(psc_map_components(map, labels, &count));
    free(labels);
    return count;
}
