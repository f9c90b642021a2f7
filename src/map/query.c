/* Questions about places and connectivity. */
#include "map/map.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

#define OTHER_LEVEL 1e6 /* m */

bool psc_map_point(const psc_map *map, const double given[3], double point[3]) {
    bool has_z = map->dim == 3 || map->body.ground;
    vec_copy(point, (const double[3]){given[0], given[1], has_z ? given[2] : 0});
    return vec_finite(point);
}

void psc_map_walk(const psc_map *map, const double min[3], const double max[3], double reach,
                  psc_box_walk *walk) {
    psc_box box = {{min[0], min[1], -INFINITY}, {max[0], max[1], INFINITY}};
    if (map->dim == 3) {
        box.min[2] = min[2];
        box.max[2] = max[2];
    }
    psc_box_walk_start(walk, &map->tree, &box, reach);
}

psc_cell_id psc_map_holder(const psc_map *map, const double at[3]) {
    double least = PSC_MAP_TOLERANCE;
    psc_cell_id found = PSC_NO_CELL;
    psc_box_walk walk;
    psc_map_walk(map, at, at, PSC_MAP_TOLERANCE, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        double excess = psc_polytope_excess(cell->shape, at);
        /* Ties go by id, so that the answer does not depend on the shape of the tree. */
        if ((excess < least || (excess == least && cell->id < found)) &&
            psc_map_on_level(map, cell->shape, at)) {
            least = excess;
            found = cell->id;
        }
    }
    return found;
}

psc_cell_id psc_map_locate(const psc_map *map, const double point[3]) {
    double at[3];
    return psc_map_place(map, point, at) ? psc_map_holder(map, at) : PSC_NO_CELL;
}

const psc_cell *psc_map_nearest(const psc_map *map, const double point[3], const double *costs,
                                double nearest[3]) {
    const psc_cell *found = NULL;
    double least = INFINITY;
    psc_box_walk walk;
    psc_map_walk(map, point, point, INFINITY, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        if ((costs && costs[cell->index] == INFINITY) ||
            psc_polytope_excess(cell->shape, point) > walk.reach)
            continue;
        double candidate[3], distance = psc_polytope_project(cell->shape, point, candidate);
        if (map->body.ground) {
            candidate[2] = psc_polytope_floor_at(cell->shape, candidate);
            /* Another storey is a last resort, however near it lies. */
            distance += psc_map_on_level(map, cell->shape, point) ? 0 : OTHER_LEVEL;
        }
        if (distance < least || (found && distance == least && cell->id < found->id)) {
            least = distance;
            found = cell;
            vec_copy(nearest, candidate);
            walk.reach = least + PSC_MAP_TOLERANCE;
        }
    }
    return found;
}

psc_cell_id psc_map_project(const psc_map *map, const double point[3], double nearest[3]) {
    double at[3];
    if (!psc_map_place(map, point, at))
        return PSC_NO_CELL;
    psc_cell_id holder = psc_map_holder(map, at);
    if (holder != PSC_NO_CELL) {
        vec_copy(nearest, at);
        return holder;
    }
    const psc_cell *cell = psc_map_nearest(map, at, NULL, nearest);
    return cell ? cell->id : PSC_NO_CELL;
}

static int compare_ids(const void *first, const void *second) {
    psc_cell_id a = *(const psc_cell_id *)first, b = *(const psc_cell_id *)second;
    return (a > b) - (a < b);
}

size_t psc_map_cells_in_box(const psc_map *map, const psc_box *box, psc_cell_id *ids,
                            size_t capacity) {
    for (int k = 0; k < map->dim; k++)
        if (!(box->min[k] <= box->max[k]))
            return 0;
    size_t count = 0;
    psc_box_walk walk;
    psc_map_walk(map, box->min, box->max, 0, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk)); count++)
        if (count < capacity)
            ids[count] = cell->id;
    if (count > 1 && count <= capacity)
        qsort(ids, count, sizeof *ids, compare_ids);
    return count;
}

static size_t find_root(size_t *parent, size_t index) {
    while (parent[index] != index)
        index = parent[index] = parent[parent[index]];
    return index;
}

psc_status psc_map_components(const psc_map *map, size_t *component, size_t *count) {
    if (!map || !count || (!component && map->cells.count))
        return PSC_INVALID_ARGUMENT;
    *count = 0;
    if (!map->cells.count)
        return PSC_OK;
    /* Union-find in place. Parents come before their children, so one pass then numbers them. */
    for (size_t i = 0; i < map->cells.count; i++)
        component[i] = i;
    for (size_t i = 0; i < map->links.count; i++) {
        psc_map_node *const *ends = map->links.items[i]->ends;
        size_t a = find_root(component, ends[0]->cell.index);
        size_t b = find_root(component, ends[1]->cell.index);
        component[a > b ? a : b] = a > b ? b : a;
    }
    for (size_t i = 0; i < map->cells.count; i++)
        component[i] = component[i] == i ? (*count)++ : component[component[i]];
    return PSC_OK;
}
