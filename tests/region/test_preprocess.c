#include "paper/paper_step.h"
#include "scenes.h"
#include "support/testing.h"

enum { RINGS = 24, SCAN_POINTS = 360 * RINGS };
static const psc_box ROOM = {{-3, -2, -1}, {4, 3, 1.5}};
static const double ZERO[3] = {0};
static double scan[3 * SCAN_POINTS];

TEST(cropping_pulls_far_points_in) {
    double points[] = {1, 2, 3, NAN, 0, 0, 31, 42, 3, 2, 2, 3};
    size_t count = 4;
    assert_ok(psc_crop_points(3, points, &count, (double[3]){1, 2, 3}, 10));
    assert_int_equal(count, 3);
    const double expected[] = {1, 2, 3, 7, 10, 3, 2, 2, 3};
    for (int i = 0; i < 9; i++)
        assert_near(points[i], expected[i], 1e-12);
}

TEST(regression_fits_a_floor_and_a_line) {
    const double points[] = {0, 5e6, -1, 2, 5e6, -1, 0, 5e6 + 1, -1, 3, 5e6 + 3, -1};
    psc_halfspace plane;
    assert_ok(psc_fit_plane(3, points, 4, &plane));
    assert_near(plane.b / plane.a[2], -1, 1e-9);
    assert_near(fabs(plane.a[2]), 1, 1e-12);
    assert_ok(psc_fit_plane(2, points, 2, &plane));
    assert_near(plane.b * plane.a[1], 5e6, 1e-9);
    assert_int_equal(psc_fit_plane(3, points, 0, &plane), PSC_INVALID_ARGUMENT);
}

enum { CLOUD_POINTS = 500 };

/* Takes the patch out of `left` by flooding, and returns its size. */
static size_t flood(const double *points, bool *left, const double seed[3],
                    const psc_halfspace *plane, double gap) {
    const double *queue[CLOUD_POINTS + 1] = {seed};
    size_t end = 1;
    for (size_t at = 0; at < end; at++)
        for (size_t i = 0; i < CLOUD_POINTS; i++)
            if (left[i] && fabs(halfspace_excess(plane, points + 3 * i)) < 0.5 &&
                vec_distance(points + 3 * i, queue[at]) <= gap) {
                left[i] = false;
                queue[end++] = points + 3 * i;
            }
    return end - 1;
}

TEST(neighbours_and_patches_agree_with_brute_force) {
    psc_random random = {2};
    for (int dim = 2; dim <= 3; dim++) {
        double points[3 * CLOUD_POINTS], seed[3];
        bool left[CLOUD_POINTS];
        for (size_t i = 0; i < CLOUD_POINTS; i++) {
            random_point(&random, dim, &SCENE_BOUNDS, points + 3 * i);
            left[i] = true;
        }
        psc_point_set *set;
        assert_ok(psc_point_set_create(dim, points, CLOUD_POINTS, &set));
        size_t remaining = CLOUD_POINTS;
        while (psc_point_set_pick(set, &random.state, seed) == PSC_OK) {
            size_t near = 0;
            for (size_t i = 0; i < CLOUD_POINTS; i++)
                near += left[i] && vec_distance(points + 3 * i, seed) <= 1.5;
            assert_int_equal(psc_point_set_neighbours(set, seed, 1.5).count, near);
            psc_halfspace plane = {{0.6, 0.8, 0}, 0.6 * seed[0] + 0.8 * seed[1]};
            size_t taken = flood(points, left, seed, &plane, 0.4 * dim);
            assert_int_equal(psc_point_set_grow_plane(set, seed, &plane, 0.5, 0.4 * dim).count,
                             taken);
            psc_point_set_remove_selected(set);
            assert_int_equal(psc_point_set_count(set), remaining -= taken);
        }
        assert_int_equal(remaining, 0);
        psc_point_set_destroy(set);
    }
}

static psc_obstacle_set *preprocess(int dim, size_t count, uint64_t seed, double clearance) {
    psc_preprocess_options options;
    psc_preprocess_defaults(&options, sizeof options);
    options.seed = seed;
    options.clearance = clearance;
    psc_obstacle_set *set;
    assert_ok(psc_preprocess(dim, scan, count, ZERO, &options, &set, NULL));
    return set;
}

static double fingerprint(const psc_obstacle_set *set) {
    double sum = 0;
    for (size_t i = 0; i < set->count; i++)
        sum = 2 * sum + set->obstacles[i].vertices[0];
    return sum;
}

TEST(a_room_becomes_a_few_hulls_and_loses_its_outlier) {
    for (int dim = 2; dim <= 3; dim++) {
        int rings = dim == 2 ? 1 : RINGS;
        scan_room(&ROOM, ZERO, rings, scan);
        vec_copy(scan, (double[3]){0.5, 0.5, 0});
        scan[3] = NAN;
        psc_obstacle_set *set = preprocess(dim, 360 * rings, 1, 0);
        assert_between(set->count, 2 * dim, dim == 2 ? 10 : 100);
        assert_between(set->discarded, 1, 0.05 * 360 * rings);
        for (size_t i = 0; i < set->count; i++)
            for (size_t v = 0; v < set->obstacles[i].vertex_count; v++)
                assert_true(vec_norm(set->obstacles[i].vertices + 3 * v) > 1);
        for (uint64_t seed = 1; seed <= 2; seed++) {
            psc_obstacle_set *again = preprocess(dim, 360 * rings, seed, 0);
            assert_int_equal(fingerprint(again) == fingerprint(set), seed == 1);
            psc_obstacle_set_destroy(again);
        }
        psc_obstacle_set_destroy(set);
    }
}

TEST(a_hull_that_would_hold_the_robot_stays_points) {
    for (int i = 0; i < 360; i++)
        vec_copy(scan + 3 * i, (double[3]){cos(i * PSC_PI / 180), sin(i * PSC_PI / 180), 0});
    for (int guarded = 0; guarded < 2; guarded++) {
        psc_obstacle_set *set = preprocess(3, 360, 0, 0.3 * guarded);
        assert_int_equal(set->count, guarded ? 360 : 1);
        psc_obstacle_set_destroy(set);
    }
}

TEST(empty_and_identical_clouds_end) {
    for (int i = 0; i < 3 * 100; i++)
        scan[i] = 1;
    for (size_t count = 0; count <= 100; count += 100) {
        psc_obstacle_set *set = preprocess(3, count, 0, 0);
        assert_int_equal(set->count, count > 0);
        assert_true(count == 0 || set->obstacles[0].vertex_count == 1);
        psc_obstacle_set_destroy(set);
    }
}

TEST(the_paper_fills_a_room_with_its_first_cell) {
    const psc_mapper_options options = {.radius = 0.3, .range = 10};
    for (int dim = 2; dim <= 3; dim++) {
        int rings = dim == 2 ? 1 : RINGS;
        psc_map *map;
        assert_ok(psc_map_create(dim, 0.3, &map));
        /* The first position has no room for the robot. */
        const double stops[3][3] = {{3.9, 0, 0}, {0, 0, 0}, {1, 1, 0}};
        for (size_t i = 0; i < 3; i++) {
            scan_room(&ROOM, stops[i], rings, scan);
            assert_ok(psc_paper_step(map, scan, 360 * rings, stops[i], &options, i));
            assert_int_equal(psc_map_cell_count(map) > 0, i > 0);
        }
        double usable = 6.4 * 4.4 * (dim == 2 ? 1 : 1.9);
        assert_between(psc_map_cell_at(map, 0)->shape->volume, 0.8 * usable, 1.01 * usable);
        psc_map_destroy(map);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cropping_pulls_far_points_in),
        cmocka_unit_test(regression_fits_a_floor_and_a_line),
        cmocka_unit_test(neighbours_and_patches_agree_with_brute_force),
        cmocka_unit_test(a_room_becomes_a_few_hulls_and_loses_its_outlier),
        cmocka_unit_test(a_hull_that_would_hold_the_robot_stays_points),
        cmocka_unit_test(empty_and_identical_clouds_end),
        cmocka_unit_test(the_paper_fills_a_room_with_its_first_cell)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
