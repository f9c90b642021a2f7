#include "geometry/clipper.h"

#include "geometry/polytope.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

/* Vertices this share of the tolerance inside a plane count as on it. They are cut away and made
 * again, which removes the faces that only touch the plane. */
#define ON_PLANE 1e-3

void psc_clipper_free(psc_clipper *clipper) {
    free(clipper->vertices);
    free(clipper->links);
    free(clipper->heights);
    free(clipper->planes.items);
    *clipper = (psc_clipper){0};
}

size_t psc_clipper_bytes(const psc_clipper *clipper) {
    return clipper->vertex_capacity * (4 * sizeof(double) + sizeof(psc_clipper_links)) +
           clipper->planes.capacity * sizeof(psc_clipper_plane);
}

static psc_status stop(psc_clipper *clipper, psc_status status) {
    clipper->vertex_count = 0;
    return clipper->status = status;
}

static bool make_room(psc_clipper *clipper, size_t vertices, size_t planes) {
    if (vertices > clipper->vertex_capacity) {
        size_t wanted = 2 * vertices, had[3] = {0};
        if (!psc_reserve(&clipper->vertices, &had[0], wanted, 3 * sizeof(double)) ||
            !psc_reserve(&clipper->links, &had[1], wanted, sizeof(psc_clipper_links)) ||
            !psc_reserve(&clipper->heights, &had[2], wanted, sizeof(double)))
            return false;
        clipper->vertex_capacity = wanted;
    }
    return PSC_ROOM(clipper->planes, planes);
}

/* Corner v is on the high side of axis k when its bit k is set; plane 2k + 1 is that side. */
static void link_box_corner(psc_clipper_links *links, uint32_t v) {
    static const uint32_t axes[2][3] = {{0, 1, 2}, {0, 2, 1}};
    uint32_t odd = (v ^ v >> 1 ^ v >> 2) & 1;
    for (int k = 0; k < 3; k++) {
        uint32_t along = axes[odd][k], facing = axes[odd][(k + 1) % 3];
        links->twin[k] = 4 * (v ^ 1U << along) + axes[!odd][along];
        links->plane[k] = 2 * facing + (v >> facing & 1);
    }
}

static void build_box(psc_clipper *clipper, const psc_box *box) {
    static const uint32_t square[4] = {0, 1, 3, 2}, square_planes[4] = {2, 1, 3, 0};
    int dim = clipper->dim;
    for (int k = 0; k < 2 * dim; k++) {
        psc_clipper_plane *plane = &clipper->planes.items[k];
        *plane = (psc_clipper_plane){.row.b = k % 2 ? box->max[k / 2] : 0 - box->min[k / 2]};
        plane->row.a[k / 2] = k % 2 ? 1 : -1;
        plane->offset = plane->row.b - plane->row.a[k / 2] * clipper->origin[k / 2];
    }
    clipper->planes.count = 2 * (size_t)dim;
    clipper->vertex_count = dim == 2 ? 4 : 8;
    for (uint32_t v = 0; v < clipper->vertex_count; v++) {
        uint32_t corner = dim == 2 ? square[v % 4] : v;
        for (int k = 0; k < 3; k++)
            clipper->vertices[3 * v + k] =
                k < dim ? (corner >> k & 1 ? box->max : box->min)[k] - clipper->origin[k] : 0;
        if (dim == 2)
            clipper->links[v] = (psc_clipper_links){.plane = {square_planes[v % 4]}};
        else
            link_box_corner(&clipper->links[v], v);
    }
}

void psc_clipper_set_floor(psc_clipper *clipper, const double floor[3]) {
    clipper->has_floor = floor != NULL;
    vec_copy(clipper->floor, floor ? floor : (const double[3]){0});
}

psc_status psc_clipper_start_box(psc_clipper *clipper, int dim, const psc_box *box) {
    if (dim != 2 && dim != 3)
        return stop(clipper, PSC_INVALID_ARGUMENT);
    double widest = 0, narrowest = INFINITY, farthest = 0;
    clipper->dim = dim;
    clipper->origin[2] = 0;
    psc_clipper_set_floor(clipper, NULL);
    for (int k = 0; k < dim; k++) {
        double width = box->max[k] - box->min[k];
        if (!isfinite(width))
            return stop(clipper, PSC_INVALID_ARGUMENT);
        clipper->origin[k] = rint(box->min[k] + width / 2);
        widest = psc_max(widest, width);
        narrowest = psc_min(narrowest, width);
        farthest = psc_max(farthest, fabs(clipper->origin[k]));
    }
    /* A nanometre, plus the rounding of the vertices, plus that of a row's b. */
    clipper->tolerance = 1e-9 + 1e-14 * widest + 1e-15 * farthest;
    if (narrowest <= clipper->tolerance)
        return stop(clipper, PSC_EMPTY);
    if (!make_room(clipper, 8, 6))
        return stop(clipper, PSC_OUT_OF_MEMORY);
    build_box(clipper, box);
    return clipper->status = PSC_OK;
}

psc_status psc_clipper_start(psc_clipper *clipper, const psc_polytope *polytope) {
    psc_box roomy = box_grown(&polytope->bounds, 1);
    psc_clipper_start_box(clipper, polytope->dim, &roomy);
    psc_clipper_set_floor(clipper, polytope->has_floor ? polytope->floor : NULL);
    return psc_clipper_cut_rows(clipper, polytope->rows, polytope->row_count, 0);
}

psc_status psc_clipper_intersect(psc_clipper *clipper, const psc_polytope *first,
                                 const psc_polytope *second) {
    if (psc_polytopes_apart(first, second))
        return stop(clipper, PSC_EMPTY);
    psc_box common;
    for (int k = 0; k < 3; k++) {
        common.min[k] = psc_max(first->bounds.min[k], second->bounds.min[k]) - 1e-3;
        common.max[k] = psc_min(first->bounds.max[k], second->bounds.max[k]) + 1e-3;
    }
    psc_clipper_start_box(clipper, first->dim, &common);
    psc_clipper_cut_rows(clipper, first->rows, first->row_count, 0);
    return psc_clipper_cut_rows(clipper, second->rows, second->row_count, 0);
}

psc_status psc_clipper_copy(psc_clipper *clipper, const psc_clipper *source) {
    if (source->vertex_count == 0)
        return stop(clipper, source->status);
    if (!make_room(clipper, source->vertex_count, source->planes.count))
        return stop(clipper, PSC_OUT_OF_MEMORY);
    clipper->dim = source->dim;
    vec_copy(clipper->origin, source->origin);
    psc_clipper_set_floor(clipper, source->has_floor ? source->floor : NULL);
    clipper->tolerance = source->tolerance;
    clipper->vertex_count = source->vertex_count;
    clipper->planes.count = source->planes.count;
    memcpy(clipper->vertices, source->vertices, 3 * source->vertex_count * sizeof(double));
    memcpy(clipper->links, source->links, source->vertex_count * sizeof(psc_clipper_links));
    memcpy(clipper->planes.items, source->planes.items,
           source->planes.count * sizeof(psc_clipper_plane));
    return clipper->status = PSC_OK;
}

/* b - a . origin without cancellation: the leading 26 bits of a, times whole numbers, are exact. */
static double local_offset(const psc_halfspace *row, const double origin[3]) {
    double leading[3], rest[3];
    for (int k = 0; k < 3; k++) {
        leading[k] = (row->a[k] + 0x1.8p26) - 0x1.8p26;
        rest[k] = row->a[k] - leading[k];
    }
    return (row->b - vec_dot(leading, origin)) - vec_dot(rest, origin);
}

static void place_crossing(psc_clipper *clipper, size_t made, size_t kept, size_t lost) {
    double below = clipper->heights[kept], above = clipper->heights[lost];
    vec_lerp(clipper->vertices + 3 * made, clipper->vertices + 3 * kept,
             clipper->vertices + 3 * lost, above > 0 ? below / (below - above) : 1);
}

/* Builds the new polygon after the old one, then moves it down. */
static void cut_polygon(psc_clipper *clipper, uint32_t plane, double level) {
    size_t count = clipper->vertex_count, end = count;
    psc_clipper_links *links = clipper->links;
    for (size_t v = 0; v < count; v++) {
        size_t next = v + 1 == count ? 0 : v + 1;
        bool kept = clipper->heights[v] < level;
        if (kept) {
            vec_copy(clipper->vertices + 3 * end, clipper->vertices + 3 * v);
            links[end++].plane[0] = links[v].plane[0];
        }
        if (kept != (clipper->heights[next] < level)) {
            place_crossing(clipper, end, kept ? v : next, kept ? next : v);
            links[end++].plane[0] = kept ? plane : links[v].plane[0];
        }
    }
    clipper->vertex_count = end - count;
    memmove(clipper->vertices, clipper->vertices + 3 * count, 3 * (end - count) * sizeof(double));
    memmove(links, links + count, (end - count) * sizeof *links);
}

static void move_vertex(psc_clipper *clipper, uint32_t to, uint32_t from) {
    psc_clipper_links *links = clipper->links;
    vec_copy(clipper->vertices + 3 * to, clipper->vertices + 3 * from);
    for (uint32_t k = 0; k < 3; k++) {
        uint32_t twin = links[from].twin[k];
        links[to].twin[k] = twin;
        links[to].plane[k] = links[from].plane[k];
        links[twin / 4].twin[twin % 4] = 4 * to + k;
    }
}

static void cut_polyhedron(psc_clipper *clipper, uint32_t plane, double level) {
    psc_clipper_links *links = clipper->links;
    uint32_t count = (uint32_t)clipper->vertex_count, end = count, lost_count = 0;
    for (uint32_t v = 0; v < count; v++) {
        links[lost_count].mark = v;
        lost_count += clipper->heights[v] >= level;
    }
    /* A new vertex on each edge that crosses the plane, with its edge 0 leading back inside. */
    for (uint32_t i = 0; i < lost_count; i++) {
        uint32_t lost = links[i].mark;
        for (int k = 0; k < 3; k++) {
            uint32_t twin = links[lost].twin[k], kept = twin / 4;
            if (clipper->heights[kept] >= level)
                continue;
            place_crossing(clipper, end, kept, lost);
            links[end] = (psc_clipper_links){
                .twin = {twin},
                .plane = {links[lost].plane[k], links[kept].plane[twin % 4], plane}};
            links[kept].twin[twin % 4] = 4 * end++;
        }
    }
    /* Close each face that was cut, by walking round what is left of it. */
    for (uint32_t first = count; first < end; first++) {
        uint32_t edge = clipper_next_edge(links, 4 * first);
        while (edge < 4 * count)
            edge = clipper_next_edge(links, edge);
        links[edge / 4].twin[1] = 4 * first + 2;
        links[first].twin[2] = edge;
    }
    /* Fill the holes from the end, highest first, so that the last vertex is never a lost one. */
    while (lost_count > 0) {
        uint32_t hole = links[--lost_count].mark;
        if (hole != --end)
            move_vertex(clipper, hole, end);
    }
    clipper->vertex_count = end;
}

static psc_cut emptied(psc_clipper *clipper, psc_status status) {
    stop(clipper, status);
    return PSC_CUT_EMPTIED;
}

static psc_cut cut_inset(psc_clipper *clipper, const psc_halfspace *row, double margin) {
    size_t count = clipper->vertex_count;
    if (count == 0)
        return PSC_CUT_EMPTIED;
    psc_halfspace unit;
    if (!psc_halfspace_normalize(clipper->dim, row, &unit))
        return emptied(clipper, PSC_INVALID_ARGUMENT);
    unit.b -= margin;
    double offset = local_offset(&unit, clipper->origin), top = -INFINITY, bottom = INFINITY;
    for (size_t v = 0; v < count; v++) {
        double height = vec_dot(unit.a, clipper->vertices + 3 * v) - offset;
        clipper->heights[v] = height;
        top = psc_max(top, height);
        bottom = psc_min(bottom, height);
    }
    if (top <= clipper->tolerance)
        return PSC_CUT_MISSED;
    if (bottom >= -clipper->tolerance)
        return emptied(clipper, PSC_EMPTY);
    /* At most every edge is crossed, and there are 3 / 2 of them a vertex. */
    if (!make_room(clipper, 3 * count, clipper->planes.count + 1))
        return emptied(clipper, PSC_OUT_OF_MEMORY);
    uint32_t plane = (uint32_t)clipper->planes.count++;
    clipper->planes.items[plane] = (psc_clipper_plane){.row = unit, .offset = offset};
    if (clipper->dim == 2)
        cut_polygon(clipper, plane, -ON_PLANE * clipper->tolerance);
    else
        cut_polyhedron(clipper, plane, -ON_PLANE * clipper->tolerance);
    return PSC_CUT_MADE;
}

psc_cut psc_clipper_cut(psc_clipper *clipper, const psc_halfspace *row) {
    return cut_inset(clipper, row, 0);
}

psc_status psc_clipper_cut_rows(psc_clipper *clipper, const psc_halfspace *rows, size_t count,
                                double margin) {
    for (size_t i = 0; i < count; i++)
        if (cut_inset(clipper, &rows[i], margin) == PSC_CUT_EMPTIED)
            break;
    return clipper->status;
}
