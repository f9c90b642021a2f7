/* Covering the known space afresh, and reopening the robot's way. */
#include "mapper/mapper_evidence.h"
#include "scene.h"

enum { STEPS = 12, SAMPLES = 40 };

static psc_mapper *map_step_by_step(scene *room) {
    psc_mapper_options options = scene_options(room);
    options.range = 2.2; /* so that the first cells end at the unknown */
    psc_mapper *mapper = scene_mapper(room, &options);
    for (int step = 0; step < STEPS; step++) {
        assert_ok(psc_mapper_add_scan(mapper, scene_walk(room, step, STEPS), NULL));
        assert_ok(psc_mapper_settle(mapper));
    }
    return mapper;
}

static int count_open(const scene *room, const psc_map *map) {
    int open = 0;
    for (int i = 0; i < SAMPLES; i++)
        for (int j = 0; j < SAMPLES; j++)
            open += scene_is_open(room, map, 6.0 * i / SAMPLES - 3, 4.0 * j / SAMPLES - 2);
    return open;
}

TEST(keeps_the_promise_the_space_the_graph_and_the_trail) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        scene *room = scene_create(*state, seed);
        scene_furnish(room);
        psc_mapper *mapper = map_step_by_step(room);
        const psc_map *map = psc_mapper_map(mapper);
        size_t components = map_component_count(map);
        int open = count_open(room, map);
        bool held[STEPS];
        for (int i = 0; i < STEPS; i++)
            held[i] = scene_is_open(room, map, room->looks[i].position[0], 0);

        assert_ok(psc_mapper_refit(mapper));
        scene_check_clear(room, map);
        scene_check_seen(room, map);
        assert_between(count_open(room, map), 0.93 * open, INFINITY);
        assert_between(map_component_count(map), 1, components);
        for (int i = 0; i < STEPS; i++)
            assert_true(!held[i] || scene_is_open(room, map, room->looks[i].position[0], 0));
        psc_mapper_destroy(mapper);
        free(room);
    }
}

TEST(an_empty_room_needs_fewer_cells_than_it_was_found_in) {
    scene *room = scene_create(*state, 1);
    psc_mapper_options options = scene_options(room);
    options.range = 1.4;
    psc_mapper *mapper = scene_mapper(room, &options);
    for (int y = -1; y <= 1; y++)
        for (int x = -2; x <= 2; x++) {
            assert_ok(psc_mapper_add_scan(mapper, scene_look(room, 1.2 * x, 1.3 * y, 0), NULL));
            assert_ok(psc_mapper_settle(mapper));
        }
    const psc_map *map = psc_mapper_map(mapper);
    assert_between(psc_map_cell_count(map), 2, INFINITY);
    assert_ok(psc_mapper_refit(mapper));
    assert_int_equal(psc_map_cell_count(map), 1);
    assert_between(scene_share(map), 0.85, 1);
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(no_cells_or_one_tiny_cell_are_left_as_they_are) {
    scene *room = scene_create(*state, 1);
    psc_mapper_options options = scene_options(room);
    options.min_gain = 50;
    psc_mapper *mapper = scene_mapper(room, &options);
    assert_ok(psc_mapper_refit(mapper));
    assert_int_equal(psc_map_cell_count(psc_mapper_map(mapper)), 0);
    const double start[3] = {0};
    assert_ok(psc_mapper_set_robot(mapper, start));
    assert_ok(psc_mapper_declare_clear(mapper, start, 0.6));
    assert_ok(psc_mapper_refit(mapper));
    assert_int_equal(psc_map_cell_count(psc_mapper_map(mapper)), 1);
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(retracing_passes_a_door_that_the_lattice_finds_too_narrow) {
    int reopened = 0;
    for (uint64_t seed = 1; seed <= 6; seed++) {
        scene *room = scene_create(*state, seed);
        double half = SCENE_RADIUS + 0.065;
        scene_add(room, (psc_box){{0, half, 0}, {0.1, 2, 2}}, MATT);
        scene_add(room, (psc_box){{0, -2, 0}, {0.1, -half, 2}}, MATT);
        psc_mapper *mapper = scene_mapper(room, NULL);
        for (int step = -6; step <= 6; step++)
            assert_ok(psc_mapper_add_scan(mapper, scene_look(room, 0.25 * step, 0, 0), NULL));
        assert_ok(psc_mapper_settle(mapper));
        const psc_map *map = psc_mapper_map(mapper);
        size_t before = map_component_count(map);
        assert_ok(psc_mapper_retrace(mapper));
        scene_check_clear(room, map);
        reopened += before > 1 && map_component_count(map) == 1;
        psc_mapper_destroy(mapper);
        free(room);
    }
    assert_between(reopened, 1, 6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_RIG(keeps_the_promise_the_space_the_graph_and_the_trail, FAN),
        WITH_RIG(keeps_the_promise_the_space_the_graph_and_the_trail, LIDAR),
        WITH_RIG(an_empty_room_needs_fewer_cells_than_it_was_found_in, FAN),
        WITH_RIG(retracing_passes_a_door_that_the_lattice_finds_too_narrow, FAN),
        WITH_RIG(no_cells_or_one_tiny_cell_are_left_as_they_are, FAN)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
