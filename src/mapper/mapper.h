/* The inside of a mapper. */
#ifndef PSC_MAPPER_MAPPER_H
#define PSC_MAPPER_MAPPER_H

#include "evidence/band.h"
#include "evidence/follower.h"
#include "mapper/floor_watch.h"
#include "mapper/mapper_evidence.h"
#include "mapper/pieces.h"
#include "mapper/tracker.h"
#include "paper/method.h"

#include <pthread.h>

/* What is kept of one sensor from scan to scan. */
typedef struct psc_sensor_memory {
    bool known; /* it has had a scan, with a time: */
    psc_timed_pose latest;
    double fresh_at[3];   /* where its beams last counted as new, m */
    uint32_t still_scans; /* since then */
} psc_sensor_memory;

struct psc_mapper {
    psc_mapper_options options;
    psc_evidence evidence; /* that the cells are made of */
    psc_band band;         /* if the options have one: what 3D scans add to that */
    psc_ground ground;     /* if they are for one: the 3D evidence, and the floors in it */
    psc_floor_watch floor_watch;
    psc_free_space space;
    psc_map *map;
    pthread_mutex_t lock; /* held while the map changes */
    psc_cover cover;
    psc_paper paper;
    const psc_method_calls *method;
    void *method_state; /* one of the two above */
    psc_tracker tracker;
    psc_newcomers newcomers[2]; /* in the evidence, and in the band */
    psc_sensor_memory sensors[PSC_MAX_SENSORS];
    psc_pieces pieces;
    psc_scan_tally tally;
    char bookmark[256];
    psc_cell_id first_own_id; /* cells before it were restored */

    /* Scratch. */
    psc_pool *pool;
    psc_deskewer deskewer;
    psc_depth_pyramid pyramid;
    psc_fusion fusion;
};

static inline bool mapper_has_band(const psc_mapper *mapper) {
    return mapper->options.band_min < mapper->options.band_max;
}

/* What scans are fused into, unless they go into a band. */
static inline psc_evidence *mapper_seen(const psc_mapper *mapper) {
    return (psc_evidence *)(mapper->options.ground ? &mapper->ground.volume : &mapper->evidence);
}

/* The furthest that a scan can reach, m. The option may be infinite. */
static inline double mapper_range(const psc_mapper *mapper) {
    return psc_min(mapper->options.range, 1000 * mapper->options.voxel);
}

/* options.c: takes a caller's, checks them, and resolves each 0 that chooses. */
psc_status psc_mapper_take_options(const psc_mapper_options *given, psc_mapper_options *options,
                                   psc_error *error);
/* Of the envelope, as the evidence that scans are fused into has to resolve it, m. */
double psc_mapper_bluntness(const psc_mapper_options *options);

/* The robot's place in the map when its centre is at a position: on the ground, the floor under
 * that. False if it is not finite, or the base height is not yet known. */
bool psc_mapper_place(const psc_mapper *mapper, const double centre[3], double place[3]);
/* As psc_evidence_admit and psc_evidence_clear, for the band too. */
bool psc_mapper_admit(psc_mapper *mapper, const double point[3], double reach);
psc_status psc_mapper_clear_ball(psc_mapper *mapper, const double centre[3], double radius);

/* mapper.c: these bracket every call that changes the map. */
void psc_mapper_begin(psc_mapper *mapper);
psc_status psc_mapper_end(psc_mapper *mapper, psc_status status);
/* Gives a failure of the work itself its text. */
psc_status psc_mapper_explain(psc_status status, psc_error *error);
/* Within such a call. The box is in order, and finite. */
psc_status psc_mapper_add_keep_out(psc_mapper *mapper, const psc_box *box);
/* Within such a call: grows a cell at a point unless one is there; removes those cut off from the
 * robot. */
psc_status psc_mapper_grow_at(psc_mapper *mapper, const double centre[3]);
psc_status psc_mapper_drop_others(psc_mapper *mapper);

/* survey.c: whether the mapper's robot can go wherever the other's has. */
bool psc_mapper_fits_track(const psc_mapper *mapper, const psc_mapper *other);

#endif
