/* Poses from numbers that may not be a pose. */
#ifndef PSC_IO_ROTATION_H
#define PSC_IO_ROTATION_H

#include "base/base.h"

/* These return what is wrong, or NULL. */
const char *psc_pose_of_quaternion(const double position[3], const double wxyz[4], psc_pose *pose);
/* Row-major [R|t], with 12 numbers or 16. Rounding in R is repaired. */
const char *psc_pose_of_matrix(const double *values, size_t count, psc_pose *pose);
/* Roll about x, then pitch about y, then yaw about z, rad. */
psc_pose psc_pose_of_angles(const double position[3], const double angles[3]);

#endif
