/* Writes a map, and the run that made it, as one HTML page that works offline. */
#ifndef PSC_VIEWER_VIEWER_H
#define PSC_VIEWER_VIEWER_H

#include "polyscout/mapper.h"

enum { PSC_MAX_REPLAY_ROBOTS = 64 };

/* The history of a run, for the page's time slider. Times are in seconds and never decrease. */
typedef struct psc_replay psc_replay;

PSC_API psc_status psc_replay_create(psc_replay **out);
PSC_API void psc_replay_destroy(psc_replay *replay);
/* Extends the trajectory of one robot of a team, counted from 0. Positions that come faster than
 * the page can use are dropped. */
PSC_API psc_status psc_replay_add_robot_position(psc_replay *replay, size_t robot, double time,
                                                 const double position[3]);
/* The same for robot 0. */
PSC_API psc_status psc_replay_add_position(psc_replay *replay, double time,
                                           const double position[3]);
/* The next numbered scan spot, of any robot. */
PSC_API psc_status psc_replay_add_scan_spot(psc_replay *replay, double time,
                                            const double position[3]);
/* Notes which cells and surfaces exist now, in the one map that a team shares. Call it after each
 * scan: it looks only as often as the page can use. */
PSC_API psc_status psc_replay_watch(psc_replay *replay, double time, const psc_mapper *mapper);

/* A place that an exploration left unseen. */
typedef struct psc_view_left {
    double at[3];       /* m */
    const char *reason; /* as in a report, such as "too_narrow" */
} psc_view_left;

/* All but the map may be NULL. */
typedef struct psc_view {
    const psc_map *map;
    const char *title;
    const char *caption; /* one line under the title, such as how a run ended */
    /* Points, world frame; thinned when there are very many. Default: the map's own sketch. */
    const double *surface;
    size_t surface_count;
    const psc_replay *replay;
    const psc_view_left *left;
    size_t left_count;
} psc_view;

/* Whole or not at all. */
PSC_API psc_status psc_view_write(const psc_view *view, const char *path, psc_error *error);
/* The same, with the map's path for the `plan` command that the page offers, in place of map.json.
 */
PSC_API psc_status psc_view_write_naming(const psc_view *view, const char *map_path,
                                         const char *path, psc_error *error);
/* The page as text, which ends with a NUL and is the caller's, for psc_free. size may be NULL. */
PSC_API psc_status psc_view_to_html(const psc_view *view, char **text, size_t *size);
/* The same for a map alone, as a notebook shows it. The title may be NULL. */
PSC_API psc_status psc_map_to_html(const psc_map *map, const char *title, char **text,
                                   size_t *size);

#endif
