/* What each return is taken to be part of, which decides what can clear it. */
#include "bench.h"

/* Its rings are at whole degrees, from -20 to 20. */
static bench *lidar(void) {
    return bench_create(PSC_SENSOR_LIDAR, 720, 0.5, 41, 1, 6);
}

static unsigned shape_ahead(bench *look) {
    bench_build(look);
    return bench_marks(look, 0, 0) & PSC_MARK_SHAPE;
}

static bool has_ahead(bench *look, unsigned mark) {
    bench_build(look);
    require(bench_marks(look, 0, 0) != PSC_NO_RETURN);
    return bench_marks(look, 0, 0) & mark;
}

TEST(a_narrow_upright_is_a_pole_and_a_wide_one_is_solid) {
    bench *look = lidar();
    bench_set(look, -0.5, 0.5, -90, 90, 2);
    assert_int_equal(shape_ahead(look), PSC_SHAPE_POLE);
    bench_set(look, -2, 2, -90, 90, 2);
    assert_int_equal(shape_ahead(look), PSC_SHAPE_SOLID);
    bench_destroy(look);
}

TEST(a_table_edge_is_thin_however_wide) {
    bench *look = lidar();
    bench_set(look, -30, 30, -1, 1, 2);
    assert_int_equal(shape_ahead(look), PSC_SHAPE_THIN);
    bench_destroy(look);
}

TEST(a_lone_return_is_a_speck_only_where_nothing_could_slip_between_the_beams) {
    bench *look = lidar();
    bench_set(look, 0, 0, 0, 0, 1.5);
    assert_int_equal(shape_ahead(look), PSC_SHAPE_SPECK);
    bench_set(look, 0, 0, 0, 0, 4);
    assert_int_equal(shape_ahead(look), PSC_SHAPE_THIN);
    bench_destroy(look);
}

TEST(a_return_is_part_of_a_wall_only_if_it_lies_close_to_it) {
    bench *look = lidar();
    bench_set(look, -180, 180, -90, 90, 1);
    bench_set(look, 0, 0, 0, 0, 0.94);
    assert_false(has_ahead(look, PSC_MARK_LONE));
    bench_set(look, 0, 0, 0, 0, 0.7);
    assert_true(has_ahead(look, PSC_MARK_LONE));
    bench_destroy(look);
}

TEST(a_lone_return_needs_a_second_in_its_octant_only_where_beams_are_close) {
    bench *look = bench_create(PSC_SENSOR_LIDAR, 360, 1, 41, 1, 9);
    bench_set(look, 0, 0, 0, 0, 2);
    assert_true(has_ahead(look, PSC_MARK_CLOSE));
    bench_set(look, 0, 0, 0, 0, 6);
    assert_false(has_ahead(look, PSC_MARK_CLOSE));
    bench_destroy(look);
}

/* Of one beam half way between an edge and what lies so far (m) behind it. */
static bool is_mixed(psc_sensor_kind kind, double depth) {
    bench *look = bench_create(kind, 120, 0.5, 41, 0.5, 2 + depth);
    bench_set(look, -20, -0.5, -90, 90, 2);
    bench_set(look, 0, 0, 0, 0, 2 + depth / 2);
    bool mixed = has_ahead(look, PSC_MARK_DOUBTFUL);
    bench_destroy(look);
    return mixed;
}

TEST(a_lidar_mixes_only_surfaces_that_are_close_behind_each_other) {
    assert_true(is_mixed(PSC_SENSOR_LIDAR, 1));
    assert_false(is_mixed(PSC_SENSOR_LIDAR, 3));
}

TEST(a_camera_mixes_surfaces_that_are_further_apart) {
    assert_true(is_mixed(PSC_SENSOR_CAMERA, 3));
    assert_false(is_mixed(PSC_SENSOR_CAMERA, 5));
}

TEST(a_flat_patch_is_a_pane_only_if_glass_could_return_all_of_it) {
    bench *look = lidar();
    bench_set_board(look, 8, -8, 8, 2);
    assert_true(has_ahead(look, PSC_MARK_PANE));
    bench_set_board(look, 25, -8, 8, 2);
    assert_false(has_ahead(look, PSC_MARK_PANE));
    bench_destroy(look);
}

TEST(a_patch_that_bulges_is_no_pane) {
    bench *look = lidar();
    bench_set_board(look, 8, -8, 8, 2);
    bench_set_board(look, 4, -8, 8, 1.94);
    assert_false(has_ahead(look, PSC_MARK_PANE));
    bench_destroy(look);
}

TEST(a_small_glint_close_by_is_a_pane) {
    bench *look = lidar();
    bench_set_board(look, 3, -3, 3, 0.5);
    assert_true(has_ahead(look, PSC_MARK_PANE));
    bench_destroy(look);
}

TEST(a_tall_board_is_no_pane_though_the_sensor_is_a_little_tilted) {
    for (int i = -1; i <= 1; i++) {
        bench *look = lidar();
        double c = cos(0.001 * i), s = sin(0.001 * i);
        look->pose = (psc_pose){{c, 0, -s, 0, 1, 0, s, 0, c}, {0}};
        bench_set_board(look, 8, -8, 8, 2);
        assert_true(has_ahead(look, PSC_MARK_PANE));
        bench_set_board(look, 8, -90, 90, 2);
        assert_false(has_ahead(look, PSC_MARK_PANE));
        bench_destroy(look);
    }
}

/* How far the returns within 4 m reach to the left of the last beam that met a ledge, m. */
static double spread_of_ledge(const bench *look) {
    const psc_depth_pyramid *pyramid = look->pyramid;
    double voxel = look->mapper->band.volume.voxel, widest = 0;
    for (size_t i = 0; i < pyramid->returns.count; i++) {
        const psc_return *one = &pyramid->returns.items[i];
        double x = ((one->octant[0] + 0.5) / 2 - pyramid->sensor[0]) * voxel;
        double y = ((one->octant[1] + 0.5) / 2 - pyramid->sensor[1]) * voxel;
        if (one->marks != PSC_NO_RETURN && hypot(x, y) < 4)
            widest = psc_max(widest, y);
    }
    return widest - 3 * sin(4 * PSC_DEGREE);
}

static bench *rings_in_a_band(void) {
    bench *look = bench_create(PSC_SENSOR_LIDAR, 900, 0.4, 16, 2, 6);
    look->options.dim = 2;
    look->options.band_min = -0.5;
    look->options.band_max = 0.5;
    return look;
}

TEST(in_a_band_a_ledge_goes_on_beyond_its_returns) {
    bench *look = rings_in_a_band();
    bench_set(look, -4, 4, 1, 1, 3);
    bench_build(look);
    assert_between(spread_of_ledge(look), 0.08, 0.2);
    bench_destroy(look);
}

TEST(a_lone_ring_on_a_known_wall_is_no_ledge) {
    bench *look = rings_in_a_band();
    bench_set(look, -4, 4, -15, 15, 3);
    bench_build(look);
    bench_remember(look);
    bench_set(look, -4, 4, -15, 15, 6);
    bench_set(look, -4, 4, 1, 1, 3);
    bench_build_again(look);
    assert_between(spread_of_ledge(look), -0.05, 0.05);
    bench_destroy(look);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_narrow_upright_is_a_pole_and_a_wide_one_is_solid),
        cmocka_unit_test(a_table_edge_is_thin_however_wide),
        cmocka_unit_test(a_lone_return_is_a_speck_only_where_nothing_could_slip_between_the_beams),
        cmocka_unit_test(a_return_is_part_of_a_wall_only_if_it_lies_close_to_it),
        cmocka_unit_test(a_lone_return_needs_a_second_in_its_octant_only_where_beams_are_close),
        cmocka_unit_test(a_lidar_mixes_only_surfaces_that_are_close_behind_each_other),
        cmocka_unit_test(a_camera_mixes_surfaces_that_are_further_apart),
        cmocka_unit_test(a_flat_patch_is_a_pane_only_if_glass_could_return_all_of_it),
        cmocka_unit_test(a_patch_that_bulges_is_no_pane),
        cmocka_unit_test(a_small_glint_close_by_is_a_pane),
        cmocka_unit_test(a_tall_board_is_no_pane_though_the_sensor_is_a_little_tilted),
        cmocka_unit_test(in_a_band_a_ledge_goes_on_beyond_its_returns),
        cmocka_unit_test(a_lone_ring_on_a_known_wall_is_no_ledge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
