#include "rig.h"

#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

static rig r;
static const double FAR_SIDE[3] = {9, 1, 0};

/* A wall across a room, with a door at the bottom and perhaps one at the top. */
static void start_before_a_wall(bool second_door, const double goal[3]) {
    rig_defaults(&r, 2, (psc_box){{0, 0, -1}, {10, 6, 1}}, 1.2, 1.2, 0);
    rig_add_wall(&r, 5, 1.6, 5.2, second_door ? 4.6 : 6);
    r.options.goals_only = true;
    rig_start(&r);
    assert_ok(psc_explorer_set_goal(r.explorer, goal, NULL));
}

static void drive_until(double x) {
    while (r.robot.position[0] < x) {
        rig_step(&r);
        assert_between(r.robot.time, 0, 30);
    }
}

static void expect_arrival(const double goal[3], double seconds) {
    assert_int_equal(rig_run(&r, seconds), PSC_EXPLORE_COMPLETE);
    assert_between(vec_distance(r.robot.position, goal), 0, 0.2);
    rig_finish(&r);
}

TEST(stands_still_until_it_has_a_goal_and_when_that_is_withdrawn) {
    start_before_a_wall(false, NULL);
    for (int i = 0; i < 20; i++)
        rig_step(&r);
    assert_true(r.command->mode == PSC_MODE_IDLE && r.travelled == 0);
    assert_ok(psc_explorer_set_goal(r.explorer, FAR_SIDE, NULL));
    drive_until(3);
    assert_true(r.command->route_count >= 2);
    assert_ok(psc_explorer_set_goal(r.explorer, NULL, NULL));
    rig_step(&r);
    assert_true(r.command->mode == PSC_MODE_IDLE && r.command->route_count == 0);
    rig_finish(&r);
}

TEST(finds_a_goal_that_is_out_of_sight) {
    const double hidden[3] = {6, 5, 0};
    start_before_a_wall(false, hidden);
    expect_arrival(hidden, 60);
}

TEST(goes_round_when_a_door_closes) {
    start_before_a_wall(true, FAR_SIDE);
    drive_until(3);
    rig_add_wall(&r, 5, 0, 5.2, 1.6);
    expect_arrival(FAR_SIDE, 90);
}

TEST(stops_for_a_closed_door_and_goes_on_when_it_opens) {
    start_before_a_wall(false, FAR_SIDE);
    drive_until(3);
    rig_add_wall(&r, 5, 0, 5.2, 1.6);
    for (int i = 0; i < 40; i++)
        rig_step(&r);
    assert_between(r.robot.position[0], 3, 4.75);
    r.box_count--;
    expect_arrival(FAR_SIDE, 60);
}

TEST(is_blocked_when_the_only_door_stays_closed) {
    start_before_a_wall(false, FAR_SIDE);
    drive_until(3);
    rig_add_wall(&r, 5, 0, 5.2, 1.6);
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_BLOCKED);
    assert_non_null(strstr(r.command->reason, "no way leads to the goal"));
    rig_finish(&r);
}

TEST(a_goal_in_a_wall_is_projected) {
    const double in_wall[3] = {2, -0.1, 0};
    start_before_a_wall(false, in_wall);
    assert_int_equal(rig_run(&r, 30), PSC_EXPLORE_BLOCKED);
    assert_between(vec_distance(r.robot.position, in_wall), 0.4, 0.8);
    rig_finish(&r);
}

TEST(exploring_gives_way_to_a_waypoint_and_resumes) {
    rig_defaults(&r, 2, (psc_box){{-2, -1.5, -1}, {20, 1.5, 1}}, 0, 0, 0);
    r.mapping.range = 6;
    rig_start(&r);
    drive_until(4);
    const double behind[3] = {-1, 0.5, 0};
    assert_ok(psc_explorer_set_goal(r.explorer, behind, NULL));
    while (vec_distance(r.robot.position, behind) > 0.15) {
        rig_step(&r);
        assert_between(r.robot.position[0], -2, 5);
    }
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 19, 0, 0));
    rig_finish(&r);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stands_still_until_it_has_a_goal_and_when_that_is_withdrawn),
        cmocka_unit_test(finds_a_goal_that_is_out_of_sight),
        cmocka_unit_test(goes_round_when_a_door_closes),
        cmocka_unit_test(stops_for_a_closed_door_and_goes_on_when_it_opens),
        cmocka_unit_test(is_blocked_when_the_only_door_stays_closed),
        cmocka_unit_test(a_goal_in_a_wall_is_projected),
        cmocka_unit_test(exploring_gives_way_to_a_waypoint_and_resumes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
