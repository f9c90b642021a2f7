#include "ros/cells.h"

#include "polyscout/support/clock.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define WHOLE_PERIOD 10.0 /* s */
/* A late reader gets the last whole map and all the changes since, so that many are kept. */
enum { CHANGES_KEPT = 256 };

static_assert(sizeof(ros_halfspace) == sizeof(psc_halfspace) &&
                  offsetof(ros_halfspace, b) == offsetof(psc_halfspace, b),
              "rows are sent from where they are");

typedef struct lists {
    PSC_ARRAY(int64_t) removed;
    PSC_ARRAY(ros_cell) cells;
    PSC_ARRAY(ros_edge) edges;
    psc_ros_published_cells now;
    PSC_ARRAY(bool) listed; /* by a cell's index */
} lists;

static void release(lists *out) {
    free(out->removed.items);
    free(out->cells.items);
    free(out->edges.items);
    free(out->now.items);
    free(out->listed.items);
}

psc_status psc_ros_cells_open(psc_ros_cells *cells, psc_ros_network *network, psc_error *error) {
    *cells = (psc_ros_cells){0};
    psc_ros_topic wholes = {"polyscout/cells", ROS_CELL_MAP, PSC_ROS_LATCHED, 1};
    psc_ros_topic changes = {"polyscout/changes", ROS_MAP_CHANGES, PSC_ROS_LATCHED, CHANGES_KEPT};
    PSC_TRY(psc_ros_advertise(network, wholes, &cells->wholes, error));
    return psc_ros_advertise(network, changes, &cells->changes, error);
}

void psc_ros_cells_close(psc_ros_cells *cells) {
    free(cells->published.items);
}

ros_cell psc_ros_cell_of(const psc_cell *cell) {
    const psc_polytope *shape = cell->shape;
    return (ros_cell){cell->id,
                      ROS_SEQUENCE((ros_halfspace *)shape->rows, shape->row_count),
                      ros_point_of(shape->centroid),
                      shape->volume,
                      shape->has_floor,
                      {shape->floor[0], shape->floor[1], shape->floor[2]}};
}

static uint64_t mix(uint64_t hash, const double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &numbers[i], sizeof bits);
        hash = (hash ^ bits) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    return hash;
}

static uint64_t fingerprint_of(const psc_polytope *shape) {
    uint64_t hash = mix(shape->row_count, shape->floor, 3);
    for (size_t i = 0; i < shape->row_count; i++)
        hash = mix(mix(hash, shape->rows[i].a, 3), &shape->rows[i].b, 1);
    return hash;
}

/* With its edges, but for those that an earlier cell has brought. */
static bool list_cell(lists *out, const psc_cell *cell) {
    out->listed.items[cell->index] = true;
    for (size_t k = 0; k < cell->edge_count; k++) {
        const psc_edge *edge = cell->edges[k];
        const psc_cell *other = psc_cell_neighbour(cell, k);
        const ros_edge sent = {{edge->cells[0], edge->cells[1]},
                               ros_point_of(edge->portal),
                               edge->cost,
                               edge->clearance};
        if (!(other->index < cell->index && out->listed.items[other->index]) &&
            !PSC_PUSH(out->edges, sent))
            return false;
    }
    return PSC_PUSH(out->cells, psc_ros_cell_of(cell));
}

/* Lists how the map differs from the old cells. Both are in order of id. */
static bool compare(lists *out, const psc_map *map, const psc_ros_published_cells *old) {
    size_t count = psc_map_cell_count(map), next = 0;
    if (!PSC_ROOM(out->now, count) || !PSC_ROOM(out->listed, count) ||
        !PSC_ROOM(out->removed, old->count))
        return false;
    for (size_t i = 0; i < count; i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        const psc_ros_published_cell now = {cell->id, fingerprint_of(cell->shape)};
        out->now.items[out->now.count++] = now;
        out->listed.items[i] = false;
        while (next < old->count && old->items[next].id < now.id)
            out->removed.items[out->removed.count++] = old->items[next++].id;
        bool was_there = next < old->count && old->items[next].id == now.id;
        if ((!was_there || old->items[next].fingerprint != now.fingerprint) &&
            !list_cell(out, cell))
            return false;
        next += was_there;
    }
    while (next < old->count)
        out->removed.items[out->removed.count++] = old->items[next++].id;
    return true;
}

static bool publish_changes(psc_ros_cells *cells, lists *out, ros_header header) {
    if (out->removed.count + out->cells.count == 0)
        return true;
    ros_map_changes message = {header, cells->revision + 1,
                               ROS_SEQUENCE(out->removed.items, out->removed.count),
                               ROS_SEQUENCE(out->cells.items, out->cells.count),
                               ROS_SEQUENCE(out->edges.items, out->edges.count)};
    if (!psc_ros_publish(cells->changes, &message))
        return false;
    cells->revision++;
    psc_ros_published_cells old = cells->published;
    cells->published = out->now;
    out->now = old;
    return true;
}

static void publish_whole(psc_ros_cells *cells, const psc_map *map, ros_header header) {
    lists out = {0};
    if (compare(&out, map, &(psc_ros_published_cells){0})) {
        ros_cell_map message = {header,
                                cells->revision,
                                psc_map_dim(map),
                                psc_map_radius(map),
                                psc_map_body(map)->height,
                                ROS_SEQUENCE(out.cells.items, out.cells.count),
                                ROS_SEQUENCE(out.edges.items, out.edges.count)};
        if (psc_ros_publish(cells->wholes, &message)) {
            cells->whole_revision = cells->revision;
            cells->next_whole = psc_clock() + WHOLE_PERIOD;
        }
    }
    release(&out);
}

void psc_ros_cells_update(psc_ros_cells *cells, const psc_map *map, ros_header header) {
    if (cells->touched) {
        lists out = {0};
        cells->touched =
            !compare(&out, map, &cells->published) || !publish_changes(cells, &out, header);
        release(&out);
    }
    uint64_t behind = cells->revision - cells->whole_revision;
    if (!cells->touched && behind > 0 &&
        (psc_clock() >= cells->next_whole || behind >= CHANGES_KEPT / 2))
        publish_whole(cells, map, header);
}
