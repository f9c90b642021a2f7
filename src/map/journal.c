#include "map/journal.h"

#include <stdlib.h>

void psc_journal_begin(psc_journal *journal, psc_cell_id first_new_id) {
    journal->first_new_id = first_new_id;
    journal->events.count = 0;
    journal->incomplete = false;
    journal->changes = (psc_changes){0};
}

void psc_journal_note(psc_journal *journal, const psc_cell *cell, int change) {
    if (!PSC_ROOM(journal->events, journal->events.count + cell->edge_count + 1)) {
        journal->incomplete = true;
        return;
    }
    psc_event *next = journal->events.items + journal->events.count;
    journal->events.count += cell->edge_count + 1;
    *next++ = (psc_event){{cell->id, cell->id}, change};
    for (size_t i = 0; i < cell->edge_count; i++)
        *next++ = (psc_event){{cell->edges[i]->cells[0], cell->edges[i]->cells[1]}, change};
}

void psc_journal_note_added(psc_journal *journal, const psc_map *map, psc_cell_id first) {
    size_t start = journal->events.count, kept = start;
    for (psc_cell_id id = first; id < psc_map_next_id(map); id++) {
        const psc_cell *cell = psc_map_cell(map, id);
        if (cell)
            psc_journal_note(journal, cell, 1);
        /* An edge to a later cell comes with that one. */
        for (size_t i = start; i < journal->events.count; i++)
            if (journal->events.items[i].ids[1] == id)
                journal->events.items[kept++] = journal->events.items[i];
        start = journal->events.count = kept;
    }
}

static int compare_events(const void *first, const void *second) {
    const psc_event *a = first, *b = second;
    for (int k = 0; k < 2; k++)
        if (a->ids[k] != b->ids[k])
            return a->ids[k] < b->ids[k] ? -1 : 1;
    return 0;
}

/* Leaves one event for each cell and edge, with its net change. */
static void sum_events(psc_journal *journal) {
    psc_event *events = journal->events.items;
    size_t count = 0;
    qsort(events, journal->events.count, sizeof *events, compare_events);
    for (size_t i = 0; i < journal->events.count; i++) {
        if (count > 0 && compare_events(&events[count - 1], &events[i]) == 0)
            events[count - 1].change += events[i].change;
        else
            events[count++] = events[i];
    }
    journal->events.count = count;
}

static size_t list(psc_journal *journal, bool edges, int change, const psc_cell_id **first) {
    size_t count = 0;
    *first = journal->ids.items + journal->ids.count;
    for (size_t i = 0; i < journal->events.count; i++) {
        const psc_event *event = &journal->events.items[i];
        if (event->change != change || (event->ids[0] != event->ids[1]) != edges)
            continue;
        /* A cell that came and went within the update was never seen. */
        if (change == 0 && event->ids[0] >= journal->first_new_id)
            continue;
        for (int k = 0; k <= edges; k++)
            journal->ids.items[journal->ids.count++] = event->ids[k];
        count++;
    }
    return count;
}

psc_status psc_journal_end(psc_journal *journal) {
    if (journal->events.count == 0)
        return journal->incomplete ? PSC_OUT_OF_MEMORY : PSC_OK;
    sum_events(journal);
    if (journal->incomplete || !PSC_ROOM(journal->ids, 2 * journal->events.count))
        return PSC_OUT_OF_MEMORY;
    psc_changes *changes = &journal->changes;
    journal->ids.count = 0;
    changes->added_count = list(journal, false, 1, &changes->added);
    changes->reshaped_count = list(journal, false, 0, &changes->reshaped);
    changes->removed_count = list(journal, false, -1, &changes->removed);
    changes->added_edge_count = list(journal, true, 1, &changes->added_edges);
    changes->removed_edge_count = list(journal, true, -1, &changes->removed_edges);
    return PSC_OK;
}
