/* The tree of frames, for callers of the library. */
#include "io/rotation.h"
#include "io/tf.h"

#include <math.h>
#include <stdlib.h>

static_assert(PSC_FRAME_NAME_BYTES == PSC_MAX_NAME_BYTES + 1, "one limit for names");

psc_status psc_frames_create(double max_gap, double history, psc_frames **out) {
    *out = NULL;
    if (!(max_gap >= 0 && history >= 0))
        return PSC_INVALID_ARGUMENT;
    if (!(*out = malloc(sizeof **out)))
        return PSC_OUT_OF_MEMORY;
    **out = (psc_frames){.tree.max_gap = max_gap, .history = history};
    return PSC_OK;
}

void psc_frames_destroy(psc_frames *frames) {
    if (frames)
        psc_tf_free(&frames->tree);
    free(frames);
}

psc_status psc_frames_add(psc_frames *frames, const char *parent, const char *child, double time,
                          const double position[3], const double wxyz[4], bool is_static,
                          psc_error *error) {
    psc_pose pose;
    const char *fault =
        isfinite(time) ? psc_pose_of_quaternion(position, wxyz, &pose) : "its time is not finite";
    if (!fault) {
        frames->tree.keep_from = time - frames->history;
        psc_status status = psc_tf_add(&frames->tree, parent, child, time, &pose, is_static);
        if (status != PSC_INVALID_ARGUMENT)
            return status;
        fault = "a name is empty or too long, it closes a loop, or there are too many frames";
    }
    return PSC_FAIL(error, PSC_BAD_FORMAT, "left out the transform from '%s' to '%s': %s", child,
                    parent, fault);
}

void psc_frames_restart(psc_frames *frames) {
    for (size_t i = 0; i < frames->tree.frames.count; i++) {
        psc_tf_frame *frame = &frames->tree.frames.items[i];
        frame->track.count = 0;
        frame->span[0] = INFINITY;
        frame->span[1] = -INFINITY;
    }
}

bool psc_frames_has(const psc_frames *frames, const char *name) {
    return psc_tf_find(&frames->tree, name) != NULL;
}

bool psc_frames_pose_at(const psc_frames *frames, const char *target, const char *source,
                        double time, psc_pose *pose, psc_error *error) {
    return psc_tf_lookup(&frames->tree, target, source, time, pose, error) == LOOKUP_FOUND;
}

bool psc_frames_newest_pose(const psc_frames *frames, const char *target, const char *source,
                            psc_pose *pose, double *time, psc_error *error) {
    psc_tf_chain chain;
    if (!psc_tf_chain_of(&frames->tree, target, source, &chain, error))
        return false;
    *time = chain.span[1];
    return psc_frames_pose_at(frames, target, source, *time, pose, error);
}
