/* The container, the graph and the spatial index, against brute force. */
#include "map/map.h"
#include "polyscout/support/random.h"
#include "polyscout/support/vec.h"
#include "support/testing.h"

static psc_cell_id add_box(psc_map *map, psc_box box) {
    psc_polytope *shape;
    psc_cell_id id;
    assert_ok(psc_polytope_from_box(psc_map_dim(map), &box, &shape));
    assert_ok(psc_map_add_cell(map, shape, &id));
    psc_polytope_destroy(shape);
    return id;
}

static void random_point(psc_random *random, int dim, double centre, double reach, double out[3]) {
    for (int k = 0; k < 3; k++)
        out[k] = k < dim ? centre + random_uniform(random, -reach, reach) : 0;
}

static psc_polytope *random_shape(psc_random *random, int dim, double offset) {
    double centre[3], points[3 * 12];
    random_point(random, dim, offset, dim == 2 ? 9 : 4, centre);
    for (int i = 0; i < 12; i++) {
        random_point(random, dim, 0, 1.5, points + 3 * i);
        vec_add_scaled(points + 3 * i, points + 3 * i, 1, centre);
    }
    psc_polytope *shape;
    assert_ok(psc_polytope_from_points(dim, points, 12, &shape));
    return shape;
}

static psc_map *churned_map(int dim, double offset) {
    psc_random random = {(uint64_t)dim};
    psc_map *map;
    assert_ok(psc_map_create(dim, 0.3, &map));
    for (int step = 0; step < 300; step++) {
        psc_polytope *shape = random_shape(&random, dim, offset);
        size_t count = psc_map_cell_count(map), action = count ? random_index(&random, 4) : 0;
        psc_cell_id id = count ? psc_map_cell_at(map, random_index(&random, count))->id : 0;
        assert_ok(action < 2    ? psc_map_add_cell(map, shape, NULL)
                  : action == 2 ? psc_map_replace_cell(map, id, shape)
                                : psc_map_remove_cell(map, id));
        psc_polytope_destroy(shape);
    }
    return map;
}

static bool check_pair(const psc_map *map, const psc_cell *a, const psc_cell *b) {
    const psc_edge *edge = psc_map_edge(map, a->id, b->id);
    assert_ptr_equal(edge, psc_map_edge(map, b->id, a->id));
    psc_polytope *both;
    if (psc_polytope_clip(a->shape, b->shape->rows, b->shape->row_count, &both) != PSC_OK) {
        assert_null(edge);
        return false;
    }
    require(edge && edge->cells[0] == a->id && edge->cells[1] == b->id);
    assert_near(vec_distance(edge->portal, both->centroid), 0, 1e-5);
    assert_near(edge->clearance, -psc_polytope_excess(both, edge->portal), 1e-6);
    assert_near(edge->cost,
                vec_distance(a->shape->centroid, both->centroid) +
                    vec_distance(b->shape->centroid, both->centroid),
                2e-5);
    psc_polytope_destroy(both);
    return true;
}

static void check_graph(const psc_map *map) {
    size_t edges = 0, ends = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        assert_int_equal(cell->index, i);
        assert_ptr_equal(psc_map_cell(map, cell->id), cell);
        for (size_t j = 0; j < i; j++)
            edges += check_pair(map, psc_map_cell_at(map, j), cell);
        for (size_t j = 1; j < cell->edge_count; j++)
            assert_true(psc_cell_neighbour(cell, j - 1)->id < psc_cell_neighbour(cell, j)->id);
        ends += cell->edge_count;
    }
    assert_true(edges > 50);
    assert_int_equal(psc_map_edge_count(map), edges);
    assert_int_equal(ends, 2 * edges);
}

static void check_point(const psc_map *map, const double point[3]) {
    double least_excess = 0, least_distance = INFINITY, nearest[3];
    psc_cell_id deepest = PSC_NO_CELL, ids[128];
    psc_box box = {{point[0], point[1], point[2]}, {point[0] + 2, point[1] + 1, point[2] + 1}};
    size_t listed = psc_map_cells_in_box(map, &box, ids, PSC_COUNT(ids)), met = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        if (psc_polytope_excess(cell->shape, point) < least_excess) {
            least_excess = psc_polytope_excess(cell->shape, point);
            deepest = cell->id;
        }
        least_distance = fmin(least_distance, psc_polytope_project(cell->shape, point, NULL));
        bool meets = true;
        for (int k = 0; k < (psc_map_dim(map) == 2 ? 2 : 3); k++)
            meets &= cell->shape->bounds.min[k] <= box.max[k] &&
                     cell->shape->bounds.max[k] >= box.min[k];
        if (meets)
            require(met < listed && ids[met++] == cell->id);
    }
    assert_int_equal(listed, met);
    assert_int_equal(psc_map_cells_in_box(map, &box, NULL, 0), met);
    assert_int_equal(psc_map_locate(map, point), deepest);
    assert_true(psc_map_project(map, point, nearest) != PSC_NO_CELL);
    assert_near(vec_distance(nearest, point), least_distance, 1e-7);
    assert_true(psc_map_locate(map, nearest) != PSC_NO_CELL);
}

TEST(graph_and_index_match_brute_force_after_changes) {
    for (int variant = 0; variant < 4; variant++) {
        int dim = 2 + variant % 2;
        double offset = variant < 2 ? 0 : 5e6, point[3];
        psc_map *map = churned_map(dim, offset), *copy;
        assert_ok(psc_map_copy(map, &copy));
        assert_int_equal(psc_map_next_id(copy), psc_map_next_id(map));
        check_graph(map);
        psc_random random = {7};
        for (int i = 0; i < 200; i++) {
            random_point(&random, dim, offset, dim == 2 ? 12 : 6, point);
            check_point(i % 2 ? map : copy, point);
        }
        psc_map_destroy(map);
        check_graph(copy);
        psc_map_destroy(copy);
    }
}

TEST(edges_do_not_depend_on_the_order_of_insertion) {
    psc_map *map = churned_map(3, 0), *rebuilt;
    assert_ok(psc_map_create(3, 0.3, &rebuilt));
    for (size_t i = psc_map_cell_count(map); i-- > 0;) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        assert_ok(psc_map_insert_cell(rebuilt, cell->id, cell->shape));
    }
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *a = psc_map_cell_at(map, i), *b = psc_map_cell_at(rebuilt, i);
        require(a->edge_count == b->edge_count);
        for (size_t j = 0; j < a->edge_count; j++)
            assert_memory_equal(a->edges[j], b->edges[j], sizeof(psc_edge));
    }
    psc_map_destroy(map);
    psc_map_destroy(rebuilt);
}

TEST(touching_cells_have_no_edge) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map;
        assert_ok(psc_map_create(dim, 0, &map));
        add_box(map, (psc_box){{0, 0, 0}, {1, 1, 1}});
        add_box(map, (psc_box){{1, 1, 1}, {2, 2, 2}});
        add_box(map, (psc_box){{-1, 0, 0}, {0, 1, 1}});
        add_box(map, (psc_box){{0, -1, 0}, {1, 1e-7, 1}});
        assert_int_equal(psc_map_edge_count(map), 0);
        add_box(map, (psc_box){{1.999, 1, 1}, {3, 2, 2}});
        size_t component[5], count;
        assert_ok(psc_map_components(map, component, &count));
        assert_int_equal(count, 4);
        assert_memory_equal(component, ((size_t[]){0, 1, 2, 3, 1}), sizeof component);
        psc_map_destroy(map);
    }
}

TEST(ids_are_never_reused) {
    psc_map *map;
    assert_ok(psc_map_create(2, 0, &map));
    psc_box box = {{0, 0, 0}, {1, 1, 0}};
    assert_ok(psc_map_remove_cell(map, add_box(map, box)));
    assert_int_equal(psc_map_remove_cell(map, 0), PSC_NOT_FOUND);
    assert_int_equal(psc_map_project(map, box.min, box.max), PSC_NO_CELL);
    assert_int_equal(add_box(map, box), 1);
    const psc_polytope *shape = psc_map_cell(map, 1)->shape;
    assert_int_equal(psc_map_insert_cell(map, 1, shape), PSC_INVALID_ARGUMENT);
    assert_int_equal(psc_map_set_next_id(map, 1), PSC_INVALID_ARGUMENT);
    assert_ok(psc_map_replace_cell(map, 1, shape));
    assert_ok(psc_map_set_next_id(map, 40));
    assert_int_equal(add_box(map, box), 40);
    assert_int_equal(psc_map_locate(map, (double[]){0.5, 0.5, NAN}), 1);
    assert_int_equal(psc_map_locate(map, (double[]){0.5, NAN, 0}), PSC_NO_CELL);
    psc_map_destroy(map);
}

TEST(a_long_corridor_keeps_the_tree_low_and_churn_keeps_memory_flat) {
    psc_map *map;
    assert_ok(psc_map_create(2, 0, &map));
    size_t bytes = 0;
    for (int i = 0; i < 4096; i++) {
        add_box(map, (psc_box){{i, 0, 0}, {i + 1.5, 1, 0}});
        if (i >= 1024)
            assert_ok(psc_map_remove_cell(map, i - 1024));
        if (i == 2048)
            bytes = psc_map_bytes(map);
    }
    assert_in_range(map->tree.nodes.items[map->tree.root].height, 10, 15);
    assert_int_equal(psc_map_bytes(map), bytes);
    psc_map_destroy(map);
}

TEST(notes_are_sorted_replaced_and_copied) {
    psc_map *map, *copy;
    assert_ok(psc_map_create(3, 0, &map));
    assert_ok(psc_map_set_note(map, "method", "paper"));
    assert_ok(psc_map_set_note(map, "gone", "soon"));
    assert_ok(psc_map_set_note(map, "frame", "odom"));
    assert_ok(psc_map_set_note(map, "method", psc_map_note(map, "frame")));
    assert_ok(psc_map_set_note(map, "gone", NULL));
    assert_ok(psc_map_copy(map, &copy));
    psc_map_destroy(map);
    assert_string_equal(psc_map_note_key(copy, 0), "frame");
    assert_string_equal(psc_map_note(copy, psc_map_note_key(copy, 1)), "odom");
    assert_null(psc_map_note_key(copy, 2));
    assert_null(psc_map_note(copy, "gone"));
    psc_map_destroy(copy);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(graph_and_index_match_brute_force_after_changes),
        cmocka_unit_test(edges_do_not_depend_on_the_order_of_insertion),
        cmocka_unit_test(touching_cells_have_no_edge),
        cmocka_unit_test(ids_are_never_reused),
        cmocka_unit_test(a_long_corridor_keeps_the_tree_low_and_churn_keeps_memory_flat),
        cmocka_unit_test(notes_are_sorted_replaced_and_copied),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
