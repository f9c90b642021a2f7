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
    return trip->member
               ? PSC_OK
               : psc_replay_watch(trip->replay, sim_robot_truth(trip->robot)->time, mapper);
}

/* The paper's cells may lead through a wall, and the void behind it would be explored for ever. */
static bool has_entered_rock(const sim_trip *trip, const psc_mapper *mapper) {
    const double half_a_step = 0.05; /* of the fastest robot, in a tick, m */
    return psc_mapper_get_options(mapper)->method == PSC_METHOD_PAPER &&
           sim_robot_truth(trip->robot)->clearance < half_a_step;
}

psc_status sim_trip_steer(sim_trip *trip, psc_explorer *explorer, const psc_mapper *mapper,
                          psc_command *command, psc_error *error) {
    const psc_robot_state *state = sim_robot_estimate(trip->robot);
    const psc_command *given;
    if (sim_robot_scan_due(trip->robot) && psc_explorer_wants_scan(explorer, state->time))
        PSC_TRY(map_scan(trip, explorer, mapper, error));
    PSC_TRY(psc_explorer_step(explorer, state, &given, error));
    *command = *given;
    for (; trip->scan_spots < given->scan_spots; trip->scan_spots++)
        if (trip->member == 0)
            PSC_TRY(psc_replay_add_scan_spot(trip->replay, sim_robot_truth(trip->robot)->time,
                                             state->position));
    return PSC_OK;
}

/* Runs until the explorer stops running, and leaves its last command. */
static psc_status follow(sim_trip *trip, psc_explorer *explorer, const psc_mapper *mapper,
                         double time_limit, psc_command *last, psc_error *error) {
    for (;;) {
        const psc_robot_state *state = sim_robot_estimate(trip->robot);
        PSC_TRY(sim_trip_steer(trip, explorer, mapper, last, error));
        if (last->status != PSC_EXPLORE_RUNNING)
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
        PSC_TRY(sim_trip_step(trip, last, psc_mapper_map(mapper)));
    }
}

/* After the goals, whose ending stands unless the way home is closed. */
static psc_status come_home(sim_trip *trip, psc_explorer *explorer, const psc_mapper *mapper,
                            psc_command *last, psc_error *error) {
    psc_command back;
    snprintf(trip->reason, sizeof trip->reason, "%s; the robot is home", last->reason);
    psc_explorer_go_home(explorer);
    PSC_TRY(follow(trip, explorer, mapper, 0, &back, error));
    back.status = back.at_home ? last->status : back.status;
    back.reason = back.at_home ? trip->reason : back.reason;
    *last = back;
    return PSC_OK;
}

psc_status sim_trip_keep_left(sim_trip *trip, psc_explorer *explorer) {
    const psc_left *left;
    size_t count;
    PSC_TRY(psc_explorer_left(explorer, &left, &count));
    for (size_t i = 0; i < count; i++)
        if (!PSC_PUSH(trip->left, left[i]))
            return PSC_OUT_OF_MEMORY;
    return PSC_OK;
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
            status = follow(trip, explorer, mapper, options.return_home ? 0 : options.time_limit,
                            &last, error);
    } while (status == PSC_OK && goal_count && last.status == PSC_EXPLORE_COMPLETE &&
             ++trip->goals_reached < goal_count);
    if (status == PSC_OK && goal_count && options.return_home && !last.at_home)
        status = come_home(trip, explorer, mapper, &last, error);
    if (status == PSC_OK)
        status = sim_trip_keep_left(trip, explorer);
    trip->at_home = last.at_home;
    if (status == PSC_OK)
        status = sim_trip_end(trip, last.status, last.reason, psc_mapper_map(mapper));
    psc_explorer_destroy(explorer);
    return status;
}
