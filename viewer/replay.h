/* What a replay holds, for the code that writes it. */
#ifndef PSC_VIEWER_REPLAY_H
#define PSC_VIEWER_REPLAY_H

#include "polyscout/support/basics.h"
#include "viewer/viewer.h"

/* Later than any run: the time at which the history gives way to the final map. */
#define REPLAY_END 1e300

typedef struct replay_point {
    double time, position[3];
} replay_point;

/* One shape that a cell had. */
typedef struct replay_shape {
    psc_cell_id id;
    double from, until;
    psc_polytope *polytope;
} replay_shape;

/* An edge, which lasts while both its shapes do. */
typedef struct replay_link {
    size_t shapes[2];
    double portal[3];
} replay_link;

/* When a surface was first seen in a small cube. */
typedef struct replay_sighting {
    uint64_t cube;
    double time;
} replay_sighting;

typedef PSC_ARRAY(replay_point) replay_points;

struct psc_replay {
    replay_points trajectories[PSC_MAX_REPLAY_ROBOTS], spots;
    size_t robot_count;
    PSC_ARRAY(replay_shape) shapes;
    PSC_ARRAY(replay_link) links;
    PSC_ARRAY(size_t) living;             /* indices of the current shapes, in order of id */
    PSC_ARRAY(replay_sighting) sightings; /* in order of cube */
    double start, next_cells, next_surface;
};

psc_status psc_replay_note_surface(psc_replay *replay, double time, const double *points,
                                   size_t count);
/* When the surface at a point was first seen; the fallback if it never was. */
double psc_replay_first_seen(const psc_replay *replay, const double point[3], double fallback);

#endif
