/* How far one look shows free: through noise, between its beams, and under the sky. */
#include "bench.h"

#include "polyscout/support/random.h"

static bench *fan(double step, double radius) {
    return bench_create(PSC_SENSOR_PLANAR, (int)lrint(360 / step), step, 1, 0, radius);
}

/* Its rings are at odd degrees, from -15 to 15. */
static bench *lidar(double radius) {
    return bench_create(PSC_SENSOR_LIDAR, 900, 0.4, 16, 2, radius);
}

static bench *camera(double radius) {
    return bench_create(PSC_SENSOR_CAMERA, 200, 0.3, 101, 0.3, radius);
}

static void add_noise(bench *look, double constant, double growth) {
    psc_random random = {1};
    for (double *at = look->distances; at < look->distances + look->rows * look->columns; at++)
        *at += (constant + growth * *at * *at) * random_normal(&random);
}

TEST(some_noise_is_allowed_for_though_none_is_stated) {
    bench *look = fan(0.5, 3);
    look->options.voxel = 0.02;
    bench_build(look);
    assert_between(bench_free(look, 0, 0), 2.95, 2.985);
    bench_destroy(look);
}

TEST(a_cameras_noise_grows_with_range_though_none_is_stated) {
    bench *look = camera(5);
    bench_build(look);
    assert_between(bench_free(look, 0, 0), 4.8, 4.92);
    bench_destroy(look);
}

TEST(ranges_too_noisy_to_use_carve_nothing) {
    bench *look = fan(0.5, 15);
    look->options.range = 20;
    look->sensor.noise_growth = 0.01;
    bench_build(look);
    assert_between(bench_free(look, 0, 0), 6, 6.4);
    bench_destroy(look);
}

TEST(a_planar_scanner_is_rough_only_if_its_noise_grows) {
    bench *look = fan(0.5, 5);
    add_noise(look, 0.014, 0);
    bench_build(look);
    assert_true(look->pyramid->image.model.roughness == 0);
    add_noise(look, 0, 0.004);
    bench_build(look);
    assert_between(look->pyramid->image.model.roughness, 0.003, 0.006);
    bench_destroy(look);
}

TEST(returns_that_scatter_too_far_are_not_placed) {
    bench *look = camera(12);
    look->options.range = 20;
    bench_set(look, -30, 0, -90, 90, 8);
    bench_build(look);
    assert_int_not_equal(bench_marks(look, -10, 0), PSC_NO_RETURN);
    assert_int_equal(bench_marks(look, 10, 0), PSC_NO_RETURN);
    bench_destroy(look);
}

TEST(a_rough_cameras_short_readings_do_not_stand_before_their_wall) {
    bench *look = camera(4);
    add_noise(look, 0, 0.01);
    bench_build(look);
    const psc_depth_pyramid *pyramid = look->pyramid;
    int beams = look->rows * look->columns, placed = 0, short_ones = 0;
    for (const psc_return *one = pyramid->returns.items; one < pyramid->returns.items + beams;
         one++) {
        double x = (one->octant[0] + 0.5) / 2 - pyramid->sensor[0];
        double y = (one->octant[1] + 0.5) / 2 - pyramid->sensor[1];
        placed += one->marks != PSC_NO_RETURN;
        short_ones +=
            one->marks != PSC_NO_RETURN && hypot(x, y) * look->mapper->options.voxel < 3.8;
    }
    assert_int_equal(placed, beams);
    /* A tenth of the readings are that short. */
    assert_between(short_ones, 0, 0.05 * beams);
    bench_destroy(look);
}

TEST(a_few_lost_beams_of_a_dense_scanner_are_filled_from_the_nearer_side) {
    bench *look = fan(0.25, 4);
    bench_set(look, 0, 0.25, 0, 0, NAN);
    bench_set(look, 0.5, 20, 0, 0, 3);
    bench_build(look);
    assert_between(bench_free(look, 0.125, 0), 2.9, 3);
    bench_destroy(look);
}

TEST(one_lost_beam_of_a_coarse_scanner_stays_unknown) {
    bench *look = fan(2, 4);
    bench_set(look, 0, 0, 0, 0, NAN);
    bench_build(look);
    assert_between(bench_free(look, 11, 0), 3.9, 4);
    assert_between(bench_free(look, 0, 0), 0, 0.01);
    bench_destroy(look);
}

TEST(beams_ten_degrees_apart_show_nothing_between_them) {
    bench *look = fan(10, 4);
    bench_build(look);
    assert_between(bench_free(look, 5, 0), 0, 0.01);
    bench_destroy(look);
}

TEST(the_rows_on_either_side_of_a_missing_ring_are_not_joined) {
    bench *look = lidar(4);
    bench_set(look, -180, 180, 5, 5, NAN);
    bench_build(look);
    assert_between(bench_free(look, 0, 5), 0, 0.01);
    assert_between(bench_free(look, 0, 2), 3.9, 4.1);
    assert_between(bench_free(look, 0, 8), 3.9, 4.1);
    bench_destroy(look);
}

/* Of a lidar that loses this width in every period, over half a turn; both in degrees. */
static psc_pattern pattern_with_holes(int width, int period) {
    bench *look = lidar(4);
    bench_set(look, -180, -90, -90, 90, NAN);
    bench_set(look, 90, 180, -90, 90, NAN);
    for (int left = -80; left + width < 85; left += period)
        bench_set(look, left, left + width, -90, 90, NAN);
    bench_build(look);
    psc_pattern pattern = psc_pattern_of(&look->pyramid->image);
    bench_destroy(look);
    return pattern;
}

TEST(holes_are_a_lidars_pattern_only_if_they_are_many_and_wide) {
    assert_int_equal(pattern_with_holes(8, 20), PSC_PATTERN_LINES);
    assert_int_equal(pattern_with_holes(35, 180), PSC_PATTERN_DENSE);
    assert_int_equal(pattern_with_holes(4, 32), PSC_PATTERN_DENSE);
}

TEST(a_3d_cloud_is_not_planar_whatever_its_ring_count) {
    enum { COUNT = 16384 };
    static double points[3 * COUNT];
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.voxel = 0.1;
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.points = points;
    /* The points come column by column, and the first ring is level. */
    for (int rings = 1; rings <= 129; rings++) {
        for (int i = 0; i < COUNT; i++)
            vec_copy(points + 3 * i,
                     (double[]){cos(0.01 * i), sin(0.01 * i), -0.004 * (i % rings)});
        for (scan.count = COUNT / 4; scan.count <= COUNT; scan.count *= 2) {
            psc_sensor_model model;
            assert_ok(psc_sensor_model_of(&options, &scan, &model, NULL));
            assert_int_equal(model.sensor.kind, rings == 1 ? PSC_SENSOR_PLANAR : PSC_SENSOR_LIDAR);
        }
    }
}

/* With no return from a quarter turn above the horizon. */
static bench *under_the_sky(double radius) {
    bench *look = lidar(radius);
    look->options.no_return_is_free = true;
    bench_set(look, -45, 45, 3, 90, NAN);
    return look;
}

TEST(the_sky_is_free_as_far_as_the_sensor_would_have_returned) {
    bench *look = under_the_sky(4);
    bench_build(look);
    assert_near(bench_free(look, 0, 10), look->options.range, 0.05);
    look->sensor.max_range = 6;
    bench_build(look);
    assert_between(bench_free(look, 0, 10), 5.9, 6);
    bench_destroy(look);
}

TEST(a_lost_beam_is_no_sky) {
    psc_lost_beam lost[3];
    for (int i = 0; i < 3; i++)
        lost[i] = (psc_lost_beam){{1, (i - 1) * 0.4 * PSC_DEGREE, tan(9 * PSC_DEGREE)}, 0};
    bench *look = under_the_sky(4);
    look->lost = lost;
    look->lost_count = PSC_COUNT(lost);
    bench_build(look);
    assert_between(bench_free(look, 0, 9), 0, 0.01);
    assert_near(bench_free(look, 0, 6), look->options.range, 0.05);
    bench_destroy(look);
}

TEST(a_return_that_is_too_near_is_no_sky) {
    bench *look = fan(0.5, 4);
    look->options.no_return_is_free = true;
    look->options.min_range = 0.3;
    bench_set(look, -45, 45, 0, 0, 0.2);
    bench_build(look);
    assert_between(bench_free(look, 0, 0), 0, 0.01);
    bench_destroy(look);
}

TEST(a_narrow_gap_among_returns_is_no_sky) {
    bench *look = under_the_sky(2);
    bench_set(look, 100, 120, 3, 90, NAN);
    bench_build(look);
    assert_between(bench_free(look, 110, 10), 1.9, 2.1);
    bench_destroy(look);
}

TEST(a_gap_just_over_a_near_return_is_no_sky) {
    bench *look = under_the_sky(0.7);
    bench_build(look);
    assert_between(bench_free(look, 0, 10), 0, 0.75);
    bench_destroy(look);
}

TEST(a_puddle_below_the_horizon_is_no_sky) {
    for (int half_width = 10; half_width <= 50; half_width += 40) {
        bench *look = under_the_sky(8);
        for (int ring = -15; ring <= -9; ring += 2)
            bench_set(look, -180, 180, ring, ring, 1 / tan(-ring * PSC_DEGREE));
        bench_set(look, -half_width, half_width, -13, -11, NAN);
        bench_build(look);
        /* The ground is 1 m down. */
        assert_between(bench_free(look, 0, -12), 0, 1 / sin(12 * PSC_DEGREE));
        bench_destroy(look);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(some_noise_is_allowed_for_though_none_is_stated),
        cmocka_unit_test(a_cameras_noise_grows_with_range_though_none_is_stated),
        cmocka_unit_test(ranges_too_noisy_to_use_carve_nothing),
        cmocka_unit_test(a_planar_scanner_is_rough_only_if_its_noise_grows),
        cmocka_unit_test(returns_that_scatter_too_far_are_not_placed),
        cmocka_unit_test(a_rough_cameras_short_readings_do_not_stand_before_their_wall),
        cmocka_unit_test(a_few_lost_beams_of_a_dense_scanner_are_filled_from_the_nearer_side),
        cmocka_unit_test(one_lost_beam_of_a_coarse_scanner_stays_unknown),
        cmocka_unit_test(beams_ten_degrees_apart_show_nothing_between_them),
        cmocka_unit_test(the_rows_on_either_side_of_a_missing_ring_are_not_joined),
        cmocka_unit_test(holes_are_a_lidars_pattern_only_if_they_are_many_and_wide),
        cmocka_unit_test(a_3d_cloud_is_not_planar_whatever_its_ring_count),
        cmocka_unit_test(the_sky_is_free_as_far_as_the_sensor_would_have_returned),
        cmocka_unit_test(a_lost_beam_is_no_sky),
        cmocka_unit_test(a_return_that_is_too_near_is_no_sky),
        cmocka_unit_test(a_narrow_gap_among_returns_is_no_sky),
        cmocka_unit_test(a_gap_just_over_a_near_return_is_no_sky),
        cmocka_unit_test(a_puddle_below_the_horizon_is_no_sky),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
