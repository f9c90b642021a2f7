/* The running node, for the files that make up its loop. */
#ifndef PSC_ROS_STATE_H
#define PSC_ROS_STATE_H

#include "ros/cells.h"
#include "ros/fleet/fleet.h"
#include "ros/grid.h"
#include "ros/mirror.h"
#include "ros/pilot.h"
#include "ros/report.h"

typedef enum psc_ros_complaint {
    ABOUT_TOPIC,
    ABOUT_SCAN,
    ABOUT_TF,
    ABOUT_STOP,
    ABOUT_LOSS,
    ABOUT_PATH,
    ABOUT_PEER,
    COMPLAINTS
} psc_ros_complaint;

typedef struct psc_ros_node {
    const psc_ros_options *options;
    psc_ros_report *report;
    psc_ros_network *network;
    psc_ros_reader *clock;
    psc_ros_frames frames;
    psc_ros_intake intake;
    psc_ros_inbox *goals, *commands, *paths; /* the last may be NULL */
    psc_mapper *mapper;                      /* from the first scan on */
    psc_ros_fix fix;
    psc_ros_pilot pilot;
    psc_ros_mirror mirror;
    psc_ros_cells cells;
    psc_ros_grid grid;
    psc_ros_reporter reporter;
    psc_ros_fleet fleet;
    bool unsettled, unsaved, told_of_skew, told_of_tilt, told_of_drift;
    const char *told_state;
    psc_error trouble;      /* with the latest scan, if any */
    psc_error goal_trouble; /* with the latest goal, if any */
    psc_error failure;      /* of a command, which ends the run */
    double next_step;       /* by psc_ros_steady; -INFINITY after a scan */
    double news_since;      /* of a change that the explorer has not been told of; or INFINITY */
    double saved_at, quiet_until[COMPLAINTS]; /* by psc_clock */
} psc_ros_node;

/* Starts all that needs the mapper. The scan is the first of the run, or NULL. */
psc_status psc_ros_use_mapper(psc_ros_node *node, psc_mapper *mapper, const psc_scan *first,
                              psc_error *error);
void psc_ros_release_mapper(psc_ros_node *node);

/* commands.c: goals, and the commands that come as services or on a topic. */
psc_status psc_ros_commands_open(psc_ros_node *node, psc_error *error);
psc_status psc_ros_commands_poll(psc_ros_node *node, psc_error *error);

#endif
