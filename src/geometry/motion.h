/* Rigid motions of poses, boxes and polytopes. */
#ifndef PSC_GEOMETRY_MOTION_H
#define PSC_GEOMETRY_MOTION_H

#include "geometry/polytope.h"
#include "polyscout/support/pose.h"

/* The motion that takes one pose to another. */
psc_pose psc_motion_from(const psc_pose *before, const psc_pose *after);
/* Between the two rotations, rad. */
double psc_pose_angle(const psc_pose *first, const psc_pose *second);
/* The most that a point at a distance (m) lies apart under two poses, m. */
double psc_pose_distance(const psc_pose *first, const psc_pose *second, double lever);
/* The motion that turns about z alone, and that takes the pivot where this one does. */
psc_pose psc_motion_levelled(const psc_pose *motion, const double pivot[3]);
/* A share of a motion: of its turn, and of the way that it takes the pivot. */
psc_pose psc_motion_share(const psc_pose *motion, const double pivot[3], double share);

extern const psc_box psc_everywhere;

/* The box round the moved one. */
psc_box psc_box_moved(const psc_box *box, const psc_pose *motion);
/* A 2D one turns about z alone, and its floor takes the rest of the motion. */
psc_status psc_polytope_moved(const psc_polytope *shape, const psc_pose *motion,
                              psc_polytope **out);

static inline psc_box boxes_joined(const psc_box *first, const psc_box *second) {
    psc_box box;
    for (int k = 0; k < 3; k++) {
        box.min[k] = psc_min(first->min[k], second->min[k]);
        box.max[k] = psc_max(first->max[k], second->max[k]);
    }
    return box;
}

#endif
