/* The mapper against doors and walkers, seen through the simulated sensors. */
#include "explore/movers.h"
#include "mapper/mapper_evidence.h"
#include "sim/robot.h"
#include "support/testing.h"

typedef struct watch {
    sim_world *world;
    sim_robot *robot;
    psc_mapper *mapper;
    psc_movers movers;
} watch;

/* The robot looks along x at the wall between the hall's doorways, which returns from behind all
 * that happens on this line. */
static const double line = 1.75;

static watch begin(sim_robot_kind kind) {
    watch w = {0};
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
        const psc_scan *scan = sim_robot_scan(w->robot);
        psc_movers_watch(&w->movers, psc_mapper_evidence(w->mapper),
                         psc_mapper_get_options(w->mapper), scan);
        assert_ok(psc_mapper_add_scan(w->mapper, scan, NULL));
    }
}

static bool is_open(const watch *w, double x) {
    return psc_map_locate(psc_mapper_map(w->mapper), (double[]){x, line, 1.2}) != PSC_NO_CELL;
}

/* A drone rises and sinks, since a level lidar sees too thin a wedge. */
static void survey(watch *w, double speed) {
    for (int i = 0; i < 20; i++)
        look(w, 1,
             (psc_command){.speed = speed, .velocity = {speed, 0, i < 5 || i >= 15 ? 1 : -1}});
    look(w, 14, (psc_command){0});
    assert_ok(psc_mapper_settle(w->mapper));
}

static double speed_limit(const watch *w) {
    psc_explorer_options limits;
    psc_explorer_defaults(&limits, sizeof limits);
    return psc_movers_speed_limit(&w->movers, &limits, 0.3, sim_robot_estimate(w->robot));
}

/* By one scan, since an explorer may map only every second. */
static void check_cut_and_return(sim_robot_kind kind, sim_prop prop, double x) {
    watch w = begin(kind);
    survey(&w, -0.85);
    assert_true(is_open(&w, x));
    assert_true(isinf(speed_limit(&w)));
    assert_ok(sim_world_add_prop(w.world, &prop));
    look(&w, 1, (psc_command){0});
    assert_false(is_open(&w, x));
    assert_between(speed_limit(&w), 0.1, 0.8);
    look(&w, 5, (psc_command){0});
    survey(&w, 0);
    assert_true(is_open(&w, x));
    end(&w);
}

TEST(a_walker_slows_the_robot_and_cuts_a_cell_until_it_has_gone) {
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
        cmocka_unit_test(a_walker_slows_the_robot_and_cuts_a_cell_until_it_has_gone),
        cmocka_unit_test(so_does_a_door)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
