/* Endings: the time limit, and the way home. */
#include "explore/explorer.h"

#include <stdio.h>

static const double CHECK_INTERVAL = 1;  /* s */
static const double HOMEWARD_PACE = 0.6; /* of the top speed, over a way with bends and doors */
static const double SPARE_TIME = 6;      /* to stop, to set off and to arrive, s */

void psc_explorer_head_home(psc_explorer *explorer, psc_explore_status ending, const char *reason) {
    psc_explorer_set_goal(explorer, home_of(explorer), NULL);
    snprintf(explorer->home.reason, sizeof explorer->home.reason, "%s", reason);
    explorer->home.ending = ending;
    explorer->home.bound = true;
    psc_explorer_wait(explorer, 0, "turning for home");
}

static void end_here(psc_explorer *explorer, psc_explore_status status, const char *reason) {
    psc_explorer_end(explorer, status, "%s%s", reason,
                     explorer->home.reached ? "; the robot is home" : "");
}

void psc_explorer_conclude(psc_explorer *explorer, psc_explore_status status, const char *reason) {
    if (explorer->options.return_home && !explorer->home.reached)
        psc_explorer_head_home(explorer, status, reason);
    else
        end_here(explorer, status, reason);
}

void psc_explorer_end_goal(psc_explorer *explorer, double gap) {
    bool homeward = explorer->home.bound;
    explorer->home.bound = false;
    explorer->home.reached = homeward && gap == 0;
    if (gap > 0)
        psc_explorer_end(explorer, PSC_EXPLORE_BLOCKED,
                         "no way leads %s; the cells come within %.2f m of it",
                         homeward ? "home" : "to the goal", gap);
    else if (homeward)
        end_here(explorer, explorer->home.ending, explorer->home.reason);
    else
        psc_explorer_end(explorer, PSC_EXPLORE_COMPLETE, "the goal is reached");
    explorer->resting |= homeward && explorer->command.status != PSC_EXPLORE_RUNNING;
}

/* With no way at present, the straight line is all that is known of one. */
static psc_status time_to_home(const psc_explorer *explorer, double *seconds) {
    const psc_explorer_options *limits = &explorer->options;
    psc_plan_options options;
    psc_route *route = NULL;
    psc_pilot_plan_options(&explorer->pilot, &options);
    psc_status status = psc_plan(explorer->map, explorer->robot.position, home_of(explorer),
                                 &options, &route, NULL);
    double length =
        route ? route->length : vec_distance(explorer->robot.position, home_of(explorer));
    psc_route_destroy(route);
    *seconds =
        length / (HOMEWARD_PACE * limits->max_speed) + PSC_PI / limits->max_yaw_rate + SPARE_TIME;
    return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
}

psc_status psc_explorer_keep_time(psc_explorer *explorer) {
    double limit = explorer->options.time_limit, now = explorer->robot.time, needed = 0;
    if (limit == 0 || explorer->command.status != PSC_EXPLORE_RUNNING || explorer->home.bound)
        return PSC_OK;
    if (explorer->options.return_home && now >= explorer->home.check_time) {
        explorer->home.check_time = now + CHECK_INTERVAL;
        PSC_TRY(time_to_home(explorer, &needed));
    }
    if (now + needed < explorer->start_time + limit)
        return PSC_OK;
    char reason[sizeof explorer->home.reason];
    snprintf(reason, sizeof reason, "the time limit of %g s %s", limit,
             needed > 0 ? "left only enough for the way back" : "has passed");
    explorer->options.time_limit = 0;
    explorer->resting = true;
    psc_explorer_conclude(explorer, PSC_EXPLORE_OUT_OF_TIME, reason);
    return psc_mapper_settle(explorer->mapper);
}
