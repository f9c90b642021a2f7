/* Signs that data is not in the units, the frame or the dimension that it is taken to be in. */
#include "polyscout/intake.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"

bool psc_points_are_flat(const double *points, size_t count) {
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        if (fabs(points[3 * i + 2]) > 0)
            return false;
        any = any || vec_norm(points + 3 * i) > 0;
    }
    return any;
}

bool psc_scan_is_planar(const psc_scan *scan) {
    return (scan->sensor && scan->sensor->kind == PSC_SENSOR_PLANAR) ||
           psc_points_are_flat(scan->points, scan->count);
}

/* No lidar has nine in ten of its returns beyond 200 m, and none has many nearer than 200 mm. */
bool psc_returns_look_like_millimetres(const double *points, size_t count) {
    size_t returns = 0, far = 0;
    for (size_t i = 0; i < count && 10 * (returns - far) < count; i++) {
        double square = vec_dot(points + 3 * i, points + 3 * i);
        returns += square > 0 && square < INFINITY;
        far += square > 200 * 200 && square < INFINITY;
    }
    return 10 * far > 9 * returns;
}

/* Returns gather round their sensor. Round a pose far from the origin, they are the world's. */
bool psc_returns_look_placed(const double *points, size_t count, const double position[3]) {
    size_t returns = 0, near_pose = 0;
    for (size_t i = 0; i < count && vec_norm(position) > 10; i += 7) {
        const double *point = points + 3 * i;
        returns += vec_norm(point) > 0;
        near_pose += 2 * vec_distance(point, position) < vec_norm(point);
    }
    return 4 * near_pose > 3 * returns;
}

/* By the mean deviation: in height, unless the cloud is flat. */
bool psc_cloud_looks_like_millimetres(const double *points, size_t count) {
    double mean[3] = {0}, spread[3] = {0};
    for (size_t i = 0; i < 3 * count; i++)
        mean[i % 3] += points[i] / (double)count;
    for (size_t i = 0; i < 3 * count; i++)
        spread[i % 3] += fabs(points[i] - mean[i % 3]) / (double)count;
    return spread[2] > 0 ? spread[2] > 150 : spread[0] + spread[1] > 1500;
}

psc_status psc_mapper_suits(const psc_mapper *mapper, bool planar, const char *name,
                            psc_error *error) {
    const psc_mapper_options *options = psc_mapper_get_options(mapper);
    if (options->ground && planar)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "%s is planar, and a planar scanner cannot see a floor; --ground needs a "
                        "3D lidar or a depth camera. Leave it out for a map of the scanner's plane",
                        name);
    if (options->dim == 2 && !planar && !options->ground && options->band_min == options->band_max)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a 2D map of 3D data needs --band LO,HI, the heights that the robot "
                        "sweeps, or --ground");
    bool is_new = !psc_mapper_tally(mapper)->scans && !psc_map_cell_count(psc_mapper_map(mapper));
    if (options->dim == 3 && planar && is_new)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "%s is planar, and a plane shows no volume to be free; leave out %s "
                        "for a 2D map",
                        name, options->height > 0 ? "--height and any --dim 3" : "--dim 3");
    return PSC_OK;
}
