/* Named places and the cost of terrain. A label is a box in the world, not a list of cells, so it
 * stays right when cells change. */
#ifndef POLYSCOUT_LABELS_H
#define POLYSCOUT_LABELS_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { PSC_MAX_LABEL_BYTES = 255, PSC_MAX_LABELS = 4096 };

/* Labels that share a name make up one place. */
typedef struct psc_label {
    const char *name; /* UTF-8 without control characters */
    psc_box box;      /* min equals max for a point */
    double weight;    /* multiplies the cost of travel: 1e-6 to 1e6, and 1 on ordinary ground */
} psc_label;

/* Copies the label. It need not meet any cell yet. One with the same name and box is replaced. */
PSC_API psc_status psc_map_add_label(psc_map *map, const psc_label *label, psc_error *error);
/* Removes every label of that name. Here and below, an unknown name is PSC_NOT_FOUND. */
PSC_API psc_status psc_map_remove_label(psc_map *map, const char *name, psc_error *error);
/* Of every label of that name. */
PSC_API psc_status psc_map_set_weight(psc_map *map, const char *name, double weight,
                                      psc_error *error);
PSC_API size_t psc_map_label_count(const psc_map *map);
/* In the order added; NULL past the end. */
PSC_API const psc_label *psc_map_label_at(const psc_map *map, size_t index);

/* Whether a cell touches one label's box. The label need not be in a map. */
PSC_API bool psc_label_touches(const psc_label *label, const psc_cell *cell);
/* Sets the entry (one a cell index) of every cell that touches the place, and leaves the others.
 * A route through the rest never brings the robot's centre to the place. */
PSC_API psc_status psc_map_mark_touching(const psc_map *map, const char *name, bool *marked,
                                         psc_error *error);
/* A point in both the cell and the place, m. PSC_OUTSIDE_MAP if they do not touch. */
PSC_API psc_status psc_map_visit_point(const psc_map *map, const char *name, psc_cell_id cell,
                                       double point[3], psc_error *error);

/* Replaces each cell that touches the place with a small one around the place and others that
 * keep the robot's body clear of it, so that avoiding or weighting the place affects little else.
 * The union of the cells stays the same. The pieces get new ids. A failure changes nothing. */
PSC_API psc_status psc_map_split_around(psc_map *map, const char *name, psc_error *error);

/* One weight a cell index: the largest among the labels that touch the cell and do not weigh 1,
 * or 1 if there is none. */
PSC_API psc_status psc_map_terrain(const psc_map *map, double *weights);

#ifdef __cplusplus
}
#endif
#endif
