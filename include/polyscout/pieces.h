/* A map that follows corrections of its poses, that merges with others, and that fits in a cap.
 *
 * A mapper keeps its evidence in pieces, each of a short stretch of scans. When poses change, the
 * pieces and the cells move with them, and the cells are cut by all that is now near them. Every
 * call here leaves the map safe, even when it fails, and reports its changes as a scan does. The
 * paper's method has no pieces: for it they give PSC_UNSUPPORTED. */
#ifndef POLYSCOUT_PIECES_H
#define POLYSCOUT_PIECES_H

#include "polyscout/labels.h"
#include "polyscout/mapper.h"

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Corrections ---- */

typedef struct psc_correction {
    size_t size;
    /* In the world, as SLAM now has them, in order of time. They may be of key frames alone: the
     * scans between them bend with them, later ones move with the last, and earlier ones stay. */
    const psc_timed_pose *poses;
    size_t count;
    bool in_order; /* their times mean nothing: there is one for each scan so far */
    bool of_robot; /* they are of the robot's centre; otherwise of sensor 0, or each scan's own */
    bool whole;    /* they are refused unless they span all the scans */
} psc_correction;

PSC_API void psc_correction_defaults(psc_correction *correction, size_t size);
/* Gives earlier scans new poses. What would move by less than 2 cm stays, at next to no cost.
 * PSC_NOT_FOUND if the times are not those of the scans. */
PSC_API psc_status psc_mapper_correct(psc_mapper *mapper, const psc_correction *correction,
                                      psc_error *error);
/* Takes a new map -> odom without waiting for the next scan to bring it. Until the mapper has had a
 * scan there is nothing to correct. */
PSC_API psc_status psc_mapper_set_odom(psc_mapper *mapper, const psc_pose *odom, psc_error *error);
/* How the corrections so far have moved a scan, counted from 0: its pose is now this times the one
 * that it came with. */
PSC_API psc_pose psc_mapper_scan_move(const psc_mapper *mapper, uint64_t scan);

/* As psc_map_add_label, for a label that moves with the place that it marks and is saved with the
 * evidence. Keep-out boxes move too, unless they are over 1 km wide: those are fences. */
PSC_API psc_status psc_mapper_add_label(psc_mapper *mapper, const psc_label *label,
                                        psc_error *error);
PSC_API psc_status psc_mapper_remove_label(psc_mapper *mapper, const char *name, psc_error *error);

/* ---- Merging ---- */

typedef struct psc_merge_report {
    size_t size;
    double overlap;     /* the share of the other's surfaces that lie where this one had looked */
    double conflicting; /* of those, the share that this one had as open space */
    bool doubtful;      /* that is so large that the pose is likely wrong */
} psc_merge_report;

/* Takes in all that another mapper has seen, with its track, labels and keep-out boxes. The pose
 * says where its frame lies in this one's. Where they disagree, the later look wins if it would
 * have shown the thing, and otherwise the obstacle does. Unless both have dates for times, the
 * other counts as later. Call psc_mapper_finish for the cells. The report may be NULL; set its
 * size. */
PSC_API psc_status psc_mapper_merge(psc_mapper *mapper, const psc_mapper *other,
                                    const psc_pose *frame, psc_merge_report *report,
                                    psc_error *error);

typedef struct psc_piece_info {
    uint64_t id;       /* of its content, so the same in every mapper that holds it */
    double time;       /* of its last scan, s */
    size_t bytes;      /* that writing it gives */
    uint32_t revision; /* rises when a correction moves it */
    uint32_t own;      /* 1 if this mapper made it, else 0 */
} psc_piece_info;

/* Those that are closed, in order of time. Indices change when pieces come. */
PSC_API size_t psc_mapper_piece_count(const psc_mapper *mapper);
PSC_API psc_piece_info psc_mapper_piece_at(const psc_mapper *mapper, size_t index);
/* A piece closes when the robot has gone so far (m; 4 by default), or after so long (s; infinite by
 * default). Longer ones take less room in all, and lose more space to a correction that bends them.
 */
PSC_API psc_status psc_mapper_set_piece_size(psc_mapper *mapper, double length, double duration);
/* Closes the piece that the latest scans are in. */
PSC_API psc_status psc_mapper_close_piece(psc_mapper *mapper);
/* One piece as it lies in this mapper's frame; the caller frees the bytes with psc_free. */
PSC_API psc_status psc_mapper_write_piece(const psc_mapper *mapper, uint64_t id, void **bytes,
                                          size_t *size, psc_error *error);
/* Takes in a piece whose writer's frame lies at a pose, or at NULL for the same frame. The bytes
 * need not be trusted. A piece that is held already changes nothing unless this is a later revision
 * of it, and the order in which pieces come does not matter. None can clear what the open piece has
 * seen. */
PSC_API psc_status psc_mapper_take_piece(psc_mapper *mapper, const void *bytes, size_t size,
                                         const psc_pose *frame, psc_error *error);

/* ---- Memory ---- */

typedef struct psc_storage {
    size_t size;
    size_t limit;       /* on the mapper's memory, bytes; 0 for none */
    const char *folder; /* for a file that has no name and goes with the mapper; NULL for $TMPDIR */
} psc_storage;

PSC_API void psc_storage_defaults(psc_storage *storage, size_t size);
/* The first folder that is given stays. Near the limit, pieces go to disk and the evidence far from
 * the robot leaves memory, to be painted again when a scan or a correction needs it. Every cell
 * stays, but those far away no longer grow, and psc_mapper_space_at and psc_mapper_surface know
 * nothing there. Without a limit, all comes back. */
PSC_API psc_status psc_mapper_limit_memory(psc_mapper *mapper, const psc_storage *storage,
                                           psc_error *error);
/* A text that is saved with the state, for a program to note how far it has got in its input. Up to
 * 255 bytes are kept, and it starts empty. */
PSC_API void psc_mapper_set_bookmark(psc_mapper *mapper, const char *text);
PSC_API const char *psc_mapper_bookmark(const psc_mapper *mapper);
/* As psc_mapper_serialize and psc_mapper_restore, for a state that is larger than the limit. The
 * caller checks the stream. */
PSC_API psc_status psc_mapper_write(const psc_mapper *mapper, FILE *stream);
PSC_API psc_status psc_mapper_restore_within(const void *bytes, size_t size, int threads,
                                             const psc_storage *storage, psc_mapper **out,
                                             psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
