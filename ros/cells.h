/* Publishes the map as typed messages: what has changed at once, and the whole of it seldom. */
#ifndef PSC_ROS_CELLS_H
#define PSC_ROS_CELLS_H

#include "polyscout/map.h"
#include "polyscout/support/basics.h"
#include "ros/network.h"

/* Borrows the cell's rows. */
ros_cell psc_ros_cell_of(const psc_cell *cell);

typedef struct psc_ros_published_cell {
    psc_cell_id id;
    uint64_t fingerprint; /* of its shape */
} psc_ros_published_cell;
typedef PSC_ARRAY(psc_ros_published_cell) psc_ros_published_cells;

typedef struct psc_ros_cells {
    psc_ros_writer *wholes, *changes;
    psc_ros_published_cells published; /* in order of id */
    uint64_t revision, whole_revision;
    double next_whole; /* by psc_clock */
    bool touched;      /* set it when the map may have changed */
} psc_ros_cells;

psc_status psc_ros_cells_open(psc_ros_cells *cells, psc_ros_network *network, psc_error *error);
void psc_ros_cells_close(psc_ros_cells *cells);
/* Publishes whichever is due. What fails is tried again at the next call. */
void psc_ros_cells_update(psc_ros_cells *cells, const psc_map *map, ros_header header);

#endif
