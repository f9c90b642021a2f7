/* A sketch of the surfaces that were seen, kept in a map so that it can be drawn among them.
 * Nothing is planned by it. */
#ifndef POLYSCOUT_SURFACE_H
#define POLYSCOUT_SURFACE_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The note that holds the sketch, as text that is not meant for reading. */
#define PSC_SURFACE_NOTE "surface"

enum { PSC_MAX_SURFACE_POINTS = 100000 };

/* Replaces the sketch; no points remove it. The points, such as psc_mapper_surface's, are rounded
 * to 2 cm in 2D and to 5 cm with heights, and thinned at random to PSC_MAX_SURFACE_POINTS. Their
 * order does not matter, and those that are not finite are left out. */
PSC_API psc_status psc_map_set_surface(psc_map *map, const double *points, size_t count);
/* The points are the caller's, for psc_free. There are none if the map has no sketch, and
 * PSC_BAD_FORMAT means that the note holds something else. */
PSC_API psc_status psc_map_surface(const psc_map *map, double **points, size_t *count);

#ifdef __cplusplus
}
#endif
#endif
