/* Named places and the cost of terrain. A label is a box in the world, not a list of cells, so it
 * stays right when cells change. */
#ifndef POLYSCOUT_LABELS_H
#define POLYSCOUT_LABELS_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { PSC_MAX_LABEL_BYTES = 255 };

/* Labels that share a name make up one place. */
typedef struct psc_label {
    const char *name; /* UTF-8 without control characters */
    psc_box box;      /* min equals max for a point */
    double weight;    /* multiplies the cost of travel; 1 for ordinary ground */
} psc_label;

/* Copies the label. It need not meet any cell yet. */
PSC_API psc_status psc_map_add_label(psc_map *map, const psc_label *label, psc_error *error);
/* Removes every label of that name. Like all below, PSC_NOT_FOUND if there is none. */
PSC_API psc_status psc_map_remove_label(psc_map *map, const char *name, psc_error *error);
PSC_API size_t psc_map_label_count(const psc_map *map);
/* In the order added; NULL past the end. */
PSC_API const psc_label *psc_map_label_at(const psc_map *map, size_t index);

/* The next three fill an array that has one entry a cell index. */

/* Sets the entry of every cell that touches the place, and leaves the others. A route through
 * the rest never brings the robot's centre to the place. */
PSC_API psc_status psc_map_mark_touching(const psc_map *map, const char *name, bool *marked,
                                         psc_error *error);
/* The same for the cells in which the robot can stand at the place. */
PSC_API psc_status psc_map_mark_visiting(const psc_map *map, const char *name, bool *marked,
                                         psc_error *error);
/* A cell's weight is the largest among the labels that touch it and do not weigh 1; otherwise 1. */
PSC_API psc_status psc_map_terrain(const psc_map *map, double *weights);

/* Where in the cell the robot stands to visit the place. PSC_OUTSIDE_MAP if it cannot. */
PSC_API psc_status psc_map_visit_point(const psc_map *map, const char *name, psc_cell_id cell,
                                       double point[3], psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
