#include "io/rotation.h"

#include "polyscout/io.h"
#include "polyscout/support/pose.h"

/* Enough for numbers printed with two decimals, and too little for a mistake of layout. */
static const double TOLERANCE = 0.02;

const char *psc_pose_of_quaternion(const double position[3], const double wxyz[4], psc_pose *pose) {
    if (!vec_finite(position))
        return "the position is not finite";
    if (!(fabs(sqrt(wxyz[0] * wxyz[0] + vec_dot(wxyz + 1, wxyz + 1)) - 1) <= TOLERANCE))
        return "the quaternion is no rotation: its length is not 1";
    *pose = pose_from_quaternion(position, wxyz);
    return NULL;
}

const char *psc_pose_of_matrix(const double *values, size_t count, psc_pose *pose) {
    if (count == 16 && !(vec_norm(values + 12) + fabs(values[15] - 1) < 1e-4))
        return "the last row of the matrix is not 0 0 0 1; is it transposed?";
    for (int row = 0; row < 3; row++) {
        vec_copy(pose->rotation + 3 * row, values + 4 * row);
        pose->position[row] = values[4 * row + 3];
    }
    if (!vec_finite(pose->position))
        return "the position is not finite";
    if (!pose_is_rigid(pose, TOLERANCE / 2))
        return "the matrix is no rotation: it scales, shears or mirrors, or is not [R|t] row by "
               "row";
    /* Newton's iteration to the nearest rotation: R <- (3 R - R R^T R) / 2. */
    for (int i = 0; i < 4 && !pose_is_rigid(pose, 1e-14); i++) {
        psc_pose transposed = pose_inverse(pose), square = pose_compose(pose, &transposed);
        psc_pose cube = pose_compose(&square, pose);
        for (int k = 0; k < 9; k++)
            pose->rotation[k] = 1.5 * pose->rotation[k] - 0.5 * cube.rotation[k];
    }
    return NULL;
}

psc_pose psc_pose_of_angles(const double position[3], const double angles[3]) {
    psc_pose pose = pose_identity();
    for (int k = 0; k < 3; k++) {
        double q[4] = {cos(angles[k] / 2)};
        q[1 + k] = sin(angles[k] / 2);
        psc_pose turn = pose_from_quaternion((const double[3]){0}, q);
        pose = pose_compose(&turn, &pose);
    }
    vec_copy(pose.position, position);
    return pose;
}

static const char *pose_of_turn(const double *v, size_t count, psc_quaternion_order order,
                                psc_pose *pose) {
    if (count == 7)
        return psc_pose_of_quaternion(
            v, order == PSC_QUATERNION_WXYZ ? v + 3 : (const double[]){v[6], v[3], v[4], v[5]},
            pose);
    const double *angles = count == 6 ? v + 3 : (const double[3]){0};
    if (!vec_finite(v) || !vec_finite(angles))
        return "a number is not finite";
    for (int k = 0; k < 3; k++)
        if (fabs(angles[k]) > 2 * PSC_PI)
            return "its angles look like degrees; give radians";
    *pose = psc_pose_of_angles(v, angles);
    return NULL;
}

psc_status psc_pose_from_numbers(const double *numbers, size_t count, psc_quaternion_order order,
                                 psc_pose *pose, psc_error *error) {
    const char *fault = count == 3 || count == 6 || count == 7
                            ? pose_of_turn(numbers, count, order, pose)
                            : "it takes X,Y,Z, then roll,pitch,yaw or a quaternion";
    return fault ? PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%s", fault) : PSC_OK;
}
