/* polyscout ros: the ROS 2 node. */
#include "mapper_flags.h"
#include "polyscout/verdict.h"
#include "ros/node.h"
#include "scan_tally.h"
#include "settings.h"

#include <ctype.h>
#include <string.h>

static const cli_option options[] = {
    {"output", CLI_TEXT, "MAP.json", "where to save the map, at intervals and on exit"},
    {"save-every", CLI_NUMBER, "S", "the interval (default 30; 0 saves only on exit)"},
    {"topic", CLI_TEXT, "NAME",
     "of scans (default: the only one); may repeat, for several sensors"},
    {"goal-topic", CLI_TEXT, "NAME", "of PoseStamped (default goal_pose)"},
    {"namespace", CLI_TEXT, "NAME", "goes before each topic that does not start with a slash"},
    {"network", CLI_FLAG, NULL, "talk beyond this machine; anyone there can send a goal"},
    {"fixed-frame", CLI_TEXT, "FRAME", "of the map (default: map, or else world or odom)"},
    {"robot-frame", CLI_TEXT, "FRAME", "of the robot's centre, x ahead (default base_link)"},
    {"base-frame", CLI_TEXT, "FRAME", "the same, under the name that map gives it"},
    {"sensor-frame", CLI_TEXT, "FRAME",
     "where the beams start, if not in the cloud's frame; may repeat, one a --topic"},
    {"no-deskew", CLI_FLAG, NULL, "the scans are deskewed already: ignore their points' times"},
    {"trust-times", CLI_FLAG, NULL, "use the points' times even if the scans agree better without"},
    {"tf-wait", CLI_NUMBER, "S", "how long a scan waits for its transform (default 0.3)"},
    {"timeout", CLI_NUMBER, "S", "stop when scans or poses are this old (default 0.5)"},
    {"queue", CLI_INTEGER, "N", "scans that may wait (default 5; 1 when driving or exploring)"},
    {"json", CLI_FLAG, NULL, "print the last status as JSON on exit"},
    {0}};

static const cli_option motion_options[] = {
    {"explore", CLI_FLAG, NULL, "choose where to go, until all is seen"},
    {"cmd-vel", CLI_TEXT, "TOPIC", "drive the robot: publish Twist on this topic"},
    {"stamped", CLI_FLAG, NULL, "publish TwistStamped instead"},
    {"drive", CLI_CHOICE, "differential|holonomic", "holonomic for a drone (default differential)"},
    {"max-speed", CLI_NUMBER, "M/S", "(default 0.3)"},
    {"max-accel", CLI_NUMBER, "M/S2", "that the robot can be relied on to brake at (default 0.5)"},
    {"max-yaw-rate", CLI_NUMBER, "RAD/S", "(default 1)"},
    {"response-time", CLI_NUMBER, "S", "by which the velocity lags the command (default 0.3)"},
    {"tracking-error", CLI_NUMBER, "M", "routes keep this far inside the cells (default 0.1)"},
    {"start-clearance", CLI_NUMBER, "M", "declared free round the start (default 1; LaserScan 0)"},
    {"bounds", CLI_NUMBERS, "X0,Y0,Z0,X1,Y1,Z1", "explore only within this box"},
    {"time-limit", CLI_NUMBER, "S", "stop exploring after this long"},
    {0}};

typedef struct session {
    const cli_args *args;
    psc_mapper *mapper;
    psc_review *review; /* from the first scan on */
    int failure;        /* an exit status whose cause has been printed */
} session;

static int make_in(session *self, int dim) {
    psc_mapper_options defaults;
    psc_mapper_defaults(&defaults, sizeof defaults);
    defaults.dim = dim;
    psc_mapper_destroy(self->mapper);
    return cli_make_mapper(self->args, &defaults, &self->mapper);
}

/* Made at the start, so that a mistake in its flags does not wait for a scan. It is 2D until a
 * cloud comes, unless the robot has a height, which only the ground gives a 2D map. */
static int make_first(session *self) {
    const cli_args *args = self->args;
    CLI_TRY(make_in(self, cli_number(args, "height", 0) > 0 ? 3 : 2));
    const psc_body *body = psc_map_body(psc_mapper_map(self->mapper));
    const char *motion = cli_given(args, "explore") ? "explore" : "cmd-vel";
    if (!cli_given(args, motion) || (body->height == 0 && !body->point_count))
        return CLI_DONE;
    return cli_usage_error(
        args, "--%s needs the explorer, which %s. Without it, the node maps and publishes routes",
        motion,
        body->ground ? "seeks frontiers on one level, so it cannot steer by a --ground map; --band "
                       "makes one that it can"
                     : "steers only a ball, and no body with a --height or a --body-point");
}

static int check_first_scan(const session *self, const psc_scan *first, bool decided) {
    const psc_mapper_options *made = psc_mapper_get_options(self->mapper);
    if (made->ground && cli_is_planar(first))
        return cli_usage_error(self->args,
                               "the scans are planar, and a planar scanner cannot see a floor; "
                               "--ground needs a 3D lidar or a depth camera as the first --topic");
    if (!decided && made->dim == 3 && cli_is_planar(first))
        return cli_usage_error(self->args, "the scans are planar, and a plane shows no volume to "
                                           "be free; leave out --height for a 2D map");
    return CLI_DONE;
}

static psc_mapper *mapper_for(void *context, const psc_scan *first) {
    session *self = context;
    const cli_args *args = self->args;
    bool decided = cli_given(args, "dim") || cli_given(args, "band") || cli_given(args, "ground") ||
                   cli_given(args, "resume");
    self->failure = check_first_scan(self, first, decided);
    if (!self->failure && !decided && first->sensor->kind != PSC_SENSOR_PLANAR)
        self->failure = make_in(self, 3);
    if (!self->failure &&
        psc_review_create(psc_mapper_get_options(self->mapper), &self->review) != PSC_OK)
        self->failure = cli_fail(PSC_OUT_OF_MEMORY, NULL);
    return self->failure ? NULL : self->mapper;
}

/* The verdict is only advice, so a scan that the review refuses is merely left out of it. */
static void review_scan(void *context, const psc_scan *scan) {
    psc_review_add_scan(((session *)context)->review, scan, NULL);
}

static void log_verdict(const session *self) {
    const psc_verdict *verdict;
    if (psc_review_verdict(self->review, psc_mapper_map(self->mapper),
                           psc_mapper_tally(self->mapper), &verdict) == PSC_OK)
        psc_verdict_write_text(verdict, stderr);
}

static bool save(void *context, psc_mapper *mapper) {
    const session *self = context;
    if (cli_save_mapper(self->args, mapper, NULL, cli_text(self->args, "output", NULL)) != CLI_DONE)
        return false;
    log_verdict(self);
    return true;
}

/* Names in a message come from the network, and must not command the terminal. */
static void tell(const char *message) {
    char text[sizeof(psc_error)];
    snprintf(text, sizeof text, "%s", message);
    for (char *c = text; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
    fprintf(stderr, "polyscout: %s\n", text);
}

static void warn(void *context, const char *message) {
    (void)context;
    char text[sizeof(psc_error)];
    snprintf(text, sizeof text, "warning: %s", message);
    tell(text);
}

static int read_explorer(const cli_args *args, psc_explorer_options *explorer) {
    psc_explorer_defaults(explorer, sizeof *explorer);
    explorer->goals_only = !cli_given(args, "explore");
    bool holonomic = strcmp(cli_text(args, "drive", ""), "holonomic") == 0;
    explorer->drive = holonomic ? PSC_DRIVE_HOLONOMIC : PSC_DRIVE_DIFFERENTIAL;
    explorer->max_speed = cli_number(args, "max-speed", 0.3);
    explorer->max_accel = cli_number(args, "max-accel", 0.5);
    explorer->max_yaw_rate = cli_number(args, "max-yaw-rate", 1);
    explorer->response_time = cli_number(args, "response-time", 0.3);
    explorer->tracking_error = cli_number(args, "tracking-error", 0.1);
    explorer->start_clearance = cli_number(args, "start-clearance", -1);
    explorer->time_limit = cli_number(args, "time-limit", 0);
    explorer->bounded = cli_given(args, "bounds");
    double corners[6] = {0};
    if (explorer->bounded && cli_parse_numbers(cli_text(args, "bounds", NULL), corners, 6) != 6)
        return cli_usage_error(args, "--bounds takes six numbers");
    memcpy(&explorer->bounds, corners, sizeof corners);
    return CLI_DONE;
}

static int check_ranges(const cli_args *args) {
    static const char *const positive[] = {"timeout", "max-speed", "max-accel", "max-yaw-rate"};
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
    if (cli_given(args, "stamped") && !cli_given(args, "cmd-vel"))
        return cli_usage_error(args, "--stamped needs --cmd-vel");
    if (cli_given(args, "evidence") && !cli_given(args, "output"))
        return cli_usage_error(args, "--evidence needs -o MAP.json");
    return CLI_DONE;
}

static void summarise(const cli_args *args, const psc_ros_report *report) {
    fprintf(stderr, "%zu scans used, %zu dropped, %zu without a pose, %zu rejected; %zu cells.\n",
            report->scans, report->dropped, report->unposed, report->rejected, report->cells);
    if (cli_given(args, "json")) {
        psc_ros_write_report(report, stdout);
        putchar('\n');
    }
}

static int serve(const cli_args *args, psc_ros_options *node) {
    session self = {.args = args};
    node->host = (psc_ros_host){mapper_for, review_scan, save, tell, &self};
    psc_ros_report report = {0};
    psc_error error = {0};
    self.failure = make_first(&self);
    psc_status status = self.failure ? PSC_OK : psc_ros_run(node, &report, &error);
    int result = self.failure || status == PSC_OK ? self.failure : cli_fail(status, &error);
    /* Without a scan there is nothing worth putting in the place of an earlier map. */
    if (report.scans && cli_given(args, "output")) {
        int saved =
            cli_save_mapper(args, self.mapper, psc_mapper_settle, cli_text(args, "output", NULL));
        result = result ? result : saved;
    }
    psc_ros_report_map(&report, self.mapper);
    if (report.scans)
        log_verdict(&self);
    if (result == CLI_DONE)
        summarise(args, &report);
    psc_review_destroy(self.review);
    psc_mapper_destroy(self.mapper);
    return result;
}

static int run(const cli_args *args) {
    bool moves = cli_given(args, "explore") || cli_given(args, "cmd-vel");
    cli_sensors sensors;
    psc_ros_options node = {
        .wide = cli_given(args, "network"),
        .space = cli_text(args, "namespace", NULL),
        .goal_topic = cli_text(args, "goal-topic", "goal_pose"),
        .fixed_frame = cli_text(args, "fixed-frame", NULL),
        .robot_frame = cli_text(args, "robot-frame", cli_text(args, "base-frame", NULL)),
        .queue = (int)cli_integer(args, "queue", moves ? 1 : 5),
        .tf_wait = cli_number(args, "tf-wait", 0.3),
        .timeout = cli_number(args, "timeout", 0.5),
        .save_interval = cli_given(args, "output") ? cli_number(args, "save-every", 30) : 0,
        .velocity_topic = cli_text(args, "cmd-vel", NULL),
        .stamped = cli_given(args, "stamped"),
    };
    cli_warn_of_repeats(args, options);
    cli_warn_of_repeats(args, motion_options);
    CLI_TRY(check_ranges(args));
    CLI_TRY(read_explorer(args, &node.explorer));
    psc_read_defaults(&node.scans, sizeof node.scans);
    node.scans.base_frame = node.robot_frame;
    node.scans.warn = warn;
    CLI_TRY(cli_read_sensors(args, &sensors, &node.scans));
    CLI_TRY(cli_check_outputs(args));
    return serve(args, &node);
}

const cli_command cli_cmd_ros = {
    .name = "ros",
    .summary = "Map, plan and explore live, as a ROS 2 node",
    .usage = "[OPTIONS]",
    .example = "polyscout ros --radius 0.17 -o map.json\n"
               "polyscout ros --radius 0.17 --explore --cmd-vel cmd_vel -o map.json",
    .options = {options, motion_options, cli_cover_options, cli_mapper_options, cli_sensor_options},
    .run = run};
