/* What the writer of each export format is given. */
#ifndef PSC_IO_WRITE_EXPORT_H
#define PSC_IO_WRITE_EXPORT_H

#include "base/base.h"
#include "io/write/text.h"
#include "polyscout/labels.h"
#include "polyscout/mdp.h"

#include <inttypes.h>

/* The labels of one name. */
typedef struct psc_place {
    const char *name;
    char identifier[PSC_MAX_LABEL_BYTES + 16]; /* unique, for formats whose names are not text */
    bool *touched;                             /* one a state */
    double least_depth;                        /* of a stop, m; the TuLiP writer sets it */
} psc_place;

typedef struct psc_export_job {
    const psc_map *map;
    FILE *stream;
    size_t dim, cell_count;
    PSC_ARRAY(psc_place) places;
    double *weights; /* the terrain's, one a cell index */
    psc_mdp *mdp;
    const double *start;        /* or NULL */
    const psc_cell *start_cell; /* NULL when every cell is initial */
} psc_export_job;

psc_status psc_export_find_places(psc_export_job *job);
/* The names of the places that touch a cell, as a JSON list. */
void psc_export_cell_labels(const psc_export_job *job, FILE *stream, size_t index);
/* Red, green and blue, the same for an id in every export. */
void psc_export_colour(psc_cell_id id, uint8_t colour[3]);
/* Counts the triangles of a cell's surface, or in 2D its area. Unless corners is NULL, writes three
 * vertex indices for each, anticlockwise from outside or above. */
size_t psc_export_triangles(const psc_polytope *shape, uint32_t *corners);

psc_status psc_export_drake(const psc_export_job *job);
psc_status psc_export_tulip(const psc_export_job *job);
psc_status psc_export_prism(const psc_export_job *job);
psc_status psc_export_storm(const psc_export_job *job);
psc_status psc_export_graphml(const psc_export_job *job);
psc_status psc_export_dot(const psc_export_job *job);
psc_status psc_export_ply(const psc_export_job *job);
psc_status psc_export_gltf(const psc_export_job *job);
psc_status psc_export_glb(const psc_export_job *job);

#endif
