/* What looks prove free together: in a band, of a sparse pattern, and at the finish. */
#include "drive.h"

static const rig narrow_lidar = {"a narrow lidar", PSC_SENSOR_LIDAR, 2, 720, 16, PSC_PI, 0.12};
static const rig sixteen_rings = {"a VLP-16", PSC_SENSOR_LIDAR, 2, 900, 16, PSC_PI, 0.2618};
static const rig avia = {"an Avia", PSC_SENSOR_LIDAR, 3, 600, 10, 0.6, 0.6};

static void set_band(drive *run, double low, double high) {
    run->options.band_min = run->room->placement.position[2] + low;
    run->options.band_max = run->room->placement.position[2] + high;
}

TEST(looks_that_each_see_part_of_a_band_add_up) {
    drive *run = drive_create(&narrow_lidar, 1);
    run->height = 0.3;
    drive_scan(run, -2, 0, 0, 2);
    assert_int_equal(psc_map_cell_count(drive_map(run)), 0);
    run->height = 0.9;
    drive_scan(run, -2, 0, 0, 2);
    assert_true(drive_is_open(run, 1.5, 0));
    drive_check_clear(run);
    drive_destroy(run);
}

TEST(a_low_box_at_the_bottom_of_a_band_is_kept_clear_of) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        drive *run = drive_create(&sixteen_rings, seed);
        drive_put(run, 0.5, 0.8, 0.5, 0.5, 0.16);
        for (int i = 0; i < 10; i++) {
            drive_scan(run, -2.5 + 0.3 * i, 0, i, 1);
            drive_check_clear(run);
        }
        assert_true(drive_is_open(run, 0.5, -0.5));
        drive_destroy(run);
    }
}

/* The lowest ring comes down to the middle of the band's lowest voxels at 1.68 m. */
TEST(a_band_is_unknown_until_the_lowest_beams_have_come_down_to_it) {
    drive *run = drive_create(&sixteen_rings, 2);
    set_band(run, 0.1, 0.7);
    drive_scan(run, -1.5, 0, 0, 1);
    for (int i = 0; i < 200; i++) {
        double c = cos(0.005 * i - 0.5), s = sin(0.005 * i - 0.5);
        assert_int_equal(drive_space(run, -1.5 + 1.66 * c, 1.66 * s, 0), PSC_UNKNOWN);
        assert_int_equal(drive_space(run, -1.5 + 2 * c, 2 * s, 0), PSC_FREE);
    }
    drive_destroy(run);
}

TEST(floor_that_a_leaning_pose_lifts_into_the_band_is_no_obstacle) {
    drive *run = drive_create(&rigs[LIDAR_BAND], 3);
    set_band(run, 0.04, 1);
    for (int i = 0; i < 12; i++) {
        psc_scan *scan = drive_look(run, -2.5 + 0.04 * i, 0, 0);
        double lean = i % 3 == 2 ? 0.014 : 0, c = cos(lean), s = sin(lean);
        scan->pose = pose_compose(&scan->pose, &(psc_pose){{c, 0, -s, 0, 1, 0, s, 0, c}, {0}});
        drive_add(run);
    }
    for (int i = 0; i <= 25; i++)
        assert_true(drive_is_open(run, 0.1 * i, 0));
    drive_check_clear(run);
    drive_destroy(run);
}

TEST(the_scans_of_a_sparse_rosette_add_up_and_stay_safe) {
    drive *run = drive_create(&avia, 4);
    run->rosette = true;
    run->height = 1;
    drive_put(run, 1.5, 1, 0.05, 0.05, 2);
    drive_put(run, 1.5, -1.2, 0.6, 0.5, 0.4);
    drive_scan(run, -2.6, 0, 0, 1);
    drive_check_clear(run);
    drive_scan(run, -2.6, 0, 0, 5);
    drive_check_clear(run);
    for (int i = 0; i <= 6; i++)
        assert_true(drive_is_open(run, -0.5 + 0.5 * i, 0));
    drive_destroy(run);
}

TEST(what_lies_in_the_place_of_missing_rings_is_unknown) {
    drive *run = drive_create(&rigs[LIDAR], 5);
    const psc_scan *scan = drive_look(run, -2, 0, 0);
    /* Rings 15 and 16 are the two beside the level, and those left are 6.7 degrees apart. */
    for (size_t i = 0; i < scan->count; i++)
        if (i / 720 == 15 || i / 720 == 16)
            run->room->points[3 * i] = NAN;
    drive_add(run);
    for (int i = 0; i < 20; i++) {
        assert_int_equal(drive_space(run, 0.5 + 0.1 * i, 0, SCENE_EYE), PSC_UNKNOWN);
        assert_int_equal(drive_space(run, 0.5 + 0.1 * i, 0, SCENE_EYE + 0.6), PSC_FREE);
    }
    drive_destroy(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(looks_that_each_see_part_of_a_band_add_up),
        cmocka_unit_test(a_low_box_at_the_bottom_of_a_band_is_kept_clear_of),
        cmocka_unit_test(a_band_is_unknown_until_the_lowest_beams_have_come_down_to_it),
        cmocka_unit_test(floor_that_a_leaning_pose_lifts_into_the_band_is_no_obstacle),
        cmocka_unit_test(the_scans_of_a_sparse_rosette_add_up_and_stay_safe),
        cmocka_unit_test(what_lies_in_the_place_of_missing_rings_is_unknown)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
