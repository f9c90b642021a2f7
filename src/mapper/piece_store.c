#include "mapper/piece_store.h"

#include "geometry/motion.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A piece has a box for each square of so many blocks that it reaches into, as a shift. */
enum { BOX_SHIFT = 4 };

void psc_piece_destroy(psc_piece *piece) {
    free(piece->placings.items);
    free(piece->boxes.items);
    free(piece->bytes);
    *piece = (psc_piece){0};
}

void psc_store_release(psc_piece_store *store) {
    for (size_t i = 0; i < store->list.count; i++)
        psc_piece_destroy(&store->list.items[i]);
    free(store->list.items);
    if (store->file >= 0)
        close(store->file);
}

size_t psc_store_bytes(const psc_piece_store *store) {
    size_t bytes = PSC_ARRAY_BYTES(store->list);
    for (size_t i = 0; i < store->list.count; i++) {
        const psc_piece *piece = &store->list.items[i];
        bytes += PSC_ARRAY_BYTES(piece->placings) + PSC_ARRAY_BYTES(piece->boxes) +
                 (piece->bytes ? piece->size : 0);
    }
    return bytes;
}

psc_piece *psc_store_find(const psc_piece_store *store, uint64_t id) {
    for (size_t i = store->list.count; i-- > 0;)
        if (store->list.items[i].id == id)
            return &store->list.items[i];
    return NULL;
}

void psc_store_add(psc_piece_store *store, const psc_piece *piece) {
    assert(store->list.count < store->list.capacity);
    psc_piece *at = store->list.items + store->list.count++;
    for (; at > store->list.items &&
           (at[-1].time > piece->time || (at[-1].time == piece->time && at[-1].id > piece->id));
         at--)
        *at = at[-1];
    *at = *piece;
}

void psc_store_remove(psc_piece_store *store, const psc_piece *piece) {
    size_t index = (size_t)(piece - store->list.items);
    psc_piece *own = store->list.items + index;
    psc_piece_destroy(own);
    memmove(own, own + 1, (--store->list.count - index) * sizeof *own);
}

psc_status psc_store_fetch(const psc_piece_store *store, const psc_piece *piece, psc_bytes *buffer,
                           const uint8_t **bytes) {
    *bytes = piece->bytes;
    if (piece->bytes)
        return PSC_OK;
    if (!PSC_ROOM(*buffer, piece->size))
        return PSC_OUT_OF_MEMORY;
    *bytes = buffer->items;
    ssize_t got = pread(store->file, buffer->items, piece->size, (off_t)piece->offset);
    return got == (ssize_t)piece->size ? PSC_OK : PSC_IO_ERROR;
}

psc_status psc_store_open_file(psc_piece_store *store, const char *folder, psc_error *error) {
    if (store->file >= 0)
        return PSC_OK;
    folder = folder ? folder : getenv("TMPDIR");
    folder = folder && folder[0] ? folder : "/var/tmp";
    char path[4096];
    snprintf(path, sizeof path, "%s/polyscout-pieces-XXXXXX", folder);
    store->file = mkstemp(path);
    if (store->file < 0)
        return PSC_FAIL(error, PSC_IO_ERROR, "%s: no file for pieces can be made there: %s", folder,
                        strerror(errno));
    fcntl(store->file, F_SETFD, FD_CLOEXEC);
    unlink(path);
    return PSC_OK;
}

psc_status psc_store_spill(psc_piece_store *store, psc_piece *piece) {
    if (!piece->bytes)
        return PSC_OK;
    if (pwrite(store->file, piece->bytes, piece->size, (off_t)store->file_size) !=
        (ssize_t)piece->size)
        return PSC_IO_ERROR;
    piece->offset = store->file_size;
    store->file_size += piece->size;
    free(piece->bytes);
    piece->bytes = NULL;
    return PSC_OK;
}

/* The squares are a table of blocks, whose indices are those of the boxes from `first` on. */
static psc_status add_boxes(psc_piece *piece, const psc_evidence *keys, psc_evidence *squares) {
    size_t first = piece->boxes.count;
    psc_evidence_forget(squares);
    for (size_t i = 0; i < keys->blocks.count; i++) {
        uint64_t key = keys->blocks.items[i].key;
        /* Keys come in order, and a block between two of its row and square adds nothing. */
        if (i > 0 && i + 1 < keys->blocks.count &&
            (keys->blocks.items[i - 1].key ^ keys->blocks.items[i + 1].key) >> BOX_SHIFT == 0)
            continue;
        uint32_t index;
        psc_box box;
        for (int k = 0; k < 3; k++) {
            box.min[k] = keys->origin[k] + block_coordinate(key, k) * PSC_BLOCK_SIDE * keys->voxel;
            box.max[k] = box.min[k] + PSC_BLOCK_SIDE * keys->voxel;
        }
        PSC_TRY(psc_evidence_claim(squares,
                                   block_key(block_coordinate(key, 0) >> BOX_SHIFT,
                                             block_coordinate(key, 1) >> BOX_SHIFT,
                                             (block_coordinate(key, 2) + 32) >> 6),
                                   &index));
        if (first + index == piece->boxes.count && !PSC_PUSH(piece->boxes, box))
            return PSC_OUT_OF_MEMORY;
        piece->boxes.items[first + index] = boxes_joined(&piece->boxes.items[first + index], &box);
    }
    return PSC_OK;
}

psc_status psc_piece_survey(const psc_piece_store *store, psc_piece *piece, bool trusted) {
    psc_open_piece open = {.only_keys = trusted};
    psc_evidence squares = {0};
    const uint8_t *next = piece->bytes, *end = next + piece->size;
    psc_status status = PSC_OK;
    for (int i = 0; i < PSC_GRIDS && status == PSC_OK; i++) {
        status = psc_piece_open(&open, store->grids[i], &next, end);
        if (status == PSC_OK)
            status = add_boxes(piece, &open.keys, &squares);
    }
    psc_piece_release(&open);
    psc_evidence_release(&squares);
    PSC_TRY(status);
    if (next != end || piece->boxes.count == 0)
        return PSC_BAD_FORMAT;
    psc_resize(&piece->boxes.items, &piece->boxes.capacity, piece->boxes.count, sizeof(psc_box));
    uint64_t time;
    memcpy(&time, &piece->time, sizeof time);
    piece->id = hash_bytes(PSC_FIRST_HASH ^ time, piece->bytes, piece->size);
    return PSC_OK;
}

psc_status psc_piece_make_room(psc_piece *piece, const psc_placings *placings) {
    bool room = placings->count <= piece->placings.capacity ||
                psc_resize(&piece->placings.items, &piece->placings.capacity, placings->count,
                           sizeof(psc_pose));
    return room ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* With room for hits to spread to the next voxel, in a band too. */
static psc_box placed_box(const psc_box *box, const psc_placings *placings, double voxel) {
    psc_box placed = box_around(NULL, 0);
    for (size_t i = 0; i < placings->count; i++) {
        psc_box one = psc_box_moved(box, &placings->poses[i]);
        placed = boxes_joined(&placed, &one);
    }
    return box_grown(&placed, 2 * voxel);
}

void psc_piece_place(psc_piece *piece, const psc_placings *placings) {
    assert(placings->count > 0 && placings->count <= piece->placings.capacity);
    memcpy(piece->placings.items, placings->poses, placings->count * sizeof(psc_pose));
    piece->placings.count = placings->count;
    piece->bounds = box_around(NULL, 0);
    for (size_t i = 0; i < piece->boxes.count; i++) {
        psc_box box = placed_box(&piece->boxes.items[i], placings, 0);
        piece->bounds = boxes_joined(&piece->bounds, &box);
    }
}

psc_placings psc_piece_placings(const psc_piece *piece) {
    psc_placings placings = {.count = piece->placings.count};
    memcpy(placings.poses, piece->placings.items, placings.count * sizeof(psc_pose));
    return placings;
}

psc_status psc_piece_add_columns(const psc_piece *piece, const psc_placings *placings,
                                 psc_columns *columns) {
    for (size_t i = 0; i < piece->boxes.count; i++) {
        psc_box box = placed_box(&piece->boxes.items[i], placings, columns->grid->voxel);
        PSC_TRY(psc_columns_add_box(columns, &box, NULL));
    }
    return PSC_OK;
}

psc_status psc_piece_copy(const psc_piece_store *store, const psc_piece *piece, psc_piece *copy) {
    psc_placings placings = psc_piece_placings(piece);
    psc_bytes buffer = {0};
    const uint8_t *bytes;
    *copy = (psc_piece){piece->id,         piece->time,     piece->revision,    piece->own,
                        piece->first_scan, piece->end_scan, .size = piece->size};
    bool room =
        psc_resize(&buffer.items, &buffer.capacity, piece->size, 1) &&
        psc_resize(&copy->boxes.items, &copy->boxes.capacity, piece->boxes.count, sizeof(psc_box));
    copy->bytes = buffer.items;
    psc_status status = room ? psc_piece_make_room(copy, &placings) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = psc_store_fetch(store, piece, &buffer, &bytes);
    if (status != PSC_OK) {
        psc_piece_destroy(copy);
        return status;
    }
    memmove(copy->bytes, bytes, piece->size);
    copy->boxes.count = piece->boxes.count;
    memcpy(copy->boxes.items, piece->boxes.items, piece->boxes.count * sizeof(psc_box));
    psc_piece_place(copy, &placings);
    return PSC_OK;
}
