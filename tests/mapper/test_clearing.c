/* Returns outweigh misses: what stays though beams pass it, and what must go. */
#include "drive.h"

#include "evidence/assumptions.h"

static const rig coarse_fan = {"a coarse fan", PSC_SENSOR_PLANAR, 2, 360, 1, PSC_PI, 0};
static const rig sixteen_rings = {"a VLP-16", PSC_SENSOR_LIDAR, 3, 900, 16, PSC_PI, 0.2618};
/* At this yaw, one of the coarse fan's beams runs along the room's x. */
static const double ALONG_X = -0.5 * PSC_DEGREE;

/* Turning by a tenth of a step takes the beam just off the pole. */
static drive *park_before_a_pole(uint64_t seed) {
    drive *run = drive_create(&coarse_fan, seed);
    drive_put(run, 2, 0.006, 0.02, 0.02, 2);
    return run;
}

static void scan_pole(drive *run, bool hits, int count) {
    drive_scan(run, -2, 0, ALONG_X - (hits ? 0 : 0.1 * PSC_DEGREE), count);
}

TEST(a_pole_that_a_parked_scanner_hits_every_third_scan_is_kept) {
    for (uint64_t seed = 1; seed <= 6; seed++) {
        drive *run = park_before_a_pole(seed);
        for (int i = 0; i < 30; i++) {
            scan_pole(run, i % 3 == 2, 1);
            if (i >= 8)
                drive_check_clear(run);
        }
        assert_true(drive_is_open(run, 1.5, 0));
        drive_destroy(run);
    }
}

TEST(the_same_beams_from_the_same_place_do_not_wear_a_pole_down) {
    for (uint64_t seed = 1; seed <= 6; seed++) {
        drive *run = park_before_a_pole(seed);
        scan_pole(run, true, 1);
        scan_pole(run, false, 30);
        drive_check_clear(run);
        drive_destroy(run);
    }
}

TEST(a_pole_that_has_returned_often_outlasts_looks_that_could_miss_it) {
    for (uint64_t seed = 1; seed <= 4; seed++) {
        drive *run = park_before_a_pole(seed);
        scan_pole(run, true, 4);
        for (int i = 0; i < 30; i++)
            drive_scan(run, -2 + 0.15 * (i % 2), 0, ALONG_X - 0.1 * PSC_DEGREE, 1);
        drive_check_clear(run);
        drive_destroy(run);
    }
}

TEST(a_pole_that_a_moving_scanner_seldom_hits_is_kept) {
    for (uint64_t seed = 1; seed <= 10; seed++) {
        drive *run = drive_create(&coarse_fan, seed);
        drive_put(run, 2.2, 0.3, 0.02, 0.02, 2);
        for (int i = 0; i < 40; i++)
            drive_scan(run, -2.2, -1.2 + 0.06 * i, random_uniform(&run->room->random, -1, 1), 1);
        drive_check_clear(run);
        assert_true(drive_is_open(run, 1.6, 0.3));
        drive_destroy(run);
    }
}

TEST(a_cable_that_one_ring_met_outlasts_the_rings_that_miss_it) {
    for (uint64_t seed = 1; seed <= 2; seed++) {
        drive *run = drive_create(&sixteen_rings, seed);
        run->height = 1;
        /* The rings are 2 degrees apart, and the first above the level meets it from x = -2. */
        double z = 1 + 3.5 * tan(PSC_DEGREE);
        scene_add(run->room, (psc_box){{1.5, -2, z - 0.01}, {1.52, 2, z + 0.01}}, MATT);
        drive_scan(run, -2, 0, 0, 1);
        run->height = z;
        for (int i = 0; i < 12; i++)
            drive_scan(run, -2 + 0.12 * i, 0, 0, 1);
        const psc_box middle = {{1.5, -0.8, z - 0.01}, {1.52, 0.8, z + 0.01}};
        assert_false(scene_is_near(run->room, drive_map(run), middle, SCENE_RADIUS - 0.03));
        assert_true(scene_is_near(run->room, drive_map(run), middle, SCENE_RADIUS + 0.2));
        drive_destroy(run);
    }
}

static void add_dust(drive *run, int specks) {
    for (int i = 0; i < specks; i++) {
        double *point =
            run->room->points + 3 * random_index(&run->room->random, run->room->scan.count);
        vec_scale(point, point, random_uniform(&run->room->random, 0.3, 0.8));
    }
}

TEST(dust_clears) {
    drive *run = drive_create(*state, 1);
    for (int i = 0; i < 12; i++) {
        drive_look(run, -1.2 + 0.2 * i, 0, i);
        add_dust(run, i < 3 ? 20 : 0);
        drive_add(run);
    }
    drive_check_clear(run);
    for (int i = 0; i < 45; i++)
        assert_true(drive_is_open(run, -2 + 0.5 * (i % 9), -1.2 + 0.6 * (i / 9 % 5)));
    drive_destroy(run);
}

/* The beam after each edge reads half way between the two surfaces. Returns how many did. */
static int mix_edges(drive *run) {
    int mixed = 0;
    for (size_t i = 1; i < run->room->scan.count; i++) {
        double *point = run->room->points + 3 * i;
        double range = vec_norm(point), step = vec_norm(point - 3) - range;
        if (fabs(step) > 0.5) {
            vec_scale(point, point, 1 + step / 2 / range);
            mixed++;
            i++;
        }
    }
    return mixed;
}

/* They hang at x = 2.55, in a row that follows the edge of the post's shadow. */
TEST(mixed_pixels_clear_when_the_sensor_has_moved_on) {
    drive *run = drive_create(&rigs[FAN], 2);
    drive_put(run, 2.15, 0, 0.1, 0.4, 2);
    for (int i = 0; i < 48; i++) {
        drive_look(run, 0.2, 1.2 - 0.1 * abs(i - 24), i);
        assert_true(mix_edges(run) >= 1);
        drive_add(run);
    }
    drive_check_clear(run);
    for (int i = 0; i < 100; i++)
        assert_int_equal(drive_space(run, 2.35 + 0.05 * (i % 10), -0.25 - 0.05 * (i / 10 % 10), 0),
                         PSC_FREE);
    assert_true(drive_is_open(run, 2.55, -0.65));
    drive_destroy(run);
}

/* Of two solids, so that no side of them is as flat as a pane. */
static void put_person(drive *run, double x) {
    drive_put(run, x, 0, 0.3, 0.2, 1.7);
    drive_put(run, x, 0, 0.2, 0.4, 1.7);
}

static void take_person(drive *run) {
    drive_take(run);
    drive_take(run);
}

TEST(a_person_who_left_clears) {
    drive *run = drive_create(*state, 3);
    put_person(run, 1.5);
    drive_scan(run, -1, 0, 0, 4);
    drive_check_clear(run);
    take_person(run);
    for (int i = 0; i < 10; i++)
        drive_scan(run, -1 + 0.05 * i, 0, 0, 1);
    assert_true(drive_is_open(run, 1.4, 0));
    drive_destroy(run);
}

/* How many scans it takes to clear a person whom so many saw. */
static int scans_to_clear(int sightings) {
    drive *run = drive_create(&rigs[FAN], 4);
    put_person(run, 1);
    drive_scan(run, -1, 0, 0, sightings);
    take_person(run);
    int misses = 0;
    for (; misses < 20 && !drive_is_open(run, 0.85, 0); misses++)
        drive_scan(run, -1, 0, 0, 1);
    drive_destroy(run);
    return misses;
}

TEST(one_sighting_takes_three_sure_misses_and_more_take_five) {
    assert_int_equal(scans_to_clear(1), 3);
    assert_int_equal(scans_to_clear(4), 5);
}

TEST(a_wall_that_seems_to_move_back_a_little_stays) {
    drive *run = drive_create(*state, 5);
    psc_box board = drive_put(run, 1.5, 0, 0.1, 4, 2);
    drive_scan(run, -1, 0, 0, 4);
    drive_take(run);
    drive_put(run, 1.7, 0, 0.1, 4, 2);
    drive_scan(run, -1, 0, 0, 8);
    board.min[1] = -(board.max[1] = 1);
    assert_false(scene_is_near(run->room, drive_map(run), board, SCENE_RADIUS - 0.03));
    assert_true(drive_is_open(run, 1, 0));
    drive_destroy(run);
}

TEST(a_scanner_that_pitches_a_little_does_not_erase_a_crate) {
    drive *run = drive_create(&rigs[FAN], 6);
    drive_put(run, 1.2, 0, 0.4, 0.6, SCENE_EYE + 0.02);
    drive_scan(run, -1, 0, 0, 3);
    run->pitch = 0.035;
    drive_scan(run, -1, 0, 0, 12);
    assert_false(drive_is_open(run, 0.8, 0));
    assert_true(drive_is_open(run, 0.6, 0));
    assert_int_equal(psc_mapper_tally(run->mapper)->tilted_scans, 0);
    drive_destroy(run);
}

TEST(a_scanner_that_pitches_far_frees_only_its_own_level_and_is_counted) {
    drive *run = drive_create(&rigs[FAN], 7);
    drive_put(run, 1.2, 0, 0.4, 0.6, SCENE_EYE + 0.2);
    run->pitch = 0.15;
    drive_scan(run, -1, 0, 0, 5);
    drive_check_clear(run);
    assert_true(drive_is_open(run, -0.5, 0));
    run->pitch = 0;
    drive_scan(run, -1, 0, 0, 3);
    run->pitch = 0.15;
    drive_scan(run, -1, 0, 0, 8);
    drive_check_clear(run);
    assert_int_equal(psc_mapper_tally(run->mapper)->tilted_scans, 13);
    drive_destroy(run);
}

static void scan_from_height(drive *run, uint32_t sensor, int count) {
    run->height = sensor == 0 ? 0.2 : 0.9;
    for (int i = 0; i < count; i++) {
        drive_look(run, -1, 0, 0)->sensor_id = sensor;
        drive_add(run);
    }
}

TEST(of_two_scanners_only_the_one_that_saw_a_thing_clears_it) {
    drive *run = drive_create(&rigs[FAN], 8);
    drive_put(run, 1.2, 1, 0.4, 0.6, 0.3);
    scene_add(run->room, (psc_box){{1, -1.3, 0.8}, {1.4, -0.7, 1}}, MATT);
    for (uint32_t i = 0; i < 4; i++)
        scan_from_height(run, i % 2, 10);
    assert_false(drive_is_open(run, 0.8, 1));
    scan_from_height(run, 0, 10);
    assert_false(drive_is_open(run, 0.8, -1));
    drive_take(run);
    drive_take(run);
    scan_from_height(run, 1, 10);
    assert_true(drive_is_open(run, 0.9, -1));
    assert_false(drive_is_open(run, 0.9, 1));
    scan_from_height(run, 0, 10);
    assert_true(drive_is_open(run, 0.9, 1));
    drive_destroy(run);
}

/* The lidar's beams pass over the box, so only the scanner can tell that it has gone. */
TEST(a_scanners_hit_outlasts_a_bands_hit_in_the_same_place) {
    drive *run = drive_create(&rigs[LIDAR_BAND], 9);
    run->options.band_min = run->room->placement.position[2] + 0.4;
    drive_put(run, 1.2, 0, 0.4, 0.6, 0.25);
    drive_scan(run, -1, 0, 0, 4);
    assert_true(drive_is_open(run, 0.9, 0));
    run->rig = rigs[FAN];
    scan_from_height(run, 0, 4);
    assert_false(drive_is_open(run, 0.9, 0));

    run->rig = rigs[LIDAR_BAND];
    drive_put(run, 1.2, 0, 0.4, 0.6, 1);
    scan_from_height(run, 1, 4);
    drive_take(run);
    scan_from_height(run, 1, 20);
    assert_false(drive_is_open(run, 0.9, 0));
    drive_destroy(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pole_that_a_parked_scanner_hits_every_third_scan_is_kept),
        cmocka_unit_test(the_same_beams_from_the_same_place_do_not_wear_a_pole_down),
        cmocka_unit_test(a_pole_that_has_returned_often_outlasts_looks_that_could_miss_it),
        cmocka_unit_test(a_pole_that_a_moving_scanner_seldom_hits_is_kept),
        cmocka_unit_test(a_cable_that_one_ring_met_outlasts_the_rings_that_miss_it),
        WITH_RIG(dust_clears, FAN),
        WITH_RIG(dust_clears, LIDAR),
        cmocka_unit_test(mixed_pixels_clear_when_the_sensor_has_moved_on),
        WITH_RIG(a_person_who_left_clears, FAN),
        WITH_RIG(a_person_who_left_clears, LIDAR),
        WITH_RIG(a_person_who_left_clears, LIDAR_BAND),
        WITH_RIG(a_person_who_left_clears, CAMERA),
        cmocka_unit_test(one_sighting_takes_three_sure_misses_and_more_take_five),
        WITH_RIG(a_wall_that_seems_to_move_back_a_little_stays, FAN),
        WITH_RIG(a_wall_that_seems_to_move_back_a_little_stays, LIDAR),
        cmocka_unit_test(a_scanner_that_pitches_a_little_does_not_erase_a_crate),
        cmocka_unit_test(a_scanner_that_pitches_far_frees_only_its_own_level_and_is_counted),
        cmocka_unit_test(of_two_scanners_only_the_one_that_saw_a_thing_clears_it),
        cmocka_unit_test(a_scanners_hit_outlasts_a_bands_hit_in_the_same_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
