/* Samples of the cells that no beam has passed yet, and that the robot has not swept. */
#ifndef PSC_AUDIT_UNSEEN_H
#define PSC_AUDIT_UNSEEN_H

#include "audit/beams.h"

typedef struct psc_unseen_sample {
    double point[3];
    size_t cell; /* its index */
} psc_unseen_sample;

/* Empty when zeroed. */
typedef struct psc_unseen {
    PSC_ARRAY(psc_unseen_sample) samples;
    float *reach; /* of the latest scan's furthest return in each direction, m */
    bool has_place;
    double place[3]; /* of the robot at the scan before, m */
} psc_unseen;

psc_status psc_unseen_start(psc_unseen *unseen, const psc_map *map);
void psc_unseen_look(psc_unseen *unseen, const psc_beam_caster *caster, const psc_beam *beams,
                     size_t count);
/* Sets each cell's share, and returns that of their whole volume. */
double psc_unseen_shares(const psc_unseen *unseen, const psc_map *map, psc_audit_cell *cells);
void psc_unseen_release(psc_unseen *unseen);

#endif
