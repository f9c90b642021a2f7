/* The inside of a map, for the layers built on it. */
#ifndef PSC_MAP_MAP_H
#define PSC_MAP_MAP_H

#include "geometry/clipper.h"
#include "map/annotations.h"
#include "map/box_tree.h"
#include "polyscout/track.h"

/* How far outside a cell a point still counts as inside, m. Doubles are 1e-9 m apart at 5,000 km.
 */
#define PSC_MAP_TOLERANCE 1e-7
/* An intersection whose centroid lies no deeper than this is a touch, m. */
#define PSC_MAP_SLIVER 1e-6

enum { PSC_MAX_RIM_POINTS = 7 };

/* Every psc_cell of a map is the start of one of these. */
typedef struct psc_map_node {
    psc_cell cell;
    size_t edge_capacity;
    uint32_t leaf;       /* in the tree of boxes */
    double below, above; /* on the ground: how far the robot reaches from the floor, m */
} psc_map_node;

/* Every psc_edge of a map is the start of one of these. */
typedef struct psc_map_link {
    psc_edge edge;
    psc_map_node *ends[2];
    /* Bit i is clear when row i of that cell does not bound the intersection. Later rows may. */
    uint64_t bounding_rows[2];
    uint32_t index; /* in the map's links */
    /* Far-apart points of the rim, where the two boundaries cross and short paths bend. */
    uint32_t rim_count;
    float rim[PSC_MAX_RIM_POINTS][3]; /* from the portal, m */
} psc_map_link;

struct psc_map {
    int dim;
    psc_body body; /* its points are the map's own */
    psc_cell_id next_id;
    PSC_ARRAY(psc_map_node *) cells; /* in order of id */
    PSC_ARRAY(psc_map_link *) links; /* in no order */
    psc_box_tree tree;
    PSC_ARRAY(char *) notes; /* each a key, a zero and the text; in order of key */
    psc_annotations annotations;
    PSC_ARRAY(psc_track_point) track;
    psc_clipper clipper; /* scratch for changes */
};

static inline const psc_map_link *map_link(const psc_edge *edge) {
    return (const psc_map_link *)edge;
}

static inline const psc_cell *map_across(const psc_cell *cell, const psc_edge *edge) {
    return &map_link(edge)->ends[edge->cells[0] == cell->id]->cell;
}

/* The heap memory that the cells, graph, index and notes hold. */
size_t psc_map_bytes(const psc_map *map);

/* Copies a user's point, with z = 0 in 2D unless the map has levels. False unless it is finite. */
bool psc_map_point(const psc_map *map, const double given[3], double point[3]);
/* Likewise, but moves it to the level that it picks. Its z stays NAN in a map without any. */
bool psc_map_place(const psc_map *map, const double given[3], double point[3]);

/* Floors that are nearer than this to each other are of one storey, m. */
static inline double map_level_reach(const psc_map *map) {
    return (map->body.height + map->body.max_step) / 2;
}

/* In a map without levels these are always true. The point's z is a floor's. */
bool psc_map_on_level(const psc_map *map, const psc_polytope *shape, const double point[3]);
bool psc_map_share_level(const psc_map *map, const psc_polytope *first, const psc_polytope *second);
/* As psc_map_locate, for a point that is placed already. */
psc_cell_id psc_map_holder(const psc_map *map, const double at[3]);
/* Starts a walk over the cells (const psc_cell *) whose bounds lie within reach of a box. */
void psc_map_walk(const psc_map *map, const double min[3], const double max[3], double reach,
                  psc_box_walk *walk);
/* The cell nearest to a point from psc_map_place, leaving out those whose entry in costs (by index,
 * or NULL) is infinite. NULL if there is none. */
const psc_cell *psc_map_nearest(const psc_map *map, const double point[3], const double *costs,
                                double nearest[3]);

/* From a point of psc_map_place to the nearest point or open leg of the track, m; or INFINITY. */
double psc_map_track_distance(const psc_map *map, const double point[3], bool blocked_too,
                              double nearest[3]);

/* Fills in a link's geometry for two shapes, in order of id. PSC_EMPTY if they have no edge. */
psc_status psc_map_measure_link(const psc_map *map, psc_clipper *clipper, const psc_polytope *first,
                                const psc_polytope *second, psc_map_link *link);

/* Gives a node the edges of a new shape, or changes nothing. The caller then swaps the shape. */
psc_status psc_map_relink(psc_map *map, psc_map_node *node, const psc_polytope *shape);
void psc_map_unlink(psc_map *map, psc_map_node *node);
/* Into a map that has the same cells and no edges yet. */
psc_status psc_map_copy_links(psc_map *copy, const psc_map *map);

#endif
