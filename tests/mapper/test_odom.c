/* Changes of map -> odom. */
#include "slam.h"

/* How far the corrections have moved a point of the room, as one scan placed it. */
static double moved_by(const drive *run, uint64_t scan, double x) {
    psc_pose move = psc_mapper_scan_move(run->mapper, scan);
    double place[3], moved[3];
    site_to_world(run, AT(x, 0, SCENE_EYE), place);
    pose_apply(moved, &move, place);
    return vec_distance(place, moved);
}

/* The localiser is off by this much at first, and then comes right in so many even steps. */
static void check_relocalisation(double y, double yaw, int steps) {
    drive *run = drive_create(&rigs[FAN], 1);
    for (int i = 0; i < 21 + steps; i++) {
        double left = psc_clamp((20.0 + steps - 1 - i) / steps, 0, 1);
        psc_pose odom = slam_error(run, 0, y * left, yaw * left);
        slam_localised_scan(run, -2 + 0.1 * psc_min(i, 20), 0, &odom, NULL);
    }
    assert_true(psc_mapper_tally(run->mapper)->corrections > 0);
    assert_near(moved_by(run, 0, -2), hypot(y, 2 * yaw), steps > 5 ? 0.15 : 0.05);
    if (steps <= 5) {
        scene_check_clear(run->room, psc_mapper_map(run->mapper));
        assert_true(scene_share(drive_map(run)) > 0.8);
    }
    drive_destroy(run);
}

TEST(a_jump_that_drift_cannot_explain_moves_all_the_way_since_the_last) {
    check_relocalisation(1, 0, 1);
}

TEST(so_does_a_turn_on_the_spot) {
    check_relocalisation(0, 0.3, 1);
}

TEST(so_does_a_jump_that_comes_in_parts_or_in_many_small_steps) {
    check_relocalisation(1, 0, 5);
    check_relocalisation(1, 0, 25);
}

enum { LOOP_SCANS = 100 };

/* Down a corridor of 40 m, with a heading that errs evenly. Returns the error at the end. */
static psc_pose veer(drive *run, true_path *path) {
    const psc_pose none = pose_identity();
    psc_pose error = none;
    double y = 0;
    slam_lengthen(run, 42);
    for (int i = 0; i < LOOP_SCANS; i++) {
        double x = 0.4 * i, yaw = 0.0004 * i;
        y += 0.4 * yaw;
        error = slam_error(run, x - x * cos(yaw), y - x * sin(yaw), yaw);
        slam_scan(run, path, x, 0, 0, &error);
    }
    return error;
}

TEST(a_jump_that_drift_explains_is_spread_back_along_the_way) {
    for (int parts = 1; parts <= 3; parts += 2) {
        drive *run = drive_create(&rigs[FAN], 2);
        const psc_pose error = veer(run, NULL), odom = pose_inverse(&error), none = pose_identity();
        for (int i = 1; i <= parts; i++) {
            psc_pose part = pose_between(&none, &odom, (double)i / parts);
            assert_ok(psc_mapper_set_odom(run->mapper, &part, NULL));
        }
        assert_true(moved_by(run, 0, 0) < 1e-3);
        assert_near(moved_by(run, LOOP_SCANS - 1, 39.6), 0.79, 0.02);
        scene_check_clear(run->room, psc_mapper_map(run->mapper));
        assert_true(site_joins(run, drive_map(run), AT(0, 0, 0), AT(40, 0, 0)));
        drive_destroy(run);
    }
}

TEST(a_path_and_a_jump_that_tell_of_one_closure_move_the_map_once) {
    for (int path_first = 0; path_first < 2; path_first++) {
        static true_path path;
        path.count = 0;
        drive *run = drive_create(&rigs[FAN], 2);
        const psc_pose error = veer(run, &path), odom = pose_inverse(&error);
        if (path_first)
            slam_correct(run, &path);
        slam_localised_scan(run, 40, 0, &odom, &error);
        if (!path_first)
            slam_correct(run, &path);
        assert_near(moved_by(run, LOOP_SCANS - 1, 39.6), 0.79, 0.02);
        assert_true(moved_by(run, LOOP_SCANS, 40) < 0.01);
        drive_check_clear(run);
        drive_destroy(run);
    }
}

TEST(a_localisers_noise_and_its_following_of_drift_move_nothing) {
    drive *run = drive_create(&rigs[FAN], 3);
    slam_lengthen(run, 32);
    for (int i = 0; i < 300; i++) {
        double noise[3];
        for (int k = 0; k < 3; k++)
            noise[k] = random_uniform(&run->room->random, -0.02, 0.02);
        double x = 0.1 * i, yaw = 0.3 * noise[2];
        psc_pose drift = slam_error(run, 0.003 * i, 0, 0), back = pose_inverse(&drift);
        psc_pose odom = slam_error(run, noise[0] + x - x * cos(yaw), noise[1] - x * sin(yaw), yaw);
        odom = pose_compose(&odom, &back);
        slam_localised_scan(run, x, 0, &odom, &drift);
    }
    assert_int_equal(psc_mapper_tally(run->mapper)->corrections, 0);
    drive_destroy(run);
}

TEST(odometry_that_starts_again_is_no_correction) {
    drive *run = drive_create(&rigs[FAN], 4);
    const psc_pose none = pose_identity(), reset = slam_error(run, 7, 3, 1),
                   odom = pose_inverse(&reset);
    for (int i = 0; i < 10; i++)
        slam_localised_scan(run, 0.1 * i, 0, i < 5 ? &none : &odom, i < 5 ? NULL : &reset);
    assert_int_equal(psc_mapper_tally(run->mapper)->corrections, 0);
    drive_check_clear(run);
    drive_destroy(run);
}

TEST(an_odom_that_is_no_pose_is_refused) {
    drive *run = drive_create(&rigs[FAN], 4);
    drive_scan(run, 0, 0, 0, 1);
    psc_scan *scan = drive_look(run, 0, 0, 0);
    scan->odom.position[0] = NAN;
    assert_int_equal(psc_mapper_add_scan(run->mapper, scan, NULL), PSC_INVALID_ARGUMENT);
    assert_int_equal(psc_mapper_set_odom(run->mapper, &scan->odom, NULL), PSC_INVALID_ARGUMENT);
    drive_destroy(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_jump_that_drift_cannot_explain_moves_all_the_way_since_the_last),
        cmocka_unit_test(so_does_a_turn_on_the_spot),
        cmocka_unit_test(so_does_a_jump_that_comes_in_parts_or_in_many_small_steps),
        cmocka_unit_test(a_jump_that_drift_explains_is_spread_back_along_the_way),
        cmocka_unit_test(a_path_and_a_jump_that_tell_of_one_closure_move_the_map_once),
        cmocka_unit_test(a_localisers_noise_and_its_following_of_drift_move_nothing),
        cmocka_unit_test(odometry_that_starts_again_is_no_correction),
        cmocka_unit_test(an_odom_that_is_no_pose_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
