/* What the command does round a mapper, for any program that maps a user's data: it guards against
 * wrong units, frames and dimensions, explains an empty map, and carries on after an interruption.
 * The messages name the command's flags. */
#ifndef POLYSCOUT_INTAKE_H
#define POLYSCOUT_INTAKE_H

#include "polyscout/pieces.h"
#include "polyscout/verdict.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Guards ---- */

/* Whether the points all lie in their xy plane, and some are not 0. */
PSC_API bool psc_points_are_flat(const double *points, size_t count);
PSC_API bool psc_scan_is_planar(const psc_scan *scan);
/* Of a scan's points, in the sensor's frame: nearly all are over 200 m away. */
PSC_API bool psc_returns_look_like_millimetres(const double *points, size_t count);
/* They lie round the sensor's position, so they seem to be in the world frame already. */
PSC_API bool psc_returns_look_placed(const double *points, size_t count, const double position[3]);
/* Of a merged cloud's finite points: they spread further than any site would in metres. */
PSC_API bool psc_cloud_looks_like_millimetres(const double *points, size_t count);
/* PSC_INVALID_ARGUMENT unless planar data, or 3D data, can give this mapper cells. One that has had
 * scans may take planar ones in 3D. The name is the data's, for the message. */
PSC_API psc_status psc_mapper_suits(const psc_mapper *mapper, bool planar, const char *name,
                                    psc_error *error);

/* ---- Feeding a mapper ---- */

typedef struct psc_intake psc_intake;
typedef void (*psc_listener)(void *context, const char *message);

/* The mapper is borrowed, and gets its scans through the intake from now on. */
PSC_API psc_status psc_intake_create(psc_mapper *mapper, psc_intake **out);
PSC_API void psc_intake_destroy(psc_intake *intake);
/* Names the recording that follows by its first scan. Returns how many of its scans to pass over,
 * because the mapper had them before it was interrupted. */
PSC_API size_t psc_intake_begin(psc_intake *intake, const psc_scan *first);
/* As psc_mapper_add_scan, and keeps a small sample of the scan. */
PSC_API psc_status psc_intake_add_scan(psc_intake *intake, const psc_scan *scan, psc_error *error);
/* Notes in the mapper's bookmark how far it has got in that recording. */
PSC_API void psc_intake_interrupt(psc_intake *intake);

/* Warns of scans that contradict each other, or that the options do not apply to. */
PSC_API void psc_intake_warn(const psc_intake *intake, psc_listener warn, void *context);
/* As psc_review_verdict, on the mapper's map. Warns of what makes it unsafe, unless warn is NULL.
 */
PSC_API psc_status psc_intake_verdict(psc_intake *intake, psc_listener warn, void *context,
                                      const psc_verdict **verdict);
/* The likeliest reason that the scans gave no cell, and what to try. */
PSC_API void psc_intake_explain(const psc_intake *intake, psc_error *why);

/* Notes in a snapshot of the mapper which returns were used, as an audit needs to know. Like the
 * snapshot, this may be done by any thread. */
PSC_API psc_status psc_mapper_note_ranges(const psc_mapper *mapper, psc_map *snapshot);
/* Gives the snapshot a sketch of the mapper's surfaces (surface.h). */
PSC_API psc_status psc_mapper_note_surface(const psc_mapper *mapper, psc_map *snapshot);

/* ---- In the io library ---- */

struct psc_recording;

/* Reads on until so many sensors have each shown a scan with points, or one has shown that it is
 * 3D. Gives the last scan read, which is NULL at the end, and whether all with points were planar.
 */
PSC_API psc_status psc_recording_read_kinds(struct psc_recording *recording, size_t sensors,
                                            const psc_scan **scan, bool *planar, psc_error *error);
/* As psc_mapper_restore_within, from a file that may be compressed. The storage may be NULL. */
PSC_API psc_status psc_mapper_load(const char *path, int threads, const psc_storage *storage,
                                   psc_mapper **out, psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
