/* polyscout ros-sim: a simulated robot on a ROS 2 network. */
#include "polyscout/support/clock.h"
#include "ros/dds/robot_base.h"
#include "ros/process.h"
#include "sim/trip.h"
#include "simulation.h"

#include <math.h>

static const cli_option options[] = {
    {"robot", CLI_CHOICE, "drone|segway|rover", "what hears cmd_vel, and publishes points and tf"},
    {"sensor", CLI_CHOICE, "vlp16|d435|mid360",
     "that it carries (default: one each, in that order)"},
    {"ground", CLI_FLAG, NULL, "a rover that takes slopes, for a node with --ground"},
    {"start", CLI_NUMBERS, "X,Y,Z", "where it starts (default 0,0,0)"},
    {"seed", CLI_INTEGER, "N", "of the sensors' noise (default 1)"},
    {"speed", CLI_NUMBER, "FACTOR", "simulated seconds a real second, at most (default 1)"},
    {"network", CLI_FLAG, NULL, "talk beyond this machine"},
    {"namespace", CLI_TEXT, "NAME", "goes before its topics, tf too"},
    {"clock", CLI_FLAG, NULL, "publish /clock, for a node with --use-sim-time"},
    {"output", CLI_TEXT, "DIR", "the folder for the true trajectory.csv"},
    {"json", CLI_FLAG, NULL, "print what really happened, on exit"},
    {0}};

/* Messages carry neither a sensor's noise nor a robot's limits. */
static void suggest_node(const sim_robot_options *robot, const psc_scan *scan) {
    psc_mapper_options mapper;
    psc_explorer_options explorer;
    psc_mapper_defaults(&mapper, sizeof mapper);
    psc_explorer_defaults(&explorer, sizeof explorer);
    sim_robot_tune_mapper(robot, &mapper);
    sim_robot_tune_explorer(robot, &explorer);
    fprintf(stderr,
            "To explore with this robot, run: polyscout ros --explore --cmd-vel cmd_vel %s"
            "--noise %g,%g --margin %.2g --max-speed %g --max-accel %g --response-time %g ",
            scan->times ? "" : "--no-deskew ", scan->sensor->noise, scan->sensor->noise_growth,
            mapper.margin, explorer.max_speed, explorer.max_accel, explorer.response_time);
    if (robot->effects.struts)
        fprintf(stderr, "--min-range %g ", scan->sensor->min_range);
    if (mapper.ground)
        fprintf(stderr, "--ground --height %g --base-height 0\n", mapper.height);
    else if (mapper.dim == 2)
        fprintf(stderr, "--band %g,%g\n", mapper.band_min, mapper.band_max);
    else
        fputs("--drive holonomic\n", stderr);
}

static psc_status publish(const cli_simulation *run, psc_ros_base *base) {
    sim_robot *robot = run->trip.robot;
    const psc_robot_state *state = sim_robot_estimate(robot);
    /* Until the latency has passed, the estimate is that of the start. */
    if (state->time == 0 && sim_robot_truth(robot)->time > 0)
        return PSC_OK;
    const psc_scan *scan = sim_robot_scan_due(robot) ? sim_robot_scan(robot) : NULL;
    if (scan && state->time == 0)
        suggest_node(&run->robot, scan);
    bool localised = run->robot.effects.drift > 0;
    return psc_ros_base_publish(base, state, localised ? sim_robot_to_map(robot) : NULL, scan);
}

static psc_status simulate(cli_simulation *run, psc_ros_base *base, double speed) {
    sim_robot *robot = run->trip.robot;
    for (double due = psc_clock(); !psc_ros_is_interrupted();) {
        PSC_TRY(publish(run, base));
        /* Time that is lost is not made up, or the robot would run on without commands. */
        due = fmax(due + SIM_TICK / speed, psc_clock());
        psc_ros_sleep(due - psc_clock());
        psc_command command = psc_ros_base_command(base, sim_robot_estimate(robot));
        PSC_TRY(sim_trip_step(&run->trip, &command, NULL));
    }
    char path[CLI_PATH_BYTES];
    return sim_trip_save(&run->trip, cli_simulation_path(run, "trajectory.csv", path), &run->error);
}

static void summarise(const cli_args *args, const sim_robot *robot) {
    const sim_truth *truth = sim_robot_truth(robot);
    double time = sim_robot_estimate(robot)->time;
    fprintf(stderr, "%.1f m in %.0f s, %zu contacts, least clearance %.2f m.\n", truth->distance,
            time, truth->contacts, truth->least_clearance);
    if (cli_given(args, "json"))
        printf(
            "{\"time\": %.2f, \"distance\": %.3f, \"contacts\": %zu, \"least_clearance\": %.3f}\n",
            time, truth->distance, truth->contacts, truth->least_clearance);
}

static int serve(const cli_args *args, cli_simulation *run) {
    double speed = cli_number(args, "speed", 1);
    if (speed < 0.01)
        return cli_usage_error(args, "--speed must be at least 0.01");
    run->robot.ground = cli_given(args, "ground");
    run->robot.kind = run->robot.ground ? SIM_ROVER : SIM_DRONE;
    CLI_TRY(cli_simulation_read_robot(args, run));
    if (run->robot.ground && run->robot.kind == SIM_DRONE)
        return cli_usage_error(args, "--ground is for a rover");
    CLI_TRY(cli_simulation_start(args, run));
    run->trip.on_tick = NULL;
    psc_ros_base base;
    const psc_ros_identity identity = {.wide = cli_given(args, "network"),
                                       .space = cli_text(args, "namespace", NULL)};
    psc_status status = psc_ros_base_open(&base, &identity, cli_given(args, "clock"), &run->error);
    if (status == PSC_OK)
        status = simulate(run, &base, speed);
    psc_ros_base_close(&base);
    if (status != PSC_OK)
        return cli_fail(status, &run->error);
    summarise(args, run->trip.robot);
    return CLI_DONE;
}

static int run(const cli_args *args) {
    cli_simulation simulation = {.world_name = cli_input(args, 0)};
    int status = serve(args, &simulation);
    cli_simulation_release(&simulation);
    return status;
}

const cli_command cli_cmd_ros_sim = {
    .name = "ros-sim",
    .summary = "Run a simulated robot on ROS 2, to try the node without hardware",
    .usage = "WORLD --robot drone|segway|rover -o DIR",
    .example = "polyscout ros-sim mine --robot drone -o out/sim",
    .min_inputs = 1,
    .max_inputs = 1,
    .options = {options, cli_effect_options, cli_world_options},
    .run = run};
