/* Maps as JSON; docs/map-format.md describes it. Numbers survive exactly, and saving a map that was
 * just loaded gives the same bytes. */
#ifndef POLYSCOUT_MAP_FILE_H
#define POLYSCOUT_MAP_FILE_H

#include "polyscout/mdp.h"

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Of a ball's map; and of one for another body, or with floors. */
enum { PSC_MAP_FILE_VERSION = 1, PSC_MAP_FILE_BODY_VERSION = 2 };

/* Whole or not at all. */
PSC_API psc_status psc_map_save(const psc_map *map, const char *path, psc_error *error);
/* The text is safe inside an HTML script element. The caller checks the stream. */
PSC_API void psc_map_write_json(const psc_map *map, FILE *stream);
/* The text ends with a NUL and is the caller's, for psc_free. size may be NULL. */
PSC_API psc_status psc_map_to_json(const psc_map *map, char **text, size_t *size);

/* The rest are in the io library. With the core alone, see map_restore.h. */
PSC_API psc_status psc_map_load(const char *path, psc_map **out, psc_error *error);
PSC_API psc_status psc_map_from_json(const char *text, size_t size, psc_map **out,
                                     psc_error *error);
/* A table with the columns from, toward, result and either count or probability; with neither,
 * each row counts once. The outcomes are the caller's, for psc_free. */
PSC_API psc_status psc_outcomes_read(const char *path, psc_outcome **outcomes, size_t *count,
                                     psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
