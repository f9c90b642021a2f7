/* The tree of frames, for callers of the library. */
#include "io/rotation.h"
#include "io/tf.h"

#include <math.h>
#include <stdlib.h>

static_assert(PSC_FRAME_NAME_BYTES == PSC_MAX_NAME_BYTES + 1, "one limit for names");
static_assert(PSC_MAX_FRAMES == 4096, "as its message says");

psc_status psc_frames_create(double max_gap, double history, psc_frames **out) {
    *out = NULL;
    if (!(max_gap >= 0 && history >= 0))
        return PSC_INVALID_ARGUMENT;
    if (!(*out = malloc(sizeof **out)))
        return PSC_OUT_OF_MEMORY;
    **out = (psc_frames){.tree = {.max_gap = max_gap, .keep_from = -INFINITY}, .history = history};
    return PSC_OK;
}

void psc_frames_destroy(psc_frames *frames) {
    if (frames)
        psc_tf_free(&frames->tree);
    free(frames);
}

/* By the link's own present, which no stray stamp moves. */
static void forget_old(psc_frames *frames, const char *child) {
    psc_tf *tree = &frames->tree;
    psc_timeline *track = &tree->frames.items[psc_tf_find(tree, child) - tree->frames.items].track;
    psc_pose_history_forget(&track->poses, track->newest - frames->history);
}

psc_status psc_frames_add(psc_frames *frames, const char *parent, const char *child, double time,
                          const double position[3], const double wxyz[4], bool is_static,
                          psc_error *error) {
    psc_pose pose;
    const char *fault =
        isfinite(time) ? psc_pose_of_quaternion(position, wxyz, &pose) : "its time is not finite";
    if (!fault) {
        psc_status status = psc_tf_add(&frames->tree, parent, child, time, &pose, is_static);
        if (status == PSC_OK)
            forget_old(frames, child);
        if (status == PSC_OK || status == PSC_OUT_OF_MEMORY)
            return status;
        fault = status == PSC_UNSUPPORTED ? "there are more frames than the limit of 4096"
                                          : "a name is empty or too long, or it closes a loop";
    }
    return PSC_FAIL(error, PSC_BAD_FORMAT, "left out the transform from '%s' to '%s': %s", child,
                    parent, fault);
}

void psc_frames_restart(psc_frames *frames) {
    for (size_t i = 0; i < frames->tree.frames.count; i++) {
        psc_timeline *track = &frames->tree.frames.items[i].track;
        *track = (psc_timeline){.poses = {track->poses.items, 0, track->poses.capacity}};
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
    *time = chain.newest;
    return psc_frames_pose_at(frames, target, source, *time, pose, error);
}
