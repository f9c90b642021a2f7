/* A drive whose poses are wrong, and the corrections that put them right. */
#ifndef PSC_TESTS_MAPPER_SLAM_H
#define PSC_TESTS_MAPPER_SLAM_H

#include "polyscout/pieces.h"
#include "site.h"

/* The true poses of a drive's scans. */
typedef struct true_path {
    psc_timed_pose poses[8 * SCENE_MOST_LOOKS];
    size_t count;
} true_path;

/* An error of the poses: a turn about the room's middle, and a shift along its axes. */
psc_pose slam_error(const drive *run, double x, double y, double yaw);
/* Adds a scan whose pose has that error, and notes the true one in the path (or NULL). */
void slam_scan(drive *run, true_path *path, double x, double y, double yaw, const psc_pose *error);
/* Likewise, but the error is map -> odom's, over odometry with an error of its own. */
void slam_localised_scan(drive *run, double x, double y, const psc_pose *odom,
                         const psc_pose *odometry_error);
psc_correction slam_correction(const true_path *path);
void slam_correct(drive *run, const true_path *path);
/* Makes the room a corridor that runs on so far along x, m. */
void slam_lengthen(drive *run, double length);

double slam_volume(const psc_map *map);
/* At every voxel of the room. */
bool slam_evidence_is_equal(const drive *run, const psc_mapper *first, const psc_mapper *second);
/* Through its saved state. */
psc_mapper *slam_copy(const psc_mapper *mapper);

#endif
