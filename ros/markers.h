/* Draws a map for RViz and Foxglove. */
#ifndef PSC_ROS_MARKERS_H
#define PSC_ROS_MARKERS_H

#include "polyscout/map.h"
#include "ros/network.h"

/* Writes a MarkerArray with one marker each for cells, outlines, graph, centroids, and the track's
 * open and blocked legs. Each message replaces the last in full, so a viewer that joins late or
 * misses one shows no dead cell. */
psc_status psc_ros_write_markers(psc_ros_writer *writer, const psc_map *map, ros_header header);

#endif
