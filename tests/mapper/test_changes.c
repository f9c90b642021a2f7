/* Things that come and go, stray returns, and glass. */
#include "scene.h"

/* The sensor looks along x from here, at things that turn up about 2 m ahead. */
static const double post = -2, spot = 0;

static void watch(scene *room, psc_mapper *mapper, int scans) {
    for (int i = 0; i < scans; i++)
        assert_ok(psc_mapper_add_scan(mapper, scene_look(room, post, 0, 0), NULL));
}

static bool is_open_when_settled(const scene *room, psc_mapper *mapper, double x, double y) {
    assert_ok(psc_mapper_settle(mapper));
    return scene_is_open(room, psc_mapper_map(mapper), x, y);
}

static psc_mapper *map_the_empty_room(scene *room, const psc_mapper_options *options) {
    psc_mapper *mapper = scene_mapper(room, options);
    assert_ok(psc_mapper_add_scan(mapper, scene_look(room, -2.8, 0, 0), NULL));
    watch(room, mapper, 2);
    assert_true(is_open_when_settled(room, mapper, spot, 0));
    return mapper;
}

/* Only the face towards the sensor is known at once; what it hides is as it was last seen. */
static void check_cut_and_return(const rig *sensor, uint64_t seed, double width) {
    scene *room = scene_create(sensor, seed);
    psc_mapper *mapper = map_the_empty_room(room, NULL);
    double y = random_uniform(&room->random, -0.1, 0.1) - width / 2;
    scene_add(room, (psc_box){{spot, y, 0}, {spot + 0.03, y + width, 2}}, MATT);
    watch(room, mapper, 2);
    assert_false(scene_is_open(room, psc_mapper_map(mapper), spot, 0));
    scene_check_clear(room, psc_mapper_map(mapper));
    watch(room, mapper, 3);
    assert_true(is_open_when_settled(room, mapper, spot + 1.5, 1));
    scene_check_clear(room, psc_mapper_map(mapper));

    room->solid_count--;
    watch(room, mapper, 8);
    assert_true(is_open_when_settled(room, mapper, spot, 0));
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(a_3_cm_pole_cuts_a_cell_within_two_scans_and_the_space_returns) {
    for (uint64_t seed = 1; seed <= 2; seed++)
        check_cut_and_return(*state, seed, 0.03);
}

TEST(a_board_cuts_a_cell_within_two_scans_and_the_space_returns) {
    check_cut_and_return(*state, 3, 0.6);
}

/* Shortens the beam nearest to straight ahead, so that it ends at the spot. */
static void add_outlier(scene *room, int offset) {
    const rig *sensor = room->rig;
    double *point = room->points +
                    3 * (size_t)(sensor->rows / 2 * sensor->columns + sensor->columns / 2 + offset);
    vec_scale(point, point, (spot - post) / vec_norm(point));
}

TEST(a_lone_outlier_cuts_nothing) {
    scene *room = scene_create(*state, 4);
    psc_mapper *mapper = map_the_empty_room(room, NULL);
    for (int i = 0; i < 6; i++) {
        psc_scan *scan = scene_look(room, post, 0, 0);
        if (i % 3 == 0)
            add_outlier(room, 4 * i - 6);
        assert_ok(psc_mapper_add_scan(mapper, scan, NULL));
        assert_true(scene_is_open(room, psc_mapper_map(mapper), spot, 0));
    }
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(one_beam_that_keeps_returning_cuts_a_cell) {
    scene *room = scene_create(*state, 5);
    psc_mapper *mapper = map_the_empty_room(room, NULL);
    psc_scan *scan = scene_look(room, post, 0, 0);
    add_outlier(room, 0);
    for (int i = 0; i < 2; i++, scan->time += 0.1)
        assert_ok(psc_mapper_add_scan(mapper, scan, NULL));
    assert_false(scene_is_open(room, psc_mapper_map(mapper), spot, 0));
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(space_does_not_return_while_it_is_hidden_or_gives_no_return) {
    for (finish screen = MATT; screen <= BLACK; screen++) {
        scene *room = scene_create(*state, 6);
        psc_mapper *mapper = map_the_empty_room(room, NULL);
        scene_add(room, (psc_box){{spot, -0.2, 0}, {spot + 0.03, 0.2, 2}}, MATT);
        watch(room, mapper, 2);
        room->solid_count--;
        scene_add(room, (psc_box){{post + 0.6, -0.3, 0}, {post + 0.7, 0.3, 2}}, screen);
        watch(room, mapper, 8);
        assert_false(is_open_when_settled(room, mapper, spot, 0));
        psc_mapper_destroy(mapper);
        free(room);
    }
}

/* The pane returns in one scan, and then twelve pass through it at 30 degrees and more. */
static void check_pane(const rig *sensor, uint64_t seed, bool told) {
    scene *room = scene_create(sensor, seed);
    psc_mapper_options options = scene_options(room);
    options.glass = told;
    psc_mapper *mapper = map_the_empty_room(room, &options);
    scene_add(room, (psc_box){{spot, -2, 0}, {spot + 0.01, 2, 2}}, GLASS);
    watch(room, mapper, 1);
    for (int i = 0; i < 12; i++) {
        double y = (i % 2 ? 1 : -1) * (1.4 + 0.03 * i);
        assert_ok(psc_mapper_add_scan(mapper, scene_look(room, post, y, atan2(-y, 2)), NULL));
    }
    assert_ok(psc_mapper_settle(mapper));
    const psc_box returned = {{spot, -0.1, SCENE_EYE - 0.1}, {spot + 0.01, 0.1, SCENE_EYE + 0.1}};
    assert_false(scene_is_near(room, psc_mapper_map(mapper), returned, SCENE_RADIUS - 0.03));

    /* Looks that would show it, if it were there, do clear it. */
    room->solid_count--;
    for (int i = 0; i < 18; i++)
        assert_ok(psc_mapper_add_scan(mapper, scene_look(room, post, 0.1 * (i % 3 - 1), 0), NULL));
    assert_true(is_open_when_settled(room, mapper, spot, 0));
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(a_pane_that_returned_once_outlasts_the_beams_that_pass_it) {
    check_pane(*state, 7, false);
}

TEST(so_it_does_when_glass_is_declared) {
    check_pane(*state, 8, true);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_EVERY_RIG(a_3_cm_pole_cuts_a_cell_within_two_scans_and_the_space_returns),
        WITH_EVERY_RIG(a_board_cuts_a_cell_within_two_scans_and_the_space_returns),
        WITH_EVERY_RIG(a_lone_outlier_cuts_nothing),
        WITH_EVERY_RIG(one_beam_that_keeps_returning_cuts_a_cell),
        WITH_EVERY_RIG(space_does_not_return_while_it_is_hidden_or_gives_no_return),
        WITH_EVERY_RIG(a_pane_that_returned_once_outlasts_the_beams_that_pass_it),
        WITH_EVERY_RIG(so_it_does_when_glass_is_declared)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
