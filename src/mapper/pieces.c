/* Decides when a piece closes, and how much of it is kept. */
#include "mapper/mapper.h"

#include "evidence/agreement.h"
#include "polyscout/support/quantile.h"

#include <stdlib.h>
#include <string.h>

/* Odometry bends little within this length, m. */
#define USUAL_LENGTH 4.0
/* A scan starts a piece of its own if this share of its returns lie in the open piece's free space:
 * its pose is off, and a correction will part them. So that poor poses cannot fill the memory,
 * there is a store of such closings, which each metre of travel adds one to. */
#define MOST_CONFLICT 0.005
#define EARLY_CLOSINGS 32
enum { DOUBTED_SCANS = 4, FEWEST_SCANS = 4 };
/* Disagreement is measured once in so many points, but at least once in so many scans. */
enum { DISAGREEMENT_POINTS = 16384, DISAGREEMENT_SCANS = 12 };
/* Pieces without times still have an order, s. */
#define TICK 1e-3

void psc_pieces_start(psc_mapper *mapper) {
    psc_pieces *pieces = &mapper->pieces;
    *pieces = (psc_pieces){.store = {{mapper_seen(mapper), &mapper->band.volume}, .file = -1},
                           .absent = psc_columns_of(mapper_seen(mapper)),
                           .length = USUAL_LENGTH,
                           .duration = INFINITY,
                           .early_closings = EARLY_CLOSINGS};
    for (int i = 0; i < PSC_MAX_SENSORS; i++)
        pieces->log.mounts[i] = pose_identity();
    for (int i = 0; mapper->options.method == PSC_METHOD_OBSERVED && i < PSC_GRIDS; i++)
        psc_sketch_start(&pieces->sketches[i], pieces->store.grids[i]);
}

void psc_pieces_release(psc_pieces *pieces) {
    if (pieces->store.grids[0])
        psc_store_release(&pieces->store);
    for (int i = 0; i < PSC_GRIDS; i++)
        psc_sketch_release(&pieces->sketches[i]);
    psc_columns_release(&pieces->absent);
    free(pieces->log.keys.items);
    free(pieces->keep_out_pins.items);
    free(pieces->label_pins.items);
}

size_t psc_pieces_bytes(const psc_pieces *pieces) {
    return psc_store_bytes(&pieces->store) + psc_evidence_bytes(&pieces->absent.keys) +
           PSC_ARRAY_BYTES(pieces->log.keys) + PSC_ARRAY_BYTES(pieces->keep_out_pins) +
           PSC_ARRAY_BYTES(pieces->label_pins);
}

psc_status psc_pieces_require(const psc_mapper *mapper, psc_error *error) {
    if (!mapper)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no mapper");
    if (!mapper_seen(mapper)->sketch)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the paper's method keeps no pieces, so it cannot be corrected or merged");
    return PSC_OK;
}

bool psc_pieces_are_level(const psc_mapper *mapper) {
    return mapper_seen(mapper)->dim == 2;
}

static psc_status seal(const psc_mapper *mapper, bool only_news, psc_piece *piece) {
    const psc_pieces *pieces = &mapper->pieces;
    const psc_pose_log *log = &pieces->log;
    const psc_placings still = {1, {pose_identity()}};
    double time = log->keys.count ? log->keys.items[log->keys.count - 1].time : 0;
    psc_bytes bytes = {0};
    bool any = false;
    psc_status status = PSC_OK;
    for (int i = 0; i < PSC_GRIDS && status == PSC_OK; i++)
        status = psc_piece_seal(pieces->store.grids[i], only_news, &bytes, &any);
    *piece = (psc_piece){.time = psc_max(time, pieces->time + TICK),
                         .own = true,
                         .first_scan = pieces->first_scan,
                         .end_scan = mapper->tally.scans,
                         .bytes = bytes.items,
                         .size = bytes.count};
    if (status == PSC_OK && any)
        status = psc_piece_survey(&pieces->store, piece, true);
    if (status == PSC_OK && any)
        status = psc_piece_make_room(piece, &still);
    if (status == PSC_OK && any)
        psc_piece_place(piece, &still);
    else
        psc_piece_destroy(piece);
    return status;
}

psc_status psc_pieces_draft(const psc_mapper *mapper, psc_piece *draft) {
    return seal(mapper, false, draft);
}

void psc_pieces_start_next(psc_pieces *pieces, const psc_piece *closed, uint64_t scans) {
    if (closed->size) {
        pieces->time = closed->time;
        psc_store_add(&pieces->store, closed);
    }
    for (int i = 0; i < PSC_GRIDS; i++)
        psc_sketch_forget(&pieces->sketches[i]);
    pieces->first_scan = scans;
}

psc_status psc_pieces_close(psc_mapper *mapper) {
    psc_pieces *pieces = &mapper->pieces;
    if (!PSC_ROOM(pieces->store.list, pieces->store.list.count + 1))
        return PSC_OUT_OF_MEMORY;
    bool old_ground = psc_pieces_on_old_ground(&pieces->store);
    /* Earlier news would move with these scans, so their poses must not be in doubt. */
    bool doubted = pieces->first_scan < pieces->doubted_until, takes_over = old_ground && !doubted;
    const psc_piece *earlier = takes_over ? psc_pieces_earlier_news(pieces) : NULL;
    psc_piece piece;
    if (takes_over)
        PSC_TRY(psc_pieces_take_news(pieces, earlier));
    PSC_TRY(seal(mapper, old_ground, &piece));
    piece.only_news = old_ground;
    piece.doubted = doubted;
    vec_copy(piece.home, earlier ? earlier->home : pieces->log.paced_at);
    if (takes_over)
        psc_pieces_drop_news(pieces, earlier);
    if (old_ground)
        psc_pieces_thin_paths(mapper);
    psc_pieces_start_next(pieces, &piece, mapper->tally.scans);
    return PSC_OK;
}

psc_status psc_pieces_adopt_evidence(psc_mapper *mapper) {
    if (!mapper_seen(mapper)->sketch)
        return PSC_OK;
    for (int i = 0; i < PSC_GRIDS; i++)
        PSC_TRY(psc_sketch_take_all(mapper->pieces.store.grids[i]));
    PSC_TRY(psc_pieces_close(mapper));
    for (int i = 0; i < PSC_GRIDS; i++) {
        psc_sketch_release(&mapper->pieces.sketches[i]);
        psc_sketch_start(&mapper->pieces.sketches[i], mapper->pieces.store.grids[i]);
    }
    return PSC_OK;
}

psc_status psc_pieces_expect(psc_mapper *mapper, const psc_scan *scan, const double centre[3]) {
    psc_pieces *pieces = &mapper->pieces;
    psc_pose_log *log = &pieces->log;
    size_t first = psc_log_from(log, pieces->first_scan);
    if (!PSC_SNUG_ROOM(log->keys, log->keys.count + 1))
        return PSC_OUT_OF_MEMORY;
    if (first == log->keys.count)
        return PSC_OK;
    const psc_key *start = &log->keys.items[first];
    double travel = log->travel - start->travel + vec_distance(centre, log->paced_at);
    /* A fast robot's piece goes on for a few scans, since each costs time to seal. */
    bool few = mapper->tally.scans - pieces->first_scan < FEWEST_SCANS;
    if (travel < (few ? FEWEST_SCANS - 1 : 1) * pieces->length &&
        !(scan->time - start->time >= pieces->duration))
        return PSC_OK;
    PSC_TRY(psc_pieces_close(mapper));
    psc_box here = box_around(centre, 1);
    return psc_pieces_trim(mapper, &here);
}

/* One scan may be off because someone walks by, so it takes most of the latest few. */
static void watch_disagreement(psc_mapper *mapper, const psc_evidence *evidence) {
    double *latest = mapper->pieces.disagreements, sorted[PSC_DISAGREEMENTS];
    double found = psc_evidence_disagreement(evidence, &mapper->pyramid);
    if (isnan(found))
        return;
    memmove(latest + 1, latest, (PSC_DISAGREEMENTS - 1) * sizeof *latest);
    latest[0] = found;
    memcpy(sorted, latest, sizeof sorted);
    mapper->tally.disagreement =
        psc_max(mapper->tally.disagreement, psc_quantile(sorted, PSC_DISAGREEMENTS, 0.5));
}

/* Not every error shows, so poses that have just disagreed are doubted for a few scans more. */
static bool is_apart(psc_mapper *mapper, const psc_evidence *evidence) {
    if (psc_sketch_conflict(evidence, &mapper->pyramid) > MOST_CONFLICT)
        mapper->pieces.doubted_until = mapper->tally.scans + DOUBTED_SCANS;
    return mapper->tally.scans < mapper->pieces.doubted_until;
}

psc_status psc_pieces_admit(psc_mapper *mapper, const psc_scan *scan, const double centre[3],
                            const psc_evidence *evidence) {
    psc_pieces *pieces = &mapper->pieces;
    psc_pose_log *log = &pieces->log;
    size_t period =
        1 + DISAGREEMENT_POINTS / (scan->count + DISAGREEMENT_POINTS / DISAGREEMENT_SCANS);
    if (mapper->tally.scans % period == 0)
        watch_disagreement(mapper, evidence);
    if (pieces->early_closings >= 1 && pieces->first_scan < mapper->tally.scans &&
        is_apart(mapper, evidence)) {
        PSC_TRY(psc_pieces_close(mapper));
        pieces->early_closings--;
    }
    size_t first = psc_log_from(log, pieces->first_scan);
    if (log->keys.count - first >= PSC_MOST_KEYS)
        psc_log_thin(log, first);
    double before = log->travel;
    psc_log_add(log, (uint32_t)mapper->tally.scans, scan, centre);
    pieces->early_closings = psc_min(pieces->early_closings + log->travel - before, EARLY_CLOSINGS);
    return PSC_OK;
}

psc_status psc_mapper_set_piece_size(psc_mapper *mapper, double length, double duration) {
    PSC_TRY(psc_pieces_require(mapper, NULL));
    if (!(length > 0 && duration > 0))
        return PSC_INVALID_ARGUMENT;
    mapper->pieces.length = length;
    mapper->pieces.duration = duration;
    return PSC_OK;
}

psc_status psc_mapper_close_piece(psc_mapper *mapper) {
    PSC_TRY(psc_pieces_require(mapper, NULL));
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, psc_pieces_close(mapper));
}
