/* Keeps a robot that goes over old ground from adding pieces for ever.
 *
 * A piece that has shown little keeps only its news. Each place has one such piece, which takes
 * over the news of the one before it. */
#include "mapper/mapper.h"

#include <stdlib.h>

/* Ground is old if less than these shares of a piece's free space and of its hits are new. */
#define LEAST_NEW_FREE 0.01
#define LEAST_NEW_HITS 0.1

bool psc_pieces_on_old_ground(const psc_piece_store *store) {
    psc_novelty novelty = {0};
    for (int i = 0; i < PSC_GRIDS; i++)
        psc_sketch_weigh(store->grids[i], &novelty);
    return (double)novelty.new_free < LEAST_NEW_FREE * (double)novelty.free &&
           (double)novelty.new_hits <= LEAST_NEW_HITS * (double)novelty.hits;
}

/* One that has moved is no longer on the evidence's grid. */
static bool is_news_within(const psc_pieces *pieces, const psc_piece *piece, double distance) {
    return piece->only_news && piece->revision == 0 &&
           vec_distance(piece->home, pieces->log.paced_at) < distance &&
           !psc_columns_meet(&pieces->absent, &piece->bounds);
}

const psc_piece *psc_pieces_earlier_news(const psc_pieces *pieces) {
    const psc_piece *nearest = NULL;
    double least = pieces->length;
    for (size_t i = 0; i < pieces->store.list.count; i++) {
        const psc_piece *piece = &pieces->store.list.items[i];
        if (!piece->doubted && is_news_within(pieces, piece, least)) {
            least = vec_distance(piece->home, pieces->log.paced_at);
            nearest = piece;
        }
    }
    return nearest;
}

/* The place's own piece, and those of doubted scans near it, which have no place. */
static bool is_taken_over(const psc_pieces *pieces, const psc_piece *piece, const psc_piece *own) {
    return piece == own || (piece->doubted && is_news_within(pieces, piece, pieces->length));
}

static psc_status take_news_of(psc_piece_store *store, const psc_piece *piece) {
    psc_bytes buffer = {0};
    psc_open_piece open = {0};
    const uint8_t *next;
    psc_status status = psc_store_fetch(store, piece, &buffer, &next);
    const uint8_t *end = status == PSC_OK ? next + piece->size : NULL;
    for (int i = 0; i < PSC_GRIDS && status == PSC_OK; i++) {
        status = psc_piece_open(&open, store->grids[i], &next, end);
        if (status == PSC_OK)
            status = psc_sketch_take_news(store->grids[i], &open);
    }
    psc_piece_release(&open);
    free(buffer.items);
    return status;
}

psc_status psc_pieces_take_news(psc_pieces *pieces, const psc_piece *own) {
    for (size_t i = 0; i < pieces->store.list.count; i++)
        if (is_taken_over(pieces, &pieces->store.list.items[i], own))
            PSC_TRY(take_news_of(&pieces->store, &pieces->store.list.items[i]));
    return PSC_OK;
}

void psc_pieces_drop_news(psc_pieces *pieces, const psc_piece *own) {
    for (size_t i = pieces->store.list.count; i-- > 0;)
        if (is_taken_over(pieces, &pieces->store.list.items[i], own))
            psc_store_remove(&pieces->store, &pieces->store.list.items[i]);
}

/* Its last scan keeps a pose, so that its news and its part of the track can be corrected. */
void psc_pieces_thin_paths(psc_mapper *mapper) {
    psc_pose_log *log = &mapper->pieces.log;
    size_t first = psc_log_from(log, mapper->pieces.first_scan);
    if (first < log->keys.count) {
        log->keys.items[first] = log->keys.items[log->keys.count - 1];
        log->keys.count = first + 1;
    }
    psc_tracker_straighten(&mapper->tracker, mapper->pieces.first_scan);
}
