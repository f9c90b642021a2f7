/* The mapper against doors and walkers, seen through the simulated sensors. */
#include "sim/robot.h"
#include "support/testing.h"

typedef struct watch {
    sim_world *world;
    sim_robot *robot;
    psc_mapper *mapper;
} watch;

/* The robot looks along x at the wall between the hall's doorways, which returns from behind all
 * that happens on this line. */
static const double line = 1.75;

static watch begin(sim_robot_kind kind) {
    watch w;
    const sim_robot_options robot = {
        .kind = kind, .start = {1, line, kind == SIM_DRONE ? 1.2 : 0}, .radius = 0.3, .seed = 1};
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    sim_robot_tune_mapper(&robot, &options);
    options.range = 7;
    assert_ok(sim_world_open("hall", NULL, &w.world, NULL));
    assert_ok(sim_robot_create(w.world, &robot, &w.robot, NULL));
    assert_ok(psc_mapper_create(&options, &w.mapper, NULL));
    assert_ok(psc_mapper_declare_clear(w.mapper, robot.start, 1));
    return w;
}

static void end(watch *w) {
    psc_mapper_destroy(w->mapper);
    sim_robot_destroy(w->robot);
    sim_world_destroy(w->world);
}

static void look(watch *w, int scans, psc_command command) {
    for (int i = 0; i < scans; i++) {
        for (int tick = 0; tick < 2; tick++)
            assert_ok(sim_robot_step(w->robot, &command, NULL));
        assert_ok(psc_mapper_add_scan(w->mapper, sim_robot_scan(w->robot), NULL));
    }
}

static bool is_open(const watch *w, double x) {
    return psc_map_locate(psc_mapper_map(w->mapper), (double[]){x, line, 1.2}) != PSC_NO_CELL;
}

/* A drone rises and sinks, since a level lidar sees too thin a wedge. */
static void survey(watch *w, double speed) {
    for (int i = 0; i < 20; i++)
        look(w, 1, (psc_command){.speed = speed, .velocity = {speed, 0, i < 5 || i >= 15 ? 1 : -1}});
    look(w, 8, (psc_command){0});
    assert_ok(psc_mapper_settle(w->mapper));
}

static void check_cut_and_return(sim_robot_kind kind, sim_prop prop, double x) {
    watch w = begin(kind);
    survey(&w, -0.85);
    assert_true(is_open(&w, x));
    assert_ok(sim_world_add_prop(w.world, &prop));
    look(&w, 2, (psc_command){0});
    assert_false(is_open(&w, x));
    look(&w, 10, (psc_command){0});
    survey(&w, 0);
    assert_true(is_open(&w, x));
    end(&w);
}

TEST(a_walker_cuts_a_cell_within_two_scans_and_the_space_returns) {
    const sim_prop walker = {SIM_WALKER, {{2, line, 0}, {2, -1.7, 0}}, .speed = 0.9};
    check_cut_and_return(SIM_DRONE, walker, 1.6);
    check_cut_and_return(SIM_SEGWAY, walker, 1.6);
}

TEST(so_does_a_door) {
    /* It is shut when it appears, and opens at once. */
    const sim_prop door = {SIM_DOOR, {{2, line - 1, 0}, {2, line + 1, 3}}, .progress = 1};
    check_cut_and_return(SIM_DRONE, door, 1.8);
    check_cut_and_return(SIM_SEGWAY, door, 1.8);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_walker_cuts_a_cell_within_two_scans_and_the_space_returns),
        cmocka_unit_test(so_does_a_door)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
