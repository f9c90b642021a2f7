#include "scene.h"

#include <string.h>

static void check_refused(psc_status status, const psc_error *error, const char *words) {
    assert_int_equal(status, PSC_INVALID_ARGUMENT);
    if (!strstr(error->message, words))
        fail_msg("\"%s\" does not say \"%s\"", error->message, words);
}

static void check_options(const psc_mapper_options *options, const char *words) {
    psc_mapper *mapper;
    psc_error error = {""};
    check_refused(psc_mapper_create(options, &mapper, &error), &error, words);
    assert_null(mapper);
}

#define CHECK_OPTION(field, value)                                                                 \
    do {                                                                                           \
        psc_mapper_options options;                                                                \
        psc_mapper_defaults(&options, sizeof options);                                             \
        options.field = value;                                                                     \
        check_options(&options, #field);                                                           \
    } while (0)

TEST(bad_numbers_among_the_options_are_named) {
    const double values[] = {-1, NAN, -INFINITY};
    for (size_t i = 0; i < PSC_COUNT(values); i++) {
        CHECK_OPTION(radius, values[i]);
        CHECK_OPTION(margin, values[i]);
        CHECK_OPTION(range, values[i]);
        CHECK_OPTION(min_range, values[i]);
        CHECK_OPTION(band_max, values[i]);
        CHECK_OPTION(voxel, values[i]);
        CHECK_OPTION(min_gain, values[i]);
        CHECK_OPTION(body_radius, values[i]);
    }
}

TEST(impossible_options_are_named) {
    CHECK_OPTION(dim, 4);
    CHECK_OPTION(method, (psc_method)7);
    CHECK_OPTION(threads, -1);
    CHECK_OPTION(radius, INFINITY);
    CHECK_OPTION(min_range, 11);
    CHECK_OPTION(voxel, 1e-9);
    psc_mapper_options options = {0};
    check_options(&options, "psc_mapper_defaults");
    psc_mapper_defaults(&options, sizeof options);
    options.band_max = 1;
    check_options(&options, "2D");
}

TEST(a_bad_scan_is_named_and_changes_nothing) {
    scene *room = scene_create(*state, 1);
    psc_mapper *mapper = scene_mapper(room, NULL);
    const psc_scan good = *scene_look(room, 0, 0, 0);
    psc_map *before;
    assert_ok(psc_mapper_add_scan(mapper, &good, NULL));
    assert_ok(psc_mapper_settle(mapper));
    assert_ok(psc_mapper_snapshot(mapper, &before));
    assert_true(psc_map_cell_count(before) > 0);

    psc_sensor noisy;
    psc_sensor_defaults(&noisy, sizeof noisy);
    noisy.noise = NAN;
    psc_scan bad[] = {good, good, good, good, good, good};
    const char *words[] = {"psc_scan_defaults", "points", "rotation", "finite", "too far", "noise"};
    bad[0].size = 0;
    bad[1].points = NULL;
    bad[2].pose.rotation[8] = 2;
    bad[3].pose.position[0] = NAN;
    bad[4].pose.position[0] = 1e8;
    bad[5].sensor = &noisy;
    for (size_t i = 0; i < PSC_COUNT(bad); i++) {
        psc_error error = {""};
        check_refused(psc_mapper_add_scan(mapper, &bad[i], &error), &error, words[i]);
    }
    const double nowhere[3] = {NAN, 0, 0};
    assert_int_equal(psc_mapper_set_robot(mapper, nowhere), PSC_INVALID_ARGUMENT);
    assert_int_equal(psc_mapper_declare_clear(mapper, nowhere, 1), PSC_INVALID_ARGUMENT);
    assert_int_equal(psc_mapper_keep_out(mapper, &(psc_box){{1, 0, 0}, {0, 1, 1}}),
                     PSC_INVALID_ARGUMENT);
    assert_int_equal(psc_mapper_space_at(mapper, nowhere), PSC_UNKNOWN);
    assert_true(maps_are_equal(before, psc_mapper_map(mapper)));
    psc_map_destroy(before);
    psc_mapper_destroy(mapper);
    free(room);
}

TEST(a_2d_map_of_3d_scans_asks_for_the_band) {
    scene *room = scene_create(*state, 2);
    psc_mapper_options options = scene_options(room);
    options.dim = 2;
    psc_mapper *mapper = scene_mapper(room, &options);
    psc_error error = {""};
    check_refused(psc_mapper_add_scan(mapper, scene_look(room, 0, 0, 0), &error), &error, "band");
    psc_mapper_destroy(mapper);
    free(room);
}

static psc_mapper *map_with_missing_returns(scene *room, const double missing[3]) {
    psc_mapper *mapper = scene_mapper(room, NULL);
    scene_add(room, (psc_box){{1.5, 1, 0}, {1.6, 1.5, 2}}, BLACK);
    const psc_scan *scan = scene_look(room, -2.6, 0, 0);
    for (size_t i = 0; i < scan->count; i++)
        if (isnan(room->points[3 * i]) || random_index(&room->random, 500) == 0)
            vec_copy(room->points + 3 * i, missing);
    assert_ok(psc_mapper_add_scan(mapper, scan, NULL));
    assert_ok(psc_mapper_settle(mapper));
    return mapper;
}

TEST(nan_infinity_and_zero_all_mean_no_return) {
    const double forms[][3] = {
        {NAN, NAN, NAN}, {0, 0, 0}, {1, NAN, 0}, {INFINITY, 0, 0}, {1, 1, -INFINITY}};
    psc_mapper *mappers[PSC_COUNT(forms)];
    for (size_t i = 0; i < PSC_COUNT(forms); i++) {
        scene *room = scene_create(*state, 3);
        mappers[i] = map_with_missing_returns(room, forms[i]);
        if (i == 0)
            scene_check_seen(room, psc_mapper_map(mappers[0]));
        assert_true(maps_are_equal(psc_mapper_map(mappers[0]), psc_mapper_map(mappers[i])));
        free(room);
    }
    assert_true(psc_map_cell_count(psc_mapper_map(mappers[0])) > 0);
    for (size_t i = 0; i < PSC_COUNT(forms); i++)
        psc_mapper_destroy(mappers[i]);
}

TEST(scans_with_next_to_nothing_in_them_free_nothing) {
    const double points[][3] = {{NAN, 0, 0}, {2, 0, 0}, {2, 0, 0}, {1e300, 0, 0}, {0, 1e-300, 0}};
    scene *room = scene_create(*state, 4);
    psc_mapper *mapper = scene_mapper(room, NULL);
    psc_scan scan = *scene_look(room, 0, 0, 0);
    scan.points = points[0];
    for (scan.count = 0; scan.count <= PSC_COUNT(points); scan.count++)
        assert_ok(psc_mapper_add_scan(mapper, &scan, NULL));
    assert_ok(psc_mapper_settle(mapper));
    assert_int_equal(psc_map_cell_count(psc_mapper_map(mapper)), 0);
    psc_mapper_destroy(mapper);
    free(room);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_numbers_among_the_options_are_named),
        cmocka_unit_test(impossible_options_are_named),
        WITH_RIG(a_bad_scan_is_named_and_changes_nothing, FAN),
        WITH_RIG(a_2d_map_of_3d_scans_asks_for_the_band, LIDAR),
        WITH_EVERY_RIG(nan_infinity_and_zero_all_mean_no_return),
        WITH_EVERY_RIG(scans_with_next_to_nothing_in_them_free_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
