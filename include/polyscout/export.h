/* Writes a map for other tools; docs/exports.md describes each format. A ground robot's map
 * is written in three dimensions, with each cell on its floor. */
#ifndef POLYSCOUT_EXPORT_H
#define POLYSCOUT_EXPORT_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PSC_EXPORT_FORMATS "drake|tulip|prism|storm|graphml|dot|ply|gltf|glb"

/* For the models of motion: tulip, prism and storm. The other formats refuse them. */
typedef struct psc_export_options {
    size_t size;
    const double *start;      /* the robot's position, m; default NULL: any cell is initial */
    const char *const *avoid; /* names of labels; a cell that touches one has no way out */
    size_t avoid_count;
} psc_export_options;

PSC_API void psc_export_defaults(psc_export_options *options, size_t size);
/* The format is one of PSC_EXPORT_FORMATS. The file is written whole or not at all. */
PSC_API psc_status psc_export(const psc_map *map, const char *format, const char *path,
                              const psc_export_options *options, psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
