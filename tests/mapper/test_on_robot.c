/* The robot that the map is for carries the sensor: its body, its track and its followers. */
#include "drive.h"

#include "polyscout/track.h"

static drive *start_robot(const rig *sensor, uint64_t seed) {
    drive *run = drive_create(sensor, seed);
    run->options.on_robot = true;
    return run;
}

static void move_blind(drive *run, double x, double y) {
    drive_look(run, x, y, 0)->count = 0;
    drive_add(run);
}

static psc_track_summary track_of(const drive *run) {
    return psc_map_track_summary(psc_mapper_map(run->mapper));
}

/* The sensor is 0.1 m ahead of the centre. The second strut is 1 cm beyond the radius. */
TEST(struts_are_the_robots_own_and_leave_no_obstacle) {
    drive *run = start_robot(&rigs[FAN], 1);
    uint64_t on_struts = 0;
    for (int i = 0; i < 8; i++) {
        double x = -1 + 0.25 * i;
        drive_put(run, x - 0.15, 0.1, 0.02, 0.02, 1);
        drive_put(run, x + SCENE_RADIUS + 0.015, 0, 0.01, 0.03, 1);
        run->noise = 0.001;
        psc_scan *scan = drive_look(run, x + 0.1, 0, 0);
        scan->mount.position[0] = 0.1;
        for (size_t k = 0; k < scan->count; k++)
            on_struts += vec_norm(scan->points + 3 * k) < 0.5;
        drive_add(run);
        drive_take(run);
        drive_take(run);
    }
    assert_true(on_struts > 100);
    assert_int_equal(psc_mapper_tally(run->mapper)->own_returns, on_struts);
    assert_near(track_of(run).open_length, 1.75, 1e-6);
    assert_true(drive_is_open(run, -0.5, 0) && drive_is_open(run, 0, 0));
    drive_check_clear(run);
    drive_destroy(run);
}

TEST(the_space_that_the_body_swept_is_free_and_no_more) {
    drive *run = start_robot(*state, 2);
    for (int i = 0; i <= 10; i++)
        move_blind(run, -1 + 0.2 * i, 0);
    for (int i = 0; i <= 40; i++) {
        double x = -1 + 0.05 * i, side = i % 2 ? 1 : -1;
        assert_int_equal(drive_space(run, x, 0.08 * side, SCENE_EYE), PSC_FREE);
        assert_int_equal(drive_space(run, x, 0.4 * side, SCENE_EYE), PSC_UNKNOWN);
    }
    drive_destroy(run);
}

TEST(a_long_leg_frees_only_what_an_arc_would_have_swept_too) {
    drive *run = start_robot(&rigs[FAN], 3);
    move_blind(run, 0, 0);
    move_blind(run, 0.9, 0);
    assert_near(track_of(run).open_length, 0.9, 1e-6);
    assert_int_equal(drive_space(run, 0.45, 0.14, SCENE_EYE), PSC_UNKNOWN);
    assert_int_equal(drive_space(run, 0.45, -0.14, SCENE_EYE), PSC_UNKNOWN);
    drive_destroy(run);
}

TEST(poses_are_joined_up_to_a_metre_apart) {
    drive *run = start_robot(*state, 4);
    move_blind(run, -1, 0);
    move_blind(run, -0.02, 0);
    assert_int_equal(track_of(run).gaps, 0);
    move_blind(run, 1, 0);
    assert_int_equal(track_of(run).gaps, 1);
    assert_near(track_of(run).open_length, 0.98, 1e-6);
    assert_int_equal(drive_space(run, 0.5, 0, SCENE_EYE), PSC_UNKNOWN);
    drive_destroy(run);
}

TEST(poses_are_not_joined_after_a_long_pause_unless_the_robot_stood_still) {
    drive *run = start_robot(&rigs[FAN], 5);
    move_blind(run, 0, 0);
    run->time += 9;
    move_blind(run, 0.5, 0);
    run->time += 60;
    move_blind(run, 0.5, 0);
    assert_int_equal(track_of(run).gaps, 0);
    run->time += 11;
    move_blind(run, 1, 0);
    assert_int_equal(track_of(run).gaps, 1);
    assert_near(track_of(run).open_length, 0.5, 1e-6);
    drive_destroy(run);
}

TEST(a_later_return_blocks_the_track_until_it_clears) {
    drive *run = start_robot(*state, 6);
    for (int i = 0; i <= 6; i++)
        drive_scan(run, -2 + 0.6 * i, 0, 0, 1);
    assert_int_equal(track_of(run).blocked_legs, 0);
    drive_put(run, -1.1, 0, 0.3, 0.4, 1.7);
    drive_scan(run, 1.6, 0, 0, 3);
    assert_between(track_of(run).blocked_length, 0.5, 1.3);
    drive_take(run);
    drive_scan(run, 1.6, 0, 0, 8);
    assert_int_equal(track_of(run).blocked_legs, 0);
    assert_near(track_of(run).open_length, 3.6, 1e-6);
    drive_destroy(run);
}

/* They hide their own trail from the sensor, so no beam can clear it. */
TEST(a_follower_leaves_no_trail) {
    drive *run = start_robot(&rigs[FAN], 7);
    drive_scan(run, -1.2, 0, 0, 2);
    for (int i = 0; i <= 36; i++) {
        double x = -1.2 + 0.1 * i;
        drive_put(run, x - 1.2, 0, 0.25, 0.45, 1.7);
        drive_scan(run, x, 0, 0, 1);
        if (i == 36)
            drive_check_clear(run);
        drive_take(run);
    }
    for (int i = 0; i < 30; i++)
        assert_int_not_equal(drive_space(run, -1.2 + 0.05 * i, 0, SCENE_EYE), PSC_OCCUPIED);
    assert_true(drive_is_open(run, -0.5, 0));
    drive_destroy(run);
}

/* In space that the robot has seen free from all round. */
static drive *place_a_crate(uint64_t seed, double length) {
    drive *run = start_robot(&rigs[FAN], seed);
    drive_scan(run, -1.5, 0, 0, 2);
    drive_put(run, 0, 0, length, 0.6, 1);
    return run;
}

TEST(a_new_crate_that_the_robot_drives_round_is_kept) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        drive *run = place_a_crate(seed, 1);
        const psc_box face = {{-0.5, -0.3, 0}, {-0.49, 0.3, 1}};
        drive_scan(run, -1.2, 0, 0, 2);
        for (int i = 0; i < 50; i++) {
            double angle = PSC_PI - 0.1 * i;
            drive_scan(run, 1.2 * cos(angle), 1.0 * sin(angle), angle, 1);
            assert_false(scene_is_near(run->room, drive_map(run), face, SCENE_RADIUS - 0.03));
        }
        drive_check_clear(run);
        drive_destroy(run);
    }
}

TEST(a_new_crate_that_the_robot_backs_away_from_is_kept) {
    drive *run = place_a_crate(4, 0.4);
    drive_scan(run, -1, 0, 0, 2);
    for (int i = 0; i < 16; i++) {
        drive_scan(run, -1 - 0.1 * i, 0, 0, 1);
        assert_false(scene_is_near(run->room, drive_map(run),
                                   (psc_box){{-0.2, -0.3, 0}, {-0.19, 0.3, 1}},
                                   SCENE_RADIUS - 0.03));
    }
    drive_destroy(run);
}

TEST(the_sensors_housing_is_free_though_it_sees_nothing) {
    drive *run = drive_create(&rigs[FAN], 8);
    move_blind(run, 0, 0);
    assert_int_equal(drive_space(run, 0, 0, SCENE_EYE), PSC_FREE);
    assert_int_equal(drive_space(run, 0.1, 0, SCENE_EYE), PSC_UNKNOWN);
    drive_destroy(run);
}

static void sweep_on(drive *run, int step) {
    run->speed = 3;
    run->turn_rate = 1.5;
    if (step == 2)
        drive_put(run, -1.9, 0, 0.3, 0.4, 1.7);
    drive_look(run, -1.5 + 0.3 * step, 0, 0.15 * step)->mount.position[2] = 0.1;
    drive_state_times(run, step % 2 == 0);
    drive_add(run);
}

static void *state_after_a_drive(const rig *sensor, int threads, bool resumes, size_t *size) {
    drive *run = start_robot(sensor, 9);
    run->options.threads = threads;
    scene_furnish(run->room);
    void *bytes;
    for (int step = 0; step < 6; step++) {
        sweep_on(run, step);
        if (!resumes)
            continue;
        assert_ok(psc_mapper_serialize(run->mapper, &bytes, size));
        psc_mapper_destroy(run->mapper);
        assert_ok(psc_mapper_restore(bytes, *size, threads, &run->mapper, NULL));
        psc_free(bytes);
    }
    assert_ok(psc_mapper_finish(run->mapper));
    assert_int_equal(psc_mapper_tally(run->mapper)->deskewed_scans, 6);
    assert_true(psc_map_cell_count(psc_mapper_map(run->mapper)) > 0);
    assert_ok(psc_mapper_serialize(run->mapper, &bytes, size));
    drive_destroy(run);
    return bytes;
}

TEST(threads_and_resuming_change_no_bit_of_a_moving_robots_map) {
    size_t size, other_size;
    void *bytes = state_after_a_drive(*state, 1, false, &size);
    for (int resumes = 0; resumes < 2; resumes++) {
        void *other = state_after_a_drive(*state, resumes ? 1 : 3, resumes, &other_size);
        assert_int_equal(other_size, size);
        assert_memory_equal(other, bytes, size);
        psc_free(other);
    }
    psc_free(bytes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(struts_are_the_robots_own_and_leave_no_obstacle),
        WITH_RIG(the_space_that_the_body_swept_is_free_and_no_more, FAN),
        WITH_RIG(the_space_that_the_body_swept_is_free_and_no_more, LIDAR),
        WITH_RIG(the_space_that_the_body_swept_is_free_and_no_more, LIDAR_BAND),
        cmocka_unit_test(a_long_leg_frees_only_what_an_arc_would_have_swept_too),
        WITH_RIG(poses_are_joined_up_to_a_metre_apart, FAN),
        WITH_RIG(poses_are_joined_up_to_a_metre_apart, LIDAR),
        cmocka_unit_test(poses_are_not_joined_after_a_long_pause_unless_the_robot_stood_still),
        WITH_RIG(a_later_return_blocks_the_track_until_it_clears, FAN),
        WITH_RIG(a_later_return_blocks_the_track_until_it_clears, LIDAR),
        WITH_RIG(a_later_return_blocks_the_track_until_it_clears, LIDAR_BAND),
        cmocka_unit_test(a_follower_leaves_no_trail),
        cmocka_unit_test(a_new_crate_that_the_robot_drives_round_is_kept),
        cmocka_unit_test(a_new_crate_that_the_robot_backs_away_from_is_kept),
        cmocka_unit_test(the_sensors_housing_is_free_though_it_sees_nothing),
        WITH_RIG(threads_and_resuming_change_no_bit_of_a_moving_robots_map, FAN),
        WITH_RIG(threads_and_resuming_change_no_bit_of_a_moving_robots_map, LIDAR),
        WITH_RIG(threads_and_resuming_change_no_bit_of_a_moving_robots_map, LIDAR_BAND)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
