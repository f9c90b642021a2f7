#include "scenes.h"
#include "support/testing.h"

#include <string.h>

static psc_status status_of(const psc_region_problem *problem, const char *message_part) {
    psc_polytope *region;
    psc_error error = {0};
    psc_status status = psc_region(problem, &region, &error);
    assert_null(region);
    assert_non_null(strstr(error.message, message_part));
    return status;
}

static bool a_row_keeps_away(const psc_polytope *region, const psc_obstacle *obstacle,
                             double radius) {
    for (size_t i = 0; i < region->row_count; i++) {
        double least = INFINITY;
        for (size_t v = 0; v < obstacle->vertex_count; v++)
            least = psc_min(least, halfspace_excess(&region->rows[i], obstacle->vertices + 3 * v));
        if (least > radius)
            return true;
    }
    return false;
}

static void check_away(const psc_polytope *region, const psc_obstacle *obstacle, double radius) {
    if (a_row_keeps_away(region, obstacle, radius))
        return;
    /* The distance between two hulls is that from 0 to the hull of their differences. */
    size_t count = 0;
    double *gaps = calloc(region->vertex_count * obstacle->vertex_count, 3 * sizeof(double));
    require(gaps);
    for (size_t v = 0; v < region->vertex_count; v++)
        for (size_t w = 0; w < obstacle->vertex_count; w++)
            vec_sub(gaps + 3 * count++, region->vertices + 3 * v, obstacle->vertices + 3 * w);
    psc_polytope *hull;
    assert_ok(psc_polytope_from_points(region->dim, gaps, count, &hull));
    assert_between(psc_polytope_project(hull, (double[3]){0}, NULL), radius * 0.999999 + 1e-12, 99);
    psc_polytope_destroy(hull);
    free(gaps);
}

/* Checks all that a region promises, and returns its volume. */
static double checked_volume(const psc_region_problem *problem) {
    psc_polytope *region;
    assert_ok(psc_region(problem, &region, NULL));
    assert_between(psc_polytope_excess(region, problem->seed), -INFINITY, 0);
    if (problem->seed_end)
        assert_between(psc_polytope_excess(region, problem->seed_end), -INFINITY, 0);
    for (int k = 0; k < problem->dim; k++) {
        assert_true(region->bounds.min[k] >= problem->bounds.min[k] + problem->radius - 1e-8);
        assert_true(region->bounds.max[k] <= problem->bounds.max[k] - problem->radius + 1e-8);
    }
    for (size_t i = 0; i < problem->point_count; i++)
        if (vec_norm(problem->points + 3 * i) < 1e9)
            assert_true(psc_polytope_project(region, problem->points + 3 * i, NULL) >
                        problem->radius);
    for (size_t i = 0; i < problem->obstacle_count; i++)
        check_away(region, &problem->obstacles[i], problem->radius);
    double volume = region->volume;
    psc_polytope_destroy(region);
    return volume;
}

TEST(no_obstacles_leave_the_asymmetric_box) {
    const double ignored[] = {NAN, 0, 0, 1, INFINITY, 0, 7.001, 0, 0};
    for (size_t count = 0; count <= 3; count += 3) {
        psc_region_problem solid = scene_problem(3, ignored, count);
        psc_region_problem flat = scene_problem(2, ignored, count);
        assert_near(checked_volume(&solid), 11 * 9 * 4.5, 1e-9);
        flat.radius = 0.5;
        assert_near(checked_volume(&flat), 10 * 8, 1e-9);
    }
}

TEST(coplanar_and_duplicate_points_give_the_room) {
    enum { SIDE = 41, COUNT = 2 * 6 * SIDE * SIDE };
    static double points[3 * COUNT];
    const psc_box room = {{-3, -2, -1}, {4, 1, 1.5}};
    for (int i = 0; i < COUNT; i++) {
        int column = i % SIDE, row = i / SIDE % SIDE, face = i / (SIDE * SIDE) % 6;
        const double shares[3] = {face % 2, column / (SIDE - 1.0), row / (SIDE - 1.0)};
        for (int n = 0; n < 3; n++) {
            int k = (face / 2 + n) % 3;
            points[3 * i + k] = room.min[k] + shares[n] * (room.max[k] - room.min[k]);
        }
    }
    psc_region_problem problem = scene_problem(3, points, COUNT);
    for (int margin = 0; margin < 2; margin++) {
        problem.bounds = box_grown(&room, margin);
        assert_between(checked_volume(&problem), 0.9 * 7 * 3 * 2.5, 7 * 3 * 2.5);
    }
}

TEST(a_seed_without_room_gets_a_named_error) {
    const double points[] = {1, 0, 0}, beyond[] = {2, 0, 0}, outside[] = {0, 9, 0};
    psc_region_problem problem = scene_problem(3, points, 1);
    problem.radius = 1.01;
    assert_int_equal(status_of(&problem, "at 1,0,0"), PSC_SEED_IN_COLLISION);
    problem.radius = 0;
    problem.seed_end = beyond;
    assert_int_equal(status_of(&problem, "collision"), PSC_SEED_IN_COLLISION);
    problem.seed_end = outside;
    assert_int_equal(status_of(&problem, "outside the bounds"), PSC_SEED_OUT_OF_BOUNDS);
    problem.seed_end = NULL;
    problem.radius = 2.1;
    assert_int_equal(status_of(&problem, "nearer than the radius"), PSC_SEED_OUT_OF_BOUNDS);
    problem.radius = 2.25;
    assert_int_equal(status_of(&problem, "leaves nothing"), PSC_EMPTY);
    problem.radius = 0;
    problem.seed[0] = 1;
    assert_int_equal(status_of(&problem, "collision"), PSC_SEED_IN_COLLISION);
    problem.seed[0] = 1 - 1e-6;
    assert_between(checked_volume(&problem), 200, 300);

    const double triangle[] = {-1, -1, 0, 3, -1, 0, 0, 3, 0};
    problem = scene_problem(2, NULL, 0);
    problem.obstacles = &(psc_obstacle){triangle, 3};
    problem.obstacle_count = 1;
    assert_int_equal(status_of(&problem, "collision"), PSC_SEED_IN_COLLISION);
}

TEST(malformed_problems_are_refused) {
    const psc_region_problem good = scene_problem(3, NULL, 0);
    psc_region_problem bad[8] = {good, good, good, good, good, good, good, good};
    bad[0].dim = 4;
    bad[1].radius = -1;
    bad[2].seed[1] = NAN;
    bad[3].bounds.max[2] = -5;
    bad[4].bounds.max[0] = INFINITY;
    bad[5].point_count = 1;
    bad[6].size = 0;
    bad[7].obstacles = &(psc_obstacle){(double[3]){1, NAN, 0}, 1};
    bad[7].obstacle_count = 1;
    for (size_t i = 0; i < PSC_COUNT(bad); i++)
        assert_int_equal(status_of(&bad[i], " "), PSC_INVALID_ARGUMENT);
}

TEST(an_obstacle_that_crosses_the_bounds_still_cuts) {
    /* Every vertex of the wall is out of bounds; the other obstacle never enters them. */
    const double wall[] = {2, -50, -50, 2, 50, -50, 2, 0, 90}, far[] = {-9, 0, 0, -4.1, 1, 1};
    psc_region_problem problem = scene_problem(3, NULL, 0);
    problem.obstacles = (psc_obstacle[]){{wall, 3}, {far, 2}};
    problem.obstacle_count = 2;
    assert_near(checked_volume(&problem), 6 * 9 * 4.5, 1e-6);
}

TEST(a_tight_passage_keeps_its_seed) {
    const double posts[] = {0, 0.3001, 0, 0.01, -0.3, 0};
    for (int dim = 2; dim <= 3; dim++) {
        psc_region_problem problem = scene_problem(dim, posts, 2);
        problem.radius = 0.3;
        assert_true(checked_volume(&problem) > 0);
    }
}

TEST(rough_rounds_lose_no_point_of_a_noisy_wall_and_little_volume) {
    enum { RINGS = 16, COUNT = 360 * RINGS, TRIALS = 8 };
    static double points[3 * COUNT];
    psc_random random = {3};
    double log_ratios = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        psc_region_problem problem = scene_problem(3, points, COUNT);
        random_point(&random, 3, &(psc_box){{-2, -3, -0.5}, {4, 1, 1}}, problem.seed);
        scan_room(&(psc_box){{-3, -4, -1}, {5, 2, 2}}, problem.seed, RINGS, points);
        for (size_t i = 0; i < PSC_COUNT(points); i++)
            points[i] += random_uniform(&random, -0.03, 0.03);
        double rough = checked_volume(&problem);
        problem.min_growth = 0;
        log_ratios += log(rough / checked_volume(&problem));
    }
    assert_between(exp(log_ratios / TRIALS), 0.95, 1.05);
}

TEST(a_collision_that_a_rough_round_passes_over_is_still_named) {
    const double points[] = {1, 0.55, 0, 2, 0.48, 0};
    psc_region_problem problem = scene_problem(3, points, 2);
    problem.seed_end = (double[3]){2, 0, 0};
    problem.radius = 0.5;
    assert_int_equal(status_of(&problem, "at 2,0.48,0"), PSC_SEED_IN_COLLISION);
}

TEST(separating_planes_face_the_ellipsoid) {
    psc_region_problem problem = scene_problem(2, (double[3]){2, 1, 0}, 1);
    psc_polytope *planes;
    const psc_ellipsoid wide = {.shape = {0, 2, 0, 1, 0, 0}};
    assert_ok(psc_separating_planes(&problem, &wide, &planes, NULL));
    /* The gradient of x^2 / 4 + y^2 at the point is (1, 2). */
    const psc_halfspace *row = &planes->rows[planes->row_count - 1];
    assert_near(row->a[1], 2 * row->a[0], 1e-12);
    assert_near(row->b, 4 / sqrt(5), 1e-8);
    psc_polytope_destroy(planes);
    assert_int_equal(psc_separating_planes(&problem, &(psc_ellipsoid){0}, &planes, NULL),
                     PSC_INVALID_ARGUMENT);
}

/* Of 1 to 6 vertices, so points, segments and triangles too; every other one is a sliver. */
static psc_obstacle random_obstacle(psc_random *random, int dim, double *vertices) {
    size_t count = 1 + random_index(random, 6);
    double thickness = random_index(random, 2) ? 1 : 1e-7, centre[3];
    do
        random_point(random, dim, &SCENE_BOUNDS, centre);
    while (vec_norm(centre) < 2.2);
    for (size_t v = 0; v < count; v++) {
        double *vertex = vertices + 3 * v;
        random_point(random, dim, &(psc_box){{-0.6, -0.6, -0.6}, {0.6, 0.6, 0.6}}, vertex);
        vertex[1] = vertex[0] + thickness * (vertex[1] - vertex[0]);
        vec_add_scaled(vertex, vertex, 1, centre);
    }
    return (psc_obstacle){vertices, count};
}

TEST(random_scenes_hold_the_seed_and_nothing_else) {
    enum { POINTS = 300, OBSTACLES = 40 };
    static double coordinates[3 * (POINTS + 6 * OBSTACLES + 1)];
    double *end = coordinates + PSC_COUNT(coordinates) - 3;
    psc_obstacle obstacles[OBSTACLES];
    psc_random random = {1};
    for (int trial = 0; trial < 600; trial++) {
        psc_region_problem problem = scene_problem(2 + trial % 2, coordinates,
                                                   random_index(&random, POINTS) * (trial % 7 > 1));
        scatter_scene(&random, problem.dim, coordinates, problem.point_count);
        for (int i = 0; i < OBSTACLES; i++)
            obstacles[i] =
                random_obstacle(&random, problem.dim, coordinates + 3 * (POINTS + 6 * i));
        problem.obstacles = obstacles;
        problem.obstacle_count = random_index(&random, OBSTACLES);
        problem.radius = trial % 3 * 0.2;
        const psc_box middle = {{-0.33, -0.33, -0.33}, {0.33, 0.33, 0.33}};
        random_point(&random, problem.dim, &middle, problem.seed);
        random_point(&random, problem.dim, &middle, end);
        problem.seed_end = trial % 5 < 2 ? end : NULL;
        double volume = checked_volume(&problem);
        if (trial % 11 > 0)
            continue;
        for (size_t i = 0; i < PSC_COUNT(coordinates); i += 3)
            coordinates[i] += 5e6;
        problem.seed[0] += 5e6;
        problem.bounds.min[0] += 5e6;
        problem.bounds.max[0] += 5e6;
        assert_near(checked_volume(&problem), volume, 0.1 * volume);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_obstacles_leave_the_asymmetric_box),
        cmocka_unit_test(coplanar_and_duplicate_points_give_the_room),
        cmocka_unit_test(a_seed_without_room_gets_a_named_error),
        cmocka_unit_test(malformed_problems_are_refused),
        cmocka_unit_test(an_obstacle_that_crosses_the_bounds_still_cuts),
        cmocka_unit_test(a_tight_passage_keeps_its_seed),
        cmocka_unit_test(rough_rounds_lose_no_point_of_a_noisy_wall_and_little_volume),
        cmocka_unit_test(a_collision_that_a_rough_round_passes_over_is_still_named),
        cmocka_unit_test(separating_planes_face_the_ellipsoid),
        cmocka_unit_test(random_scenes_hold_the_seed_and_nothing_else)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
