#include "polyscout/support/pose.h"
#include "sim/robot.h"
#include "sim/sensor.h"
#include "support/testing.h"

static const double degree = PSC_PI / 180, ahead[3] = {1, 0, 0};

static sim_world *open_world(const char *name) {
    sim_world *world;
    assert_ok(sim_world_open(name, NULL, &world, NULL));
    return world;
}

static double clearance(const sim_world *world, sim_robot_kind kind, double x, double y, double z) {
    sim_body body = sim_robot_body(&(sim_robot_options){.kind = kind}, (double[]){x, y, z});
    return sim_world_clearance(world, &body, 5);
}

TEST(clearance_is_a_ball_for_the_drone_and_a_column_for_the_segway) {
    sim_world *lab = open_world("lab");
    assert_near(clearance(lab, SIM_DRONE, 0, 0, 0.4), 0.4, 1e-6);
    assert_near(clearance(lab, SIM_DRONE, 2.5, -0.1, 0.6), 0.5, 1e-6); /* the low box's edge */
    assert_near(clearance(lab, SIM_SEGWAY, 0, 0, 0), 1.5, 1e-6);       /* not the floor */
    assert_near(clearance(lab, SIM_SEGWAY, 2.5, 0.6, 0), 0.5, 1e-6);   /* the low box's corner */
    assert_near(clearance(lab, SIM_SEGWAY, 2.2, 2.2, 0), 0.2, 1e-6);   /* the table's top */
    assert_near(clearance(lab, SIM_SEGWAY, 2.2, 2.9, 0), 0, 1e-6);     /* under it */
    sim_robot *robot;
    const sim_robot_options under = {.kind = SIM_SEGWAY, .start = {2.2, 2.9, 0}};
    assert_int_equal(sim_robot_create(lab, &under, &robot, NULL), PSC_SEED_IN_COLLISION);
    sim_world_destroy(lab);
}

/* Checks a scan's field of view, and that its ranges err as its sensor says. */
static void check_scan(sim_sensor *sensor, const psc_pose *pose, double across, double up) {
    sim_world *hall = open_world("hall");
    const psc_scan *scan = sim_sensor_scan(sensor, hall, pose, INFINITY);
    bool camera = scan->sensor->kind == PSC_SENSOR_CAMERA;
    double widest = 0, highest = 0, sum = 0, squares = 0, count = 0;
    for (size_t i = 0; i < scan->count; i += 7) {
        double d[3];
        vec_copy(d, scan->points + 3 * i);
        double range = vec_normalize(d);
        if (isnan(range))
            continue;
        widest = psc_max(widest, fabs(camera ? atan2(d[0], d[2]) : atan2(d[1], d[0])));
        highest = psc_max(highest, fabs(camera ? atan2(d[1], d[2]) : asin(d[2])));
        mat_apply(d, pose->rotation, d);
        double truth = sim_world_range(hall, pose->position, d);
        assert_between(truth, 0, scan->sensor->max_range + 1e-3);
        double error = (range - truth) / (camera ? 0.02 * truth * truth / 2 : 0.015);
        sum += error;
        squares += error * error;
        count++;
    }
    assert_true(count > 2000);
    assert_near(widest, across, 0.5 * degree);
    assert_near(highest, up, 0.5 * degree);
    assert_near(sum / count, 0, 0.08);
    assert_near(squares / count, 1, 0.12);
    sim_sensor_destroy(sensor);
    sim_world_destroy(hall);
}

TEST(the_sensors_match_their_data_sheets) {
    sim_sensor *sensor;
    assert_ok(sim_sensor_lidar(1, 1, &sensor));
    psc_pose pose = pose_from_quaternion((double[]){1, 0.5, 1.2}, (double[]){1, 0.1, -0.2, 0.3});
    check_scan(sensor, &pose, PSC_PI, 15 * degree);
    assert_ok(sim_sensor_create(SIM_D435, &(sim_effects){0}, 1, &sensor));
    pose = (psc_pose){{0, 0, 1, -1, 0, 0, 0, -1, 0}, {0, 0, 0.62}};
    check_scan(sensor, &pose, 43 * degree, 28.5 * degree);
}

TEST(the_mine_is_closed_roomy_at_the_start_and_as_long_as_asked) {
    psc_random random = {1};
    size_t triangles[2] = {0};
    for (uint64_t seed = 0; seed < 4; seed++) {
        sim_world *mine;
        const sim_world_options options = {.length = seed ? 60 : 240, .seed = seed};
        assert_ok(sim_world_open("mine", &options, &mine, NULL));
        triangles[seed > 0] += sim_world_mesh(mine)->triangles.count;
        assert_true(clearance(mine, SIM_DRONE, 0, 0, 0) > 1);
        double at[3] = {0}; /* wanders from one ray's middle to the next */
        for (int i = 0; i < 2000; i++) {
            double d[3] = {random_normal(&random), random_normal(&random), random_normal(&random)};
            vec_normalize(d);
            double range = sim_world_range(mine, at, d);
            assert_between(range, 0, 100);
            vec_add_scaled(at, at, range > 0.5 ? range / 2 : 0, d);
        }
        sim_world_destroy(mine);
    }
    assert_between(3.0 * (double)triangles[0] / (double)triangles[1], 2.5, 5);
}

static void let_pass(sim_world *world, double *time, double seconds, double x, double y) {
    const sim_body robot = {.position = {x, y, 1}, .radius = 0.3};
    for (long i = 0; i < lround(seconds / SIM_TICK); i++) {
        sim_world_advance(world, *time, SIM_TICK, &robot);
        *time += SIM_TICK;
    }
}

TEST(a_door_closes_on_time_but_not_on_the_robot) {
    sim_world *hall = open_world("hall");
    const sim_prop door = {SIM_DOOR, {{5, -0.75, 0}, {5, 0.75, 3}}, .closes = 1, .opens = 8};
    const double eye[3] = {0, 0, 1};
    double time = 0;
    assert_ok(sim_world_add_prop(hall, &door));
    let_pass(hall, &time, 1, 0, 0);
    assert_near(sim_world_range(hall, eye, ahead), 12, 1e-5);
    let_pass(hall, &time, 3, 5, 0);
    assert_between(clearance(hall, SIM_DRONE, 5, 0, 1), 0.45, 0.5);
    let_pass(hall, &time, 2, 0, 0);
    assert_near(sim_world_range(hall, eye, ahead), 5, 1e-5);
    let_pass(hall, &time, 4, 0, 0);
    assert_near(sim_world_range(hall, eye, ahead), 12, 1e-5);
    sim_world_destroy(hall);
}

TEST(a_walker_is_seen_and_turns_back_from_the_robot) {
    sim_world *hall = open_world("hall");
    const sim_prop walker = {SIM_WALKER, {{4, 0, 0}, {-1, 0, 0}}, .speed = 1};
    const double eye[3] = {0, 0, 1};
    double time = 0;
    assert_ok(sim_world_add_prop(hall, &walker));
    let_pass(hall, &time, 1, 0, 0);
    assert_near(sim_world_range(hall, eye, ahead), 2.75, 1e-5);
    assert_near(sim_world_range(hall, (double[]){0, 0, 1.8}, ahead), 12, 1e-5);
    let_pass(hall, &time, 3, 0, 0);
    assert_between(clearance(hall, SIM_SEGWAY, 0, 0, 0), 0.449, 0.51);
    let_pass(hall, &time, 3, 0, 0);
    assert_true(sim_world_range(hall, eye, ahead) > 1.5);
    sim_world_destroy(hall);
}

TEST(glass_returns_only_near_its_normal_but_is_always_solid) {
    for (int angle = 0; angle <= 10; angle += 10) {
        sim_world *hall = open_world("hall");
        const sim_prop pane = {
            SIM_PANE, {{2, -2, 0}, {2, 5, 3}}, .widest_incidence = angle * degree};
        const double eye[3] = {0, 0, 1}, slant[3] = {cos(0.2), sin(0.2), 0};
        sim_robot *robot;
        assert_ok(sim_world_add_prop(hall, &pane));
        assert_near(sim_world_range(hall, eye, ahead), angle ? 2 : 12, 1e-5);
        assert_near(sim_world_range(hall, eye, slant), 4.9 / cos(0.2), 1e-5);

        /* The barrier holds a drone back from the pane that it can see, and only from that. */
        assert_ok(sim_robot_create(hall, &(sim_robot_options){.start = {0, 0, 1.4}}, &robot, NULL));
        for (int tick = 0; tick < 60; tick++)
            assert_ok(sim_robot_step(robot, &(psc_command){.velocity = {0.8}}, NULL));
        assert_int_equal(sim_robot_truth(robot)->contacts, angle ? 0 : 1);
        sim_robot_destroy(robot);
        sim_world_destroy(hall);
    }
}

static sim_truth charge_rock(sim_world *mine, uint64_t seed) {
    sim_robot *robot;
    double angle = 1 + 0.7 * (double)seed;
    assert_ok(sim_robot_create(mine, &(sim_robot_options){.seed = seed}, &robot, NULL));
    for (int tick = 0; tick < 80; tick++)
        assert_ok(sim_robot_step(
            robot, &(psc_command){.velocity = {5 * cos(angle), 5 * sin(angle)}}, NULL));
    sim_truth truth = *sim_robot_truth(robot);
    sim_robot_destroy(robot);
    return truth;
}

TEST(the_lidar_and_the_barrier_keep_a_drone_off_rough_rock) {
    sim_world *mine = open_world("mine");
    for (uint64_t seed = 0; seed < 6; seed++) {
        sim_truth truth = charge_rock(mine, seed);
        assert_between(truth.least_clearance, 0.3, 0.45);
        assert_between(truth.top_speed, 1.8, 2);
    }
    sim_world_destroy(mine);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clearance_is_a_ball_for_the_drone_and_a_column_for_the_segway),
        cmocka_unit_test(the_sensors_match_their_data_sheets),
        cmocka_unit_test(the_mine_is_closed_roomy_at_the_start_and_as_long_as_asked),
        cmocka_unit_test(a_door_closes_on_time_but_not_on_the_robot),
        cmocka_unit_test(a_walker_is_seen_and_turns_back_from_the_robot),
        cmocka_unit_test(glass_returns_only_near_its_normal_but_is_always_solid),
        cmocka_unit_test(the_lidar_and_the_barrier_keep_a_drone_off_rough_rock)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
