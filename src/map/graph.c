/* The transition graph. A change first allocates all that it needs, and only then touches the map.
 */
#include "map/map.h"

#include <stdlib.h>
#include <string.h>

/* The place that the edge to a neighbour has, or would have. */
static size_t find_edge(const psc_cell *cell, psc_cell_id neighbour) {
    size_t low = 0, high = cell->edge_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const psc_cell_id *ends = cell->edges[middle]->cells;
        if (ends[ends[0] == cell->id] < neighbour)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool reserve_edges(psc_map_node *node, size_t count) {
    return psc_reserve(&node->cell.edges, &node->edge_capacity, count, sizeof(void *));
}

static void attach(psc_map *map, psc_map_link *link) {
    for (int side = 0; side < 2; side++) {
        psc_cell *cell = &link->ends[side]->cell;
        size_t place = find_edge(cell, link->edge.cells[!side]);
        const psc_edge **slot = (const psc_edge **)cell->edges + place;
        memmove(slot + 1, slot, (cell->edge_count++ - place) * sizeof(void *));
        *slot = &link->edge;
    }
    link->index = (uint32_t)map->links.count;
    map->links.items[map->links.count++] = link;
}

static void detach(psc_map *map, psc_map_link *link) {
    for (int side = 0; side < 2; side++) {
        psc_cell *cell = &link->ends[side]->cell;
        size_t place = find_edge(cell, link->edge.cells[!side]);
        const psc_edge **slot = (const psc_edge **)cell->edges + place;
        memmove(slot, slot + 1, (--cell->edge_count - place) * sizeof(void *));
    }
    psc_map_link *last = map->links.items[--map->links.count];
    map->links.items[last->index = link->index] = last;
    free(link);
}

void psc_map_unlink(psc_map *map, psc_map_node *node) {
    for (size_t i = node->cell.edge_count; i-- > 0;)
        detach(map, map->links.items[map_link(node->cell.edges[i])->index]);
}

/* Copies a link to the heap, and parks it beyond the end of the map's links. */
static psc_status park(psc_map *map, const psc_map_link *link, size_t *parked) {
    size_t place = map->links.count + *parked;
    if (place >= UINT32_MAX || !PSC_ROOM(map->links, place + 1) ||
        !reserve_edges(link->ends[0], link->ends[0]->cell.edge_count + 1) ||
        !reserve_edges(link->ends[1], link->ends[1]->cell.edge_count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_map_link *copy = malloc(sizeof *copy);
    if (!copy)
        return PSC_OUT_OF_MEMORY;
    *copy = *link;
    map->links.items[place] = copy;
    ++*parked;
    return PSC_OK;
}

static psc_status park_links(psc_map *map, psc_map_node *node, const psc_polytope *shape,
                             size_t *parked) {
    psc_box_walk walk;
    psc_map_walk(map, shape->bounds.min, shape->bounds.max, 0, &walk);
    for (psc_map_node *other; (other = psc_box_walk_next(&walk));) {
        if (other == node)
            continue;
        /* Always in order of id, so that the bits do not depend on which cell came last. */
        bool side = node->cell.id > other->cell.id;
        const psc_polytope *shapes[2] = {shape, other->cell.shape};
        psc_map_link link = {0};
        link.ends[side] = node;
        link.ends[!side] = other;
        link.edge.cells[side] = node->cell.id;
        link.edge.cells[!side] = other->cell.id;
        psc_status status =
            psc_map_measure_link(map, &map->clipper, shapes[side], shapes[!side], &link);
        if (status != PSC_EMPTY)
            PSC_TRY(status == PSC_OK ? park(map, &link, parked) : status);
    }
    return reserve_edges(node, *parked) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_map_relink(psc_map *map, psc_map_node *node, const psc_polytope *shape) {
    size_t first = map->links.count, parked = 0;
    psc_status status = park_links(map, node, shape, &parked);
    if (status == PSC_OK)
        psc_map_unlink(map, node);
    for (size_t i = first; i < first + parked; i++) {
        if (status == PSC_OK)
            attach(map, map->links.items[i]);
        else
            free(map->links.items[i]);
    }
    return status;
}

psc_status psc_map_copy_links(psc_map *copy, const psc_map *map) {
    for (size_t i = 0; i < map->links.count; i++) {
        psc_map_link link = *map->links.items[i];
        for (int side = 0; side < 2; side++)
            link.ends[side] = copy->cells.items[link.ends[side]->cell.index];
        size_t parked = 0;
        PSC_TRY(park(copy, &link, &parked));
        attach(copy, copy->links.items[i]);
    }
    return PSC_OK;
}

size_t psc_map_edge_count(const psc_map *map) {
    return map->links.count;
}

const psc_edge *psc_map_edge(const psc_map *map, psc_cell_id first, psc_cell_id second) {
    const psc_cell *cell = psc_map_cell(map, first);
    if (!cell)
        return NULL;
    size_t place = find_edge(cell, second);
    const psc_cell *other = psc_cell_neighbour(cell, place);
    return other && other->id == second ? cell->edges[place] : NULL;
}

const psc_cell *psc_cell_neighbour(const psc_cell *cell, size_t edge_index) {
    return edge_index < cell->edge_count ? map_across(cell, cell->edges[edge_index]) : NULL;
}
