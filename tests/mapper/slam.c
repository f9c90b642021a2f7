#include "slam.h"

psc_pose slam_error(const drive *run, double x, double y, double yaw) {
    psc_pose own = pose_from_yaw(x, y, 0, yaw), back = pose_inverse(&run->room->placement);
    own = pose_compose(&own, &back);
    return pose_compose(&run->room->placement, &own);
}

/* A long drive forgets its early looks, which only the test of what was seen needs. */
static psc_scan *look(drive *run, double x, double y, double yaw) {
    run->room->look_count %= SCENE_MOST_LOOKS;
    return drive_look(run, x, y, yaw);
}

void slam_scan(drive *run, true_path *path, double x, double y, double yaw, const psc_pose *error) {
    psc_scan *scan = look(run, x, y, yaw);
    if (path) {
        require(path->count < PSC_COUNT(path->poses));
        path->poses[path->count++] = (psc_timed_pose){scan->time, scan->pose};
    }
    scan->pose = error ? pose_compose(error, &scan->pose) : scan->pose;
    drive_add(run);
}

void slam_localised_scan(drive *run, double x, double y, const psc_pose *odom,
                         const psc_pose *odometry_error) {
    psc_scan *scan = look(run, x, y, 0);
    scan->pose = odometry_error ? pose_compose(odometry_error, &scan->pose) : scan->pose;
    scan->pose = pose_compose(odom, &scan->pose);
    scan->odom = *odom;
    drive_add(run);
}

psc_correction slam_correction(const true_path *path) {
    psc_correction correction;
    psc_correction_defaults(&correction, sizeof correction);
    correction.poses = path->poses;
    correction.count = path->count;
    return correction;
}

void slam_correct(drive *run, const true_path *path) {
    psc_correction correction = slam_correction(path);
    psc_error error = {""};
    if (psc_mapper_correct(run->mapper, &correction, &error) != PSC_OK)
        fail_msg("%s", error.message);
}

void slam_lengthen(drive *run, double length) {
    for (int i = 1; i < SCENE_WALLS; i++)
        run->room->solids[i].box.max[0] = length + 9;
    run->room->solids[1].box.min[0] = length;
}

double slam_volume(const psc_map *map) {
    double sum = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        sum += psc_map_cell_at(map, i)->shape->volume;
    return sum;
}

bool slam_evidence_is_equal(const drive *run, const psc_mapper *first, const psc_mapper *second) {
    int layers = run->rig.dim == 3 ? 24 : 1;
    for (int z = 0; z < layers; z++)
        for (int y = -48; y <= 48; y++)
            for (int x = -68; x <= 68; x++) {
                double world[3];
                site_to_world(run, AT(0.05 * x + 0.01, 0.05 * y + 0.01, 0.1 * z - 0.15), world);
                if (psc_mapper_space_at(first, world) != psc_mapper_space_at(second, world))
                    return false;
            }
    return true;
}

psc_mapper *slam_copy(const psc_mapper *mapper) {
    void *bytes;
    size_t size;
    psc_mapper *copy;
    psc_error error = {""};
    assert_ok(psc_mapper_serialize(mapper, &bytes, &size));
    if (psc_mapper_restore(bytes, size, 1, &copy, &error) != PSC_OK)
        fail_msg("%s", error.message);
    psc_free(bytes);
    return copy;
}
