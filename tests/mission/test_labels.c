#include "geometry/polytope.h"
#include "mission/depot.h"
#include "plan/maps.h"
#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

enum { CAVE_CELLS = 30 };

static psc_box random_box(const psc_map *map, psc_random *random, double reach) {
    double middle[3];
    random_point_in(psc_map_cell_at(map, random_index(random, psc_map_cell_count(map))), random,
                    middle);
    psc_box box = {0};
    for (int k = 0; k < psc_map_dim(map); k++) {
        box.min[k] = middle[k] + random_uniform(random, -reach, 0.5);
        box.max[k] = box.min[k] + random_uniform(random, 0.05, 2 * reach);
    }
    return box;
}

TEST(bad_labels_are_refused_with_the_cause) {
    char overlong[PSC_MAX_LABEL_BYTES + 2] = {0};
    memset(overlong, 'a', sizeof overlong - 1);
    const struct {
        psc_label label;
        const char *cause;
    } cases[] = {
        {{.name = "", .weight = 1}, "empty"},       {{.name = overlong, .weight = 1}, "longer"},
        {{.name = "a\nb", .weight = 1}, "control"}, {{.name = "K\xfc", .weight = 1}, "UTF-8"},
        {{.name = "a", .weight = 0}, "weight"},     {{.name = "a", .weight = NAN}, "weight"},
        {{"a", {{NAN, 0}, {1, 1}}, 1}, "finite"},   {{"a", {{0, 2}, {1, 1}}, 1}, "least y"}};
    psc_map *map = depot_map();
    for (size_t i = 0; i < PSC_COUNT(cases); i++) {
        psc_error error;
        assert_int_equal(psc_map_add_label(map, &cases[i].label, &error), PSC_INVALID_ARGUMENT);
        assert_non_null(strstr(error.message, cases[i].cause));
    }
    assert_int_equal(psc_map_label_count(map), 0);
    psc_map_destroy(map);
}

TEST(a_flat_box_or_a_point_marks_every_cell_that_it_touches) {
    psc_map *map = depot_map();
    add_point(map, "corner", 3, 2);
    add_box(map, "tripwire", (psc_box){{10, 1}, {10, 5}}, 1);
    bool corner[DEPOT_CELLS] = {0}, wire[DEPOT_CELLS] = {0};
    assert_ok(psc_map_mark_touching(map, "corner", corner, NULL));
    assert_ok(psc_map_mark_touching(map, "tripwire", wire, NULL));
    for (int i = 0; i < DEPOT_CELLS; i++) {
        assert_int_equal(corner[i], i == WEST || i == SOUTH);
        assert_int_equal(wire[i], i == SOUTH || i == RAMP);
    }
    psc_map_destroy(map);
}

/* The clipper shares no code with the test for touching. */
static void check_touching(int dim, double offset) {
    psc_map *map = cave_map(dim, CAVE_CELLS, offset, 3);
    psc_random random = {7};
    for (int trial = 0; trial < 60; trial++) {
        psc_box box = random_box(map, &random, 3);
        psc_polytope *solid;
        assert_ok(psc_polytope_from_box(dim, &box, &solid));
        add_box(map, "place", box, 1);
        bool marked[CAVE_CELLS] = {0};
        assert_ok(psc_map_mark_touching(map, "place", marked, NULL));
        for (size_t i = 0; i < psc_map_cell_count(map); i++) {
            const psc_cell *cell = psc_map_cell_at(map, i);
            psc_polytope *both = NULL;
            psc_polytope_clip(cell->shape, solid->rows, solid->row_count, &both);
            assert_int_equal(marked[i], both != NULL);
            double point[3];
            assert_int_equal(psc_map_visit_point(map, "place", cell->id, point, NULL),
                             both ? PSC_OK : PSC_OUTSIDE_MAP);
            assert_true(!both || psc_polytope_excess(both, point) < 0);
            psc_polytope_destroy(both);
        }
        assert_ok(psc_map_remove_label(map, "place", NULL));
        psc_polytope_destroy(solid);
    }
    psc_map_destroy(map);
}

TEST(touching_agrees_with_clipping) {
    check_touching(2, 0);
    check_touching(3, 0);
    check_touching(3, 5e6);
}

TEST(a_cell_takes_the_heaviest_terrain_that_touches_it) {
    psc_map *map = depot_map();
    add_box(map, "smooth", (psc_box){{9, 0}, {10, 10}}, 0.5);
    add_box(map, "mud", (psc_box){{5, 0}, {6, 1}}, 9);
    add_point(map, "sign", 12, 9);
    assert_ok(psc_map_set_weight(map, "mud", 4, NULL));
    assert_int_equal(psc_map_label_count(map), 3);
    double weights[DEPOT_CELLS];
    assert_ok(psc_map_terrain(map, weights));
    const double expected[DEPOT_CELLS] = {1, 4, 1, 0.5, 0.5, 1, 1};
    assert_memory_equal(weights, expected, sizeof expected);
    psc_map_destroy(map);
}

static size_t component_count(const psc_map *map) {
    size_t components[8 * CAVE_CELLS], count;
    assert_ok(psc_map_components(map, components, &count));
    return count;
}

static void check_covered(const psc_map *map, const psc_map *by, psc_random *random) {
    for (size_t i = 0; i < 10 * psc_map_cell_count(map); i++) {
        double point[3];
        random_point_in(psc_map_cell_at(map, i / 10), random, point);
        assert_true(psc_map_locate(by, point) != PSC_NO_CELL);
    }
}

static void check_split(const psc_map *before, const psc_box *box, psc_random *random) {
    psc_map *map;
    assert_ok(psc_map_copy(before, &map));
    add_box(map, "pit", *box, 1);
    assert_ok(psc_map_split_around(map, "pit", NULL));
    check_covered(before, map, random);
    check_covered(map, before, random);
    assert_int_equal(component_count(map), component_count(before));
    bool marked[8 * CAVE_CELLS] = {0};
    assert_ok(psc_map_mark_touching(map, "pit", marked, NULL));
    psc_box near = box_grown(box, psc_max(psc_map_radius(map), 0.02) + 0.201);
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        for (size_t j = 0; j < cell->shape->vertex_count; j++) {
            const double *vertex = cell->shape->vertices + 3 * j;
            if (marked[i])
                assert_true(box_distance(&near, vertex) == 0);
            else if (cell->id >= psc_map_next_id(before))
                assert_true(box_distance(box, vertex) > psc_map_radius(map) - 1e-6);
        }
    }
    psc_cell_id next = psc_map_next_id(map);
    assert_ok(psc_map_split_around(map, "pit", NULL));
    assert_int_equal(psc_map_next_id(map), next);
    psc_map_destroy(map);
}

TEST(splitting_keeps_the_union_and_confines_the_place) {
    psc_random random = {11};
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map = cave_map(dim, CAVE_CELLS, 0, 5);
        for (int trial = 0; trial < 15; trial++) {
            psc_box box = random_box(map, &random, 0.7);
            check_split(map, &box, &random);
        }
        psc_map_destroy(map);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_labels_are_refused_with_the_cause),
        cmocka_unit_test(a_flat_box_or_a_point_marks_every_cell_that_it_touches),
        cmocka_unit_test(touching_agrees_with_clipping),
        cmocka_unit_test(a_cell_takes_the_heaviest_terrain_that_touches_it),
        cmocka_unit_test(splitting_keeps_the_union_and_confines_the_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
