/* Each effect of a realistic robot, by itself and at its stated size. */
#include "polyscout/support/pose.h"
#include "sim/robot.h"
#include "support/testing.h"

static sim_world *hall;

static sim_robot *start(sim_robot_kind kind, sim_sensor_kind sensor, sim_effects effects) {
    sim_robot_options options = {.kind = kind, .sensor = sensor, .effects = effects, .seed = 4};
    options.start[2] = kind == SIM_DRONE ? 1.4 : 0;
    sim_robot *robot;
    assert_ok(sim_robot_create(hall, &options, &robot, NULL));
    return robot;
}

static void drive(sim_robot *robot, double speed, double yaw_rate, int ticks) {
    for (int i = 0; i < ticks; i++)
        assert_ok(
            sim_robot_step(robot, &(psc_command){.speed = speed, .yaw_rate = yaw_rate}, NULL));
}

typedef struct shares {
    double lost, near, astray; /* of the beams: no return; within the struts; off every surface */
} shares;

/* Each point is placed by the pose of its own time, or else by that of the scan. */
static shares judge(const psc_scan *scan, bool deskew) {
    shares found = {0};
    const size_t stride = 3;
    double each = (double)stride / (double)scan->count;
    for (size_t i = 0; i < scan->count; i += stride) {
        const double *point = scan->points + 3 * i;
        psc_pose pose = scan->pose;
        if (deskew)
            pose = pose_between(&scan->sweep[0].pose, &scan->pose, 1 + scan->times[i] / SIM_SWEEP);
        sim_body at = {0};
        pose_apply(at.position, &pose, point);
        if (!vec_finite(point))
            found.lost += each;
        else if (vec_norm(point) < 0.28)
            found.near += each;
        else
            found.astray += each * (sim_world_clearance(hall, &at, 0.2) > 0.1);
    }
    return found;
}

static shares scan_with(sim_sensor_kind sensor, sim_effects effects) {
    sim_robot *robot = start(SIM_DRONE, sensor, effects);
    shares found = judge(sim_robot_scan(robot), false);
    sim_robot_destroy(robot);
    return found;
}

TEST(scans_are_spoilt_as_stated) {
    for (sim_sensor_kind sensor = SIM_VLP16; sensor <= SIM_MID360; sensor += 2) {
        shares clean = scan_with(sensor, (sim_effects){0});
        assert_true(clean.lost == 0 && clean.near == 0 && clean.astray == 0);
    }
    assert_between(scan_with(SIM_VLP16, (sim_effects){.dropouts = 0.1}).lost, 0.09, 0.13);
    assert_between(scan_with(SIM_VLP16, (sim_effects){.dust = 0.02}).astray, 0.012, 0.022);
    /* Four struts of 15 mm at 0.18 m hide 5.3 % of the circle. */
    assert_near(scan_with(SIM_VLP16, (sim_effects){.struts = true}).near, 0.053, 0.006);
    assert_between(scan_with(SIM_MID360, (sim_effects){.mixed_pixels = true}).astray, 1e-4, 0.02);
}

TEST(a_sweep_bends_a_scan_and_its_times_straighten_it) {
    sim_robot *robot = start(SIM_ROVER, SIM_MID360, (sim_effects){.sweep = true});
    drive(robot, 0, 2, 30);
    const psc_scan *scan = sim_robot_scan(robot);
    assert_between(judge(scan, false).astray, 0.05, 1);
    assert_true(judge(scan, true).astray == 0);
    sim_robot_destroy(robot);
}

TEST(the_estimate_is_late_by_the_latency) {
    sim_robot *robot = start(SIM_ROVER, SIM_PLANAR, (sim_effects){.latency = 0.2});
    drive(robot, 1, 0, 60);
    const sim_truth *truth = sim_robot_truth(robot);
    assert_near(truth->time - sim_robot_estimate(robot)->time, 0.2, 1e-9);
    assert_near(truth->time - sim_robot_scan(robot)->time, 0.2, 1e-9);
    assert_near(truth->position[0] - sim_robot_estimate(robot)->position[0], 0.2, 0.02);
    sim_robot_destroy(robot);
}

TEST(the_pose_errs_by_its_root_mean_square) {
    sim_robot *robot = start(SIM_ROVER, SIM_PLANAR, (sim_effects){.position_error = 0.05});
    double squares = 0;
    for (int i = 0; i < 2000; i++) {
        drive(robot, 0, 0, 1);
        squares += pow(
            vec_distance(sim_robot_truth(robot)->position, sim_robot_estimate(robot)->position), 2);
    }
    assert_near(sqrt(squares / 2000), 0.05, 0.008);
    sim_robot_destroy(robot);
}

TEST(drift_grows_until_a_closure_moves_map_to_odom) {
    sim_robot *robot = start(SIM_ROVER, SIM_PLANAR, (sim_effects){.drift = 0.03});
    const sim_truth *truth = sim_robot_truth(robot);
    double before = 0;
    while (truth->closures == 0) {
        assert_true(vec_norm(sim_robot_scan(robot)->odom.position) == 0);
        before = vec_distance(truth->position, truth->estimate);
        drive(robot, 1, 0, 1);
    }
    assert_near(truth->distance, SIM_LONGEST_DRIFT, 0.1);
    assert_between(before, 0.1, 0.45);
    assert_between(vec_distance(truth->position, truth->estimate), 0, 0.03);
    assert_true(vec_norm(sim_robot_scan(robot)->odom.position) > 0.05);
    sim_robot_destroy(robot);
}

int main(void) {
    if (sim_world_open("hall", NULL, &hall, NULL) != PSC_OK)
        return 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_are_spoilt_as_stated),
        cmocka_unit_test(a_sweep_bends_a_scan_and_its_times_straighten_it),
        cmocka_unit_test(the_estimate_is_late_by_the_latency),
        cmocka_unit_test(the_pose_errs_by_its_root_mean_square),
        cmocka_unit_test(drift_grows_until_a_closure_moves_map_to_odom)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    sim_world_destroy(hall);
    return failed;
}
