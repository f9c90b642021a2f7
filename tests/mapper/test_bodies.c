/* Robots that are no ball, the limit on rows, and one survey for several robots. */
#include "site.h"

#include "polyscout/track.h"

#include <string.h>

/* A wall across x = 0 with a slot from z = 0.3 to 0.9, seen from both sides. */
static drive *slot_site(uint64_t seed, double radius, double height) {
    drive *run = drive_create(&rigs[LIDAR], seed);
    run->options.radius = radius;
    run->options.height = height;
    scene_add(run->room, (psc_box){{-0.1, -2, 0}, {0.1, 2, 0.3}}, MATT);
    scene_add(run->room, (psc_box){{-0.1, -2, 0.9}, {0.1, 2, 2}}, MATT);
    site_survey(run, -2.4, -0.6, 0);
    site_survey(run, 0.6, 2.4, 0);
    return run;
}

static bool passes_slot(const drive *run, const psc_map *map) {
    site_check(run, map);
    require(site_cell_at(run, map, AT(-1.5, 0, 0.7)) && site_cell_at(run, map, AT(1.5, 0, 0.7)));
    return site_joins(run, map, AT(-1.5, 0, 0.7), AT(1.5, 0, 0.7));
}

static psc_mapper *cover_for(const drive *survey, const psc_mapper_options *robot) {
    psc_mapper *mapper;
    psc_error error;
    if (psc_mapper_create_from(survey->mapper, robot, &mapper, &error) != PSC_OK)
        fail_msg("%s", error.message);
    assert_ok(psc_mapper_finish(mapper));
    return mapper;
}

TEST(a_flat_drone_passes_a_slot_that_its_ball_cannot) {
    for (int flat = 0; flat < 2; flat++) {
        drive *run = slot_site(1, 0.4, flat ? 0.2 : 0);
        assert_int_equal(passes_slot(run, drive_map(run)), flat);
        drive_destroy(run);
    }
}

TEST(a_tall_body_keeps_clear_of_furniture) {
    for (uint64_t seed = 2; seed < 5; seed++) {
        drive *run = drive_create(&rigs[LIDAR], seed);
        run->options.radius = 0.15;
        run->options.height = 0.9;
        scene_furnish(run->room);
        site_cross(run, AT(-2.4, 0, 0), AT(2.4, 0, 0), 14);
        assert_true(site_joins(run, drive_map(run), AT(-1, 0, 0.8), AT(1, 0, 0.8)));
        site_check(run, drive_map(run));
        drive_destroy(run);
    }
}

/* The boom reaches 0.9 m towards the room's +x, and a load hangs 0.3 m under the centre. */
TEST(a_body_of_points_keeps_further_from_the_wall_on_its_long_side) {
    for (int ground = 0; ground < 2; ground++) {
        drive *run = (ground ? site_create : drive_create)(&rigs[LIDAR], 5);
        double points[2][3] = {{0}, {0, 0, ground ? 0 : -0.3}}, z = ground ? 0 : 0.9;
        mat_apply(points[0], run->room->placement.rotation, AT(0.9, 0, 0));
        run->options.body_points = points[0];
        run->options.body_point_count = 2;
        site_survey(run, -2.4, 2.4, 0);
        const psc_map *map = drive_map(run);
        site_check(run, map);
        assert_true(site_joins(run, map, AT(-2.4, 0, z), AT(1.5, 0, z)));
        assert_null(site_cell_at(run, map, AT(1.9, 0, z)));
        drive_destroy(run);
    }
}

TEST(no_cell_has_more_rows_than_allowed_after_any_scan) {
    static const int kinds[] = {FAN, LIDAR, CAMERA};
    for (size_t i = 0; i < PSC_COUNT(kinds); i++) {
        drive *run = drive_create(&rigs[kinds[i]], 6);
        size_t most = run->options.max_rows = 2 * (size_t)run->options.dim + 2, reached = 0;
        scene_furnish(run->room);
        for (int scan = 0; scan <= 24; scan++) {
            if (scan == 18)
                drive_put(run, -1.5, 0.3, 0.2, 0.2, 1);
            if (scan < 24)
                drive_scan(run, 0.2 * scan - 2.4, 0, 2.4 * scan, 1);
            else
                assert_ok(psc_mapper_refit(run->mapper));
            const psc_map *map = psc_mapper_map(run->mapper);
            for (size_t k = 0; k < psc_map_cell_count(map); k++)
                reached = (size_t)psc_max((double)reached,
                                          (double)psc_map_cell_at(map, k)->shape->row_count);
        }
        assert_int_equal(reached, most);
        drive_take(run); /* its far side was not seen */
        drive_check_clear(run);
        drive_destroy(run);
    }
}

TEST(one_survey_serves_a_ball_a_flat_drone_and_a_rover) {
    drive *survey = slot_site(7, 0.4, 0);
    psc_mapper_options robot = survey->options;
    robot.height = 0.2;
    psc_mapper *drone = cover_for(survey, &robot);
    assert_true(passes_slot(survey, psc_mapper_map(drone)));

    robot.ground = true;
    robot.height = 0.5;
    psc_mapper *rover = cover_for(survey, &robot);
    const psc_map *map = psc_mapper_map(rover);
    site_check(survey, map);
    assert_true(site_joins(survey, map, AT(-1.5, -1, 0), AT(-1.5, 1, 0)));
    assert_false(site_joins(survey, map, AT(-1.5, 0, 0), AT(1.5, 0, 0)));
    assert_false(passes_slot(survey, drive_map(survey)));
    psc_mapper_destroy(drone);
    psc_mapper_destroy(rover);
    drive_destroy(survey);
}

TEST(a_rovers_survey_serves_a_drone) {
    drive *survey = site_create(&rigs[LIDAR], 8);
    survey->options.on_robot = true;
    scene_furnish(survey->room);
    site_cross(survey, AT(-2.4, 0, 0), AT(2.4, 0, 0), 14);
    psc_mapper_options robot = scene_options(survey->room);
    psc_mapper *drone = cover_for(survey, &robot);
    const psc_map *map = psc_mapper_map(drone);
    assert_true(site_joins(survey, map, AT(-2, 0, 1), AT(2, 0, 1)));
    scene_check_clear(survey->room, map);
    assert_near(psc_map_track_summary(map).open_length, 0, 0);
    psc_mapper_destroy(drone);
    drive_destroy(survey);
}

TEST(swept_space_counts_only_as_far_as_the_first_body_reached) {
    drive *survey = drive_create(&rigs[LIDAR], 9);
    survey->options.on_robot = true;
    survey->options.radius = 0.6;
    survey->options.voxel = 0.1;
    for (int i = 0; i <= 20; i++) {
        drive_look(survey, 0.15 * i - 1.5, 0, 0)->count = 0;
        drive_add(survey);
    }
    psc_mapper_options robot = scene_options(survey->room);
    psc_mapper *small = cover_for(survey, &robot);
    const psc_map *map = psc_mapper_map(small);
    assert_non_null(site_cell_at(survey, map, AT(0, 0, SCENE_EYE)));
    for (int i = 0; i < 64; i++) {
        double aside = 0.6 - SCENE_RADIUS + 0.03;
        assert_null(site_cell_at(survey, map,
                                 AT(0.04 * i - 1.3, aside * cos(i), SCENE_EYE + aside * sin(i))));
    }
    assert_near(psc_map_track_summary(map).open_length, 3, 1e-6);

    robot.radius = 0.65;
    psc_mapper *large = cover_for(survey, &robot);
    assert_int_equal(psc_map_cell_count(psc_mapper_map(large)), 0);
    assert_near(psc_map_track_summary(psc_mapper_map(large)).open_length, 0, 0);
    psc_mapper_destroy(small);
    psc_mapper_destroy(large);
    drive_destroy(survey);
}

TEST(a_robot_too_small_for_the_surveys_voxels_gets_a_margin) {
    drive *survey = slot_site(10, 0.4, 0);
    psc_mapper_options robot = survey->options;
    robot.radius = 0.05;
    psc_mapper *mapper = cover_for(survey, &robot);
    const psc_mapper_options *used = psc_mapper_get_options(mapper);
    assert_near(used->radius + used->margin, 2 * used->voxel, 2e-3);
    scene_check_clear(survey->room, psc_mapper_map(mapper));
    psc_mapper_destroy(mapper);
    drive_destroy(survey);
}

TEST(a_planes_evidence_serves_another_radius_but_no_height) {
    drive *survey = drive_create(&rigs[FAN], 11);
    site_survey(survey, -2, 2, 0);
    psc_mapper_options robot = survey->options;
    robot.radius = 0.7;
    psc_mapper *wide = cover_for(survey, &robot), *none;
    assert_between(scene_share(psc_mapper_map(wide)), 0.85, 2);
    scene_check_clear(survey->room, psc_mapper_map(wide));
    robot.ground = true;
    robot.height = 1;
    psc_error error;
    assert_int_equal(psc_mapper_create_from(survey->mapper, &robot, &none, &error),
                     PSC_UNSUPPORTED);
    assert_non_null(strstr(error.message, "no floor"));
    psc_mapper_destroy(wide);
    drive_destroy(survey);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flat_drone_passes_a_slot_that_its_ball_cannot),
        cmocka_unit_test(a_tall_body_keeps_clear_of_furniture),
        cmocka_unit_test(a_body_of_points_keeps_further_from_the_wall_on_its_long_side),
        cmocka_unit_test(no_cell_has_more_rows_than_allowed_after_any_scan),
        cmocka_unit_test(one_survey_serves_a_ball_a_flat_drone_and_a_rover),
        cmocka_unit_test(a_rovers_survey_serves_a_drone),
        cmocka_unit_test(swept_space_counts_only_as_far_as_the_first_body_reached),
        cmocka_unit_test(a_robot_too_small_for_the_surveys_voxels_gets_a_margin),
        cmocka_unit_test(a_planes_evidence_serves_another_radius_but_no_height),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
