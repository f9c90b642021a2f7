/* Saves and restores the pieces, the open one too, and all that moves them. */
#include "mapper/archive.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

static void pass_placings(psc_archive *file, psc_placings *placings) {
    placings->count = psc_archive_length(file, placings->count, sizeof(psc_pose));
    archive_check(file, placings->count > 0 && placings->count <= PSC_MOST_PLACINGS);
    for (size_t i = 0; i < placings->count && file->status == PSC_OK; i++)
        psc_archive_pose(file, &placings->poses[i], 1e-6);
}

/* A plane's or a band's pieces must lie level. */
static void take_content(psc_archive *file, const psc_piece_store *store, psc_piece *piece,
                         const psc_placings *placings) {
    for (size_t i = 0; i < placings->count && store->grids[0]->dim == 2; i++)
        archive_check(file, placings->poses[i].rotation[8] > 1 - 1e-12);
    if (!archive_check(file, piece->size > 0) ||
        !psc_archive_require(file, (piece->bytes = malloc(piece->size + 1)), PSC_OUT_OF_MEMORY))
        return;
    memcpy(piece->bytes, file->next, piece->size);
    file->next += piece->size;
    uint64_t id = piece->id;
    file->status = psc_piece_survey(store, piece, false);
    piece->id = id;
    if (file->status == PSC_OK)
        file->status = psc_piece_make_room(piece, placings);
    if (file->status == PSC_OK)
        psc_piece_place(piece, placings);
}

void psc_archive_piece(psc_archive *file, const psc_piece_store *store, psc_piece *piece) {
    psc_placings placings = file->reading ? (psc_placings){0} : psc_piece_placings(piece);
    PSC_FIELD(file, piece->id, 8);
    psc_archive_reals(file, &piece->time, 1);
    archive_check(file, isfinite(piece->time));
    PSC_FIELD(file, piece->revision, 4);
    pass_placings(file, &placings);
    size_t size = psc_archive_length(file, piece->size, 1);
    if (file->status != PSC_OK)
        return;
    if (file->reading) {
        piece->size = size;
        take_content(file, store, piece, &placings);
        return;
    }
    psc_bytes buffer = {0};
    const uint8_t *bytes;
    file->status = psc_store_fetch(store, piece, &buffer, &bytes);
    if (file->status == PSC_OK)
        psc_archive_put(file, bytes, size);
    free(buffer.items);
}

static void pass_store(psc_archive *file, psc_pieces *pieces) {
    psc_piece_store *store = &pieces->store;
    size_t count = psc_archive_length(file, store->list.count, 200);
    psc_archive_require(file, !file->reading || PSC_ROOM(store->list, count), PSC_OUT_OF_MEMORY);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_piece read = {0}, *piece = file->reading ? &read : &store->list.items[i];
        PSC_FIELD(file, piece->own, 1);
        PSC_FIELD(file, piece->only_news, 1);
        PSC_FIELD(file, piece->doubted, 1);
        psc_archive_place(file, piece->home);
        PSC_FIELD(file, piece->first_scan, 8);
        PSC_FIELD(file, piece->end_scan, 8);
        archive_check(file, piece->first_scan <= piece->end_scan);
        psc_archive_piece(file, store, piece);
        if (file->reading && file->status == PSC_OK && pieces->limit)
            file->status = psc_store_spill(store, piece);
        if (file->reading)
            psc_store_add(store, piece);
    }
}

static bool has_notes(const psc_page *page, int layers) {
    uint64_t any = 0;
    for (int z = 0; z < layers; z++)
        any |= page->planes[PSC_SKETCH_HIT][z] | page->planes[PSC_SKETCH_PROVED][z];
    return any;
}

static void pass_page(psc_archive *file, const psc_page *page, int layers) {
    PSC_FIELD(file, page->looks->count, 1);
    PSC_FIELD(file, page->looks->shape, 1);
    PSC_FIELD(file, page->looks->level, 1);
    archive_check(file,
                  page->looks->count <= PSC_FULL_STRENGTH && page->looks->shape <= PSC_NO_SHAPE);
    for (int i = 0; i < PSC_SKETCH_PLANES; i++) {
        uint64_t *plane = page->planes[i], used = 0;
        for (int z = 0; z < layers; z++)
            used |= (uint64_t)(plane[z] != 0) << z;
        used = psc_archive_word(file, used, 1);
        for (int z = 0; z < layers; z++)
            if (used >> z & 1)
                PSC_FIELD(file, plane[z], 8);
    }
    for (unsigned z = 0; z < (unsigned)layers; z++) {
        uint64_t hit = page->planes[PSC_SKETCH_HIT][z], proved = page->planes[PSC_SKETCH_PROVED][z];
        if (!archive_check(file, !(hit & proved) && (page->notes || !(hit | proved))))
            return;
        for (uint64_t rest = page->notes ? hit | proved : 0; rest; rest &= rest - 1) {
            uint8_t *note = &page->notes[64 * z + bits_first(rest)];
            PSC_FIELD(file, *note, 1);
            archive_check(file, hit & rest & -rest || *note < PSC_PROOF_LIMIT);
        }
    }
}

static void write_sketch(psc_archive *file, const psc_sketch *sketch) {
    size_t count;
    uint64_t *keys = psc_sketch_list(sketch, &count);
    psc_archive_require(file, keys, PSC_OUT_OF_MEMORY);
    psc_archive_length(file, count, 1);
    for (size_t i = 0; keys && i < count; i++) {
        psc_page page = sketch_page(sketch, evidence_find(&sketch->keys, keys[i]));
        psc_archive_word(file, keys[i], 8);
        psc_archive_word(file, has_notes(&page, sketch->keys.layers), 1);
        pass_page(file, &page, sketch->keys.layers);
    }
    free(keys);
}

static void read_sketch(psc_archive *file, psc_sketch *sketch) {
    size_t count = psc_archive_length(file, 0, 17);
    for (uint32_t i = 0; i < count && file->status == PSC_OK; i++) {
        uint64_t key = psc_archive_word(file, 0, 8);
        bool notes = psc_archive_word(file, 0, 1);
        uint32_t index;
        if (archive_check(file, key_is_on_grid(key, sketch->keys.dim)))
            file->status = psc_sketch_claim(sketch, key, notes, &index);
        if (file->status != PSC_OK || !archive_check(file, index == i))
            return;
        psc_page page = sketch_page(sketch, index);
        pass_page(file, &page, sketch->keys.layers);
    }
}

static void pass_packed_pose(psc_archive *file, psc_packed_pose *pose) {
    double squared = 0;
    psc_archive_place(file, pose->position);
    for (int k = 0; k < 4; k++) {
        uint32_t bits;
        memcpy(&bits, &pose->turn[k], sizeof bits);
        PSC_FIELD(file, bits, 4);
        memcpy(&pose->turn[k], &bits, sizeof bits);
        squared += (double)pose->turn[k] * pose->turn[k];
    }
    archive_check(file, fabs(squared - 1) < 1e-3);
}

static void pass_log(psc_archive *file, psc_pose_log *log, uint64_t scans) {
    size_t count = psc_archive_length(file, log->keys.count, 101);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_key key = file->reading ? (psc_key){0} : log->keys.items[i];
        pass_packed_pose(file, &key.made);
        pass_packed_pose(file, &key.now);
        psc_archive_reals(file, &key.time, 1);
        psc_archive_reals(file, &key.travel, 1);
        PSC_FIELD(file, key.scan, 4);
        PSC_FIELD(file, key.sensor, 1);
        archive_check(file, key.sensor < PSC_MAX_SENSORS && key.scan < scans &&
                                isfinite(key.time + key.travel) &&
                                (i == 0 || key.scan > log->keys.items[i - 1].scan));
        psc_archive_require(file, !file->reading || PSC_PUSH(log->keys, key), PSC_OUT_OF_MEMORY);
    }
    for (int i = 0; i < PSC_MAX_SENSORS; i++)
        psc_archive_pose(file, &log->mounts[i], 1e-2);
    psc_archive_reals(file, &log->travel, 1);
    archive_check(file, isfinite(log->travel));
    psc_archive_place(file, log->paced_at);
}

static void pass_odometry(psc_archive *file, psc_odometry *odometry) {
    PSC_FIELD(file, odometry->known, 1);
    if (!odometry->known)
        return;
    psc_pose *poses[] = {&odometry->given, &odometry->fitting, &odometry->creep, &odometry->jump};
    for (size_t i = 0; i < PSC_COUNT(poses); i++)
        psc_archive_pose(file, poses[i], 1e-6);
    PSC_FIELD(file, odometry->spread, 1);
    PSC_FIELD(file, odometry->stretch_scan, 8);
    PSC_FIELD(file, odometry->jump_scan, 8);
    archive_check(file, odometry->stretch_scan <= odometry->jump_scan);
    psc_archive_reals(file, &odometry->creep_travel, 1);
    psc_archive_reals(file, &odometry->jump_travel, 1);
}

static void pass_pins(psc_archive *file, psc_pins *pins, size_t count) {
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_pin pin = file->reading ? (psc_pin){0} : pins->items[i];
        psc_archive_place(file, pin.box.min);
        psc_archive_place(file, pin.box.max);
        psc_archive_pose(file, &pin.motion, 1e-6);
        PSC_FIELD(file, pin.scan, 4);
        PSC_FIELD(file, pin.fixed, 1);
        psc_archive_require(file, !file->reading || PSC_PUSH(*pins, pin), PSC_OUT_OF_MEMORY);
    }
}

static void pass_labels(psc_archive *file, psc_map *map) {
    size_t count = psc_archive_length(file, psc_map_label_count(map), 58);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_label label = file->reading ? (psc_label){0} : *psc_map_label_at(map, i);
        char name[PSC_MAX_LABEL_BYTES + 1];
        psc_archive_text(file, label.name, name);
        psc_archive_place(file, label.box.min);
        psc_archive_place(file, label.box.max);
        psc_archive_reals(file, &label.weight, 1);
        label.name = name;
        if (!file->reading || file->status != PSC_OK)
            continue;
        psc_status status = psc_map_add_label(map, &label, NULL);
        psc_archive_require(file, status == PSC_OK && psc_map_label_count(map) == i + 1,
                            status == PSC_OUT_OF_MEMORY ? status : PSC_BAD_FORMAT);
    }
}

static void pass_absent(psc_archive *file, psc_columns *absent) {
    size_t count = psc_archive_length(file, absent->count, 8), cursor = 0;
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        uint64_t column = 0;
        if (!file->reading)
            psc_columns_next(absent, &cursor, &column);
        PSC_FIELD(file, column, 8);
        if (file->reading && archive_check(file, key_is_on_grid(column, 2)))
            file->status = psc_columns_add(absent, column);
    }
}

void psc_archive_pieces(psc_archive *file, psc_mapper *mapper) {
    psc_pieces *pieces = &mapper->pieces;
    pass_labels(file, mapper->map);
    pass_pins(file, &pieces->label_pins, psc_map_label_count(mapper->map));
    pass_pins(file, &pieces->keep_out_pins, mapper->space.keep_out.count);
    if (!mapper_seen(mapper)->sketch)
        return;
    pass_store(file, pieces);
    for (int i = 0; i < PSC_GRIDS; i++)
        file->reading ? read_sketch(file, &pieces->sketches[i])
                      : write_sketch(file, &pieces->sketches[i]);
    pass_log(file, &pieces->log, mapper->tally.scans);
    pass_odometry(file, &pieces->odometry);
    pass_absent(file, &pieces->absent);
    PSC_FIELD(file, pieces->first_scan, 8);
    PSC_FIELD(file, pieces->doubted_until, 8);
    PSC_FIELD(file, mapper->tally.corrections, 8);
    double *numbers[] = {
        &pieces->length,         &pieces->duration,           &pieces->time,
        &pieces->early_closings, &mapper->tally.disagreement, &mapper->tally.latest_correction};
    for (size_t i = 0; i < PSC_COUNT(numbers); i++)
        psc_archive_reals(file, numbers[i], 1);
    psc_archive_reals(file, pieces->disagreements, PSC_DISAGREEMENTS);
    archive_check(file, isfinite(pieces->time) && pieces->first_scan <= mapper->tally.scans);
}
