/* MCAP, db3 and ROS 1 bags, which their content tells apart, and CARMEN logs. */
#include "input_file.h"
#include "polyscout/io.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *path = fuzz_file("a.log", bytes, size);
    psc_error error = {""};
    psc_recording *recording;
    const psc_scan *scan;
    psc_status status = psc_recording_open(&path, 1, NULL, &recording, &error);
    while (status == PSC_OK && (status = psc_recording_next(recording, &scan, &error)) == PSC_OK &&
           scan) {
        psc_pose turn = scan->pose;
        vec_copy(turn.position, (const double[3]){0});
        if (!pose_is_rigid(&turn, 1e-6) || !isfinite(scan->time) || (scan->count && !scan->points))
            abort();
    }
    if (status != PSC_OK && !error.message[0])
        abort();
    psc_recording_close(recording);
    return 0;
}
