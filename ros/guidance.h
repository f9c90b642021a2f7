/* Publishes the route, for controllers of the user's own: as a path, a corridor and a waypoint. */
#ifndef PSC_ROS_GUIDANCE_H
#define PSC_ROS_GUIDANCE_H

#include "ros/locator.h"

typedef struct psc_ros_guidance {
    psc_ros_writer *paths, *corridors, *waypoints;
    /* Both are borrowed, and set before anything is published. */
    const psc_map *map;
    const char *frame;
    /* Of the route that was last published. */
    bool has_route;
    double sent_at, end[3]; /* by psc_ros_steady; m */
    uint64_t signature;     /* of its cells */
} psc_ros_guidance;

/* Leg i runs from point i to point i + 1, in cell i. */
typedef struct psc_ros_route {
    const double *points;
    const psc_cell_id *cells;
    size_t point_count;
    double last_yaw; /* rad; NAN is that of the last leg */
} psc_ros_route;

psc_status psc_ros_guidance_open(psc_ros_guidance *guidance, psc_ros_network *network,
                                 psc_error *error);
/* A 2D map without floors has no heights, so its points are put at the robot's. */
ros_pose_stamped psc_ros_guidance_pose(const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                                       const double point[3], double yaw);
/* A route without points is sent once, to withdraw the last. */
void psc_ros_guidance_route(psc_ros_guidance *guidance, const psc_ros_fix *fix,
                            psc_ros_route route);
void psc_ros_guidance_waypoint(const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                               const double point[3], double yaw);
/* The yaw from one point to another, or the other yaw if one is over the other. */
double psc_ros_bearing(const double from[3], const double to[3], double otherwise);

#endif
