/* Sums the steps of an update into the changes that a user sees. */
#ifndef PSC_MAP_JOURNAL_H
#define PSC_MAP_JOURNAL_H

#include "base/base.h"
#include "polyscout/mapper.h"

/* A cell (both ids) or an edge that came (+1) or went (-1). Reshaping is both. */
typedef struct psc_event {
    psc_cell_id ids[2];
    int change;
} psc_event;

typedef struct psc_journal {
    PSC_ARRAY(psc_event) events;
    PSC_ARRAY(psc_cell_id) ids;
    psc_cell_id first_new_id;
    bool incomplete;
    psc_changes changes;
} psc_journal;

void psc_journal_begin(psc_journal *journal, psc_cell_id first_new_id);
/* Records a cell, with all its edges, as coming or going. */
void psc_journal_note(psc_journal *journal, const psc_cell *cell, int change);
/* Records the cells from an id on, which were added behind its back. */
void psc_journal_note_added(psc_journal *journal, const psc_map *map, psc_cell_id first);
psc_status psc_journal_end(psc_journal *journal);

#endif
