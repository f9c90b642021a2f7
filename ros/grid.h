/* Publishes what is known as an OccupancyGrid. Only the thread that maps may read the evidence, so
 * the grid is filled a few rows at a time, between scans. */
#ifndef PSC_ROS_GRID_H
#define PSC_ROS_GRID_H

#include "polyscout/mapper.h"
#include "ros/network.h"

typedef struct psc_ros_grid {
    psc_ros_writer *writer; /* NULL if there is to be no grid */
    double finest;          /* m */
    bool touched;           /* set it when the map may have changed */
    /* The one being filled, if there are pixels. */
    int8_t *pixels;
    size_t width, height, rows_done;
    double origin[3], resolution; /* m; z is that of the robot's centre */
    double work, next;            /* s spent on it; when the next may begin, by psc_clock */
} psc_ros_grid;

/* A resolution of 0 is no grid. */
psc_status psc_ros_grid_open(psc_ros_grid *grid, psc_ros_network *network, double resolution,
                             psc_error *error);
/* Drops the grid that is being filled, as for another mapper or at the end. */
void psc_ros_grid_abandon(psc_ros_grid *grid);
/* Works for a few milliseconds. The robot's position chooses the level. */
void psc_ros_grid_update(psc_ros_grid *grid, const psc_mapper *mapper, const double robot[3],
                         ros_header header);

#endif
