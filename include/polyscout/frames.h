/* A tree of frames whose transforms change over time, as ROS's tf. Link polyscout_io.
 *
 * A slash at the start of a frame's name is ignored. Names that these functions return last until
 * the next transform is added. */
#ifndef POLYSCOUT_FRAMES_H
#define POLYSCOUT_FRAMES_H

#include "polyscout/base.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { PSC_FRAME_NAME_BYTES = 256 }; /* with the closing 0 */

typedef struct psc_frames psc_frames;

/* Transforms more than max_gap apart are not interpolated, though a localiser's may be 10 s apart.
 * Those more than history older than their link's newest are forgotten, s. A stamp that leaps ahead
 * counts only once the next follows on from it. */
PSC_API psc_status psc_frames_create(double max_gap, double history, psc_frames **out);
PSC_API void psc_frames_destroy(psc_frames *frames);

/* The position and the unit quaternion w, x, y, z map child to parent. A static transform holds
 * until replaced. PSC_BAD_FORMAT if it is no pose, closes a loop, or has a name that cannot be
 * kept. */
PSC_API psc_status psc_frames_add(psc_frames *frames, const char *parent, const char *child,
                                  double time, const double position[3], const double wxyz[4],
                                  bool is_static, psc_error *error);
/* Forgets all but the static transforms, for a clock that has started again. */
PSC_API void psc_frames_restart(psc_frames *frames);

PSC_API bool psc_frames_has(const psc_frames *frames, const char *name);
/* The pose maps source to target. If there is none, the error says why and names both frames. */
PSC_API bool psc_frames_pose_at(const psc_frames *frames, const char *target, const char *source,
                                double time, psc_pose *pose, psc_error *error);
/* The same at the latest time that is known, which is infinite if nothing between them moves. */
PSC_API bool psc_frames_newest_pose(const psc_frames *frames, const char *target,
                                    const char *source, psc_pose *pose, double *time,
                                    psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
