#include "polyscout/control.h"
#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

static const double period = 0.0025, gravity = 9.81;

static psc_quadrotor hovering(psc_quadrotor_state *drone) {
    psc_quadrotor model;
    psc_quadrotor_defaults(&model, sizeof model);
    psc_quadrotor_hover(&model, (double[3]){0}, 0.7, drone);
    return model;
}

static void fly(const psc_quadrotor *model, const double velocity[3], double yaw_rate,
                double seconds, psc_quadrotor_state *drone) {
    for (long i = 0; i < lround(seconds / period); i++) {
        double voltages[4];
        psc_quadrotor_track(model, drone, velocity, yaw_rate, voltages);
        psc_quadrotor_step(model, voltages, NULL, period, drone);
    }
}

TEST(hovers_at_the_voltage_that_physics_gives) {
    psc_quadrotor_state drone;
    psc_quadrotor model = hovering(&drone);
    assert_int_equal(sizeof drone, 17 * sizeof(double));
    double squared = model.mass * gravity / 4 / model.thrust_factor;
    double current = model.torque_factor * squared / model.motor_constant;
    double voltage = model.motor_constant * sqrt(squared) + current * model.resistance, asked[4];
    psc_quadrotor_track(&model, &drone, (double[3]){0}, 0, asked);
    for (int i = 0; i < 4; i++)
        assert_near(asked[i], voltage, 1e-9);
    for (int i = 0; i < 4000; i++)
        psc_quadrotor_step(&model, (double[]){voltage, voltage, voltage, voltage}, NULL, period,
                           &drone);
    assert_between(vec_norm(drone.position), 0, 1e-9);
}

static double energy(const psc_quadrotor *model, const psc_quadrotor_state *drone) {
    double sum = model->mass *
                 (vec_dot(drone->velocity, drone->velocity) / 2 + gravity * drone->position[2]);
    for (int k = 0; k < 3; k++)
        sum += model->inertia[k] * drone->spin[k] * drone->spin[k] / 2;
    return sum;
}

static void angular_momentum(const psc_quadrotor *model, const psc_quadrotor_state *drone,
                             double out[3]) {
    for (int k = 0; k < 3; k++)
        out[k] = model->inertia[k] * drone->spin[k];
    const double *rotors = drone->rotors;
    out[2] += model->rotor_inertia * (rotors[1] + rotors[3] - rotors[0] - rotors[2]);
    psc_pose body = pose_from_quaternion(drone->position, drone->attitude);
    mat_apply(out, body.rotation, out);
}

TEST(a_tumbling_fall_keeps_its_energy) {
    psc_quadrotor_state drone = {.velocity = {1, -2, 3}, .attitude = {1}, .spin = {3, 1, -2}}, rest;
    psc_quadrotor model = hovering(&rest);
    model.drag = 0;
    model.inertia[1] = 0.02;
    double before = energy(&model, &drone);
    for (int i = 0; i < 800; i++)
        psc_quadrotor_step(&model, (double[4]){0}, NULL, period, &drone);
    assert_near(energy(&model, &drone), before, 1e-8);
    assert_near(drone.position[2], 3 * 2 - gravity * 2 * 2 / 2, 1e-9);
}

TEST(in_a_vacuum_the_motors_cannot_change_the_angular_momentum) {
    psc_quadrotor_state drone;
    psc_quadrotor model = hovering(&drone);
    model.thrust_factor = model.torque_factor = 0;
    vec_copy(drone.spin, (double[]){2, -1, 1});
    double before[3], after[3];
    angular_momentum(&model, &drone, before);
    for (int i = 0; i < 800; i++)
        psc_quadrotor_step(&model, (double[]){12, 2, 9, 5}, NULL, period, &drone);
    angular_momentum(&model, &drone, after);
    assert_true(fabs(drone.spin[2] - 1) > 0.5);
    assert_between(vec_distance(before, after), 0, 1e-6);
}

TEST(the_velocity_lags_as_stated_and_does_not_overshoot) {
    psc_random random = {1};
    for (int trial = 0; trial < 20; trial++) {
        psc_quadrotor_state drone;
        psc_quadrotor model = hovering(&drone);
        double wanted[3] = {random_normal(&random), random_normal(&random), random_normal(&random)};
        double speed = trial % 2 ? 1.9 : 0.5;
        vec_scale(wanted, wanted, speed / vec_norm(wanted));
        for (int i = 0; i < 60; i++) {
            fly(&model, wanted, 0, 0.05, &drone);
            assert_between(vec_norm(drone.velocity), 0, 1.01 * speed);
        }
        assert_between(vec_distance(drone.velocity, wanted), 0, 1e-3);
        if (speed < 1)
            assert_near(3 - vec_norm(drone.position) / speed,
                        (1 + model.velocity_d) / model.velocity_p, 0.01);
    }
}

TEST(it_yaws_on_the_spot) {
    psc_quadrotor_state drone;
    psc_quadrotor model = hovering(&drone);
    fly(&model, (double[3]){0}, 1.5, 3, &drone);
    assert_near(drone.spin[2], 1.5, 1e-3);
    assert_between(vec_norm(drone.position), 0, 0.01);
}

/* Orders the drone into the wall x = 4 at an angle, and returns the least distance from it. */
static double charge_wall(psc_barrier *barrier, double angle, psc_quadrotor_state *drone) {
    enum { BEAMS = 360 };
    psc_quadrotor model = hovering(drone);
    double least = INFINITY, points[3 * BEAMS];
    for (int tick = 0; tick < 120; tick++) {
        double velocity[3] = {2 * cos(angle), 2 * sin(angle), 0};
        psc_scan scan = {.size = sizeof scan, .points = points, .count = BEAMS};
        scan.pose = pose_from_yaw(drone->position[0], drone->position[1], drone->position[2], 0);
        for (int i = 0; i < BEAMS; i++) {
            double gap = 4 - drone->position[0];
            vec_copy(points + 3 * i, (double[]){gap, gap * tan((i - 180) * PSC_PI / 400), 0});
        }
        if (barrier && tick % 2 == 0)
            psc_barrier_observe(barrier, &scan);
        if (barrier)
            assert_ok(
                psc_barrier_filter(barrier, drone->position, drone->velocity, velocity, velocity));
        fly(&model, velocity, 0, 0.05, drone);
        least = psc_min(least, 4 - drone->position[0]);
    }
    return least;
}

TEST(the_barrier_stops_a_drone_that_is_ordered_into_a_wall) {
    psc_barrier *barrier;
    psc_quadrotor_state drone;
    assert_ok(psc_barrier_create(NULL, &barrier, NULL));
    assert_true(charge_wall(NULL, 0, &drone) < 0);
    assert_between(charge_wall(barrier, 0, &drone), 0.2999, 0.31);
    assert_between(vec_norm(drone.velocity), 0, 0.01);
    /* At a slant it slides along the wall. */
    assert_between(charge_wall(barrier, 0.8, &drone), 0.2999, 0.36);
    assert_true(drone.velocity[1] > 1);
    psc_barrier_destroy(barrier);
}

TEST(the_barrier_changes_only_what_it_must) {
    const double still[3] = {0}, points[] = {0.2, 0, 0, -0.2, 0, 0, NAN, NAN, NAN, 0, 0, 0};
    psc_scan scan = {.size = sizeof scan, .points = points, .count = 1, .pose = pose_identity()};
    psc_barrier *barrier;
    double safe[3];
    assert_ok(psc_barrier_create(NULL, &barrier, NULL));
    assert_ok(psc_barrier_filter(barrier, still, still, (double[]){0, 3, 4}, safe));
    assert_between(vec_distance(safe, (double[]){0, 1.2, 1.6}), 0, 1e-12);

    psc_barrier_observe(barrier, &scan); /* too near: it backs away */
    assert_ok(psc_barrier_filter(barrier, still, still, (double[]){1, 1, 0}, safe));
    assert_between(vec_distance(safe, (double[]){-0.5, 1, 0}), 0, 1e-9);

    scan.count = 4; /* hemmed in: it may only slip out sideways */
    psc_barrier_observe(barrier, &scan);
    assert_ok(psc_barrier_filter(barrier, still, still, (double[]){1, 1, 0}, safe));
    assert_between(vec_distance(safe, (double[]){0, 1, 0}), 0, 1e-9);

    assert_int_equal(psc_barrier_filter(barrier, still, still, (double[]){NAN, 1, 0}, safe),
                     PSC_INVALID_ARGUMENT);
    assert_true(vec_norm(safe) == 0);
    psc_barrier_destroy(barrier);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hovers_at_the_voltage_that_physics_gives),
        cmocka_unit_test(a_tumbling_fall_keeps_its_energy),
        cmocka_unit_test(in_a_vacuum_the_motors_cannot_change_the_angular_momentum),
        cmocka_unit_test(the_velocity_lags_as_stated_and_does_not_overshoot),
        cmocka_unit_test(it_yaws_on_the_spot),
        cmocka_unit_test(the_barrier_stops_a_drone_that_is_ordered_into_a_wall),
        cmocka_unit_test(the_barrier_changes_only_what_it_must)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
