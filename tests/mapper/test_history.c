/* What a run reports of itself, and that it can be repeated. */
#include "scene.h"

#include <string.h>

enum { STEPS = 16, MOST_IDS = 256 };

/* A walk there and back, in which a board comes and goes. */
static psc_scan *next_scan(scene *room, int step) {
    if (step == 0)
        scene_furnish(room);
    if (step == 6)
        scene_add(room, (psc_box){{-0.3, -1.2, 0}, {-0.2, -0.3, 2}}, MATT);
    if (step == 9)
        room->solid_count--;
    return scene_walk(room, step < STEPS / 2 ? step : STEPS - 1 - step, STEPS / 2);
}

/* The map as one who follows only the reported changes has it. */
typedef struct replica {
    psc_polytope *shapes[MOST_IDS];
    bool used[MOST_IDS], edges[MOST_IDS][MOST_IDS];
    size_t reshaped, removed, removed_edges;
} replica;

static void take_shape(replica *copy, const psc_map *map, psc_cell_id id) {
    require(psc_map_cell(map, id));
    psc_polytope_destroy(copy->shapes[id]);
    assert_ok(psc_polytope_copy(psc_map_cell(map, id)->shape, &copy->shapes[id]));
}

static void set_edges(replica *copy, const psc_cell_id *ids, size_t count, bool present) {
    for (; count > 0; count--, ids += 2) {
        require(ids[0] >= 0 && ids[0] < ids[1] && ids[1] < MOST_IDS);
        assert_int_not_equal(copy->edges[ids[0]][ids[1]], present);
        copy->edges[ids[0]][ids[1]] = present;
    }
}

static void replay(replica *copy, const psc_mapper *mapper) {
    const psc_changes *changes = psc_mapper_changes(mapper);
    const psc_map *map = psc_mapper_map(mapper);
    require(psc_map_next_id(map) <= MOST_IDS);
    for (size_t i = 0; i < changes->removed_count; i++) {
        require(copy->shapes[changes->removed[i]]);
        psc_polytope_destroy(copy->shapes[changes->removed[i]]);
        copy->shapes[changes->removed[i]] = NULL;
    }
    for (size_t i = 0; i < changes->reshaped_count; i++) {
        require(copy->shapes[changes->reshaped[i]]);
        take_shape(copy, map, changes->reshaped[i]);
    }
    for (size_t i = 0; i < changes->added_count; i++) {
        require(!copy->used[changes->added[i]]);
        copy->used[changes->added[i]] = true;
        take_shape(copy, map, changes->added[i]);
    }
    set_edges(copy, changes->removed_edges, changes->removed_edge_count, false);
    set_edges(copy, changes->added_edges, changes->added_edge_count, true);
    copy->reshaped += changes->reshaped_count;
    copy->removed += changes->removed_count;
    copy->removed_edges += changes->removed_edge_count;

    for (psc_cell_id id = 0; id < psc_map_next_id(map); id++) {
        const psc_cell *cell = psc_map_cell(map, id);
        const psc_polytope *shape = copy->shapes[id];
        require(!cell == !shape);
        if (cell) {
            require(shape->row_count == cell->shape->row_count);
            assert_memory_equal(shape->rows, cell->shape->rows,
                                shape->row_count * sizeof *shape->rows);
        }
        for (psc_cell_id other = 0; other < id; other++)
            assert_int_equal(copy->edges[other][id], psc_map_edge(map, other, id) != NULL);
    }
}

TEST(the_changes_replay_to_the_same_map_and_no_id_is_reused) {
    scene *room = scene_create(*state, 1);
    room->placement = pose_identity();
    psc_mapper *mapper = scene_mapper(room, NULL);
    replica *copy = calloc(1, sizeof *copy);
    require(copy);
    assert_ok(psc_mapper_declare_clear(mapper, (double[]){-2.4, 0, SCENE_EYE}, 0.5));
    replay(copy, mapper);
    for (int step = 0; step < STEPS; step++) {
        assert_ok(psc_mapper_add_scan(mapper, next_scan(room, step), NULL));
        replay(copy, mapper);
        if (step % 3 == 2) {
            assert_ok(psc_mapper_settle(mapper));
            replay(copy, mapper);
        }
    }
    assert_ok(psc_mapper_keep_out(mapper, &(psc_box){{0.3, -2, 0}, {0.4, 2, 2}}));
    replay(copy, mapper);
    assert_ok(psc_mapper_settle(mapper));
    replay(copy, mapper);
    assert_true(scene_is_open(room, psc_mapper_map(mapper), 1.5, 0));
    assert_ok(psc_mapper_drop_unreachable(mapper));
    replay(copy, mapper);
    assert_false(scene_is_open(room, psc_mapper_map(mapper), 1.5, 0));
    assert_ok(psc_mapper_add_scan(mapper, scene_look(room, 2.5, 0, PSC_PI), NULL));
    replay(copy, mapper);
    assert_ok(psc_mapper_settle(mapper));
    replay(copy, mapper);
    assert_true(copy->reshaped > 0 && copy->removed > 0 && copy->removed_edges > 0);

    for (int id = 0; id < MOST_IDS; id++)
        psc_polytope_destroy(copy->shapes[id]);
    free(copy);
    psc_mapper_destroy(mapper);
    free(room);
}

static void check_same_state(const psc_mapper *first, const psc_mapper *second) {
    void *bytes[2];
    size_t sizes[2];
    assert_true(maps_are_equal(psc_mapper_map(first), psc_mapper_map(second)));
    assert_ok(psc_mapper_serialize(first, &bytes[0], &sizes[0]));
    assert_ok(psc_mapper_serialize(second, &bytes[1], &sizes[1]));
    assert_true(sizes[0] == sizes[1] && !memcmp(bytes[0], bytes[1], sizes[0]));
    psc_free(bytes[0]);
    psc_free(bytes[1]);
}

static void save_and_restore(psc_mapper **mapper, int threads) {
    void *bytes;
    size_t size;
    assert_ok(psc_mapper_serialize(*mapper, &bytes, &size));
    psc_mapper_destroy(*mapper);
    assert_ok(psc_mapper_restore(bytes, size, threads, mapper, NULL));
    psc_free(bytes);
}

TEST(threads_and_resuming_change_no_byte) {
    enum { RESUMED = 3, MAPPERS = 4 };
    scene *room = scene_create(*state, 2);
    psc_mapper *mappers[MAPPERS];
    psc_mapper_options options = scene_options(room);
    for (int i = 0; i < MAPPERS; i++) {
        options.threads = i % 3 + 1;
        mappers[i] = scene_mapper(room, &options);
    }
    for (int step = 0; step < STEPS; step++) {
        const psc_scan *scan = next_scan(room, step);
        save_and_restore(&mappers[RESUMED], step % 2 + 1);
        for (int i = 0; i < MAPPERS; i++) {
            assert_ok(psc_mapper_add_scan(mappers[i], scan, NULL));
            if (step % 5 == 0)
                assert_ok(psc_mapper_settle(mappers[i]));
            if (i > 0)
                check_same_state(mappers[0], mappers[i]);
        }
    }
    assert_between(scene_share(psc_mapper_map(mappers[0])), 0.15, 2);
    for (int i = 0; i < MAPPERS; i++)
        psc_mapper_destroy(mappers[i]);
    free(room);
}

TEST(a_damaged_state_is_refused) {
    scene *room = scene_create(*state, 3);
    psc_mapper *mapper = scene_mapper(room, NULL), *restored;
    assert_ok(psc_mapper_add_scan(mapper, next_scan(room, 0), NULL));
    void *bytes;
    size_t size;
    assert_ok(psc_mapper_serialize(mapper, &bytes, &size));
    for (int i = 0; i < 100; i++) {
        size_t at = i < 30 ? (size_t)i : random_index(&room->random, size);
        psc_error error = {""};
        assert_int_equal(psc_mapper_restore(bytes, at, 1, &restored, NULL), PSC_BAD_FORMAT);
        ((uint8_t *)bytes)[at] ^= 0x10;
        assert_int_not_equal(psc_mapper_restore(bytes, size, 1, &restored, &error), PSC_OK);
        assert_true(!restored && error.message[0]);
        ((uint8_t *)bytes)[at] ^= 0x10;
    }
    psc_free(bytes);
    psc_mapper_destroy(mapper);
    free(room);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_EVERY_RIG(the_changes_replay_to_the_same_map_and_no_id_is_reused),
        WITH_EVERY_RIG(threads_and_resuming_change_no_byte),
        WITH_RIG(a_damaged_state_is_refused, FAN)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
