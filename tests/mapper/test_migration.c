/* Evidence that release 0.1.0 saved, in version 1 of the format.
 *
 * Its command mapped four LIDAR scans of the room, unturned and with a crate in it, from x = -0.9
 * to 0, with --radius 0.25: once with --range 8 --band 0.1,1.1, and once with --range 2.2. */
#include "slam.h"

#include <stdio.h>

/* A file, and what that release finds in it. */
typedef struct saved {
    const char *path;
    size_t cells, edges;
    double volume;
    size_t occupied;
    double sums[3]; /* of the occupied places */
} saved;

static const saved files[] = {
    {FOLDER "/version_1_band.evidence", 4, 4, 13.074344978, 848, {65.954167, 38.229167, 0.000000}},
    {FOLDER "/version_1_room.evidence",
     2,
     1,
     5.883486678,
     4677,
     {-2785.071310, 4.588810, 1259.660833}}};

static drive *resume(const saved *one) {
    static uint8_t bytes[40000];
    FILE *file = fopen(one->path, "rb");
    require(file);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    assert_int_equal(bytes[16], 1);
    drive *run = drive_create(&rigs[one == &files[0] ? LIDAR_BAND : LIDAR], 2);
    run->room->placement = pose_identity();
    drive_put(run, 1.5, 0.8, 0.5, 0.5, 0.4);
    assert_ok(psc_mapper_restore(bytes, size, 1, &run->mapper, NULL));
    return run;
}

static void check_contents(const psc_mapper *mapper, const saved *one) {
    const psc_map *map = psc_mapper_map(mapper);
    assert_int_equal(psc_map_cell_count(map), one->cells);
    assert_int_equal(psc_map_edge_count(map), one->edges);
    double volume = 0, sums[3] = {0}, *points;
    for (size_t i = 0; i < one->cells; i++)
        volume += psc_map_cell_at(map, i)->shape->volume;
    assert_near(volume, one->volume, 1e-8);
    size_t count;
    assert_ok(psc_mapper_surface(mapper, &points, &count));
    assert_int_equal(count, one->occupied);
    for (size_t i = 0; i < 3 * count; i++)
        sums[i % 3] += points[i];
    for (int k = 0; k < 3; k++)
        assert_near(sums[k], one->sums[k], 1e-5);
    psc_free(points);
}

TEST(an_old_file_has_the_same_cells_and_occupied_places_and_so_has_it_saved_anew) {
    for (const saved *one = files; one < files + PSC_COUNT(files); one++) {
        drive *run = resume(one);
        check_contents(run->mapper, one);
        void *bytes;
        size_t size;
        assert_ok(psc_mapper_serialize(run->mapper, &bytes, &size));
        psc_mapper_destroy(run->mapper);
        assert_ok(psc_mapper_restore(bytes, size, 1, &run->mapper, NULL));
        check_contents(run->mapper, one);
        psc_free(bytes);
        drive_destroy(run);
    }
}

TEST(an_old_file_resumes_safely) {
    for (const saved *one = files; one < files + PSC_COUNT(files); one++) {
        drive *run = resume(one);
        drive_put(run, -1.5, -0.8, 0.03, 0.03, 2);
        drive_scan(run, -0.3, -0.3, 0, 1);
        for (int i = 0; i < 6; i++) {
            drive_scan(run, 0.3 * i, -0.3, i, 1);
            drive_check_clear(run);
        }
        assert_true(drive_is_open(run, 0.5, 0));
        drive_destroy(run);
    }
}

TEST(an_old_file_is_one_piece_that_can_be_merged_and_that_no_correction_moves) {
    for (const saved *one = files; one < files + PSC_COUNT(files); one++) {
        static true_path path;
        path.count = 0;
        drive *run = resume(one);
        assert_int_equal(psc_mapper_piece_count(run->mapper), 1);
        psc_mapper *merged = scene_mapper(run->room, psc_mapper_get_options(run->mapper));
        assert_ok(psc_mapper_merge(merged, run->mapper, NULL, NULL, NULL));
        assert_true(slam_evidence_is_equal(run, merged, run->mapper));
        psc_mapper_destroy(merged);
        const psc_pose error = slam_error(run, 0.3, 0, 0);
        slam_scan(run, &path, 0, 0, 0, &error);
        slam_correct(run, &path);
        assert_int_equal(psc_mapper_piece_at(run->mapper, 0).revision, 0);
        drive_check_clear(run);
        drive_destroy(run);
    }
}

TEST(an_old_bands_obstacle_stays_until_it_is_seen_gone) {
    drive *run = resume(&files[0]);
    const psc_box face = {{1.25, 0.55, 0}, {1.26, 1.05, 0.4}};
    assert_false(scene_is_near(run->room, drive_map(run), face, SCENE_RADIUS - 0.03));
    drive_take(run);
    /* These beams pass over the crate's place, and show nothing of it. */
    run->rig.half_height = 0.1;
    run->height = 0.9;
    for (int i = 0; i < 12; i++)
        drive_scan(run, -1 + 0.1 * i, 0, 0, 1);
    assert_false(scene_is_near(run->room, drive_map(run), face, SCENE_RADIUS - 0.03));
    run->rig = rigs[LIDAR_BAND];
    run->height = SCENE_EYE;
    /* Part of it was saved as thin, which goes only to many beams through the very place. */
    for (int i = 0; i < 60; i++) {
        run->pitch = random_uniform(&run->room->random, -0.03, 0.03);
        drive_scan(run, 0.12 * (i % 4), 0, i, 1);
    }
    assert_true(drive_is_open(run, 1.25, 0.8) && drive_is_open(run, 1.5, 0.8));
    drive_check_clear(run);
    drive_destroy(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            an_old_file_has_the_same_cells_and_occupied_places_and_so_has_it_saved_anew),
        cmocka_unit_test(an_old_file_resumes_safely),
        cmocka_unit_test(an_old_file_is_one_piece_that_can_be_merged_and_that_no_correction_moves),
        cmocka_unit_test(an_old_bands_obstacle_stays_until_it_is_seen_gone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
