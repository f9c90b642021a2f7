/* A tree of frames whose transforms change over time, as ROS's tf. A slash at the start of a
 * frame's name is ignored. */
#ifndef PSC_IO_TF_H
#define PSC_IO_TF_H

#include "io/lookup_index.h"
#include "io/read_limits.h"
#include "io/timeline.h"
#include "polyscout/frames.h"

typedef struct psc_tf_frame {
    char name[PSC_MAX_NAME_BYTES + 1];
    int parent;     /* -1 for a root */
    int publisher;  /* of its transform */
    bool is_static; /* the transform holds at all times */
    bool varies;    /* it has changed, other than by a static transform */
    bool contested; /* it has had two parents or two publishers */
    bool is_parent;
    psc_pose latest; /* frame to parent */
    psc_timeline track;
    psc_pose_history statics; /* by time of arrival; each holds until the next */
    /* Some localisers leave the odometry at rest, and put all motion into the link above it. */
    bool child_is_live;  /* a link below it is not static */
    bool child_varies;   /* something moves in this frame */
    bool carries_motion; /* this link crept away while nothing did */
    psc_pose settled;    /* from where it crept */
    int creeping_steps;
} psc_tf_frame;

/* Zero it, then set max_gap. */
typedef struct psc_tf {
    PSC_ARRAY(psc_tf_frame) frames;
    psc_index by_name;
    double max_gap;   /* transforms further apart are not interpolated, s */
    double keep_from; /* raise it as time passes: adding drops what only earlier lookups need, s */
    int publisher;    /* of what is added next, for a caller that merges several */
    /* When a recording logged what is added next, and the scan that is looked up, s. */
    double arrival, now;
    bool patient; /* as for psc_timeline_at */
} psc_tf;

/* The same, for callers of the library. */
struct psc_frames {
    psc_tf tree;
    double history; /* s */
};

void psc_tf_free(psc_tf *tf);
/* The pose maps child to parent. PSC_INVALID_ARGUMENT for a name that is empty or too long, or a
 * frame that would be its own ancestor; PSC_UNSUPPORTED for more than PSC_MAX_FRAMES frames. */
psc_status psc_tf_add(psc_tf *tf, const char *parent, const char *child, double time,
                      const psc_pose *pose, bool is_static);
/* NULL if it has never been named. Lasts until the next addition. */
const psc_tf_frame *psc_tf_find(const psc_tf *tf, const char *name);
/* The pose maps source to target. Unless it is found, the error says why and names both frames. */
psc_lookup psc_tf_lookup(const psc_tf *tf, const char *target, const char *source, double time,
                         psc_pose *pose, psc_error *error);

typedef struct psc_tf_chain {
    double span[2];        /* the times that all its links cover, s; infinite if all are static */
    double newest;         /* the latest time that all have reached, s; likewise */
    const char *contested; /* a frame on it that is, or NULL */
} psc_tf_chain;

/* False, with the error of a lookup, if the frames are not connected. */
bool psc_tf_chain_of(const psc_tf *tf, const char *target, const char *source, psc_tf_chain *chain,
                     psc_error *error);
/* The frame itself if it has no parent or is unknown. */
const char *psc_tf_root(const psc_tf *tf, const char *frame);
/* The frame to map in: map, world or odom if this frame is or hangs from one, or else a root that
 * is not the robot's base and in which the frame moves. NULL if there is none. */
const char *psc_tf_fixed_frame(const psc_tf *tf, const char *frame);
/* The nearest frame above this one, and not above fixed, in which it moves without jumps: odom
 * rather than map (REP 105). */
const char *psc_tf_smooth_frame(const psc_tf *tf, const char *frame, const char *fixed);
/* The localiser's correction: the smooth frame in the fixed one, without the robot's own motion. */
psc_lookup psc_tf_correction(const psc_tf *tf, const char *frame, const char *fixed, double time,
                             psc_pose *pose, psc_error *error);
/* The centre of the robot that carries the frame: base_link or the like, or else the frame that the
 * poses move, which is the highest one below the fixed frames. */
const char *psc_tf_base_frame(const psc_tf *tf, const char *frame, const char *fixed);
/* The only frame besides this one that is named like a range sensor, or NULL. */
const char *psc_tf_evident_sensor(const psc_tf *tf, const char *besides);
/* Whether the name is that of a robot's base, in which filters put the points of its sensors. */
bool psc_frame_is_base(const char *name);
/* Whether the name is one that ROS's conventions give a frame that stays put. */
bool psc_frame_is_fixed(const char *name);

static inline const char *frame_name(const char *name) {
    return name + (name[0] == '/');
}

#endif
