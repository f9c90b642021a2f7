/* A cell holds only space that was seen to be free. */
#include "scene.h"

enum { SEEDS = 3, STEPS = 10 };

static psc_mapper *map_a_walk(scene *room, const psc_mapper_options *options) {
    psc_mapper *mapper = scene_mapper(room, options);
    for (int step = 0; step < STEPS; step++)
        assert_ok(psc_mapper_add_scan(mapper, scene_walk(room, step, STEPS), NULL));
    assert_ok(psc_mapper_settle(mapper));
    return mapper;
}

static psc_mapper *map_one_view(scene *room, const psc_mapper_options *options) {
    psc_mapper *mapper = scene_mapper(room, options);
    for (int i = 0; i < 3; i++)
        assert_ok(psc_mapper_add_scan(mapper, scene_look(room, -2.6, 0, 0), NULL));
    assert_ok(psc_mapper_settle(mapper));
    return mapper;
}

static void check_and_end(scene *room, psc_mapper *mapper, double least_share) {
    scene_check_clear(room, psc_mapper_map(mapper));
    scene_check_seen(room, psc_mapper_map(mapper));
    assert_between(scene_share(psc_mapper_map(mapper)), least_share, 2);
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(the_checks_can_tell_a_cell_that_is_too_near) {
    scene *room = scene_create(*state, 1);
    psc_mapper *mapper = map_a_walk(room, NULL);
    const psc_map *map = psc_mapper_map(mapper);
    assert_true(scene_is_near(room, map, room->solids[1].box, SCENE_RADIUS + 0.3));
    assert_true(scene_is_near(room, map, (psc_box){{0, 0, 0}, {0.01, 0.01, 2}}, 0.01));
    check_and_end(room, mapper, 0.4);
}

TEST(no_cell_nears_a_surface_at_any_time) {
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        scene *room = scene_create(*state, seed);
        scene_furnish(room);
        if (seed % 2)
            scene_state_sensor(room);
        psc_mapper *mapper = scene_mapper(room, NULL);
        for (int step = 0; step < STEPS; step++) {
            assert_ok(psc_mapper_add_scan(mapper, scene_walk(room, step, STEPS), NULL));
            if (step % 3 == 0)
                assert_ok(psc_mapper_settle(mapper));
            scene_check_clear(room, psc_mapper_map(mapper));
        }
        check_and_end(room, mapper, 0.15);
    }
}

TEST(the_margin_is_kept_beyond_the_radius) {
    scene *room = scene_create(*state, 4);
    psc_mapper_options options = scene_options(room);
    options.margin = 0.2;
    psc_mapper *mapper = map_a_walk(room, &options);
    for (int i = 0; i < SCENE_WALLS; i++)
        assert_false(scene_is_near(room, psc_mapper_map(mapper), room->solids[i].box,
                                   SCENE_RADIUS + options.margin - 0.03));
    check_and_end(room, mapper, 0.15);
}

TEST(no_cell_reaches_behind_an_occluder) {
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        scene *room = scene_create(*state, seed);
        double y = random_uniform(&room->random, -0.4, -0.1);
        scene_add(room, (psc_box){{0.5, y, 0}, {0.55, y + 0.5, 2}}, MATT);
        psc_mapper *mapper = map_one_view(room, NULL);
        assert_true(scene_is_open(room, psc_mapper_map(mapper), -0.3, 0));
        assert_false(scene_is_open(room, psc_mapper_map(mapper), 2, 0));
        check_and_end(room, mapper, 0.1);
    }
}

TEST(no_cell_reaches_towards_no_return) {
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        scene *room = scene_create(*state, seed);
        double y = random_uniform(&room->random, 0.6, 1.2);
        scene_add(room, (psc_box){{1.5, y, 0}, {1.6, y + 0.3, 2}}, BLACK);
        check_and_end(room, map_one_view(room, NULL), 0.1);
    }
}

TEST(the_corners_of_a_black_post_are_kept_clear_of) {
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        scene *room = scene_create(*state, seed);
        double y = random_uniform(&room->random, 0.6, 1.0);
        const psc_box post = {{1.5, y, 0}, {1.8, y + 0.3, 2}};
        scene_add(room, post, BLACK);
        psc_mapper *mapper = map_a_walk(room, NULL);
        assert_false(scene_is_near(room, psc_mapper_map(mapper), post, SCENE_RADIUS - 0.01));
        check_and_end(room, mapper, 0.1);
    }
}

TEST(no_return_is_free_only_on_the_users_word) {
    for (int told = 0; told < 2; told++) {
        scene *room = scene_create(*state, 5);
        scene_add(room, (psc_box){{2.9, -1, 0}, {3, 1, 2}}, BLACK);
        scene_state_sensor(room);
        psc_mapper_options options = scene_options(room);
        options.no_return_is_free = told;
        psc_mapper *mapper = map_one_view(room, &options);
        assert_int_equal(scene_is_open(room, psc_mapper_map(mapper), 2, 0), told);
        psc_mapper_destroy(mapper);
        free(room);
    }
}

TEST(nothing_beyond_the_range_is_used) {
    scene *room = scene_create(*state, 6);
    psc_mapper_options options = scene_options(room);
    options.range = 4;
    psc_mapper *mapper = map_one_view(room, &options);
    const psc_box beyond = {{1.4, -2, 0}, {3, 2, 2}};
    assert_false(scene_is_near(room, psc_mapper_map(mapper), beyond, SCENE_RADIUS - 0.03));
    check_and_end(room, mapper, 0.05);
}

TEST(a_keep_out_box_is_kept_out_of_whatever_is_seen) {
    scene *room = scene_create(*state, 7);
    room->placement = pose_identity();
    const psc_box before = {{-1.52, 0.83, 0}, {-1.5, 2, 2}}, after = {{1, -1, 0.4}, {1.3, -1, 0.7}};
    psc_mapper *mapper = scene_mapper(room, NULL);
    assert_ok(psc_mapper_keep_out(mapper, &before));
    for (int step = 0; step < 2 * STEPS; step++) {
        assert_ok(psc_mapper_add_scan(mapper, scene_walk(room, step % STEPS, STEPS), NULL));
        if (step % STEPS < STEPS - 1)
            continue;
        assert_ok(psc_mapper_settle(mapper));
        const psc_map *map = psc_mapper_map(mapper);
        assert_int_equal(scene_is_near(room, map, after, SCENE_RADIUS - 1e-6), step < STEPS);
        assert_ok(psc_mapper_keep_out(mapper, &after));
        assert_false(scene_is_near(room, map, before, SCENE_RADIUS - 1e-6));
        assert_false(scene_is_near(room, map, after, SCENE_RADIUS - 1e-6));
    }
    check_and_end(room, mapper, 0.2);
}

TEST(a_map_5000_km_from_the_origin_is_as_good) {
    scene *home = scene_create(*state, 8), *far = scene_create(*state, 8);
    vec_add_scaled(far->placement.position, far->placement.position, 1, (double[]){4e5, 5e6, 2000});
    scene_furnish(home);
    scene_furnish(far);
    psc_mapper *mapper = map_a_walk(home, NULL);
    double share = scene_share(psc_mapper_map(mapper));
    check_and_end(home, mapper, 0.15);
    check_and_end(far, map_a_walk(far, NULL), 0.8 * share);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_RIG(the_checks_can_tell_a_cell_that_is_too_near, FAN),
        WITH_RIG(the_checks_can_tell_a_cell_that_is_too_near, LIDAR),
        WITH_EVERY_RIG(no_cell_nears_a_surface_at_any_time),
        WITH_RIG(the_margin_is_kept_beyond_the_radius, FAN),
        WITH_RIG(the_margin_is_kept_beyond_the_radius, LIDAR),
        WITH_EVERY_RIG(no_cell_reaches_behind_an_occluder),
        WITH_EVERY_RIG(no_cell_reaches_towards_no_return),
        WITH_RIG(the_corners_of_a_black_post_are_kept_clear_of, LIDAR),
        WITH_RIG(the_corners_of_a_black_post_are_kept_clear_of, CAMERA),
        WITH_EVERY_RIG(no_return_is_free_only_on_the_users_word),
        WITH_EVERY_RIG(nothing_beyond_the_range_is_used),
        WITH_RIG(a_keep_out_box_is_kept_out_of_whatever_is_seen, FAN),
        WITH_RIG(a_keep_out_box_is_kept_out_of_whatever_is_seen, LIDAR),
        WITH_RIG(a_map_5000_km_from_the_origin_is_as_good, FAN),
        WITH_RIG(a_map_5000_km_from_the_origin_is_as_good, LIDAR),
        WITH_RIG(a_map_5000_km_from_the_origin_is_as_good, CAMERA_BAND)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
