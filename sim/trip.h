/* One run of a robot in a world, and its record. */
#ifndef PSC_SIM_TRIP_H
#define PSC_SIM_TRIP_H

#include "sim/robot.h"
#include "viewer/viewer.h"

#include <stdio.h>

typedef struct sim_row {
    double time, position[3], yaw, estimate[3], clearance;
} sim_row;

/* Empty when zeroed. */
typedef struct sim_trip {
    sim_robot *robot;
    psc_replay *replay; /* a team shares that of its first member */
    size_t member;
    PSC_ARRAY(sim_row) rows; /* one a tick */
    /* How it ended. */
    psc_explore_status status;
    char reason[sizeof(psc_error)];
    bool at_home;
    PSC_ARRAY(psc_left) left;
    size_t goals_reached, scan_spots;
    PSC_ARRAY(double) update_seconds; /* of the processor, for each scan that was mapped */
    /* If set, called after each tick; a failure ends the run. */
    psc_status (*on_tick)(void *context, const struct sim_trip *trip, const psc_map *map);
    /* If set, called with each scan before it is mapped. */
    psc_status (*on_scan)(void *context, const psc_scan *scan);
    void *context;
} sim_trip;

psc_status sim_trip_start(sim_trip *trip, sim_world *world, const sim_robot_options *robot,
                          psc_error *error);
/* Starts a later member of a team. */
psc_status sim_trip_join(sim_trip *trip, const sim_trip *first, size_t member, sim_world *world,
                         const sim_robot_options *robot, psc_error *error);
void sim_trip_release(sim_trip *trip);

/* Explores until the explorer ends; or, given goals (3 each), maps its way to each in turn. */
psc_status sim_trip_explore(sim_trip *trip, psc_mapper *mapper, const psc_explorer_options *limits,
                            const double *goals, size_t goal_count, psc_error *error);
/* Stops at each waypoint in turn, by the shortest way through a finished map. */
psc_status sim_trip_drive(sim_trip *trip, const psc_map *map, const psc_explorer_options *limits,
                          const double *waypoints, size_t count, psc_error *error);

/* For those two, and for a team. The first gives the explorer this tick's scan and estimate. */
psc_status sim_trip_steer(sim_trip *trip, psc_explorer *explorer, const psc_mapper *mapper,
                          psc_command *command, psc_error *error);
psc_status sim_trip_step(sim_trip *trip, const psc_command *command, const psc_map *map);
psc_status sim_trip_keep_left(sim_trip *trip, psc_explorer *explorer);
/* Brings the robot to rest. */
psc_status sim_trip_end(sim_trip *trip, psc_explore_status status, const char *reason,
                        const psc_map *map);

/* The share of the rows within 2 cm of a cell, and the furthest that any is from one, m. */
void sim_trip_compare(const sim_trip *trip, const psc_map *map, double *inside, double *furthest);
psc_status sim_trip_save(const sim_trip *trip, const char *path, psc_error *error);
/* As binary PCD, and its pose as one more 3x4 line. */
psc_status sim_scan_save(const psc_scan *scan, const char *path, FILE *poses, psc_error *error);

#endif
