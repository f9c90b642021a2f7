/* Routes that follow the track: known answers, what closes it, and properties of random ones. */
#include "explore/pilot.h"
#include "failures.h"
#include "map/map.h"
#include "map/segment.h"
#include "maps.h"
#include "polyscout/labels.h"
#include "polyscout/mission.h"
#include "polyscout/support/vec.h"
#include "polyscout/track.h"
#include "polyscout/trajectory.h"
#include "support/testing.h"

#include <string.h>

#define AT(...) ((const double[3]){__VA_ARGS__})

/* Adds a point with this leg, and then open legs of about `step` metres to another. */
static void drive(psc_map *map, psc_track_leg leg, const double from[3], const double to[3],
                  double step) {
    size_t legs = (size_t)round(vec_distance(from, to) / step), kept;
    for (size_t i = 0; i <= legs; i++) {
        psc_track_point point = {.leg = i ? PSC_LEG_OPEN : leg};
        vec_lerp(point.position, from, to, i ? (double)i / (double)legs : 0);
        psc_map_track(map, &kept);
        assert_ok(psc_map_set_track(map, kept, &point, 1));
    }
}

/* Two rooms, from x = 0 to 4 and from 6 to 10, and a track along y = 1 from x = -2 to 12. */
static psc_map *two_rooms(double step) {
    const psc_box boxes[] = {{{0, 0, 0}, {4, 4, 2}}, {{6, 0, 0}, {10, 4, 2}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    drive(map, PSC_LEG_NONE, AT(-2, 1), AT(12, 1), step);
    return map;
}

static psc_plan_options defaults(void) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    return options;
}

static double from_open_track(const psc_map *map, const double point[3]) {
    double nearest[3];
    return psc_map_track_distance(map, point, false, nearest);
}

/* Each leg is in its cell, or within `slack` of the open track. */
static void check_legs(const psc_map *map, const psc_route *route, double slack) {
    double length = 0, point[3];
    assert_int_equal(route->waypoint_count, route->cell_count + 1);
    for (size_t i = 0; i < route->cell_count; i++) {
        const double *from = route->waypoints + 3 * i;
        const psc_cell *cell = psc_map_cell(map, route->cells[i]);
        for (int k = 0; k <= 10; k++) {
            vec_lerp(point, from, from + 3, k / 10.0);
            if (cell)
                assert_between(psc_polytope_excess(cell->shape, point), -INFINITY, 1e-7);
            else
                assert_between(from_open_track(map, point), 0, slack);
        }
        if (cell && i > 0 && route->cells[i - 1] != PSC_NO_CELL && route->cells[i - 1] != cell->id)
            assert_non_null(psc_map_edge(map, route->cells[i - 1], cell->id));
        length += vec_distance(from, from + 3);
    }
    assert_near(route->length, length, 1e-9);
}

static psc_route *checked_route(const psc_map *map, const double start[3], const double goal[3],
                                const psc_plan_options *options) {
    psc_route *route;
    psc_error error;
    if (psc_plan(map, start, goal, options, &route, &error) != PSC_OK)
        fail_msg("%s", error.message);
    require(route);
    assert_true(vec_distance(route->waypoints, start) == 0);
    assert_true(vec_distance(route->waypoints + 3 * route->cell_count, goal) == 0);
    check_legs(map, route, PSC_TRACK_TOLERANCE);
    return route;
}

static void expect_route(const psc_map *map, const double start[3], const double goal[3],
                         const psc_plan_options *options, double length, double along_track) {
    psc_route *route = checked_route(map, start, goal, options);
    assert_near(route->length, length, 0.011);
    assert_near(psc_route_track_length(route), along_track, 0.011);
    psc_route_destroy(route);
}

TEST(the_track_joins_ends_and_rooms_however_far_apart_its_points_are) {
    const double steps[] = {0.02, 0.1, 1, 14};
    for (size_t i = 0; i < PSC_COUNT(steps); i++) {
        psc_map *map = two_rooms(steps[i]);
        expect_route(map, AT(-2, 1), AT(12, 1), NULL, 14, 6);
        expect_route(map, AT(11.5, 1), AT(-0.25, 1), NULL, 11.75, 3.75);
        expect_route(map, AT(4, 4), AT(6, 4), NULL, 8, 2);
        expect_route(map, AT(1, 1), AT(3, 1), NULL, 2, 0);
        expect_route(map, AT(5, 1.04), AT(5, 1.04), NULL, 0, 0);
        expect_route(map, AT(-1, 1.04), AT(0, 3), NULL, 3.032, 1.032);
        expect_failure(map, AT(-1, 1.06), AT(1, 1), NULL, PSC_OUTSIDE_MAP, "outside the cells;");
        psc_map_destroy(map);
    }
}

TEST(cells_are_preferred_to_a_shorter_track) {
    const psc_box boxes[] = {{{0, 0}, {1, 50}}, {{0, 49}, {2.2, 50}}, {{1.2, 0}, {2.2, 50}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    drive(map, PSC_LEG_NONE, AT(-1, 1), AT(2, 1), 0.1);
    expect_route(map, AT(1, 1), AT(1.2, 1), NULL, 96.2, 0);
    expect_route(map, AT(-1, 1), AT(1.2, 1), NULL, 97.21, 1);
    psc_map_destroy(map);
}

TEST(an_end_just_outside_a_cell_steps_to_the_track_inside_it) {
    psc_map *map = map_of_boxes(3, &(psc_box){{0, 0, 0}, {4, 4, 2}}, 1);
    drive(map, PSC_LEG_NONE, AT(1, 0.01, 1), AT(3, 0.01, 1), 0.1);
    expect_route(map, AT(2, -0.02, 1), AT(2, 3, 1), NULL, 3.02, 0.03);
    expect_route(map, AT(2, 3, 1), AT(2, -0.02, 1), NULL, 3.02, 0.03);
    psc_map_destroy(map);
}

TEST(the_track_joins_cells_that_only_touch) {
    const psc_box boxes[] = {{{0, 0}, {4, 4}}, {{4, 0}, {8, 4}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    drive(map, PSC_LEG_NONE, AT(3, 1), AT(5, 1), 0.4);
    expect_route(map, AT(1, 1), AT(7, 1), NULL, 6, 0);
    psc_map_destroy(map);
}

TEST(a_blocked_leg_is_never_followed_however_short) {
    const double lengths[] = {0.005, 0.04, 1};
    for (size_t i = 0; i < PSC_COUNT(lengths); i++) {
        psc_map *map = map_of_boxes(2, NULL, 0);
        drive(map, PSC_LEG_NONE, AT(0, 0), AT(2, 0), 0.01);
        drive(map, PSC_LEG_BLOCKED, AT(2 + lengths[i], 0), AT(5, 0), 0.01);
        expect_failure(map, AT(0, 0), AT(5, 0), NULL, PSC_NO_PATH, "the track is blocked at 2,0");
        expect_failure(map, AT(0, 0), AT(2 + lengths[i] / 2, 0), NULL, PSC_NO_PATH, "blocked");
        expect_route(map, AT(5, 0), AT(4, 0), NULL, 1, 1);
        psc_map_destroy(map);
    }
}

TEST(a_gap_is_not_crossed_unless_it_is_within_the_tolerance) {
    psc_map *map = map_of_boxes(2, NULL, 0);
    drive(map, PSC_LEG_NONE, AT(0, 0), AT(2, 0), 0.1);
    drive(map, PSC_LEG_NONE, AT(2.03, 0), AT(3, 0), 0.1);
    drive(map, PSC_LEG_NONE, AT(4, 0), AT(4, 0), 0.1);
    expect_route(map, AT(0, 0), AT(3, 0), NULL, 3, 3);
    expect_route(map, AT(4, 0), AT(4, 0), NULL, 0, 0);
    expect_failure(map, AT(0, 0), AT(4, 0), NULL, PSC_NO_PATH, "the track has a gap at 3,0");
    expect_failure(map, AT(0, 0), AT(3.5, 0), NULL, PSC_OUTSIDE_MAP, "0.5 m from the track");
    psc_map_destroy(map);
}

TEST(a_route_changes_over_where_the_track_crosses_itself) {
    const double heights[] = {0.04, 0.2}, lengths[] = {4.04, 12};
    for (size_t i = 0; i < PSC_COUNT(heights); i++) {
        psc_map *map = map_of_boxes(3, NULL, 0);
        double z = heights[i];
        drive(map, PSC_LEG_NONE, AT(-2, 0, 0), AT(2, 0, 0), 0.8);
        drive(map, PSC_LEG_OPEN, AT(2, 2, 0), AT(2, 2, 0), 1);
        drive(map, PSC_LEG_OPEN, AT(0, 2, z), AT(0, -2, z), 0.8);
        expect_route(map, AT(-2, 0, 0), AT(0, -2, z), NULL, lengths[i], lengths[i]);
        psc_map_destroy(map);
    }
}

TEST(thinning_keeps_within_a_centimetre_of_a_long_track) {
    enum { POINTS = 100000 };
    psc_track_point *points = calloc(POINTS, sizeof *points);
    require(points);
    /* Some 400 laps of a circle, so that each leg has many near it. */
    for (size_t i = 0; i < POINTS; i++)
        points[i] = (psc_track_point){{2 * cos(0.025 * (double)i), 2 * sin(0.025 * (double)i)},
                                      i ? PSC_LEG_OPEN : PSC_LEG_NONE};
    psc_map *map = map_of_boxes(2, NULL, 0);
    assert_ok(psc_map_set_track(map, 0, points, POINTS));
    psc_route *route;
    assert_ok(psc_plan(map, AT(2, 0), AT(-2, 0), NULL, &route, NULL));
    assert_near(route->length, 2 * PSC_PI, 0.02);
    assert_in_range(route->cell_count, 15, 25);
    check_legs(map, route, 0.0101);
    psc_route_destroy(route);
    psc_map_destroy(map);
    free(points);
}

static double shun_second_room(void *context, const psc_cell *cell) {
    (void)context;
    return cell->id == 1 ? INFINITY : 1;
}

TEST(options_and_labels_apply_to_the_track) {
    psc_map *map = two_rooms(0.1);
    psc_plan_options options = defaults();
    options.no_track = true;
    expect_failure(map, AT(-2, 1), AT(1, 1), &options, PSC_OUTSIDE_MAP, "not to be followed");
    expect_failure(map, AT(1, 1), AT(7, 1), &options, PSC_NO_PATH, "not connected");
    options = defaults();
    options.min_clearance = 0.01;
    expect_failure(map, AT(-2, 1), AT(1, 1), &options, PSC_OUTSIDE_MAP, "no clearance to spare");
    options = defaults();
    options.cell_weight = shun_second_room;
    expect_failure(map, AT(1, 1), AT(12, 1), &options, PSC_NO_PATH, "to be avoided at 5.9,1");
    assert_ok(psc_map_add_label(map, &(psc_label){"cat", {{5, 1.2}, {5, 1.2}}, 1}, NULL));
    assert_ok(psc_map_add_label(map, &(psc_label){"mud", {{-3, 0}, {-0.5, 2}}, 3}, NULL));
    options = defaults();
    options.avoid = (const char *[]){"cat"};
    options.avoid_count = 1;
    expect_failure(map, AT(1, 1), AT(7, 1), &options, PSC_NO_PATH, "to be avoided at 4.");
    psc_route *route = checked_route(map, AT(-2, 1), AT(-1, 1), &options);
    assert_near(route->cost, 3, 1e-9);
    psc_route_destroy(route);
    psc_map_destroy(map);
}

TEST(an_end_on_the_track_is_projected_only_if_the_track_fails) {
    psc_map *map = two_rooms(0.1);
    drive(map, PSC_LEG_BLOCKED, AT(13, 1), AT(14, 1), 0.1);
    psc_plan_options options = defaults();
    options.project_start = options.project_goal = true;
    expect_route(map, AT(-2, 1), AT(12, 1), &options, 14, 6);
    psc_route *route;
    assert_ok(psc_plan(map, AT(-2, 1), AT(14, 1), &options, &route, NULL));
    assert_near(route->waypoints[3 * route->cell_count], 10, 1e-9);
    psc_route_destroy(route);
    psc_map_destroy(map);
}

TEST(heading_for_the_next_point_makes_progress_along_the_track) {
    psc_map *map = two_rooms(0.1);
    double next[3];
    assert_ok(psc_plan_next(map, AT(-2, 1.03), AT(2, 2), NULL, next, NULL));
    assert_near(vec_distance(next, AT(0, 1)), 0, 1e-9);
    psc_map_destroy(map);
}

TEST(a_mission_may_start_on_the_track_and_cross_it) {
    psc_map *map = two_rooms(0.1);
    assert_ok(psc_map_add_label(map, &(psc_label){"east", {{8, 1}, {8, 1}}, 1}, NULL));
    assert_ok(psc_map_add_label(map, &(psc_label){"west", {{2, 1}, {2, 1}}, 1}, NULL));
    psc_mission *mission;
    assert_ok(psc_plan_mission(map, AT(-2, 1), (const char *[]){"east", "west"}, 2, NULL, &mission,
                               NULL));
    check_legs(map, &mission->route, 1e-9);
    assert_near(mission->route.length, 16, 1e-6);
    assert_near(psc_route_track_length(&mission->route), 6, 1e-6);
    psc_mission_destroy(mission);
    psc_map_destroy(map);
}

TEST(a_trajectory_keeps_to_a_winding_track_without_stopping) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_map *map = map_of_boxes(dim, &(psc_box){{0, -2, -2}, {3, 2, 2}}, 1);
        psc_track_point points[100];
        for (size_t i = 0; i < PSC_COUNT(points); i++) {
            double x = 0.1 * (double)i - 4;
            points[i] = (psc_track_point){{x, sin(x), (dim - 2) * cos(x) / 2},
                                          i ? PSC_LEG_OPEN : PSC_LEG_NONE};
        }
        assert_ok(psc_map_set_track(map, 0, points, PSC_COUNT(points)));
        psc_trajectory *curve;
        assert_ok(psc_plan_trajectory(map, points[0].position, points[99].position, NULL, NULL,
                                      &curve, NULL));
        psc_trajectory_state now;
        for (int i = 0; i <= 1000; i++) {
            psc_trajectory_at(curve, curve->duration * i / 1000, &now);
            if (now.cell == PSC_NO_CELL)
                assert_between(from_open_track(map, now.position), 0, 0.019);
            else
                assert_int_equal(psc_map_locate(map, now.position), now.cell);
            assert_between(psc_max(vec_norm(now.velocity), vec_norm(now.accel)), 0, 1 + 1e-9);
        }
        assert_near(vec_distance(now.position, points[99].position), 0, 1e-9);
        assert_between(curve->duration, curve->route->length, 2 * curve->route->length);
        check_legs(map, curve->route, 0.0101);
        psc_trajectory_destroy(curve);

        psc_trajectory_options sideways;
        psc_trajectory_defaults(&sideways, sizeof sideways);
        sideways.start_velocity[1] = 0.9;
        assert_int_equal(psc_plan_trajectory(map, points[0].position, points[99].position, NULL,
                                             &sideways, &curve, NULL),
                         PSC_INFEASIBLE);
        psc_map_destroy(map);
    }
}

/* Its controllers know only cells. */
TEST(the_explorers_pilot_is_not_offered_the_track) {
    psc_map *map = two_rooms(0.1);
    psc_explorer_options limits;
    psc_explorer_defaults(&limits, sizeof limits);
    psc_pilot pilot = {.map = map, .limits = &limits};
    assert_int_equal(psc_pilot_plan(&pilot, AT(1, 1), AT(7, 1)), PSC_NO_PATH);
    psc_pilot_release(&pilot);
    psc_map_destroy(map);
}

TEST(any_two_points_of_an_open_track_through_a_cave_are_joined) {
    for (int dim = 2; dim <= 3; dim++) {
        psc_random random = {(uint64_t)dim};
        psc_map *map = cave_map(dim, 40, 5e5, 7);
        double from[3] = {5e5, 5e5, dim == 3 ? 5e5 : 0}, to[3];
        for (int i = 0; i < 12; i++, vec_copy(from, to)) {
            for (int k = 0; k < 3; k++)
                to[k] = k < dim ? 5e5 + random_uniform(&random, -4, k < 2 ? 26 : 4) : 0;
            drive(map, i ? PSC_LEG_OPEN : PSC_LEG_NONE, from, to, random_uniform(&random, 0.1, 1));
        }
        size_t count, used = 0;
        const psc_track_point *track = psc_map_track(map, &count);
        for (int i = 0; i < 60; i++) {
            psc_plan_options options = defaults();
            options.kind = i % 2 ? PSC_ROUTE_PORTALS : PSC_ROUTE_SHORTEST;
            const double *start = track[random_index(&random, count)].position;
            const double *goal = track[random_index(&random, count)].position;
            psc_route *route = checked_route(map, start, goal, &options);
            used += psc_route_track_length(route) > 0;
            psc_route_destroy(route);
        }
        assert_in_range(used, 10, 60);
        psc_map_destroy(map);
    }
}

TEST(the_gap_between_segments_is_the_least_that_sampling_finds) {
    psc_random random = {3};
    for (int i = 0; i < 300; i++) {
        psc_segment pair[2], bridge;
        /* On a coarse lattice, so that some are parallel and some have no length. */
        for (int k = 0; k < 12; k++)
            pair[k / 6].ends[k / 3 % 2][k % 3] = (double)random_index(&random, i % 2 ? 2 : 9);
        double least = INFINITY, point[3], nearest[3];
        for (int k = 0; k <= 1000; k++) {
            psc_segment_at(&pair[0], k / 1000.0, point);
            least = psc_min(least, psc_segment_nearest(&pair[1], point, nearest));
        }
        assert_between(psc_segment_gap(&pair[0], &pair[1], &bridge), least - 0.01, least + 1e-9);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_track_joins_ends_and_rooms_however_far_apart_its_points_are),
        cmocka_unit_test(cells_are_preferred_to_a_shorter_track),
        cmocka_unit_test(an_end_just_outside_a_cell_steps_to_the_track_inside_it),
        cmocka_unit_test(the_track_joins_cells_that_only_touch),
        cmocka_unit_test(a_blocked_leg_is_never_followed_however_short),
        cmocka_unit_test(a_gap_is_not_crossed_unless_it_is_within_the_tolerance),
        cmocka_unit_test(a_route_changes_over_where_the_track_crosses_itself),
        cmocka_unit_test(thinning_keeps_within_a_centimetre_of_a_long_track),
        cmocka_unit_test(options_and_labels_apply_to_the_track),
        cmocka_unit_test(an_end_on_the_track_is_projected_only_if_the_track_fails),
        cmocka_unit_test(heading_for_the_next_point_makes_progress_along_the_track),
        cmocka_unit_test(a_mission_may_start_on_the_track_and_cross_it),
        cmocka_unit_test(a_trajectory_keeps_to_a_winding_track_without_stopping),
        cmocka_unit_test(the_explorers_pilot_is_not_offered_the_track),
        cmocka_unit_test(any_two_points_of_an_open_track_through_a_cave_are_joined),
        cmocka_unit_test(the_gap_between_segments_is_the_least_that_sampling_finds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
