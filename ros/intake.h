/* Turns the messages of a sensor's topic into posed scans, and counts those that it cannot. */
#ifndef PSC_ROS_INTAKE_H
#define PSC_ROS_INTAKE_H

#include "io/ros_scans.h"
#include "ros/discovery.h"
#include "ros/frames.h"
#include "ros/node.h"

typedef struct psc_ros_intake {
    const psc_ros_network *network;
    const psc_ros_options *options;
    psc_ros_frames *frames;
    psc_ros_report *report;
    double next_search, first_arrival; /* by psc_clock */
    psc_ros_scan_topic topic;
    psc_ros_inbox *inbox;   /* once the topic is found */
    psc_ros_letter waiting; /* for its transform */
    /* Empty until they are known. */
    char fixed_frame[PSC_MAX_NAME_BYTES + 1], sensor_frame[PSC_MAX_NAME_BYTES + 1];
    double previous_stamp; /* of the last message, used or not, s */
    double newest_stamp;   /* of the scans used since the clock last started, s */
    double shift;          /* added to stamps, so that time goes on when the clock restarts, s */
    /* The scan that was last handed out. */
    psc_points points;
    psc_sensor sensor;
    psc_scan scan;
    double arrival;
} psc_ros_intake;

typedef enum psc_ros_intake_result {
    INTAKE_NOTHING,
    INTAKE_NO_TOPIC, /* the error says what is missing */
    INTAKE_SCAN,
    INTAKE_SKIPPED,  /* the error says why */
    INTAKE_RESTARTED /* the clock has gone back, and the frames have been told */
} psc_ros_intake_result;

/* All are borrowed. */
void psc_ros_intake_open(psc_ros_intake *intake, const psc_ros_network *network,
                         const psc_ros_options *options, psc_ros_frames *frames,
                         psc_ros_report *report);
void psc_ros_intake_close(psc_ros_intake *intake);
/* Deals with at most one message, without waiting. */
psc_status psc_ros_intake_poll(psc_ros_intake *intake, psc_ros_intake_result *result,
                               psc_error *error);

#endif
