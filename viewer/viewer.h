/* Writes a map, and the run that made it, as one HTML file that works offline. */
#ifndef PSC_VIEWER_VIEWER_H
#define PSC_VIEWER_VIEWER_H

#include "polyscout/mapper.h"

/* The history of a run, for the page's time slider. Times are in seconds and never decrease. */
typedef struct psc_replay psc_replay;

psc_status psc_replay_create(psc_replay **out);
void psc_replay_destroy(psc_replay *replay);
/* Extends the trajectory; positions that come faster than the page can use are dropped. */
psc_status psc_replay_add_position(psc_replay *replay, double time, const double position[3]);
/* The next numbered scan spot. */
psc_status psc_replay_add_scan_spot(psc_replay *replay, double time, const double position[3]);
/* Notes which cells and surfaces exist now. Call it after each scan: it looks only as often as
 * the page can use. */
psc_status psc_replay_watch(psc_replay *replay, double time, const psc_mapper *mapper);

/* All but the map may be NULL. */
typedef struct psc_view {
    const psc_map *map;
    const char *title;
    const char *caption;   /* one line under the title, such as how a run ended */
    const double *surface; /* points, world frame; thinned when there are very many */
    size_t surface_count;
    const psc_replay *replay;
} psc_view;

/* Whole or not at all. */
psc_status psc_view_write(const psc_view *view, const char *path, psc_error *error);

#endif
