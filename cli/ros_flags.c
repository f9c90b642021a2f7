#include "ros_flags.h"

#include "polyscout/support/basics.h"
#include "ros/node.h"

#include <string.h>

const cli_option cli_ros_options[] = {
    {"output", CLI_TEXT, "MAP.json", "where to save the map, at intervals and on exit"},
    {"save-every", CLI_NUMBER, "S", "the interval; 0 saves only on exit (default 30)"},
    {"topic", CLI_TEXT, "NAME",
     "of scans (default: the only one that speaks); may repeat, for several sensors"},
    {"goal-topic", CLI_TEXT, "NAME", "of PoseStamped (default goal_pose)"},
    {"namespace", CLI_TEXT, "NAME", "goes before each topic that does not start with a slash"},
    {"network", CLI_FLAG, NULL, "talk beyond this machine; anyone there can send a goal"},
    {"use-sim-time", CLI_FLAG, NULL, "follow /clock, as a simulator or a bag publishes it"},
    {"fixed-frame", CLI_TEXT, "FRAME", "of the map (default: map, or else world or odom)"},
    {"robot-frame", CLI_TEXT, "FRAME", "of the robot's centre, x ahead (default base_link)"},
    {"base-frame", CLI_TEXT, "FRAME", "the same, under the name that map gives it"},
    {"sensor-frame", CLI_TEXT, "FRAME",
     "where the beams start, if not in the cloud's frame; may repeat, one a --topic"},
    {"odometry", CLI_TEXT, "TOPIC", "take the robot's poses from this Odometry, and not from tf"},
    {"optimised-path", CLI_TEXT, "TOPIC", "correct the map by this Path of SLAM's timed poses"},
    {"body-frame", CLI_TEXT, "FRAME",
     "the sensor is at --offset in this frame, where tf does not say"},
    {"offset", CLI_NUMBERS, "X,Y,Z[,TURN]",
     "of the sensor; TURN is roll,pitch,yaw or a quaternion"},
    {"no-deskew", CLI_FLAG, NULL, "the scans are deskewed already: ignore their points' times"},
    {"trust-times", CLI_FLAG, NULL, "use the points' times even if the scans agree better without"},
    {"tf-wait", CLI_NUMBER, "S", "how long a scan waits for its transform (default 0.3)"},
    {"timeout", CLI_NUMBER, "S", "stop when scans or poses are this old (default 0.5)"},
    {"queue", CLI_INTEGER, "N", "scans that may wait (default 5; 1 when driving or exploring)"},
    {"grid-resolution", CLI_NUMBER, "M", "of the OccupancyGrid; 0 for none (default 0.05)"},
    {"json", CLI_FLAG, NULL, "print the last status as JSON on exit"},
    {0}};

const cli_option cli_ros_motion_options[] = {
    {"explore", CLI_FLAG, NULL, "choose where to go, until all is seen"},
    {"return-home", CLI_FLAG, NULL, "end where it began, within any --time-limit"},
    {"paused", CLI_FLAG, NULL, "only map, until told to resume"},
    {"cmd-vel", CLI_TEXT, "TOPIC", "drive the robot: publish Twist on this topic"},
    {"stamped", CLI_FLAG, NULL, "publish TwistStamped instead"},
    {"velocity-frame", CLI_TEXT, "FRAME", "of those velocities, for MAVROS (default: the robot's)"},
    {"nav2", CLI_FLAG, NULL, "have Nav2 drive: send goals to navigate_to_pose"},
    {"goal-tolerance", CLI_NUMBER, "M", "a little over Nav2's xy_goal_tolerance (default 0.35)"},
    {"px4", CLI_FLAG, NULL, "fly the robot: publish setpoints for PX4's offboard mode"},
    {"px4-prefix", CLI_TEXT, "NAME", "that its topics begin with (default /fmu)"},
    {"drive", CLI_CHOICE, "differential|holonomic", "holonomic for a drone (default differential)"},
    {"max-speed", CLI_NUMBER, "M/S", "(default 0.3)"},
    {"max-accel", CLI_NUMBER, "M/S2", "that the robot can be relied on to brake at (default 0.5)"},
    {"max-yaw-rate", CLI_NUMBER, "RAD/S", "(default 1)"},
    {"response-time", CLI_NUMBER, "S", "by which the velocity lags the command (default 0.3)"},
    {"tracking-error", CLI_NUMBER, "M", "routes keep this far inside the cells (default 0.1)"},
    {"start-clearance", CLI_NUMBER, "M", "declared free round the start (default 1; LaserScan 0)"},
    {"bounds", CLI_NUMBERS, "X0,Y0,Z0,X1,Y1,Z1", "a fence for the cells and the whole robot"},
    {"time-limit", CLI_NUMBER, "S", "stop exploring after this long"},
    {0}};

const cli_option cli_ros_fleet_options[] = {
    {"fleet", CLI_INTEGER, "N", "share the map and the work as robot N, from 1 to 255"},
    {"fleet-pose", CLI_NUMBERS, "X,Y,Z[,TURN]",
     "where this robot's fixed frame lies in the fleet's; needed with --fleet"},
    {"fleet-domain", CLI_INTEGER, "ID",
     "a DDS domain on the network, for the fleet's packets alone"},
    {"fleet-rate", CLI_NUMBER, "KB/S", "the most that this robot sends them at (default 24)"},
    {0}};

bool cli_ros_is_live(const cli_option *option) {
    static const char *const LIVE[] = {
        "output",    "evidence",  "resume",       "save-every",    "timeout",    "tf-wait",
        "max-speed", "max-accel", "max-yaw-rate", "response-time", "time-limit", "return-home"};
    for (size_t i = 0; i < PSC_COUNT(LIVE); i++)
        if (strcmp(option->name, LIVE[i]) == 0)
            return true;
    return false;
}

void cli_ros_copy_live(psc_ros_options *options, const psc_ros_options *from) {
    options->save_interval = from->save_interval;
    options->timeout = from->timeout;
    options->tf_wait = from->tf_wait;
    options->explorer = from->explorer;
}

static int read_explorer(const cli_args *args, psc_explorer_options *explorer) {
    psc_explorer_defaults(explorer, sizeof *explorer);
    explorer->goals_only = !cli_given(args, "explore");
    bool holonomic =
        strcmp(cli_text(args, "drive", ""), "holonomic") == 0 || cli_given(args, "px4");
    explorer->drive = holonomic ? PSC_DRIVE_HOLONOMIC : PSC_DRIVE_DIFFERENTIAL;
    explorer->max_speed = cli_number(args, "max-speed", 0.3);
    explorer->max_accel = cli_number(args, "max-accel", 0.5);
    explorer->max_yaw_rate = cli_number(args, "max-yaw-rate", 1);
    explorer->response_time = cli_number(args, "response-time", 0.3);
    explorer->tracking_error = cli_number(args, "tracking-error", 0.1);
    explorer->start_clearance = cli_number(args, "start-clearance", -1);
    explorer->time_limit = cli_number(args, "time-limit", 0);
    explorer->return_home = cli_given(args, "return-home");
    explorer->outside_tolerance =
        cli_given(args, "nav2") ? cli_number(args, "goal-tolerance", 0.35) : 0;
    explorer->bounded = cli_given(args, "bounds");
    double corners[6] = {0};
    if (explorer->bounded && cli_parse_numbers(cli_text(args, "bounds", NULL), corners, 6) != 6)
        return cli_usage_error(args, "--bounds takes six numbers");
    memcpy(&explorer->bounds, corners, sizeof corners);
    return CLI_DONE;
}

static int check_ranges(const cli_args *args) {
    static const char *const positive[] = {"timeout", "max-speed", "max-accel", "max-yaw-rate",
                                           "goal-tolerance"};
    static const char *const not_negative[] = {"save-every",     "tf-wait",         "response-time",
                                               "tracking-error", "start-clearance", "time-limit"};
    for (size_t i = 0; i < sizeof positive / sizeof *positive; i++)
        if (cli_number(args, positive[i], 1) <= 0)
            return cli_usage_error(args, "--%s must be positive", positive[i]);
    for (size_t i = 0; i < sizeof not_negative / sizeof *not_negative; i++)
        if (cli_number(args, not_negative[i], 0) < 0)
            return cli_usage_error(args, "--%s cannot be negative", not_negative[i]);
    if (cli_integer(args, "queue", 1) < 1 || cli_integer(args, "queue", 1) > 10000)
        return cli_usage_error(args, "--queue runs from 1 to 10000");
    double resolution = cli_number(args, "grid-resolution", 0);
    if (resolution != 0 && !(resolution >= 0.01 && resolution <= 1))
        return cli_usage_error(args, "--grid-resolution runs from 0.01 to 1, or is 0 for no grid");
    return CLI_DONE;
}

/* Each of these flags means something only with the other. */
static int check_pairs(const cli_args *args) {
    static const char *const NEEDS[][2] = {
        {"stamped", "cmd-vel"},  {"velocity-frame", "cmd-vel"}, {"goal-tolerance", "nav2"},
        {"px4-prefix", "px4"},   {"offset", "body-frame"},      {"fleet", "fleet-pose"},
        {"fleet-pose", "fleet"}, {"fleet-domain", "fleet"},     {"fleet-rate", "fleet"}};
    for (size_t i = 0; i < PSC_COUNT(NEEDS); i++)
        if (cli_given(args, NEEDS[i][0]) && !cli_given(args, NEEDS[i][1]))
            return cli_usage_error(args, "--%s needs --%s", NEEDS[i][0], NEEDS[i][1]);
    if (cli_given(args, "evidence") && !cli_given(args, "output"))
        return cli_usage_error(args, "--evidence needs -o MAP.json");
    if (!!cli_given(args, "cmd-vel") + !!cli_given(args, "nav2") + !!cli_given(args, "px4") > 1)
        return cli_usage_error(args, "only one of --cmd-vel, --nav2 and --px4 can drive the robot");
    if (cli_given(args, "px4") && strcmp(cli_text(args, "drive", "holonomic"), "holonomic") != 0)
        return cli_usage_error(args, "--px4 flies a multicopter, whose --drive is holonomic");
    return CLI_DONE;
}

static int read_pose(const cli_args *args, const char *name, psc_pose *pose) {
    double numbers[7] = {0};
    size_t count = cli_parse_numbers(cli_text(args, name, "0,0,0"), numbers, 7);
    psc_error error;
    if (psc_pose_from_numbers(numbers, count, PSC_QUATERNION_AUTO, pose, &error) != PSC_OK)
        return cli_usage_error(args, "--%s: %s", name, error.message);
    return CLI_DONE;
}

static int read_fleet(const cli_args *args, psc_ros_fleet_options *fleet) {
    enum { LAST_ROBOT = 255, LAST_DOMAIN = 232 };
    if (cli_integer(args, "fleet", 1) - 1 >= LAST_ROBOT)
        return cli_usage_error(args, "--fleet takes a number from 1 to %d", LAST_ROBOT);
    if (cli_integer(args, "fleet-domain", 0) > LAST_DOMAIN)
        return cli_usage_error(args, "--fleet-domain runs from 0 to %d", LAST_DOMAIN);
    fleet->id = (int)cli_integer(args, "fleet", 0);
    fleet->domain =
        cli_given(args, "fleet-domain") ? (int)cli_integer(args, "fleet-domain", 0) : -1;
    /* The default leaves room within 25 kB/s for DDS's own discovery. */
    fleet->rate = 1000 * cli_number(args, "fleet-rate", 24);
    if (fleet->rate < 1e3 || fleet->rate > 1e7)
        return cli_usage_error(args, "--fleet-rate runs from 1 to 10000");
    return read_pose(args, "fleet-pose", &fleet->pose);
}

static void warn(void *context, const char *message) {
    (void)context;
    psc_ros_tell(PSC_ROS_WARNING, "%s", message);
}

int cli_read_ros_options(const cli_args *args, cli_sensors *sensors, psc_ros_options *options) {
    CLI_TRY(check_ranges(args));
    CLI_TRY(check_pairs(args));
    *options = (psc_ros_options){
        .identity = {.wide = cli_given(args, "network"),
                     .space = cli_text(args, "namespace", NULL)},
        .simulated_time = cli_given(args, "use-sim-time"),
        .goal_topic = cli_text(args, "goal-topic", "goal_pose"),
        .path_topic = cli_text(args, "optimised-path", NULL),
        .fixed_frame = cli_text(args, "fixed-frame", NULL),
        .robot_frame = cli_text(args, "robot-frame", cli_text(args, "base-frame", NULL)),
        .tf_wait = cli_number(args, "tf-wait", 0.3),
        .timeout = cli_number(args, "timeout", 0.5),
        .save_interval = cli_given(args, "output") ? cli_number(args, "save-every", 30) : 0,
        .grid_resolution = cli_number(args, "grid-resolution", 0.05),
        .paused = cli_given(args, "paused"),
        .velocity_topic = cli_text(args, "cmd-vel", NULL),
        .stamped = cli_given(args, "stamped"),
        .velocity_frame = cli_text(args, "velocity-frame", NULL),
        .nav2 = cli_given(args, "nav2"),
        .px4 = cli_given(args, "px4") ? cli_text(args, "px4-prefix", "/fmu") : NULL,
    };
    bool moves = cli_given(args, "explore") || psc_ros_drives(options);
    options->queue = (int)cli_integer(args, "queue", moves ? 1 : 5);
    CLI_TRY(read_explorer(args, &options->explorer));
    CLI_TRY(read_fleet(args, &options->fleet));
    options->explorer.robot_id = options->fleet.id;
    psc_read_options *scans = &options->scans;
    psc_read_defaults(scans, sizeof *scans);
    scans->base_frame = options->robot_frame;
    scans->odometry = cli_text(args, "odometry", NULL);
    scans->body_frame = cli_text(args, "body-frame", NULL);
    scans->warn = warn;
    CLI_TRY(read_pose(args, "offset", &scans->sensor_offset));
    CLI_TRY(cli_read_sensors(args, sensors, scans));
    return cli_check_outputs(args);
}
