/* Routes: known answers, properties on generated maps, and the graph search against brute force. */
#include "failures.h"
#include "maps.h"
#include "polyscout/labels.h"
#include "polyscout/plan.h"
#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

enum { PAIRS = 40 };

/* A square ring of corridors 1 m wide: bottom, right, top, left. */
static psc_map *ring(int dim) {
    const psc_box boxes[] = {{{0, 0, 0}, {10, 1, 2}},
                             {{9, 0, 0}, {10, 10, 2}},
                             {{0, 9, 0}, {10, 10, 2}},
                             {{0, 0, 0}, {1, 10, 2}}};
    return map_of_boxes(dim, boxes, PSC_COUNT(boxes));
}

static const double bottom[3] = {7, 0.5, 1}, top[3] = {7, 9.5, 1};

static psc_plan_options defaults(void) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    return options;
}

/* Checks that every leg lies inside its cell, and returns the length. */
static double check_route(const psc_map *map, psc_route *route) {
    double length = 0;
    assert_int_equal(route->waypoint_count, route->cell_count + 1);
    for (size_t i = 0; i < route->cell_count; i++) {
        const double *from = route->waypoints + 3 * i;
        const psc_polytope *shape = psc_map_cell(map, route->cells[i])->shape;
        assert_between(psc_polytope_excess(shape, from), -INFINITY, 1e-8);
        assert_between(psc_polytope_excess(shape, from + 3), -INFINITY, 1e-8);
        assert_true(i == 0 || psc_map_edge(map, route->cells[i - 1], route->cells[i]));
        length += vec_distance(from, from + 3);
    }
    assert_near(route->length, length, 1e-9);
    psc_route_destroy(route);
    return length;
}

static double plan_length(const psc_map *map, const double start[3], const double goal[3],
                          const psc_plan_options *options) {
    psc_route *route;
    assert_ok(psc_plan(map, start, goal, options, &route, NULL));
    return check_route(map, route);
}

TEST(the_shortest_path_hugs_the_corners) {
    psc_plan_options options = defaults();
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map = ring(dim);
        double flat = 8 + 2 * hypot(2, 0.5);
        assert_near(plan_length(map, bottom, top, NULL), flat, 1e-5);
        assert_near(plan_length(map, bottom, (double[]){7, 9.5, 2}, NULL), hypot(flat, dim - 2),
                    1e-5);
        options.inset = 0.2;
        assert_near(plan_length(map, bottom, top, &options), 8.4 + 2 * hypot(2.2, 0.3), 1e-5);
        options.inset = 5;
        assert_between(plan_length(map, bottom, top, &options), 13.7, 14);
        assert_near(plan_length(map, top, top, NULL), 0, 0);
        psc_map_destroy(map);
    }
}

TEST(the_cells_are_chosen_by_length_and_not_by_centroids) {
    /* The straight way is through a hall whose centroid lies far off. */
    const psc_box boxes[] = {{{0, 0, 0}, {1, 5, 0}},
                             {{9, 0, 0}, {10, 5, 0}},
                             {{0, -60, 0}, {10, 1, 0}},
                             {{0, 4, 0}, {10, 5, 0}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    const double start[3] = {0.5, 1.5}, goal[3] = {9.5, 1.5};
    psc_plan_options options = defaults();
    assert_near(plan_length(map, start, goal, &options), 8 + sqrt(2), 1e-5);
    options.kind = PSC_ROUTE_PORTALS;
    assert_near(plan_length(map, start, goal, &options), 15, 1e-9);
    psc_map_destroy(map);
}

TEST(ends_outside_are_refused_or_projected) {
    psc_map *map = ring(2);
    const double outside[3] = {7, 2};
    psc_plan_options options = defaults();
    expect_failure(map, outside, top, NULL, PSC_OUTSIDE_MAP,
                   "start 7,2 is outside the cells; the nearest valid point is 7,0.9999, 1 m");
    options.project_start = true;
    expect_failure(map, top, outside, &options, PSC_OUTSIDE_MAP, "the goal 7,2");
    assert_near(plan_length(map, outside, bottom, &options), 0.5, 1e-12);
    options.inset = 0.1;
    assert_near(plan_length(map, outside, bottom, &options), 0.4, 1e-12);
    double next[3];
    assert_ok(psc_plan_next(map, outside, top, &options, next, NULL));
    assert_near(vec_distance(next, (double[]){7, 0.9, 0}), 0, 1e-12);
    expect_failure(map, (double[]){NAN, 0, 0}, top, NULL, PSC_INVALID_ARGUMENT, "finite");
    options.inset = -1;
    expect_failure(map, bottom, top, &options, PSC_INVALID_ARGUMENT, "inset");
    psc_map_destroy(map);
    map = map_of_boxes(2, NULL, 0);
    expect_failure(map, bottom, top, NULL, PSC_OUTSIDE_MAP, "no cells");
    psc_map_destroy(map);
}

TEST(cells_that_touch_at_a_corner_give_no_path) {
    const psc_box boxes[] = {{{0, 0, 0}, {1, 1, 1}}, {{1, 1, 0}, {2, 2, 1}}};
    psc_plan_options options = defaults();
    for (int i = 0; i < 4; i++) {
        psc_map *map = map_of_boxes(2 + i / 2, boxes, 2);
        options.kind = i % 2 ? PSC_ROUTE_PORTALS : PSC_ROUTE_SHORTEST;
        expect_failure(map, (double[]){0.5, 0.5, 0.5}, (double[]){1.5, 1.5, 0.5}, &options,
                       PSC_NO_PATH, "not connected; the nearest point that can be reached is 0.99");
        psc_map_destroy(map);
    }
}

static double forbid_moves(void *context, const psc_cell *from, const psc_cell *to,
                           const psc_edge *edge) {
    (void)from;
    return to->id >= 1 && to->id <= *(psc_cell_id *)context ? INFINITY : edge->cost;
}

static double weigh_right(void *context, const psc_cell *cell) {
    return cell->id == 1 ? *(double *)context : 1;
}

TEST(terrain_avoided_places_and_callbacks_turn_the_route) {
    psc_map *map = ring(2);
    const double right = 8 + 2 * hypot(2, 0.5), left = 8 + 2 * hypot(6, 0.5);
    const char *names[] = {"mud", "pit", "moon"};
    assert_ok(psc_map_add_label(map, &(psc_label){"mud", {{9, 4}, {10, 5}}, 3}, NULL));
    assert_ok(psc_map_add_label(map, &(psc_label){"pit", {{0.2, 5}, {0.8, 5}}, 1}, NULL));
    psc_plan_options options = defaults();
    assert_near(plan_length(map, bottom, top, &options), left, 1e-5);
    options.terrain = false;
    assert_near(plan_length(map, bottom, top, &options), right, 1e-5);
    options.avoid = names;
    options.avoid_count = 1;
    assert_near(plan_length(map, bottom, top, &options), left, 1e-5);
    expect_failure(map, bottom, (double[]){9.5, 5.2, 0}, &options, PSC_OUTSIDE_MAP, "avoided");
    options.avoid_count = 2;
    expect_failure(map, bottom, top, &options, PSC_NO_PATH, "a place that is to be avoided");
    options.avoid_count = 3;
    expect_failure(map, bottom, top, &options, PSC_NOT_FOUND, "moon");

    options.avoid_count = 0;
    options.min_clearance = 0.6;
    expect_failure(map, bottom, top, &options, PSC_NO_PATH, "a clearance of 0.5 m");
    options.min_clearance = 0;
    double weight = 1e6;
    options.cell_weight = weigh_right;
    options.context = &weight;
    assert_near(plan_length(map, bottom, top, &options), left, 1e-5);
    weight = -1;
    expect_failure(map, bottom, top, &options, PSC_INVALID_ARGUMENT, "weighs -1");

    psc_cell_id last_forbidden = 1;
    options.cell_weight = NULL;
    options.move_cost = forbid_moves;
    options.context = &last_forbidden;
    assert_near(plan_length(map, bottom, top, &options), left, 1e-5);
    last_forbidden = 3;
    expect_failure(map, bottom, top, &options, PSC_NO_PATH, "callback");
    psc_map_destroy(map);
}

TEST(a_given_chain_is_followed_or_refused) {
    psc_map *map = ring(2);
    psc_route *route;
    assert_ok(
        psc_plan_through(map, bottom, top, (psc_cell_id[]){0, 3, 3, 2}, 4, NULL, &route, NULL));
    assert_near(check_route(map, route), 8 + 2 * hypot(6, 0.5), 1e-5);
    const psc_cell_id chains[][2] = {{0, 2}, {0, 9}, {0, 1}};
    const psc_status expected[] = {PSC_NO_PATH, PSC_NOT_FOUND, PSC_OUTSIDE_MAP};
    for (size_t i = 0; i < PSC_COUNT(chains); i++)
        assert_int_equal(psc_plan_through(map, bottom, top, chains[i], 2, NULL, &route, NULL),
                         expected[i]);
    psc_map_destroy(map);
}

static double uneven(void *context, const psc_cell *cell) {
    (void)context;
    return cell->id % 3 ? 1 : pow(10, (double)(cell->id % 5) - 2);
}

/* Following Generate_x_next must reach the goal, each step inside one cell. */
static void check_next(const psc_map *map, double pair[2][3], const psc_plan_options *options) {
    double at[3], next[3];
    vec_copy(at, pair[0]);
    for (size_t steps = 0; vec_distance(at, pair[1]) > 0; steps++) {
        require(steps < psc_map_cell_count(map));
        assert_ok(psc_plan_next(map, at, pair[1], options, next, NULL));
        double least = INFINITY;
        for (size_t i = 0; i < psc_map_cell_count(map); i++) {
            const psc_polytope *shape = psc_map_cell_at(map, i)->shape;
            least = psc_min(
                least, psc_max(psc_polytope_excess(shape, at), psc_polytope_excess(shape, next)));
        }
        assert_between(least, -INFINITY, 1e-7);
        vec_copy(at, next);
    }
}

TEST(every_leg_lies_in_one_cell_near_the_origin_and_far_from_it) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *near = cave_map(dim, 80, 0, 1), *far = cave_map(dim, 80, 5e6, 1);
        double pairs[PAIRS][2][3], far_pairs[PAIRS][2][3];
        random_pairs(near, 2, PAIRS, pairs);
        random_pairs(far, 2, PAIRS, far_pairs);
        for (size_t i = 0; i < PAIRS; i++) {
            psc_plan_options options = defaults();
            double length = plan_length(near, pairs[i][0], pairs[i][1], &options);
            assert_near(plan_length(far, far_pairs[i][0], far_pairs[i][1], &options), length, 1e-3);
            check_next(far, far_pairs[i], &options);
            options.kind = PSC_ROUTE_PORTALS;
            assert_between(length, vec_distance(pairs[i][0], pairs[i][1]) - 1e-9,
                           plan_length(near, pairs[i][0], pairs[i][1], &options) + 1e-9);
            check_next(near, pairs[i], &options);
            options = defaults();
            options.inset = 0.15;
            check_next(near, pairs[i], &options);
            options.cell_weight = uneven;
            plan_length(far, far_pairs[i][0], far_pairs[i][1], &options);
        }
        psc_map_destroy(near);
        psc_map_destroy(far);
    }
}

TEST(both_graph_searches_agree_with_bellman_and_ford) {
    enum { CELLS = 80 };
    psc_map *map = cave_map(3, CELLS, 0, 3);
    const psc_cell_id first = 40;
    double costs[CELLS];
    for (psc_cell_id i = 0; i < CELLS; i++)
        costs[i] = i == first ? 0 : INFINITY;
    for (size_t visit = 0; visit < (size_t)CELLS * CELLS; visit++) {
        const psc_cell *cell = psc_map_cell_at(map, visit % CELLS);
        for (size_t i = 0; i < cell->edge_count; i++)
            costs[cell->index] =
                psc_min(costs[cell->index],
                        costs[psc_cell_neighbour(cell, i)->index] + cell->edges[i]->cost);
    }
    psc_plan_options options = defaults();
    size_t reached = 0;
    for (psc_cell_id i = 0; i < 2 * (psc_cell_id)CELLS; i++) {
        psc_route *route;
        options.dijkstra = i % 2;
        psc_status status = psc_plan_cells(map, first, i / 2, &options, &route, NULL);
        assert_int_equal(status, isinf(costs[i / 2]) ? PSC_NO_PATH : PSC_OK);
        if (status != PSC_OK)
            continue;
        assert_near(route->cost, costs[i / 2], 1e-9);
        check_route(map, route);
        reached++;
    }
    assert_true(reached > CELLS);
    psc_map_destroy(map);
}

TEST(costs_to_all_cells_bound_the_routes_to_their_arrivals) {
    enum { CELLS = 60 };
    psc_map *map = cave_map(2, CELLS, 0, 4);
    double pair[1][2][3], costs[CELLS], arrivals[CELLS][3];
    random_pairs(map, 1, 1, pair);
    assert_ok(psc_plan_costs(map, pair[0][0], NULL, costs, arrivals[0], NULL));
    for (size_t i = 0; i < CELLS; i++) {
        psc_route *route;
        psc_status status = psc_plan(map, pair[0][0], arrivals[i], NULL, &route, NULL);
        if (isinf(costs[i])) {
            assert_int_equal(status, PSC_NO_PATH);
            continue;
        }
        assert_ok(status);
        assert_between(check_route(map, route), 0.85 * costs[i], costs[i] + 1e-2);
    }
    psc_map_destroy(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_shortest_path_hugs_the_corners),
        cmocka_unit_test(the_cells_are_chosen_by_length_and_not_by_centroids),
        cmocka_unit_test(ends_outside_are_refused_or_projected),
        cmocka_unit_test(cells_that_touch_at_a_corner_give_no_path),
        cmocka_unit_test(terrain_avoided_places_and_callbacks_turn_the_route),
        cmocka_unit_test(a_given_chain_is_followed_or_refused),
        cmocka_unit_test(every_leg_lies_in_one_cell_near_the_origin_and_far_from_it),
        cmocka_unit_test(both_graph_searches_agree_with_bellman_and_ford),
        cmocka_unit_test(costs_to_all_cells_bound_the_routes_to_their_arrivals)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
