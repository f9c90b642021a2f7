/* Widening the cells, and filling the gaps between them, when the data ends. */
#include "scene.h"

#include <stdlib.h>

enum { STEPS = 10 };

static psc_mapper *walk_through(scene *room, const psc_mapper_options *options) {
    psc_mapper *mapper = scene_mapper(room, options);
    for (int step = 0; step < STEPS; step++)
        assert_ok(psc_mapper_add_scan(mapper, scene_walk(room, step, STEPS), NULL));
    assert_ok(psc_mapper_settle(mapper));
    return mapper;
}

/* Writes the component of the cell that holds each look, or SIZE_MAX. */
static void label_looks(const scene *room, const psc_map *map, size_t labels[STEPS]) {
    size_t components[256], count;
    require(psc_map_cell_count(map) <= PSC_COUNT(components));
    assert_ok(psc_map_components(map, components, &count));
    for (int i = 0; i < STEPS; i++) {
        psc_pose look = pose_compose(&room->placement, &room->looks[i]);
        const psc_cell *cell = psc_map_cell(map, psc_map_locate(map, look.position));
        labels[i] = cell ? components[cell->index] : SIZE_MAX;
    }
}

TEST(holds_more_and_keeps_the_promise_the_graph_and_the_trail) {
    scene *room = scene_create(*state, 4);
    scene_furnish(room);
    psc_mapper *mapper = walk_through(room, NULL);
    const psc_map *map = psc_mapper_map(mapper);
    size_t cells = psc_map_cell_count(map), before[STEPS], after[STEPS];
    double share = psc_mapper_covered_share(mapper);
    label_looks(room, map, before);
    assert_true(before[STEPS / 2] != SIZE_MAX);

    assert_ok(psc_mapper_finish(mapper));
    scene_check_clear(room, map);
    scene_check_seen(room, map);
    assert_between(psc_mapper_covered_share(mapper), fmax(share + 0.005, 0.9), 1);
    assert_between(psc_map_cell_count(map), 1, ceil(1.3 * (double)cells));
    label_looks(room, map, after);
    for (int i = 0; i < STEPS; i++)
        for (int j = 0; j < STEPS && before[i] != SIZE_MAX; j++)
            assert_true(before[i] != before[j] || (after[i] == after[j] && after[i] != SIZE_MAX));
    psc_mapper_destroy(mapper);
    free(room);
}

/* An inflated facet leans on the post, and leaves a wedge along the wall. */
TEST(a_facet_comes_to_rest_along_its_wall) {
    scene *room = scene_create(*state, 1);
    scene_add(room, (psc_box){{1.2, 1.85, 0}, {1.3, 2, 2}}, MATT);
    psc_mapper_options options = scene_options(room);
    options.min_gain = 3; /* so that one cell has the room */
    psc_mapper *mapper = walk_through(room, &options);
    const psc_map *map = psc_mapper_map(mapper);
    double before = scene_share(map);
    assert_ok(psc_mapper_finish(mapper));
    assert_int_equal(psc_map_cell_count(map), 1);
    assert_between(scene_share(map), before + 0.02, 1);
    scene_check_clear(room, map);
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(the_share_is_that_of_the_true_room) {
    scene *room = scene_create(*state, 2);
    psc_mapper_options options = scene_options(room);
    options.min_gain = 5; /* so that one cell leaves much beside the post */
    psc_mapper *mapper = scene_mapper(room, &options);
    assert_between(psc_mapper_covered_share(mapper), 0, 0);
    scene_add(room, (psc_box){{1.2, 1, 0}, {1.3, 1.1, 2}}, MATT);
    for (int look = 0; look < 8; look++)
        assert_ok(psc_mapper_add_scan(mapper, scene_look(room, -1, 0.2 * look - 1, look), NULL));
    assert_ok(psc_mapper_finish(mapper));
    const psc_map *map = psc_mapper_map(mapper);
    assert_int_equal(psc_map_cell_count(map), 1);
    /* The evidence allows a little less than the empty room does, and nothing behind the post. */
    double truth = scene_share(map);
    assert_between(truth, 0.5, 0.85);
    assert_between(psc_mapper_covered_share(mapper), truth, truth + 0.1);
    psc_mapper_destroy(mapper);
    free(room);
}

/* The robot looks at it from both sides, and never goes through. */
TEST(a_door_that_the_lattice_finds_too_narrow_is_joined) {
    int closed = 0;
    for (uint64_t seed = 1; seed <= 6; seed++) {
        scene *room = scene_create(*state, seed);
        double half = SCENE_RADIUS + 0.075;
        scene_add(room, (psc_box){{0, half, 0}, {0.1, 2, 2}}, MATT);
        scene_add(room, (psc_box){{0, -2, 0}, {0.1, -half, 2}}, MATT);
        psc_mapper *mapper = scene_mapper(room, NULL);
        for (int look = 0; look < 12; look++)
            assert_ok(psc_mapper_add_scan(
                mapper, scene_look(room, look < 6 ? -1 : 1, 0.2 * (look % 6) - 0.5, look), NULL));
        assert_ok(psc_mapper_settle(mapper));
        const psc_map *map = psc_mapper_map(mapper);
        closed += map_component_count(map) > 1;
        assert_ok(psc_mapper_finish(mapper));
        assert_int_equal(map_component_count(map), 1);
        scene_check_clear(room, map);
        psc_mapper_destroy(mapper);
        free(room);
    }
    assert_between(closed, 1, 6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_EVERY_RIG(holds_more_and_keeps_the_promise_the_graph_and_the_trail),
        WITH_RIG(a_facet_comes_to_rest_along_its_wall, FAN),
        WITH_RIG(a_door_that_the_lattice_finds_too_narrow_is_joined, FAN),
        WITH_RIG(the_share_is_that_of_the_true_room, FAN)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
