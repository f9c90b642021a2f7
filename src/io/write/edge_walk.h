/* Meets each edge once, in order of its cells' ids, so that equal maps give equal files. */
#ifndef PSC_IO_WRITE_EDGE_WALK_H
#define PSC_IO_WRITE_EDGE_WALK_H

#include "polyscout/map.h"

/* At the start when zeroed. */
typedef struct psc_edge_walk {
    const psc_edge *edge;
    const psc_cell *from, *to;
    size_t cell_index, edge_index;
} psc_edge_walk;

static inline bool psc_next_edge(const psc_map *map, psc_edge_walk *walk) {
    for (; (walk->from = psc_map_cell_at(map, walk->cell_index)); walk->cell_index++) {
        while ((walk->to = psc_cell_neighbour(walk->from, walk->edge_index))) {
            walk->edge = walk->from->edges[walk->edge_index++];
            if (walk->to->id > walk->from->id)
                return true;
        }
        walk->edge_index = 0;
    }
    return false;
}

#endif
