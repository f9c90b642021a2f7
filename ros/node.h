/* The ROS 2 node: maps the scans that it hears, publishes the map, and guides the robot. */
#ifndef PSC_ROS_NODE_H
#define PSC_ROS_NODE_H

#include "polyscout/explore.h"
#include "polyscout/io.h"
#include "ros/arguments.h"

#include <stdio.h>

#define PSC_ROS_ROBOT_FRAME "base_link"

/* What the node asks of the program that runs it. All are called on the thread that runs it. The
 * host owns the mappers. */
typedef struct psc_ros_host {
    /* At the first scan. NULL, after reporting why, ends the run. */
    psc_mapper *(*mapper_for)(void *context, const psc_scan *first);
    /* After each scan that was used. */
    void (*used)(void *context, const psc_scan *scan);
    bool (*save)(void *context, psc_error *reply);
    /* Makes an empty mapper, or one of saved evidence, beside the one in use. */
    bool (*prepare)(void *context, bool load, psc_error *reply);
    /* Destroys the one in use, and returns the prepared one. */
    psc_mapper *(*replace)(void *context);
    void *context;
} psc_ros_host;

typedef struct psc_ros_fleet_options {
    int id;        /* of this robot, from 1; 0 is no fleet */
    psc_pose pose; /* the fixed frame to the fleet's */
    int domain;    /* of DDS, for the fleet alone; negative is the node's own */
    double rate;   /* the most that is sent, bytes/s */
} psc_ros_fleet_options;

/* A parameter that is set changes these while the node runs. */
typedef struct psc_ros_options {
    psc_ros_identity identity;
    const char *goal_topic;
    const char *path_topic;  /* of SLAM's optimised path, or NULL */
    const char *fixed_frame; /* NULL chooses among those that the sensor hangs from */
    const char *robot_frame; /* NULL is base_link; without an explorer, the sensor's if need be */
    /* Their topics, sensors, odometry and deskewing; without topics, one is found. */
    psc_read_options scans;
    bool simulated_time;    /* follow /clock */
    int queue;              /* scans of a topic that may wait their turn */
    double tf_wait;         /* how long a scan waits for its transform, s */
    double timeout;         /* after which a scan or a pose is stale, s */
    double save_interval;   /* s; 0 is never */
    double grid_resolution; /* m; 0 is no grid */
    /* The explorer guides the robot unless it is goals_only and nothing below drives. A negative
     * start_clearance is 0 for a planar laser and the explorer's default otherwise. */
    psc_explorer_options explorer;
    bool paused;                /* at the start */
    const char *velocity_topic; /* or NULL */
    bool stamped;               /* TwistStamped rather than Twist */
    const char *velocity_frame; /* NULL is the robot's level frame */
    bool nav2;                  /* goals go to NavigateToPose */
    const char *px4;            /* what PX4's topics begin with, or NULL */
    psc_ros_fleet_options fleet;
    psc_ros_parameters parameters;
    psc_ros_host host;
} psc_ros_options;

static inline bool psc_ros_drives(const psc_ros_options *options) {
    return options->velocity_topic || options->nav2 || options->px4;
}

typedef struct psc_ros_report {
    const char *state;
    psc_error reason;
    size_t scans;     /* used */
    size_t dropped;   /* pushed out by newer ones, or lost on the way */
    size_t unposed;   /* no transform came in time */
    size_t rejected;  /* malformed, without a return, or no newer than the last */
    double scan_time; /* the stamp of the last one used, s */
    size_t cells, edges;
    size_t corrections; /* that have moved the map */
    size_t left;        /* places that were seen and not entered, once exploring has ended */
    /* Of the fleet. */
    size_t peers, pieces, pieces_wanted, bytes_sent, packets_refused;
} psc_ros_report;

/* Runs until SIGINT, SIGTERM or SIGHUP, or until it fails. Either way it stops the robot. */
psc_status psc_ros_run(const psc_ros_options *options, psc_ros_report *report, psc_error *error);
/* Counts the cells and edges, unless the mapper is NULL. */
void psc_ros_report_map(psc_ros_report *report, const psc_mapper *mapper);
void psc_ros_write_report(const psc_ros_report *report, FILE *stream);

#endif
