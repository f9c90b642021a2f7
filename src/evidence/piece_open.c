/* Opens a piece, trusting none of its bytes. */
#include "evidence/piece.h"

#include "base/bits.h"
#include "evidence/piece_format.h"

#include <stdlib.h>
#include <string.h>

typedef struct stream {
    const uint8_t *next, *end;
    bool overrun;
} stream;

typedef struct opening {
    psc_open_piece *piece;
    const psc_evidence *model;
    stream streams[PSC_STREAMS];
    bool sound; /* nothing so far contradicts itself */
} opening;

static uint8_t take(stream *from) {
    from->overrun |= from->next == from->end;
    return from->overrun ? 0 : *from->next++;
}

static uint64_t take_number(stream *from) {
    uint64_t number = 0;
    for (unsigned shift = 0, byte = 128; byte & 128 && shift < 64; shift += 7) {
        byte = take(from);
        number |= (uint64_t)(byte & 127) << shift;
    }
    return number;
}

static void take_plane(opening *job, bool against_below, uint64_t plane[PSC_BLOCK_SIDE]) {
    stream *from = &job->streams[PSC_PLANES];
    unsigned used = take(from);
    job->sound &= used >> job->model->layers == 0;
    for (int z = 0; z < job->model->layers; z++) {
        plane[z] = against_below && z > 0 ? plane[z - 1] : 0;
        for (unsigned rows = used >> z & 1 ? take(from) : 0; rows; rows &= rows - 1)
            plane[z] ^= (uint64_t)take(from) << 8 * bits_first(rows);
    }
}

/* Its strength is whole again: what wore it down may have been another piece. */
static psc_hit take_hit(opening *job) {
    unsigned kind = take(&job->streams[PSC_KINDS]), height = take(&job->streams[PSC_HEIGHTS]);
    psc_hit hit = {.octants = take(&job->streams[PSC_OCTANTS]),
                   .sightings = kind & 3,
                   .shape = kind >> 2 & 3,
                   .blur = kind >> 4 & 3,
                   .fine = kind >> 6 & 1,
                   .pane = kind >> 7 & 1,
                   .level = height & 127,
                   .derived = height >> 7 & 1};
    hit.pane_steps = hit.pane ? take(&job->streams[PSC_KINDS]) & 7 : 0;
    hit.strength = whole_strength(hit) & PSC_MOST_STRENGTH;
    job->sound &= hit_is_sound(hit);
    return hit;
}

static psc_status take_marks(opening *job, uint64_t key, bool proofs, psc_piece_block *block) {
    uint64_t plane[PSC_BLOCK_SIDE] = {0};
    take_plane(job, false, plane);
    if (!PSC_ROOM(job->piece->marks, job->piece->marks.count + PSC_BLOCK_VOXELS))
        return PSC_OUT_OF_MEMORY;
    for (unsigned z = 0; z < (unsigned)job->model->layers; z++)
        for (uint64_t rest = plane[z]; rest; rest &= rest - 1) {
            psc_piece_mark *mark = &job->piece->marks.items[job->piece->marks.count++];
            *mark = (psc_piece_mark){.is_proof = proofs, .suspect = block->free[z] & rest & -rest};
            voxel_from_place(key, 64 * z + bits_first(rest), mark->voxel);
            if (proofs)
                mark->proof = take(&job->streams[PSC_OCTANTS]);
            else
                mark->hit = take_hit(job);
            job->sound &= mark->proof < PSC_PROOF_LIMIT;
            block->known[z] |= mark->hit.fine ? rest & -rest : 0;
        }
    return PSC_OK;
}

static psc_status take_voxels(opening *job, uint64_t key, unsigned flags, psc_looks looks) {
    psc_piece_block block = {.looks = looks, .full = flags & PSC_HAS_FULL};
    if (block.full)
        memcpy(block.free, psc_plane_full, sizeof block.free);
    else if (flags & PSC_HAS_FREE)
        take_plane(job, true, block.free);
    memcpy(block.known, block.free, sizeof block.known);
    if (flags & PSC_HAS_HITS)
        PSC_TRY(take_marks(job, key, false, &block));
    if (flags & PSC_HAS_PROOFS)
        PSC_TRY(take_marks(job, key, true, &block));
    return PSC_PUSH(job->piece->blocks, block) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status take_block(opening *job, uint64_t *key) {
    stream *heads = &job->streams[PSC_HEADS];
    uint64_t step = take_number(heads);
    unsigned flags = take(heads);
    *key += step;
    job->sound &= step > 0 && step >> 63 == 0 && key_is_on_grid(*key, job->model->dim) &&
                  flags < 2 * PSC_HAS_LOOKS;
    if (!job->sound)
        return PSC_OK;
    psc_looks looks = {0};
    if (flags & PSC_HAS_LOOKS) {
        unsigned byte = take(heads);
        looks = (psc_looks){byte & 7, (uint8_t)(byte >> 3), take(heads) & PSC_LEVELS};
    }
    if (job->piece->only_keys)
        return PSC_PUSH(job->piece->keys.blocks, (psc_block){.key = *key}) ? PSC_OK
                                                                           : PSC_OUT_OF_MEMORY;
    PSC_TRY(take_voxels(job, *key, flags, looks));
    uint32_t index;
    return psc_evidence_claim(&job->piece->keys, *key, &index);
}

static bool take_head(opening *job, stream *whole) {
    double *origin = job->piece->keys.origin;
    for (int k = 0; k < 3; k++) {
        uint64_t bits = 0;
        for (int i = 0; i < 8; i++)
            bits |= (uint64_t)take(whole) << 8 * i;
        memcpy(&origin[k], &bits, sizeof bits);
    }
    uint64_t sizes[PSC_STREAMS];
    for (int i = 0; i < PSC_STREAMS; i++)
        sizes[i] = take_number(whole);
    for (int i = 0; i < PSC_STREAMS; i++) {
        if (whole->overrun || sizes[i] > (size_t)(whole->end - whole->next))
            return false;
        job->streams[i] = (stream){whole->next, whole->next + sizes[i], false};
        whole->next += sizes[i];
    }
    return vec_norm(origin) < 4e9;
}

static bool is_overrun(const opening *job) {
    bool overrun = false;
    for (int i = 0; i < PSC_STREAMS; i++)
        overrun |= job->streams[i].overrun;
    return overrun;
}

psc_status psc_piece_open(psc_open_piece *piece, const psc_evidence *model, const uint8_t **next,
                          const uint8_t *end) {
    psc_evidence_empty_like(&piece->keys, model);
    piece->blocks.count = piece->marks.count = 0;
    opening job = {.piece = piece, .model = model};
    stream whole = {*next, end, false};
    job.sound = take_head(&job, &whole);
    const stream *heads = &job.streams[PSC_HEADS];
    for (uint64_t key = 0; job.sound && heads->next < heads->end;) {
        PSC_TRY(take_block(&job, &key));
        job.sound &= !is_overrun(&job);
    }
    for (int i = 0; i < PSC_STREAMS && !piece->only_keys; i++)
        job.sound &= job.streams[i].next == job.streams[i].end;
    *next = whole.next;
    return job.sound ? PSC_OK : PSC_BAD_FORMAT;
}

void psc_piece_release(psc_open_piece *piece) {
    psc_evidence_release(&piece->keys);
    free(piece->blocks.items);
    free(piece->marks.items);
    *piece = (psc_open_piece){0};
}
