/* Cells for a robot that stands on the ground. */
#include "site.h"

#include "polyscout/track.h"

#include <string.h>

static const psc_map *checked(drive *run) {
    const psc_map *map = drive_map(run);
    site_check(run, map);
    return map;
}

static bool stands(drive *run, double x, double y, double z) {
    return site_cell_at(run, drive_map(run), AT(x, y, z)) != NULL;
}

static void a_level_floor_is_covered_by_cells_that_lie_on_it(void **state) {
    drive *run = site_create(*state, 1);
    site_survey(run, -2.2, 2.2, 0);
    const psc_map *map = checked(run);
    assert_int_equal(psc_map_dim(map), 2);
    assert_true(site_joins(run, map, AT(-2, -1, 0), AT(2, 1, 0)));
    const psc_polytope *middle = site_cell_at(run, map, AT(0, 0, 0))->shape;
    assert_near(hypot(middle->floor[0], middle->floor[1]), 0, 0.01);
    assert_near(psc_polytope_floor_at(middle, middle->centroid), run->room->placement.position[2],
                0.015);
    assert_near(psc_mapper_base_height(run->mapper), SCENE_EYE, 0.02);
    drive_destroy(run);
}

TEST(cells_follow_the_floor_of_a_world_that_leans) {
    const double lean = 0.035, c = cos(lean), s = sin(lean);
    drive *run = site_create(&rigs[LIDAR], 2);
    const psc_pose tilt = {{c, 0, -s, 0, 1, 0, s, 0, c}, {0}};
    run->room->placement = pose_compose(&run->room->placement, &tilt);
    site_survey(run, -2.2, 2.2, 0);
    const psc_map *map = checked(run);
    assert_true(site_joins(run, map, AT(-2.4, 0, 0), AT(2.4, 0, 0)));
    const double *floor = site_cell_at(run, map, AT(0, 0, 0))->shape->floor;
    assert_near(hypot(floor[0], floor[1]), tan(lean), 0.01);
    drive_destroy(run);
}

/* A ramp of 3 m from x = -1.5, up to a landing. */
static drive *ramp_site(double rise, uint64_t seed) {
    drive *run = site_create(&rigs[LIDAR], seed);
    run->room->solids[SITE_ROOF].box.min[2] = 3;
    site_add_ramp(run, (psc_box){{-1.5, -2, 0}, {1.5, 2, rise}});
    drive_put(run, 2.25, 0, 1.5, 4, rise);
    for (int side = -1; side <= 1; side += 2) {
        site_cross(run, AT(-2.6, side, 0), AT(-1.5, side, 0), 4);
        site_cross(run, AT(-1.2, side, rise / 10), AT(1.5, side, rise), 8);
        site_cross(run, AT(1.8, side, rise), AT(2.6, side, rise), 3);
    }
    return run;
}

TEST(a_ramp_is_cells_unless_it_is_too_steep) {
    drive *run = ramp_site(0.36, 3);
    const psc_map *map = checked(run);
    assert_true(site_joins(run, map, AT(-2.3, 0, 0), AT(2.3, 0, 0.36)));
    const double *floor = site_cell_at(run, map, AT(0, 0, 0.18))->shape->floor;
    assert_near(hypot(floor[0], floor[1]), 0.12, 0.025);
    drive_destroy(run);

    run = ramp_site(0.75, 3);
    map = checked(run);
    assert_true(stands(run, -2.3, 0, 0) && stands(run, 2.3, 0, 0.75));
    assert_false(stands(run, 0, 0, 0.375));
    assert_false(site_joins(run, map, AT(-2.3, 0, 0), AT(2.3, 0, 0.75)));
    drive_destroy(run);
}

TEST(a_kerb_is_a_boundary_if_it_is_higher_than_the_step) {
    static const double heights[] = {0.025, 0.07, 0.12, 0.3};
    for (size_t i = 0; i < PSC_COUNT(heights); i++) {
        drive *run = site_create(&rigs[LIDAR], 4 + i);
        drive_put(run, 1.5, 0, 3, 4, heights[i]);
        site_survey(run, -2.4, -0.4, 0);
        site_survey(run, 0.4, 2.4, heights[i]);
        const psc_map *map = checked(run);
        assert_true(stands(run, -1, 0, 0) && stands(run, 1, 0, heights[i]));
        assert_int_equal(site_joins(run, map, AT(-1, 0, 0), AT(1, 0, heights[i])),
                         heights[i] < SITE_STEP);
        drive_destroy(run);
    }
}

/* A deck at a height of 1.4 m, over all from x = -0.5 on. */
static drive *deck_site(uint64_t seed, int threads) {
    drive *run = site_create(&rigs[LIDAR], seed);
    run->options.threads = threads;
    run->room->solids[SITE_ROOF].box.min[2] = 3;
    scene_add(run->room, (psc_box){{-0.5, -2, 1.25}, {3, 2, 1.4}}, MATT);
    site_survey(run, -2.2, 2.2, 0);
    site_survey(run, 0, 2.4, 1.4);
    return run;
}

TEST(a_deck_and_the_room_under_it_are_both_mapped_and_apart) {
    drive *run = deck_site(8, 1);
    const psc_map *map = checked(run);
    assert_true(site_joins(run, map, AT(-2, 0, 0), AT(1.2, 0, 0)));
    assert_true(site_joins(run, map, AT(0.1, 0, 1.4), AT(2, 0, 1.4)));
    assert_false(site_joins(run, map, AT(1.2, 0, 0), AT(1.2, 0, 1.4)));
    for (int level = 0; level < 2; level++) {
        double world[3];
        site_to_world(run, AT(1.2, 0, 0.6 + 1.4 * level), world);
        assert_near(psc_map_level(map, world), world[2] - 0.6, 0.02);
    }
    drive_destroy(run);
}

TEST(a_keep_out_box_closes_only_the_level_that_it_is_on) {
    drive *run = deck_site(9, 1);
    psc_box box;
    site_to_world(run, AT(1.2, 0, 1.6), box.min);
    vec_add_scaled(box.max, box.min, 0.1, AT(1, 1, 1));
    assert_true(stands(run, 1.2, 0, 1.4));
    assert_ok(psc_mapper_keep_out(run->mapper, &box));
    assert_false(stands(run, 1.2, 0, 1.4));
    assert_true(stands(run, 1.2, 0, 0));
    drive_destroy(run);
}

TEST(an_overhang_counts_only_below_the_robots_height) {
    drive *run = site_create(&rigs[LIDAR], 10);
    scene_add(run->room, (psc_box){{-2, -0.5, 0.7}, {-1, 0.5, 0.74}}, MATT);
    scene_add(run->room, (psc_box){{1, -0.5, 1}, {2, 0.5, 1.04}}, MATT);
    site_survey(run, -2.4, 2.4, 0);
    checked(run);
    assert_false(stands(run, -1.5, 0, 0));
    assert_true(stands(run, 1.5, 0, 0));
    drive_destroy(run);
}

TEST(floor_that_returns_nothing_is_stood_on_only_once_it_was_driven_on) {
    drive *run = site_create(&rigs[LIDAR], 11);
    run->options.on_robot = true;
    run->options.base_height = SCENE_EYE;
    scene_add(run->room, (psc_box){{-0.5, -0.5, -1}, {0.5, 0.5, 0.001}}, BLACK);
    site_survey(run, -2.2, 2.2, 0);
    assert_true(stands(run, -1.5, 0, 0));
    assert_false(stands(run, 0, 0, 0));
    for (int lane = -3; lane <= 3; lane++)
        site_cross(run, AT(-0.9, 0.15 * lane, 0), AT(0.9, 0.15 * lane, 0), 7);
    assert_true(stands(run, 0, 0, 0));
    checked(run);

    size_t count;
    const psc_track_point *track = psc_map_track(drive_map(run), &count);
    assert_near(track[count - 1].position[2], run->room->placement.position[2], 1e-3);
    drive_destroy(run);
}

/* A level disc would lie 3 cm too low on the way up, and as much too high on the way down. */
TEST(a_ramp_that_was_only_driven_on_keeps_its_slope) {
    const double slope = 0.13;
    drive *run = site_create(&rigs[LIDAR], 11);
    run->options.on_robot = true;
    run->options.base_height = SCENE_EYE;
    site_add_ramp(run, (psc_box){{-2, -2, 0}, {3, 2, 5 * slope}});
    run->room->solids[run->room->solid_count - 1].finish = BLACK;
    for (int lane = -2; lane <= 2; lane++) {
        double from = lane % 2 ? 1 : -1;
        site_cross(run, AT(from, 0.2 * lane, (2 + from) * slope),
                   AT(-from, 0.2 * lane, (2 - from) * slope), 16);
    }
    const psc_cell *cell = site_cell_at(run, drive_map(run), AT(0, 0, 2 * slope));
    require(cell);
    double middle[3];
    site_to_world(run, AT(0, 0, 2 * slope), middle);
    assert_near(psc_polytope_floor_at(cell->shape, middle), middle[2], 0.01);
    assert_true(
        site_joins(run, drive_map(run), AT(-0.5, -0.2, 1.5 * slope), AT(0.5, 0.2, 2.5 * slope)));
    checked(run);
    drive_destroy(run);
}

TEST(the_floor_under_the_robot_is_not_taken_for_its_own_body) {
    const rig all_round = {
        "a lidar that sees all round", PSC_SENSOR_LIDAR, 3, 240, 96, PSC_PI, 1.54};
    drive *run = site_create(&all_round, 22);
    run->options.on_robot = true;
    run->options.base_height = SCENE_EYE;
    run->room->solids[SITE_ROOF].box.min[2] = 2.5;
    drive_scan(run, 0, 0, 0, 6);
    checked(run);
    assert_true(stands(run, 0, 0, 0) && stands(run, 0.3, 0.3, 0));
    drive_destroy(run);
}

/* Replaces the floor by four slabs round a hole, with another floor 1.5 m under them. */
static void open_hatch(drive *run, double half_length, double half_width) {
    run->room->solids[SITE_FLOOR].box.max[2] = -1.5;
    scene_add(run->room, (psc_box){{-3, -2, -0.2}, {-half_length, 2, 0}}, MATT);
    scene_add(run->room, (psc_box){{half_length, -2, -0.2}, {3, 2, 0}}, MATT);
    scene_add(run->room, (psc_box){{-3, -2, -0.2}, {3, -half_width, 0}}, MATT);
    scene_add(run->room, (psc_box){{-3, half_width, -0.2}, {3, 2, 0}}, MATT);
}

TEST(a_floor_that_proves_to_be_missing_cuts_the_cell) {
    for (uint64_t seed = 12; seed < 22; seed++) {
        drive *run = site_create(&rigs[LIDAR], seed);
        site_survey(run, -2.2, 2.2, 0);
        assert_true(stands(run, 0, 0, 0));
        open_hatch(run, 0.5, 0.5);
        site_cross(run, AT(-2.2, 0, 0), AT(-1.2, 0, 0), 6);
        site_check(run, psc_mapper_map(run->mapper));
        assert_false(stands(run, 0, 0, 0));
        site_survey(run, -2.2, 2.2, 0);
        assert_true(site_joins(run, checked(run), AT(-2, 0, 0), AT(2, 0, 0)));
        drive_destroy(run);
    }
}

TEST(a_trench_is_not_taken_for_a_gap_between_returns) {
    static const double widths[] = {0.2, 0.3, 0.5};
    for (size_t i = 0; i < PSC_COUNT(widths); i++) {
        drive *run = site_create(&rigs[LIDAR], 15 + i);
        open_hatch(run, widths[i] / 2, 1.9);
        site_survey(run, -2.4, -0.6, 0);
        site_survey(run, 0.6, 2.4, 0);
        assert_true(stands(run, -1.2, 0, 0) && stands(run, 1.2, 0, 0));
        assert_false(site_joins(run, checked(run), AT(-1.2, 0, 0), AT(1.2, 0, 0)));
        drive_destroy(run);
    }
}

TEST(unseen_space_over_the_floors_skin_is_in_the_way) {
    drive *run = site_create(&rigs[LIDAR], 23);
    run->options.height = 1.5;
    scene_add(run->room, (psc_box){{-0.06, -0.5, 0}, {0.06, 0.5, 0.36}}, BLACK);
    site_survey(run, -2.4, 2.4, 0);
    checked(run);
    assert_true(stands(run, -1, 0, 0) && stands(run, 1, 0, 0));
    drive_destroy(run);
}

TEST(a_wide_robot_crosses_no_wider_gap_in_the_floor_than_a_narrow_one) {
    for (int wide = 0; wide < 2; wide++) {
        drive *run = site_create(&rigs[LIDAR], 24);
        run->options.radius = 0.8;
        run->options.voxel = 0.1;
        double half = wide ? 0.32 : 0.1;
        scene_add(run->room, (psc_box){{-half, -2, -1}, {half, 2, 0.001}}, BLACK);
        site_survey(run, -2.4, 2.4, 0);
        assert_true(stands(run, -1.7, 0, 0) && stands(run, 1.7, 0, 0));
        assert_int_equal(site_joins(run, drive_map(run), AT(-1.7, 0, 0), AT(1.7, 0, 0)), !wide);
        drive_destroy(run);
    }
}

TEST(a_low_stud_on_a_smooth_floor_is_not_taken_for_noise) {
    drive *run = site_create(&rigs[LIDAR], 25);
    drive_put(run, 0, 0, 0.08, 0.08, 0.08);
    site_survey(run, -2.4, 2.4, 0);
    assert_true(stands(run, -1, 0, 0));
    assert_false(stands(run, 0, 0, 0));
    drive_destroy(run);
}

TEST(a_near_look_corrects_the_floor_that_far_leaning_ones_lifted) {
    const double lean = 0.014, c = cos(lean), s = sin(lean);
    const psc_pose tilt = {{c, 0, -s, 0, 1, 0, s, 0, c}, {0}};
    drive *run = site_create(&rigs[LIDAR], 26);
    for (int i = 0; i < 30; i++) {
        psc_scan *scan = drive_look(run, -2.7 + 0.03 * i, 0, 0);
        scan->pose = pose_compose(&scan->pose, &tilt);
        drive_add(run);
    }
    site_cross(run, AT(0.2, 0, 0), AT(1, 0, 0), 6);
    const psc_cell *cell = site_cell_at(run, drive_map(run), AT(2, 0, 0));
    require(cell);
    double world[3];
    site_to_world(run, AT(2, 0, 0), world);
    assert_near(psc_polytope_floor_at(cell->shape, world), world[2], 0.015);
    drive_destroy(run);
}

/* Every other pixel that looks just over the edge of the floor reads between it and what lies
 * behind.
 */
static void let_pixels_fly(drive *run) {
    const rig *sensor = &run->rig;
    for (int i = 0; i < (sensor->rows - 1) * sensor->columns; i++) {
        double *point = run->room->points + 3 * i, *above = point + 3 * sensor->columns;
        /* In the optical frame, y is down. */
        if (fabs(point[1] - run->height) > 0.02 || above[1] < run->height + 0.1)
            continue;
        double share = random_uniform(&run->room->random, -1, 1);
        if (share > 0)
            vec_scale(above, above, 1 - share * (1 - vec_norm(point) / vec_norm(above)));
    }
}

TEST(a_cameras_flying_pixels_make_no_ramp_of_a_kerb) {
    drive *run = site_create(&rigs[CAMERA], 27);
    run->options.max_slope = 0.25;
    run->options.height = 0.5;
    run->room->solids[SITE_FLOOR].box.max[2] = -0.15;
    scene_add(run->room, (psc_box){{-3, -2, -1}, {-0.3, 2, 0}}, MATT);
    run->height = 0.35;
    for (int i = 0; i < 120; i++) {
        drive_look(run, -2.9 + 0.008 * i, 0.3 * sin(i), 0);
        let_pixels_fly(run);
        drive_add(run);
    }
    assert_true(stands(run, -1, 0, 0));
    assert_false(site_joins(run, checked(run), AT(-1, 0, 0), AT(1.5, 0, -0.15)));
    drive_destroy(run);
}

TEST(a_declared_disc_is_floor_under_the_robots_centre) {
    drive *run = site_create(&rigs[LIDAR], 18);
    run->options.base_height = 0.4;
    run->mapper = scene_mapper(run->room, &run->options);
    double centre[3];
    site_to_world(run, AT(0, 0, 0.4), centre);
    assert_ok(psc_mapper_declare_clear(run->mapper, centre, 0.8));
    assert_true(stands(run, 0, 0, 0) && stands(run, 0.25, 0, 0));
    assert_false(stands(run, 0.6, 0, 0));
    checked(run);
    drive_destroy(run);
}

TEST(a_planar_scanner_is_refused_with_the_reason) {
    drive *run = site_create(&rigs[FAN], 19);
    psc_mapper *mapper = run->mapper = scene_mapper(run->room, &run->options);
    psc_error error;
    assert_int_not_equal(psc_mapper_add_scan(mapper, drive_look(run, 0, 0, 0), &error), PSC_OK);
    assert_non_null(strstr(error.message, "floor"));
    drive_destroy(run);
}

TEST(threads_and_saving_change_no_bit_of_a_ground_map) {
    drive *one = deck_site(20, 1), *other = deck_site(20, 3);
    void *bytes;
    size_t size;
    assert_ok(psc_mapper_serialize(other->mapper, &bytes, &size));
    psc_mapper_destroy(other->mapper);
    assert_ok(psc_mapper_restore(bytes, size, 2, &other->mapper, NULL));
    psc_free(bytes);
    for (int i = 0; i < 2; i++) {
        drive *run = i ? other : one;
        drive_put(run, -1.5, 0, 0.4, 0.4, 0.5);
        site_survey(run, -2.2, 1, 0);
        assert_ok(psc_mapper_finish(run->mapper));
    }
    const psc_map *first = checked(one), *second = drive_map(other);
    assert_true(psc_map_cell_count(first) > 2 && maps_are_equal(first, second));
    for (size_t i = 0; i < psc_map_cell_count(first); i++)
        assert_memory_equal(psc_map_cell_at(first, i)->shape->floor,
                            psc_map_cell_at(second, i)->shape->floor, 3 * sizeof(double));
    drive_destroy(one);
    drive_destroy(other);
}

TEST(a_band_tells_how_far_the_floor_has_drifted) {
    static const double leans[] = {0, 0.05, -0.05};
    for (size_t i = 0; i < PSC_COUNT(leans); i++) {
        const double c = cos(leans[i]), s = sin(leans[i]);
        drive *run = drive_create(&rigs[LIDAR_BAND], 21);
        const psc_pose tilt = {{c, 0, -s, 0, 1, 0, s, 0, c}, {0, 0, 2.2 * s}};
        run->room->placement = pose_compose(&run->room->placement, &tilt);
        site_cross(run, AT(-2.2, 0, 0), AT(2.2, 0, 0), 40);
        assert_near(psc_mapper_tally(run->mapper)->floor_drift, 4.4 * s, 0.04);
        drive_destroy(run);
    }
}

/* The feet of its two faces lie between the floors over them. With this seed's turn of the room
 * they are on a line of the grid, along which a gap would be filled. */
TEST(the_corner_of_a_pit_is_not_taken_for_a_gap) {
    drive *run = site_create(&rigs[CAMERA], 8);
    scene_add(run->room, (psc_box){{1, -2, 0}, {3, 2, 0.3}}, MATT);
    scene_add(run->room, (psc_box){{-3, 0.3, 0}, {1, 2, 0.3}}, MATT);
    site_cross(run, AT(-2.4, -1.2, 0), AT(0, -0.8, 0), 8);
    site_cross(run, AT(-2.4, 1.2, 0.3), AT(2.4, 1.2, 0.3), 12);
    site_cross(run, AT(2, 1.2, 0.3), AT(2, -1.4, 0.3), 8);
    /* The upper side of a step is closed for a voxel. A robot gets a cell wherever it has room. */
    static const double spare[] = {0.06, 0.2};
    for (size_t i = 0; i < PSC_COUNT(spare); i++) {
        double robot[3], gap = (SCENE_RADIUS + spare[i]) / sqrt(2);
        site_to_world(run, AT(1 + gap, 0.3 + gap, 0.3 + SCENE_EYE), robot);
        assert_ok(psc_mapper_set_robot(run->mapper, robot));
        assert_ok(psc_mapper_settle(run->mapper));
        assert_int_equal(stands(run, 1 + gap, 0.3 + gap, 0.3), spare[i] > 0.1);
    }
    checked(run);
    drive_destroy(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_corner_of_a_pit_is_not_taken_for_a_gap),
        WITH_RIG(a_level_floor_is_covered_by_cells_that_lie_on_it, LIDAR),
        WITH_RIG(a_level_floor_is_covered_by_cells_that_lie_on_it, CAMERA),
        cmocka_unit_test(cells_follow_the_floor_of_a_world_that_leans),
        cmocka_unit_test(a_ramp_is_cells_unless_it_is_too_steep),
        cmocka_unit_test(a_kerb_is_a_boundary_if_it_is_higher_than_the_step),
        cmocka_unit_test(a_deck_and_the_room_under_it_are_both_mapped_and_apart),
        cmocka_unit_test(a_keep_out_box_closes_only_the_level_that_it_is_on),
        cmocka_unit_test(an_overhang_counts_only_below_the_robots_height),
        cmocka_unit_test(floor_that_returns_nothing_is_stood_on_only_once_it_was_driven_on),
        cmocka_unit_test(a_ramp_that_was_only_driven_on_keeps_its_slope),
        cmocka_unit_test(the_floor_under_the_robot_is_not_taken_for_its_own_body),
        cmocka_unit_test(a_floor_that_proves_to_be_missing_cuts_the_cell),
        cmocka_unit_test(a_trench_is_not_taken_for_a_gap_between_returns),
        cmocka_unit_test(unseen_space_over_the_floors_skin_is_in_the_way),
        cmocka_unit_test(a_wide_robot_crosses_no_wider_gap_in_the_floor_than_a_narrow_one),
        cmocka_unit_test(a_low_stud_on_a_smooth_floor_is_not_taken_for_noise),
        cmocka_unit_test(a_near_look_corrects_the_floor_that_far_leaning_ones_lifted),
        cmocka_unit_test(a_cameras_flying_pixels_make_no_ramp_of_a_kerb),
        cmocka_unit_test(a_declared_disc_is_floor_under_the_robots_centre),
        cmocka_unit_test(a_planar_scanner_is_refused_with_the_reason),
        cmocka_unit_test(threads_and_saving_change_no_bit_of_a_ground_map),
        cmocka_unit_test(a_band_tells_how_far_the_floor_has_drifted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
