/* MCAP, db3 and ROS 1 bags, which their content tells apart, and CARMEN logs. */
#include "input_file.h"
#include "polyscout/io.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

static bool is_turn(psc_pose pose) {
    vec_copy(pose.position, (const double[3]){0});
    return pose_is_rigid(&pose, 1e-6);
}

static bool is_sound(const psc_scan *scan) {
    const double longest = 5; /* from a scan's time to a point's, s */
    bool sound = is_turn(scan->pose) && is_turn(scan->mount) && isfinite(scan->time) &&
                 (scan->points || !scan->count) && !(scan->times && scan->deskewed);
    for (size_t i = 0; scan->times && i < scan->count; i++)
        sound &= fabs(scan->times[i]) < longest;
    for (size_t i = 0; i < scan->sweep_count; i++)
        sound &=
            is_turn(scan->sweep[i].pose) && (!i || scan->sweep[i].time > scan->sweep[i - 1].time);
    for (size_t i = 0; i < scan->lost_count; i++)
        sound &= vec_norm(scan->lost[i].direction) > 0 && fabs(scan->lost[i].time) < longest;
    return sound;
}

static void read_all(const char *path, const psc_read_options *options) {
    psc_error error = {""};
    psc_recording *recording;
    const psc_scan *scan;
    psc_status status = psc_recording_open(&path, 1, options, &recording, &error);
    while (status == PSC_OK && (status = psc_recording_next(recording, &scan, &error)) == PSC_OK &&
           scan)
        if (!is_sound(scan))
            abort();
    if (status != PSC_OK && !error.message[0])
        abort();
    psc_recording_close(recording);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *path = fuzz_file("a.log", bytes, size);
    read_all(path, NULL);
    psc_read_options both;
    psc_read_defaults(&both, sizeof both);
    both.topics = (const char *[]){"/points", "/b"};
    both.topic_count = 2;
    read_all(path, &both);
    return 0;
}
