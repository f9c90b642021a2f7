#include "geometry/motion.h"

#include "base/base.h"

const psc_box psc_everywhere = {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};

psc_pose psc_motion_from(const psc_pose *before, const psc_pose *after) {
    psc_pose back = pose_inverse(before);
    return pose_compose(after, &back);
}

/* Rotations that differ by an angle a are 2 sqrt(2) sin(a / 2) apart, entry by entry. */
double psc_pose_angle(const psc_pose *first, const psc_pose *second) {
    double squared = 0;
    for (int i = 0; i < 9; i++)
        squared += pow(first->rotation[i] - second->rotation[i], 2);
    return 2 * asin(psc_min(sqrt(squared / 8), 1));
}

double psc_pose_distance(const psc_pose *first, const psc_pose *second, double lever) {
    return vec_distance(first->position, second->position) + lever * psc_pose_angle(first, second);
}

static psc_pose pinned(psc_pose turn, const double from[3], const double to[3]) {
    double turned[3];
    mat_apply(turned, turn.rotation, from);
    vec_sub(turn.position, to, turned);
    return turn;
}

psc_pose psc_motion_levelled(const psc_pose *motion, const double pivot[3]) {
    const double *r = motion->rotation;
    double moved[3];
    pose_apply(moved, motion, pivot);
    return pinned(pose_from_yaw(0, 0, 0, atan2(r[3] - r[1], r[0] + r[4])), pivot, moved);
}

psc_pose psc_motion_share(const psc_pose *motion, const double pivot[3], double share) {
    psc_pose still = pose_identity();
    double moved[3];
    pose_apply(moved, motion, pivot);
    vec_lerp(moved, pivot, moved, share);
    return pinned(pose_between(&still, motion, share), pivot, moved);
}

psc_box psc_box_moved(const psc_box *box, const psc_pose *motion) {
    double corners[8][3];
    for (int i = 0; i < 8; i++) {
        for (int k = 0; k < 3; k++)
            corners[i][k] = i >> k & 1 ? box->max[k] : box->min[k];
        pose_apply(corners[i], motion, corners[i]);
    }
    return box_around(corners[0], 8);
}

/* The plane z = g . (x, y) + z0 has the normal (-g, 1), and passes through the pivot. */
static void move_floor(const psc_pose *motion, const double pivot[3], double floor[3]) {
    double normal[3] = {-floor[0], -floor[1], 1}, moved[3];
    mat_apply(normal, motion->rotation, normal);
    pose_apply(moved, motion, pivot);
    for (int k = 0; k < 2; k++)
        floor[k] = -normal[k] / psc_max(normal[2], 1e-3);
    floor[2] = moved[2] - floor[0] * moved[0] - floor[1] * moved[1];
}

psc_status psc_polytope_moved(const psc_polytope *shape, const psc_pose *motion,
                              psc_polytope **out) {
    PSC_TRY(psc_polytope_copy(shape, out));
    psc_polytope *moved = *out;
    psc_pose by = *motion;
    if (shape->dim == 2) {
        const double *middle = shape->centroid;
        const double pivot[3] = {middle[0], middle[1], floor_height(shape->floor, middle)};
        by = psc_motion_levelled(motion, pivot);
        by.position[2] = 0;
        if (shape->has_floor)
            move_floor(motion, pivot, moved->floor);
    }
    /* With x' = R x + t, the row a . x <= b becomes (R a) . x' <= b + (R a) . t. */
    for (psc_halfspace *row = (psc_halfspace *)moved->rows; row < moved->rows + moved->row_count;
         row++) {
        mat_apply(row->a, by.rotation, row->a);
        row->b += vec_dot(row->a, by.position);
        psc_halfspace_normalize(shape->dim, row, row);
    }
    for (size_t i = 0; i < moved->vertex_count; i++)
        pose_apply((double *)moved->vertices + 3 * i, &by, shape->vertices + 3 * i);
    pose_apply(moved->centroid, &by, shape->centroid);
    moved->bounds = box_around(moved->vertices, moved->vertex_count);
    return PSC_OK;
}
