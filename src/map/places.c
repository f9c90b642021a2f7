/* Every corner of the intersection of a cell and a box ends an edge of one clipped to the other.
 * Unlike clipping solids, this also holds for a box that is flat or a point. */
#include "map/places.h"

#include "geometry/polytope.h"
#include "map/map.h"

#include <inttypes.h>
#include <string.h>

/* A stop this deep in its cell and its place is as good as a deeper one, m. */
#define AMPLE_DEPTH 0.15

typedef struct corner_sum {
    const double *origin; /* sums are taken from here, to keep their precision */
    double sum[3];
    size_t count;
    psc_halfspace strip[2]; /* on a floor: where the robot reaches the place's heights; else all */
} corner_sum;

static void add_clipped(corner_sum *corners, const double from[3], const double to[3],
                        const psc_halfspace *rows, size_t row_count) {
    double ends[2] = {0, 1};
    for (size_t i = 0; i < row_count + 2; i++) {
        const psc_halfspace *row = i < row_count ? &rows[i] : &corners->strip[i - row_count];
        double start = vec_dot(row->a, from) - row->b - PSC_MAP_TOLERANCE;
        double end = vec_dot(row->a, to) - row->b - PSC_MAP_TOLERANCE;
        if (start > 0 && end > 0)
            return;
        if (start > 0)
            ends[0] = psc_max(ends[0], start / (start - end));
        else if (end > 0)
            ends[1] = psc_min(ends[1], start / (start - end));
    }
    for (int i = 0; i < 2 && ends[0] <= ends[1]; i++) {
        double corner[3];
        vec_lerp(corner, from, to, ends[i]);
        for (int k = 0; k < 3; k++)
            corners->sum[k] += corner[k] - corners->origin[k];
        corners->count++;
    }
}

size_t psc_place_sides(const psc_box *box, int dim, psc_halfspace sides[6]) {
    for (int k = 0; k < dim; k++) {
        sides[k] = (psc_halfspace){.b = box->max[k]};
        sides[k].a[k] = 1;
        sides[dim + k] = (psc_halfspace){.b = -box->min[k]};
        sides[dim + k].a[k] = -1;
    }
    return 2 * (size_t)dim;
}

static void add_cell_edges(corner_sum *corners, const psc_polytope *shape, const psc_box *box) {
    psc_halfspace sides[6] = {0};
    size_t side_count = psc_place_sides(box, shape->dim, sides);
    for (size_t face = 0; face < shape->row_count; face++) {
        const uint32_t *ring = shape->face_vertices + shape->face_start[face];
        size_t count = shape->face_start[face + 1] - shape->face_start[face];
        for (size_t i = 0; i < count; i++) {
            uint32_t from = ring[i], to = ring[(i + 1) % count];
            if (from < to) /* each edge is met once each way */
                add_clipped(corners, shape->vertices + 3 * from, shape->vertices + 3 * to, sides,
                            side_count);
        }
    }
}

static void box_corner(const psc_box *box, int bits, double corner[3]) {
    for (int k = 0; k < 3; k++)
        corner[k] = bits >> k & 1 ? box->max[k] : box->min[k];
}

static void add_box_edges(corner_sum *corners, const psc_polytope *shape, const psc_box *box) {
    for (int bits = 0; bits < 1 << shape->dim; bits++) {
        for (int k = 0; k < shape->dim; k++) {
            if (bits >> k & 1)
                continue;
            double from[3], to[3];
            box_corner(box, bits, from);
            box_corner(box, bits | 1 << k, to);
            add_clipped(corners, from, to, shape->rows, shape->row_count);
        }
    }
}

/* The mean of the intersection's corners lies in its interior, if it has any. */
static bool meet_within(const psc_polytope *shape, const psc_box *place,
                        const psc_halfspace strip[2], double point[3]) {
    psc_box box = {0}; /* the part of the place near the cell, so that a vast one loses no digits */
    for (int k = 0; k < shape->dim; k++) {
        if (place->min[k] > shape->bounds.max[k] + PSC_MAP_TOLERANCE ||
            place->max[k] < shape->bounds.min[k] - PSC_MAP_TOLERANCE)
            return false;
        box.min[k] = psc_max(place->min[k], shape->bounds.min[k] - 1);
        box.max[k] = psc_min(place->max[k], shape->bounds.max[k] + 1);
    }
    corner_sum corners = {.origin = shape->centroid, .strip = {strip[0], strip[1]}};
    add_cell_edges(&corners, shape, &box);
    add_box_edges(&corners, shape, &box);
    if (!corners.count)
        return false;
    for (int k = 0; k < 3; k++)
        point[k] = psc_clamp(corners.origin[k] + corners.sum[k] / (double)corners.count, box.min[k],
                             box.max[k]);
    return true;
}

bool psc_place_meet_cell(const psc_cell *cell, const psc_box *place, double point[3]) {
    const psc_map_node *node = (const psc_map_node *)cell;
    const double *floor = cell->shape->floor;
    if (!cell->shape->has_floor)
        return meet_within(cell->shape, place, (const psc_halfspace[2]){{{0}, 0}, {{0}, 0}}, point);
    /* min z - above <= floor(x, y) <= max z + below */
    const psc_halfspace strip[2] = {
        {{floor[0], floor[1], 0}, place->max[2] + node->below - floor[2]},
        {{-floor[0], -floor[1], 0}, floor[2] + node->above - place->min[2]}};
    return meet_within(cell->shape, place, strip, point);
}

bool psc_label_touches(const psc_label *label, const psc_cell *cell) {
    double point[3];
    return psc_place_meet_cell(cell, &label->box, point);
}

static double depth_in(const psc_polytope *shape, const psc_box *box, const double point[3]) {
    double depth = -psc_polytope_excess(shape, point);
    for (int k = 0; k < shape->dim; k++)
        if (box->min[k] < box->max[k])
            depth = psc_min(depth, psc_min(point[k] - box->min[k], box->max[k] - point[k]));
    return psc_max(depth, 0);
}

double psc_label_stop(const psc_label *label, const psc_cell *cell, double point[3]) {
    double shared[3] = {0};
    if (!psc_place_meet_cell(cell, &label->box, shared))
        return -1;
    psc_polytope_project(cell->shape, shared, point);
    point[2] += psc_polytope_floor_at(cell->shape, point);
    return depth_in(cell->shape, &label->box, shared);
}

double psc_place_stop(const psc_map *map, const char *name, const psc_cell *cell, double point[3]) {
    double deepest = -1;
    for (size_t i = 0; i < map->annotations.labels.count; i++) {
        const psc_label *label = &map->annotations.labels.items[i];
        double found[3] = {0};
        double depth = strcmp(label->name, name) == 0 ? psc_label_stop(label, cell, found) : -1;
        if (depth >= 0 && depth > deepest) {
            deepest = depth;
            vec_copy(point, found);
        }
    }
    return deepest;
}

double psc_stop_least_depth(double deepest) {
    return psc_clamp(deepest / 2, 0, AMPLE_DEPTH);
}

psc_status psc_map_visit_point(const psc_map *map, const char *name, psc_cell_id cell,
                               double point[3], psc_error *error) {
    PSC_TRY(psc_place_check(map, name, error));
    const psc_cell *found = psc_map_cell(map, cell);
    if (!found)
        return PSC_FAIL(error, PSC_NOT_FOUND, "the map has no cell %" PRId64, cell);
    if (psc_place_stop(map, name, found, point) < 0)
        return PSC_FAIL(error, PSC_OUTSIDE_MAP, "cell %" PRId64 " does not touch '%s'", cell, name);
    return PSC_OK;
}

static void start_touching(const psc_map *map, const psc_label *label, psc_box_walk *walk) {
    psc_map_walk(map, label->box.min, label->box.max, 2 * PSC_MAP_TOLERANCE, walk);
}

static const psc_cell *next_touching(const psc_label *label, psc_box_walk *walk) {
    for (;;) {
        const psc_cell *cell = psc_box_walk_next(walk);
        if (!cell || psc_label_touches(label, cell))
            return cell;
    }
}

psc_status psc_map_mark_touching(const psc_map *map, const char *name, bool *marked,
                                 psc_error *error) {
    PSC_TRY(psc_place_check(map, name, error));
    for (size_t i = 0; i < map->annotations.labels.count; i++) {
        const psc_label *label = &map->annotations.labels.items[i];
        if (strcmp(label->name, name) != 0)
            continue;
        psc_box_walk walk;
        start_touching(map, label, &walk);
        for (const psc_cell *cell; (cell = next_touching(label, &walk));)
            marked[cell->index] = true;
    }
    return PSC_OK;
}

psc_status psc_places_mark(const psc_map *map, const char *const *names, size_t count, bool *marked,
                           psc_error *error) {
    if (count && !names)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the names of the places are missing");
    for (size_t i = 0; i < count; i++)
        PSC_TRY(psc_map_mark_touching(map, names[i], marked, error));
    return PSC_OK;
}

double psc_move_weighted(const psc_cell *from, const psc_cell *to, const psc_edge *edge,
                         const double *weights) {
    double first = weights[from->index], second = weights[to->index];
    if (first == second)
        return edge->cost * first;
    double out = vec_distance(from->shape->centroid, edge->portal);
    double in = vec_distance(to->shape->centroid, edge->portal);
    return edge->cost * (out + in > 0 ? (first * out + second * in) / (out + in) : first);
}

psc_status psc_map_terrain(const psc_map *map, double *weights) {
    if (!map || (!weights && map->cells.count))
        return PSC_INVALID_ARGUMENT;
    for (size_t i = 0; i < map->cells.count; i++)
        weights[i] = 1;
    for (size_t i = 0; i < map->annotations.labels.count; i++) {
        const psc_label *label = &map->annotations.labels.items[i];
        if (label->weight == 1)
            continue;
        psc_box_walk walk;
        start_touching(map, label, &walk);
        for (const psc_cell *cell; (cell = next_touching(label, &walk));)
            if (weights[cell->index] == 1 || label->weight > weights[cell->index])
                weights[cell->index] = label->weight;
    }
    /* The steepest floor that the robot can take costs twice what a level one does. */
    for (size_t i = 0; map->body.ground && i < map->cells.count; i++) {
        const double *floor = map->cells.items[i]->cell.shape->floor;
        double share = psc_min(atan(hypot(floor[0], floor[1])) / map->body.max_slope, 1);
        weights[i] *= 1 + share * share;
    }
    return PSC_OK;
}
