/* What the robot does next: the start's look-around, a goal, the next viewpoint, or an ending. */
#include "explore/explorer.h"

#include "mapper/mapper_evidence.h"
#include "polyscout/pieces.h"
#include "polyscout/support/vec.h"

static const double SPENT = 0.25;        /* share of its gain at which a viewpoint is given up */
static const double NEW_ROOM = 3;        /* gain for which a finished tour is taken up again */
static const double WORTH_MOVING = 0.3;  /* m */
static const double NEAR_GOAL = 1;       /* m */
static const double AT_REST = 0.1;       /* m/s */
static const double TOUR_INTERVAL = 1.5; /* s */
static const double COMMITTED = 1.5;     /* to a stop that is this near, m */
static const double TEAM_RETRY = 1;      /* while the others work, s */
static const double LAST_NEWS = 2;       /* after a piece has come, in which more may, s */
static const double RETRY = 0.5;         /* while waiting for a way, s */
static const double STAND_BACK = 0.6;    /* from a cut that is looked at again, m */
static const double TURN_INTERVAL = 3;   /* while waiting, since a way may open behind, s */

static bool is_moving(const psc_explorer *explorer) {
    return explorer->command.mode == PSC_MODE_MOVE;
}

/* A level lidar sees a thin wedge, in which no robot fits: rising and sinking thickens it. */
static psc_status look_around(psc_explorer *explorer) {
    const double *position = explorer->robot.position;
    while (psc_map_dim(explorer->map) == 3 && explorer->look_around_step < 2) {
        double way[3] = {0, 0, explorer->look_around_step++ ? -1 : 1}, target[3];
        double run = psc_free_run(explorer->map, position, way, 1.5);
        vec_add_scaled(target, position, run - explorer->options.tracking_error / 2, way);
        if (run > WORTH_MOVING)
            return psc_explorer_move(explorer, ERRAND_LOOK_AROUND, target);
    }
    return PSC_OK;
}

/* The paper's cells grow only where the robot scans, so it goes to the projections of frontiers
 * that no cell has in view. */
static void project_frontiers(const psc_scout *scout, psc_viewpoint *best) {
    double least = INFINITY;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        psc_viewpoint view = {.gain = 1};
        size_t cell = psc_reach_project(&scout->from_robot, frontier->point,
                                        scout->options->tracking_error, view.position);
        if (cell == SIZE_MAX || frontier->tries)
            continue;
        double cost = psc_reach_cost(&scout->from_robot, cell, view.position);
        for (size_t k = 0; k < scout->spots.count; k++)
            if (vec_distance(scout->spots.items[k].at, view.position) < 2)
                cost = INFINITY;
        if (cost < least) {
            least = cost;
            *best = view;
        }
    }
}

/* Whether the spot lies in a cell that the robot could not reach at the latest survey. */
static bool is_lost(const psc_explorer *explorer, const double spot[3]) {
    const psc_cell *cell = psc_map_cell(explorer->map, psc_map_locate(explorer->map, spot));
    return cell && isinf(explorer->scout.from_robot.costs.items[cell->index]);
}

/* The latest such spot, or NULL. */
static const double *lost_spot(const psc_explorer *explorer) {
    for (size_t i = explorer->scout.path.count; i-- > 0;)
        if (is_lost(explorer, explorer->scout.path.items[i].at))
            return explorer->scout.path.items[i].at;
    return NULL;
}

/* Leaves the mode alone, and found false, when no viewpoint is left. */
static psc_status visit_viewpoint(psc_explorer *explorer, psc_quest quest, bool *found) {
    psc_viewpoint view;
    PSC_TRY(psc_explorer_choose(explorer, &quest, &view));
    if (view.gain == 0 && (quest.goal || !psc_explorer_has_busy_peer(explorer))) {
        if (lost_spot(explorer) && isnan(explorer->wait.deadline))
            PSC_TRY(psc_mapper_retrace(explorer->mapper));
        PSC_TRY(psc_mapper_settle(explorer->mapper));
        quest.thorough = true;
        PSC_TRY(psc_explorer_choose(explorer, &quest, &view));
    }
    if (view.gain == 0 && is_paper(explorer) && !quest.goal)
        project_frontiers(&explorer->scout, &view);
    *found = view.gain > 0;
    if (!*found)
        return PSC_OK;
    explorer->move.target = view;
    explorer->wait.deadline = NAN;
    return psc_explorer_move(explorer, ERRAND_VIEWPOINT, view.position);
}

/* Whether to move in order to look at a place. A level lidar sees room for a robot there only from
 * the same height, and from some way off; nor is a floor seen from right over it. */
static bool find_lookout(const psc_explorer *explorer, const double place[3], double target[3]) {
    const psc_sight *sight = &explorer->scout.sight;
    const double *position = explorer->robot.position;
    double wanted[3], way[3] = {position[0] - place[0], position[1] - place[1], 0};
    bool flies = psc_map_dim(explorer->map) == 3;
    double slope = psc_max(psc_min(sight->up, -sight->down), 0.1);
    double distance = psc_min(2 * psc_map_radius(explorer->map) / slope, sight->furthest / 2);
    bool from_afar = flies || sight->ground;
    vec_normalize(way);
    vec_add_scaled(wanted, place, flies ? distance : sight->ground ? 2 * sight->nearest : 0, way);
    double inset = from_afar ? explorer->options.tracking_error : STAND_BACK;
    return psc_reach_project(&explorer->scout.from_robot, wanted, inset, target) != SIZE_MAX &&
           vec_distance(target, position) > (from_afar ? WORTH_MOVING : 2 * STAND_BACK);
}

/* What cut a route may have left since, unseen: looks at each such place once more, last at a goal,
 * and then waits while patience lasts. */
static psc_status hold_out(psc_explorer *explorer, bool *given_up) {
    *given_up = false;
    double now = explorer->robot.time, target[3];
    while (isnan(explorer->wait.deadline) && explorer->cuts.count) {
        const double *cut = explorer->cuts.items[--explorer->cuts.count].at;
        vec_copy(explorer->wait.watch, cut);
        if (find_lookout(explorer, cut, target))
            return psc_explorer_move(explorer, ERRAND_RECHECK, target);
    }
    if (explorer->goal.set && !explorer->goal.watched) {
        explorer->goal.watched = true;
        vec_copy(explorer->wait.watch, explorer->goal.at);
        if (find_lookout(explorer, explorer->goal.at, target))
            return psc_explorer_move(explorer, ERRAND_RECHECK, target);
    }
    if (isnan(explorer->wait.deadline))
        explorer->wait.deadline = now + explorer->options.patience;
    *given_up = now >= explorer->wait.deadline;
    if (*given_up)
        explorer->wait.deadline = NAN;
    else if (psc_sight_sees_all_round(&explorer->scout.sight) ||
             now < explorer->scan.ended + TURN_INTERVAL)
        psc_explorer_wait(explorer, RETRY, "waiting for a way to open");
    else
        psc_explorer_look(explorer, true, "looking round for a way to open");
    return PSC_OK;
}

/* Whether there is more to see from a place where the robot has been and cannot now return. */
static psc_status is_cut_off(psc_explorer *explorer, bool *cut_off) {
    psc_scout *scout = &explorer->scout;
    const double *spot = lost_spot(explorer);
    *cut_off = false;
    if (!spot)
        return PSC_OK;
    PSC_TRY(psc_scout_survey(scout, spot));
    for (size_t i = 0; i < scout->frontiers.all.count && !*cut_off; i++)
        *cut_off = psc_scout_view_of(scout, &scout->frontiers.all.items[i]).gain >= NEW_ROOM;
    return psc_scout_survey(scout, explorer->robot.position);
}

/* Whether the cells never grew beyond the ball that was declared clear. */
static bool is_stuck_at_start(const psc_explorer *explorer) {
    const psc_scout *scout = &explorer->scout;
    const double *home = home_of(explorer),
                 start[3] = {home[0], home[1], scout->ground ? 0 : home[2]};
    for (size_t i = 0; i < psc_map_cell_count(explorer->map); i++) {
        const psc_polytope *shape = psc_map_cell_at(explorer->map, i)->shape;
        for (size_t v = 0; v < shape->vertex_count && isfinite(scout->from_robot.costs.items[i]);
             v++)
            if (vec_distance(shape->vertices + 3 * v, start) > explorer->options.start_clearance)
                return false;
    }
    return psc_frontiers_deferred(&scout->frontiers) > 0;
}

/* The new cells may pass a narrow door that the old ones did not. */
static psc_status finish(psc_explorer *explorer) {
    PSC_TRY(psc_mapper_refit(explorer->mapper));
    PSC_TRY(psc_scout_survey(&explorer->scout, explorer->robot.position));
    if (lost_spot(explorer))
        PSC_TRY(psc_mapper_retrace(explorer->mapper));
    psc_viewpoint view;
    PSC_TRY(psc_explorer_choose(explorer, &(psc_quest){NULL, INFINITY, true}, &view));
    double gain = 0;
    for (size_t i = 0; i < explorer->tour.count; i++) {
        const psc_viewpoint *stop = &explorer->tour.stops[explorer->tour.order[i]].view;
        if (!stop->optional)
            gain = psc_max(gain, stop->kind == VIEW_FRONTIER ? stop->gain : NEW_ROOM);
    }
    if (gain >= NEW_ROOM && view.gain > 0) {
        explorer->move.target = view;
        return psc_explorer_move(explorer, ERRAND_VIEWPOINT, view.position);
    }
    explorer->left_is_final = true;
    PSC_TRY(psc_explorer_list_left(explorer));
    psc_explorer_conclude(explorer, PSC_EXPLORE_COMPLETE,
                          "nothing more can be seen from the cells that the robot can reach");
    /* If a way that the robot took has closed, what lies behind it is still part of the map. */
    const psc_scout *scout = &explorer->scout;
    bool shut_out = is_lost(explorer, home_of(explorer));
    for (size_t i = 0; i < scout->path.count; i++)
        shut_out |= psc_scout_was_shut_out(scout, i) && is_lost(explorer, scout->path.items[i].at);
    return shut_out ? PSC_OK : psc_mapper_drop_unreachable(explorer->mapper);
}

/* A robot without a stop gives the others all that it has seen. What they still see may bring it
 * more to do. */
static psc_status wait_for_team(psc_explorer *explorer, bool *waits) {
    explorer->team.spare = true;
    *waits = psc_explorer_has_busy_peer(explorer) ||
             explorer->robot.time < explorer->team.news_time + LAST_NEWS;
    if (*waits)
        psc_explorer_wait(explorer, TEAM_RETRY, "the others are exploring what is left");
    if (explorer->team.shared_path == explorer->scout.path.count || is_paper(explorer))
        return PSC_OK;
    explorer->team.shared_path = explorer->scout.path.count;
    return psc_mapper_close_piece(explorer->mapper);
}

static psc_status explore(psc_explorer *explorer) {
    bool found = false, cut_off = false, given_up = false;
    PSC_TRY(visit_viewpoint(explorer, (psc_quest){NULL, INFINITY, false}, &found));
    if (found)
        return PSC_OK;
    if (explorer->options.robot_id) {
        bool waits = false;
        PSC_TRY(wait_for_team(explorer, &waits));
        if (waits)
            return PSC_OK;
    }
    PSC_TRY(is_cut_off(explorer, &cut_off));
    if (cut_off) {
        PSC_TRY(hold_out(explorer, &given_up));
        if (given_up)
            psc_explorer_conclude(explorer, PSC_EXPLORE_BLOCKED,
                                  "there is more to see, but the way back to it has closed");
    } else if (is_stuck_at_start(explorer)) {
        psc_explorer_end(explorer, PSC_EXPLORE_BLOCKED,
                         "the sensor shows no way out of the start; a larger start clearance may "
                         "help");
    } else if (explorer->options.return_home && !explorer->home.reached) {
        psc_explorer_head_home(explorer, PSC_EXPLORE_RUNNING, "");
    } else if (is_moving(explorer) || vec_norm(explorer->robot.velocity) > AT_REST) {
        /* No command is given while the map is refitted, so the robot must be at rest. */
        const psc_explorer_options *limits = &explorer->options;
        double braking = vec_norm(explorer->robot.velocity) / limits->max_accel;
        psc_explorer_wait(explorer, limits->response_time + braking, "stopping");
    } else {
        return finish(explorer);
    }
    return PSC_OK;
}

/* The distance from the goal to the reachable cells, and the point to go to. */
static psc_status project_goal(psc_explorer *explorer, double target[3], double *gap) {
    psc_reach *reach = &explorer->scout.from_robot;
    PSC_TRY(psc_reach_survey(reach, explorer->map, explorer->robot.position));
    if (explorer->scout.ground) {
        double *at = explorer->goal.at;
        at[2] = explorer->goal.height + explorer->scout.ground->stance.step;
        at[2] = psc_map_level(explorer->map, at);
    }
    bool any = psc_reach_project(reach, explorer->goal.at, 1e-3, target) != SIZE_MAX;
    *gap = any ? vec_distance(target, explorer->goal.at) : INFINITY;
    return PSC_OK;
}

/* Exploring far away cannot help with a goal that is close by, in plain sight or in an obstacle. */
static double search_radius(const psc_explorer *explorer, const double nearest[3], double gap) {
    if (gap > NEAR_GOAL)
        return INFINITY;
    double way[3];
    vec_sub(way, explorer->goal.at, nearest);
    vec_normalize(way);
    bool walled = psc_sightline(explorer->scout.evidence, nearest, way, gap, gap) < gap &&
                  psc_mapper_space_at(explorer->mapper, explorer->goal.at) == PSC_FREE;
    return walled ? INFINITY : 3 * NEAR_GOAL;
}

static psc_status pursue_goal(psc_explorer *explorer) {
    double target[3], gap = 0;
    PSC_TRY(project_goal(explorer, target, &gap));
    if (gap <= EXPLORER_ARRIVED) {
        /* There is a way, so patience starts afresh if it closes again. */
        explorer->wait.deadline = NAN;
        explorer->goal.watched = false;
        if (explorer->goal.least_gap > 0)
            return psc_explorer_move(explorer, ERRAND_GOAL, target);
        psc_explorer_end_goal(explorer, 0);
        return PSC_OK;
    }
    if (gap < explorer->goal.least_gap - WORTH_MOVING) {
        psc_reach_project(&explorer->scout.from_robot, explorer->goal.at,
                          explorer->options.tracking_error, target);
        explorer->goal.least_gap = gap;
        explorer->goal.watched = false;
        return psc_explorer_move(explorer, ERRAND_APPROACH, target);
    }
    bool found = false, given_up = false;
    psc_quest quest = {explorer->goal.at, search_radius(explorer, target, gap), false};
    if (isnan(explorer->wait.deadline))
        PSC_TRY(visit_viewpoint(explorer, quest, &found));
    if (found)
        return PSC_OK;
    PSC_TRY(hold_out(explorer, &given_up));
    if (given_up)
        psc_explorer_end_goal(explorer, gap);
    return PSC_OK;
}

psc_status psc_explorer_decide(psc_explorer *explorer) {
    explorer->goal.fresh = false;
    int step = explorer->look_around_step;
    PSC_TRY(look_around(explorer));
    if (step != explorer->look_around_step && is_moving(explorer))
        return PSC_OK;
    if (explorer->goal.set) {
        PSC_TRY(pursue_goal(explorer));
        if (explorer->goal.set || explorer->resting)
            return PSC_OK;
    }
    if (!explorer->resting)
        return explore(explorer);
    psc_explorer_enter(explorer, PSC_MODE_IDLE, "waiting for a goal");
    return PSC_OK;
}

/* A stop is left once most of its frontier has been seen. The tour is also planned again now and
 * then, since a door may have come into view on the way. */
static psc_status review_stop(psc_explorer *explorer) {
    const psc_viewpoint *target = &explorer->move.target;
    PSC_TRY(psc_scout_refresh(&explorer->scout));
    if (target->kind == VIEW_FRONTIER &&
        psc_scout_gain(&explorer->scout, target->position) < psc_min(SPENT * target->gain, 3))
        return psc_explorer_decide(explorer);
    if (explorer->goal.set || explorer->robot.time < explorer->tour_time + TOUR_INTERVAL ||
        psc_pilot_remaining(&explorer->pilot) < COMMITTED || is_steered_elsewhere(explorer))
        return PSC_OK;
    psc_viewpoint view;
    PSC_TRY(psc_explorer_choose(explorer, &(psc_quest){NULL, INFINITY, false}, &view));
    if (view.gain == 0 && psc_explorer_has_busy_peer(explorer))
        return psc_explorer_decide(explorer);
    if (view.gain == 0 || vec_distance(view.position, target->position) == 0)
        return PSC_OK;
    explorer->move.target = view;
    return psc_explorer_move(explorer, ERRAND_VIEWPOINT, view.position);
}

psc_status psc_explorer_review(psc_explorer *explorer) {
    psc_errand errand = explorer->move.errand;
    if (errand == ERRAND_GOAL || errand == ERRAND_LOOK_AROUND || errand == ERRAND_MAKE_WAY)
        return PSC_OK;
    if (explorer->goal.set) {
        double target[3], gap = 0;
        PSC_TRY(project_goal(explorer, target, &gap));
        if (gap <= EXPLORER_ARRIVED || gap < explorer->goal.least_gap - WORTH_MOVING)
            return psc_explorer_decide(explorer);
    }
    return errand == ERRAND_VIEWPOINT && !is_paper(explorer) ? review_stop(explorer) : PSC_OK;
}
