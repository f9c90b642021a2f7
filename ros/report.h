/* Publishes the report, as JSON and as diagnostics. */
#ifndef PSC_ROS_REPORT_H
#define PSC_ROS_REPORT_H

#include "ros/network.h"
#include "ros/node.h"

typedef struct psc_ros_reporter {
    const psc_ros_network *network;
    psc_ros_writer *status, *diagnostics;
    double next_status, next_diagnostics; /* by psc_clock */
    size_t missed;                        /* scans, at the last diagnostics */
} psc_ros_reporter;

psc_status psc_ros_reporter_open(psc_ros_reporter *reporter, psc_ros_network *network,
                                 psc_error *error);
/* Publishes whichever is due. */
void psc_ros_reporter_update(psc_ros_reporter *reporter, const psc_ros_report *report);

#endif
