/* Cuts cells along a place's box. Every piece is part of its cell, so it is as safe. */
#include "geometry/polytope.h"
#include "map/map.h"
#include "map/places.h"

#include <stdlib.h>
#include <string.h>

/* Between the place and the outer pieces when the robot's radius is less, m. */
#define LEAST_GAP 0.02
/* Of the inner piece with the outer ones, m. */
#define OVERLAP 0.2

enum { MAX_PIECES = 7 };

static bool within(const psc_polytope *shape, const psc_halfspace *rows, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (psc_polytope_support(shape, rows[i].a) > rows[i].b + PSC_MAP_SLIVER)
            return false;
    return true;
}

/* Of two equal pieces, the first is kept. */
static bool redundant(psc_polytope *const *pieces, size_t count, size_t index) {
    for (size_t i = 0; i < count; i++)
        if (i != index && pieces[i] &&
            within(pieces[index], pieces[i]->rows, pieces[i]->row_count) &&
            (i < index || !within(pieces[i], pieces[index]->rows, pieces[index]->row_count)))
            return true;
    return false;
}

/* One piece beyond each side of the gap, NULL where there is none, and then the inner one. */
static psc_status cut(const psc_polytope *shape, const psc_halfspace *inner, size_t sides,
                      psc_polytope **pieces) {
    for (size_t i = 0; i < sides; i++) {
        psc_halfspace beyond = halfspace_flipped(&inner[i]);
        beyond.b += OVERLAP;
        psc_status status = psc_polytope_clip(shape, &beyond, 1, &pieces[i]);
        if (status != PSC_EMPTY)
            PSC_TRY(status);
    }
    return psc_polytope_clip(shape, inner, sides, &pieces[sides]);
}

static psc_status split_cell(psc_map *map, psc_cell_id id, const psc_box *place) {
    const psc_polytope *shape = psc_map_cell(map, id)->shape;
    psc_box near = box_grown(place, psc_max(psc_body_reach(&map->body), LEAST_GAP) + OVERLAP);
    psc_halfspace inner[MAX_PIECES - 1];
    size_t sides = psc_place_sides(&near, map->dim, inner);
    if (within(shape, inner, sides))
        return PSC_OK;
    psc_polytope *pieces[MAX_PIECES] = {0};
    psc_status status = cut(shape, inner, sides, pieces);
    if (status == PSC_OK)
        status = psc_map_remove_cell(map, id);
    for (size_t i = 0; i <= sides && status == PSC_OK; i++)
        if (pieces[i] && (i == sides || !redundant(pieces, sides, i)))
            status = psc_map_add_cell(map, pieces[i], NULL);
    for (size_t i = 0; i <= sides; i++)
        psc_polytope_destroy(pieces[i]);
    return status;
}

static psc_status split_at_box(psc_map *map, const psc_box *place) {
    /* Pieces join the end of the list, so going backward meets each old cell once. */
    for (size_t i = psc_map_cell_count(map); i-- > 0;) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        double point[3];
        if (psc_place_meet_cell(cell, place, point))
            PSC_TRY(split_cell(map, cell->id, place));
    }
    return PSC_OK;
}

psc_status psc_map_split_around(psc_map *map, const char *name, psc_error *error) {
    PSC_TRY(psc_place_check(map, name, error));
    psc_map *draft;
    psc_status status = psc_map_copy(map, &draft);
    for (size_t i = 0; i < psc_map_label_count(map) && status == PSC_OK; i++) {
        const psc_label *label = psc_map_label_at(map, i);
        if (strcmp(label->name, name) == 0)
            status = split_at_box(draft, &label->box);
    }
    if (status == PSC_OK) {
        psc_map old = *map;
        *map = *draft;
        *draft = old;
        map->body = old.body; /* whose points lie in this map's own allocation */
    } else {
        psc_describe(error, "cannot split the cells around '%s': %s", name,
                     psc_status_text(status));
    }
    psc_map_destroy(draft);
    return status;
}
