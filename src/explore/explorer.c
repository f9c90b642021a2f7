/* The explorer's public functions. */
#include "explore/explorer.h"

#include "mapper/mapper_evidence.h"

#include <stdlib.h>

static const double SCAN_INTERVAL = 0.15; /* every second scan at 10 Hz, s */
static const double SILENCE = 1;          /* after which another sensor becomes the guide, s */
static const double LONGEST_PAUSE = 1;    /* between steps, that a command is thought to last, s */
static const double LONGEST_STEP = 0.2;   /* that a command is ramped over, s */
static const double SAME_POSE = 0.2;      /* a goal that moves by less is not named anew, m */
static const double TURN_DONE = 0.5;      /* rad */

void psc_explorer_defaults(psc_explorer_options *options, size_t size) {
    const psc_explorer_options ours = {.size = sizeof ours,
                                       .max_speed = 1,
                                       .max_accel = 1,
                                       .max_yaw_rate = 1.5,
                                       .tracking_error = 0.1,
                                       .start_clearance = 1,
                                       .patience = 20,
                                       .response_time = 0.3};
    psc_options_give(options, size, &ours, sizeof ours);
}

static psc_status check_options(const psc_explorer_options *options, int dim, psc_error *error) {
    const struct {
        const char *name;
        double value;
        bool may_be_zero;
    } numbers[] = {{"max_speed", options->max_speed, false},
                   {"max_accel", options->max_accel, false},
                   {"max_yaw_rate", options->max_yaw_rate, false},
                   {"tracking_error", options->tracking_error, true},
                   {"start_clearance", options->start_clearance, true},
                   {"time_limit", options->time_limit, true},
                   {"response_time", options->response_time, true},
                   {"patience", options->patience, true},
                   {"outside_tolerance", options->outside_tolerance, true}};
    for (size_t i = 0; i < PSC_COUNT(numbers); i++) {
        double value = numbers[i].value;
        if (!isfinite(value) || value < 0 || (value == 0 && !numbers[i].may_be_zero))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%s must be finite and %s, not %g",
                            numbers[i].name, numbers[i].may_be_zero ? "0 or more" : "above 0",
                            value);
    }
    if (options->drive != PSC_DRIVE_HOLONOMIC &&
        (options->drive != PSC_DRIVE_DIFFERENTIAL || dim != 2))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the drive must be holonomic, or differential with a 2D map");
    for (int k = 0; k < dim && options->bounded; k++)
        if (!(options->bounds.min[k] < options->bounds.max[k]))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the bounds are empty along %c", "xyz"[k]);
    return PSC_OK;
}

psc_status psc_explorer_create(psc_mapper *mapper, const psc_explorer_options *options,
                               psc_explorer **out, psc_error *error) {
    *out = NULL;
    psc_explorer_options taken;
    psc_explorer_defaults(&taken, sizeof taken);
    if (!mapper || !psc_options_take(&taken, sizeof taken, options))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "an explorer needs a mapper, and options from psc_explorer_defaults");
    if (psc_mapper_get_options(mapper)->ground)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the explorer seeks frontiers on one level, so it cannot steer by a ground "
                        "map; use a band");
    if (psc_mapper_get_options(mapper)->height > 0 ||
        psc_mapper_get_options(mapper)->body_point_count)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the explorer judges what the robot can enter by its radius alone, so it "
                        "steers only a ball or a disc");
    PSC_TRY(check_options(&taken, psc_mapper_get_options(mapper)->dim, error));
    psc_explorer *explorer = calloc(1, sizeof *explorer);
    if (!explorer)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_mapper_gather_scans(mapper);
    explorer->mapper = mapper;
    explorer->map = psc_mapper_map(mapper);
    explorer->options = taken;
    explorer->resting = taken.goals_only;
    explorer->scout = (psc_scout){.map = explorer->map,
                                  .evidence = psc_mapper_evidence(mapper),
                                  .options = &explorer->options};
    explorer->pilot = (psc_pilot){.map = explorer->map, .limits = &explorer->options};
    for (size_t i = 0; i < PSC_MAX_SENSORS; i++)
        explorer->scan_times[i] = -INFINITY;
    explorer->wait.deadline = NAN;
    psc_explorer_enter(explorer, PSC_MODE_WAIT, "waiting for a first scan with returns");
    *out = explorer;
    return PSC_OK;
}

void psc_explorer_destroy(psc_explorer *explorer) {
    if (!explorer)
        return;
    psc_scout_release(&explorer->scout);
    psc_pilot_release(&explorer->pilot);
    free(explorer->cuts.items);
    free(explorer);
}

static bool is_due(const psc_explorer *explorer, uint32_t sensor, double time) {
    double interval = explorer->goal.set ? 0 : SCAN_INTERVAL, last = explorer->scan_times[sensor];
    return !(time >= last && time < last + interval);
}

bool psc_explorer_wants_scan(const psc_explorer *explorer, double time) {
    bool wanted = is_due(explorer, explorer->guide, time);
    for (uint32_t i = 0; i < PSC_MAX_SENSORS; i++)
        wanted |= isfinite(explorer->scan_times[i]) && is_due(explorer, i, time);
    return wanted;
}

/* There is one field of view and one mounting to learn, so one sensor teaches them: the first to
 * have returns, for as long as it keeps sending. */
static void learn_view(psc_explorer *explorer, const psc_scan *scan) {
    if (!explorer->scout.sight.known ||
        scan->time > explorer->scan_times[explorer->guide] + SILENCE)
        explorer->guide = scan->sensor_id;
    if (scan->sensor_id != explorer->guide)
        return;
    bool still = explorer->started && explorer->pilot.speed == 0 &&
                 vec_norm(explorer->robot.velocity) < 0.25 * explorer->options.max_speed;
    bool steady = still && explorer->pilot.yaw_rate == 0;
    psc_sight_learn(&explorer->scout.sight, scan, psc_mapper_get_options(explorer->mapper),
                    steady ? &explorer->robot : NULL);
    explorer->scan.still_scans += still;
}

psc_status psc_explorer_add_scan(psc_explorer *explorer, const psc_scan *scan, psc_error *error) {
    psc_scan taken;
    psc_scan_defaults(&taken, sizeof taken);
    if (!scan || !psc_options_take(&taken, sizeof taken, scan))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "fill the scan with psc_scan_defaults first");
    if (taken.sensor_id >= PSC_MAX_SENSORS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a sensor's id must be less than %d",
                        PSC_MAX_SENSORS);
    if (!is_due(explorer, taken.sensor_id, taken.time))
        return PSC_OK;
    const psc_mapper_options *mapping = psc_mapper_get_options(explorer->mapper);
    psc_movers_watch(&explorer->movers, explorer->scout.evidence, mapping, &taken);
    PSC_TRY(psc_mapper_add_scan(explorer->mapper, &taken, error));
    explorer->scan_times[taken.sensor_id] = taken.time;
    learn_view(explorer, &taken);
    psc_frontiers_touch(&explorer->scout.frontiers, taken.pose.position,
                        mapping->range + 2 * PSC_BLOCK_SIDE * mapping->voxel);
    return PSC_OK;
}

static psc_status start(psc_explorer *explorer, const psc_robot_state *robot) {
    if (!PSC_ROOM(explorer->scout.spots, 1))
        return PSC_OUT_OF_MEMORY;
    if (explorer->options.start_clearance > 0)
        PSC_TRY(psc_mapper_declare_clear(explorer->mapper, robot->position,
                                         explorer->options.start_clearance));
    vec_copy(explorer->scout.spots.items[explorer->scout.spots.count++].at, robot->position);
    explorer->robot = *robot;
    explorer->start_time = explorer->lost_time = robot->time;
    explorer->started = true;
    if (explorer->home.bound)
        psc_explorer_go_home(explorer);
    return PSC_OK;
}

/* A robot that was given no commands has not stalled, nor failed to turn. */
static void excuse_pause(psc_explorer *explorer, double seconds) {
    explorer->mode_time += seconds;
    explorer->move.progress_time += seconds;
    explorer->lost_time += seconds;
}

static psc_status advance(psc_explorer *explorer, const psc_robot_state *robot) {
    if (!explorer->started)
        PSC_TRY(start(explorer, robot));
    double dt = psc_clamp(robot->time - explorer->robot.time, 0, LONGEST_STEP);
    excuse_pause(explorer, psc_max(robot->time - explorer->robot.time - LONGEST_PAUSE, 0));
    explorer->scan.turned += angle_between(explorer->robot.yaw, robot->yaw);
    explorer->robot = *robot;
    PSC_TRY(psc_mapper_set_robot(explorer->mapper, robot->position));
    explorer->pilot.caution = psc_movers_speed_limit(&explorer->movers, &explorer->options,
                                                     psc_map_radius(explorer->map), robot);
    return psc_explorer_run(explorer, dt);
}

/* The pose for another planner: the route's end, or a turn on the spot. A turn is named in steps,
 * each once the one before is nearly done. */
static void name_pose(psc_explorer *explorer) {
    psc_command *command = &explorer->command;
    bool moves = command->route_count >= 2, was_named = command->goal_number != 0;
    double yaw = explorer->robot.yaw, heading = command->heading;
    bool turns = !moves && angle_between(yaw, heading) != 0 && command->yaw_rate != 0;
    bool is_new = !was_named || explorer->named.skipped ||
                  vec_distance(explorer->named.at, command->goal) > SAME_POSE ||
                  (turns && fabs(angle_between(yaw, explorer->named.heading)) < TURN_DONE &&
                   fabs(angle_between(heading, explorer->named.heading)) > TURN_DONE);
    if (moves) {
        const double *from = command->route + 3 * (command->route_count - 2);
        heading = atan2(command->goal[1] - from[1], command->goal[0] - from[0]);
    }
    if ((moves || turns) && is_new) {
        explorer->named.count++;
        explorer->named.heading = heading;
        vec_copy(explorer->named.at, command->goal);
    }
    explorer->named.skipped = false;
    command->goal_number = moves || turns ? explorer->named.count : 0;
    command->goal_heading = moves || turns ? explorer->named.heading : yaw;
}

psc_status psc_explorer_step(psc_explorer *explorer, const psc_robot_state *state,
                             const psc_command **command, psc_error *error) {
    psc_robot_state robot = {.size = sizeof robot};
    bool valid = state && psc_options_take(&robot, sizeof robot, state);
    if (psc_map_dim(explorer->map) == 2)
        robot.position[2] = robot.velocity[2] = 0;
    valid = valid && isfinite(robot.time) && isfinite(robot.yaw) && vec_finite(robot.position) &&
            vec_finite(robot.velocity);
    psc_status status = valid ? advance(explorer, &robot) : PSC_INVALID_ARGUMENT;
    if (status != PSC_OK) {
        psc_pilot_drop_route(&explorer->pilot);
        psc_pilot_turn(&explorer->pilot, &explorer->robot, 0, 0);
        psc_describe(error, "%s",
                     valid ? psc_status_text(status)
                           : "the robot's state must have its size set, and be finite");
    }
    psc_pilot_report(&explorer->pilot, explorer->robot.position, &explorer->command);
    explorer->command.deferred = psc_frontiers_deferred(&explorer->scout.frontiers);
    explorer->command.paused = explorer->paused;
    explorer->command.at_home = explorer->home.reached;
    name_pose(explorer);
    *command = &explorer->command;
    return status;
}

psc_status psc_explorer_set_goal(psc_explorer *explorer, const double goal[3], psc_error *error) {
    double at[3] = {0};
    for (int k = 0; goal && k < psc_map_dim(explorer->map); k++)
        at[k] = goal[k];
    if (!vec_finite(at))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the goal must be finite");
    explorer->goal.fresh |= goal || explorer->goal.set;
    explorer->goal.set = goal != NULL;
    explorer->goal.watched = explorer->home.bound = false;
    explorer->goal.least_gap = INFINITY;
    explorer->wait.deadline = NAN;
    vec_copy(explorer->goal.at, at);
    vec_copy(explorer->wait.watch, at);
    return PSC_OK;
}

void psc_explorer_skip_goal(psc_explorer *explorer) {
    explorer->named.skipped = explorer->command.goal_number != 0;
}

void psc_explorer_pause(psc_explorer *explorer) {
    explorer->paused = true;
}

void psc_explorer_resume(psc_explorer *explorer) {
    bool was_paused = explorer->paused;
    explorer->paused = false;
    if (was_paused || explorer->options.goals_only)
        return;
    if (explorer->home.bound)
        psc_explorer_set_goal(explorer, NULL, NULL);
    explorer->resting = false;
    if (explorer->command.mode == PSC_MODE_IDLE)
        psc_explorer_wait(explorer, 0, "resuming");
}

void psc_explorer_go_home(psc_explorer *explorer) {
    explorer->resting = explorer->home.bound = true;
    if (explorer->started)
        psc_explorer_head_home(explorer, PSC_EXPLORE_COMPLETE, "it was called back");
}

const char *psc_explore_status_text(psc_explore_status status) {
    static const char *const texts[] = {"running", "complete", "blocked", "out_of_time"};
    return (size_t)status < PSC_COUNT(texts) ? texts[status] : "unknown";
}
