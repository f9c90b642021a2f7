#include "rig.h"

#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

static rig r;

/* Three rooms in a row, whose doors are not in line. */
static void three_rooms(void) {
    rig_defaults(&r, 2, (psc_box){{0, 0, -1}, {12, 5, 1}}, 6, 2.5, 0);
    rig_add_wall(&r, 4, 1.2, 4.2, 5);
    rig_add_wall(&r, 8, 0, 8.2, 3.8);
}

static void expect_all_rooms(double seconds) {
    rig_start(&r);
    assert_int_equal(rig_run(&r, seconds), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 3, 4, 0) && rig_can_reach(&r, 9.2, 1, 0));
    assert_between(r.travelled, 5, 45);
    rig_finish(&r);
}

TEST(covers_every_room) {
    three_rooms();
    expect_all_rooms(90);
}

TEST(turns_a_narrow_sensor_full_circle) {
    three_rooms();
    r.half_view = 0.75;
    expect_all_rooms(180);
}

/* A wall 2 m ahead, in the optical frame, from a driver that does not say what it is. */
static void show_camera_frame(void) {
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.pose = (psc_pose){{0, 0, 1, -1, 0, 0, 0, -1, 0}, {6, 2.5, 0.5}};
    scan.time = r.robot.time;
    scan.points = r.points;
    for (int row = -15; row <= 15; row++)
        for (int column = -20; column <= 20; column++)
            vec_copy(r.points + 3 * scan.count++, (double[3]){0.05 * column, 0.05 * row, 2});
    assert_ok(psc_explorer_add_scan(r.explorer, &scan, NULL));
}

TEST(turns_a_camera_that_is_not_declared_as_one) {
    three_rooms();
    r.mapping.band_min = 0.1;
    r.mapping.band_max = 0.8;
    rig_start(&r);
    for (int i = 0; i < 10; i++, r.robot.time += 0.2) {
        show_camera_frame();
        assert_ok(psc_explorer_step(r.explorer, &r.robot, &r.command, NULL));
    }
    assert_int_equal(r.command->mode, PSC_MODE_SCAN);
    assert_int_equal(r.command->scan_spots, 1);
    assert_true(r.command->yaw_rate > 1);
    rig_finish(&r);
}

TEST(a_pause_in_the_steps_does_not_cut_a_turn_short) {
    three_rooms();
    r.half_view = 0.75;
    rig_start(&r);
    for (int i = 0; i < 5; i++)
        rig_step(&r);
    r.robot.time += 60;
    while (r.command->mode == PSC_MODE_SCAN)
        rig_step(&r);
    assert_between(fabs(r.robot.yaw), 2 * (PSC_PI - r.half_view), 2 * PSC_PI);
    rig_finish(&r);
}

TEST(a_level_lidar_gets_out_of_the_start_and_round_a_corner) {
    rig_defaults(&r, 3, (psc_box){{0, 0, 0}, {7, 5, 2.6}}, 1.5, 1.5, 1.3);
    rig_add_wall(&r, 0, 2.9, 4.5, 3.1);
    rig_start(&r);
    assert_int_equal(rig_run(&r, 150), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 1.5, 4, 1.3) && rig_can_reach(&r, 3, 1.5, 1.9));
    rig_finish(&r);
}

TEST(finishes_a_branch_before_it_leaves) {
    rig_defaults(&r, 2, (psc_box){{-30, -1.2, -1}, {30, 1.2, 1}}, 0, 0, 0);
    r.mapping.range = 6;
    rig_start(&r);
    assert_int_equal(rig_run(&r, 200), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, -28, 0, 0) && rig_can_reach(&r, 28, 0, 0));
    assert_between(r.travelled, 66, 95); /* out, back and out again */
    rig_finish(&r);
}

/* The floor and ceiling round the start stay unseen, but lead nowhere. */
TEST(a_drone_does_not_cross_the_map_for_a_skin_of_space) {
    rig_defaults(&r, 3, (psc_box){{-1.5, -1.2, 0}, {20, 1.2, 2.3}}, 0, 0, 1);
    r.mapping.range = 5;
    rig_start(&r);
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 19, 0, 1.1));
    assert_between(r.robot.position[0], 14, 20);
    rig_finish(&r);
}

TEST(a_gap_too_narrow_is_left_alone) {
    rig_defaults(&r, 2, (psc_box){{0, 0, -1}, {9, 5, 1}}, 2, 2.5, 0);
    rig_add_wall(&r, 4, 0, 4.6, 2.3);
    rig_add_wall(&r, 4, 2.7, 4.6, 5);
    rig_start(&r);
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_COMPLETE);
    assert_false(rig_can_reach(&r, 7, 2.5, 0));
    assert_true(r.command->deferred > 0);
    rig_finish(&r);
}

TEST(stays_in_its_bounds) {
    rig_defaults(&r, 2, (psc_box){{-2, -2, -1}, {40, 2, 1}}, 0, 0, 0);
    r.mapping.range = 5;
    r.options.bounded = true;
    r.options.bounds = (psc_box){{-5, -5, 0}, {12, 5, 0}};
    rig_start(&r);
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_COMPLETE);
    assert_between(r.robot.position[0], 5, 12);
    assert_true(rig_can_reach(&r, 11, 0, 0));
    rig_finish(&r);
}

TEST(runs_out_of_time_and_can_still_be_sent_home) {
    three_rooms();
    r.options.time_limit = 4;
    rig_start(&r);
    assert_int_equal(rig_run(&r, 4.3), PSC_EXPLORE_OUT_OF_TIME);
    assert_non_null(strstr(r.command->reason, "4 s"));
    const double home[3] = {6, 2.5, 0};
    assert_between(vec_distance(r.robot.position, home), 0.5, 5);
    assert_ok(psc_explorer_set_goal(r.explorer, home, NULL));
    assert_int_equal(rig_run(&r, 20), PSC_EXPLORE_COMPLETE);
    assert_between(vec_distance(r.robot.position, home), 0, 0.2);
    rig_finish(&r);
}

TEST(a_robot_that_cannot_move_is_blocked) {
    three_rooms();
    r.stuck = true;
    rig_start(&r);
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_BLOCKED);
    assert_non_null(strstr(r.command->reason, "no progress"));
    rig_finish(&r);
}

TEST(bad_options_and_states_are_named) {
    three_rooms();
    rig_start(&r);
    psc_error error;
    psc_explorer *other = NULL;
    r.options.max_speed = NAN;
    assert_int_equal(psc_explorer_create(r.mapper, &r.options, &other, &error),
                     PSC_INVALID_ARGUMENT);
    assert_non_null(strstr(error.message, "max_speed"));
    r.options.max_speed = 1;
    while (vec_norm(r.robot.velocity) < 0.3 && r.robot.time < 20)
        rig_step(&r);
    assert_true(r.command->speed > 0);
    r.robot.yaw = NAN;
    assert_int_equal(psc_explorer_step(r.explorer, &r.robot, &r.command, &error),
                     PSC_INVALID_ARGUMENT);
    assert_true(r.command->speed == 0 && r.command->yaw_rate == 0);
    rig_finish(&r);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(covers_every_room),
        cmocka_unit_test(turns_a_narrow_sensor_full_circle),
        cmocka_unit_test(turns_a_camera_that_is_not_declared_as_one),
        cmocka_unit_test(a_pause_in_the_steps_does_not_cut_a_turn_short),
        cmocka_unit_test(a_level_lidar_gets_out_of_the_start_and_round_a_corner),
        cmocka_unit_test(finishes_a_branch_before_it_leaves),
        cmocka_unit_test(a_drone_does_not_cross_the_map_for_a_skin_of_space),
        cmocka_unit_test(a_gap_too_narrow_is_left_alone),
        cmocka_unit_test(stays_in_its_bounds),
        cmocka_unit_test(runs_out_of_time_and_can_still_be_sent_home),
        cmocka_unit_test(a_robot_that_cannot_move_is_blocked),
        cmocka_unit_test(bad_options_and_states_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
