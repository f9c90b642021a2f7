/* A batch of cells to propose at once, and the three ways of picking them. */
#ifndef PSC_COVER_BATCH_H
#define PSC_COVER_BATCH_H

#include "cover/cover.h"

/* Its proposals are the cover's. */
typedef struct psc_batch {
    psc_cover *cover;
    bool settling;     /* no scans are coming, so smaller gains are worth the time */
    size_t most_seeds; /* open tiles are picked only while it has fewer proposals */
    size_t count;
    psc_cell_id cells[PSC_BATCH]; /* that are grown anew, or PSC_NO_CELL */
    double places[PSC_BATCH][3];
} psc_batch;

/* Whether a place is so near one of the batch's that it would mostly find the same cell. */
bool psc_batch_is_crowded(const psc_batch *batch, const double place[3]);
/* Adds a new cell at a place. An anchored one must hold the place in the end. */
psc_proposal *psc_batch_add_seed(psc_batch *batch, const double place[3], bool anchored);
/* Grows the proposals, takes or leaves each, and charges the work budget. */
psc_status psc_batch_run(const psc_batch *batch);

/* Adds the cell beside which the most has opened. False if none is worth growing anew. */
bool psc_batch_pick_stale_cell(psc_batch *batch);
/* Adds a seed in the most open tile, if it is worth one. False if there are no more to look at. */
bool psc_batch_pick_open_tile(psc_batch *batch);
/* Adds seeds at steps of the trail that no cell holds, the latest first. */
void psc_batch_pick_loose_steps(psc_batch *batch);
/* Adds a seed at the robot, if no cell holds it and there seems to be room. */
void psc_batch_pick_robot(psc_batch *batch);

#endif
