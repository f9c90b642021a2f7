#include "site.h"

/* Noise and the gaps between beams may cost this much of the body, as they may of a ball, m. */
static const double tolerance = 0.03;
/* The edge of a floor is known to within a voxel, m. */
static const double overhang = 0.1;
enum { BEARINGS = 16 };

drive *site_create(const rig *sensor, uint64_t seed) {
    drive *run = drive_create(sensor, seed);
    run->options.ground = true;
    run->options.height = SITE_HEIGHT;
    run->options.max_step = SITE_STEP;
    return run;
}

void site_add_ramp(drive *run, psc_box box) {
    scene_add(run->room, box, MATT);
    run->room->solids[run->room->solid_count - 1].gradient =
        (box.max[2] - box.min[2]) / (box.max[0] - box.min[0]);
}

void site_cross(drive *run, const double from[3], const double to[3], int scans) {
    for (int i = 0; i < scans; i++) {
        double at[3];
        vec_lerp(at, from, to, (double)i / (scans - 1));
        run->height = at[2] + SCENE_EYE;
        drive_scan(run, at[0], at[1], 2.4 * (double)run->room->look_count, 1);
    }
}

void site_survey(drive *run, double from, double to, double level) {
    int scans = (int)((to - from) / (run->rig.kind == PSC_SENSOR_CAMERA ? 0.15 : 0.4)) + 2;
    site_cross(run, (double[]){from, -1, level}, (double[]){to, -1, level}, scans);
    site_cross(run, (double[]){to, 1, level}, (double[]){from, 1, level}, scans);
}

void site_to_world(const drive *run, const double point[3], double world[3]) {
    pose_apply(world, &run->room->placement, point);
}

const psc_cell *site_cell_at(const drive *run, const psc_map *map, const double point[3]) {
    double world[3];
    site_to_world(run, point, world);
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_polytope *shape = psc_map_cell_at(map, i)->shape;
        if (psc_polytope_excess(shape, world) <= 0 &&
            (!shape->has_floor || fabs(psc_polytope_floor_at(shape, world) - world[2]) < 0.1))
            return psc_map_cell_at(map, i);
    }
    return NULL;
}

bool site_joins(const drive *run, const psc_map *map, const double from[3], const double to[3]) {
    enum { MOST = 256 };
    const psc_cell *reached[MOST] = {site_cell_at(run, map, from)};
    const psc_cell *goal = site_cell_at(run, map, to);
    require(psc_map_cell_count(map) <= MOST);
    size_t count = reached[0] != NULL;
    for (size_t i = 0; i < count; i++) {
        if (reached[i] == goal)
            return true;
        for (size_t k = 0; k < reached[i]->edge_count; k++) {
            const psc_cell *next = psc_cell_neighbour(reached[i], k);
            size_t known = 0;
            while (known < count && reached[known] != next)
                known++;
            if (known == count)
                reached[count++] = next;
        }
    }
    return false;
}

/* The hull of the sums of two sets of points, the second taken so many times. */
static psc_polytope *sum_of(const double *first, size_t first_count, const double *second,
                            size_t second_count, double times) {
    double *points = calloc(3 * first_count * second_count, sizeof *points);
    require(points);
    for (size_t i = 0; i < first_count * second_count; i++)
        vec_add_scaled(points + 3 * i, first + 3 * (i / second_count), times,
                       second + 3 * (i % second_count));
    psc_polytope *hull;
    assert_ok(psc_polytope_from_points(3, points, first_count * second_count, &hull));
    free(points);
    return hull;
}

/* Just inside the body, less what it may step on. A ball is taken as a double cone. */
static psc_polytope *inner_body(const psc_body *body) {
    double radius = psc_max(body->radius - tolerance, 1e-3), half = body->height / 2 - tolerance;
    double low = body->ground ? body->max_step + tolerance : -half;
    double high = body->ground ? body->height - tolerance : half;
    double rims[2 * BEARINGS + 2][3] = {{0, 0, body->height > 0 ? low : -radius},
                                        {0, 0, body->height > 0 ? high : radius}};
    for (int i = 0; i < 2 * BEARINGS; i++)
        vec_copy(rims[i + 2], (double[]){radius * cos(2 * PSC_PI * i / BEARINGS),
                                         radius * sin(2 * PSC_PI * i / BEARINGS),
                                         body->height > 0 ? rims[i / BEARINGS][2] : 0});
    double points[PSC_MAX_BODY_POINTS + 1][3] = {{0}};
    for (size_t i = 0; i < body->point_count; i++)
        vec_copy(points[i + 1], body->points + 3 * i);
    return sum_of(rims[0], PSC_COUNT(rims), points[0], body->point_count + 1, 1);
}

static bool touches(const psc_polytope *zone, const psc_polytope *cell) {
    const double *floor = cell->floor, thin = 1e-3;
    const psc_halfspace slab[2] = {{{-floor[0], -floor[1], 1}, floor[2] + thin},
                                   {{floor[0], floor[1], -1}, thin - floor[2]}};
    psc_polytope *over = NULL, *both = NULL;
    psc_status status = psc_polytope_clip(zone, cell->rows, cell->row_count, &over);
    if (status == PSC_OK && cell->has_floor)
        status = psc_polytope_clip(over, slab, 2, &both);
    psc_polytope_destroy(over);
    psc_polytope_destroy(both);
    require(status == PSC_OK || status == PSC_EMPTY);
    return status == PSC_OK;
}

static void check_solid(const drive *run, const psc_map *map, const psc_polytope *body,
                        size_t index) {
    const solid *one = &run->room->solids[index];
    double corners[8][3];
    for (int i = 0; i < 8; i++) {
        double corner[3];
        for (int k = 0; k < 3; k++)
            corner[k] = i >> k & 1 ? one->box.max[k] : one->box.min[k];
        corner[2] -= i >> 2 ? one->gradient * (one->box.max[0] - corner[0]) : 0;
        site_to_world(run, corner, corners[i]);
    }
    /* The places of the robot's centre at which it would touch the solid. */
    psc_polytope *zone = sum_of(corners[0], 8, body->vertices, body->vertex_count, -1);
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        if (touches(zone, psc_map_cell_at(map, i)->shape))
            fail_msg("seed %d: the robot touches solid %zu in the cell at %zu",
                     (int)run->room->seed, index, i);
    psc_polytope_destroy(zone);
}

static void check_floor(const drive *run, const psc_body *body, const psc_polytope *cell) {
    const psc_pose to_room = pose_inverse(&run->room->placement);
    const double over = 0.3;
    double down[3];
    mat_apply(down, to_room.rotation, (double[]){0, 0, -1});
    psc_random random = {run->room->seed};
    for (int i = 0; i < 2000; i++) {
        const double *first = cell->vertices + 3 * random_index(&random, cell->vertex_count);
        const double *second = cell->vertices + 3 * random_index(&random, cell->vertex_count);
        double world[3], point[3], bearing = random_uniform(&random, 0, 2 * PSC_PI);
        vec_lerp(world, first, second, psc_max(random_uniform(&random, -0.5, 1), 0));
        vec_add_scaled(world, world, body->radius - overhang,
                       (double[]){cos(bearing), sin(bearing), 0});
        world[2] = psc_polytope_floor_at(cell, world) + over;
        pose_apply(point, &to_room, world);
        bool returns;
        double off = scene_cast(run->room, point, down, &returns) - over;
        if (fabs(off) > body->max_step)
            fail_msg("seed %d: at (%.2f, %.2f) the floor is %.3f m under a cell's plane",
                     (int)run->room->seed, point[0], point[1], off);
    }
}

void site_check(const drive *run, const psc_map *map) {
    psc_polytope *body = inner_body(psc_map_body(map));
    for (size_t i = 0; i < run->room->solid_count; i++)
        check_solid(run, map, body, i);
    psc_polytope_destroy(body);
    for (size_t i = 0; psc_map_body(map)->ground && i < psc_map_cell_count(map); i++)
        check_floor(run, psc_map_body(map), psc_map_cell_at(map, i)->shape);
}
