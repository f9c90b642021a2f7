/* Rebuilds a stored map, for readers of map files. Create the map, then restore its cells, edges,
 * next id and outcomes in that order. These calls check what they are given. */
#ifndef POLYSCOUT_MAP_RESTORE_H
#define POLYSCOUT_MAP_RESTORE_H

#include "polyscout/mdp.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The rows alone decide the cell and its edges. The centroid and volume (NULL if not stored) are
 * worked out afresh, and keep their stored bits where they agree. */
PSC_API psc_status psc_map_restore_cell(psc_map *map, psc_cell_id id, const psc_halfspace *rows,
                                        size_t row_count, const double *centroid,
                                        const double *volume, psc_error *error);
/* The same with a floor, which a ground robot's cells need; NULL in any other map. */
PSC_API psc_status psc_map_restore_cell_on(psc_map *map, psc_cell_id id, const psc_halfspace *rows,
                                           size_t row_count, const double floor[3],
                                           const double *centroid, const double *volume,
                                           psc_error *error);
/* The cells must meet. The portal is treated like a centroid, and the cost is taken as it is;
 * either may be NULL. */
PSC_API psc_status psc_map_restore_edge(psc_map *map, psc_cell_id first, psc_cell_id second,
                                        const double *portal, const double *cost, psc_error *error);
/* Like psc_map_set_outcomes, but accepts moves whose cells or edge the map no longer has. */
PSC_API psc_status psc_map_restore_outcomes(psc_map *map, const psc_outcome *outcomes, size_t count,
                                            psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
