/* The ROS 2 node: maps the scans that it hears, publishes the map, and guides the robot. */
#ifndef PSC_ROS_NODE_H
#define PSC_ROS_NODE_H

#include "polyscout/explore.h"
#include "polyscout/io.h"

#include <stdio.h>

#define PSC_ROS_ROBOT_FRAME "base_link"

/* What the node asks of the program that runs it. All are called on the thread that runs it. */
typedef struct psc_ros_host {
    /* At the first scan. The host owns it. NULL, after reporting why, ends the run. */
    psc_mapper *(*mapper_for)(void *context, const psc_scan *first);
    /* After each scan that was used. */
    void (*used)(void *context, const psc_scan *scan);
    /* At intervals. False if it failed, which it reports itself; the node carries on. */
    bool (*save)(void *context, psc_mapper *mapper);
    void (*tell)(const char *message);
    void *context;
} psc_ros_host;

typedef struct psc_ros_options {
    bool wide;         /* beyond this machine */
    const char *space; /* the namespace, or NULL */
    const char *goal_topic;
    const char *fixed_frame; /* NULL chooses among those that the sensor hangs from */
    const char *robot_frame; /* NULL is base_link; without an explorer, the sensor's if need be */
    psc_read_options scans;  /* their topics, sensors and deskewing; without topics, one is found */
    int queue;               /* scans of a topic that may wait their turn */
    double tf_wait;          /* how long a scan waits for its transform, s */
    double timeout;          /* after which a scan or a pose is stale, s */
    double save_interval;    /* s; 0 is never */
    /* The explorer guides the robot unless it is goals_only and there is no velocity topic. A
     * negative start_clearance is 0 for a planar laser and the explorer's default otherwise. */
    psc_explorer_options explorer;
    const char *velocity_topic; /* or NULL */
    bool stamped;               /* TwistStamped rather than Twist */
    psc_ros_host host;
} psc_ros_options;

typedef struct psc_ros_report {
    const char *state;
    psc_error reason;
    size_t scans;     /* used */
    size_t dropped;   /* pushed out by newer ones, or lost on the way */
    size_t unposed;   /* no transform came in time */
    size_t rejected;  /* malformed, without a return, or no newer than the last */
    double scan_time; /* the stamp of the last one used, s */
    size_t cells, edges;
} psc_ros_report;

/* Runs until SIGINT, SIGTERM or SIGHUP, or until it fails. Either way it stops the robot. */
psc_status psc_ros_run(const psc_ros_options *options, psc_ros_report *report, psc_error *error);
/* Counts the cells and edges, unless the mapper is NULL. */
void psc_ros_report_map(psc_ros_report *report, const psc_mapper *mapper);
void psc_ros_write_report(const psc_ros_report *report, FILE *stream);

#endif
