/* The Segway's filter, in closed loop with the simulator's sensors. */
#include "polyscout/support/vec.h"
#include "sim/vehicle.h"
#include "support/testing.h"

#include <string.h>

enum { STATES = 7, RUNS = 40 };

/* e' P^-1 e, by elimination; it destroys both. */
static double normalised_square(double e[STATES], double p[STATES * STATES]) {
    double sum = 0;
    for (int k = 0; k < STATES; k++) {
        double pivot = p[k * STATES + k];
        require(pivot > 0);
        sum += e[k] * e[k] / pivot;
        for (int i = k + 1; i < STATES; i++) {
            double factor = p[i * STATES + k] / pivot;
            e[i] -= factor * e[k];
            for (int j = k; j < STATES; j++)
                p[i * STATES + j] -= factor * p[k * STATES + j];
        }
    }
    return sum;
}

static double estimation_error(const sim_robot *robot) {
    psc_segway_state estimate;
    double covariance[STATES * STATES], error[STATES], truth[STATES];
    psc_segway_filter_estimate(robot->segway.filter, &estimate, covariance);
    memcpy(error, &estimate, sizeof error);
    memcpy(truth, &robot->segway.state, sizeof truth);
    for (int i = 0; i < STATES; i++)
        error[i] -= truth[i];
    return normalised_square(error, covariance);
}

/* A consistent filter's normalised error is chi-squared, with 7 degrees of freedom. The mean of 40
 * independent runs then lies from 5.2 to 9.1 in 999 cases of 1000. */
TEST(the_errors_are_as_large_as_the_covariance_says) {
    sim_world *world;
    double means[3] = {0};
    assert_ok(sim_world_open(NULL, NULL, &world, NULL));
    for (uint64_t seed = 0; seed < RUNS; seed++) {
        sim_robot *robot;
        const sim_robot_options options = {.kind = SIM_SEGWAY, .yaw = 2.5, .seed = seed};
        assert_ok(sim_robot_create(world, &options, &robot, NULL));
        for (int tick = 0; tick < 120; tick++) {
            const psc_command command = {.speed = sin(tick / 20.0), .yaw_rate = cos(tick / 50.0)};
            assert_ok(sim_robot_step(robot, &command, NULL));
            if (tick % 40 == 39)
                means[tick / 40] += estimation_error(robot) / RUNS;
        }
        assert_true(robot->segway.state.yaw > PSC_PI); /* where the camera's angle wraps */
        sim_robot_destroy(robot);
    }
    for (int i = 0; i < 3; i++)
        assert_between(means[i], 5.2, 9.1);
    sim_world_destroy(world);
}

TEST(the_error_stays_within_the_margin_for_minutes) {
    sim_world *world;
    sim_robot *robot;
    const sim_robot_options options = {.kind = SIM_SEGWAY, .seed = 5};
    psc_mapper_options mapper;
    sim_robot_tune_mapper(&options, &mapper);
    assert_ok(sim_world_open(NULL, NULL, &world, NULL));
    assert_ok(sim_robot_create(world, &options, &robot, NULL));
    for (int tick = 0; tick < 2400; tick++)
        assert_ok(
            sim_robot_step(robot, &(psc_command){.speed = 1, .yaw_rate = sin(tick / 70.0)}, NULL));
    assert_between(sim_robot_truth(robot)->worst_estimate, 0.002, mapper.margin);
    assert_between(estimation_error(robot), 0.5, 25);
    sim_robot_destroy(robot);
    sim_world_destroy(world);
}

TEST(without_the_camera_it_reckons_on_and_knows_that_it_is_less_sure) {
    psc_segway model;
    psc_segway_defaults(&model, sizeof model);
    psc_segway_state truth = {0}, estimate;
    psc_segway_filter *filters[2];
    psc_segway_controller *controller;
    double covariance[2][STATES * STATES];
    assert_ok(psc_segway_controller_create(NULL, NULL, &controller, NULL));
    assert_ok(psc_segway_controller_command(controller, &truth, 0.8, 0, NULL));
    for (int i = 0; i < 2; i++)
        assert_ok(psc_segway_filter_create(NULL, NULL, &truth, &filters[i], NULL));
    for (int step = 0; step < 1000; step++) {
        double torques[2];
        psc_segway_readings readings;
        psc_segway_controller_torques(controller, &truth, torques);
        psc_segway_step(&model, torques, 0.01, &truth);
        psc_segway_read(&model, &truth, torques, &readings);
        psc_segway_filter_update(filters[0], torques, 0.01, &readings);
        for (int k = 0; k < 4; k++)
            readings.camera[k] = NAN;
        psc_segway_filter_update(filters[1], torques, 0.01, &readings);
    }
    for (int i = 0; i < 2; i++) {
        psc_segway_filter_estimate(filters[i], &estimate, covariance[i]);
        assert_near(estimate.x, truth.x, 1e-6);
        psc_segway_filter_destroy(filters[i]);
    }
    assert_true(covariance[1][STATES + 1] > 100 * covariance[0][STATES + 1]);
    psc_segway_controller_destroy(controller);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_errors_are_as_large_as_the_covariance_says),
        cmocka_unit_test(the_error_stays_within_the_margin_for_minutes),
        cmocka_unit_test(without_the_camera_it_reckons_on_and_knows_that_it_is_less_sure)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
