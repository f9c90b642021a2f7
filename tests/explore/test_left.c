/* The fence, narrow doors, and the list of what was not entered. */
#include "rig.h"

#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

static rig r;

static void two_rooms(double door) {
    rig_defaults(&r, 2, (psc_box){{0, 0, -1}, {9, 5, 1}}, 2, 1.5, 0);
    rig_add_wall(&r, 4, 0, 4.2, 3 - door / 2);
    rig_add_wall(&r, 4, 3 + door / 2, 4.2, 5);
}

/* From a place to the nearest that is left for a reason, m. */
static double distance_to_left(psc_left_reason reason, double x, double y) {
    const psc_left *left;
    size_t count;
    double least = INFINITY;
    assert_ok(psc_explorer_left(r.explorer, &left, &count));
    for (size_t i = 0; i < count; i++)
        if (left[i].reason == reason)
            least = psc_min(least, vec_distance(left[i].at, (double[3]){x, y, 0}));
    return least;
}

TEST(a_door_20_cm_wider_than_the_robot_is_passed) {
    two_rooms(0.8);
    rig_start(&r);
    assert_int_equal(rig_run(&r, 90), PSC_EXPLORE_COMPLETE);
    assert_true(rig_can_reach(&r, 8, 1, 0));
    assert_true(isinf(distance_to_left(PSC_LEFT_TOO_NARROW, 0, 0)));
    rig_finish(&r);
}

TEST(a_door_too_narrow_is_listed_where_it_is) {
    two_rooms(0.5);
    rig_start(&r);
    assert_int_equal(rig_run(&r, 90), PSC_EXPLORE_COMPLETE);
    assert_false(rig_can_reach(&r, 8, 1, 0));
    assert_between(distance_to_left(PSC_LEFT_TOO_NARROW, 4.1, 3), 0, 0.3);
    assert_true(isinf(distance_to_left(PSC_LEFT_UNVISITED, 0, 0)));
    rig_finish(&r);
}

TEST(what_there_was_no_time_for_is_unvisited) {
    two_rooms(1.5);
    r.options.time_limit = 0.5;
    rig_start(&r);
    assert_int_equal(rig_run(&r, 1), PSC_EXPLORE_OUT_OF_TIME);
    assert_between(distance_to_left(PSC_LEFT_UNVISITED, 5, 3), 0, 3);
    rig_finish(&r);
}

TEST(the_bounds_fence_the_cells_and_the_robot) {
    rig_defaults(&r, 2, (psc_box){{-2, -2, -1}, {20, 2, 1}}, 0, 0, 0);
    r.options.bounded = true;
    r.options.bounds = (psc_box){{-5, -5, 0}, {6, 5, 0}};
    rig_start(&r);
    assert_ok(psc_explorer_set_goal(r.explorer, (double[3]){9, 0, 0}, NULL));
    do {
        rig_step(&r);
        assert_between(r.robot.position[0], -2, 5.75);
        assert_between(r.robot.time, 0, 60);
    } while (r.command->status == PSC_EXPLORE_RUNNING);
    const psc_map *map = psc_mapper_map(r.mapper);
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        assert_between(psc_map_cell_at(map, i)->shape->bounds.max[0], -2, 5.7 + 1e-6);
    assert_true(rig_can_reach(&r, 5.6, 0, 0));
    assert_between(distance_to_left(PSC_LEFT_OUT_OF_BOUNDS, 6, 0), 0, 2);
    assert_true(distance_to_left(PSC_LEFT_OUT_OF_BOUNDS, -5, 0) > 10); /* a wall comes first */
    rig_finish(&r);
}

TEST(a_start_beyond_the_fence_is_named) {
    two_rooms(1);
    r.options.bounded = true;
    r.options.bounds = (psc_box){{3, 0, 0}, {9, 5, 0}};
    rig_start(&r);
    assert_int_equal(rig_run(&r, 5), PSC_EXPLORE_BLOCKED);
    assert_non_null(strstr(r.command->reason, "not within the bounds"));
    assert_true(r.travelled == 0);
    rig_finish(&r);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_door_20_cm_wider_than_the_robot_is_passed),
        cmocka_unit_test(a_door_too_narrow_is_listed_where_it_is),
        cmocka_unit_test(what_there_was_no_time_for_is_unvisited),
        cmocka_unit_test(the_bounds_fence_the_cells_and_the_robot),
        cmocka_unit_test(a_start_beyond_the_fence_is_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
