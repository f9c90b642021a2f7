#include "scenes.h"
#include "support/testing.h"

static psc_polytope *block(int dim, double x0, double y0, double x1, double y1) {
    psc_polytope *polytope;
    assert_ok(psc_polytope_from_box(dim, &(psc_box){{x0, y0, 0}, {x1, y1, 1}}, &polytope));
    return polytope;
}

/* On a lattice, facets and vertices often coincide. */
static psc_polytope *random_polytope(psc_random *random, int dim, bool lattice, double shift) {
    for (;;) {
        double points[3 * 12];
        size_t count = 4 + random_index(random, 9);
        for (size_t i = 0; i < count; i++) {
            random_point(random, dim, &(psc_box){{-2, -2, -2}, {2, 2, 2}}, points + 3 * i);
            for (int k = 0; lattice && k < 3; k++)
                points[3 * i + k] = 2 * rint(points[3 * i + k] / 2);
            points[3 * i] += shift;
        }
        psc_polytope *polytope;
        if (psc_polytope_from_points(dim, points, count, &polytope) == PSC_OK)
            return polytope;
    }
}

/* The hull of the parts beyond each row. */
static double brute_force_hull(const psc_polytope *region, const psc_polytope *old) {
    double corners[3 * 2000];
    size_t count = 0;
    psc_polytope *part;
    for (size_t i = 0; i < old->row_count; i++) {
        psc_halfspace beyond = halfspace_flipped(&old->rows[i]);
        if (psc_polytope_clip(region, &beyond, 1, &part) != PSC_OK)
            continue;
        for (size_t v = 0; v < part->vertex_count; v++)
            vec_copy(corners + 3 * count++, part->vertices + 3 * v);
        psc_polytope_destroy(part);
    }
    if (count == 0)
        return 0;
    assert_ok(psc_polytope_from_points(region->dim, corners, count, &part));
    double volume = part->volume;
    psc_polytope_destroy(part);
    return volume;
}

TEST(proposition_2_agrees_with_brute_force) {
    psc_random random = {5};
    int reduced = 0;
    for (int trial = 0; trial < 1500; trial++) {
        psc_polytope *region = random_polytope(&random, 2 + trial % 2, trial % 3 == 0, 0), *hull;
        psc_polytope *old = random_polytope(&random, 2 + trial % 2, trial % 3 == 0, 0);
        double expected = brute_force_hull(region, old);
        assert_int_equal(psc_difference_hull(region, old, &hull),
                         expected > 0 ? PSC_OK : PSC_EMPTY);
        assert_near(hull ? hull->volume : 0, expected, 1e-6);
        reduced += expected < 0.99 * region->volume;
        psc_polytope_destroy(hull);
        assert_int_equal(psc_difference_hull(region, region, &hull), PSC_EMPTY);
        psc_polytope_destroy(region);
        psc_polytope_destroy(old);
    }
    assert_true(reduced > 300);
}

static void check_nothing_lost(psc_random *random, const psc_polytope *region,
                               psc_polytope *const *old, size_t count, const psc_pieces *pieces) {
    enum { SAMPLES = 1000 };
    double gain = 0, box_volume = 1, hits = 0;
    for (int k = 0; k < region->dim; k++)
        box_volume *= region->bounds.max[k] - region->bounds.min[k];
    for (size_t i = 0; i < pieces->count; i++) {
        const psc_polytope *shape = pieces->pieces[i].shape;
        gain += pieces->pieces[i].gain;
        for (size_t v = 0; v < shape->vertex_count; v++)
            assert_true(psc_polytope_excess(region, shape->vertices + 3 * v) < 1e-7);
    }
    for (int n = 0; n < SAMPLES; n++) {
        double point[3], nearest = INFINITY;
        random_point(random, region->dim, &region->bounds, point);
        bool is_new = psc_polytope_excess(region, point) < 0;
        for (size_t i = 0; is_new && i < count; i++)
            is_new = psc_polytope_excess(old[i], point) > 0;
        for (size_t i = 0; is_new && i < pieces->count; i++)
            nearest = psc_min(nearest, psc_polytope_excess(pieces->pieces[i].shape, point));
        assert_true(!is_new || nearest < 1e-7);
        hits += is_new;
    }
    assert_near(gain / box_volume, hits / SAMPLES, 0.07);
}

TEST(slicing_loses_no_new_space) {
    psc_random random = {6};
    int split = 0;
    for (int trial = 0; trial < 300; trial++) {
        int dim = 2 + trial % 2;
        double shift = trial % 7 ? 0 : 5e6;
        psc_polytope *region = random_polytope(&random, dim, trial % 3 == 0, shift), *old[5];
        size_t count = random_index(&random, 6);
        for (size_t i = 0; i < count; i++)
            old[i] = random_polytope(&random, dim, trial % 3 == 0, shift);
        psc_slice_options options;
        psc_slice_defaults(&options, sizeof options);
        options.overlap = trial % 5 * 0.05;
        psc_pieces *pieces;
        assert_ok(psc_slice(region, (const psc_polytope *const *)old, count, &options, &pieces));
        check_nothing_lost(&random, region, old, count, pieces);
        split += pieces->count > 1;
        psc_pieces_destroy(pieces);
        psc_polytope_destroy(region);
        for (size_t i = 0; i < count; i++)
            psc_polytope_destroy(old[i]);
    }
    assert_true(split > 30);
}

/* Returns how many cells that adds. */
static size_t add_block(psc_map *map, double x0, double y0, double x1, double y1) {
    psc_polytope *region = block(psc_map_dim(map), x0, y0, x1, y1);
    size_t before = psc_map_cell_count(map);
    assert_ok(psc_map_add_region(map, region, NULL));
    psc_polytope_destroy(region);
    return psc_map_cell_count(map) - before;
}

TEST(a_crossing_splits_and_keeps_its_depth_of_overlap) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map;
        assert_ok(psc_map_create(dim, 0, &map));
        assert_int_equal(add_block(map, -1, -5, 1, 5), 1);
        assert_int_equal(add_block(map, -4, 0, 6, 1), 2);
        assert_near(psc_map_cell(map, 1)->shape->volume, 5.2, 1e-9);
        assert_near(psc_map_cell(map, 2)->shape->volume, 3.2, 1e-9);
        assert_near(psc_map_edge(map, 0, 1)->portal[0], 0.9, 1e-9);
        assert_int_equal(psc_map_edge_count(map), 2);
        assert_int_equal(add_block(map, -4, 0, 6, 1), 0);
        psc_map_destroy(map);
    }
}

TEST(add_criteria_takes_gains_lone_regions_and_doorways) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map;
        assert_ok(psc_map_create(dim, 0, &map));
        assert_int_equal(add_block(map, 0, 0, 4, 4), 1);
        assert_int_equal(add_block(map, 3, 1, 4.1, 2), 0);   /* too little gain */
        assert_int_equal(add_block(map, 4.2, 0, 8, 4), 1);   /* a second room */
        assert_int_equal(add_block(map, 3, 1, 5, 1.5), 1);   /* a door */
        assert_int_equal(add_block(map, 3, 3, 5, 3.5), 0);   /* a second door */
        assert_int_equal(add_block(map, 8, 4, 8.5, 4.5), 1); /* small, touching at a corner */
        assert_int_equal(psc_map_edge_count(map), 2);
        assert_int_equal(add_block(map, -4, 0, 0, 4), 1);     /* abutting the first */
        assert_int_equal(add_block(map, -0.5, 1, 0.5, 2), 1); /* gains nothing, but joins them */
        assert_int_equal(psc_map_edge_count(map), 4);
        psc_map_destroy(map);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proposition_2_agrees_with_brute_force),
        cmocka_unit_test(slicing_loses_no_new_space),
        cmocka_unit_test(a_crossing_splits_and_keeps_its_depth_of_overlap),
        cmocka_unit_test(add_criteria_takes_gains_lone_regions_and_doorways)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
