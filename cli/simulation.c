#include "simulation.h"

#include "polyscout/support/vec.h"
#include "sim/world.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const cli_option cli_robot_options[] = {
    {"robot", CLI_CHOICE, "drone|segway|rover",
     "a quadrotor, a Segway, or a rover that takes slopes"},
    {"sensor", CLI_CHOICE, "vlp16|d435|mid360|rplidar",
     "that it carries (default: vlp16, d435 and mid360 for those three)"},
    {"start", CLI_NUMBERS, "X,Y,Z",
     "a drone's centre, or the floor under the others; explore makes a team of several"},
    {"yaw", CLI_NUMBER, "RAD", "the heading at the start (default 0)"},
    {"controller", CLI_CHOICE, "lqr|mpc", "the Segway's (default lqr)"},
    {"max-speed", CLI_NUMBER, "M/S", "go slower than the robot can"},
    {"seed", CLI_INTEGER, "N", "of all noise; the same seed gives the same run (default 1)"},
    {"output", CLI_TEXT, "DIR", "the folder for the results"},
    {"json", CLI_FLAG, NULL, "print the report"},
    {0}};

const cli_option cli_effect_options[] = {
    {"realistic", CLI_FLAG, NULL, "all the effects below, at the sizes in brackets"},
    {"sweep", CLI_FLAG, NULL, "a lidar takes 0.1 s for a scan, while the robot moves"},
    {"mixed-pixels", CLI_FLAG, NULL, "a beam across an edge reads between the surfaces"},
    {"struts", CLI_FLAG, NULL, "four of the robot's own stand round the sensor"},
    {"dropouts", CLI_NUMBER, "SHARE", "of beams that are lost, besides grazing ones (0.05)"},
    {"dust", CLI_NUMBER, "SHARE", "of beams that return from the air (0.001 for a lidar)"},
    {"pose-error", CLI_NUMBERS, "M[,RAD]", "of the estimate, root mean square (0.02,0.0052)"},
    {"latency", CLI_NUMBER, "S", "of scans and estimates (0.1)"},
    {"drift", CLI_NUMBER, "SHARE",
     "of the path by which odometry errs until a loop closes (0.003)"},
    {0}};

const char *const cli_robot_names[] = {"drone", "segway", "rover"};
const char *const cli_sensor_names[] = {"", "vlp16", "d435", "mid360", "rplidar"};

const cli_option cli_world_options[] = {
    {"up", CLI_CHOICE, "x|y|z", "the mesh's axis that points up (default z; y for glTF)"},
    {"world-scale", CLI_NUMBER, "M", "metres a unit of the mesh (default 1)"},
    {"length", CLI_NUMBER, "M", "of the built-in mine's tunnels (default 100)"},
    {"world-seed", CLI_INTEGER, "N", "of the built-in mine's layout (default 0)"},
    {"save-world", CLI_FLAG, NULL, "also write the mesh, in metres with z up, as DIR/world.ply"},
    {"walker", CLI_NUMBERS, "X,Y,Z,X,Y,Z[,M/S]",
     "a person who walks to and fro between two points of the floor; may be repeated"},
    {"door", CLI_NUMBERS, "X,Y,Z,X,Y,Z,S[,S]",
     "a door, by opposite corners, and when it closes and opens again; may be repeated"},
    {"pane", CLI_NUMBERS, "X,Y,Z,X,Y,Z[,RAD]",
     "glass, by opposite corners, that returns within this angle of its normal; may be repeated"},
    {0}};

int cli_simulation_point(const cli_args *args, const cli_simulation *run, const char *name,
                         size_t index, double point[3]) {
    size_t count = cli_parse_numbers(cli_text_at(args, name, index), point, 3);
    if (count == 3 || (count == 2 && run->robot.kind != SIM_DRONE))
        return CLI_DONE;
    return cli_usage_error(args, "--%s needs X,Y,Z", name);
}

static int read_effects(const cli_args *args, sim_robot_options *robot) {
    sim_effects *effects = &robot->effects;
    if (cli_given(args, "realistic"))
        *effects = sim_realistic(sim_robot_resolve(robot).sensor == SIM_D435);
    effects->sweep |= cli_given(args, "sweep") > 0;
    effects->mixed_pixels |= cli_given(args, "mixed-pixels") > 0;
    effects->struts |= cli_given(args, "struts") > 0;
    const struct {
        const char *name;
        double *value, most;
    } sizes[] = {{"dropouts", &effects->dropouts, 1},
                 {"dust", &effects->dust, 1},
                 {"latency", &effects->latency, SIM_MOST_LATENCY},
                 {"drift", &effects->drift, 0.1}};
    for (size_t i = 0; i < PSC_COUNT(sizes); i++) {
        *sizes[i].value = cli_number(args, sizes[i].name, *sizes[i].value);
        if (*sizes[i].value < 0 || *sizes[i].value > sizes[i].most)
            return cli_usage_error(args, "--%s must be from 0 to %g", sizes[i].name, sizes[i].most);
    }
    double errors[2] = {effects->position_error, effects->attitude_error};
    if (cli_parse_numbers(cli_text(args, "pose-error", NULL), errors, 2) > 2 || errors[0] < 0 ||
        errors[0] > 1 || errors[1] < 0 || errors[1] > 0.1)
        return cli_usage_error(args, "--pose-error takes M or M,RAD, from 0 to 1 m and 0.1 rad");
    effects->position_error = errors[0];
    effects->attitude_error = errors[1];
    return CLI_DONE;
}

int cli_simulation_read_robot(const cli_args *args, cli_simulation *run) {
    sim_robot_options *robot = &run->robot;
    run->folder = cli_text(args, "output", "");
    if (!run->folder[0] || strlen(run->folder) > CLI_PATH_BYTES - 64)
        return cli_usage_error(args, "name a folder for the results with -o DIR");
    for (size_t i = 0; i < PSC_COUNT(cli_robot_names); i++)
        if (!strcmp(cli_text(args, "robot", ""), cli_robot_names[i]))
            robot->kind = (sim_robot_kind)i;
    for (size_t i = 1; i < PSC_COUNT(cli_sensor_names); i++)
        if (!strcmp(cli_text(args, "sensor", ""), cli_sensor_names[i]))
            robot->sensor = (sim_sensor_kind)i;
    if (robot->ground && robot->kind == SIM_SEGWAY) {
        cli_warn("the Segway's model needs a level floor, so the rover takes its place");
        robot->kind = SIM_ROVER;
    }
    CLI_TRY(read_effects(args, robot));
    if (robot->kind != SIM_SEGWAY && cli_given(args, "controller"))
        return cli_usage_error(args, "--controller is for --robot segway");
    robot->mpc = !strcmp(cli_text(args, "controller", "lqr"), "mpc");
    robot->seed = cli_integer(args, "seed", 1);
    robot->yaw = cli_number(args, "yaw", robot->yaw);

    psc_explorer_defaults(&run->limits, sizeof run->limits);
    sim_robot_tune_explorer(robot, &run->limits);
    double speed = cli_number(args, "max-speed", run->limits.max_speed);
    if (speed < 0.2)
        return cli_usage_error(args, "--max-speed must be at least 0.2 m/s");
    run->limits.max_speed = psc_min(speed, run->limits.max_speed);
    size_t starts = cli_given(args, "start");
    return starts ? cli_simulation_point(args, run, "start", starts - 1, robot->start) : CLI_DONE;
}

static int add_props(const cli_args *args, cli_simulation *run, sim_prop_kind kind) {
    static const struct {
        const char *name, *form;
        size_t least, most;
        double fallback;
    } flags[] = {
        [SIM_WALKER] = {"walker", "two points apart and, if wanted, a speed", 6, 7, 1},
        [SIM_DOOR] = {"door", "two opposite corners, a time and, if wanted, a later one", 7, 8, 0},
        [SIM_PANE] = {"pane", "two opposite corners and, if wanted, an angle", 6, 7, 0}};
    for (size_t i = 0; i < cli_given(args, flags[kind].name); i++) {
        double values[8] = {[6] = flags[kind].fallback, INFINITY};
        size_t count = cli_parse_numbers(cli_text_at(args, flags[kind].name, i), values, 8);
        if (count < flags[kind].least || count > flags[kind].most || values[6] < 0 ||
            values[7] <= values[6] || (values[0] == values[3] && values[1] == values[4]) ||
            (kind != SIM_WALKER && values[2] == values[5]))
            return cli_usage_error(args, "--%s needs %s", flags[kind].name, flags[kind].form);
        sim_prop prop = {.kind = kind,
                         .speed = values[6],
                         .closes = values[6],
                         .opens = values[7],
                         .widest_incidence = values[6]};
        memcpy(prop.ends, values, sizeof prop.ends);
        if (sim_world_add_prop(run->world, &prop) != PSC_OK)
            return cli_fail(PSC_OUT_OF_MEMORY, NULL);
    }
    return CLI_DONE;
}

void cli_simulation_take_body(cli_simulation *run, const psc_body *body) {
    sim_robot_options *robot = &run->robot;
    robot->radius = body->radius;
    robot->height = body->height > 0 ? body->height : robot->height;
    robot->body_points = body->points;
    robot->body_point_count = body->point_count;
    robot->max_step = body->ground ? body->max_step : 0;
    robot->max_slope = body->ground ? body->max_slope : 0;
}

int cli_simulation_open_world(const cli_args *args, cli_simulation *run) {
    if (run->world)
        return CLI_DONE;
    const char *name = run->world_name;
    const sim_world_options options = {.up = cli_text(args, "up", "")[0],
                                       .scale = cli_number(args, "world-scale", 1),
                                       .length = cli_number(args, "length", 100),
                                       .seed = cli_integer(args, "world-seed", 0)};
    if ((cli_given(args, "length") || cli_given(args, "world-seed")) &&
        (!name || strcmp(name, "mine") != 0))
        return cli_usage_error(args, "--length and --world-seed are for the built-in mine");
    if ((options.up || cli_given(args, "world-scale")) && (!name || sim_world_is_built_in(name)))
        return cli_usage_error(args, "--up and --world-scale are for a mesh file");
    if (options.scale <= 0)
        return cli_usage_error(args, "--world-scale must be positive");
    if (options.length < 1 || options.length > 20000)
        return cli_usage_error(args, "--length must be from 1 to 20000 m");
    psc_status status = sim_world_open(name, &options, &run->world, &run->error);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    for (sim_prop_kind kind = SIM_WALKER; kind <= SIM_PANE; kind++)
        CLI_TRY(add_props(args, run, kind));
    return CLI_DONE;
}

const char *cli_simulation_path(const cli_simulation *run, const char *name,
                                char path[CLI_PATH_BYTES]) {
    bool has_slash = run->folder[strlen(run->folder) - 1] == '/';
    snprintf(path, CLI_PATH_BYTES, "%s%s%s", run->folder, has_slash ? "" : "/", name);
    return path;
}

psc_status cli_make_folder(const char *path, psc_error *error) {
    char parent[CLI_PATH_BYTES];
    for (size_t length = 1; length <= strlen(path); length++) {
        if (path[length] && path[length] != '/')
            continue;
        snprintf(parent, sizeof parent, "%.*s", (int)length, path);
        if (mkdir(parent, 0777) != 0 && errno != EEXIST)
            return PSC_FAIL(error, PSC_IO_ERROR, "%s: %s", parent, strerror(errno));
    }
    struct stat facts;
    if (stat(path, &facts) != 0 || !S_ISDIR(facts.st_mode) || access(path, W_OK) != 0)
        return PSC_FAIL(error, PSC_IO_ERROR, "%s: not a folder that can be written to", path);
    return PSC_OK;
}

static psc_status show_progress(void *context, const sim_trip *trip, const psc_map *map) {
    (void)context;
    if (trip->rows.count % 40 == 0)
        cli_progress("%.0f s, %.0f m, %zu cells", sim_robot_estimate(trip->robot)->time,
                     sim_robot_truth(trip->robot)->distance, psc_map_cell_count(map));
    return PSC_OK;
}

/* The Segway rolls at the height of its start, whatever the mesh has there. */
static void check_floor(const cli_simulation *run) {
    const double above = 0.5, *start = run->robot.start;
    double range = sim_world_range(run->world, (double[]){start[0], start[1], start[2] + above},
                                   (double[]){0, 0, -1});
    if (!(fabs(range - above) < 0.05))
        cli_warn("%s has no floor at the start's height of %g m; check --start and --up",
                 run->world_name, start[2]);
}

int cli_simulation_start(const cli_args *args, cli_simulation *run) {
    CLI_TRY(cli_simulation_open_world(args, run));
    char path[CLI_PATH_BYTES];
    run->trip.on_tick = show_progress;
    psc_status status = sim_trip_start(&run->trip, run->world, &run->robot, &run->error);
    if (status == PSC_OK)
        status = cli_simulation_start_team(run);
    if (status == PSC_OK)
        status = cli_make_folder(run->folder, &run->error);
    if (status == PSC_OK && cli_given(args, "save-world"))
        status = sim_mesh_save(sim_world_mesh(run->world),
                               cli_simulation_path(run, "world.ply", path), &run->error);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    if (run->world_name && run->robot.kind == SIM_SEGWAY)
        check_floor(run);
    return CLI_DONE;
}

void cli_simulation_release(cli_simulation *run) {
    for (size_t i = 0; i + 1 < run->team.count; i++)
        sim_trip_release(&run->other_trips[i]);
    sim_trip_release(&run->trip);
    sim_world_destroy(run->world);
}
