/* Rigid transforms and unit quaternions (w, x, y, z). */
#ifndef POLYSCOUT_SUPPORT_POSE_H
#define POLYSCOUT_SUPPORT_POSE_H

#include "polyscout/base.h"
#include "polyscout/support/vec.h"

static inline psc_pose pose_identity(void) {
    return (psc_pose){{1, 0, 0, 0, 1, 0, 0, 0, 1}, {0, 0, 0}};
}

static inline psc_pose pose_from_yaw(double x, double y, double z, double yaw) {
    double c = cos(yaw), s = sin(yaw);
    return (psc_pose){{c, -s, 0, s, c, 0, 0, 0, 1}, {x, y, z}};
}

/* The quaternion may have any length but 0. */
static inline psc_pose pose_from_quaternion(const double position[3], const double q[4]) {
    double w = q[0], x = q[1], y = q[2], z = q[3], s = 2 / (w * w + x * x + y * y + z * z);
    return (psc_pose){{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y),
                       s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x),
                       s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)},
                      {position[0], position[1], position[2]}};
}

/* w x y z with w >= 0, not normalised: the row of 4 q q^T that is furthest from cancelling. */
static inline void pose_quaternion_of(const double r[9], double q[4]) {
    const double rows[4][4] = {{1 + r[0] + r[4] + r[8], r[7] - r[5], r[2] - r[6], r[3] - r[1]},
                               {r[7] - r[5], 1 + r[0] - r[4] - r[8], r[1] + r[3], r[2] + r[6]},
                               {r[2] - r[6], r[1] + r[3], 1 - r[0] + r[4] - r[8], r[5] + r[7]},
                               {r[3] - r[1], r[2] + r[6], r[5] + r[7], 1 - r[0] - r[4] + r[8]}};
    int best = 0;
    for (int k = 1; k < 4; k++)
        best = rows[k][k] > rows[best][best] ? k : best;
    for (int k = 0; k < 4; k++)
        q[k] = rows[best][0] < 0 ? -rows[best][k] : rows[best][k];
}

static inline void pose_apply(double out[3], const psc_pose *pose, const double point[3]) {
    mat_apply(out, pose->rotation, point);
    vec_add_scaled(out, out, 1, pose->position);
}

/* First inner, then outer. */
static inline psc_pose pose_compose(const psc_pose *outer, const psc_pose *inner) {
    psc_pose result;
    for (int row = 0; row < 3; row++)
        mat_apply_transposed(result.rotation + 3 * row, inner->rotation, outer->rotation + 3 * row);
    pose_apply(result.position, outer, inner->position);
    return result;
}

static inline psc_pose pose_inverse(const psc_pose *pose) {
    psc_pose result;
    for (int k = 0; k < 9; k++)
        result.rotation[k] = pose->rotation[k % 3 * 3 + k / 3];
    mat_apply(result.position, result.rotation, pose->position);
    vec_scale(result.position, result.position, -1);
    return result;
}

/* A straight line, and an even turn the shorter way round. The share may lie beyond 0 to 1. */
static inline psc_pose pose_between(const psc_pose *from, const psc_pose *to, double share) {
    psc_pose back = pose_inverse(from), step = pose_compose(&back, to);
    double q[4];
    pose_quaternion_of(step.rotation, q);
    double half_angle = share * atan2(vec_normalize(q + 1), q[0]);
    q[0] = cos(half_angle);
    vec_scale(q + 1, q + 1, sin(half_angle));
    step = pose_from_quaternion(step.position, q);
    psc_pose pose = pose_compose(from, &step);
    vec_lerp(pose.position, from->position, to->position, share);
    return pose;
}

/* Finite, right-handed, and orthonormal to within the tolerance. */
static inline bool pose_is_rigid(const psc_pose *pose, double tolerance) {
    const double *r = pose->rotation;
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++)
            if (!(fabs(vec_dot(r + 3 * i, r + 3 * j) - (i == j)) <= tolerance))
                return false;
    double third[3];
    vec_cross(third, r, r + 3);
    return vec_dot(third, r + 6) > 0 && vec_finite(pose->position);
}

#endif
