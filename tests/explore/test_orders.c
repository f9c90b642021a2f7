/* Pausing, going home, and leaving the driving to another planner. */
#include "rig.h"

#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

static rig r;
static const double HOME[3] = {0, 0, 0};

static void corridor(void) {
    rig_defaults(&r, 2, (psc_box){{-2, -1.5, -1}, {24, 1.5, 1}}, 0, 0, 0);
    r.mapping.range = 6;
}

static void drive_until(double x) {
    while (r.robot.position[0] < x) {
        rig_step(&r);
        assert_between(r.robot.time, 0, 60);
    }
}

static void expect_home(psc_explore_status status, double seconds) {
    assert_int_equal(rig_run(&r, seconds), status);
    assert_between(vec_distance(r.robot.position, HOME), 0, 0.2);
    assert_true(r.command->at_home);
    assert_non_null(strstr(r.command->reason, "home"));
}

TEST(a_pause_stops_the_robot_and_holds_a_goal_back) {
    corridor();
    rig_start(&r);
    drive_until(3);
    psc_explorer_pause(r.explorer);
    assert_ok(psc_explorer_set_goal(r.explorer, (double[3]){1, 0.5, 0}, NULL));
    for (int i = 0; i < 400; i++) {
        rig_step(&r);
        assert_true(r.command->paused && r.command->speed == 0 && r.command->goal_number == 0);
        assert_int_equal(r.command->status, PSC_EXPLORE_RUNNING);
    }
    psc_explorer_resume(r.explorer);
    while (r.robot.position[0] > 1.2) {
        rig_step(&r);
        assert_between(r.robot.position[0], 1, 3.5);
    }
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 23, 0, 0));
    rig_finish(&r);
}

TEST(comes_home_when_called_and_can_be_sent_out_again) {
    corridor();
    rig_start(&r);
    drive_until(5);
    psc_explorer_go_home(r.explorer);
    expect_home(PSC_EXPLORE_COMPLETE, 15);
    assert_false(rig_can_reach(&r, 23, 0, 0));
    psc_explorer_resume(r.explorer);
    assert_int_equal(rig_run(&r, 60), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 23, 0, 0) && !r.command->at_home);
    rig_finish(&r);
}

TEST(returns_home_when_all_is_seen) {
    corridor();
    r.options.return_home = true;
    rig_start(&r);
    expect_home(PSC_EXPLORE_COMPLETE, 90);
    assert_true(rig_can_reach(&r, 23, 0, 0));
    rig_finish(&r);
}

TEST(keeps_enough_time_for_the_way_back) {
    corridor();
    r.options.return_home = true;
    r.options.time_limit = 35;
    rig_start(&r);
    expect_home(PSC_EXPLORE_OUT_OF_TIME, 35);
    assert_between(r.travelled, 12, 35);
    rig_finish(&r);
}

TEST(says_so_when_the_way_home_has_closed) {
    corridor();
    rig_start(&r);
    drive_until(6);
    rig_add_wall(&r, 3, -1.5, 3.2, 1.5);
    psc_explorer_go_home(r.explorer);
    assert_int_equal(rig_run(&r, 120), PSC_EXPLORE_BLOCKED);
    assert_non_null(strstr(r.command->reason, "no way leads home"));
    assert_false(r.command->at_home);
    rig_finish(&r);
}

/* The other planner refuses every seventh pose, and stops short of the rest. */
TEST(names_poses_for_another_planner) {
    corridor();
    r.half_view = 0.75;
    r.options.outside_tolerance = 0.35;
    r.stuck = true;
    rig_start(&r);
    uint64_t sent = 0;
    double goal[3] = {0}, heading = 0;
    do {
        double yaw = r.robot.yaw, way[3];
        rig_step(&r);
        if (r.command->goal_number > sent) {
            sent = r.command->goal_number;
            vec_copy(goal, r.command->goal);
            heading = r.command->goal_heading;
            if (sent % 7 == 0)
                psc_explorer_skip_goal(r.explorer);
        }
        vec_sub(way, goal, r.robot.position);
        bool far = vec_normalize(way) > 0.25;
        double error = remainder((far ? atan2(way[1], way[0]) : heading) - yaw, 2 * PSC_PI);
        vec_add_scaled(r.robot.position, r.robot.position, far ? 0.05 : 0, way);
        r.robot.yaw = yaw + (fabs(error) > 0.25 ? copysign(0.1, error) : 0);
        assert_between(r.robot.time, 0, 400);
    } while (r.command->status == PSC_EXPLORE_RUNNING);
    assert_int_equal(r.command->status, PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 23, 0, 0));
    assert_between((double)sent, 8, 120);
    rig_finish(&r);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pause_stops_the_robot_and_holds_a_goal_back),
        cmocka_unit_test(comes_home_when_called_and_can_be_sent_out_again),
        cmocka_unit_test(returns_home_when_all_is_seen),
        cmocka_unit_test(keeps_enough_time_for_the_way_back),
        cmocka_unit_test(says_so_when_the_way_home_has_closed),
        cmocka_unit_test(names_poses_for_another_planner)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
