#include "control/floor.h"
#include "polyscout/control.h"
#include "polyscout/support/random.h"
#include "polyscout/support/vec.h"
#include "support/testing.h"

/* Summed part by part, unlike the equations of motion. */
static double energy(const psc_segway *model, const psc_segway_state *s) {
    double height = model->mass_height, sine = sin(s->pitch), cosine = cos(s->pitch);
    const double centre[3] = {s->speed + height * cosine * s->pitch_rate,
                              height * sine * s->yaw_rate, -height * sine * s->pitch_rate};
    const double spin[3] = {-sine * s->yaw_rate, s->pitch_rate, cosine * s->yaw_rate};
    double twice = model->body_mass * (vec_dot(centre, centre) + 2 * 9.81 * height * cosine);
    for (int k = 0; k < 3; k++)
        twice += model->body_inertia[k] * spin[k] * spin[k];
    for (int side = -1; side <= 1; side += 2) {
        double speed = s->speed + side * model->track / 2 * s->yaw_rate;
        twice += model->wheel_mass * speed * speed +
                 model->wheel_inertia *
                     (pow(speed / model->wheel_radius, 2) + s->yaw_rate * s->yaw_rate / 2);
    }
    return twice / 2;
}

TEST(the_energy_changes_by_the_work_of_the_motors_less_friction) {
    const double step = 1e-4, torques[2] = {1.5, -0.5};
    psc_segway model;
    psc_segway_defaults(&model, sizeof model);
    psc_segway_state robot = {.speed = 0.5, .yaw_rate = 2, .pitch = 0.2, .pitch_rate = -0.3};
    assert_int_equal(sizeof robot, 7 * sizeof(double));
    double expected = energy(&model, &robot), widest = 0;
    for (int i = 0; i < 10000; i++) {
        psc_segway_readings ends[2];
        psc_segway_read(&model, &robot, torques, &ends[0]);
        psc_segway_step(&model, torques, step, &robot);
        psc_segway_read(&model, &robot, torques, &ends[1]);
        for (int k = 0; k < 4; k++) {
            double rate = ends[k / 2].encoders[k % 2];
            expected += (torques[k % 2] - model.friction * rate) * rate * step / 2;
        }
        widest = psc_max(widest, fabs(robot.pitch));
    }
    assert_true(widest > 1); /* left alone, it falls */
    assert_near(energy(&model, &robot), expected, 1e-5);
}

typedef struct ride {
    psc_segway model;
    psc_segway_controller *controller;
    psc_segway_state robot;
    double top_speed, furthest_out;
} ride;

static ride start(void) {
    ride r = {0};
    psc_segway_defaults(&r.model, sizeof r.model);
    assert_ok(psc_segway_controller_create(&r.model, NULL, &r.controller, NULL));
    return r;
}

static void go(ride *r, double speed, double yaw_rate, const psc_map *map, double seconds) {
    for (long i = 0; i < lround(100 * seconds); i++) {
        double torques[2], nearest[3];
        if (i % 5 == 0)
            assert_ok(
                psc_segway_controller_command(r->controller, &r->robot, speed, yaw_rate, map));
        psc_segway_controller_torques(r->controller, &r->robot, torques);
        assert_between(psc_max(fabs(torques[0]), fabs(torques[1])), 0, r->model.max_torque + 1e-9);
        psc_segway_step(&r->model, torques, 0.01, &r->robot);
        r->top_speed = psc_max(r->top_speed, fabs(r->robot.speed));
        const double position[3] = {r->robot.x, r->robot.y, 0};
        if (map && psc_map_project(map, position, nearest) != PSC_NO_CELL)
            r->furthest_out = psc_max(r->furthest_out, vec_distance(position, nearest));
    }
}

TEST(lqr_recovers_from_a_push_and_tracks) {
    ride r = start();
    r.robot.pitch = 0.4;
    go(&r, 0, 0, NULL, 4);
    assert_near(r.robot.pitch, 0, 1e-4);
    go(&r, 0.6, -1, NULL, 4);
    assert_near(r.robot.speed, 0.6, 1e-3);
    assert_near(r.robot.yaw_rate, -1, 1e-3);
    psc_segway_controller_destroy(r.controller);
}

TEST(no_commands_take_it_above_a_metre_a_second) {
    psc_random random = {2};
    ride r = start();
    for (int i = 0; i < 400; i++)
        go(&r, random_uniform(&random, -3, 3), random_uniform(&random, -3, 3), NULL,
           random_uniform(&random, 0.05, 2));
    assert_between(r.top_speed, 0.9, 1);
    psc_segway_controller_destroy(r.controller);
}

TEST(mpc_stops_at_the_end_of_the_cells_and_lqr_does_not) {
    psc_map *map = corner_map();
    ride lqr = start(), mpc = start();
    go(&lqr, 1, 0, NULL, 7);
    go(&mpc, 1, 0, map, 7);
    assert_true(lqr.robot.x > 5);
    assert_between(mpc.robot.x, 3.27, 3.3);
    assert_true(mpc.furthest_out == 0 && mpc.top_speed > 0.85);

    /* With its nose at the wall, it can turn and leave for the next cell. */
    go(&mpc, 0, 1, map, 1.7);
    go(&mpc, 1, 0, map, 4);
    assert_true(mpc.robot.y > 2);
    assert_between(mpc.furthest_out, 0, 0.005);
    psc_segway_controller_destroy(lqr.controller);
    psc_segway_controller_destroy(mpc.controller);
    psc_map_destroy(map);
}

TEST(mpc_holds_a_reckless_driver_inside_the_cells) {
    psc_random random = {3};
    psc_map *map = corner_map();
    ride r = start();
    r.robot.x = 2.5;
    for (int i = 0; i < 60; i++)
        go(&r, random_uniform(&random, -1, 2), random_uniform(&random, -2, 2), map,
           0.05 * (double)(1 + random_index(&random, 30)));
    assert_between(r.furthest_out, 0, 0.02);
    assert_between(r.top_speed, 0.4, 1);
    psc_segway_controller_destroy(r.controller);
    psc_map_destroy(map);
}

TEST(mpc_lets_a_robot_that_lost_its_cell_back_in_but_no_further_out) {
    psc_map *map = corner_map();
    ride r = start();
    r.robot.x = 3.8;
    go(&r, 1, 0, map, 3);
    assert_near(r.robot.x, 3.8, 0.02);
    go(&r, -0.5, 0, map, 3);
    assert_true(r.robot.x < 3);
    go(&r, 1, 0, map, 4);
    assert_between(r.robot.x, 3.25, 3.3);
    psc_segway_controller_destroy(r.controller);
    psc_map_destroy(map);
}

TEST(bad_input_is_refused_and_the_robot_brakes) {
    ride r = start();
    psc_segway_controller *other;
    psc_segway weightless = r.model;
    weightless.body_mass = 0;
    assert_int_equal(psc_segway_controller_create(&weightless, NULL, &other, NULL),
                     PSC_INVALID_ARGUMENT);
    go(&r, 0.5, 0, NULL, 2);
    assert_int_equal(psc_segway_controller_command(r.controller, &r.robot, NAN, 0, NULL),
                     PSC_INVALID_ARGUMENT);
    for (int i = 0; i < 300; i++) {
        double torques[2];
        psc_segway_controller_torques(r.controller, &r.robot, torques);
        psc_segway_step(&r.model, torques, 0.01, &r.robot);
    }
    assert_near(r.robot.speed, 0, 1e-3);
    psc_segway_controller_destroy(r.controller);
}

TEST(mpc_crosses_where_cells_overlap_by_less_than_its_inset) {
    psc_map *map =
        map_of_two((psc_box){{-0.3, -0.3}, {1, 0.3}}, (psc_box){{0.985, -0.3}, {2, 0.3}});
    ride r = start();
    r.robot.x = 0.99;
    go(&r, 0.5, 0, map, 4);
    assert_between(r.robot.x, 1.9, 2);
    assert_between(r.furthest_out, 0, 0.005);
    psc_segway_controller_destroy(r.controller);
    psc_map_destroy(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mpc_crosses_where_cells_overlap_by_less_than_its_inset),
        cmocka_unit_test(the_energy_changes_by_the_work_of_the_motors_less_friction),
        cmocka_unit_test(lqr_recovers_from_a_push_and_tracks),
        cmocka_unit_test(no_commands_take_it_above_a_metre_a_second),
        cmocka_unit_test(mpc_stops_at_the_end_of_the_cells_and_lqr_does_not),
        cmocka_unit_test(mpc_holds_a_reckless_driver_inside_the_cells),
        cmocka_unit_test(mpc_lets_a_robot_that_lost_its_cell_back_in_but_no_further_out),
        cmocka_unit_test(bad_input_is_refused_and_the_robot_brakes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
