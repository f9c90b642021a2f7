/* A map: convex cells and the transition graph between them.
 *
 * A ground robot's map is 2D, but each cell has a floor and several may lie over one another. There
 * the z of a point picks the level that is nearest beneath it, or the lowest if it is NAN; and the
 * z of a projection, a waypoint or the track is the floor's. */
#ifndef POLYSCOUT_MAP_H
#define POLYSCOUT_MAP_H

#include "polyscout/body.h"
#include "polyscout/geometry.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_map psc_map;
/* Never reused within a map. */
typedef int64_t psc_cell_id;
#define PSC_NO_CELL ((psc_cell_id)-1)
/* Ids stay below 2^53, which JSON keeps exactly. */
#define PSC_MAX_CELL_ID ((psc_cell_id)1 << 53)

/* Two cells whose interiors meet. Cells that touch, or overlap by about a micrometre, have none,
 * nor have those whose floors differ at the portal by more than the robot's step. */
typedef struct psc_edge {
    psc_cell_id cells[2]; /* the smaller id first */
    double portal[3];     /* centroid of the intersection, m */
    double cost;          /* centroid to portal to centroid, m */
    double clearance;     /* from the portal to the nearest facet of either cell, m */
} psc_edge;

/* Pointers into a map last until it next changes. */
typedef struct psc_cell {
    psc_cell_id id;
    size_t index;              /* its place in order of id, from 0 */
    const psc_polytope *shape; /* where the robot's centre may be */
    size_t edge_count;
    const psc_edge *const *edges; /* in order of the other cell's id */
} psc_cell;

PSC_API psc_status psc_map_create(int dim, double radius, psc_map **out);
/* For a robot that is no ball. The body and its points are copied. */
PSC_API psc_status psc_map_create_for(int dim, const psc_body *body, psc_map **out,
                                      psc_error *error);
PSC_API psc_status psc_map_copy(const psc_map *map, psc_map **out);
PSC_API void psc_map_destroy(psc_map *map);
PSC_API int psc_map_dim(const psc_map *map);
PSC_API double psc_map_radius(const psc_map *map);
PSC_API const psc_body *psc_map_body(const psc_map *map);
/* The coordinates of a waypoint, a label's corner or a point of the track: the map's dimension, or
 * 3 on the ground, where places have heights. */
static inline int psc_map_place_dim(const psc_map *map) {
    return psc_map_body(map)->ground ? 3 : psc_map_dim(map);
}
/* The z that the map takes a point to have: its own in 3D, 0 in 2D, and on the ground that of the
 * level that it picks, m. */
PSC_API double psc_map_level(const psc_map *map, const double point[3]);

/* These keep the edges up to date, copy the shape, and change nothing when they fail. The shape
 * has a floor if, and only if, the map is a ground robot's. */
PSC_API psc_status psc_map_add_cell(psc_map *map, const psc_polytope *shape, psc_cell_id *id);
PSC_API psc_status psc_map_replace_cell(psc_map *map, psc_cell_id id, const psc_polytope *shape);
PSC_API psc_status psc_map_remove_cell(psc_map *map, psc_cell_id id);

/* For rebuilding a stored map. The id must be free; the next id rises above it if need be. */
PSC_API psc_status psc_map_insert_cell(psc_map *map, psc_cell_id id, const psc_polytope *shape);
/* The id that the next added cell gets. It can only be raised. */
PSC_API psc_cell_id psc_map_next_id(const psc_map *map);
PSC_API psc_status psc_map_set_next_id(psc_map *map, psc_cell_id id);

/* Indices run in order of id. */
PSC_API size_t psc_map_cell_count(const psc_map *map);
PSC_API size_t psc_map_edge_count(const psc_map *map);
PSC_API const psc_cell *psc_map_cell_at(const psc_map *map, size_t index);
/* NULL when there is none. */
PSC_API const psc_cell *psc_map_cell(const psc_map *map, psc_cell_id id);
PSC_API const psc_edge *psc_map_edge(const psc_map *map, psc_cell_id first, psc_cell_id second);
/* The cell across one of a cell's edges. */
PSC_API const psc_cell *psc_cell_neighbour(const psc_cell *cell, size_t edge_index);

/* The cell that holds the point most deeply, or PSC_NO_CELL. 1e-7 m outside counts as inside. */
PSC_API psc_cell_id psc_map_locate(const psc_map *map, const double point[3]);
/* The nearest point of the union, and its cell; PSC_NO_CELL in an empty map. */
PSC_API psc_cell_id psc_map_project(const psc_map *map, const double point[3], double nearest[3]);
/* Counts the cells whose bounds meet the box, and writes up to capacity of their ids. When all
 * fit, they are in ascending order. */
PSC_API size_t psc_map_cells_in_box(const psc_map *map, const psc_box *box, psc_cell_id *ids,
                                    size_t capacity);
/* Numbers the connected components from 0; component has one entry a cell index. */
PSC_API psc_status psc_map_components(const psc_map *map, size_t *component, size_t *count);

/* Notes are text stored with the map, such as the method that made it. NULL removes one. */
PSC_API psc_status psc_map_set_note(psc_map *map, const char *key, const char *text);
PSC_API const char *psc_map_note(const psc_map *map, const char *key);
/* The keys in byte order; NULL past the last. */
PSC_API const char *psc_map_note_key(const psc_map *map, size_t index);

#ifdef __cplusplus
}
#endif
#endif
