/* Joins the node's mapper and explorer to those of a fleet. */
#ifndef PSC_ROS_FLEET_FLEET_H
#define PSC_ROS_FLEET_FLEET_H

#include "polyscout/support/basics.h"
#include "ros/fleet/exchange.h"
#include "ros/inbox.h"
#include "ros/pilot.h"

typedef struct psc_ros_fleet {
    const psc_ros_fleet_options *options;
    psc_ros_network *radio;   /* NULL if the node's own network serves */
    psc_ros_network *network; /* whichever carries the packets */
    /* By robot, with 0 for the topic that all read. A robot's own is advertised when first needed.
     */
    psc_ros_writer *writers[UINT8_MAX + 1];
    size_t writer_count;
    psc_ros_inbox *inbox, *own_inbox; /* NULL without a fleet; all below then do nothing */
    const psc_ros_pilot *pilot;       /* has the mapper and the explorer */
    psc_exchange *exchange;           /* while there is a mapper */
    uint32_t run;
    size_t earlier_bytes; /* sent for earlier mappers */
    PSC_ARRAY(psc_holding) holdings;
    size_t foreign_bytes; /* of the peers' pieces in the mapper */
    /* The robot's newest piece, and the time, the place and the count of scans at which it closed.
     */
    uint64_t closed;
    double closed_at, closed_where[3];
    size_t closed_scans;
} psc_ros_fleet;

/* Close even after a failure. All are borrowed. */
psc_status psc_ros_fleet_open(psc_ros_fleet *fleet, psc_ros_network *network,
                              const psc_ros_fleet_options *options, const psc_ros_pilot *pilot,
                              psc_error *error);
void psc_ros_fleet_close(psc_ros_fleet *fleet);
/* When the pilot has got a mapper, and before it lets go of it. */
psc_status psc_ros_fleet_begin(psc_ros_fleet *fleet, psc_error *error);
void psc_ros_fleet_end(psc_ros_fleet *fleet);
/* Hears, takes in at most one piece, and speaks. Returns whether the map may have changed. The
 * trouble is set if something that a peer sent was refused. */
bool psc_ros_fleet_update(psc_ros_fleet *fleet, const psc_ros_intake *intake,
                          psc_ros_report *report, psc_error *trouble);

#endif
