/* Clearance, avoided places, projection and several goals. */
#include "failures.h"
#include "maps.h"
#include "polyscout/journey.h"
#include "polyscout/labels.h"
#include "polyscout/support/vec.h"
#include "polyscout/surface.h"
#include "polyscout/track.h"

#include <string.h>

#define AT(...) ((const double[3]){__VA_ARGS__})

static psc_plan_options defaults(void) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    return options;
}

static psc_plan_options projecting(double max_shift) {
    psc_plan_options options = defaults();
    options.project_start = options.project_goal = true;
    options.max_shift = max_shift;
    return options;
}

static psc_journey *travel(const psc_map *map, const double start[3], const double goal[3],
                           psc_plan_options options) {
    psc_journey *journey;
    psc_error error = {""};
    if (psc_plan_journey(map, start, goal, 1, &options, NULL, &journey, &error) != PSC_OK)
        fail_msg("%s", error.message);
    require(journey);
    return journey;
}

static double length_of(psc_journey *journey) {
    double length = journey->route.length;
    psc_journey_destroy(journey);
    return length;
}

static void check_cells(const psc_map *map, const psc_route *route) {
    for (size_t i = 0; i < route->cell_count; i++) {
        const psc_cell *cell = psc_map_cell(map, route->cells[i]);
        require(cell);
        assert_between(psc_polytope_excess(cell->shape, route->waypoints + 3 * i), -99, 1e-7);
        assert_between(psc_polytope_excess(cell->shape, route->waypoints + 3 * i + 3), -99, 1e-7);
        assert_true(!i || cell->id == route->cells[i - 1] ||
                    psc_map_edge(map, cell->id, route->cells[i - 1]));
    }
}

/* Every point of the larger ball is one that the robot fills from somewhere in the cells. */
static void check_ball(const psc_map *map, const double centre[3], double clearance,
                       psc_random *random) {
    for (int i = 0; i < 20; i++) {
        double point[3] = {0}, nearest[3], radius = psc_map_radius(map);
        for (int k = 0; k < psc_map_dim(map); k++)
            point[k] = random_normal(random);
        vec_normalize(point);
        vec_add_scaled(point, centre, radius + clearance, point);
        psc_map_project(map, point, nearest);
        assert_between(vec_distance(point, nearest), 0, radius + 1e-6);
    }
}

TEST(a_clearance_passes_thin_overlaps_in_open_space) {
    /* Strips that are each too thin to shrink, and overlap by a millimetre. */
    psc_box strips[12];
    for (size_t i = 0; i < PSC_COUNT(strips); i++)
        strips[i] = (psc_box){{0.5 * (double)i, 0, 0}, {0.5 * (double)i + 0.501, 2, 2}};
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map = map_of_boxes(dim, strips, PSC_COUNT(strips));
        psc_plan_options options = defaults();
        options.clearance = 0.9;
        assert_near(length_of(travel(map, AT(1, 1, 1), AT(5, 1, 1), options)), 4, 1e-4);
        expect_failure(map, AT(1, 0.8, 1), AT(5, 1, 1), &options, PSC_OUTSIDE_MAP,
                       "without the clearance; the nearest valid point is 1,0.9");
        options.clearance = 1.01;
        expect_failure(map, AT(1, 1, 1), AT(5, 1, 1), &options, PSC_OUTSIDE_MAP, "clearance");
        psc_map_destroy(map);
    }
}

TEST(a_clearance_closes_just_the_doors_that_are_too_narrow) {
    const psc_box boxes[] = {
        {{0, 0}, {4, 10}}, {{6, 0}, {10, 10}}, {{3.99, 1.8}, {6.01, 2.2}}, {{3.99, 8}, {6.01, 9}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    psc_plan_options options = defaults();
    options.clearance = 0.195;
    assert_near(length_of(travel(map, AT(2, 2), AT(8, 2), options)), 6, 1e-4);
    options.clearance = 0.205;
    assert_between(length_of(travel(map, AT(2, 2), AT(8, 2), options)), 14.8, 15.5);
    double costs[4];
    assert_ok(psc_plan_costs(map, AT(2, 2), &options, costs, NULL, NULL));
    assert_between(costs[1], 8, 10);
    options.clearance = 0.505;
    expect_failure(map, AT(2, 2), AT(8, 2), &options, PSC_NO_PATH, "with the clearance");
    psc_route *route;
    assert_int_equal(psc_plan_cells(map, 0, 1, &options, &route, NULL), PSC_UNSUPPORTED);
    psc_map_destroy(map);
}

TEST(routes_and_their_regions_keep_the_clearance_in_caves) {
    size_t solved = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        psc_map *map = cave_map(2 + (int)(seed % 2), 20, seed % 3 ? 0 : 5e6, seed);
        double ends[1][2][3], point[3];
        random_pairs(map, seed, 1, ends);
        psc_plan_options options = projecting(INFINITY);
        options.clearance = 0.1 + 0.04 * (double)seed;
        psc_journey *journey = travel(map, ends[0][0], ends[0][1], options);
        const psc_route *route = &journey->route;
        check_cells(map, route);
        psc_random random = {seed};
        for (size_t i = 0; i < route->cell_count; i++) {
            const psc_polytope *region = journey->regions[i];
            for (size_t v = 0; v < region->vertex_count; v++)
                check_ball(map, region->vertices + 3 * v, options.clearance, &random);
            for (int step = 0; step <= 10; step++) {
                vec_lerp(point, route->waypoints + 3 * i, route->waypoints + 3 * i + 3,
                         step / 10.0);
                check_ball(map, point, options.clearance, &random);
            }
        }
        solved += route->cell_count > 2;
        psc_journey_destroy(journey);
        psc_map_destroy(map);
    }
    assert_true(solved >= 6);
}

static psc_map *room_for(int dim, psc_body body, psc_box avoided) {
    psc_map *map;
    psc_polytope *room;
    body.size = sizeof body;
    assert_ok(psc_map_create_for(dim, &body, &map, NULL));
    assert_ok(psc_polytope_from_box(dim, &(psc_box){{-5, -5, -5}, {5, 5, 5}}, &room));
    assert_ok(psc_map_add_cell(map, room, NULL));
    psc_polytope_destroy(room);
    assert_ok(psc_map_add_label(map, &(psc_label){"box", avoided, 1}, NULL));
    return map;
}

/* The route passes a wall, which leaves a way only beyond its end on one axis. */
static double furthest_along(psc_map *map, int axis, double clearance) {
    psc_plan_options options = defaults();
    options.avoid = (const char *[]){"box"};
    options.avoid_count = 1;
    options.clearance = clearance;
    psc_journey *journey = travel(map, AT(-3, 0, 0), AT(3, 0, 0), options);
    check_cells(map, &journey->route);
    double furthest = 0;
    for (size_t i = 0; i < journey->route.waypoint_count; i++)
        furthest = psc_max(furthest, journey->route.waypoints[3 * i + axis]);
    psc_journey_destroy(journey);
    psc_map_destroy(map);
    return furthest;
}

TEST(an_avoided_box_is_grown_by_the_body) {
    const psc_box beside = {{-1, -1e12, -9}, {1, 1, 9}}, over = {{-1, -9, -9}, {1, 9, 1}};
    const psc_body ball = {.radius = 0.3}, drum = {.radius = 0.4, .height = 0.2};
    const psc_body slung = {.radius = 0.3, .points = AT(0, 0, -0.8), .point_count = 1};
    assert_near(furthest_along(room_for(2, ball, beside), 1, 0), 1.3, 0.002);
    assert_near(furthest_along(room_for(2, ball, beside), 1, 0.2), 1.5, 0.01);
    assert_near(furthest_along(room_for(3, drum, beside), 1, 0), 1.4, 0.002);
    assert_near(furthest_along(room_for(3, drum, over), 2, 0), 1.1, 0.002);
    assert_near(furthest_along(room_for(3, slung, over), 2, 0), 2.1, 0.002);
    assert_near(furthest_along(room_for(3, slung, beside), 1, 0), 1.3, 0.002);
}

static double forbid_cell_1(void *context, const psc_cell *from, const psc_cell *to,
                            const psc_edge *edge) {
    const psc_map *map = context;
    require(from == psc_map_cell(map, from->id) && edge == psc_map_edge(map, from->id, to->id));
    return to->id == 1 ? INFINITY : edge->cost;
}

TEST(callbacks_see_the_callers_cells_and_not_their_parts) {
    const psc_box boxes[] = {
        {{0, 0}, {2, 9}}, {{0, 0}, {9, 2}}, {{7, 0}, {9, 9}}, {{0, 7}, {9, 9}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    assert_ok(psc_map_add_label(map, &(psc_label){"box", {{0, 5}, {0.5, 5}}, 1}, NULL));
    psc_plan_options options = defaults();
    options.avoid = (const char *[]){"box"};
    options.avoid_count = 1;
    options.clearance = 0.1;
    options.move_cost = forbid_cell_1;
    options.context = map;
    assert_between(length_of(travel(map, AT(1, 3), AT(8, 3), options)), 13, 14);
    psc_map_destroy(map);
}

TEST(ends_move_to_where_a_route_joins_them) {
    const psc_box boxes[] = {{{0, 0}, {10, 2}}, {{4, 4}, {5, 5}}, {{8, 3}, {9, 4}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    psc_journey *journey = travel(map, AT(4.5, 3.5), AT(8.5, 2.8), projecting(INFINITY));
    assert_near(journey->start_shift, 1.5, 1e-9);
    assert_near(journey->shifts[0], 0.8, 1e-9);
    assert_near(length_of(journey), 4, 1e-9);
    assert_near(length_of(travel(map, AT(4.2, 3.5), AT(4.8, 3.5), projecting(9))), 0.6, 1e-9);
    const psc_plan_options limited[] = {projecting(1.4), projecting(0.4), projecting(0)};
    expect_failure(map, AT(4.5, 3.5), AT(1, 1), &limited[0], PSC_NO_PATH, "not connected");
    expect_failure(map, AT(4.5, 3.5), AT(1, 1), &limited[1], PSC_OUTSIDE_MAP, "may move 0.4 m");
    expect_failure(map, AT(4.5, 3.5), AT(1, 1), &limited[2], PSC_NO_PATH, "not connected");

    /* The track makes the island part of the whole. */
    const psc_track_point track[] = {{{4.1, 1, 0}, PSC_LEG_NONE}, {{4.1, 4.5, 0}, PSC_LEG_OPEN}};
    assert_ok(psc_map_set_track(map, 0, track, PSC_COUNT(track)));
    journey = travel(map, AT(1, 1), AT(4.5, 3.5), projecting(INFINITY));
    assert_near(journey->shifts[0], 0.5, 1e-9);
    psc_journey_destroy(journey);
    psc_map_destroy(map);
}

TEST(a_start_is_not_moved_through_a_wall_that_was_seen) {
    const psc_box boxes[] = {{{0, 0}, {10, 2}}, {{0, 4}, {10, 6}}, {{8, 0}, {10, 6}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    double wall[140][3] = {{0}};
    for (size_t i = 0; i < PSC_COUNT(wall); i++)
        vec_copy(wall[i], AT(0.05 * (double)i, 2.3));
    assert_ok(psc_map_set_surface(map, wall[0], PSC_COUNT(wall)));
    for (int hugging = 0; hugging < 2; hugging++) {
        psc_journey *journey = travel(map, AT(2, hugging ? 2.33 : 2.7), AT(1, 1), projecting(9));
        assert_near(journey->route.waypoints[1], 4, 1e-9);
        assert_false(journey->start_meets_surface);
        psc_journey_destroy(journey);
    }
    psc_journey *journey = travel(map, AT(2, 2.7), AT(1, 1), projecting(1));
    assert_true(journey->start_meets_surface);
    psc_journey_destroy(journey);
    psc_map_destroy(map);
}

TEST(all_goals_share_one_part_of_the_map_and_the_robot_rests_at_each) {
    const psc_box boxes[] = {{{0, 0}, {10, 2}}, {{4, 4}, {5, 5}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    const double goals[][3] = {{5, 3.5}, {9, 2}, {1, 2}};
    psc_plan_options plan = projecting(INFINITY);
    psc_trajectory_options limits;
    psc_trajectory_defaults(&limits, sizeof limits);
    limits.start_velocity[0] = 0.5;
    psc_journey_options options;
    psc_journey_defaults(&options, sizeof options);
    options.trajectory = &limits;
    psc_journey *journey;
    assert_ok(psc_plan_journey(map, AT(4, 3.5), goals[0], 3, &plan, &options, &journey, NULL));
    assert_near(journey->route.length, 1 + 4 + 8, 1e-6);
    size_t rests = 0;
    const psc_trajectory *curve = journey->trajectory;
    for (size_t i = 0; i < curve->piece_count && rests < 3; i++) {
        const psc_trajectory_piece *piece = &curve->pieces[i];
        psc_trajectory_state end;
        psc_trajectory_at(curve, piece->start_time + piece->duration, &end);
        rests += vec_distance(end.position, AT(goals[rests][0], 2)) < 1e-6 &&
                 vec_norm(end.velocity) < 1e-6;
    }
    assert_int_equal(rests, 3);
    assert_between(curve->duration, 13, 19);
    psc_journey_destroy(journey);
    psc_error error;
    assert_int_equal(psc_plan_journey(map, AT(1, 1), (const double[]){2, 1, 0, 4.5, 4.5, 0}, 2,
                                      NULL, NULL, &journey, &error),
                     PSC_NO_PATH);
    assert_non_null(strstr(error.message, "on the way to goal 2"));
    psc_map_destroy(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clearance_passes_thin_overlaps_in_open_space),
        cmocka_unit_test(a_clearance_closes_just_the_doors_that_are_too_narrow),
        cmocka_unit_test(routes_and_their_regions_keep_the_clearance_in_caves),
        cmocka_unit_test(an_avoided_box_is_grown_by_the_body),
        cmocka_unit_test(callbacks_see_the_callers_cells_and_not_their_parts),
        cmocka_unit_test(ends_move_to_where_a_route_joins_them),
        cmocka_unit_test(a_start_is_not_moved_through_a_wall_that_was_seen),
        cmocka_unit_test(all_goals_share_one_part_of_the_map_and_the_robot_rests_at_each)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
