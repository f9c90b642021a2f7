/* What bounds a mapper's memory: old ground, and a limit. */
#include "polyscout/track.h"
#include "slam.h"

#include <string.h>

static void go_round(drive *run, true_path *path, int laps, const psc_pose *error) {
    for (int i = 0; i < 30 * laps; i++) {
        double angle = 2 * PSC_PI * i / 30;
        /* Someone steps in once a lap, so that some scans disagree. */
        if (i % 30 == 7)
            drive_put(run, 0, -1.2, 0.5, 0.3, 2);
        slam_scan(run, path, 2 * cos(angle), sin(angle), angle + 0.01 * i, error);
        if (i % 30 == 7)
            drive_take(run);
    }
}

TEST(old_ground_adds_no_pieces_but_its_news_is_kept) {
    static true_path path;
    drive *run = drive_create(&rigs[FAN], 1);
    run->rig.columns = 360;
    psc_pose error = slam_error(run, 0.31, 0.22, 0.1);
    go_round(run, &path, 4, &error);
    size_t early = psc_mapper_piece_count(run->mapper);
    psc_box post = drive_put(run, 0, 0, 0.05, 0.05, 2);
    go_round(run, &path, 16, &error);
    assert_true(psc_mapper_piece_count(run->mapper) <= early + 3);
    drive_take(run);
    slam_correct(run, &path);
    assert_false(scene_is_near(run->room, drive_map(run), post, SCENE_RADIUS - 0.03));
    drive_check_clear(run);
    drive_destroy(run);
}

TEST(on_old_ground_the_track_takes_fewer_points_and_still_leads_to_the_robot) {
    drive *run = drive_create(&rigs[FAN], 2);
    run->rig.columns = 360;
    run->options.on_robot = true;
    size_t counts[6];
    for (int pass = 0; pass < 6; pass++) {
        for (int i = 0; i < 45; i++)
            slam_scan(run, NULL, (pass % 2 ? -1 : 1) * (0.1 * i - 2.2), 0, 0, NULL);
        psc_map_track(psc_mapper_map(run->mapper), &counts[pass]);
    }
    assert_true(counts[5] - counts[3] < counts[0]);
    psc_track_summary track = psc_map_track_summary(psc_mapper_map(run->mapper));
    assert_near(track.open_length, 6 * 4.4, 1e-3);
    assert_int_equal(track.gaps, 0);
    drive_destroy(run);
}

static void limit_to(drive *run, size_t bytes) {
    psc_storage storage;
    psc_storage_defaults(&storage, sizeof storage);
    storage.limit = bytes;
    if (!run->mapper)
        run->mapper = scene_mapper(run->room, &run->options);
    assert_ok(psc_mapper_limit_memory(run->mapper, &storage, NULL));
}

static void check_cells(const drive *run) {
    const psc_map *map = psc_mapper_map(run->mapper);
    run->options.ground ? site_check(run, map) : scene_check_clear(run->room, map);
}

/* With a limit of one byte, all that may leave memory does. */
static void drive_far(drive *run) {
    static true_path path;
    path.count = 0;
    run->rig.columns = 360;
    run->options.range = 4;
    slam_lengthen(run, 42);
    drive_put(run, 2, 1, 0.05, 0.05, 2);
    const psc_pose error = slam_error(run, 0.2, 0.3, 0);
    const double height = run->options.ground ? 0 : SCENE_EYE;
    limit_to(run, 1);
    for (int i = 0; i < 66; i++)
        slam_scan(run, &path, 0.6 * i, 0, i, &error);
    assert_int_equal(drive_space(run, 3, 0, SCENE_EYE), PSC_UNKNOWN);
    assert_ok(psc_mapper_finish(run->mapper));
    assert_true(site_joins(run, drive_map(run), AT(3, 0, height), AT(37, 0, height)));

    slam_correct(run, &path);
    check_cells(run);
    assert_true(site_joins(run, drive_map(run), AT(3, 0, height), AT(37, 0, height)));
    psc_mapper *whole = slam_copy(run->mapper);
    double start[3];
    site_to_world(run, AT(3, 0, SCENE_EYE), start);
    assert_int_equal(psc_mapper_space_at(whole, start), PSC_FREE);
    psc_mapper_destroy(whole);

    /* What is new at the far end cuts the cells there, and what is hidden behind it is remembered.
     */
    drive_put(run, 4, 0.7, 0.3, 1.2, 2);
    run->room->solids[run->room->solid_count - 1].box.min[0] = 4.14;
    for (int i = 0; i < 3; i++)
        slam_scan(run, NULL, 6 - 0.1 * i, 0, i, NULL);
    assert_int_equal(drive_space(run, 3, 0.5, SCENE_EYE), PSC_FREE);
    drive_map(run);
    check_cells(run);
    limit_to(run, 0);
    assert_int_equal(drive_space(run, 37, 0, SCENE_EYE), PSC_FREE);
    drive_destroy(run);
}

TEST(under_a_limit_far_cells_stay_and_their_evidence_comes_back) {
    drive_far(drive_create(*state, 3));
}

TEST(so_it_is_on_the_ground) {
    drive_far(site_create(&rigs[LIDAR], 3));
}

TEST(a_state_is_written_to_a_stream_as_it_is_to_memory) {
    drive *run = drive_create(&rigs[LIDAR], 4);
    limit_to(run, 1);
    for (int i = 0; i < 8; i++)
        drive_scan(run, 0.7 * i - 2.5, 0, 0, 1);
    psc_mapper_set_bookmark(run->mapper, "scan 8");
    char *streamed;
    void *bytes;
    size_t sizes[2];
    FILE *stream = open_memstream(&streamed, &sizes[0]);
    assert_ok(psc_mapper_write(run->mapper, stream));
    fclose(stream);
    assert_ok(psc_mapper_serialize(run->mapper, &bytes, &sizes[1]));
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(streamed, bytes, sizes[0]);
    psc_mapper *restored;
    psc_error error = {""};
    psc_storage storage = {sizeof storage, 1, "/no/such/folder"};
    assert_int_equal(psc_mapper_restore_within(bytes, sizes[1], 1, &storage, &restored, &error),
                     PSC_IO_ERROR);
    assert_non_null(strstr(error.message, "/no/such/folder"));
    storage.folder = NULL;
    assert_ok(psc_mapper_restore_within(bytes, sizes[1], 1, &storage, &restored, NULL));
    assert_string_equal(psc_mapper_bookmark(restored), "scan 8");
    psc_mapper_destroy(restored);
    free(streamed);
    psc_free(bytes);
    drive_destroy(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(old_ground_adds_no_pieces_but_its_news_is_kept),
        cmocka_unit_test(on_old_ground_the_track_takes_fewer_points_and_still_leads_to_the_robot),
        WITH_RIG(under_a_limit_far_cells_stay_and_their_evidence_comes_back, FAN),
        WITH_RIG(under_a_limit_far_cells_stay_and_their_evidence_comes_back, LIDAR),
        WITH_RIG(under_a_limit_far_cells_stay_and_their_evidence_comes_back, LIDAR_BAND),
        cmocka_unit_test(so_it_is_on_the_ground),
        cmocka_unit_test(a_state_is_written_to_a_stream_as_it_is_to_memory)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
