/* Merging mappers, and passing pieces between them. */
#include "polyscout/track.h"
#include "slam.h"

#include <string.h>

static psc_mapper *hand_over(drive *run) {
    psc_mapper *mapper = run->mapper;
    run->mapper = NULL;
    return mapper;
}

/* A new mapper gets scans from along y = 0, in a frame that lies at a pose in the world. */
static psc_mapper *visit(drive *run, double from, double to, int scans, const psc_pose *frame) {
    psc_pose back = frame ? pose_inverse(frame) : pose_identity();
    for (int i = 0; i < scans; i++)
        slam_scan(run, NULL, from + (to - from) * i / (scans - 1), 0, i, &back);
    return hand_over(run);
}

/* The side that faces the line y = 0. Space behind it that was once seen free still is. */
static psc_box front_of(psc_box box) {
    box.max[1] = box.min[1] + 0.01;
    return box;
}

static psc_merge_report merge_into(drive *run, psc_mapper *first, psc_mapper *second,
                                   const psc_pose *frame) {
    psc_merge_report report = {.size = sizeof report};
    psc_error error = {""};
    if (psc_mapper_merge(first, second, frame, &report, &error) != PSC_OK)
        fail_msg("%s", error.message);
    psc_mapper_destroy(second);
    run->mapper = first;
    return report;
}

TEST(two_halves_in_frames_of_their_own_give_one_safe_map) {
    drive *run = drive_create(*state, 1);
    run->options.on_robot = true;
    run->options.range = 3.5;
    scene_furnish(run->room);
    const psc_pose frame = pose_from_yaw(3, -2, run->rig.dim == 3 ? 0.5 : 0, 0.7);
    psc_mapper *first = visit(run, -2.3, 0, 8, NULL), *second = visit(run, 0, 2.3, 8, &frame);
    double dock[3];
    psc_pose back = pose_inverse(&frame);
    site_to_world(run, AT(2, 0, SCENE_EYE), dock);
    psc_label label = {"dock", {{0}, {0}}, 1};
    pose_apply(label.box.min, &back, dock);
    vec_copy(label.box.max, label.box.min);
    assert_ok(psc_mapper_add_label(second, &label, NULL));
    psc_merge_report report = merge_into(run, first, second, &frame);
    assert_true(report.overlap > 0.3 && report.conflicting < 0.03 && !report.doubtful);
    drive_check_clear(run);
    scene_check_seen(run->room, drive_map(run));
    assert_true(drive_is_open(run, -2, 0) && drive_is_open(run, 2, 0));
    assert_near(psc_map_track_summary(drive_map(run)).open_length, 4.6, 1e-3);
    assert_near(psc_map_label_at(drive_map(run), 0)->box.min[0], dock[0], 1e-9);
    drive_destroy(run);
}

TEST(a_wrong_pose_is_doubted) {
    drive *run = drive_create(*state, 2);
    const psc_pose frame = slam_error(run, 0.6, 0.5, 0);
    psc_mapper *first = visit(run, -1, 1, 5, NULL), *second = visit(run, -1, 1, 5, NULL);
    assert_true(merge_into(run, first, second, &frame).doubtful);
    drive_destroy(run);
}

TEST(the_later_look_wins_if_it_would_have_shown_the_thing) {
    for (int crate_later = 0; crate_later < 2; crate_later++) {
        drive *run = drive_create(*state, 3);
        psc_mapper *without = visit(run, -0.5, 0.5, 8, NULL);
        psc_box crate = front_of(drive_put(run, 0, 1.1, 0.6, 0.4, 2));
        psc_mapper *with = visit(run, -0.2, 0.2, 8, NULL);
        merge_into(run, crate_later ? without : with, crate_later ? with : without, NULL);
        assert_int_equal(drive_space(run, 0, 0.9, SCENE_EYE) == PSC_FREE &&
                             drive_is_open(run, 0, 0.9),
                         !crate_later);
        assert_int_equal(scene_is_near(run->room, drive_map(run), crate, SCENE_RADIUS - 0.03),
                         !crate_later);
        drive_destroy(run);
    }
}

TEST(with_dates_the_order_of_the_two_does_not_matter) {
    drive *run = drive_create(&rigs[FAN], 3);
    run->time = 1.7e9;
    psc_mapper *monday = visit(run, -0.5, 0.5, 8, NULL);
    psc_box crate = front_of(drive_put(run, 0, 1.1, 0.6, 0.4, 2));
    merge_into(run, visit(run, -0.2, 0.2, 8, NULL), monday, NULL);
    assert_false(scene_is_near(run->room, drive_map(run), crate, SCENE_RADIUS - 0.03));
    drive_destroy(run);
}

TEST(a_look_that_is_too_coarse_or_at_another_height_leaves_the_obstacle) {
    for (int coarse = 0; coarse < 2; coarse++) {
        drive *run = drive_create(&rigs[FAN], 4);
        double width = coarse ? 0.025 : 0.4;
        psc_box thing = front_of(drive_put(run, 0, 1.2, width, width, 0.7));
        psc_mapper *first = visit(run, -0.3, 0.3, 8, NULL);
        drive_take(run);
        run->rig.columns = coarse ? 200 : run->rig.columns;
        run->height = coarse ? SCENE_EYE : 0.9;
        merge_into(run, first, visit(run, -0.5, 0.5, 8, NULL), NULL);
        assert_false(scene_is_near(run->room, drive_map(run), thing, SCENE_RADIUS - 0.03));
        drive_destroy(run);
    }
}

TEST(floor_that_a_later_look_finds_missing_bears_no_cell) {
    drive *run = site_create(&rigs[LIDAR], 5);
    site_survey(run, -2.2, 2.2, 0);
    assert_non_null(site_cell_at(run, drive_map(run), AT(2, 0, 0)));
    psc_mapper *first = hand_over(run);
    scene_add(run->room, (psc_box){{-9, -9, -9}, {9, 9, -0.5}}, MATT);
    run->room->solids[SITE_FLOOR].box.max[0] = 1;
    site_survey(run, -2.2, 0.4, 0);
    merge_into(run, first, hand_over(run), NULL);
    assert_non_null(site_cell_at(run, drive_map(run), AT(-1, 0, 0)));
    assert_null(site_cell_at(run, drive_map(run), AT(2.2, 0, 0)));
    drive_destroy(run);
}

TEST(evidence_of_another_kind_is_refused_by_name) {
    drive *run = drive_create(&rigs[LIDAR], 6);
    psc_mapper *mapper = scene_mapper(run->room, NULL);
    const char *causes[] = {"2D", "voxels are of 0.08 m", "paper"};
    for (int i = 0; i < 3; i++) {
        psc_mapper_options options = run->options;
        options.dim = i == 0 ? 2 : 3;
        options.voxel = i == 1 ? 0.08 : 0;
        options.method = i == 2 ? PSC_METHOD_PAPER : PSC_METHOD_OBSERVED;
        psc_mapper *other = scene_mapper(run->room, &options);
        psc_error error = {""};
        assert_int_equal(psc_mapper_merge(mapper, other, NULL, NULL, &error), PSC_UNSUPPORTED);
        assert_non_null(strstr(error.message, causes[i]));
        psc_mapper_destroy(other);
    }
    psc_mapper_destroy(mapper);
    drive_destroy(run);
}

static void pass_piece(const psc_mapper *from, size_t index, psc_mapper *to) {
    psc_piece_info info = psc_mapper_piece_at(from, index);
    void *bytes;
    size_t size;
    assert_ok(psc_mapper_write_piece(from, info.id, &bytes, &size, NULL));
    assert_int_equal(size, info.bytes);
    assert_ok(psc_mapper_take_piece(to, bytes, size, NULL, NULL));
    psc_free(bytes);
}

TEST(a_piece_that_has_not_moved_is_painted_as_it_was) {
    drive *run = drive_create(*state, 7);
    scene_furnish(run->room);
    psc_mapper *maker = visit(run, -1, 1, 6, NULL), *taker = scene_mapper(run->room, NULL);
    assert_ok(psc_mapper_close_piece(maker));
    assert_int_equal(psc_mapper_piece_count(maker), 1);
    pass_piece(maker, 0, taker);
    assert_true(slam_evidence_is_equal(run, maker, taker));
    psc_mapper_destroy(maker);
    psc_mapper_destroy(taker);
    drive_destroy(run);
}

TEST(pieces_may_come_twice_and_in_any_order) {
    drive *run = drive_create(&rigs[FAN], 8);
    drive_put(run, 0, 1.1, 0.6, 0.4, 2);
    for (int i = 0; i < 3; i++) {
        for (int scan = 0; scan < 7; scan++)
            drive_scan(run, i - 1.3 + 0.1 * scan, 0, scan, 1);
        assert_ok(psc_mapper_close_piece(run->mapper));
        i == 0 ? drive_take(run) : (void)drive_put(run, i - 1, -1, 0.3, 0.3, 2);
    }
    size_t count = psc_mapper_piece_count(run->mapper);
    psc_mapper *forwards = scene_mapper(run->room, NULL),
               *backwards = scene_mapper(run->room, NULL);
    for (size_t i = 0; i < count; i++) {
        pass_piece(run->mapper, i, forwards);
        pass_piece(run->mapper, count - 1 - i, backwards);
    }
    assert_true(count >= 3 && slam_evidence_is_equal(run, forwards, backwards));
    assert_ok(psc_mapper_settle(backwards));
    assert_true(scene_is_open(run->room, psc_mapper_map(backwards), 0, 1));
    psc_mapper *before = slam_copy(backwards);
    for (size_t i = 0; i < count; i++) {
        pass_piece(forwards, i, backwards);
        assert_int_equal(psc_mapper_changes(backwards)->reshaped_count, 0);
        pass_piece(forwards, i, run->mapper);
    }
    assert_true(maps_are_equal(psc_mapper_map(before), psc_mapper_map(backwards)));
    assert_int_equal(psc_mapper_piece_count(backwards), count);
    assert_int_equal(psc_mapper_piece_count(run->mapper), count);
    psc_mapper_destroy(before);
    psc_mapper_destroy(forwards);
    psc_mapper_destroy(backwards);
    drive_destroy(run);
}

TEST(a_later_revision_moves_a_piece_and_an_earlier_does_not_move_it_back) {
    static true_path path;
    drive *run = drive_create(&rigs[FAN], 9);
    psc_pose error = slam_error(run, 0.5, 0.4, 0);
    for (int i = 0; i < 5; i++)
        slam_scan(run, &path, 0.2 * i, 0, 0, &error);
    assert_ok(psc_mapper_close_piece(run->mapper));
    psc_mapper *stale = slam_copy(run->mapper), *taker = scene_mapper(run->room, NULL);
    slam_correct(run, &path);
    const psc_mapper *senders[] = {stale, run->mapper, stale};
    for (int i = 0; i < 3; i++) {
        pass_piece(senders[i], 0, taker);
        assert_ok(psc_mapper_settle(taker));
    }
    scene_check_clear(run->room, psc_mapper_map(taker));
    assert_true(scene_share(psc_mapper_map(taker)) > 0.85);
    psc_mapper_destroy(stale);
    psc_mapper_destroy(taker);
    drive_destroy(run);
}

TEST(a_peers_free_space_does_not_erase_what_this_robot_sees) {
    drive *run = drive_create(&rigs[FAN], 10);
    run->time = 1e9;
    psc_mapper *peer = visit(run, -0.5, 0.5, 8, NULL);
    assert_ok(psc_mapper_close_piece(peer));
    run->time = 0;
    psc_box crate = front_of(drive_put(run, 0, 1.1, 0.6, 0.4, 2));
    drive_scan(run, 0, 0, 0, 3);
    pass_piece(peer, 0, run->mapper);
    assert_int_equal(drive_space(run, 0, 1.6, SCENE_EYE), PSC_FREE);
    assert_false(scene_is_near(run->room, drive_map(run), crate, SCENE_RADIUS - 0.03));
    psc_mapper_destroy(peer);
    drive_destroy(run);
}

TEST(a_damaged_piece_is_refused) {
    drive *run = drive_create(&rigs[FAN], 11);
    psc_mapper *maker = visit(run, 0, 1, 3, NULL), *taker = scene_mapper(run->room, NULL);
    assert_ok(psc_mapper_close_piece(maker));
    void *bytes;
    size_t size;
    psc_error error = {""};
    assert_int_equal(psc_mapper_write_piece(maker, 1, &bytes, &size, NULL), PSC_NOT_FOUND);
    assert_ok(psc_mapper_write_piece(maker, psc_mapper_piece_at(maker, 0).id, &bytes, &size, NULL));
    assert_int_equal(psc_mapper_take_piece(taker, bytes, size - 1, NULL, &error), PSC_BAD_FORMAT);
    assert_non_null(strstr(error.message, "damaged"));
    const psc_pose tilted = {{1, 0, 0, 0, 0, -1, 0, 1, 0}, {0}};
    assert_int_equal(psc_mapper_take_piece(taker, bytes, size, &tilted, &error),
                     PSC_INVALID_ARGUMENT);
    assert_int_equal(psc_mapper_piece_count(taker), 0);
    psc_free(bytes);
    psc_mapper_destroy(maker);
    psc_mapper_destroy(taker);
    drive_destroy(run);
}

#define WITH_BOTH(test) WITH_RIG(test, FAN), WITH_RIG(test, LIDAR)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_BOTH(two_halves_in_frames_of_their_own_give_one_safe_map),
        WITH_RIG(two_halves_in_frames_of_their_own_give_one_safe_map, LIDAR_BAND),
        WITH_BOTH(a_wrong_pose_is_doubted),
        WITH_BOTH(the_later_look_wins_if_it_would_have_shown_the_thing),
        cmocka_unit_test(with_dates_the_order_of_the_two_does_not_matter),
        cmocka_unit_test(a_look_that_is_too_coarse_or_at_another_height_leaves_the_obstacle),
        cmocka_unit_test(floor_that_a_later_look_finds_missing_bears_no_cell),
        cmocka_unit_test(evidence_of_another_kind_is_refused_by_name),
        WITH_BOTH(a_piece_that_has_not_moved_is_painted_as_it_was),
        cmocka_unit_test(pieces_may_come_twice_and_in_any_order),
        cmocka_unit_test(a_later_revision_moves_a_piece_and_an_earlier_does_not_move_it_back),
        cmocka_unit_test(a_peers_free_space_does_not_erase_what_this_robot_sees),
        cmocka_unit_test(a_damaged_piece_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
