/* Runs a job once for each allocation in it, failing that one. The call that meets the failure
 * must say so, leave the map sound and succeed when repeated. AddressSanitizer finds what leaks. */
#include "base/base.h"
#include "cell/validate.h"
#include "polyscout/explore.h"
#include "polyscout/export.h"
#include "polyscout/labels.h"
#include "polyscout/mdp.h"
#include "polyscout/mission.h"
#include "polyscout/mpc.h"
#include "polyscout/pieces.h"
#include "polyscout/region.h"
#include "polyscout/support/vec.h"
#include "polyscout/track.h"
#include "polyscout/trajectory.h"
#include "room.h"
#include "support/testing.h"

#include <errno.h>

static struct {
    bool armed;
    size_t made, doomed;
} allocations;

static bool allowed(void) {
    return !allocations.armed || allocations.made++ != allocations.doomed;
}

/* The linker sends the library's calls here. */
#define WRAP(type, name, parameters, arguments, failure)                                           \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        return allowed() ? __real_##name arguments : (failure);                                    \
    }
WRAP(void *, malloc, (size_t size), (size), NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), NULL)
WRAP(void *, realloc, (void *old, size_t size), (old, size), NULL)
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size), NULL)
WRAP(int, posix_memalign, (void **out, size_t alignment, size_t size), (out, alignment, size),
     ENOMEM)
WRAP(char *, strdup, (const char *text), (text), NULL)

/* The assertions' validator is no part of the job, and would check less without memory. */
__typeof__(psc_shape_is_safe) __real_psc_shape_is_safe;
bool __wrap_psc_shape_is_safe(const psc_free_space *space, const psc_polytope *shape) {
    bool was_armed = allocations.armed;
    allocations.armed = false;
    bool is_safe = __real_psc_shape_is_safe(space, shape);
    allocations.armed = was_armed;
    return is_safe;
}

typedef struct job {
    psc_mapper_options options;
    room_scan empty, with_crate;
    psc_mapper *mapper;
    psc_map *map;
    psc_explorer *explorer;
    double time;
} job;

typedef struct step {
    const char *name;
    psc_status (*run)(job *self);
} step;

static const double START[3] = {-0.6, 0, 0}, GOAL[3] = {0, 0.6, 0};

static psc_status create(job *self) {
    return psc_mapper_create(&self->options, &self->mapper, NULL);
}

static psc_status declare_clear(job *self) {
    return psc_mapper_declare_clear(self->mapper, START, 0.8);
}

static psc_status scan_empty(job *self) {
    return psc_mapper_add_scan(self->mapper, &self->empty.scan, NULL);
}

static psc_status scan_crate(job *self) {
    return psc_mapper_add_scan(self->mapper, &self->with_crate.scan, NULL);
}

/* The robot is fast enough for several looks, has a strut in view, and loses a beam. */
static psc_status scan_on_the_move(job *self) {
    static room_scan taken;
    static double times[ROOM_AZIMUTHS * ROOM_RINGS];
    bool banded = self->options.band_min < self->options.band_max;
    double y = -0.3 + 3 * self->time;
    room_take_scan(&taken, banded || self->options.ground ? 3 : self->options.dim, START[0], y,
                   self->time > 0, self->time);
    for (size_t i = 0; i < taken.scan.count; i++) {
        times[i] = 0.1 * (double)(i % ROOM_AZIMUTHS) / ROOM_AZIMUTHS;
        taken.points[3 * i + 1] -= 3 * times[i];
    }
    vec_copy(taken.points, (double[]){0.1, 0, 0});
    psc_timed_pose end = {0.1, taken.scan.pose};
    end.pose.position[1] += 0.3;
    const psc_lost_beam lost = {{0, 1, 0}, 0.025};
    psc_scan scan = taken.scan;
    scan.times = times;
    scan.sweep = &end;
    scan.lost = &lost;
    scan.sweep_count = scan.lost_count = 1;
    PSC_TRY(psc_mapper_add_scan(self->mapper, &scan, NULL));
    self->time += 0.1;
    return PSC_OK;
}

static psc_status finish(job *self) {
    PSC_TRY(psc_mapper_finish(self->mapper));
    const psc_map *map = psc_mapper_map(self->mapper);
    assert_true(psc_map_cell_count(map) > 0);
    assert_near(psc_map_track_summary(map).open_length, 0.6, 1e-6);
    return PSC_OK;
}

static psc_status settle(job *self) {
    return psc_mapper_settle(self->mapper);
}

static psc_status refit(job *self) {
    return psc_mapper_refit(self->mapper);
}

static psc_status keep_out(job *self) {
    return psc_mapper_keep_out(self->mapper, &(psc_box){{-2, -1.5, -1}, {-1.4, -0.9, 1}});
}

static psc_status save_and_restore(job *self) {
    void *bytes;
    size_t size;
    PSC_TRY(psc_mapper_serialize(self->mapper, &bytes, &size));
    psc_mapper *restored = NULL;
    psc_status status = psc_mapper_restore(bytes, size, 1, &restored, NULL);
    psc_mapper_destroy(restored);
    psc_free(bytes);
    return status;
}

static const psc_mapper *survey;

static psc_status cover_for_a_drone(job *self __attribute__((unused))) {
    psc_mapper_options options = room_mapper_options(3);
    options.height = 0.3;
    options.max_rows = 8;
    psc_mapper *drone = NULL;
    psc_status status = psc_mapper_create_from(survey, &options, &drone, NULL);
    status = status == PSC_OK ? psc_mapper_settle(drone) : status;
    psc_mapper_destroy(drone);
    return status;
}

static psc_status scan_off_by_a_step(job *self) {
    psc_scan scan = self->with_crate.scan;
    scan.pose.position[0] += 0.4;
    scan.odom.position[0] = 0.4;
    return psc_mapper_add_scan(self->mapper, &scan, NULL);
}

static psc_status correct(job *self) {
    const psc_timed_pose truth = {self->with_crate.scan.time, self->with_crate.scan.pose};
    return psc_mapper_correct(self->mapper,
                              &(psc_correction){sizeof(psc_correction), &truth, .count = 1}, NULL);
}

static psc_status merge_with_a_twin(job *self) {
    psc_mapper *twin = NULL;
    psc_status status = psc_mapper_create(&self->options, &twin, NULL);
    status = status == PSC_OK ? psc_mapper_add_scan(twin, &self->with_crate.scan, NULL) : status;
    status = status == PSC_OK ? psc_mapper_merge(self->mapper, twin, NULL, NULL, NULL) : status;
    psc_mapper_destroy(twin);
    return status;
}

/* A correction that is refused leaves the cells where the wrong poses put them. */
static psc_status map_wrongly_and_correct(job *self) {
    psc_status status = scan_off_by_a_step(self);
    status = status == PSC_OK ? psc_mapper_settle(self->mapper) : status;
    status = status == PSC_OK ? correct(self) : status;
    if (status != PSC_OK)
        correct(self);
    return status;
}

static psc_status snapshot(job *self) {
    return psc_mapper_snapshot(self->mapper, &self->map);
}

static psc_status add_boxes(job *self) {
    /* A chain of five that overlap. A repeat carries on from the one that failed. */
    if (!self->map)
        PSC_TRY(psc_map_create(self->options.dim, self->options.radius, &self->map));
    for (size_t i = psc_map_cell_count(self->map); i < 5; i++) {
        double x = -1 + 0.25 * i, y = -0.3 + 0.2 * i;
        psc_polytope *shape;
        psc_box box = {{x, y, -0.5}, {x + 0.5, y + 0.5, 0.5}};
        PSC_TRY(psc_polytope_from_box(self->options.dim, &box, &shape));
        psc_status status = psc_map_add_cell(self->map, shape, &(psc_cell_id){0});
        psc_polytope_destroy(shape);
        PSC_TRY(status);
    }
    return PSC_OK;
}

static psc_status be_given_boxes(job *self) {
    allocations.armed = false;
    return add_boxes(self);
}

static psc_status replace_cell(job *self) {
    psc_polytope *shape;
    PSC_TRY(
        psc_polytope_from_box(self->options.dim, &(psc_box){{-1, -1, -0.4}, {0, 1, 0.4}}, &shape));
    psc_status status = psc_map_replace_cell(self->map, 1, shape);
    psc_polytope_destroy(shape);
    return status;
}

static psc_status remove_cell(job *self) {
    return psc_map_remove_cell(self->map, 2);
}

static psc_status annotate(job *self) {
    PSC_TRY(psc_map_set_note(self->map, "site", "store room"));
    return psc_map_add_label(self->map, &(psc_label){"wet", {{-1, -1, 0}, {-0.9, 0, 0}}, 2}, NULL);
}

static psc_status copy(job *self) {
    psc_map *twin = NULL;
    psc_status status = psc_map_copy(self->map, &twin);
    psc_map_destroy(twin);
    return status;
}

static psc_status plan_both_kinds(job *self) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    for (int kind = PSC_ROUTE_SHORTEST; kind <= PSC_ROUTE_PORTALS; kind++) {
        options.kind = (psc_route_kind)kind;
        psc_route *route;
        PSC_TRY(psc_plan(self->map, START, GOAL, &options, &route, NULL));
        assert_true(route->length > 0.84);
        psc_route_destroy(route);
    }
    return PSC_OK;
}

static psc_status split(job *self) {
    return psc_map_split_around(self->map, "wet", NULL);
}

static psc_status visit(job *self) {
    psc_mission *mission;
    psc_status status =
        psc_plan_mission(self->map, GOAL, (const char *[]){"wet"}, 1, NULL, &mission, NULL);
    psc_mission_destroy(mission);
    return status;
}

static psc_status decide(job *self) {
    PSC_TRY(psc_map_set_outcomes(self->map, &(psc_outcome){3, 4, PSC_NO_CELL, 1, true}, 1, NULL));
    psc_mdp *mdp;
    PSC_TRY(psc_mdp_create(self->map, NULL, &mdp));
    psc_status status = psc_mdp_solve(mdp, (bool[32]){true}, NULL, (psc_decision[32]){0});
    psc_mdp_destroy(mdp);
    return status;
}

static psc_status export_meshes(job *self) {
    PSC_TRY(psc_export(self->map, "ply", "/dev/null", NULL, NULL));
    return psc_export(self->map, "glb", "/dev/null", NULL, NULL);
}

static psc_status plan_trajectory(job *self) {
    psc_trajectory *curve = NULL;
    psc_status status = psc_plan_trajectory(self->map, START, GOAL, NULL, NULL, &curve, NULL);
    psc_trajectory_destroy(curve);
    return status;
}

/* The inputs are the steps of the position. */
static psc_status predict(job *self) {
    psc_mpc_problem problem;
    psc_mpc_defaults(&problem, sizeof problem);
    problem.state_count = problem.input_count = self->options.dim;
    double identity[9] = {0};
    for (int k = 0; k < self->options.dim; k++)
        identity[k * (self->options.dim + 1)] = 1;
    problem.a = problem.b = problem.q = problem.r = identity;
    problem.horizon = 4;
    problem.start = START;
    problem.reference = GOAL;
    problem.time_limit = 1000;
    psc_mpc_solution *solution = NULL;
    psc_status status = psc_mpc_solve(self->map, &problem, NULL, &solution, NULL);
    psc_mpc_solution_destroy(solution);
    return status;
}

static psc_status grow_region(job *self) {
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    problem.dim = self->options.dim;
    problem.bounds = (psc_box){{-3, -3, -3}, {3, 3, 3}};
    problem.points = self->with_crate.points;
    problem.point_count = self->with_crate.scan.count;
    psc_polytope *region = NULL;
    psc_status status = psc_region(&problem, &region, NULL);
    psc_polytope_destroy(region);
    return status;
}

static psc_status create_explorer(job *self) {
    psc_explorer_options options;
    psc_explorer_defaults(&options, sizeof options);
    options.start_clearance = 0.6;
    self->time = 0;
    return psc_explorer_create(self->mapper, &options, &self->explorer, NULL);
}

/* The robot ignores its commands, and the seconds are long, so that each mode gives up in turn. */
static psc_status explore(job *self) {
    psc_scan scan = self->with_crate.scan;
    scan.time = self->time += 5;
    PSC_TRY(psc_explorer_add_scan(self->explorer, &scan, NULL));
    psc_robot_state state = {sizeof state, self->time, {START[0], START[1], START[2]}, {0}, 0};
    return psc_explorer_step(self->explorer, &state, &(const psc_command *){NULL}, NULL);
}

static psc_status set_goal(job *self) {
    return psc_explorer_set_goal(self->explorer, GOAL, NULL);
}

static void check_map(const psc_map *map, const step *after) {
    const char *fault = map ? room_map_fault(map) : NULL;
    if (fault)
        fail_msg("%s, after %s with allocation %zu failed", fault, after->name, allocations.doomed);
}

static void check_job(const job *self, const step *after) {
    if (self->options.method == PSC_METHOD_PAPER)
        return; /* It makes no promise about walls. */
    check_map(self->mapper ? psc_mapper_map(self->mapper) : NULL, after);
    check_map(self->map, after);
}

/* Returns whether the step reported the failure. */
static bool run_step(job *self, const step *next) {
    allocations.armed = true;
    psc_status status = next->run(self);
    allocations.armed = false;
    bool refused = status == PSC_OUT_OF_MEMORY;
    if (refused) {
        check_job(self, next);
        status = next->run(self);
    }
    if (status != PSC_OK)
        fail_msg("%s: %s, with allocation %zu failed", next->name, psc_status_text(status),
                 allocations.doomed);
    return refused;
}

static void fail_allocations(psc_mapper_options options, const step *steps, size_t count,
                             size_t stride) {
    static job self;
    self.options = options;
    room_take_scan(&self.empty, options.dim, START[0], START[1], false, 0);
    room_take_scan(&self.with_crate, options.dim, START[0], START[1], true, 1);
    size_t refusals = 0, runs = 0;
    do {
        allocations.doomed = stride * runs++;
        allocations.made = 0;
        self.time = 0;
        for (size_t i = 0; i < count; i++)
            refusals += run_step(&self, &steps[i]);
        check_job(&self, &steps[count - 1]);
        if (self.mapper && self.map && room_map_meets_crate(self.map))
            fail_msg("a cell holds the crate, with allocation %zu failed", allocations.doomed);
        psc_explorer_destroy(self.explorer);
        psc_mapper_destroy(self.mapper);
        psc_map_destroy(self.map);
        self.explorer = NULL;
        self.mapper = NULL;
        self.map = NULL;
    } while (allocations.doomed < allocations.made);
    print_message("%zu allocations failed, %zu reported\n", runs - 1, refusals);
    /* A failure may be absorbed, as when a spare buffer is done without, but few should be. */
    assert_true(refusals > 0 && refusals >= runs * 8 / 10);
}

#define STEP(function)                                                                             \
    { #function, function }

static const step MAPPING[] = {STEP(create),   STEP(declare_clear),  STEP(scan_empty),
                               STEP(settle),   STEP(scan_crate),     STEP(scan_crate),
                               STEP(keep_out), STEP(settle),         STEP(save_and_restore),
                               STEP(snapshot), STEP(plan_both_kinds)};

TEST(mapping_in_2d) {
    fail_allocations(room_mapper_options(2), MAPPING, PSC_COUNT(MAPPING), 1);
}

/* This is slow, and runs the code that 2D has been through one by one. */
TEST(mapping_in_3d) {
    psc_mapper_options options = room_mapper_options(3);
    options.max_rows = 0; /* the ground's test has a limit */
    fail_allocations(options, MAPPING, PSC_COUNT(MAPPING), 17);
}

static void map_on_a_moving_robot(psc_mapper_options options, size_t stride) {
    const step steps[] = {STEP(create),           STEP(scan_on_the_move), STEP(scan_on_the_move),
                          STEP(scan_on_the_move), STEP(finish),           STEP(save_and_restore),
                          STEP(snapshot)};
    options.on_robot = true;
    fail_allocations(options, steps, PSC_COUNT(steps), stride);
}

TEST(mapping_on_a_moving_robot) {
    psc_mapper_options options = room_mapper_options(2);
    options.no_return_is_free = true;
    map_on_a_moving_robot(options, 1);
}

TEST(mapping_a_band_on_a_moving_robot) {
    psc_mapper_options options = room_mapper_options(2);
    options.band_min = -(options.band_max = 0.3);
    map_on_a_moving_robot(options, 11);
}

static psc_mapper_options rover_options(void) {
    psc_mapper_options options = room_mapper_options(2);
    options.on_robot = options.ground = true;
    options.height = 1.2;
    options.base_height = 1;
    return options;
}

TEST(mapping_the_ground) {
    map_on_a_moving_robot(rover_options(), 41);
}

/* Covering only reads the survey, so one serves every run. */
TEST(covering_the_ground_for_another_robot) {
    static job surveying;
    surveying.options = rover_options();
    assert_int_equal(create(&surveying), PSC_OK);
    for (int i = 0; i < 3; i++)
        assert_int_equal(scan_on_the_move(&surveying), PSC_OK);
    survey = surveying.mapper;
    fail_allocations(rover_options(), &(step)STEP(cover_for_a_drone), 1, 11);
    psc_mapper_destroy(surveying.mapper);
}

TEST(correcting_and_merging) {
    const step steps[] = {STEP(create),
                          STEP(map_wrongly_and_correct),
                          STEP(merge_with_a_twin),
                          STEP(scan_crate),
                          STEP(settle),
                          STEP(snapshot)};
    fail_allocations(room_mapper_options(2), steps, PSC_COUNT(steps), 2);
}

/* It makes the same few allocations over and over. */
TEST(refitting) {
    const step steps[] = {STEP(create), STEP(scan_crate), STEP(scan_crate), STEP(refit)};
    fail_allocations(room_mapper_options(2), steps, PSC_COUNT(steps), 23);
}

TEST(mapping_by_the_papers_method) {
    const step steps[] = {STEP(create), STEP(scan_crate), STEP(scan_empty)};
    psc_mapper_options options = room_mapper_options(2);
    options.method = PSC_METHOD_PAPER;
    fail_allocations(options, steps, PSC_COUNT(steps), 1);
}

TEST(exploring) {
    const step steps[] = {STEP(create),   STEP(create_explorer), STEP(explore),
                          STEP(explore),  STEP(explore),         STEP(explore),
                          STEP(set_goal), STEP(explore),         STEP(explore)};
    fail_allocations(room_mapper_options(2), steps, PSC_COUNT(steps), 1);
}

/* These leave nothing for a later step, so each is a job of its own. */
TEST(regions_and_curves) {
    const step steps[] = {STEP(grow_region), STEP(plan_trajectory), STEP(predict)};
    for (int dim = 2; dim <= 3; dim++)
        for (size_t i = 0; i < PSC_COUNT(steps); i++)
            fail_allocations(room_mapper_options(dim), (step[]){STEP(be_given_boxes), steps[i]}, 2,
                             1);
}

TEST(editing_and_planning) {
    const step steps[] = {STEP(add_boxes),       STEP(plan_both_kinds), STEP(replace_cell),
                          STEP(remove_cell),     STEP(annotate),        STEP(copy),
                          STEP(plan_both_kinds), STEP(split),           STEP(visit),
                          STEP(decide),          STEP(export_meshes)};
    for (int dim = 2; dim <= 3; dim++)
        fail_allocations(room_mapper_options(dim), steps, PSC_COUNT(steps), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(editing_and_planning),
        cmocka_unit_test(regions_and_curves),
        cmocka_unit_test(exploring),
        cmocka_unit_test(mapping_in_2d),
        cmocka_unit_test(mapping_in_3d),
        cmocka_unit_test(mapping_on_a_moving_robot),
        cmocka_unit_test(mapping_a_band_on_a_moving_robot),
        cmocka_unit_test(mapping_the_ground),
        cmocka_unit_test(covering_the_ground_for_another_robot),
        cmocka_unit_test(correcting_and_merging),
        cmocka_unit_test(refitting),
        cmocka_unit_test(mapping_by_the_papers_method),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
