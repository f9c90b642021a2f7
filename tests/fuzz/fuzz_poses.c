/* Poses, times, KITTI's calibration and a camera's intrinsics. */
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

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    psc_read_options options;
    psc_read_defaults(&options, sizeof options);
    options.poses = fuzz_file("poses.txt", bytes, size);
    psc_pose_history poses = {0};
    psc_pose_file_read(options.poses, &options, &poses, NULL);
    for (size_t i = 0; i < poses.count; i++)
        if (!pose_is_rigid(&poses.items[i].pose, 1e-9))
            abort();
    free(poses.items);
    read_scan(&options);
    options.times = options.poses;
    read_scan(&options);
    psc_calibration_read(options.poses, &(psc_pose){{0}, {0}}, NULL);
    psc_intrinsics_read(options.poses, &(psc_intrinsics){0}, NULL);
    return 0;
}
