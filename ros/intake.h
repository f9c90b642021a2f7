/* Turns the messages of the sensors' topics into posed scans, and counts those that it cannot. */
#ifndef PSC_ROS_INTAKE_H
#define PSC_ROS_INTAKE_H

#include "polyscout/ros_input.h"
#include "ros/discovery.h"
#include "ros/frames.h"
#include "ros/node.h"

typedef struct psc_ros_sensor {
    psc_ros_search search;
    psc_ros_scan_topic topic; /* once it is found, like the input */
    psc_ros_input *input;
    psc_ros_letter waiting; /* for its turn, or its transforms */
    bool taken;             /* the input holds that message */
    double previous_stamp;  /* of the last message, used or not, s */
    /* Of its last scan that was used since the clock last started; -INFINITY if there is none. */
    double stamp, arrival;
} psc_ros_sensor;

typedef struct psc_ros_intake {
    const psc_ros_options *options;
    psc_ros_frames *frames;
    psc_ros_report *report;
    double next_search, first_seen, next_count; /* by psc_clock */
    size_t overflows,
        bursts; /* of the sockets: datagrams, and the spells in which they were lost */
    psc_ros_sensor sensors[PSC_MAX_SENSORS];
    size_t sensor_count;
    /* Empty until they are known. The last two are the first sensor's. */
    char fixed_frame[PSC_FRAME_NAME_BYTES];
    char sensor_frame[PSC_FRAME_NAME_BYTES], base_frame[PSC_FRAME_NAME_BYTES];
    double shift; /* added to stamps, so that time goes on when the clock restarts, s */
    /* The scan that was last handed out. */
    psc_scan scan;
    double stamp, arrival;
    double mapped_at; /* the arrival of the last scan in the map, by psc_ros_steady */
} psc_ros_intake;

typedef enum psc_ros_intake_result {
    INTAKE_NOTHING,
    INTAKE_NO_TOPIC, /* the error says what is missing */
    INTAKE_SCAN,
    INTAKE_SKIPPED,  /* the error says why */
    INTAKE_RESTARTED /* the clock has gone back, and the frames have been told */
} psc_ros_intake_result;

/* All are borrowed. */
void psc_ros_intake_open(psc_ros_intake *intake, psc_ros_network *network,
                         const psc_ros_options *options, psc_ros_frames *frames,
                         psc_ros_report *report);
void psc_ros_intake_close(psc_ros_intake *intake);
/* Deals with at most one message, the earliest that has come, without waiting. */
psc_status psc_ros_intake_poll(psc_ros_intake *intake, psc_ros_intake_result *result,
                               psc_error *error);
/* Brings the report's count of dropped scans up to date. True, with advice, if the kernel has just
 * dropped datagrams. */
bool psc_ros_intake_count_losses(psc_ros_intake *intake, psc_error *advice);
/* Notes that the scan that was last handed out is in the map. */
void psc_ros_intake_confirm(psc_ros_intake *intake);
/* The sensor whose last scan in the map is the oldest. */
const psc_ros_sensor *psc_ros_intake_stalest(const psc_ros_intake *intake);

#endif
