/* Poses as tables, g2o graphs, LIO-SAM's PCD, hdl_graph_slam's key frames and 3DTK's files; times,
 * KITTI's calibration, a camera's intrinsics and a trajectory's positions. */
#include "input_file.h"
#include "io/depth.h"
#include "io/pose_file.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

static void read_scan(const psc_read_options *options) {
    const char *path = fuzz_file("1.5.xyz", "1 2 3\n", 6);
    psc_recording *recording;
    const psc_scan *scan;
    if (psc_recording_open(&path, 1, options, &recording, NULL) == PSC_OK)
        psc_recording_next(recording, &scan, NULL);
    psc_recording_close(recording);
}

static void read_poses(const char *path) {
    psc_timed_pose *poses;
    size_t count;
    bool timed;
    psc_error error = {""};
    if (psc_poses_read(path, NULL, &poses, &count, &timed, &error) == PSC_OK ? !count
                                                                             : !error.message[0])
        abort();
    for (size_t i = 0; i < count; i++)
        if (!pose_is_rigid(&poses[i].pose, 1e-9) || !isfinite(poses[i].time))
            abort();
    psc_free(poses);
}

static void read_positions(const char *path, int dim) {
    psc_timed_position *rows;
    size_t count;
    psc_positions_read(path, dim, &rows, &count, NULL);
    for (size_t i = 0; i < count; i++)
        if (!vec_finite(rows[i].position) || !(rows[i].time >= rows[i ? i - 1 : 0].time))
            abort();
    psc_free(rows);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    psc_read_options options;
    psc_read_defaults(&options, sizeof options);
    options.poses = fuzz_file("poses.txt", bytes, size);
    read_poses(options.poses);
    read_positions(options.poses, 2 + (int)(size % 2));
    /* These are told by their names. */
    read_poses(fuzz_file("data", bytes, size));
    read_poses(fuzz_file("scan000.frames", bytes, size));
    read_poses(fuzz_file("scan000.pose", bytes, size));
    read_scan(&options);
    options.times = options.poses;
    read_scan(&options);
    psc_calibration_read(options.poses, &(psc_pose){{0}, {0}}, NULL);
    psc_intrinsics_read(options.poses, &(psc_intrinsics){0}, NULL);
    return 0;
}
