/* How a body that turns gets from one pose to another in the plane, obstacles aside. */
#ifndef PSC_PLAN_STEERING_H
#define PSC_PLAN_STEERING_H

#include "base/base.h"

#include <math.h>

#define PSC_NO_MOTION 1e-9 /* m or rad */

typedef struct psc_plane_pose {
    double point[3]; /* with z = 0 */
    double heading;  /* rad */
} psc_plane_pose;

/* An arc, a straight line or a turn on the spot. */
typedef struct psc_stroke {
    psc_plane_pose from;
    double turn;     /* rad */
    double distance; /* m; negative in reverse */
} psc_stroke;

typedef struct psc_steering {
    double radius; /* of its turns, m */
    double size;   /* the longer side of the body, m */
} psc_steering;

/* A turn, a straight line and a turn, less those that come to nothing. */
typedef struct psc_manoeuvre {
    psc_stroke strokes[3];
    size_t count;
    psc_plane_pose end;
} psc_manoeuvre;

static inline bool stroke_is_nothing(const psc_stroke *stroke) {
    return fabs(stroke->turn) <= PSC_NO_MOTION && fabs(stroke->distance) <= PSC_NO_MOTION;
}

psc_plane_pose psc_stroke_at(const psc_stroke *stroke, double share);
/* What a stroke costs besides its length, in metres: turning, backing and changing gear. The gear
 * (1, -1, or 0 at rest) is that of the stroke before, and becomes this one's. */
double psc_stroke_effort(const psc_steering *steering, const psc_stroke *stroke, int *gear);
/* The shortest manoeuvre in one gear; false if there is none. Either heading may be NAN, for any.
 */
bool psc_steer(const psc_steering *steering, const psc_plane_pose *from, const psc_plane_pose *to,
               int gear, psc_manoeuvre *out);

#endif
