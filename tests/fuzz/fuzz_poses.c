/* Poses as tables, g2o graphs, LIO-SAM's PCD, hdl_graph_slam's key frames and 3DTK's files; times,
 * KITTI's calibration and a camera's intrinsics. */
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

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    psc_read_options options;
    psc_read_defaults(&options, sizeof options);
    options.poses = fuzz_file("poses.txt", bytes, size);
    read_poses(options.poses);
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
