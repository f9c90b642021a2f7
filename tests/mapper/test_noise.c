/* A noisy return is an obstacle of uncertain place, never a weaker one. */
#include "drive.h"

static const rig small_camera = {"a camera", PSC_SENSOR_CAMERA, 3, 120, 80, 0.6, 0.45};

TEST(ranges_that_are_two_deviations_too_long_free_nothing_of_a_wall) {
    const double deviation = 0.08;
    drive *run = drive_create(*state, 1);
    scene_state_sensor(run->room);
    run->room->facts.noise = deviation;
    const psc_scan *scan = drive_look(run, 0, 0, 0);
    for (double *point = run->room->points; point < scan->points + 3 * scan->count; point += 3)
        vec_scale(point, point, 1 + 2 * deviation / vec_norm(point));
    drive_add(run);
    drive_check_clear(run);
    assert_true(drive_is_open(run, 2.3, 0));
    drive_destroy(run);
}

/* How far inside the robot's radius of a leg, which appears in free space, the cells reach, m.
 * The scans depend on the seed alone, whatever noise is stated. */
static double intrusion(const rig *sensor, uint64_t seed, double noise, double growth) {
    drive *run = drive_create(sensor, seed);
    scene_state_sensor(run->room);
    run->room->facts.noise = noise;
    run->room->facts.noise_growth = growth;
    run->noise = 0.01;
    run->growth = 0.001;
    drive_scan(run, -2, 0, 0, 2);
    double x = random_uniform(&run->room->random, -0.5, 1.5);
    double y = random_uniform(&run->room->random, -0.5, 0.5);
    psc_box leg = drive_put(run, x, y, 0.06, 0.06, 2);
    /* No beam can show its far side. */
    leg.max[0] = leg.min[0] + 0.001;
    drive_map(run);
    drive_scan(run, -2, 0, 0, 4);
    const psc_map *map = drive_map(run);
    assert_true(psc_map_cell_count(map) > 0);
    double depth = 0;
    while (depth < SCENE_RADIUS && scene_is_near(run->room, map, leg, SCENE_RADIUS - depth))
        depth += 0.01;
    drive_destroy(run);
    return depth;
}

static void check_stated_noises(const rig *sensor, uint64_t seeds) {
    static const double stated[][2] = {{0.03, 0}, {0.01, 0.005}, {0.1, 0.002}, {0.02, 0.02}};
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        double unstated = intrusion(sensor, seed, 0, 0);
        assert_between(unstated, 0, 0.025);
        /* The facets differ, and the returns that place them are 1 cm off. */
        double most = unstated + 0.011;
        for (size_t i = 0; i < PSC_COUNT(stated); i++)
            assert_between(intrusion(sensor, seed, stated[i][0], stated[i][1]), 0, most);
    }
}

TEST(stating_more_noise_never_makes_a_planar_map_less_safe) {
    check_stated_noises(&rigs[FAN], 12);
}

TEST(stating_more_noise_never_makes_a_cameras_map_less_safe) {
    check_stated_noises(&small_camera, 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_RIG(ranges_that_are_two_deviations_too_long_free_nothing_of_a_wall, FAN),
        WITH_RIG(ranges_that_are_two_deviations_too_long_free_nothing_of_a_wall, LIDAR),
        cmocka_unit_test(stating_more_noise_never_makes_a_planar_map_less_safe),
        cmocka_unit_test(stating_more_noise_never_makes_a_cameras_map_less_safe)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
