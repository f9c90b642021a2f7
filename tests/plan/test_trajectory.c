/* Trajectories, checked by sampling and by differences, without trusting the control points. */
#include "maps.h"
#include "polyscout/labels.h"
#include "polyscout/support/vec.h"
#include "polyscout/trajectory.h"
#include "support/testing.h"

#include <string.h>

static psc_trajectory_options limits(double speed, double accel, double vx, double vy) {
    psc_trajectory_options options;
    psc_trajectory_defaults(&options, sizeof options);
    options.max_speed = speed;
    options.max_accel = accel;
    options.start_velocity[0] = vx;
    options.start_velocity[1] = vy;
    return options;
}

/* Returns the duration, and destroys the trajectory. */
static double check(const psc_map *map, psc_trajectory *trajectory, const double start[3],
                    const double goal[3], const psc_trajectory_options *options, double inset) {
    enum { SAMPLES = 2000 };
    double duration = trajectory->duration, step = duration / SAMPLES;
    psc_trajectory_state before, now;
    psc_trajectory_at(trajectory, -1, &now);
    assert_near(vec_distance(now.position, start), 0, 0);
    assert_near(vec_distance(now.velocity, options->start_velocity), 0, 0);
    assert_near(vec_distance(now.accel, options->start_accel), 0, 0);
    for (int i = 1; i <= SAMPLES; i++) {
        before = now;
        psc_trajectory_at(trajectory, i == SAMPLES ? duration : i * step, &now);
        assert_between(psc_polytope_excess(psc_map_cell(map, now.cell)->shape, now.position),
                       -INFINITY, 2e-8 - inset);
        assert_between(vec_norm(now.velocity), 0, options->max_speed * (1 + 1e-12));
        assert_between(vec_norm(now.accel), 0, options->max_accel * (1 + 1e-12));
        double predicted[3];
        vec_add_scaled(predicted, before.position, step, before.velocity);
        assert_near(vec_distance(predicted, now.position), 0,
                    options->max_accel * step * step / 2 + 1e-8);
        assert_near(vec_distance(before.velocity, now.velocity), 0,
                    options->max_accel * step + 1e-12);
    }
    assert_near(vec_distance(now.position, goal) + vec_norm(now.velocity) + vec_norm(now.accel), 0,
                1e-8);
    for (size_t i = 1; i < trajectory->piece_count; i++)
        assert_near(
            vec_distance(trajectory->pieces[i - 1].accels[3], trajectory->pieces[i].accels[0]), 0,
            0);
    psc_trajectory_destroy(trajectory);
    return duration;
}

static double travel(const psc_map *map, const double start[3], const double goal[3],
                     psc_trajectory_options options) {
    psc_trajectory *trajectory;
    assert_ok(psc_plan_trajectory(map, start, goal, NULL, &options, &trajectory, NULL));
    return check(map, trajectory, start, goal, &options, 0);
}

/* A T: a bar along x in two cells, and a stem up from the first. */
static psc_map *junction(void) {
    const psc_box boxes[] = {{{0, 0}, {10, 1}}, {{9, 0}, {30, 1}}, {{8, 0}, {9, 10}}};
    return map_of_boxes(2, boxes, PSC_COUNT(boxes));
}

TEST(a_straight_run_is_nearly_as_quick_as_full_throttle_and_brake) {
    psc_map *map = junction();
    const double start[3] = {1, 0.5}, goal[3] = {26, 0.5};
    assert_between(travel(map, start, goal, limits(2, 1, 0, 0)), 14.5, 14.5 * 1.06);
    assert_between(travel(map, start, goal, limits(2, 1, 2, 0)), 13.5, 13.5 * 1.06);
    assert_between(travel(map, start, goal, limits(1e4, 1, 0, 0)), 10, 10 * 1.1);
    assert_between(travel(map, start, goal, limits(0.01, 100, 0, 0)), 2500, 2500 * 1.04);
    psc_map_destroy(map);
}

TEST(ends_may_coincide_or_lie_on_facets) {
    psc_map *map = junction();
    const double middle[3] = {5, 0.5}, corner[3] = {0, 0}, wall[3] = {5, 0};
    assert_near(travel(map, middle, middle, limits(1, 1, 0, 0)), 0, 0);
    assert_between(travel(map, middle, middle, limits(1, 1, 1, 0)), 1 + sqrt(2), 3);
    assert_between(travel(map, middle, (double[]){5.001, 0.5, 0}, limits(1, 1, 0, 0)), 0.063, 0.08);
    assert_between(travel(map, corner, wall, limits(1, 1, 0, 0)), 6, 7);
    assert_between(travel(map, wall, corner, limits(1, 1, -1, 0)), 5.5, 6.5);
    psc_map_destroy(map);
}

TEST(the_inset_is_kept) {
    psc_map *map = junction();
    const double start[3] = {1, 0.5}, goal[3] = {8.5, 9};
    psc_plan_options plan;
    psc_plan_defaults(&plan, sizeof plan);
    plan.inset = 0.25;
    psc_trajectory_options options = limits(3, 2, 0, 0);
    psc_trajectory *trajectory;
    assert_ok(psc_plan_trajectory(map, start, goal, &plan, &options, &trajectory, NULL));
    check(map, trajectory, start, goal, &options, plan.inset);
    psc_map_destroy(map);
}

TEST(a_robot_too_fast_for_its_turn_brakes_past_it_or_is_told_so) {
    psc_map *map = junction();
    const double start[3] = {7, 0.5}, goal[3] = {8.5, 9};
    psc_trajectory_options options = limits(4, 1, 4, 0);
    assert_between(travel(map, start, goal, options), 10, 20);
    const char *name = "far end";
    assert_ok(psc_map_add_label(map, &(psc_label){name, {{12, 0}, {30, 1}}, 1}, NULL));
    psc_plan_options plan;
    psc_plan_defaults(&plan, sizeof plan);
    plan.avoid = &name;
    plan.avoid_count = 1;
    psc_trajectory *trajectory;
    psc_error error;
    assert_int_equal(psc_plan_trajectory(map, start, goal, &plan, &options, &trajectory, &error),
                     PSC_INFEASIBLE);
    assert_non_null(strstr(error.message, "needs 8 m to stop"));
    const psc_trajectory_options bad[] = {limits(1, 1, 2, 0), limits(0, 1, 0, 0),
                                          limits(1, NAN, 0, 0), limits(1, 1, NAN, 0)};
    for (size_t i = 0; i < PSC_COUNT(bad); i++)
        assert_int_equal(psc_plan_trajectory(map, start, goal, NULL, &bad[i], &trajectory, NULL),
                         PSC_INVALID_ARGUMENT);
    psc_map_destroy(map);
}

TEST(a_robot_with_a_wall_ahead_brakes_to_one_side) {
    const psc_box rooms[] = {{{0, 0}, {4.5, 3}}, {{3, 0.9}, {12, 3}}};
    psc_map *map = map_of_boxes(2, rooms, PSC_COUNT(rooms));
    const double start[3] = {0.5, 0.6}, goal[3] = {0.2, 2.5};
    assert_between(travel(map, start, goal, limits(4, 1, 3, 0)), 7, 12);
    psc_map_destroy(map);
}

TEST(random_trips_keep_the_limits_and_can_be_replanned_on_the_way) {
    enum { TRIPS = 5 };
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map = cave_map(dim, 30, dim == 2 ? 5e6 : 0, 1);
        double pairs[TRIPS][2][3];
        random_pairs(map, 5, TRIPS, pairs);
        for (int i = 0; i < TRIPS; i++) {
            psc_trajectory_options options = limits(1 + i, 2, 0, 0);
            psc_trajectory *trajectory;
            psc_trajectory_state midway;
            assert_ok(psc_plan_trajectory(map, pairs[i][0], pairs[i][1], NULL, &options,
                                          &trajectory, NULL));
            psc_trajectory_at(trajectory, 0.3 * trajectory->duration, &midway);
            double duration = check(map, trajectory, pairs[i][0], pairs[i][1], &options, 0);
            vec_copy(options.start_velocity, midway.velocity);
            vec_copy(options.start_accel, midway.accel);
            assert_between(travel(map, midway.position, pairs[i][1], options), 0.6 * duration,
                           0.8 * duration);
        }
        psc_map_destroy(map);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_straight_run_is_nearly_as_quick_as_full_throttle_and_brake),
        cmocka_unit_test(ends_may_coincide_or_lie_on_facets),
        cmocka_unit_test(the_inset_is_kept),
        cmocka_unit_test(a_robot_too_fast_for_its_turn_brakes_past_it_or_is_told_so),
        cmocka_unit_test(a_robot_with_a_wall_ahead_brakes_to_one_side),
        cmocka_unit_test(random_trips_keep_the_limits_and_can_be_replanned_on_the_way)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
