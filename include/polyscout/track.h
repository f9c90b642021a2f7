/* The track: the line that the robot's centre has followed, kept in a map beside the cells.
 *
 * Where the robot has been it fits, though a sensor may never see the space round its own path. A
 * route may follow the track between the cells and a start or goal that lies on it. */
#ifndef POLYSCOUT_TRACK_H
#define POLYSCOUT_TRACK_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A place this near the track lies on it, m. Poses are no more exact than that. */
#define PSC_TRACK_TOLERANCE 0.05

/* How the robot came to a point of the track from the one before. */
typedef enum psc_track_leg {
    PSC_LEG_NONE = 0,   /* it is the first, or the two are too far apart in space or time */
    PSC_LEG_OPEN = 1,   /* the robot may follow the straight line between them */
    PSC_LEG_BLOCKED = 2 /* it did, but something is now in the way */
} psc_track_leg;

typedef struct psc_track_point {
    double position[3]; /* m */
    psc_track_leg leg;
} psc_track_point;

/* In the order in which the robot came to them. They last until the map next changes. */
PSC_API const psc_track_point *psc_map_track(const psc_map *map, size_t *count);
/* Keeps the first `kept` points, and puts copies of these after them. Changes nothing when it
 * fails: the positions must be finite, and the track's first point can have no leg. */
PSC_API psc_status psc_map_set_track(psc_map *map, size_t kept, const psc_track_point *points,
                                     size_t count);
/* Whether the point is within PSC_TRACK_TOLERANCE of an open leg, or of a point of the track. */
PSC_API bool psc_map_on_track(const psc_map *map, const double point[3]);

typedef struct psc_track_summary {
    double open_length, blocked_length; /* m */
    size_t blocked_legs;
    size_t gaps; /* points after the first that have no leg */
} psc_track_summary;

PSC_API psc_track_summary psc_map_track_summary(const psc_map *map);

#ifdef __cplusplus
}
#endif
#endif
