/* The parts of the cells that keep a clearance from the outline.
 *
 * A cell that is shrunk by the clearance has it, but loses its thin overlaps, even in open space.
 * So each edge that is lost gets a gate, which is a clear point of the overlap, and in both cells a
 * chain of parts that lead from there to those that the cell has. A part is grown round a clear
 * line, and cut only by planes that keep it from the outline. */
#include "base/heap.h"
#include "geometry/polytope.h"
#include "plan/outline.h"
#include "plan/parts.h"

#include <stdlib.h>

/* A point this deep in two parts gives them an edge, m. */
#define DEPTH 1e-5
/* A bend is sought this far to either side of where a line is tightest, as a share of the line. */
#define BEND_SLAB 0.05
enum { CLIMBING_STEPS = 6, HALVINGS = 5, MOST_BEND_DEPTH = 4 };

typedef PSC_ARRAY(const psc_cell *) part_list;

struct psc_narrowing {
    psc_parts *parts;
    const psc_map *cells; /* that are narrowed */
    psc_map *map;         /* of their parts */
    part_list *parts_of;  /* by cell index */
    psc_outline *outline;
    double clearance, distance;     /* to keep from obstacles, and so from the outline, m */
    PSC_ARRAY(psc_halfspace) walls; /* planes that the patches lie beyond */
    psc_heap heap;
    psc_clipper room, trial;
};

void psc_narrowing_destroy(psc_narrowing *n) {
    if (!n)
        return;
    for (size_t i = 0; n->parts_of && i < n->cells->cells.count; i++)
        free((void *)n->parts_of[i].items);
    free(n->parts_of);
    psc_map_destroy(n->map);
    psc_outline_destroy(n->outline);
    free(n->walls.items);
    free(n->heap.items);
    psc_clipper_free(&n->room);
    psc_clipper_free(&n->trial);
    free(n);
}

static bool is_walled_off(const psc_narrowing *n, const psc_patch *patch) {
    for (size_t i = 0; i < n->walls.count; i++) {
        const psc_halfspace *wall = &n->walls.items[i];
        if (halfspace_excess(wall, patch->middle) > -patch->radius &&
            psc_patch_least(patch, wall->a) >= wall->b - 1e-9)
            return true;
    }
    return false;
}

/* Takes the patches near a cell, the nearest to the line first, and gives each that no plane shuts
 * out yet the one that touches it where it is nearest. Writes the shortest bridge to the outline,
 * and its length. A patch is queued by its ball, and once more when its true gap is known. */
static psc_status find_walls(psc_narrowing *n, const psc_cell *cell, const psc_segment *line,
                             psc_segment *tightest, double *least) {
    const psc_patch_list *near;
    PSC_TRY(psc_outline_near(n->outline, cell, &near));
    n->walls.count = n->heap.count = 0;
    *least = INFINITY;
    *tightest = *line;
    for (size_t i = 0; i < near->count; i++) {
        double foot[3], gap = psc_segment_nearest(line, near->items[i].middle, foot);
        PSC_TRY(heap_push(&n->heap, gap - near->items[i].radius, 2 * i));
    }
    while (n->heap.count) {
        size_t item = heap_pop(&n->heap).item;
        const psc_patch *patch = &near->items[item / 2];
        if (is_walled_off(n, patch))
            continue;
        psc_segment bridge;
        double gap = psc_patch_gap(patch, line, &bridge);
        if (item % 2 == 0) {
            PSC_TRY(heap_push(&n->heap, gap, item + 1));
            continue;
        }
        if (gap < *least) {
            *least = gap;
            *tightest = bridge;
        }
        psc_halfspace wall;
        vec_sub(wall.a, bridge.ends[1], bridge.ends[0]);
        if (vec_normalize(wall.a) < PSC_MAP_SLIVER)
            vec_copy(wall.a, patch->normal);
        wall.b = psc_patch_least(patch, wall.a);
        if (!PSC_PUSH(n->walls, wall))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

/* Makes the trial what is left of the room at a distance from the walls. */
static psc_status keep_from_walls(psc_narrowing *n, double distance) {
    PSC_TRY(psc_clipper_copy(&n->trial, &n->room));
    return psc_clipper_cut_rows(&n->trial, n->walls.items, n->walls.count, distance);
}

/* Moves a point of the room, which lies in the cell, to one that is clear; or returns PSC_EMPTY.
 * Each step goes as far from the walls of the one before as the room allows. */
static psc_status climb(psc_narrowing *n, const psc_cell *cell, double point[3]) {
    for (int step = 0; step < CLIMBING_STEPS; step++) {
        psc_segment here = psc_segment_between(point, point), tightest;
        double gap;
        PSC_TRY(find_walls(n, cell, &here, &tightest, &gap));
        double high = n->distance + 2 * DEPTH, low = psc_min(gap, high), reached = low;
        for (int i = 0; i <= HALVINGS; i++) {
            double distance = i ? (low + high) / 2 : high;
            psc_status status = keep_from_walls(n, distance);
            if (status == PSC_OUT_OF_MEMORY)
                return status;
            bool found = status == PSC_OK && psc_clipper_volume(&n->trial, NULL) > 0;
            if (found)
                psc_clipper_volume(&n->trial, point);
            if (found && i == 0)
                return PSC_OK;
            *(found ? &low : &high) = distance;
        }
        if (low == reached)
            break;
    }
    return PSC_EMPTY;
}

static psc_status add_part(psc_narrowing *n, const psc_cell *cell, const psc_polytope *shape) {
    size_t next = n->map->cells.count;
    PSC_TRY(psc_parts_add(n->parts, n->map, shape, cell, n->clearance));
    for (const psc_cell *part; (part = psc_map_cell_at(n->map, next)); next++)
        if (!PSC_PUSH(n->parts_of[cell->index], part))
            return PSC_OUT_OF_MEMORY;
    return PSC_OK;
}

/* Adds the part of the cell that the latest walls leave, or returns PSC_EMPTY. */
static psc_status add_walled_part(psc_narrowing *n, const psc_cell *cell) {
    PSC_TRY(psc_clipper_start(&n->trial, cell->shape));
    PSC_TRY(psc_clipper_cut_rows(&n->trial, n->walls.items, n->walls.count, n->distance));
    psc_polytope *shape;
    PSC_TRY(psc_clipper_emit(&n->trial, &shape));
    psc_status status = add_part(n, cell, shape);
    psc_polytope_destroy(shape);
    return status;
}

static psc_status grow_part(psc_narrowing *n, const psc_cell *cell, const double from[3],
                            const double to[3]) {
    psc_segment line = psc_segment_between(from, to), tightest;
    double gap;
    PSC_TRY(find_walls(n, cell, &line, &tightest, &gap));
    return add_walled_part(n, cell);
}

/* Adds parts between two clear points of a cell, round a line that bends away from the outline
 * wherever it comes too near; or returns PSC_EMPTY. */
static psc_status join(psc_narrowing *n, const psc_cell *cell, const double from[3],
                       const double to[3], int depth) {
    psc_segment line = psc_segment_between(from, to), tightest;
    double gap, bend[3];
    PSC_TRY(find_walls(n, cell, &line, &tightest, &gap));
    if (gap >= n->distance)
        return add_walled_part(n, cell);
    if (depth == MOST_BEND_DEPTH)
        return PSC_EMPTY;
    vec_copy(bend, tightest.ends[0]);
    psc_halfspace slab[2];
    vec_sub(slab[0].a, to, from);
    double width = BEND_SLAB * vec_normalize(slab[0].a);
    slab[0].b = vec_dot(slab[0].a, bend);
    slab[1] = halfspace_flipped(&slab[0]);
    PSC_TRY(psc_clipper_start(&n->room, cell->shape));
    PSC_TRY(psc_clipper_cut_rows(&n->room, slab, PSC_COUNT(slab), -width));
    PSC_TRY(climb(n, cell, bend));
    PSC_TRY(join(n, cell, from, bend, depth + 1));
    return join(n, cell, bend, to, depth + 1);
}

static psc_status unless_empty(psc_status status) {
    return status == PSC_EMPTY ? PSC_OK : status;
}

/* Makes a part of the cell hold a clear point, joined if it can be to the nearest of the first so
 * many parts that the cell has. */
static psc_status reach(psc_narrowing *n, const psc_cell *cell, const double point[3],
                        size_t count) {
    const psc_polytope *nearest = NULL;
    double least = INFINITY, target[3];
    for (size_t i = 0; i < count; i++) {
        const psc_polytope *part = n->parts_of[cell->index].items[i]->shape;
        if (psc_polytope_excess(part, point) < -DEPTH)
            return PSC_OK;
        double foot[3], distance = psc_polytope_project(part, point, foot);
        if (distance < least) {
            least = distance;
            nearest = part;
            vec_lerp(target, foot, part->centroid, 0.25);
        }
    }
    psc_status status = nearest ? join(n, cell, point, target, 0) : PSC_EMPTY;
    return unless_empty(status == PSC_EMPTY ? grow_part(n, cell, point, point) : status);
}

static bool parts_meet(const psc_narrowing *n, const psc_cell *first, const psc_cell *second) {
    const part_list *parts = &n->parts_of[first->index];
    for (size_t i = 0; i < parts->count; i++)
        for (size_t j = 0; j < parts->items[i]->edge_count; j++)
            if (parts_origin(n->parts, psc_cell_neighbour(parts->items[i], j)->id) == second)
                return true;
    return false;
}

/* PSC_EMPTY if all the room is too near one corner of the cell's own outline. This spares a large
 * clearance from gathering much of the map round each cell. */
static psc_status check_room(psc_narrowing *n, const psc_cell *cell) {
    const psc_patch_list *own;
    PSC_TRY(psc_outline_own(n->outline, cell, &own));
    psc_box box;
    double middle[3];
    psc_clipper_bounds(&n->room, &box);
    vec_lerp(middle, box.min, box.max, 0.5);
    for (size_t i = 0; i < own->count; i++)
        if (vec_distance(own->items[i].corners, middle) + vec_distance(box.max, middle) <
            n->distance)
            return PSC_EMPTY;
    return PSC_OK;
}

static psc_status open_gate(psc_narrowing *n, const psc_map_link *link) {
    const psc_cell *first = &link->ends[0]->cell, *second = &link->ends[1]->cell;
    if (parts_meet(n, first, second))
        return PSC_OK;
    double gate[3];
    vec_copy(gate, link->edge.portal);
    PSC_TRY(psc_clipper_intersect(&n->room, first->shape, second->shape));
    PSC_TRY(check_room(n, first));
    PSC_TRY(climb(n, first, gate));
    PSC_TRY(reach(n, first, gate, n->parts_of[first->index].count));
    return reach(n, second, gate, n->parts_of[second->index].count);
}

static psc_status add_shrunk(psc_narrowing *n, const psc_cell *cell) {
    psc_polytope *shrunk;
    PSC_TRY(psc_polytope_shrink(cell->shape, n->clearance, &shrunk));
    psc_status status = add_part(n, cell, shrunk);
    psc_polytope_destroy(shrunk);
    return status;
}

/* A map like the other, but without cells. */
static psc_status create_like(const psc_map *other, psc_map **out) {
    PSC_TRY(psc_map_create_for(other->dim, &other->body, out, NULL));
    PSC_TRY(psc_map_set_next_id(*out, other->next_id));
    PSC_TRY(psc_map_set_track(*out, 0, other->track.items, other->track.count));
    return psc_annotations_copy(&(*out)->annotations, &other->annotations);
}

psc_status psc_parts_narrow(psc_parts *parts, double clearance, const psc_map **narrowed) {
    const psc_map *cells = parts->whole;
    psc_narrowing *n = parts->narrowing = calloc(1, sizeof *n);
    if (!n)
        return PSC_OUT_OF_MEMORY;
    *n = (psc_narrowing){.parts = parts,
                         .cells = cells,
                         .parts_of = calloc(cells->cells.count + 1, sizeof(part_list)),
                         .clearance = clearance,
                         .distance = psc_outline_swelling(cells) + clearance};
    if (!n->parts_of)
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(create_like(parts->avoiding ? parts->avoiding : cells, &n->map));
    PSC_TRY(psc_outline_create(cells, n->distance, &n->outline));
    for (size_t i = 0; i < cells->cells.count; i++)
        PSC_TRY(unless_empty(add_shrunk(n, psc_map_cell_at(cells, i))));
    /* In order of id, so that the parts do not depend on how the map was built. */
    for (size_t i = 0; i < cells->cells.count; i++) {
        const psc_cell *cell = psc_map_cell_at(cells, i);
        for (size_t j = 0; j < cell->edge_count; j++)
            if (cell->edges[j]->cells[0] == cell->id)
                PSC_TRY(unless_empty(open_gate(n, map_link(cell->edges[j]))));
    }
    *narrowed = n->map;
    return PSC_OK;
}

static psc_status admit_in(psc_narrowing *n, const psc_cell *cell, const double point[3]) {
    double foot[3];
    psc_polytope_project(cell->shape, point, foot);
    size_t count = n->parts_of[cell->index].count;
    PSC_TRY(grow_part(n, cell, foot, foot));
    const part_list *parts = &n->parts_of[cell->index];
    return count && parts->count > count
               ? reach(n, cell, parts->items[count]->shape->centroid, count)
               : PSC_OK;
}

psc_status psc_parts_admit(psc_parts *parts, const double point[3]) {
    psc_narrowing *n = parts->narrowing;
    double foot[3];
    const psc_cell *nearest = psc_map_nearest(n->cells, point, NULL, foot);
    if (!nearest)
        return PSC_OK;
    double reach = psc_polytope_project(nearest->shape, point, NULL) + PSC_MAP_TOLERANCE;
    psc_box_walk walk;
    psc_map_walk(n->cells, point, point, reach, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));)
        if (psc_map_on_level(n->cells, cell->shape, point) &&
            psc_polytope_project(cell->shape, point, NULL) <= reach)
            PSC_TRY(unless_empty(admit_in(n, cell, point)));
    return PSC_OK;
}

psc_status psc_parts_widen(psc_parts *parts, psc_cell_id id, const double from[3],
                           const double to[3]) {
    psc_narrowing *n = parts->narrowing;
    const psc_cell *cell = parts_origin(parts, id);
    double ends[2][3];
    point_in_dim(ends[0], n->map->dim, from);
    point_in_dim(ends[1], n->map->dim, to);
    return unless_empty(grow_part(n, cell, ends[0], ends[1]));
}
