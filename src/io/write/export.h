/* What the writer of each export format is given. */
#ifndef PSC_IO_WRITE_EXPORT_H
#define PSC_IO_WRITE_EXPORT_H

#include "base/base.h"
#include "io/write/edge_walk.h"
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
    const psc_body *body;
    size_t dim; /* of the points that are written: 3 on the ground */
    size_t cell_count;
    psc_polytope **slabs; /* one a cell index, for a format that gives floors as solids; or NULL */
    PSC_ARRAY(psc_place) places;
    double *weights; /* the terrain's, one a cell index */
    psc_mdp *mdp;
    double start[3];
    const psc_cell *start_cell; /* NULL when every cell is initial */
} psc_export_job;

/* What a format of solids writes for a cell. */
static inline const psc_polytope *psc_export_shape(const psc_export_job *job, size_t index) {
    return job->slabs ? job->slabs[index] : psc_map_cell_at(job->map, index)->shape;
}

/* On the ground these lie on the floor, and a portal midway between its two. */
void psc_export_centroid(const psc_cell *cell, double point[3]);
void psc_export_portal(const psc_edge_walk *walk, double point[3]);
/* A ground cell as a solid about its floor. The thickness is measured upright, m. */
psc_status psc_export_slab(const psc_map *map, const psc_polytope *shape, psc_polytope **out);
double psc_export_slab_thickness(const psc_map *map);

psc_status psc_export_find_places(psc_export_job *job);
/* The names of the places that touch a cell, as a JSON list. */
void psc_export_cell_labels(const psc_export_job *job, FILE *stream, size_t index);
/* The body as a JSON object between two texts. For a ball, nothing at all. */
void psc_export_robot(const psc_export_job *job, FILE *stream, const char *before,
                      const char *after);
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
