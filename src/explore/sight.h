/* What the sensor can see from where, learnt from its scans. */
#ifndef PSC_EXPLORE_SIGHT_H
#define PSC_EXPLORE_SIGHT_H

#include "polyscout/explore.h"

typedef struct psc_sight {
    bool known; /* a scan with returns has been seen */
    int dim;    /* of the map */
    bool ground;
    double tilt; /* the least by which a lidar's axis has leant while the robot stood, rad */
    /* The latest scan's pose, turned so that x is forward and z up for a camera too. */
    psc_pose pose;
    double azimuth[2], elevation[2]; /* the field of view in that frame, rad */
    double up, down;                 /* slopes of its edges while the robot is level */
    double mount_yaw;                /* of the forward axis from the robot's heading, rad */
    double mount_height;             /* above the robot's place in the map, m */
    double nearest, furthest;        /* ranges at which a scan can show space to be free, m */
} psc_sight;

/* The state is the robot's latest, or NULL unless it is standing still. */
void psc_sight_learn(psc_sight *sight, const psc_scan *scan, const psc_mapper_options *mapping,
                     const psc_robot_state *still);
/* The bearing of the middle of the latest scan, rad. */
double psc_sight_facing(const psc_sight *sight);
/* Whether turning would show nothing more. */
bool psc_sight_sees_all_round(const psc_sight *sight);
/* Whether it is a lidar that leans, and so sees higher and lower as the robot turns. */
bool psc_sight_is_tilted(const psc_sight *sight);
/* Whether a level robot that turns a full circle has in view a point at this offset from its
 * sensor. */
bool psc_sight_could_cover(const psc_sight *sight, const double offset[3]);

#endif
