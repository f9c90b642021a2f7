/* Writes one piece out by itself, and takes pieces in.
 *
 * The bytes are a magic line, a version, the kind of its grid, the piece as a mapper's state has
 * it, and a hash of all before it. */
#include "mapper/archive.h"

#include <stdlib.h>
#include <string.h>

static const char magic[PSC_MAGIC_BYTES] = "polyscout-piece\n";
enum { VERSION = 1 };
/* A plane may lean by this much in another's frame, rad. */
#define MOST_LEAN 0.02

psc_piece_kind psc_piece_kind_of(const psc_mapper *mapper) {
    const psc_evidence *seen = mapper_seen(mapper);
    return (psc_piece_kind){seen->dim,
                            seen->sampled,
                            psc_map_note(mapper->map, "evidence") != NULL,
                            seen->voxel,
                            {mapper->options.band_min, mapper->options.band_max}};
}

static psc_status check_frame(const psc_mapper *mapper, const psc_pose *given, psc_pose *frame,
                              psc_error *error) {
    *frame = pose_identity();
    if (!given)
        return PSC_OK;
    if (!pose_is_rigid(given, 1e-2) || !(vec_norm(given->position) < 1e9))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the pose of its frame is not a rotation and a finite position");
    psc_packed_pose packed = psc_pose_pack(given);
    *frame = pose_is_rigid(given, 1e-9) ? *given : psc_pose_unpack(&packed);
    if (!psc_pieces_are_level(mapper))
        return PSC_OK;
    if (frame->rotation[8] < cos(MOST_LEAN))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "it is of a plane, so the pose of its frame can have no roll or pitch");
    *frame = psc_motion_levelled(frame, (double[3]){0});
    return PSC_OK;
}

psc_status psc_pieces_check_kind(const psc_mapper *mapper, const psc_piece_kind *kind,
                                 const psc_pose *given, psc_pose *frame, psc_error *error) {
    psc_piece_kind own = psc_piece_kind_of(mapper);
    if (kind->dim != own.dim)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "its evidence is %dD, and the map's is %dD",
                        kind->dim, own.dim);
    if (kind->voxel != own.voxel)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "its voxels are of %g m, and the map's of %g m",
                        kind->voxel, own.voxel);
    if (kind->sampled && !own.sampled)
        return PSC_FAIL(
            error, PSC_UNSUPPORTED,
            "it was made for a robot of two voxels' radius or more, and the map's robot "
            "could slip between its samples");
    if (kind->assumed && mapper->options.ground)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "it is of a finished map, which does not show which floor was seen");
    PSC_TRY(check_frame(mapper, given, frame, error));
    bool banded = kind->band[0] < kind->band[1];
    double low = kind->band[0] + frame->position[2], high = kind->band[1] + frame->position[2];
    if (banded != mapper_has_band(mapper) ||
        (banded && psc_max(fabs(low - own.band[0]), fabs(high - own.band[1])) > own.voxel / 2))
        return PSC_FAIL(error, PSC_UNSUPPORTED, "it is not of the same band of heights as the map");
    return PSC_OK;
}

static psc_placings placings_in(const psc_pose *frame, const psc_piece *piece) {
    psc_placings placings = psc_piece_placings(piece);
    for (size_t i = 0; i < placings.count; i++)
        placings.poses[i] = pose_compose(frame, &placings.poses[i]);
    return placings;
}

typedef struct taking {
    psc_mapper *mapper;
    const psc_arrivals *arrivals;
    PSC_ARRAY(psc_piece) copies; /* of those that are new, or of a later revision */
    psc_repainting repainting;
} taking;

/* A map that has had no scan takes its origin from the first piece. */
static psc_status copy_piece(taking *job, const psc_piece *piece) {
    psc_pieces *pieces = &job->mapper->pieces;
    psc_piece *held = psc_store_find(&pieces->store, piece->id);
    if (!piece->size || (held && (held->own || held->revision >= piece->revision)))
        return PSC_OK;
    if (!PSC_ROOM(job->copies, job->copies.count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_piece *copy = &job->copies.items[job->copies.count++];
    PSC_TRY(psc_piece_copy(job->arrivals->from, piece, copy));
    psc_placings placings = placings_in(&job->arrivals->frame, piece);
    psc_piece_place(copy, &placings);
    copy->time += job->arrivals->delay;
    copy->own = false;
    copy->first_scan = copy->end_scan = 0;
    double middle[3];
    vec_lerp(middle, copy->bounds.min, copy->bounds.max, 0.5);
    if (!psc_mapper_admit(job->mapper, middle, vec_distance(middle, copy->bounds.max)))
        return PSC_INVALID_ARGUMENT;
    PSC_TRY(psc_piece_add_columns(copy, &placings, &job->repainting.columns));
    if (!held)
        return pieces->limit ? psc_store_spill(&pieces->store, copy) : PSC_OK;
    psc_placings before = psc_piece_placings(held);
    PSC_TRY(psc_piece_make_room(held, &placings));
    return psc_piece_add_columns(held, &before, &job->repainting.columns);
}

static psc_status take_all(taking *job) {
    const psc_arrivals *arrivals = job->arrivals;
    psc_piece_store *store = &job->mapper->pieces.store;
    for (size_t i = 0; i < arrivals->count; i++)
        PSC_TRY(copy_piece(job, &arrivals->pieces[i]));
    if (arrivals->last)
        PSC_TRY(copy_piece(job, arrivals->last));
    if (job->copies.count == 0)
        return PSC_OK;
    if (arrivals->assumed && !psc_map_note(job->mapper->map, "evidence"))
        PSC_TRY(psc_map_set_note(job->mapper->map, "evidence",
                                 "in part that of a finished map, not of scans"));
    if (!PSC_ROOM(store->list, store->list.count + job->copies.count + 1))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_repainting_prepare(&job->repainting));
    psc_repainting_begin(&job->repainting);
    for (psc_piece *copy = job->copies.items; copy < job->copies.items + job->copies.count;
         copy++) {
        psc_piece *held = psc_store_find(store, copy->id);
        if (held) {
            psc_placings placings = psc_piece_placings(copy);
            if (psc_piece_make_room(held, &placings) == PSC_OK)
                psc_piece_place(held, &placings);
            held->revision = copy->revision;
        } else {
            psc_store_add(store, copy);
            *copy = (psc_piece){0};
        }
    }
    return psc_repainting_finish(&job->repainting, PSC_OK);
}

psc_status psc_pieces_take(psc_mapper *mapper, const psc_arrivals *arrivals) {
    taking job = {mapper, arrivals, .repainting = psc_repainting_for(mapper)};
    psc_status status = take_all(&job);
    for (size_t i = 0; i < job.copies.count; i++)
        psc_piece_destroy(&job.copies.items[i]);
    free(job.copies.items);
    psc_repainting_release(&job.repainting);
    return status;
}

static void pass_kind(psc_archive *file, psc_piece_kind *kind) {
    PSC_FIELD(file, kind->dim, 1);
    PSC_FIELD(file, kind->sampled, 1);
    PSC_FIELD(file, kind->assumed, 1);
    psc_archive_reals(file, &kind->voxel, 1);
    psc_archive_reals(file, kind->band, 2);
}

size_t psc_mapper_piece_count(const psc_mapper *mapper) {
    return mapper->pieces.store.list.count;
}

psc_piece_info psc_mapper_piece_at(const psc_mapper *mapper, size_t index) {
    /* The version and the hash; the kind; and a piece's id, time, revision and two lengths. */
    const size_t fixed = PSC_MAGIC_BYTES + 12 + 27 + 36;
    if (index >= mapper->pieces.store.list.count)
        return (psc_piece_info){0};
    const psc_piece *piece = &mapper->pieces.store.list.items[index];
    return (psc_piece_info){piece->id, piece->time,
                            fixed + piece->placings.count * sizeof(psc_pose) + piece->size,
                            piece->revision, piece->own};
}

psc_status psc_mapper_write_piece(const psc_mapper *mapper, uint64_t id, void **bytes, size_t *size,
                                  psc_error *error) {
    PSC_TRY(psc_pieces_require(mapper, error));
    psc_piece *piece = psc_store_find(&mapper->pieces.store, id);
    if (!piece || !bytes || !size)
        return PSC_FAIL(error, piece ? PSC_INVALID_ARGUMENT : PSC_NOT_FOUND,
                        "the mapper has no such piece, or there is nowhere to put it");
    psc_archive file = psc_archive_start(magic, VERSION, NULL);
    psc_piece_kind kind = psc_piece_kind_of(mapper);
    pass_kind(&file, &kind);
    psc_archive_piece(&file, &mapper->pieces.store, piece);
    return psc_mapper_explain(psc_archive_finish(&file, bytes, size), error);
}

static psc_status read_piece(psc_mapper *mapper, psc_archive *file, const psc_pose *frame,
                             psc_piece *piece, psc_error *error) {
    psc_piece_kind kind = {0};
    psc_arrivals arrivals = {.pieces = piece, .count = 1};
    pass_kind(file, &kind);
    if (file->status == PSC_OK)
        PSC_TRY(psc_pieces_check_kind(mapper, &kind, frame, &arrivals.frame, error));
    psc_archive_piece(file, &mapper->pieces.store, piece);
    if (!archive_check(file, file->next == file->end))
        return file->status == PSC_BAD_FORMAT
                   ? PSC_FAIL(error, PSC_BAD_FORMAT, "the piece contradicts itself")
                   : psc_mapper_explain(file->status, error);
    arrivals.assumed = kind.assumed;
    return psc_mapper_explain(psc_pieces_take(mapper, &arrivals), error);
}

psc_status psc_mapper_take_piece(psc_mapper *mapper, const void *bytes, size_t size,
                                 const psc_pose *frame, psc_error *error) {
    PSC_TRY(psc_pieces_require(mapper, error));
    psc_archive file;
    PSC_TRY(psc_archive_open(&file, magic, VERSION, "piece", bytes, size, error));
    psc_piece piece = {0};
    psc_mapper_begin(mapper);
    psc_status status = read_piece(mapper, &file, frame, &piece, error);
    psc_piece_destroy(&piece);
    return psc_mapper_end(mapper, status);
}
