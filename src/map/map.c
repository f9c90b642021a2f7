/* The container of cells. */
#include "map/map.h"

#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

psc_status psc_map_create_for(int dim, const psc_body *body, psc_map **out, psc_error *error) {
    if (!out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the map");
    *out = NULL;
    if (dim != 2 && dim != 3)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a map is 2D or 3D, not %dD", dim);
    PSC_TRY(psc_body_check(body, dim, error));
    psc_body own = {.size = sizeof own};
    psc_options_take(&own, sizeof own, body);
    /* The points follow the map in the same allocation. */
    size_t point_bytes = 3 * own.point_count * sizeof(double);
    psc_map *map = calloc(1, sizeof *map + point_bytes);
    if (!map)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    own.points = own.point_count ? memcpy(map + 1, own.points, point_bytes) : NULL;
    own.max_step = own.ground ? own.max_step : 0;
    own.max_slope = own.ground ? own.max_slope : 0;
    map->dim = dim;
    map->body = own;
    *out = map;
    return PSC_OK;
}

psc_status psc_map_create(int dim, double radius, psc_map **out) {
    return psc_map_create_for(dim, &(psc_body){.size = sizeof(psc_body), .radius = radius}, out,
                              NULL);
}

static bool suits(const psc_map *map, const psc_polytope *shape) {
    return map && shape && shape->dim == map->dim && shape->has_floor == map->body.ground;
}

static void destroy_node(psc_map_node *node) {
    psc_polytope_destroy((psc_polytope *)node->cell.shape);
    free((void *)node->cell.edges);
    free(node);
}

void psc_map_destroy(psc_map *map) {
    if (!map)
        return;
    for (size_t i = 0; i < map->cells.count; i++)
        destroy_node(map->cells.items[i]);
    for (size_t i = 0; i < map->links.count; i++)
        free(map->links.items[i]);
    for (size_t i = 0; i < map->notes.count; i++)
        free(map->notes.items[i]);
    free(map->cells.items);
    free(map->links.items);
    free(map->notes.items);
    free(map->track.items);
    free(map->tree.nodes.items);
    psc_annotations_release(&map->annotations);
    psc_clipper_free(&map->clipper);
    free(map);
}

/* The index that the id has, or would have. */
static size_t find_cell(const psc_map *map, psc_cell_id id) {
    size_t low = 0, high = map->cells.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (map->cells.items[middle]->cell.id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static psc_map_node *find_node(const psc_map *map, psc_cell_id id) {
    size_t index = find_cell(map, id);
    bool found = index < map->cells.count && map->cells.items[index]->cell.id == id;
    return found ? map->cells.items[index] : NULL;
}

/* Makes a node that is not yet part of the map, and room for it. */
static psc_status create_node(psc_map *map, psc_cell_id id, const psc_polytope *shape,
                              psc_map_node **out) {
    if (!PSC_ROOM(map->cells, map->cells.count + 1) || !psc_box_tree_reserve(&map->tree))
        return PSC_OUT_OF_MEMORY;
    psc_polytope *copy;
    PSC_TRY(psc_polytope_copy(shape, &copy));
    *out = malloc(sizeof **out);
    if (!*out) {
        psc_polytope_destroy(copy);
        return PSC_OUT_OF_MEMORY;
    }
    **out = (psc_map_node){
        .cell = {.id = id, .shape = copy}, .below = map->body.max_step, .above = map->body.height};
    return PSC_OK;
}

static void place_node(psc_map *map, psc_map_node *node) {
    psc_map_node **nodes = map->cells.items;
    size_t index = map->cells.count++;
    for (; index > 0 && nodes[index - 1]->cell.id > node->cell.id; index--) {
        nodes[index] = nodes[index - 1];
        nodes[index]->cell.index = index;
    }
    nodes[index] = node;
    node->cell.index = index;
    node->leaf = psc_box_tree_insert(&map->tree, &node->cell.shape->bounds, node);
    if (map->next_id <= node->cell.id)
        map->next_id = node->cell.id + 1;
}

psc_status psc_map_insert_cell(psc_map *map, psc_cell_id id, const psc_polytope *shape) {
    if (!suits(map, shape) || id < 0 || id >= PSC_MAX_CELL_ID || find_node(map, id))
        return PSC_INVALID_ARGUMENT;
    psc_map_node *node;
    PSC_TRY(create_node(map, id, shape, &node));
    psc_status status = psc_map_relink(map, node, shape);
    if (status == PSC_OK)
        place_node(map, node);
    else
        destroy_node(node);
    return status;
}

psc_status psc_map_add_cell(psc_map *map, const psc_polytope *shape, psc_cell_id *id) {
    if (!map)
        return PSC_INVALID_ARGUMENT;
    psc_cell_id next = map->next_id;
    PSC_TRY(psc_map_insert_cell(map, next, shape));
    if (id)
        *id = next;
    return PSC_OK;
}

psc_status psc_map_replace_cell(psc_map *map, psc_cell_id id, const psc_polytope *shape) {
    if (!suits(map, shape))
        return PSC_INVALID_ARGUMENT;
    psc_map_node *node = find_node(map, id);
    if (!node)
        return PSC_NOT_FOUND;
    psc_polytope *copy;
    PSC_TRY(psc_polytope_copy(shape, &copy));
    psc_status status = psc_map_relink(map, node, copy);
    if (status != PSC_OK) {
        psc_polytope_destroy(copy);
        return status;
    }
    psc_polytope_destroy((psc_polytope *)node->cell.shape);
    node->cell.shape = copy;
    /* The removal frees the tree's nodes that the insertion takes. */
    psc_box_tree_remove(&map->tree, node->leaf);
    node->leaf = psc_box_tree_insert(&map->tree, &copy->bounds, node);
    return PSC_OK;
}

psc_status psc_map_remove_cell(psc_map *map, psc_cell_id id) {
    if (!map)
        return PSC_INVALID_ARGUMENT;
    psc_map_node *node = find_node(map, id), **nodes = map->cells.items;
    if (!node)
        return PSC_NOT_FOUND;
    psc_map_unlink(map, node);
    psc_box_tree_remove(&map->tree, node->leaf);
    map->cells.count--;
    for (size_t index = node->cell.index; index < map->cells.count; index++) {
        nodes[index] = nodes[index + 1];
        nodes[index]->cell.index = index;
    }
    destroy_node(node);
    return PSC_OK;
}

static psc_status copy_contents(psc_map *copy, const psc_map *map) {
    for (size_t i = 0; i < map->cells.count; i++) {
        const psc_cell *cell = &map->cells.items[i]->cell;
        psc_map_node *node;
        PSC_TRY(create_node(copy, cell->id, cell->shape, &node));
        place_node(copy, node);
    }
    copy->next_id = map->next_id;
    PSC_TRY(psc_map_copy_links(copy, map));
    for (size_t i = 0; i < map->notes.count; i++) {
        const char *key = map->notes.items[i];
        PSC_TRY(psc_map_set_note(copy, key, psc_map_note(map, key)));
    }
    PSC_TRY(psc_map_set_track(copy, 0, map->track.items, map->track.count));
    return psc_annotations_copy(&copy->annotations, &map->annotations);
}

psc_status psc_map_copy(const psc_map *map, psc_map **out) {
    if (!map)
        return PSC_INVALID_ARGUMENT;
    PSC_TRY(psc_map_create_for(map->dim, &map->body, out, NULL));
    psc_status status = copy_contents(*out, map);
    if (status != PSC_OK) {
        psc_map_destroy(*out);
        *out = NULL;
    }
    return status;
}

int psc_map_dim(const psc_map *map) {
    return map->dim;
}

double psc_map_radius(const psc_map *map) {
    return map->body.radius;
}

const psc_body *psc_map_body(const psc_map *map) {
    return &map->body;
}

psc_cell_id psc_map_next_id(const psc_map *map) {
    return map->next_id;
}

psc_status psc_map_set_next_id(psc_map *map, psc_cell_id id) {
    if (!map || id < map->next_id || id > PSC_MAX_CELL_ID)
        return PSC_INVALID_ARGUMENT;
    map->next_id = id;
    return PSC_OK;
}

size_t psc_map_cell_count(const psc_map *map) {
    return map->cells.count;
}

const psc_cell *psc_map_cell_at(const psc_map *map, size_t index) {
    return index < map->cells.count ? &map->cells.items[index]->cell : NULL;
}

const psc_cell *psc_map_cell(const psc_map *map, psc_cell_id id) {
    return (const psc_cell *)find_node(map, id);
}

size_t psc_map_bytes(const psc_map *map) {
    size_t pointers = map->cells.capacity + map->links.capacity + map->notes.capacity;
    size_t bytes =
        sizeof *map + PSC_ARRAY_BYTES(map->track) + map->links.count * sizeof(psc_map_link) +
        map->tree.nodes.capacity * sizeof(psc_box_node) + psc_clipper_bytes(&map->clipper);
    for (size_t i = 0; i < map->cells.count; i++) {
        pointers += map->cells.items[i]->edge_capacity;
        bytes += sizeof(psc_map_node) + psc_polytope_bytes(map->cells.items[i]->cell.shape);
    }
    for (size_t i = 0; i < map->notes.count; i++)
        bytes += strlen(map->notes.items[i]) + strlen(psc_map_note(map, map->notes.items[i])) + 2;
    return bytes + pointers * sizeof(void *);
}
