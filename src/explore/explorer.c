/* The explorer's public functions. */
#include "explore/explorer.h"

#include "mapper/mapper_evidence.h"
#include "mapper/steering.h"
#include "polyscout/pieces.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

static const double SCAN_INTERVAL = 0.15;  /* every second scan at 10 Hz, s */
static const double PIVOT_INTERVAL = 0.95; /* while turning on the spot, s */
static const double SILENCE = 1;           /* after which another sensor becomes the guide, s */
static const double LONGEST_PAUSE = 1;     /* between steps, that a command is thought to last, s */
static const double LONGEST_STEP = 0.2;    /* that a command is ramped over, s */
static const double PATH_STEP = 0.4;       /* m */
static const double SAME_POSE = 0.2;       /* a goal that moves by less is not named anew, m */
static const double TURN_DONE = 0.5;       /* rad */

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
    if (options->robot_id > PSC_MAX_ROBOT_ID)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "robot_id is %u, and the limit is %d",
                        options->robot_id, PSC_MAX_ROBOT_ID);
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
    PSC_TRY(check_options(&taken, psc_mapper_get_options(mapper)->dim, error));
    psc_explorer *explorer = calloc(1, sizeof *explorer);
    if (!explorer)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_status status = taken.bounded ? psc_explorer_fence(mapper, &taken.bounds) : PSC_OK;
    if (status != PSC_OK) {
        free(explorer);
        return PSC_FAIL(error, status, "%s", psc_status_text(status));
    }
    psc_mapper_gather_scans(mapper);
    const psc_ground *ground = psc_mapper_ground(mapper);
    explorer->mapper = mapper;
    explorer->map = psc_mapper_map(mapper);
    explorer->options = taken;
    explorer->resting = taken.goals_only;
    explorer->scout =
        (psc_scout){.map = explorer->map,
                    .evidence = ground ? &ground->volume : psc_mapper_evidence(mapper),
                    .ground = ground,
                    .girth = psc_girth_of(mapper),
                    .needs_every_stop = is_paper(explorer),
                    .options = &explorer->options};
    explorer->pilot = (psc_pilot){.map = explorer->map, .limits = &explorer->options};
    for (size_t i = 0; i < PSC_MAX_SENSORS; i++)
        explorer->scan_times[i] = -INFINITY;
    explorer->wait.deadline = NAN;
    explorer->team.search_time = explorer->team.news_time = -INFINITY;
    psc_explorer_enter(explorer, PSC_MODE_WAIT, "waiting for a first scan with returns");
    *out = explorer;
    return PSC_OK;
}

void psc_explorer_destroy(psc_explorer *explorer) {
    if (!explorer)
        return;
    psc_scout_release(&explorer->scout);
    psc_pilot_release(&explorer->pilot);
    psc_tour_release(&explorer->tour);
    free(explorer->cuts.items);
    free(explorer->doors.items);
    free(explorer->islands.items);
    free(explorer->left.items);
    free(explorer->team.peers.items);
    free(explorer->team.masked.points.items);
    free(explorer->team.masked.lost.items);
    free(explorer);
}

psc_status psc_explorer_set_limits(psc_explorer *explorer, const psc_explorer_options *options,
                                   psc_error *error) {
    psc_explorer_options given = explorer->options, taken = explorer->options;
    if (!options || !psc_options_take(&given, sizeof given, options))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "fill the options with psc_explorer_defaults first");
    taken.max_speed = given.max_speed;
    taken.max_accel = given.max_accel;
    taken.max_yaw_rate = given.max_yaw_rate;
    taken.response_time = given.response_time;
    taken.time_limit = given.time_limit;
    taken.patience = given.patience;
    taken.return_home = given.return_home;
    PSC_TRY(check_options(&taken, psc_map_dim(explorer->map), error));
    explorer->options = taken;
    return PSC_OK;
}

/* Scans from one place show a sensor that sees all round nothing new, while its dust adds up. */
static bool is_pivoting(const psc_explorer *explorer) {
    return explorer->command.mode == PSC_MODE_MOVE && explorer->pilot.speed == 0 &&
           explorer->pilot.yaw_rate != 0 && psc_sight_sees_all_round(&explorer->scout.sight);
}

static bool is_due(const psc_explorer *explorer, uint32_t sensor, double time) {
    double interval = is_pivoting(explorer) ? PIVOT_INTERVAL
                      : explorer->goal.set  ? 0
                                            : SCAN_INTERVAL,
           last = explorer->scan_times[sensor];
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
    explorer->scan.stale = true;
    psc_look_note(&explorer->scan.look, &explorer->scout.sight);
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
    PSC_TRY(psc_peers_mask(&explorer->team.peers, explorer->scout.evidence->dim,
                           &explorer->team.masked, &taken));
    psc_movers_watch(&explorer->movers, explorer->scout.evidence, mapping, &taken);
    PSC_TRY(psc_mapper_add_scan(explorer->mapper, &taken, error));
    explorer->scan_times[taken.sensor_id] = taken.time;
    learn_view(explorer, &taken);
    psc_frontiers_touch(&explorer->scout.frontiers, taken.pose.position,
                        mapping->range + 2 * PSC_BLOCK_SIDE * mapping->voxel);
    return PSC_OK;
}

void psc_explorer_map_changed(psc_explorer *explorer) {
    explorer->scout.frontiers.surveyed = false;
    explorer->team.news_time = explorer->robot.time;
    if (explorer->left_is_final && !explorer->resting && !explorer->goal.set) {
        explorer->left_is_final = false;
        psc_explorer_wait(explorer, 0, "the map has changed");
    }
}

static psc_status start(psc_explorer *explorer, const psc_robot_state *robot,
                        const double centre[3]) {
    explorer->scout.path.count = 0;
    if (!PSC_ROOM(explorer->scout.spots, 1) || !psc_explorer_step_on(explorer, robot->position))
        return PSC_OUT_OF_MEMORY;
    if (explorer->options.start_clearance > 0)
        PSC_TRY(
            psc_mapper_declare_clear(explorer->mapper, centre, explorer->options.start_clearance));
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

/* The robot's place in the map. On the ground it is on the plane of the cell under it, if any. */
static double level_of(const psc_explorer *explorer, const double centre[3]) {
    if (!explorer->scout.ground)
        return psc_map_level(explorer->map, centre);
    const psc_stance *stance = &explorer->scout.ground->stance;
    double floor = centre[2] - psc_mapper_base_height(explorer->mapper);
    double level =
        psc_map_level(explorer->map, (double[3]){centre[0], centre[1], floor + 2 * stance->step});
    return fabs(level - floor) < 2 * stance->step ? level : floor;
}

bool psc_explorer_step_on(psc_explorer *explorer, const double at[3]) {
    uint64_t scans = psc_mapper_tally(explorer->mapper)->scans;
    psc_footstep step = {{at[0], at[1], at[2]}, {at[0], at[1], at[2]}, scans ? scans - 1 : 0};
    psc_pose moved = psc_mapper_scan_move(explorer->mapper, step.scan), back = pose_inverse(&moved);
    pose_apply(step.first_at, &back, at);
    return PSC_PUSH(explorer->scout.path, step);
}

static bool extend_path(psc_explorer *explorer, const double at[3]) {
    const psc_scout *scout = &explorer->scout;
    return vec_distance(scout->path.items[scout->path.count - 1].at, at) < PATH_STEP ||
           psc_explorer_step_on(explorer, at);
}

/* The path, and so home, moves with the map. */
static void follow_corrections(psc_explorer *explorer) {
    psc_scout *scout = &explorer->scout;
    uint64_t corrections = psc_mapper_tally(explorer->mapper)->corrections;
    if (corrections == explorer->corrections)
        return;
    explorer->corrections = corrections;
    scout->frontiers.surveyed = false;
    for (size_t i = 0; i < scout->path.count; i++) {
        psc_footstep *step = &scout->path.items[i];
        psc_pose moved = psc_mapper_scan_move(explorer->mapper, step->scan);
        pose_apply(step->at, &moved, step->first_at);
        step->at[2] = scout->evidence->dim == 3 ? step->at[2] : 0;
    }
    if (explorer->home.bound &&
        vec_distance(explorer->goal.at, home_of(explorer)) > EXPLORER_ARRIVED / 2) {
        psc_explorer_set_goal(explorer, home_of(explorer), NULL);
        explorer->home.bound = true;
    }
}

static psc_status advance(psc_explorer *explorer, psc_robot_state *robot) {
    double centre[3];
    vec_copy(centre, robot->position);
    robot->position[2] = level_of(explorer, centre);
    if (isnan(robot->position[2])) {
        explorer->command.reason = "waiting for a scan that shows the floor";
        return PSC_OK;
    }
    if (!explorer->started)
        PSC_TRY(start(explorer, robot, centre));
    double dt = psc_clamp(robot->time - explorer->robot.time, 0, LONGEST_STEP);
    excuse_pause(explorer, psc_max(robot->time - explorer->robot.time - LONGEST_PAUSE, 0));
    explorer->robot = *robot;
    follow_corrections(explorer);
    if (!extend_path(explorer, robot->position))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_mapper_set_robot(explorer->mapper, centre));
    explorer->pilot.caution = psc_movers_speed_limit(&explorer->movers, &explorer->options,
                                                     psc_map_radius(explorer->map), robot);
    PSC_TRY(psc_explorer_run(explorer, dt));
    psc_explorer_hold_off(explorer);
    return PSC_OK;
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
        robot.velocity[2] = 0;
    if (psc_map_dim(explorer->map) == 2 && !explorer->scout.ground)
        robot.position[2] = 0;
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
    for (int k = 0; goal && k < explorer->scout.evidence->dim && k < 3; k++)
        at[k] = goal[k];
    if (!vec_finite(at))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the goal must be finite");
    explorer->goal.fresh |= goal || explorer->goal.set;
    explorer->goal.set = goal != NULL;
    explorer->goal.watched = explorer->home.bound = false;
    explorer->goal.least_gap = INFINITY;
    explorer->wait.deadline = NAN;
    explorer->goal.height = at[2];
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
    explorer->resting = explorer->left_is_final = false;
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
