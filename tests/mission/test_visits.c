#include "mission/depot.h"
#include "plan/maps.h"
#include "polyscout/mission.h"
#include "polyscout/support/vec.h"
#include "support/testing.h"

#include <string.h>

static psc_status plan(const psc_map *map, const double start[3], const char *const *visit,
                       size_t count, const char *avoid, psc_mission **mission, psc_error *error) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.avoid = &avoid;
    options.avoid_count = avoid != NULL;
    return psc_plan_mission(map, start, visit, count, &options, mission, error);
}

TEST(stops_are_chosen_together) {
    psc_map *map = depot_map();
    add_point(map, "charger", 4, 1); /* the nearer one, but the wrong way */
    add_point(map, "charger", 10, 1);
    add_point(map, "exit", 15, 1);
    psc_mission *mission;
    assert_ok(
        plan(map, (double[3]){5, 1}, (const char *[]){"charger", "exit"}, 2, NULL, &mission, NULL));
    assert_near(mission->route.length, 10, 1e-9);
    psc_mission_destroy(mission);
    psc_map_destroy(map);
}

TEST(a_stop_is_not_put_in_a_sliver_of_its_place) {
    psc_map *map = depot_map();
    const psc_box bay = {{2.999, 7}, {6, 9.5}}; /* a millimetre of it lies in the west hall */
    add_box(map, "bay", bay, 1);
    psc_mission *mission;
    assert_ok(plan(map, (double[3]){1, 6}, (const char *[]){"bay"}, 1, NULL, &mission, NULL));
    assert_between(mission->route.waypoints[3 * mission->stops[0]], 3.15, 5.85);
    psc_mission_destroy(mission);
    psc_map_destroy(map);
}

TEST(an_impossible_mission_says_why) {
    psc_map *map = depot_map();
    add_point(map, "dock", 1, 5);
    add_point(map, "store", 24, 5);
    add_point(map, "spill", 23.8, 5);
    add_box(map, "lift", (psc_box){{19, 3}, {21, 7}}, 1);
    add_point(map, "closet", 9, 13);
    add_point(map, "wall", 10, 3);
    const struct {
        const char *visit, *avoid, *cause;
        psc_status status;
    } cases[] = {{"stor", NULL, "no label is named 'stor'; the map has 'dock',", PSC_NOT_FOUND},
                 {"store", "spil", "no label is named 'spil'", PSC_NOT_FOUND},
                 {"wall", NULL, "'wall' lies outside every cell", PSC_INFEASIBLE},
                 {"store", "spill", "in 'store', the robot would touch a place", PSC_INFEASIBLE},
                 {"store", "lift", "from 'dock' to 'store': no path", PSC_NO_PATH},
                 {"closet", NULL, "not connected", PSC_NO_PATH},
                 {"store", "dock", "the start", PSC_OUTSIDE_MAP}};
    for (size_t i = 0; i < PSC_COUNT(cases); i++) {
        const char *visit[] = {"dock", cases[i].visit};
        psc_mission *mission;
        psc_error error;
        const double start[3] = {1, 4.8};
        assert_int_equal(plan(map, start, visit, 2, cases[i].avoid, &mission, &error),
                         cases[i].status);
        assert_non_null(strstr(error.message, cases[i].cause));
        assert_null(mission);
        assert_int_equal(plan(map, start, visit, 2, cases[i].avoid, &mission, NULL),
                         cases[i].status);
    }
    psc_map_destroy(map);
}

static void check_mission(const psc_map *map, const psc_mission *mission, const psc_box *places) {
    const psc_route *route = &mission->route;
    double length = 0;
    for (size_t i = 0; i < route->cell_count; i++) {
        const double *from = route->waypoints + 3 * i;
        length += vec_distance(from, from + 3);
        for (int step = 0; step <= 20; step++) {
            double point[3];
            vec_lerp(point, from, from + 3, step / 20.0);
            assert_true(psc_polytope_excess(psc_map_cell(map, route->cells[i])->shape, point) <
                        1e-6);
            assert_true(box_distance(&places[3], point) > 0.3);
        }
    }
    assert_near(length, route->length, 1e-9);
    for (size_t i = 0; i < 3; i++) {
        assert_true(box_distance(&places[i], route->waypoints + 3 * mission->stops[i]) == 0);
        assert_true(!i || mission->stops[i] > mission->stops[i - 1]);
    }
    assert_int_equal(mission->stops[2], route->cell_count);
}

TEST(missions_reach_each_place_and_never_the_avoided_one) {
    const char *const names[] = {"a", "b", "c", "pit"};
    size_t solved = 0;
    for (uint64_t seed = 0; seed < 30; seed++) {
        psc_map *map = cave_map(2 + (int)(seed % 2), 40, 0, seed);
        double points[3][2][3];
        random_pairs(map, seed, 3, points);
        psc_box places[4] = {0};
        for (size_t i = 0; i < 4; i++) {
            for (int k = 0; k < psc_map_dim(map); k++) {
                places[i].min[k] = points[i / 2][i % 2][k] - 0.6 * (double)i;
                places[i].max[k] = points[i / 2][i % 2][k] + 0.1 * (double)i;
            }
            add_box(map, names[i], places[i], 1);
        }
        psc_mission *mission;
        if (plan(map, points[2][0], names, 3, "pit", &mission, NULL) == PSC_OK) {
            check_mission(map, mission, places);
            solved++;
        }
        psc_mission_destroy(mission);
        psc_map_destroy(map);
    }
    assert_true(solved >= 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stops_are_chosen_together),
        cmocka_unit_test(a_stop_is_not_put_in_a_sliver_of_its_place),
        cmocka_unit_test(an_impossible_mission_says_why),
        cmocka_unit_test(missions_reach_each_place_and_never_the_avoided_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
