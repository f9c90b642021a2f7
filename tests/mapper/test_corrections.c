/* New poses for earlier scans. */
#include "polyscout/track.h"
#include "slam.h"

#include <string.h>

/* Across the room and back, with an error that grows by 0.3 m and 3 degrees. */
static void drift_about(drive *run, true_path *path, int scans, bool wrong) {
    for (int i = 0; i < scans; i++) {
        double share = (double)i / (scans - 1);
        psc_pose error = slam_error(run, 0.4 + 0.1 * share, -0.25 * share, 0.05 * share);
        slam_scan(run, path, 2.2 - 4.4 * fabs(2 * share - 1), 0, 2.4 * i, wrong ? &error : NULL);
    }
}

static bool any_cell_is_unsafe(const drive *run) {
    bool unsafe = false;
    for (size_t i = 0; i < run->room->solid_count; i++)
        unsafe |= scene_is_near(run->room, psc_mapper_map(run->mapper), run->room->solids[i].box,
                                SCENE_RADIUS - 0.05);
    return unsafe;
}

TEST(a_drifted_map_is_safe_when_the_call_returns_and_then_grows_back) {
    const rig *sensor = *state;
    drive *runs[2] = {drive_create(sensor, 3), drive_create(sensor, 3)}, *run = runs[1];
    static true_path path;
    for (int i = 0; i < 2; i++) {
        path.count = 0;
        scene_furnish(runs[i]->room);
        drift_about(runs[i], &path, sensor->kind == PSC_SENSOR_CAMERA ? 30 : 20, i);
        drive_map(runs[i]);
    }
    assert_true(any_cell_is_unsafe(run));
    slam_correct(run, &path);
    scene_check_clear(run->room, psc_mapper_map(run->mapper));
    scene_check_seen(run->room, psc_mapper_map(run->mapper));
    scene_check_clear(run->room, drive_map(run));
    assert_true(slam_volume(drive_map(run)) > 0.6 * slam_volume(drive_map(runs[0])));
    assert_int_equal(psc_mapper_tally(run->mapper)->corrections, 1);
    assert_between(psc_mapper_tally(run->mapper)->latest_correction, 0.5, 0.7);
    drive_destroy(runs[0]);
    drive_destroy(runs[1]);
}

TEST(a_ground_map_is_set_upright_with_its_floors) {
    static true_path path;
    drive *run = site_create(&rigs[LIDAR], 4);
    run->options.on_robot = true;
    drive_put(run, 2, 1.2, 1.5, 1.2, 0.12);
    const psc_pose lean = {{0.9998, 0, 0.02, 0, 1, 0, -0.02, 0, 0.9998}, {0.1, 0.2, 0.33}};
    for (int i = 0; i < 16; i++)
        slam_scan(run, &path, -2.2 + 0.28 * i, -0.9 + 0.04 * i, i, &lean);
    assert_null(site_cell_at(run, drive_map(run), AT(0, 0, 0)));
    slam_correct(run, &path);
    site_check(run, psc_mapper_map(run->mapper));
    assert_true(site_joins(run, drive_map(run), AT(-2, 1, 0), AT(2, -1, 0)));
    site_check(run, drive_map(run));
    assert_true(psc_map_track_summary(drive_map(run)).open_length > 4);
    drive_destroy(run);
}

TEST(a_band_that_was_seen_at_the_wrong_height_holds_no_cell_over_a_low_box) {
    for (int leans = 0; leans < 2; leans++) {
        static true_path path;
        path.count = 0;
        drive *run = drive_create(&rigs[LIDAR_BAND], 4);
        run->room->placement = pose_identity();
        run->options = scene_options(run->room);
        psc_box box = drive_put(run, 2, 0, 0.6, 0.6, 0.2);
        const psc_pose sunk = pose_from_yaw(0, 0, -0.4, 0);
        const psc_pose pitched = {{0.995, 0, 0.0998, 0, 1, 0, -0.0998, 0, 0.995}, {0}};
        for (int i = 0; i < 6; i++)
            slam_scan(run, &path, -0.5 + 0.2 * i, 0, i, leans ? &pitched : &sunk);
        assert_true(scene_is_near(run->room, drive_map(run), box, 0.1));
        slam_correct(run, &path);
        drive_check_clear(run);
        drive_destroy(run);
    }
}

static drive *map_off_by(const rig *sensor, true_path *path, double x, double y, double yaw) {
    drive *run = drive_create(sensor, 5);
    run->options.on_robot = true;
    scene_furnish(run->room);
    psc_pose error = slam_error(run, x, y, yaw);
    path->count = 0;
    for (int i = 0; i < 12; i++)
        slam_scan(run, path, -2.2 + 0.4 * i, 0, 0, &error);
    drive_map(run);
    return run;
}

TEST(cells_that_move_together_keep_their_ids_and_are_reported) {
    static true_path path;
    drive *run = map_off_by(*state, &path, 1.3, -0.7, 0.4);
    psc_map *before;
    assert_ok(psc_mapper_snapshot(run->mapper, &before));
    slam_correct(run, &path);
    const psc_map *map = psc_mapper_map(run->mapper);
    const psc_changes *changes = psc_mapper_changes(run->mapper);
    assert_int_equal(changes->added_count, 0);
    assert_int_equal(changes->reshaped_count, psc_map_cell_count(map));
    assert_int_equal(changes->reshaped_count + changes->removed_count, psc_map_cell_count(before));
    assert_int_equal(psc_map_edge_count(before) + changes->added_edge_count,
                     psc_map_edge_count(map) + changes->removed_edge_count);
    for (size_t i = 0; i < changes->reshaped_count; i++)
        assert_true(psc_map_cell(map, changes->reshaped[i])->shape->volume <=
                    psc_map_cell(before, changes->reshaped[i])->shape->volume + 1e-9);
    assert_true(slam_volume(map) > 0.85 * slam_volume(before));
    scene_check_clear(run->room, map);
    psc_map_destroy(before);
    drive_destroy(run);
}

static psc_box box_at(const drive *run, const psc_pose *error, double x, double y, double half) {
    psc_box box;
    site_to_world(run, AT(x, y, SCENE_EYE), box.min);
    pose_apply(box.min, error, box.min);
    vec_add_scaled(box.max, box.min, half, AT(1, 1, 1));
    vec_add_scaled(box.min, box.min, -half, AT(1, 1, 1));
    return box;
}

TEST(labels_keep_out_boxes_and_the_track_go_with_their_places_and_a_fence_stays) {
    static true_path path;
    drive *run = map_off_by(*state, &path, 0.9, 0.6, 0.1);
    const psc_pose error = slam_error(run, 0.9, 0.6, 0.1), none = pose_identity();
    psc_box shut = box_at(run, &error, 1, 0, 0.1), fence = box_at(run, &none, -2, 0, 0.05);
    fence.min[1] = -(fence.max[1] = 1e4);
    assert_ok(psc_mapper_keep_out(run->mapper, &shut));
    assert_ok(psc_mapper_keep_out(run->mapper, &fence));
    const char *names[] = {"gone", "dock"};
    for (int i = 0; i < 2; i++)
        assert_ok(psc_mapper_add_label(
            run->mapper, &(psc_label){names[i], box_at(run, &error, -i, 0, 0.1), 1}, NULL));
    assert_ok(psc_mapper_remove_label(run->mapper, "gone", NULL));
    psc_mapper *saved = run->mapper;
    run->mapper = slam_copy(saved);
    psc_mapper_destroy(saved);

    slam_correct(run, &path);
    const psc_map *map = drive_map(run);
    assert_false(scene_is_near(run->room, map, (psc_box){{1, 0, 0.6}, {1, 0, 0.6}}, SCENE_RADIUS));
    assert_false(
        scene_is_near(run->room, map, (psc_box){{-2, 0, 0.6}, {-2, 0, 0.6}}, SCENE_RADIUS));
    assert_true(drive_is_open(run, 2, 0.3) || drive_is_open(run, 1.8, 0));
    assert_int_equal(psc_map_label_count(map), 1);
    const psc_box *label = &psc_map_label_at(map, 0)->box, truth = box_at(run, &none, -1, 0, 0.1);
    for (int k = 0; k < psc_map_dim(map); k++) {
        assert_between(truth.min[k] - label->min[k], -1e-6, 0.02);
        assert_between(label->max[k] - truth.max[k], -1e-6, 0.02);
    }
    for (size_t i = 0; i < path.count; i++)
        assert_true(psc_map_on_track(map, path.poses[i].pose.position));
    assert_near(psc_map_track_summary(map).open_length, 4.4, 1e-3);
    drive_destroy(run);
}

TEST(corrections_of_a_centimetre_change_nothing) {
    static true_path path, noisy;
    drive *run = map_off_by(&rigs[FAN], &path, 0, 0, 0);
    psc_mapper *before = slam_copy(run->mapper);
    for (int round = 0; round < 50; round++) {
        noisy = path;
        for (size_t i = 0; i < noisy.count; i++)
            noisy.poses[i].pose.position[i % 2] += random_uniform(&run->room->random, -0.01, 0.01);
        slam_correct(run, &noisy);
    }
    assert_int_equal(psc_mapper_tally(run->mapper)->corrections, 0);
    assert_true(maps_are_equal(psc_mapper_map(before), psc_mapper_map(run->mapper)));
    psc_mapper_destroy(before);
    drive_destroy(run);
}

TEST(being_moved_to_and_fro_does_not_wear_the_map_away) {
    static true_path path, shifted;
    drive *run = map_off_by(&rigs[FAN], &path, 0, 0, 0);
    double first = 0;
    for (int round = 0; round < 20; round++) {
        psc_pose error = slam_error(run, 0.013 * round + 0.05, -0.031, 0.002 * round);
        shifted = path;
        for (size_t i = 0; i < path.count; i++)
            shifted.poses[i].pose = pose_compose(&error, &path.poses[i].pose);
        slam_correct(run, &shifted);
        slam_correct(run, &path);
        assert_ok(psc_mapper_settle(run->mapper));
        first = round ? first : slam_volume(psc_mapper_map(run->mapper));
    }
    assert_true(slam_volume(drive_map(run)) > 0.9 * first);
    assert_true(drive_is_open(run, -2.6, 0) && drive_is_open(run, 2.6, 0));
    drive_destroy(run);
}

/* The two halves of the piece look at different walls, so nothing shows that they disagree. */
TEST(a_piece_that_is_bent_keeps_only_what_is_free_however_it_lies) {
    static true_path path;
    drive *run = drive_create(&rigs[CAMERA_BAND], 6);
    run->noise = 0.001;
    for (int i = 0; i < 8; i++) {
        psc_pose error = slam_error(run, i < 4 ? 0.2 : -0.2, 0, 0);
        slam_scan(run, &path, i < 4 ? -0.3 : 0.3, 0, i < 4 ? 0 : PSC_PI, &error);
    }
    assert_int_equal(psc_mapper_piece_count(run->mapper), 0);
    slam_correct(run, &path);
    drive_check_clear(run);
    assert_true(drive_is_open(run, 2, 0) && drive_is_open(run, -2, 0));
    drive_destroy(run);
}

TEST(scans_that_disagree_are_kept_apart_but_not_without_limit) {
    static true_path path;
    drive *run = drive_create(&rigs[FAN], 6);
    for (int i = 0; i < 100; i++) {
        psc_pose error = slam_error(run, 0, 0, i % 2 ? 0.1 : -0.1);
        slam_scan(run, &path, 0, 0, 0, &error);
        if (i != 7)
            continue;
        psc_mapper *so_far = run->mapper;
        run->mapper = slam_copy(so_far);
        slam_correct(run, &path);
        assert_between(scene_share(drive_map(run)), 0.85, 2);
        psc_mapper_destroy(run->mapper);
        run->mapper = so_far;
    }
    assert_between((double)psc_mapper_piece_count(run->mapper), 2, 32);
    drive_destroy(run);
}

TEST(key_frames_of_the_robots_centre_correct_the_scans_between_them) {
    static true_path path, keys;
    drive *run = drive_create(&rigs[FAN], 7);
    const psc_pose mount = pose_from_yaw(0.3, 0, 0, 1), back = pose_inverse(&mount);
    for (int i = 0; i < 41; i++) {
        psc_pose error = slam_error(run, 0.005 * i, 0.004 * i, 0);
        psc_scan *scan = drive_look(run, -2 + 0.1 * i, 0, 2 * sin(0.3 * i));
        path.poses[i] = (psc_timed_pose){scan->time, scan->pose};
        if (i % 10 == 0 && i < 40)
            keys.poses[keys.count++] =
                (psc_timed_pose){scan->time, pose_compose(&scan->pose, &back)};
        scan->pose = pose_compose(&error, &scan->pose);
        scan->mount = mount;
        drive_add(run);
    }
    psc_correction correction = slam_correction(&keys);
    correction.of_robot = true;
    assert_ok(psc_mapper_correct(run->mapper, &correction, NULL));
    /* Those after the last key frame move as that does. */
    for (int i = 0; i < 41; i++) {
        psc_pose error = slam_error(run, 0.005 * i, 0.004 * i, 0);
        psc_pose move = psc_mapper_scan_move(run->mapper, (uint64_t)i);
        double place[3];
        pose_apply(place, &error, path.poses[i].pose.position);
        pose_apply(place, &move, place);
        assert_near(vec_distance(place, path.poses[i].pose.position),
                    i <= 30 ? 0 : (i - 30) * hypot(0.005, 0.004), 1e-4);
    }
    drive_destroy(run);
}

TEST(poses_for_the_end_alone_leave_the_start_as_it_was) {
    static true_path path;
    drive *run = drive_create(&rigs[FAN], 7);
    slam_lengthen(run, 60);
    for (int i = 0; i < 100; i++) {
        psc_pose error = slam_error(run, 0, i < 90 ? 0 : 0.3, 0);
        slam_scan(run, i < 90 ? NULL : &path, 0.5 * i, 0, 0, &error);
    }
    const psc_cell *start = site_cell_at(run, drive_map(run), AT(0, 0, 0));
    require(start);
    psc_cell_id id = start->id;
    slam_correct(run, &path);
    const psc_changes *changes = psc_mapper_changes(run->mapper);
    for (size_t i = 0; i < changes->reshaped_count; i++)
        assert_int_not_equal(changes->reshaped[i], id);
    assert_int_equal(psc_mapper_piece_at(run->mapper, 0).revision, 0);
    drive_check_clear(run);
    drive_destroy(run);
}

TEST(what_was_seen_to_go_does_not_come_back_and_a_thin_thing_stays) {
    static true_path path;
    path.count = 0;
    drive *run = drive_create(*state, 8);
    psc_pose error = slam_error(run, 0.33, 0.21, 0.2);
    psc_box pole = drive_put(run, -1, 1, 0.03, 0.03, 2);
    drive_put(run, 1, 0.8, 0.4, 0.4, 1.5);
    for (int i = 0; i < 24; i++) {
        slam_scan(run, &path, -0.5 + 0.11 * (i % 9), -0.5, i, &error);
        if (i == 5)
            drive_take(run);
        if (i % 6 == 5)
            assert_ok(psc_mapper_close_piece(run->mapper));
    }
    slam_correct(run, &path);
    assert_true(drive_is_open(run, 0.8, 0.6));
    assert_false(scene_is_near(run->room, drive_map(run), pole, SCENE_RADIUS - 0.02));
    drive_destroy(run);
}

TEST(a_corrected_mapper_resumes_bit_for_bit) {
    static true_path path;
    drive *run = map_off_by(*state, &path, 0.3, 0.2, 0.1);
    psc_mapper *twin = slam_copy(run->mapper);
    psc_correction correction = slam_correction(&path);
    assert_ok(psc_mapper_correct(twin, &correction, NULL));
    psc_mapper *resumed = slam_copy(twin);
    slam_correct(run, &path);
    drive_scan(run, 2, 0.2, 0, 1);
    assert_ok(psc_mapper_add_scan(resumed, &run->room->scan, NULL));
    assert_true(maps_are_equal(psc_mapper_map(resumed), psc_mapper_map(run->mapper)));
    psc_mapper_destroy(twin);
    psc_mapper_destroy(resumed);
    drive_destroy(run);
}

static void check_refused(psc_mapper *mapper, const psc_correction *correction, const char *cause) {
    psc_error error = {""};
    assert_int_not_equal(psc_mapper_correct(mapper, correction, &error), PSC_OK);
    if (!strstr(error.message, cause))
        fail_msg("'%s' lacks '%s'", error.message, cause);
    assert_int_equal(psc_mapper_tally(mapper)->corrections, 0);
}

TEST(poses_that_do_not_suit_are_refused_and_change_nothing) {
    static true_path path;
    drive *run = map_off_by(&rigs[FAN], &path, 0.3, 0, 0);
    psc_correction correction = slam_correction(&path);
    correction.count = 5;
    correction.whole = true;
    check_refused(run->mapper, &correction, "does not span the scans");
    correction.in_order = true;
    check_refused(run->mapper, &correction, "5 poses for 12 scans");
    correction = slam_correction(&path);
    path.poses[3].time = 0;
    check_refused(run->mapper, &correction, "pose 4 is out of order");
    path.poses[2].pose.position[0] = 1e8;
    check_refused(run->mapper, &correction, "pose 3 is not");
    run->options.method = PSC_METHOD_PAPER;
    psc_mapper *paper = scene_mapper(run->room, &run->options),
               *empty = scene_mapper(run->room, NULL);
    check_refused(paper, &correction, "keeps no pieces");
    check_refused(empty, &correction, "the pose of no scan");
    psc_mapper_destroy(paper);
    psc_mapper_destroy(empty);
    drive_destroy(run);
}

TEST(drift_that_nobody_corrects_is_measured_and_the_cells_at_the_robot_keep_to_what_it_sees) {
    for (int i = 0; i < 3; i++) {
        double drift = 0.3 * i;
        drive *run = drive_create(&rigs[FAN], 9);
        psc_pose error = pose_identity();
        for (int scan = 0; scan < 120; scan++) {
            error = slam_error(run, scan < 60 ? 0 : drift, scan < 60 ? 0 : drift, 0);
            slam_scan(run, NULL, sin(0.1 * scan), 0, 0, &error);
        }
        assert_near(psc_mapper_tally(run->mapper)->disagreement, drift, 0.1 + 0.2 * drift);
        run->room->placement = pose_compose(&error, &run->room->placement);
        psc_mapper_set_robot(run->mapper, run->room->scan.pose.position);
        assert_ok(psc_mapper_drop_unreachable(run->mapper));
        scene_check_clear(run->room, psc_mapper_map(run->mapper));
        assert_true(psc_map_locate(psc_mapper_map(run->mapper), run->room->scan.pose.position) >=
                    0);
        drive_destroy(run);
    }
}

#define WITH_BOTH(test) WITH_RIG(test, FAN), WITH_RIG(test, LIDAR)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_EVERY_RIG(a_drifted_map_is_safe_when_the_call_returns_and_then_grows_back),
        cmocka_unit_test(a_band_that_was_seen_at_the_wrong_height_holds_no_cell_over_a_low_box),
        cmocka_unit_test(a_ground_map_is_set_upright_with_its_floors),
        WITH_BOTH(cells_that_move_together_keep_their_ids_and_are_reported),
        WITH_BOTH(labels_keep_out_boxes_and_the_track_go_with_their_places_and_a_fence_stays),
        cmocka_unit_test(corrections_of_a_centimetre_change_nothing),
        cmocka_unit_test(being_moved_to_and_fro_does_not_wear_the_map_away),
        cmocka_unit_test(a_piece_that_is_bent_keeps_only_what_is_free_however_it_lies),
        cmocka_unit_test(scans_that_disagree_are_kept_apart_but_not_without_limit),
        cmocka_unit_test(key_frames_of_the_robots_centre_correct_the_scans_between_them),
        cmocka_unit_test(poses_for_the_end_alone_leave_the_start_as_it_was),
        WITH_BOTH(what_was_seen_to_go_does_not_come_back_and_a_thin_thing_stays),
        WITH_RIG(a_corrected_mapper_resumes_bit_for_bit, FAN),
        WITH_RIG(a_corrected_mapper_resumes_bit_for_bit, LIDAR_BAND),
        cmocka_unit_test(poses_that_do_not_suit_are_refused_and_change_nothing),
        cmocka_unit_test(
            drift_that_nobody_corrects_is_measured_and_the_cells_at_the_robot_keep_to_what_it_sees)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
