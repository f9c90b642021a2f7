/* The sketch of the surfaces in a map, and the page as text. */
#include "polyscout/support/random.h"
#include "polyscout/support/vec.h"
#include "polyscout/surface.h"
#include "support/testing.h"
#include "viewer/viewer.h"

#include <string.h>

TEST(points_come_back_on_a_grid_far_from_the_origin) {
    psc_map *map;
    assert_ok(psc_map_create(3, 0.3, &map));
    const double given[][3] = {
        {5e6 + 9.01, -3, 2}, {NAN, 0, 0}, {5e6, -40.02, -1.26}, {5e6 + 9, -3.01, 2.01}};
    assert_ok(psc_map_set_surface(map, given[0], PSC_COUNT(given)));
    double *points;
    size_t count;
    assert_ok(psc_map_surface(map, &points, &count));
    require(count == 2);
    assert_near(vec_distance(points, (double[]){5e6, -40, -1.25}), 0, 1e-6);
    assert_near(vec_distance(points + 3, (double[]){5e6 + 9, -3, 2}), 0, 1e-6);
    psc_free(points);
    assert_ok(psc_map_set_surface(map, NULL, 0));
    assert_null(psc_map_note(map, PSC_SURFACE_NOTE));
    psc_map_destroy(map);
}

TEST(many_points_are_thinned_evenly) {
    const size_t side = 400;
    psc_map *map;
    assert_ok(psc_map_create(2, 0.3, &map));
    double *given = calloc(3 * side * side, sizeof *given), *points;
    require(given);
    for (size_t x = 0; x < side; x++)
        for (size_t y = 0; y < side; y++)
            vec_copy(given + 3 * (x * side + y), (double[]){0.1 * (double)x, 0.1 * (double)y, 7});
    assert_ok(psc_map_set_surface(map, given, side * side));
    size_t count, lower = 0;
    assert_ok(psc_map_surface(map, &points, &count));
    require(count == PSC_MAX_SURFACE_POINTS);
    for (size_t i = 0; i < count; i++)
        lower += points[3 * i + 1] < 19.95 && points[3 * i + 2] == 0;
    assert_near((double)lower / (double)count, 0.5, 0.01);
    psc_free(points);
    free(given);
    psc_map_destroy(map);
}

TEST(other_text_is_no_sketch_and_the_page_is_still_written) {
    const char *const texts[] = {"concrete", "sketch1:", "sketch1:FAAAAAB", "sketch1:FAAABB_",
                                 "sketch1:FAAABB_____________A"};
    psc_map *map;
    assert_ok(psc_map_create(2, 0.3, &map));
    for (size_t i = 0; i < PSC_COUNT(texts); i++) {
        double *points;
        size_t count;
        char *page;
        assert_ok(psc_map_set_note(map, PSC_SURFACE_NOTE, texts[i]));
        assert_int_equal(psc_map_surface(map, &points, &count), PSC_BAD_FORMAT);
        assert_ok(psc_map_to_html(map, "yard", &page, &count));
        assert_int_equal(strlen(page), count);
        assert_non_null(strstr(page, "\"surface\":[]"));
        assert_non_null(strstr(page, "\"title\":\"yard\""));
        psc_free(page);
    }
    psc_map_destroy(map);
}

TEST(the_page_holds_the_sketch_a_team_and_what_it_left) {
    psc_map *map;
    psc_replay *replay;
    assert_ok(psc_map_create(2, 0.3, &map));
    assert_ok(psc_map_set_surface(map, (double[]){1, 2, 0}, 1));
    assert_ok(psc_replay_create(&replay));
    assert_ok(psc_replay_add_robot_position(replay, 1, 5, (double[]){3, 4, 0}));
    assert_int_equal(
        psc_replay_add_robot_position(replay, PSC_MAX_REPLAY_ROBOTS, 5, (double[3]){0}),
        PSC_INVALID_ARGUMENT);
    const psc_view_left left = {{6, 7, 0}, "no_floor"};
    char *page;
    assert_ok(psc_view_to_html(
        &(psc_view){.map = map, .replay = replay, .left = &left, .left_count = 1}, &page, NULL));
    assert_non_null(strstr(page, "\"surface\":[100,200,0,-1]"));
    assert_non_null(strstr(page, "\"trajectories\":[[],[5,3,4,0]]"));
    assert_non_null(strstr(page, "{\"reason\":\"no_floor\",\n\"at\":[6,7,0]}"));
    psc_free(page);
    psc_replay_destroy(replay);
    psc_map_destroy(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_come_back_on_a_grid_far_from_the_origin),
        cmocka_unit_test(many_points_are_thinned_evenly),
        cmocka_unit_test(other_text_is_no_sketch_and_the_page_is_still_written),
        cmocka_unit_test(the_page_holds_the_sketch_a_team_and_what_it_left)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
