/* Two explorers that hear each other's intentions. */
#include "rig.h"

#include "polyscout/support/pose.h"
#include "polyscout/team.h"
#include "support/testing.h"

#include <string.h>

static rig a, b;

static void pair(psc_box room, double ax, double bx, bool goals_only) {
    rig_defaults(&a, 2, room, ax, 0, 0);
    rig_defaults(&b, 2, room, bx, 0, 0);
    a.options.robot_id = 1;
    b.options.robot_id = 2;
    a.options.goals_only = b.options.goals_only = goals_only;
    a.options.start_clearance = b.options.start_clearance = 0.45;
    a.mapping.range = b.mapping.range = 6;
}

static void tell(const rig *from, rig *to, const psc_pose *frame) {
    uint8_t bytes[PSC_INTENTION_BYTES];
    assert_int_equal(psc_explorer_intention(from->explorer, bytes), sizeof bytes);
    assert_ok(psc_explorer_hear(to->explorer, bytes, sizeof bytes, frame, NULL));
}

static void step_both(void) {
    rig_step(&a);
    rig_step(&b);
    tell(&a, &b, NULL);
    tell(&b, &a, NULL);
    assert_between(vec_distance(a.robot.position, b.robot.position), 0.6, INFINITY);
}

static void swap_places(void) {
    double goals[2][3];
    vec_copy(goals[0], b.robot.position);
    vec_copy(goals[1], a.robot.position);
    rig_start(&a);
    rig_start(&b);
    assert_ok(psc_explorer_set_goal(a.explorer, goals[0], NULL));
    assert_ok(psc_explorer_set_goal(b.explorer, goals[1], NULL));
    for (bool there[2] = {false}; !there[0] || !there[1];) {
        step_both();
        there[0] |= vec_distance(a.robot.position, goals[0]) < 0.2;
        there[1] |= vec_distance(b.robot.position, goals[1]) < 0.2;
        assert_between(a.robot.time, 0, 70);
    }
    rig_finish(&a);
    rig_finish(&b);
}

TEST(two_who_meet_in_the_open_pass_each_other) {
    pair((psc_box){{-4, -2, -1}, {4, 2, 1}}, -2.5, 2.5, true);
    swap_places();
}

TEST(one_makes_way_in_a_passage_too_narrow_for_two) {
    pair((psc_box){{-6, -2, -1}, {6, 2, 1}}, -2.8, 2.8, true);
    for (rig *r = &a; r; r = r == &a ? &b : NULL) {
        rig_add_wall(r, -1.5, 0.55, 1.5, 2);
        rig_add_wall(r, -1.5, -2, 1.5, -0.55);
    }
    swap_places();
}

TEST(they_take_opposite_ends_of_a_corridor) {
    pair((psc_box){{-20, -1.5, -1}, {20, 1.5, 1}}, -0.6, 0.6, false);
    rig_start(&a);
    rig_start(&b); /* both face the same way */
    while (a.robot.time < 10)
        step_both();
    assert_between(a.robot.position[0], -20, -4);
    assert_between(b.robot.position[0], 4, 20);
    rig_finish(&a);
    rig_finish(&b);
}

/* The other says that it is at the origin of its own frame, which lies where the box is. */
TEST(a_peer_is_no_wall_until_it_falls_silent) {
    const psc_pose frame = pose_from_yaw(2, 0, 0, 1);
    const double face[3] = {1.81, 0, 0};
    pair((psc_box){{-4, -2, -1}, {4, 2, 1}}, 0, 0, true);
    rig_start(&a);
    rig_start(&b);
    for (int i = 0; i < 20; i++) {
        rig_step(&a);
        rig_step(&b);
        tell(&b, &a, &frame);
        if (i == 2)
            rig_add_wall(&a, 1.81, -0.2, 2.2, 0.2);
    }
    assert_int_equal(psc_mapper_space_at(a.mapper, face), PSC_FREE);
    for (int i = 0; i < 30; i++)
        rig_step(&a);
    assert_int_equal(psc_mapper_space_at(a.mapper, face), PSC_OCCUPIED);
    rig_finish(&a);
    rig_finish(&b);
}

TEST(damaged_intentions_are_refused_or_harmless) {
    uint8_t bytes[PSC_INTENTION_BYTES], damaged[PSC_INTENTION_BYTES];
    psc_random random = {5};
    size_t refused = 0;
    pair((psc_box){{-8, -2, -1}, {8, 2, 1}}, -1, 1, false);
    rig_start(&a);
    rig_start(&b);
    assert_int_equal(psc_explorer_intention(b.explorer, bytes), 0);
    step_both();
    psc_explorer_intention(b.explorer, bytes);
    for (size_t size = 0; size < sizeof bytes; size++)
        assert_int_equal(psc_explorer_hear(a.explorer, bytes, size, NULL, NULL), PSC_BAD_FORMAT);
    for (int round = 0; round < 600; round++) {
        memcpy(damaged, bytes, sizeof bytes);
        for (int i = 0; i < 6; i++)
            damaged[random_index(&random, sizeof bytes)] = (uint8_t)random_bits(&random);
        refused += psc_explorer_hear(a.explorer, damaged, sizeof damaged, NULL, NULL) != PSC_OK;
        if (round % 10 == 0)
            rig_step(&a); /* which checks the command and the clearance */
    }
    assert_between((double)refused, 100, 550);
    rig_finish(&a);
    rig_finish(&b);
}

TEST(one_parks_nearer_to_another_than_they_would_pass) {
    pair((psc_box){{-4, -2, -1}, {4, 2, 1}}, -2.5, 0, true);
    const double goal[3] = {-0.64, 0.64, 0};
    rig_start(&a);
    rig_start(&b);
    assert_ok(psc_explorer_set_goal(a.explorer, goal, NULL));
    while (vec_distance(a.robot.position, goal) > 0.125) {
        step_both();
        assert_between(a.robot.time, 0, 20);
    }
    rig_finish(&a);
    rig_finish(&b);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_parks_nearer_to_another_than_they_would_pass),
        cmocka_unit_test(two_who_meet_in_the_open_pass_each_other),
        cmocka_unit_test(one_makes_way_in_a_passage_too_narrow_for_two),
        cmocka_unit_test(they_take_opposite_ends_of_a_corridor),
        cmocka_unit_test(a_peer_is_no_wall_until_it_falls_silent),
        cmocka_unit_test(damaged_intentions_are_refused_or_harmless)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
