/* Maps without poses: a merged cloud, and an occupancy grid. */
#include "geometry/polytope.h"
#include "scene.h"

#include <string.h>

/* A wall across the room at x = 0, with a gap of this width in its middle. */
static void divide(scene *room, double gap) {
    scene_add(room, (psc_box){{0, -2, 0}, {0.1, -gap / 2, 2}}, MATT);
    scene_add(room, (psc_box){{0, gap / 2, 0}, {0.1, 2, 2}}, MATT);
    scene_add(room, (psc_box){{-2, 1, 0}, {-1.95, 1.05, 2}}, MATT);
}

static void check_cover(const scene *room, const psc_map *map, bool passable) {
    size_t component[64], count;
    require(psc_map_cell_count(map) <= PSC_COUNT(component));
    assert_ok(psc_map_components(map, component, &count));
    assert_int_equal(count, 1);
    scene_check_clear(room, map);
    assert_true(scene_is_open(room, map, -1.5, 0) && scene_is_open(room, map, -1, -1.2));
    assert_int_equal(scene_is_open(room, map, 2, 1), passable);
}

/* Points at most 6 cm apart on the faces of the solids, as far as they lie in the room. */
static size_t sample_surfaces(const scene *room, double *points, size_t capacity) {
    const psc_box inside = {{-3, -2, 0}, {3, 2, 2}};
    size_t count = 0;
    for (size_t s = 0; s < room->solid_count; s++) {
        double low[3], high[3];
        int steps[3];
        for (int k = 0; k < 3; k++) {
            low[k] = psc_max(room->solids[s].box.min[k], inside.min[k]);
            high[k] = psc_min(room->solids[s].box.max[k], inside.max[k]);
            steps[k] = (int)ceil((high[k] - low[k]) / 0.06) + 1;
        }
        for (int i = 0; i < steps[0] * steps[1] * steps[2]; i++) {
            double point[3];
            for (int k = 0, rest = i; k < 3; rest /= steps[k++])
                point[k] = low[k] + (high[k] - low[k]) * (rest % steps[k]) / fmax(steps[k] - 1, 1);
            require(count < capacity);
            pose_apply(points + 3 * count++, &room->placement, point);
        }
    }
    return count;
}

TEST(a_cloud_is_covered_as_far_as_the_robot_can_go) {
    enum { MOST_POINTS = 40000 };
    double *points = calloc(MOST_POINTS + 1, 3 * sizeof *points), start[3];
    require(points);
    for (int passable = 0; passable < 2; passable++) {
        scene *room = scene_create(*state, 1 + passable);
        divide(room, passable ? 1 : 0.4);
        size_t count = sample_surfaces(room, points, MOST_POINTS);
        points[3 * count++] = NAN;
        psc_mapper *mapper = scene_mapper(room, NULL);
        pose_apply(start, &room->placement, (double[]){-1.5, 0, SCENE_EYE});
        assert_ok(psc_mapper_cover_cloud(mapper, points, count, start, NULL));
        check_cover(room, psc_mapper_map(mapper), passable);
        assert_non_null(psc_map_note(psc_mapper_map(mapper), "evidence"));
        assert_int_equal(psc_mapper_cover_cloud(mapper, points, count, start, NULL),
                         PSC_INVALID_ARGUMENT);
        psc_mapper_destroy(mapper);
        free(room);
    }
    free(points);
}

enum { WIDTH = 160, HEIGHT = 110 };

/* Black solids are drawn as unknown. */
static psc_grid draw(const scene *room, uint8_t pixels[WIDTH * HEIGHT]) {
    const double size = 0.04, corner[3] = {-3.2, -2.2, 0}, *turn = room->placement.rotation;
    memset(pixels, PSC_FREE, (size_t)WIDTH * HEIGHT);
    for (int row = 0; row < HEIGHT; row++)
        for (int column = 0; column < WIDTH; column++)
            for (const solid *one = room->solids; one < room->solids + room->solid_count; one++) {
                double x = corner[0] + size * column, y = corner[1] + size * row;
                const psc_box pixel = {{x, y, 1}, {x + size, y + size, 1}};
                if (boxes_meet(3, &pixel, &one->box, -1e-9))
                    pixels[row * WIDTH + column] = one->finish == MATT ? PSC_OCCUPIED : PSC_UNKNOWN;
            }
    double origin[3];
    pose_apply(origin, &room->placement, corner);
    return (psc_grid){sizeof(psc_grid),       WIDTH, HEIGHT, pixels, size, {origin[0], origin[1]},
                      atan2(turn[3], turn[0])};
}

static psc_status cover_grid(const scene *room, psc_mapper *mapper, double x, psc_error *error) {
    uint8_t pixels[WIDTH * HEIGHT];
    const psc_grid grid = draw(room, pixels);
    double start[3];
    pose_apply(start, &room->placement, (double[]){x, 0, 0});
    return psc_mapper_cover_grid(mapper, &grid, start, error);
}

TEST(a_turned_grid_is_covered_but_for_what_is_unknown) {
    for (uint64_t seed = 1; seed <= 6; seed++) {
        scene *room = scene_create(*state, seed);
        divide(room, seed % 2 ? 0.9 : 0.4);
        scene_add(room, (psc_box){{-2.6, -1.5, 0}, {-2.2, -1, 2}}, BLACK);
        psc_mapper *mapper = scene_mapper(room, NULL);
        assert_ok(cover_grid(room, mapper, -1.5, NULL));
        check_cover(room, psc_mapper_map(mapper), seed % 2);
        psc_mapper_destroy(mapper);
        free(room);
    }
}

TEST(a_bad_start_is_named_and_another_can_be_tried) {
    scene *room = scene_create(*state, 7);
    psc_mapper *mapper = scene_mapper(room, NULL);
    psc_error error;
    assert_int_equal(cover_grid(room, mapper, 50, &error), PSC_SEED_OUT_OF_BOUNDS);
    assert_non_null(strstr(error.message, "outside the map"));
    assert_int_equal(cover_grid(room, mapper, 2.9, &error), PSC_SEED_IN_COLLISION);
    assert_non_null(strstr(error.message, "does not fit"));
    assert_int_equal(psc_map_cell_count(psc_mapper_map(mapper)), 0);
    assert_ok(cover_grid(room, mapper, 0, NULL));
    assert_between(scene_share(psc_mapper_map(mapper)), 0.8, 2);
    psc_mapper_destroy(mapper);
    free(room);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_RIG(a_cloud_is_covered_as_far_as_the_robot_can_go, LIDAR),
        WITH_RIG(a_cloud_is_covered_as_far_as_the_robot_can_go, LIDAR_BAND),
        WITH_RIG(a_turned_grid_is_covered_but_for_what_is_unknown, FAN),
        WITH_RIG(a_bad_start_is_named_and_another_can_be_tried, FAN)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
