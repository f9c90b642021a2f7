/* Cuts the avoided places, grown by the robot's body, out of the cells. */
#include "plan/parts.h"

#include "geometry/envelope.h"
#include "geometry/polytope.h"
#include "map/places.h"

#include <stdlib.h>
#include <string.h>

/* Between the body and a place, so that even a point of a robot keeps off a point of a place, m. */
#define GAP 1e-3
/* Of the parts at a box's corners with those beyond its sides, m. */
#define OVERLAP 0.2

enum { MAX_DIRECTIONS = 18, MANY_PARTS = 200 };

typedef PSC_ARRAY(psc_polytope *) shape_list;

/* Where the robot's centre must not be: the box's own sides come first, axis by axis, and then its
 * bevels. */
typedef struct forbidden {
    psc_halfspace rows[MAX_DIRECTIONS];
    size_t count;
} forbidden;

void psc_parts_release(psc_parts *parts) {
    psc_narrowing_destroy(parts->narrowing);
    psc_map_destroy(parts->avoiding);
    free((void *)parts->boxes.items);
    free((void *)parts->origins.items);
}

/* The body at x meets the box only if a . x <= h_box(a) + h_body(-a) for every direction a. These
 * are the directions to the sides and the edges of a cube. */
static forbidden grow_box(const psc_map *map, const psc_box *box, double clearance) {
    psc_envelope body = psc_envelope_of(&map->body, map->dim, 0);
    forbidden zone = {.count = 0};
    for (int k = 0; k < map->dim; k++)
        for (int sign = -1; sign <= 1; sign += 2)
            zone.rows[zone.count++].a[k] = sign;
    for (size_t i = 0, sides = zone.count; i < sides; i++)
        for (size_t j = i + 2 - i % 2; j < sides; j++)
            vec_add_scaled(zone.rows[zone.count++].a, zone.rows[i].a, 1, zone.rows[j].a);
    for (psc_halfspace *row = zone.rows; row < zone.rows + zone.count; row++) {
        vec_normalize(row->a);
        row->b = GAP + clearance + envelope_support(&body, halfspace_flipped(row).a);
        for (int k = 0; k < map->dim; k++)
            row->b += row->a[k] * (row->a[k] > 0 ? box->max[k] : box->min[k]);
    }
    return zone;
}

static bool is_within(const psc_polytope *inner, const psc_polytope *outer) {
    for (size_t i = 0; i < inner->vertex_count; i++)
        if (psc_polytope_excess(outer, inner->vertices + 3 * i) > PSC_MAP_TOLERANCE)
            return false;
    return true;
}

/* Takes the shape. The list keeps none that lies within another. */
static psc_status keep_largest(shape_list *list, psc_polytope *shape) {
    bool needless = false;
    for (size_t i = 0; i < list->count && !needless; i++)
        needless = is_within(shape, list->items[i]);
    if (needless || !PSC_ROOM(*list, list->count + 1)) {
        psc_polytope_destroy(shape);
        return needless ? PSC_OK : PSC_OUT_OF_MEMORY;
    }
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (is_within(list->items[i], shape))
            psc_polytope_destroy(list->items[i]);
        else
            list->items[kept++] = list->items[i];
    }
    list->items[kept] = shape;
    list->count = kept + 1;
    return PSC_OK;
}

/* Adds what lies beyond each row. Large parts that overlap give the best routes, but multiply with
 * each further box. So the part beyond a bevel stays near the box; and where there are many parts,
 * that beyond a side stays between the sides of the axes before its own. */
static psc_status add_outside(shape_list *list, const psc_polytope *shape, const forbidden *zone,
                              bool crowded) {
    size_t sides = 2 * (size_t)shape->dim;
    psc_halfspace rows[7];
    for (size_t i = 0; i < sides; i++) {
        rows[1 + i] = zone->rows[i];
        rows[1 + i].b += OVERLAP;
    }
    for (size_t i = 0; i < zone->count; i++) {
        psc_polytope *part;
        rows[0] = halfspace_flipped(&zone->rows[i]);
        size_t bounding = i >= sides ? sides : crowded ? i - i % 2 : 0;
        psc_status status = psc_polytope_clip(shape, rows, 1 + bounding, &part);
        if (status != PSC_EMPTY)
            PSC_TRY(status == PSC_OK ? keep_largest(list, part) : status);
    }
    return PSC_OK;
}

static void release_shapes(shape_list *list) {
    for (size_t i = 0; i < list->count; i++)
        psc_polytope_destroy(list->items[i]);
    free((void *)list->items);
}

/* Replaces each shape that enters the zone by its parts outside. */
static psc_status cut_shapes(shape_list *list, const forbidden *zone, bool *changed) {
    shape_list entering = {0};
    bool crowded = list->count >= MANY_PARTS;
    psc_status status = PSC_ROOM(entering, list->count) ? PSC_OK : PSC_OUT_OF_MEMORY;
    for (size_t i = list->count; status == PSC_OK && i-- > 0;) {
        psc_polytope *shared = NULL;
        status = psc_polytope_clip(list->items[i], zone->rows, zone->count, &shared);
        psc_polytope_destroy(shared);
        if (status == PSC_OK) {
            entering.items[entering.count++] = list->items[i];
            list->items[i] = list->items[--list->count];
        }
        status = status == PSC_EMPTY ? PSC_OK : status;
    }
    for (size_t i = 0; status == PSC_OK && i < entering.count; i++)
        status = add_outside(list, entering.items[i], zone, crowded);
    *changed |= entering.count > 0;
    release_shapes(&entering);
    return status;
}

/* Writes the part of the box near the cell, so that a vast one loses no digits. False if the body
 * cannot reach it. On the ground, the floor under the body's rim may lie lower than its centre's.
 */
static bool box_in_reach(const psc_map *map, const psc_cell *cell, const psc_box *box,
                         double clearance, psc_box *near) {
    double reach = psc_body_reach(&map->body) + GAP + clearance, shared[3];
    psc_box grown = box_grown(box, reach), around = box_grown(&cell->shape->bounds, reach + 1);
    if (map->body.ground) {
        grown.min[2] = box->min[2] - clearance;
        grown.max[2] = box->max[2] + reach * tan(map->body.max_slope);
    }
    for (int k = 0; k < 3; k++) {
        near->min[k] = psc_max(box->min[k], around.min[k]);
        near->max[k] = psc_min(box->max[k], around.max[k]);
    }
    return psc_place_meet_cell(cell, &grown, shared);
}

/* The list starts empty, and stays so if no place is in reach. */
static psc_status cut_out_places(const psc_parts *parts, const psc_polytope *shape,
                                 const psc_cell *origin, double clearance, shape_list *list,
                                 bool *changed) {
    for (size_t i = 0; i < parts->boxes.count; i++) {
        psc_box near;
        if (!box_in_reach(parts->whole, origin, parts->boxes.items[i], clearance, &near))
            continue;
        if (!list->items) {
            psc_polytope *copy;
            PSC_TRY(psc_polytope_copy(shape, &copy));
            PSC_TRY(keep_largest(list, copy));
        }
        forbidden zone = grow_box(parts->whole, &near, clearance);
        PSC_TRY(cut_shapes(list, &zone, changed));
    }
    return PSC_OK;
}

static psc_status add_part(psc_parts *parts, psc_map *map, const psc_polytope *shape,
                           const psc_cell *origin) {
    assert(map->next_id == parts->whole->next_id + (psc_cell_id)parts->origins.count);
    return PSC_PUSH(parts->origins, origin) ? psc_map_add_cell(map, shape, NULL)
                                            : PSC_OUT_OF_MEMORY;
}

/* A shape that is a cell of the map already stays as it is if it can, and is otherwise replaced. */
psc_status psc_parts_add(psc_parts *parts, psc_map *map, const psc_polytope *shape,
                         const psc_cell *origin, double clearance) {
    shape_list list = {0};
    bool changed = false, present = psc_map_cell(map, origin->id);
    psc_status status = cut_out_places(parts, shape, origin, clearance, &list, &changed);
    if (status == PSC_OK && changed && present)
        status = psc_map_remove_cell(map, origin->id);
    if (status == PSC_OK && !changed && !present)
        status = add_part(parts, map, shape, origin);
    for (size_t i = 0; status == PSC_OK && changed && i < list.count; i++)
        status = add_part(parts, map, list.items[i], origin);
    release_shapes(&list);
    return status;
}

psc_status psc_parts_avoid(psc_parts *parts, const char *const *names, size_t count,
                           psc_error *error) {
    const psc_map *whole = parts->whole;
    for (size_t i = 0; i < count; i++) {
        PSC_TRY(psc_place_check(whole, names[i], error));
        const psc_label *label;
        for (size_t k = 0; (label = psc_map_label_at(whole, k)); k++)
            if (strcmp(label->name, names[i]) == 0 && !PSC_PUSH(parts->boxes, &label->box))
                return PSC_OUT_OF_MEMORY;
    }
    PSC_TRY(psc_map_copy(whole, &parts->avoiding));
    const psc_cell *cell;
    for (size_t i = 0; (cell = psc_map_cell_at(whole, i)); i++)
        PSC_TRY(psc_parts_add(parts, parts->avoiding, cell->shape, cell, 0));
    return PSC_OK;
}
