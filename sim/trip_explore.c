/* The closed loop. The explorer gets scans and estimates from the robot, and nothing else. */
#include "sim/trip.h"

#include <time.h>

static psc_status map_scan(sim_trip *trip, psc_explorer *explorer, const psc_mapper *mapper,
                           psc_error *error) {
    const psc_scan *scan = sim_robot_scan(trip->robot);
    if (trip->on_scan)
        PSC_TRY(trip->on_scan(trip->context, scan));
    clock_t began = clock();
    PSC_TRY(psc_explorer_add_scan(explorer, scan, error));
    if (!PSC_PUSH(trip->update_seconds, (double)(clock() - began) / CLOCKS_PER_SEC))
        return PSC_OUT_OF_MEMORY;
    return psc_replay_watch(trip->replay, scan->time, mapper);
}

/* The paper's cells may lead through a wall, and the void behind it would be explored for ever. */
static bool has_entered_rock(const sim_trip *trip, const psc_mapper *mapper) {
    const double half_a_step = 0.05; /* of the fastest robot, in a tick, m */
    return psc_mapper_get_options(mapper)->method == PSC_METHOD_PAPER &&
           sim_robot_truth(trip->robot)->clearance < half_a_step;
}

/* Runs until the explorer stops running, and leaves its last command. */
static psc_status follow(sim_trip *trip, psc_explorer *explorer, const psc_mapper *mapper,
                         double time_limit, psc_command *last, psc_error *error) {
    for (;;) {
        const psc_robot_state *state = sim_robot_estimate(trip->robot);
        const psc_command *command;
        if (sim_robot_scan_due(trip->robot) && psc_explorer_wants_scan(explorer, state->time))
            PSC_TRY(map_scan(trip, explorer, mapper, error));
        PSC_TRY(psc_explorer_step(explorer, state, &command, error));
        for (; trip->scan_spots < command->scan_spots; trip->scan_spots++)
            PSC_TRY(psc_replay_add_scan_spot(trip->replay, state->time, state->position));
        *last = *command;
        if (command->status != PSC_EXPLORE_RUNNING)
            return PSC_OK;
        if (time_limit > 0 && state->time > time_limit + SIM_TICK) {
            /* The explorer itself serves goals for ever. */
            *last = (psc_command){.status = PSC_EXPLORE_OUT_OF_TIME,
                                  .reason = "the time ran out on the way to a goal"};
            return PSC_OK;
        }
        if (has_entered_rock(trip, mapper)) {
            *last = (psc_command){.status = PSC_EXPLORE_BLOCKED,
                                  .reason = "the robot crashed: its centre reached a surface"};
            return PSC_OK;
        }
        PSC_TRY(sim_trip_step(trip, command, psc_mapper_map(mapper)));
    }
}

psc_status sim_trip_explore(sim_trip *trip, psc_mapper *mapper, const psc_explorer_options *limits,
                            const double *goals, size_t goal_count, psc_error *error) {
    psc_explorer_options options = *limits;
    options.goals_only = goal_count > 0;
    psc_explorer *explorer;
    PSC_TRY(psc_explorer_create(mapper, &options, &explorer, error));
    psc_command last = {0};
    psc_status status = PSC_OK;
    do {
        if (goal_count)
            status = psc_explorer_set_goal(explorer, goals + 3 * trip->goals_reached, error);
        if (status == PSC_OK)
            status = follow(trip, explorer, mapper, options.time_limit, &last, error);
    } while (status == PSC_OK && goal_count && last.status == PSC_EXPLORE_COMPLETE &&
             ++trip->goals_reached < goal_count);
    if (status == PSC_OK)
        status = sim_trip_end(trip, last.status, last.reason, psc_mapper_map(mapper));
    psc_explorer_destroy(explorer);
    return status;
}
