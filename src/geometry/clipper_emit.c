/* Turns a clipper into a polytope: merges coincident vertices and drops faces without area. */
#include "geometry/clipper.h"

#include "geometry/polytope.h"
#include "polyscout/support/vec.h"

#define NO_EDGE UINT32_MAX

static uint32_t next_edge(const psc_clipper *clipper, uint32_t edge) {
    if (clipper->dim == 3)
        return clipper_next_edge(clipper->links, edge);
    return edge / 4 + 1 == clipper->vertex_count ? 0 : edge + 4;
}

static const double *edge_start(const psc_clipper *clipper, uint32_t edge) {
    return clipper->vertices + 3 * (edge / 4);
}

/* The area of the loop through an edge, or 0 if it is thinner than the tolerance. Marks the loop.
 */
static double loop_area(psc_clipper *clipper, uint32_t first, const double normal[3]) {
    double twice_area = 0, reach_squared = 0, before[3] = {0};
    uint32_t edge = first;
    do {
        clipper->links[edge / 4].mark |= 1U << edge % 4;
        edge = next_edge(clipper, edge);
        double after[3], cross[3];
        vec_sub(after, edge_start(clipper, edge), edge_start(clipper, first));
        vec_cross(cross, before, after);
        twice_area += vec_dot(cross, normal);
        reach_squared = psc_max(reach_squared, vec_dot(after, after));
        vec_copy(before, after);
    } while (edge != first);
    return twice_area > clipper->tolerance * sqrt(reach_squared) ? twice_area / 2 : 0;
}

/* Leaves an edge of each facet in its plane's mark, and returns the area of the surface. Rounding
 * can give a plane a second loop, of no size. */
static double find_facets(psc_clipper *clipper) {
    for (size_t i = 0; i < clipper->planes.count; i++) {
        clipper->planes.items[i].mark = NO_EDGE;
        clipper->planes.items[i].area = 0;
    }
    for (size_t v = 0; v < clipper->vertex_count; v++)
        clipper->links[v].mark = 0;
    double surface = 0;
    for (uint32_t v = 0; v < clipper->vertex_count; v++)
        for (uint32_t k = 0; k < (clipper->dim == 2 ? 1U : 3U); k++) {
            if (clipper->links[v].mark >> k & 1)
                continue;
            psc_clipper_plane *plane = &clipper->planes.items[clipper->links[v].plane[k]];
            uint32_t edge = 4 * v + k;
            double area = clipper->dim == 3
                              ? loop_area(clipper, edge, plane->row.a)
                              : vec_distance(edge_start(clipper, edge),
                                             edge_start(clipper, next_edge(clipper, edge)));
            surface += area;
            if (area > plane->area) {
                plane->area = area;
                plane->mark = edge;
            }
        }
    return surface;
}

static uint32_t group_of(const psc_clipper_links *links, uint32_t v) {
    while (links[v].mark != v)
        v = links[v].mark;
    return v;
}

/* Leaves each vertex's index in the polytope in its mark, and returns how many there are. */
static uint32_t merge_vertices(psc_clipper *clipper) {
    psc_clipper_links *links = clipper->links;
    for (uint32_t v = 0; v < clipper->vertex_count; v++)
        links[v].mark = v;
    for (uint32_t v = 0; v < clipper->vertex_count; v++)
        for (uint32_t k = 0; k < (clipper->dim == 2 ? 1U : 3U); k++) {
            uint32_t other = next_edge(clipper, 4 * v + k) / 4;
            double gap[3];
            vec_sub(gap, clipper->vertices + 3 * v, clipper->vertices + 3 * other);
            if (vec_dot(gap, gap) > clipper->tolerance * clipper->tolerance)
                continue;
            uint32_t a = group_of(links, v), b = group_of(links, other);
            links[a > b ? a : b].mark = a > b ? b : a;
        }
    uint32_t count = 0;
    for (uint32_t v = 0; v < clipper->vertex_count; v++)
        links[v].mark = links[v].mark == v ? count++ : links[links[v].mark].mark;
    return count;
}

/* Returns how many corners a plane's facet has, 0 if it has none, and lists them unless NULL. */
static uint32_t list_corners(const psc_clipper *clipper, const psc_clipper_plane *plane,
                             uint32_t *corners) {
    if (plane->mark == NO_EDGE)
        return 0;
    uint32_t count = 0, edge = plane->mark;
    do {
        uint32_t next = next_edge(clipper, edge);
        uint32_t from = clipper->links[edge / 4].mark, to = clipper->links[next / 4].mark;
        if (from != to && corners)
            corners[count] = from;
        count += from != to;
        if (clipper->dim == 2) {
            if (corners)
                corners[1] = to;
            return 2 * count;
        }
        edge = next;
    } while (edge != plane->mark);
    return count >= 3 ? count : 0;
}

static void fill(const psc_clipper *clipper, const psc_polytope_parts *parts) {
    for (size_t v = clipper->vertex_count; v-- > 0;)
        vec_add_scaled(parts->vertices + 3 * clipper->links[v].mark, clipper->vertices + 3 * v, 1,
                       clipper->origin);
    size_t row = 0;
    parts->face_start[0] = 0;
    for (size_t i = 0; i < clipper->planes.count; i++) {
        const psc_clipper_plane *plane = &clipper->planes.items[i];
        if (plane->mark == NO_EDGE)
            continue;
        uint32_t start = parts->face_start[row];
        parts->rows[row++] = plane->row;
        parts->face_start[row] = start + list_corners(clipper, plane, parts->face_vertices + start);
    }
}

psc_status psc_clipper_emit(psc_clipper *clipper, psc_polytope **out) {
    *out = NULL;
    PSC_TRY(clipper->status);
    double centroid[3], volume = psc_clipper_volume(clipper, centroid);
    if (volume <= 2 * clipper->tolerance * find_facets(clipper))
        return PSC_EMPTY;
    size_t vertex_count = merge_vertices(clipper), row_count = 0, corner_count = 0;
    for (size_t i = 0; i < clipper->planes.count; i++) {
        uint32_t corners = list_corners(clipper, &clipper->planes.items[i], NULL);
        if (corners == 0)
            clipper->planes.items[i].mark = NO_EDGE;
        row_count += corners > 0;
        corner_count += corners;
    }
    if (row_count <= (size_t)clipper->dim)
        return PSC_EMPTY;
    psc_polytope_parts parts;
    psc_polytope *polytope = psc_polytope_allocate(row_count, vertex_count, corner_count, &parts);
    if (!polytope)
        return PSC_OUT_OF_MEMORY;
    fill(clipper, &parts);
    polytope->dim = clipper->dim;
    polytope->has_floor = clipper->has_floor;
    vec_copy(polytope->floor, clipper->floor);
    polytope->volume = volume;
    vec_copy(polytope->centroid, centroid);
    psc_clipper_bounds(clipper, &polytope->bounds);
    *out = polytope;
    return PSC_OK;
}
