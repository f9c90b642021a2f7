#include "mission/depot.h"
#include "plan/maps.h"
#include "polyscout/mdp.h"
#include "support/testing.h"

#include <string.h>

typedef struct solution {
    psc_status status;
    psc_decision policy[DEPOT_CELLS];
    size_t toward[DEPOT_CELLS]; /* SIZE_MAX without a move */
} solution;

static solution solve(const psc_map *map, int goal, const bool *avoided,
                      const psc_mdp_options *options) {
    psc_mdp *mdp;
    assert_ok(psc_mdp_create(map, avoided, &mdp));
    bool goals[DEPOT_CELLS] = {0};
    goals[goal] = true;
    solution found = {0};
    found.status = psc_mdp_solve(mdp, goals, options, found.policy);
    for (size_t i = 0; i < DEPOT_CELLS; i++)
        found.toward[i] = found.policy[i].move ? found.policy[i].move->toward : SIZE_MAX;
    psc_mdp_destroy(mdp);
    return found;
}

static void set_move(psc_map *map, int from, int toward, double success, psc_cell_id otherwise) {
    const psc_outcome outcomes[] = {{from, toward, toward, success, false},
                                    {from, toward, otherwise, 1 - success, false}};
    assert_ok(psc_map_set_outcomes(map, outcomes, 2, NULL));
}

static double cost_of(const psc_map *map, int from, int to) {
    return psc_map_edge(map, from, to)->cost;
}

TEST(a_sure_way_beats_a_shorter_risky_one) {
    psc_map *map = depot_map();
    assert_int_equal(solve(map, EAST, NULL, NULL).toward[WEST], RAMP);
    set_move(map, WEST, RAMP, 0.999999, PSC_NO_CELL);
    set_move(map, WEST, SOUTH, 0.5, WEST);
    solution found = solve(map, EAST, NULL, NULL);
    assert_ok(found.status);
    assert_int_equal(found.toward[WEST], NORTH);
    assert_true(found.policy[WEST].chance == 1);
    assert_near(found.policy[WEST].cost, cost_of(map, WEST, NORTH) + cost_of(map, NORTH, EAST),
                1e-9);
    assert_true(found.policy[CLOSET].chance == 0 && isinf(found.policy[CLOSET].cost));
    assert_int_equal(found.toward[CLOSET], SIZE_MAX);
    psc_map_destroy(map);
}

/* Every move among the halls has the same chance, so a greedy policy could circle for ever. */
TEST(equal_chances_are_settled_by_cost) {
    psc_map *map = depot_map();
    set_move(map, EAST, STORE, 0.7, PSC_NO_CELL);
    solution found = solve(map, STORE, NULL, NULL);
    const size_t expected[] = {RAMP, EAST, STORE, EAST, EAST};
    assert_memory_equal(found.toward, expected, sizeof expected);
    assert_near(found.policy[WEST].chance, 0.7, 1e-14);
    assert_true(isinf(found.policy[WEST].cost));
    assert_near(found.policy[RAMP].run_cost, cost_of(map, RAMP, EAST) + cost_of(map, EAST, STORE),
                1e-9);
    psc_map_destroy(map);
}

TEST(free_moves_are_no_way_to_the_goal) {
    const psc_box boxes[] = {{{-2, -1}, {2, 1}}, {{-1, -1}, {1, 1}}, {{1.5, -1}, {6, 1}}};
    psc_map *map = map_of_boxes(2, boxes, 3);
    assert_near(cost_of(map, 0, 1), 0, 1e-15);
    solution found = solve(map, 2, NULL, NULL);
    assert_int_equal(found.toward[0], 2);
    assert_near(found.policy[1].cost, 3.75, 1e-9);
    psc_map_destroy(map);
}

TEST(rare_success_costs_its_expected_tries) {
    psc_map *map = depot_map();
    set_move(map, EAST, STORE, 1e-9, EAST);
    assert_near(solve(map, STORE, NULL, NULL).policy[EAST].cost / cost_of(map, EAST, STORE), 1e9,
                1);
    set_move(map, EAST, STORE, 0.001, RAMP);
    double lap = cost_of(map, EAST, STORE) + cost_of(map, RAMP, EAST);
    assert_near(solve(map, STORE, NULL, NULL).policy[RAMP].cost, 1000 * lap, 1e-5);
    psc_mdp_options options;
    psc_mdp_defaults(&options, sizeof options);
    options.max_sweeps = 100;
    solution early = solve(map, STORE, NULL, &options);
    assert_int_equal(early.status, PSC_NOT_CONVERGED);
    assert_true(early.policy[RAMP].cost > 1000 * lap);
    psc_map_destroy(map);
}

TEST(avoided_and_removed_cells_are_failures) {
    psc_map *map = depot_map();
    set_move(map, EAST, STORE, 0.75, NORTH);
    bool avoided[DEPOT_CELLS] = {[NORTH] = true};
    assert_near(solve(map, STORE, avoided, NULL).policy[WEST].chance, 0.75, 1e-14);
    assert_true(solve(map, NORTH, avoided, NULL).policy[NORTH].chance == 0);
    assert_ok(psc_map_remove_cell(map, NORTH));
    assert_near(solve(map, STORE - 1, NULL, NULL).policy[WEST].chance, 0.75, 1e-14);
    psc_map_destroy(map);
}

TEST(counts_add_up_and_a_refusal_changes_nothing) {
    psc_map *map = depot_map();
    const psc_outcome tries[] = {{EAST, STORE, STORE, 3, true},
                                 {EAST, STORE, PSC_NO_CELL, 1, true}};
    assert_ok(psc_map_add_counts(map, tries, 2, NULL));
    assert_ok(psc_map_add_counts(map, tries + 1, 1, NULL));
    const struct {
        psc_outcome outcome;
        const char *cause;
    } cases[] = {{{EAST, STORE, STORE, 0.9, false}, "sum to 0.9"},
                 {{WEST, STORE, STORE, 1, false}, "no edge"},
                 {{EAST, STORE, 99, 1, false}, "no cell 99"},
                 {{EAST, STORE, STORE, -1, true}, "no count"},
                 {{EAST, STORE, STORE, 0, true}, "sum to 0"}};
    for (size_t i = 0; i < PSC_COUNT(cases); i++) {
        psc_error error;
        assert_int_equal(psc_map_set_outcomes(map, &cases[i].outcome, 1, &error),
                         PSC_INVALID_ARGUMENT);
        assert_non_null(strstr(error.message, cases[i].cause));
    }
    assert_near(solve(map, STORE, NULL, NULL).policy[EAST].chance, 0.6, 1e-14);
    psc_map_destroy(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sure_way_beats_a_shorter_risky_one),
        cmocka_unit_test(equal_chances_are_settled_by_cost),
        cmocka_unit_test(free_moves_are_no_way_to_the_goal),
        cmocka_unit_test(rare_success_costs_its_expected_tries),
        cmocka_unit_test(avoided_and_removed_cells_are_failures),
        cmocka_unit_test(counts_add_up_and_a_refusal_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
