#include "plan/outline.h"

#include "geometry/polytope.h"

#include <stdlib.h>

/* The rounded corner of a swollen cell is made of chords that span no more than this, rad. */
#define CHORD_ANGLE (PSC_PI / 8)

typedef struct cell_outline {
    psc_polytope *swollen; /* NULL until it is needed, and without swelling */
    psc_patch_list own, near;
    PSC_ARRAY(double) corners; /* of its own patches, one after another */
    bool has_own, has_near;
} cell_outline;

/* Successive corners in the outline's stack. */
typedef struct ring {
    size_t first, count;
} ring;

struct psc_outline {
    const psc_map *map;
    double reach, swelling;
    cell_outline *cells; /* by index */
    /* For the cell whose patches are being found. */
    cell_outline *owner;
    const psc_polytope *shape;
    PSC_ARRAY(const psc_polytope *) hiders;
    PSC_ARRAY(double) stack; /* 3 a corner */
    PSC_ARRAY(psc_halfspace) rows;
};

double psc_outline_swelling(const psc_map *map) {
    return map->dim == 2 ? map->body.radius : 0;
}

psc_status psc_outline_create(const psc_map *map, double reach, psc_outline **out) {
    psc_outline *outline = *out = calloc(1, sizeof *outline);
    if (!outline)
        return PSC_OUT_OF_MEMORY;
    *outline = (psc_outline){.map = map,
                             .reach = reach,
                             .swelling = psc_outline_swelling(map),
                             .cells = calloc(map->cells.count + 1, sizeof(cell_outline))};
    return outline->cells ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void psc_outline_destroy(psc_outline *outline) {
    if (!outline)
        return;
    for (size_t i = 0; outline->cells && i < outline->map->cells.count; i++) {
        psc_polytope_destroy(outline->cells[i].swollen);
        free(outline->cells[i].own.items);
        free(outline->cells[i].near.items);
        free(outline->cells[i].corners.items);
    }
    free(outline->cells);
    free((void *)outline->hiders.items);
    free(outline->stack.items);
    free(outline->rows.items);
    free(outline);
}

/* The row moved out by the swelling r, and chords round the corner v at which its edge ends. One
 * that spans the angle d about the normal n is n . x <= n . v + r cos(d / 2). */
static psc_status add_swollen_rows(psc_outline *outline, const psc_polytope *shape, size_t row) {
    uint32_t corner = shape->face_vertices[shape->face_start[row] + 1];
    size_t next = 0;
    while (shape->face_vertices[shape->face_start[next]] != corner)
        next++;
    const double *a = shape->rows[row].a, *b = shape->rows[next].a;
    double turn = fabs(atan2(a[0] * b[1] - a[1] * b[0], vec_dot(a, b)));
    int chords = (int)ceil(turn / CHORD_ANGLE);
    if (!PSC_ROOM(outline->rows, outline->rows.count + 1 + (size_t)chords))
        return PSC_OUT_OF_MEMORY;
    outline->rows.items[outline->rows.count++] =
        (psc_halfspace){{a[0], a[1], 0}, shape->rows[row].b + outline->swelling};
    for (int i = 0; i < chords; i++) {
        double span = turn / chords, angle = atan2(a[1], a[0]) + (i + 0.5) * span;
        psc_halfspace chord = {{cos(angle), sin(angle), 0}, outline->swelling * cos(span / 2)};
        chord.b += vec_dot(chord.a, shape->vertices + 3 * corner);
        outline->rows.items[outline->rows.count++] = chord;
    }
    return PSC_OK;
}

static psc_status swell(psc_outline *outline, const psc_cell *cell, const psc_polytope **out) {
    psc_polytope **swollen = &outline->cells[cell->index].swollen;
    if (!*swollen && outline->swelling > 0) {
        outline->rows.count = 0;
        for (size_t i = 0; i < cell->shape->row_count; i++)
            PSC_TRY(add_swollen_rows(outline, cell->shape, i));
        PSC_TRY(psc_polytope_from_rows(2, outline->rows.items, outline->rows.count, swollen));
        (*swollen)->has_floor = cell->shape->has_floor;
        vec_copy((*swollen)->floor, cell->shape->floor);
    }
    *out = *swollen ? *swollen : cell->shape;
    return PSC_OK;
}

static double *corner_of(const psc_outline *outline, ring part, size_t index) {
    return outline->stack.items + 3 * (part.first + index);
}

/* Pushes the part of a ring that is within a row, by Sutherland and Hodgman's method. */
static psc_status clip_ring(psc_outline *outline, ring whole, const psc_halfspace *row,
                            ring *part) {
    if (!PSC_ROOM(outline->stack, outline->stack.count + 6 * whole.count))
        return PSC_OUT_OF_MEMORY;
    *part = (ring){outline->stack.count / 3, 0};
    for (size_t i = 0; i < whole.count; i++) {
        const double *from = corner_of(outline, whole, i);
        const double *to = corner_of(outline, whole, (i + 1) % whole.count);
        double start = halfspace_excess(row, from), end = halfspace_excess(row, to);
        if (start <= 0)
            vec_copy(corner_of(outline, *part, part->count++), from);
        /* A segment has one edge, not two. */
        if (start * end < 0 && (whole.count > 2 || i == 0))
            vec_lerp(corner_of(outline, *part, part->count++), from, to, start / (start - end));
    }
    outline->stack.count += 3 * part->count;
    return PSC_OK;
}

static bool is_void(const psc_outline *outline, ring part) {
    return part.count < (size_t)outline->map->dim;
}

static size_t corners_beyond(const psc_outline *outline, ring part, const psc_halfspace *row) {
    size_t count = 0;
    for (size_t i = 0; i < part.count; i++)
        count += halfspace_excess(row, corner_of(outline, part, i)) > 0;
    return count;
}

/* The rows within which a cell hides a facet: strictly inside it, so that a wall which two cells
 * share stays one; and on the ground, two more for where both planes can be of one floor. */
static psc_halfspace hiding_row(const psc_outline *outline, const psc_polytope *hider, size_t i) {
    if (i < hider->row_count) {
        psc_halfspace row = hider->rows[i];
        row.b -= PSC_MAP_SLIVER;
        return row;
    }
    double rise[3];
    vec_sub(rise, hider->floor, outline->shape->floor);
    vec_scale(rise, rise, i == hider->row_count ? 1 : -1);
    return (psc_halfspace){{rise[0], rise[1], 0}, 2 * outline->map->body.max_step - rise[2]};
}

static size_t hiding_row_count(const psc_polytope *hider) {
    return hider->row_count + (hider->has_floor ? 2 : 0);
}

static psc_status hides_any(psc_outline *outline, const psc_polytope *hider, ring part,
                            bool *hides) {
    psc_box bounds = box_around(corner_of(outline, part, 0), part.count);
    *hides = boxes_meet(hider->dim, &bounds, &hider->bounds, 0);
    for (size_t i = 0; *hides && i < hiding_row_count(hider); i++) {
        psc_halfspace row = hiding_row(outline, hider, i);
        if (corners_beyond(outline, part, &row))
            PSC_TRY(clip_ring(outline, part, &row, &part));
        *hides = !is_void(outline, part);
    }
    return PSC_OK;
}

static psc_status add_patch(psc_outline *outline, ring part, const double *normal) {
    cell_outline *owner = outline->owner;
    const double *corners = corner_of(outline, part, 0);
    psc_box bounds = box_around(corners, part.count);
    psc_patch patch = {.corner_count = part.count,
                       .normal = normal,
                       .radius = vec_distance(bounds.min, bounds.max) / 2};
    vec_lerp(patch.middle, bounds.min, bounds.max, 0.5);
    if (!PSC_ROOM(owner->corners, owner->corners.count + 3 * part.count) ||
        !PSC_PUSH(owner->own, patch))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < 3 * part.count; i++)
        owner->corners.items[owner->corners.count++] = corners[i];
    return PSC_OK;
}

/* Adds what the hiders from this one on leave of a part of a facet. The first that meets it peels
 * off a convex piece beyond each of its rows, and the later ones see those. */
static psc_status expose(psc_outline *outline, ring part, const double *normal, size_t next) {
    size_t height = outline->stack.count;
    bool hides = false;
    for (; !hides && next < outline->hiders.count; next++) {
        PSC_TRY(hides_any(outline, outline->hiders.items[next], part, &hides));
        outline->stack.count = height;
    }
    if (!hides)
        return add_patch(outline, part, normal);
    const psc_polytope *hider = outline->hiders.items[next - 1];
    for (size_t i = 0; i < hiding_row_count(hider) && !is_void(outline, part); i++) {
        psc_halfspace row = hiding_row(outline, hider, i), beyond = halfspace_flipped(&row);
        if (!corners_beyond(outline, part, &row))
            continue;
        ring peeled;
        PSC_TRY(clip_ring(outline, part, &beyond, &peeled));
        if (!is_void(outline, peeled))
            PSC_TRY(expose(outline, peeled, normal, next));
        PSC_TRY(clip_ring(outline, part, &row, &part));
    }
    outline->stack.count = height;
    return PSC_OK;
}

static int larger_first(const void *first, const void *second) {
    double a = (*(const psc_polytope *const *)first)->volume;
    double b = (*(const psc_polytope *const *)second)->volume;
    return (a < b) - (a > b);
}

/* Large cells hide most, and so leave the fewest pieces for the others. */
static psc_status find_hiders(psc_outline *outline, const psc_cell *cell) {
    psc_box_walk walk;
    psc_map_walk(outline->map, outline->shape->bounds.min, outline->shape->bounds.max,
                 outline->swelling, &walk);
    outline->hiders.count = 0;
    for (const psc_cell *other; (other = psc_box_walk_next(&walk));) {
        const psc_polytope *hider;
        PSC_TRY(swell(outline, other, &hider));
        if (other != cell && !psc_polytopes_apart(outline->shape, hider) &&
            !PSC_PUSH(outline->hiders, hider))
            return PSC_OUT_OF_MEMORY;
    }
    if (outline->hiders.count)
        qsort((void *)outline->hiders.items, outline->hiders.count, sizeof(void *), larger_first);
    return PSC_OK;
}

psc_status psc_outline_own(psc_outline *outline, const psc_cell *cell, const psc_patch_list **own) {
    cell_outline *owner = outline->owner = &outline->cells[cell->index];
    *own = &owner->own;
    if (owner->has_own)
        return PSC_OK;
    PSC_TRY(swell(outline, cell, &outline->shape));
    PSC_TRY(find_hiders(outline, cell));
    const psc_polytope *shape = outline->shape;
    for (size_t row = 0; row < shape->row_count; row++) {
        const uint32_t *face = shape->face_vertices + shape->face_start[row];
        ring facet = {0, shape->face_start[row + 1] - shape->face_start[row]};
        if (!PSC_ROOM(outline->stack, 3 * facet.count))
            return PSC_OUT_OF_MEMORY;
        outline->stack.count = 3 * facet.count;
        for (size_t i = 0; i < facet.count; i++)
            vec_copy(corner_of(outline, facet, i), shape->vertices + 3 * face[i]);
        PSC_TRY(expose(outline, facet, shape->rows[row].a, 0));
    }
    for (size_t i = 0, used = 0; i < owner->own.count; i++) {
        owner->own.items[i].corners = owner->corners.items + used;
        used += 3 * owner->own.items[i].corner_count;
    }
    owner->has_own = true;
    return PSC_OK;
}

double psc_patch_least(const psc_patch *patch, const double direction[3]) {
    double least = INFINITY;
    for (size_t i = 0; i < patch->corner_count; i++)
        least = psc_min(least, vec_dot(direction, patch->corners + 3 * i));
    return least;
}

/* Whether the part of a patch that is within reach of a shape lies on another storey. Over that
 * reach, two planes of one floor may part by twice the steepest slope. */
static bool is_on_other_level(const psc_outline *outline, const psc_polytope *shape,
                              const psc_patch *patch, const double floor[3]) {
    double rise[3], least = INFINITY, most = -INFINITY;
    vec_sub(rise, floor, shape->floor);
    for (size_t i = 0; i < patch->corner_count; i++) {
        least = psc_min(least, floor_height(rise, patch->corners + 3 * i));
        most = psc_max(most, floor_height(rise, patch->corners + 3 * i));
    }
    double slope = psc_min(hypot(floor[0], floor[1]) + hypot(shape->floor[0], shape->floor[1]),
                           2 * tan(outline->map->body.max_slope));
    double apart = map_level_reach(outline->map) + outline->reach * slope;
    return least > apart || most < -apart;
}

static bool is_near(const psc_outline *outline, const psc_polytope *shape, const psc_patch *patch,
                    const psc_cell *owner) {
    for (size_t i = 0; i < shape->row_count; i++)
        if (psc_patch_least(patch, shape->rows[i].a) > shape->rows[i].b + outline->reach)
            return false;
    return !shape->has_floor || !is_on_other_level(outline, shape, patch, owner->shape->floor);
}

psc_status psc_outline_near(psc_outline *outline, const psc_cell *cell,
                            const psc_patch_list **near) {
    cell_outline *found = &outline->cells[cell->index];
    *near = &found->near;
    if (found->has_near)
        return PSC_OK;
    psc_box_walk walk;
    psc_map_walk(outline->map, cell->shape->bounds.min, cell->shape->bounds.max,
                 outline->reach + outline->swelling, &walk);
    for (const psc_cell *other; (other = psc_box_walk_next(&walk));) {
        const psc_patch_list *own;
        PSC_TRY(psc_outline_own(outline, other, &own));
        for (size_t i = 0; i < own->count; i++)
            if (is_near(outline, cell->shape, &own->items[i], other) &&
                !PSC_PUSH(found->near, own->items[i]))
                return PSC_OUT_OF_MEMORY;
    }
    found->has_near = true;
    return PSC_OK;
}

/* Whether a point lies over a polygon, whose corners run anticlockwise round its normal. */
static bool lies_over(const psc_patch *patch, const double point[3]) {
    if (vec_distance(point, patch->middle) > patch->radius)
        return false;
    for (size_t i = 0, before = patch->corner_count - 1; i < patch->corner_count; before = i++) {
        double edge[3], offset[3];
        vec_sub(edge, patch->corners + 3 * i, patch->corners + 3 * before);
        vec_sub(offset, point, patch->corners + 3 * before);
        vec_cross(edge, edge, offset);
        /* An edge that rounding has left has no direction. */
        if (vec_dot(edge, patch->normal) < -1e-9 * vec_norm(offset))
            return false;
    }
    return true;
}

/* A polygon is nearest at one of its edges, or under the line's point nearest to its plane. */
double psc_patch_gap(const psc_patch *patch, const psc_segment *line, psc_segment *bridge) {
    size_t count = patch->corner_count;
    if (count > 2) {
        double level = vec_dot(patch->normal, patch->corners);
        double start = vec_dot(patch->normal, line->ends[0]) - level;
        double end = vec_dot(patch->normal, line->ends[1]) - level;
        double share = start * end < 0 ? start / (start - end) : fabs(end) < fabs(start);
        double height = start + share * (end - start);
        psc_segment_at(line, share, bridge->ends[0]);
        vec_add_scaled(bridge->ends[1], bridge->ends[0], -height, patch->normal);
        if (lies_over(patch, bridge->ends[1]))
            return fabs(height);
    }
    double least = INFINITY;
    for (size_t i = 0; i < (count > 2 ? count : 1); i++) {
        psc_segment edge =
            psc_segment_between(patch->corners + 3 * i, patch->corners + 3 * ((i + 1) % count));
        psc_segment found;
        double gap = psc_segment_gap(line, &edge, &found);
        if (gap < least) {
            least = gap;
            *bridge = found;
        }
    }
    return least;
}
