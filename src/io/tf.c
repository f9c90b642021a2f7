#include "io/tf.h"

#include "io/folder.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>

void psc_tf_free(psc_tf *tf) {
    for (size_t i = 0; i < tf->frames.count; i++) {
        free(tf->frames.items[i].track.poses.items);
        free(tf->frames.items[i].statics.items);
    }
    free(tf->frames.items);
    psc_index_clear(&tf->by_name);
    *tf = (psc_tf){0};
}

const psc_tf_frame *psc_tf_find(const psc_tf *tf, const char *name) {
    const uint64_t key = psc_key_of_text(frame_name(name));
    for (size_t cursor = 0, i; psc_index_next(&tf->by_name, key, &cursor, &i);)
        if (!strcmp(tf->frames.items[i].name, frame_name(name)))
            return &tf->frames.items[i];
    return NULL;
}

static const psc_tf_frame *parent_of(const psc_tf *tf, const psc_tf_frame *frame) {
    return frame->parent < 0 ? NULL : &tf->frames.items[frame->parent];
}

static bool hangs_from(const psc_tf *tf, const psc_tf_frame *frame, const psc_tf_frame *ancestor) {
    while (frame && frame != ancestor)
        frame = parent_of(tf, frame);
    return frame != NULL;
}

static psc_status index_of(psc_tf *tf, const char *name, int *index) {
    const psc_tf_frame *known = psc_tf_find(tf, name);
    *index = known ? (int)(known - tf->frames.items) : (int)tf->frames.count;
    if (known)
        return PSC_OK;
    size_t length = strlen(frame_name(name));
    if (!length || length > PSC_MAX_NAME_BYTES)
        return PSC_INVALID_ARGUMENT;
    if (tf->frames.count == PSC_MAX_FRAMES)
        return PSC_UNSUPPORTED;
    psc_tf_frame frame = {.parent = -1};
    memcpy(frame.name, frame_name(name), length);
    if (!PSC_ROOM(tf->frames, tf->frames.count + 1) ||
        !psc_index_add(&tf->by_name, psc_key_of_text(frame.name), tf->frames.count))
        return PSC_OUT_OF_MEMORY;
    tf->frames.items[tf->frames.count++] = frame;
    return PSC_OK;
}

/* The shift in m, and about twice the turn in rad. */
static double change_between(const psc_pose *first, const psc_pose *second) {
    double change = vec_distance(first->position, second->position);
    for (int row = 0; row < 3; row++)
        change += vec_distance(first->rotation + 3 * row, second->rotation + 3 * row);
    return change;
}

/* Over odometry that has never moved, a leap is a relocalisation and jitter goes nowhere, but many
 * small steps that add up are the robot driving. */
static void watch_for_creep(psc_tf_frame *frame, const psc_pose *pose) {
    const double leap = 1, far = 0.1; /* as change_between measures */
    const int many = 5;
    if (frame->child_varies || frame->carries_motion)
        return;
    double step = frame->parent < 0 ? INFINITY : change_between(&frame->latest, pose);
    if (step > leap) {
        frame->settled = *pose;
        frame->creeping_steps = 0;
    } else if (step > 1e-9) {
        frame->creeping_steps += frame->creeping_steps < many;
        frame->carries_motion =
            frame->creeping_steps == many && change_between(&frame->settled, pose) > far;
    }
}

/* Such as odom, wheel_odom or t265_odom_frame. */
static bool may_hold_odometry(const psc_tf_frame *frame) {
    return psc_frame_is_fixed(frame->name) || psc_name_contains(frame->name, "odom");
}

/* A localiser corrects the odometry as seldom as it likes, and little happens in between. */
static double longest_gap(const psc_tf *tf, const psc_tf_frame *frame) {
    bool corrects = frame->child_is_live && !frame->carries_motion && may_hold_odometry(frame);
    return corrects ? psc_max(tf->max_gap, PSC_TF_CACHE) : tf->max_gap;
}

static bool record(const psc_tf *tf, psc_tf_frame *frame, const psc_timed_pose *pose,
                   bool is_static) {
    if (is_static)
        return (frame->statics.count && change_between(&frame->latest, &pose->pose) == 0) ||
               psc_pose_history_insert(&frame->statics, tf->arrival, &pose->pose);
    bool fits = psc_timeline_add(&frame->track, pose, tf->arrival, longest_gap(tf, frame));
    psc_pose_history_forget(&frame->track.poses, tf->keep_from);
    return fits;
}

psc_status psc_tf_add(psc_tf *tf, const char *parent, const char *child, double time,
                      const psc_pose *pose, bool is_static) {
    int above, own;
    PSC_TRY(index_of(tf, parent, &above));
    PSC_TRY(index_of(tf, child, &own));
    psc_tf_frame *frame = &tf->frames.items[own], *carrier = &tf->frames.items[above];
    if (frame == carrier ||
        (frame->parent != above && frame->is_parent && hangs_from(tf, carrier, frame)))
        return PSC_INVALID_ARGUMENT;
    if (!is_static)
        watch_for_creep(frame, pose);
    if (frame->parent >= 0) {
        bool moved = change_between(&frame->latest, pose) > 1e-9;
        frame->varies |= moved && !is_static;
        carrier->child_varies |= moved && !is_static;
        frame->contested |= frame->parent != above || (moved && frame->publisher != tf->publisher);
    }
    if (frame->parent != above)
        frame->track.poses.count = 0;
    if (frame->parent != above || !frame->is_static)
        frame->statics.count = 0;
    if (!record(tf, frame, &(psc_timed_pose){time, *pose}, is_static))
        return PSC_OUT_OF_MEMORY;
    /* Repeating a static transform on /tf does not make it expire. */
    frame->is_static = is_static || (frame->is_static && !frame->varies);
    carrier->child_is_live |= !frame->is_static;
    carrier->is_parent = true;
    frame->parent = above;
    frame->publisher = tf->publisher;
    frame->latest = *pose;
    return PSC_OK;
}

const char *psc_tf_root(const psc_tf *tf, const char *frame) {
    const psc_tf_frame *root = psc_tf_find(tf, frame);
    while (root && root->parent >= 0)
        root = parent_of(tf, root);
    return root ? root->name : frame_name(frame);
}

static int depth_of(const psc_tf *tf, const psc_tf_frame *frame) {
    int depth = 0;
    for (; frame; frame = parent_of(tf, frame))
        depth++;
    return depth;
}

static const psc_tf_frame *common_ancestor(const psc_tf *tf, const psc_tf_frame *first,
                                           const psc_tf_frame *second) {
    for (int deeper = depth_of(tf, first) - depth_of(tf, second);
         first && second && first != second;) {
        if (deeper-- > 0) {
            first = parent_of(tf, first);
        } else {
            second = parent_of(tf, second);
            deeper += 2;
        }
    }
    return first == second ? first : NULL;
}

/* Finds the two frames and the nearest that both hang from; all NULL for one unknown frame. */
static bool connect(const psc_tf *tf, const char *target, const char *source,
                    const psc_tf_frame *ends[2], const psc_tf_frame **common, psc_error *error) {
    ends[0] = psc_tf_find(tf, target);
    ends[1] = psc_tf_find(tf, source);
    *common = common_ancestor(tf, ends[0], ends[1]);
    if (*common || !strcmp(frame_name(target), frame_name(source)))
        return true;
    if (ends[0] && ends[1])
        psc_describe(error, "no transform joins '%s' to '%s': their trees end at '%s' and '%s'",
                     ends[1]->name, ends[0]->name, psc_tf_root(tf, source),
                     psc_tf_root(tf, target));
    else
        psc_describe(error, "no transform joins '%s' to '%s': none names '%s'", frame_name(source),
                     frame_name(target), frame_name(ends[1] ? target : source));
    return false;
}

static psc_lookup link_at(const psc_tf *tf, const psc_tf_frame *frame, double time,
                          psc_pose *pose) {
    if (!frame->is_static)
        return psc_timeline_at(&frame->track, time, longest_gap(tf, frame), tf->patient, pose);
    /* The first serves the scans before it too, since a recorder may hear of it late. */
    size_t later = psc_pose_history_first_from(&frame->statics, nextafter(tf->now, INFINITY));
    *pose = frame->statics.count ? frame->statics.items[later - (later > 0)].pose : frame->latest;
    return LOOKUP_FOUND;
}

psc_lookup psc_tf_lookup(const psc_tf *tf, const char *target, const char *source, double time,
                         psc_pose *pose, psc_error *error) {
    static const char *const causes[] = {"", "ends earlier", "begins later", "has a gap there"};
    const psc_tf_frame *ends[2], *common;
    if (!connect(tf, target, source, ends, &common, error))
        return LOOKUP_UNCONNECTED;
    psc_pose to_common[2] = {pose_identity(), pose_identity()};
    for (int end = 0; end < 2; end++) {
        for (const psc_tf_frame *frame = ends[end]; frame && frame != common;
             frame = parent_of(tf, frame)) {
            psc_pose link;
            psc_lookup found = link_at(tf, frame, time, &link);
            if (found != LOOKUP_FOUND) {
                psc_describe(error,
                             "no transform from '%s' to '%s' at %.3f s: that from '%s' to '%s' %s",
                             frame_name(source), frame_name(target), time, frame->name,
                             tf->frames.items[frame->parent].name, causes[found]);
                return found;
            }
            to_common[end] = pose_compose(&link, &to_common[end]);
        }
    }
    psc_pose to_target = pose_inverse(&to_common[0]);
    *pose = pose_compose(&to_target, &to_common[1]);
    return LOOKUP_FOUND;
}

bool psc_tf_chain_of(const psc_tf *tf, const char *target, const char *source, psc_tf_chain *chain,
                     psc_error *error) {
    const psc_tf_frame *ends[2], *common;
    *chain = (psc_tf_chain){{-INFINITY, INFINITY}, INFINITY, NULL};
    if (!connect(tf, target, source, ends, &common, error))
        return false;
    for (int end = 0; end < 2; end++) {
        for (const psc_tf_frame *frame = ends[end]; frame && frame != common;
             frame = parent_of(tf, frame)) {
            if (frame->contested)
                chain->contested = frame->name;
            if (frame->is_static)
                continue;
            chain->span[0] = psc_max(chain->span[0], frame->track.span[0]);
            chain->span[1] = psc_min(chain->span[1], frame->track.span[1]);
            chain->newest = psc_min(chain->newest, frame->track.newest);
        }
    }
    return true;
}

/* 1 for the first of the names, and 0 for none; a prefix such as robot1/ does not count. */
static int place_among(const char *name, const char *const *names, size_t count) {
    const char *slash = strrchr(name, '/');
    for (size_t i = 0; i < count; i++)
        if (!strcmp(slash ? slash + 1 : name, names[i]))
            return (int)i + 1;
    return 0;
}

/* Higher for a frame that drifts less. */
static int fixedness(const char *name) {
    static const char *const names[] = {"camera_init", "odom_combined", "odom", "world", "map"};
    return place_among(name, names, PSC_COUNT(names));
}

/* Higher for a name that more surely means a robot's centre. */
static int centrality(const char *name) {
    static const char *const names[] = {"body", "base", "base_footprint", "base_link"};
    return place_among(name, names, PSC_COUNT(names));
}

bool psc_frame_is_base(const char *name) {
    return psc_name_contains(name, "base_link") || psc_name_contains(name, "base_footprint");
}

bool psc_frame_is_fixed(const char *name) {
    return fixedness(name) > 0;
}

const char *psc_tf_fixed_frame(const psc_tf *tf, const char *frame) {
    const char *best = frame_name(frame), *root = best;
    bool moves = false;
    for (const psc_tf_frame *at = psc_tf_find(tf, frame); at; at = parent_of(tf, at)) {
        best = fixedness(at->name) > fixedness(best) ? at->name : best;
        moves |= at->parent >= 0 && !at->is_static;
        root = at->name;
    }
    if (psc_frame_is_fixed(best))
        return best;
    return moves && !strstr(root, "base") && !strstr(root, "body") ? root : NULL;
}

/* The frame whose link to its parent holds the robot's smooth motion, or NULL. */
static const psc_tf_frame *moving_link(const psc_tf *tf, const char *frame, const char *fixed) {
    const psc_tf_frame *end = psc_tf_find(tf, fixed), *at = psc_tf_find(tf, frame);
    for (; at && at != end && at->parent >= 0; at = parent_of(tf, at)) {
        const psc_tf_frame *parent = parent_of(tf, at);
        if (!at->is_static && may_hold_odometry(parent) && !parent->carries_motion)
            return at;
    }
    return NULL;
}

const char *psc_tf_smooth_frame(const psc_tf *tf, const char *frame, const char *fixed) {
    const psc_tf_frame *link = moving_link(tf, frame, fixed);
    return link ? parent_of(tf, link)->name : fixed;
}

psc_lookup psc_tf_correction(const psc_tf *tf, const char *frame, const char *fixed, double time,
                             psc_pose *pose, psc_error *error) {
    const psc_tf_frame *link = moving_link(tf, frame, fixed);
    psc_lookup found =
        psc_tf_lookup(tf, fixed, link ? parent_of(tf, link)->name : fixed, time, pose, error);
    /* Until it showed itself to be motion, this link passed for a correction: take that back. */
    if (found == LOOKUP_FOUND && link && link->carries_motion && may_hold_odometry(link) &&
        link->child_is_live)
        *pose = pose_compose(pose, &link->settled);
    return found;
}

static bool is_rigid_with(const psc_tf *tf, const psc_tf_frame *frame, const psc_tf_frame *top) {
    while (frame && frame != top && frame->is_static)
        frame = parent_of(tf, frame);
    return frame == top;
}

const char *psc_tf_base_frame(const psc_tf *tf, const char *frame, const char *fixed) {
    const psc_tf_frame *own = psc_tf_find(tf, frame), *end = psc_tf_find(tf, fixed), *top = own;
    if (!own)
        return frame_name(frame);
    while (top->parent >= 0 && parent_of(tf, top) != end &&
           !psc_frame_is_fixed(parent_of(tf, top)->name))
        top = parent_of(tf, top);
    const psc_tf_frame *best = top;
    for (size_t i = 0; i < tf->frames.count; i++) {
        const psc_tf_frame *other = &tf->frames.items[i];
        if (centrality(other->name) <= centrality(best->name))
            continue;
        bool carries = hangs_from(tf, own, other) && hangs_from(tf, other, top);
        if (carries || is_rigid_with(tf, other, top))
            best = other;
    }
    return best->name;
}

static bool is_sensor_like(const char *frame) {
    static const char *const words[] = {"lidar", "laser", "velodyne", "os_sensor",    "ouster",
                                        "livox", "hesai", "pandar",   "depth_optical"};
    for (size_t i = 0; i < PSC_COUNT(words); i++)
        if (psc_name_contains(frame, words[i]))
            return true;
    return false;
}

const char *psc_tf_evident_sensor(const psc_tf *tf, const char *besides) {
    const char *found = NULL;
    for (size_t i = 0; i < tf->frames.count; i++) {
        const char *name = tf->frames.items[i].name;
        if (psc_frame_is_fixed(name) || !strcmp(name, frame_name(besides)) || !is_sensor_like(name))
            continue;
        if (found)
            return NULL;
        found = name;
    }
    return found;
}
