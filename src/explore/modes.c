/* Algorithm 3's scan and move modes, and waiting. */
#include "explore/explorer.h"

#include "polyscout/support/vec.h"

#include <stdarg.h>
#include <stdio.h>

enum { SCANS_A_SPOT = 2, SCANS_A_DOOR = 6, MOST_STALLS = 4 };
static const double REVIEW_INTERVAL = 0.6; /* s */
static const double STALL_TIME = 5;        /* without progress, beyond the time to turn round, s */
static const double DETOUR = 3;            /* a longer way round reopens the choice of target, m */
static const double CUT_PAUSE = 3;         /* for whatever cut the only route to pass, s */
static const double ASTRAY = 0.05;         /* outside the cells, beyond the tracking error, m */
static const double NEAR_A_STOP = 0.3;     /* from where a robot coasts to it, m */
static const double PASSING = 0.45; /* before a stop that is only passed, at which it is left, s */
static const double COASTING = 0.7; /* likewise, at which a look round from it begins, s */
static const double FACING = 0.4;   /* a door, to within this, rad */
static const double LONGEST_CREEP = 1; /* m */

void psc_explorer_enter(psc_explorer *explorer, psc_explore_mode mode, const char *reason) {
    if (mode != PSC_MODE_MOVE)
        psc_pilot_drop_route(&explorer->pilot);
    explorer->command.mode = mode;
    explorer->command.status = PSC_EXPLORE_RUNNING;
    explorer->command.reason = reason;
    explorer->command.scan_spots += mode == PSC_MODE_SCAN;
    explorer->mode_time = explorer->move.progress_time = explorer->robot.time;
    explorer->review_time = explorer->robot.time + REVIEW_INTERVAL;
    explorer->move.least_remaining = INFINITY;
    explorer->pilot.held_up = false;
}

void psc_explorer_look(psc_explorer *explorer, bool all_round, const char *reason) {
    psc_explorer_enter(explorer, PSC_MODE_SCAN, reason);
    explorer->scan.look = (psc_look_round){.wanted = UINT64_MAX};
    explorer->scan.all_round =
        all_round || psc_sight_is_tilted(&explorer->scout.sight) || is_paper(explorer);
    explorer->scan.stale = true;
    explorer->scan.still_scans = 0;
}

void psc_explorer_end(psc_explorer *explorer, psc_explore_status status, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(explorer->reason, sizeof explorer->reason, format, values);
    va_end(values);
    psc_explorer_enter(explorer, PSC_MODE_IDLE, explorer->reason);
    explorer->command.status = status;
    explorer->goal.set = explorer->home.bound = false;
}

void psc_explorer_wait(psc_explorer *explorer, double seconds, const char *reason) {
    psc_explorer_enter(explorer, PSC_MODE_WAIT, reason);
    explorer->wait.until = explorer->robot.time + seconds;
}

psc_status psc_explorer_move(psc_explorer *explorer, psc_errand errand, const double target[3]) {
    static const char *const reasons[] = {"looking around at the start",
                                          "going to look at a frontier",
                                          "going to the goal",
                                          "going as near to the goal as the cells allow",
                                          "going to see whether a way has cleared",
                                          "making way for another robot"};
    explorer->move.errand = errand;
    explorer->home.reached = false;
    explorer->team.spare &= errand == ERRAND_MAKE_WAY;
    vec_copy(explorer->move.target.position, target);
    psc_status status = psc_pilot_plan(&explorer->pilot, explorer->robot.position, target);
    if (status == PSC_OUT_OF_MEMORY)
        return status;
    if (status == PSC_OK) {
        psc_explorer_enter(explorer, PSC_MODE_MOVE, reasons[errand]);
        return PSC_OK;
    }
    psc_explorer_wait(explorer, REVIEW_INTERVAL, "no route leads to the next waypoint");
    explorer->move.stalls++;
    psc_tour_leave(&explorer->tour, target);
    return psc_scout_spend(&explorer->scout, target);
}

static double turning_time(const psc_explorer *explorer, double angle) {
    return angle / explorer->options.max_yaw_rate;
}

/* Whether there is more to look at, and the angle to turn by for it. */
static psc_status aim(psc_explorer *explorer, bool *more, double *turn) {
    const psc_sight *sight = &explorer->scout.sight;
    const psc_viewpoint *target = &explorer->move.target;
    psc_look_round *look = &explorer->scan.look;
    *turn = 0;
    *more = explorer->scan.still_scans < (target->kind == VIEW_DOOR ? SCANS_A_DOOR : SCANS_A_SPOT);
    if (psc_sight_sees_all_round(sight))
        return PSC_OK;
    /* It takes several looks to clear what a slanting one left in a doorway. */
    if (target->kind == VIEW_DOOR && !explorer->scan.all_round) {
        double way[3];
        vec_sub(way, target->subject, explorer->robot.position);
        *turn = angle_between(explorer->robot.yaw + sight->mount_yaw, atan2(way[1], way[0]));
        explorer->scan.still_scans *= fabs(*turn) < FACING;
        *more = explorer->scan.still_scans < SCANS_A_DOOR;
        return PSC_OK;
    }
    if (explorer->scan.stale && !explorer->scan.all_round) {
        PSC_TRY(psc_scout_refresh(&explorer->scout));
        psc_look_aim(look, &explorer->scout, explorer->robot.position);
    }
    explorer->scan.stale = false;
    *more = (look->wanted & ~look->seen) != 0;
    *turn = psc_look_turn(look, sight, explorer->robot.yaw + sight->mount_yaw,
                          explorer->pilot.yaw_rate);
    return PSC_OK;
}

static psc_status spend(psc_explorer *explorer, const double position[3]) {
    psc_tour_leave(&explorer->tour, position);
    return psc_scout_spend(&explorer->scout, position);
}

/* The robot stops short of a stop, which must not draw it again. */
static psc_status pass_target(psc_explorer *explorer) {
    psc_place target;
    vec_copy(target.at, explorer->move.target.position);
    psc_tour_leave(&explorer->tour, target.at);
    return PSC_PUSH(explorer->scout.spots, target) && psc_explorer_step_on(explorer, target.at)
               ? PSC_OK
               : PSC_OUT_OF_MEMORY;
}

static psc_status leave_spot(psc_explorer *explorer) {
    PSC_TRY(psc_mapper_settle(explorer->mapper));
    PSC_TRY(spend(explorer, explorer->robot.position));
    if (vec_distance(explorer->robot.position, explorer->move.target.position) < 2 * NEAR_A_STOP)
        PSC_TRY(pass_target(explorer));
    else if (explorer->move.errand == ERRAND_VIEWPOINT) /* the route ended short of it */
        PSC_TRY(spend(explorer, explorer->move.target.position));
    return psc_explorer_decide(explorer);
}

static psc_status run_scan(psc_explorer *explorer, double dt) {
    bool more = false;
    double turn = 0;
    PSC_TRY(aim(explorer, &more, &turn));
    double elapsed = explorer->robot.time - explorer->mode_time;
    double allowed = STALL_TIME + 2 * turning_time(explorer, 2 * PSC_PI);
    bool overdue =
        explorer->named.skipped || elapsed > (is_steered_elsewhere(explorer) ? 4 : 1) * allowed;
    if (!overdue && more) {
        psc_pilot_turn(&explorer->pilot, &explorer->robot, turn, dt);
        return PSC_OK;
    }
    explorer->scan.ended = explorer->robot.time;
    return leave_spot(explorer);
}

/* The robot does not brake for a view of frontiers: a look round begins while it still rolls. */
static bool rolls_in(const psc_explorer *explorer) {
    return explorer->move.errand == ERRAND_VIEWPOINT &&
           explorer->move.target.kind == VIEW_FRONTIER && !is_paper(explorer);
}

/* A sensor that sees all round shows as much in passing as at rest. */
static bool passes_by(const psc_explorer *explorer) {
    return rolls_in(explorer) && psc_sight_sees_all_round(&explorer->scout.sight);
}

static psc_status arrive(psc_explorer *explorer) {
    explorer->move.stalls = 0;
    if (passes_by(explorer)) {
        PSC_TRY(psc_mapper_settle(explorer->mapper));
        PSC_TRY(spend(explorer, explorer->move.target.position));
        return psc_explorer_decide(explorer);
    }
    if (explorer->move.errand == ERRAND_MAKE_WAY) {
        psc_explorer_wait(explorer, CUT_PAUSE, "waiting for another robot to pass");
        return PSC_OK;
    }
    if (explorer->move.errand == ERRAND_GOAL)
        return psc_explorer_decide(explorer);
    if (explorer->move.errand == ERRAND_APPROACH)
        explorer->goal.least_gap = vec_distance(explorer->move.target.position, explorer->goal.at);
    psc_explorer_look(explorer, explorer->move.errand != ERRAND_VIEWPOINT, "scanning");
    return PSC_OK;
}

/* Cells are replaced all the time, which costs only a new route. A cut may cost the target. */
static psc_status mend_route(psc_explorer *explorer) {
    psc_pilot *pilot = &explorer->pilot;
    if (!pilot->route)
        return psc_explorer_decide(explorer);
    double remaining = psc_pilot_remaining(pilot), open = psc_pilot_open_length(pilot);
    psc_place cut;
    psc_pilot_point_ahead(pilot, open, cut.at);
    const double *target = explorer->move.target.position;
    psc_status status = psc_pilot_plan(pilot, explorer->robot.position, target);
    if (status == PSC_OUT_OF_MEMORY)
        return status;
    if (status == PSC_OK) {
        double end[3], longer = psc_pilot_remaining(pilot) - remaining;
        psc_pilot_point_ahead(pilot, INFINITY, end);
        explorer->move.least_remaining += longer;
        if (longer < DETOUR && vec_distance(end, target) < 2 * EXPLORER_ARRIVED)
            return PSC_OK;
    }
    if (!PSC_PUSH(explorer->cuts, cut))
        return PSC_OUT_OF_MEMORY;
    explorer->goal.least_gap = INFINITY;
    vec_copy(explorer->wait.watch, cut.at);
    if (status == PSC_OK)
        return psc_explorer_decide(explorer);
    psc_explorer_wait(explorer, psc_min(CUT_PAUSE, explorer->options.patience),
                      "the route has been cut");
    return PSC_OK;
}

static bool has_stalled(psc_explorer *explorer, double remaining) {
    if (remaining < explorer->move.least_remaining - EXPLORER_ARRIVED / 2) {
        explorer->move.least_remaining = remaining;
        explorer->move.progress_time = explorer->robot.time;
    }
    double idle = explorer->robot.time - explorer->move.progress_time;
    /* A controller that keeps inside the cells stops at a corner that the line ahead grazes. */
    explorer->pilot.held_up = idle > turning_time(explorer, PSC_PI) + STALL_TIME / 5;
    return idle > STALL_TIME + turning_time(explorer, PSC_PI) +
                      (explorer->team.held_by ? explorer->options.patience : 0);
}

static bool has_arrived(const psc_explorer *explorer) {
    double end[3], near = psc_max(explorer->options.outside_tolerance, EXPLORER_ARRIVED);
    if (explorer->move.errand == ERRAND_VIEWPOINT && explorer->move.target.kind == VIEW_FRONTIER &&
        vec_norm(explorer->robot.velocity) * explorer->options.response_time > NEAR_A_STOP / 3)
        near = psc_max(near, NEAR_A_STOP);
    if (rolls_in(explorer))
        near = psc_max(near, (passes_by(explorer) ? PASSING : COASTING) *
                                 vec_norm(explorer->robot.velocity));
    psc_pilot_point_ahead(&explorer->pilot, INFINITY, end);
    return (is_steered_elsewhere(explorer) || psc_pilot_remaining(&explorer->pilot) < 2 * near) &&
           vec_distance(end, explorer->robot.position) < near;
}

/* Another planner takes its own way and time, and says when it fails. */
static psc_status give_up_target(psc_explorer *explorer) {
    explorer->move.stalls += !is_steered_elsewhere(explorer) || explorer->goal.set;
    PSC_TRY(spend(explorer, explorer->move.target.position));
    PSC_TRY(pass_target(explorer));
    return psc_explorer_decide(explorer);
}

static psc_status run_move(psc_explorer *explorer) {
    const double *position = explorer->robot.position;
    if (explorer->named.skipped)
        return give_up_target(explorer);
    if (!psc_pilot_route_holds(&explorer->pilot, position))
        return mend_route(explorer);
    if (has_arrived(explorer)) {
        if (explorer->move.errand == ERRAND_GOAL)
            explorer->goal.least_gap = 0;
        return arrive(explorer);
    }
    if (!is_steered_elsewhere(explorer) &&
        has_stalled(explorer, psc_pilot_remaining(&explorer->pilot)))
        return give_up_target(explorer);
    if (explorer->robot.time < explorer->review_time)
        return PSC_OK;
    explorer->review_time = explorer->robot.time + REVIEW_INTERVAL;
    return psc_explorer_review(explorer);
}

static psc_status run_wait(psc_explorer *explorer, double dt) {
    const psc_sight *sight = &explorer->scout.sight;
    const psc_robot_state *robot = &explorer->robot;
    double way[3], angle = 0;
    vec_sub(way, explorer->wait.watch, robot->position);
    if (!psc_sight_sees_all_round(sight) && hypot(way[0], way[1]) > 0.3)
        angle = angle_between(robot->yaw + sight->mount_yaw, atan2(way[1], way[0]));
    psc_pilot_turn(&explorer->pilot, robot, fabs(angle) > 0.1 ? angle : 0, dt);
    if (robot->time < explorer->wait.until)
        return PSC_OK;
    PSC_TRY(psc_mapper_settle(explorer->mapper));
    return psc_explorer_decide(explorer);
}

/* Whether the body, in going straight there, stays in seen space and nears nothing that is close.
 */
static bool can_creep(const psc_explorer *explorer, const double to[3], double longest) {
    const double *from = explorer->robot.position;
    const psc_scout *scout = &explorer->scout;
    double radius = scout->girth.radius, way[3];
    vec_sub(way, to, from);
    double length = vec_normalize(way), lift = scout->ground ? scout->girth.top / 2 : 0;
    const double middle[3] = {from[0], from[1], from[2] + lift};
    if (length > longest || psc_sightline(scout->evidence, middle, way, length, 0) < length)
        return false;
    double room = psc_room_at(scout->evidence, &scout->girth, from, radius);
    for (int i = 1; i <= 8; i++) {
        double point[3];
        vec_lerp(point, from, to, i / 8.0);
        if (psc_room_at(scout->evidence, &scout->girth, point, radius) < room)
            return false;
    }
    return true;
}

/* Straight to the cells; or else back along the path. Free space says nothing of a floor, so on the
 * ground a straight way must be very short. */
static const double *way_back(psc_explorer *explorer, const double nearest[3]) {
    const psc_scout *scout = &explorer->scout;
    if (nearest &&
        can_creep(explorer, nearest, scout->ground ? scout->girth.radius : LONGEST_CREEP))
        return nearest;
    while (explorer->retreat > 0 && vec_distance(scout->path.items[explorer->retreat].at,
                                                 explorer->robot.position) < EXPLORER_ARRIVED)
        explorer->retreat--;
    const double *step = scout->path.items[explorer->retreat].at;
    return can_creep(explorer, step, LONGEST_CREEP) ? step : NULL;
}

/* A cut, or a jump of the estimate, can leave the robot outside the cells. It stops, and then
 * creeps back if it can. False when it is inside. */
static bool recover(psc_explorer *explorer, double dt) {
    const psc_robot_state *robot = &explorer->robot;
    double nearest[3];
    psc_cell_id cell = psc_map_project(explorer->map, robot->position, nearest);
    double outside = cell == PSC_NO_CELL ? INFINITY : vec_distance(nearest, robot->position);
    if (outside <= explorer->options.tracking_error + ASTRAY) {
        explorer->lost_time = robot->time;
        explorer->retreat = explorer->scout.path.count - 1;
        return false;
    }
    double lost = robot->time - explorer->lost_time;
    const double *to = lost > 1 ? way_back(explorer, cell == PSC_NO_CELL ? NULL : nearest) : NULL;
    psc_explorer_wait(explorer, 0, "the robot is outside the cells");
    if (lost > explorer->options.patience + STALL_TIME)
        psc_explorer_end(explorer, PSC_EXPLORE_BLOCKED,
                         "the robot is in no cell: too little of the space round it is known to be "
                         "free; a larger start clearance may help");
    else if (to)
        psc_pilot_creep(&explorer->pilot, robot, to, dt);
    else
        psc_pilot_turn(&explorer->pilot, robot, 0, dt);
    return true;
}

/* Ends or redirects the run, whatever the mode. */
static psc_status interrupt(psc_explorer *explorer) {
    psc_command *command = &explorer->command;
    bool first_scan = command->scan_spots == 1 && command->mode == PSC_MODE_SCAN;
    if (explorer->move.stalls >= MOST_STALLS) {
        explorer->move.stalls = 0;
        psc_explorer_end(explorer, PSC_EXPLORE_BLOCKED,
                         "the robot makes no progress on its routes");
    } else if (command->scan_spots == 0) {
        bool ready = explorer->scout.sight.known &&
                     (explorer->goal.set || command->status == PSC_EXPLORE_RUNNING);
        if (ready && psc_explorer_is_fenced_out(explorer))
            psc_explorer_end(explorer, PSC_EXPLORE_BLOCKED, "the robot is not within the bounds");
        else if (ready && (explorer->goal.set || !explorer->resting))
            psc_explorer_look(explorer, true, "scanning");
        else if (ready)
            psc_explorer_enter(explorer, PSC_MODE_IDLE, "waiting for a goal");
    } else if (explorer->goal.fresh && !first_scan) {
        explorer->lost_time = explorer->robot.time;
        return psc_explorer_decide(explorer);
    }
    return PSC_OK;
}

/* A look that is cut short by a pause is taken again; a move is planned again. */
static void hold(psc_explorer *explorer) {
    explorer->lost_time = explorer->robot.time;
    if (explorer->command.mode == PSC_MODE_IDLE)
        return;
    explorer->command.scan_spots -= explorer->command.mode == PSC_MODE_SCAN;
    psc_explorer_wait(explorer, 0, "paused");
    vec_copy(explorer->wait.watch, explorer->robot.position);
}

psc_status psc_explorer_run(psc_explorer *explorer, double dt) {
    PSC_TRY(psc_explorer_keep_time(explorer));
    if (explorer->paused)
        hold(explorer);
    else
        PSC_TRY(interrupt(explorer));
    if (!explorer->paused && explorer->command.scan_spots > 0)
        PSC_TRY(psc_explorer_make_way(explorer));
    const psc_command *command = &explorer->command;
    if (explorer->paused || command->scan_spots == 0 || command->mode == PSC_MODE_IDLE) {
        psc_pilot_turn(&explorer->pilot, &explorer->robot, 0, dt);
        return PSC_OK;
    }
    bool was_moving = command->mode == PSC_MODE_MOVE;
    if (command->mode == PSC_MODE_SCAN) {
        explorer->lost_time = explorer->robot.time;
        PSC_TRY(run_scan(explorer, dt));
    } else if (is_steered_elsewhere(explorer) || !recover(explorer, dt)) {
        PSC_TRY(command->mode == PSC_MODE_MOVE ? run_move(explorer) : run_wait(explorer, dt));
    }
    const psc_sight *sight = &explorer->scout.sight;
    explorer->pilot.rolls_on = rolls_in(explorer);
    if (command->mode == PSC_MODE_MOVE)
        psc_explorer_steer_round(explorer);
    if (command->mode == PSC_MODE_MOVE)
        psc_pilot_follow(&explorer->pilot, &explorer->robot,
                         psc_sight_sees_all_round(sight) ? NAN : sight->mount_yaw, dt);
    else if (was_moving || command->mode == PSC_MODE_IDLE)
        psc_pilot_turn(&explorer->pilot, &explorer->robot, 0, dt);
    return PSC_OK;
}
