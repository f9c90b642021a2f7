/* polyscout explore: a simulated robot maps a world that it has never seen. */
#include "mapper_flags.h"
#include "polyscout/map_file.h"
#include "polyscout/output.h"
#include "polyscout/support/vec.h"
#include "sim/trip.h"
#include "simulation.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const cli_option options[] = {
    {"goal", CLI_NUMBERS, "X,Y,Z", "go here instead of exploring; may be repeated"},
    {"start-clearance", CLI_NUMBER, "M", "the ball round the start known to be free (default 1)"},
    {"bounds", CLI_NUMBERS, "X0,Y0,Z0,X1,Y1,Z1", "a fence for the cells and the whole robot"},
    {"return-home", CLI_FLAG, NULL, "end at the start, and within the time limit"},
    {"time-limit", CLI_NUMBER, "S", "of simulated time; 0 is none (default 3600)"},
    {"save-scans", CLI_FLAG, NULL, "also write DIR/scans/ and DIR/poses.txt, which map can read"},
    {"message-loss", CLI_NUMBER, "SHARE", "of a team's messages that each robot loses (default 0)"},
    {"silence", CLI_NUMBERS, "ROBOT,FROM,UNTIL",
     "its radio is out between these times; may be repeated"},
    {"fail", CLI_NUMBERS, "ROBOT,S", "it stops for good at this time; may be repeated"},
    {0}};

typedef struct exploration {
    cli_simulation run;
    psc_mapper *mapper; /* of the first robot */
    double *goals;
    size_t goal_count;
    psc_output *poses;
} exploration;

static bool is_paper(const cli_args *args) {
    return !strcmp(cli_text(args, "method", ""), "paper");
}

static int read_task(const cli_args *args, exploration *e) {
    psc_explorer_options *limits = &e->run.limits;
    limits->start_clearance = cli_number(args, "start-clearance", limits->start_clearance);
    limits->time_limit = cli_number(args, "time-limit", 3600);
    if (limits->start_clearance < 0 || limits->time_limit < 0)
        return cli_usage_error(args, "--start-clearance and --time-limit cannot be negative");
    double box[6] = {0};
    limits->bounded = cli_given(args, "bounds");
    if (limits->bounded && cli_parse_numbers(cli_text(args, "bounds", ""), box, 6) != 6)
        return cli_usage_error(args, "--bounds needs X0,Y0,Z0,X1,Y1,Z1");
    memcpy(&limits->bounds, box, sizeof box);
    limits->return_home = cli_given(args, "return-home");

    e->goal_count = cli_given(args, "goal");
    e->goals = calloc(3 * e->goal_count + 1, sizeof *e->goals);
    if (!e->goals)
        return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    for (size_t i = 0; i < e->goal_count; i++)
        CLI_TRY(cli_simulation_point(args, &e->run, "goal", i, e->goals + 3 * i));
    return CLI_DONE;
}

static int read_robot(const cli_args *args, cli_simulation *run) {
    run->world_name = cli_input(args, 0);
    bool built_in = sim_world_is_built_in(run->world_name);
    bool room = built_in && strcmp(run->world_name, "mine") != 0;
    run->robot.ground = cli_given(args, "ground");
    run->robot.kind = run->robot.ground ? SIM_ROVER : room ? SIM_SEGWAY : SIM_DRONE;
    CLI_TRY(cli_simulation_read_robot(args, run));
    if (run->robot.ground && (run->robot.kind == SIM_DRONE || run->robot.sensor == SIM_PLANAR))
        return cli_usage_error(args, "--ground is for a rover with a 3D lidar or a depth camera");
    if (cli_given(args, "start"))
        return CLI_DONE;
    if (!built_in)
        return cli_usage_error(args, "say where the robot starts in %s with --start X,Y,Z",
                               run->world_name);
    if (!room && run->robot.kind != SIM_DRONE)
        return cli_usage_error(args, "the mine has no level floor to start on; try lab");
    if (room && run->robot.kind == SIM_DRONE)
        run->robot.start[2] = 1.4;
    return CLI_DONE;
}

/* Whoever starts a robot can see whether it is under the sky. */
static void check_roof(const cli_simulation *run, psc_mapper_options *mapping) {
    const double *start = run->robot.start, eye[3] = {start[0], start[1], start[2] + 0.1};
    if (isfinite(sim_world_range(run->world, eye, (double[]){0, 0, 1})))
        return;
    mapping->no_return_is_free = true;
    if (run->robot.kind == SIM_DRONE && mapping->dim == 3 && !run->limits.bounded)
        cli_warn("%s has no roof over the start, so the drone will explore the sky; give --bounds",
                 run->world_name);
}

static int create_mapper(const cli_args *args, exploration *e) {
    sim_robot_options *robot = &e->run.robot;
    psc_mapper_options mapping;
    psc_mapper_defaults(&mapping, sizeof mapping);
    mapping.radius = cli_number(args, "radius", mapping.radius);
    robot->height = psc_max(cli_number(args, "height", 0), 0);
    sim_robot_tune_mapper(robot, &mapping);
    if (cli_integer(args, "dim", mapping.dim) != (uint64_t)mapping.dim ||
        (cli_given(args, "band") && mapping.dim == 3))
        return cli_usage_error(
            args, "a drone makes a 3D map, and the others, or a planar scanner, a 2D one");
    if (cli_number(args, "base-height", 0) != 0)
        return cli_usage_error(
            args, "the rover's pose is of the floor under it, so it takes no --base-height");
    CLI_TRY(cli_simulation_open_world(args, &e->run));
    check_roof(&e->run, &mapping);
    mapping.seed = robot->seed;
    mapping.voxel = is_paper(args) ? 0 : mapping.voxel; /* its cells do not rest on voxels */
    CLI_TRY(cli_make_mapper(args, &mapping, &e->mapper));
    for (size_t i = 0; i < e->run.team.count; i++) {
        e->run.team.members[i].mapper = i ? NULL : e->mapper;
        if (i > 0)
            CLI_TRY(cli_make_mapper(args, &mapping, &e->run.team.members[i].mapper));
    }
    cli_simulation_take_body(&e->run, psc_map_body(psc_mapper_map(e->mapper)));
    return robot->radius > 0 ? CLI_DONE : cli_usage_error(args, "--radius must be positive");
}

/* The clear ball is the user's word, so the explorer takes it; but the simulator knows better. */
static void check_start_clearance(const cli_simulation *run, const double start[3]) {
    sim_body body = sim_robot_body(&run->robot, start);
    double clearance = sim_world_clearance(run->world, &body, run->limits.start_clearance);
    if (clearance < run->limits.start_clearance - 0.01)
        cli_warn("a surface is %.2f m from the start, so the first cells may be unsafe; move the "
                 "start or lower --start-clearance",
                 clearance);
}

static psc_status save_scan(void *context, const psc_scan *scan) {
    exploration *e = context;
    char name[48], path[CLI_PATH_BYTES];
    snprintf(name, sizeof name, "scans/%06zu.pcd", e->run.trip.update_seconds.count);
    return sim_scan_save(scan, cli_simulation_path(&e->run, name, path),
                         psc_output_stream(e->poses), &e->run.error);
}

static psc_status begin_saving_scans(exploration *e) {
    char path[CLI_PATH_BYTES];
    psc_error *error = &e->run.error;
    if (access(cli_simulation_path(&e->run, "scans/000000.pcd", path), F_OK) == 0)
        return PSC_FAIL(error, PSC_IO_ERROR,
                        "%s: left by an earlier run, whose scans would mix with the new; remove "
                        "them or choose another folder",
                        path);
    PSC_TRY(cli_make_folder(cli_simulation_path(&e->run, "scans", path), error));
    e->run.trip.on_scan = save_scan;
    e->run.trip.context = e;
    return psc_output_open(cli_simulation_path(&e->run, "poses.txt", path), &e->poses, error);
}

static const psc_mapper *final_mapper(const exploration *e) {
    return e->run.team.count ? sim_team_leader(&e->run.team)->mapper : e->mapper;
}

static psc_status explore_and_save(const cli_args *args, exploration *e) {
    cli_simulation *run = &e->run;
    char path[CLI_PATH_BYTES];
    if (cli_given(args, "save-scans"))
        PSC_TRY(begin_saving_scans(e));
    PSC_TRY(run->team.count ? sim_team_explore(&run->team, run->world, &run->limits, &run->error)
                            : sim_trip_explore(&run->trip, e->mapper, &run->limits, e->goals,
                                               e->goal_count, &run->error));
    psc_output *poses = e->poses;
    e->poses = NULL;
    if (poses)
        PSC_TRY(psc_output_commit(poses, &run->error));
    return psc_map_save(psc_mapper_map(final_mapper(e)), cli_simulation_path(run, "map.json", path),
                        &run->error);
}

static int explore(const cli_args *args, exploration *e) {
    cli_simulation *run = &e->run;
    CLI_TRY(read_robot(args, run));
    CLI_TRY(cli_simulation_read_team(args, run));
    CLI_TRY(read_task(args, e));
    if (run->team.count && (e->goal_count || cli_given(args, "save-scans") || is_paper(args)))
        return cli_usage_error(args, "--goal, --save-scans and --method paper are for one robot");
    CLI_TRY(create_mapper(args, e));
    CLI_TRY(cli_simulation_start(args, run));
    for (size_t i = 0; i == 0 || i < run->team.count; i++)
        check_start_clearance(run, i ? run->team.members[i].robot.start : run->robot.start);

    double *surface = NULL;
    psc_status status = explore_and_save(args, e);
    psc_view view = {.map = psc_mapper_map(final_mapper(e)), .title = run->world_name};
    if (status == PSC_OK)
        status = psc_mapper_surface(final_mapper(e), &surface, &view.surface_count);
    cli_progress(NULL);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    view.surface = surface;
    int result = cli_simulation_finish(args, run, view);
    psc_free(surface);
    return result == CLI_DONE && run->trip.goals_reached < e->goal_count ? CLI_NO_ANSWER : result;
}

static int run_explore(const cli_args *args) {
    exploration e = {0};
    int result = explore(args, &e);
    psc_output_discard(e.poses);
    psc_mapper_destroy(e.mapper);
    for (size_t i = 1; i < e.run.team.count; i++)
        psc_mapper_destroy(e.run.team.members[i].mapper);
    cli_simulation_release(&e.run);
    free(e.goals);
    return result;
}

const cli_command cli_cmd_explore = {
    .name = "explore",
    .summary = "Explore a mesh, or the built-in mine, lab or hall, with a simulated robot",
    .usage = "WORLD [--robot drone|segway|rover] [--start X,Y,Z]... [OPTION]... -o DIR",
    .example = "polyscout explore mine --robot drone -o mine\n"
               "polyscout explore office.stl --up y --robot segway --start 1.5,0,0 -o office",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_robot_options, cli_effect_options, cli_world_options,
                cli_cover_options, cli_mapper_options},
    .run = run_explore};
