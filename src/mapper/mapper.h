/* The inside of a mapper. */
#ifndef PSC_MAPPER_MAPPER_H
#define PSC_MAPPER_MAPPER_H

#include "mapper/mapper_evidence.h"
#include "paper/method.h"

#include <pthread.h>

struct psc_mapper {
    psc_mapper_options options;
    psc_evidence evidence;
    psc_free_space space;
    psc_map *map;
    pthread_mutex_t lock; /* held while the map changes */
    psc_cover cover;
    psc_paper paper;
    const psc_method_calls *method;
    void *method_state;  /* one of the two above */
    double last_look[3]; /* where the sensor last counted as moved */
    psc_scan_tally tally;
    psc_cell_id first_own_id; /* cells before it were restored */

    /* Scratch. */
    psc_pool *pool;
    psc_depth_pyramid pyramid;
    psc_fusion fusion;
};

/* mapper.c: these bracket every call that changes the map. */
void psc_mapper_begin(psc_mapper *mapper);
psc_status psc_mapper_end(psc_mapper *mapper, psc_status status);
/* Within such a call: grows a cell at a point unless one is there; removes those cut off from the
 * robot. */
psc_status psc_mapper_grow_at(psc_mapper *mapper, const double centre[3]);
psc_status psc_mapper_drop_others(psc_mapper *mapper);

#endif
