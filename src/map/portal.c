/* The geometry of an edge: its portal, and what route planning needs to know of the intersection.
 */
#include "map/map.h"

#include "geometry/polytope.h"

/* A vertex this near a row's plane lies on it, m. */
#define ON_PLANE 1e-6

/* Rim points nearer to each other than this add nothing to a search, m. */
#define RIM_SPACING 0.02

enum { MAX_RIM_VERTICES = 128 };

/* Marks the rows that pass through the point, and tells whether there are any. */
static bool mark_rows(const psc_polytope *shape, const double point[3], uint64_t *rows) {
    bool found = false;
    for (size_t i = 0; i < shape->row_count; i++) {
        if (halfspace_excess(&shape->rows[i], point) < -ON_PLANE)
            continue;
        found = true;
        *rows |= i < 64 ? (uint64_t)1 << i : 0;
    }
    return found;
}

/* Takes, each time, the vertex furthest from the portal and from those already taken. */
static void spread_rim(psc_map_link *link, const double *vertices, size_t count) {
    double gaps[MAX_RIM_VERTICES];
    const double *latest = link->edge.portal;
    for (link->rim_count = 0; count && link->rim_count < PSC_MAX_RIM_POINTS; link->rim_count++) {
        size_t furthest = 0;
        for (size_t i = 0; i < count; i++) {
            double gap = vec_distance(vertices + 3 * i, latest);
            gaps[i] = link->rim_count ? psc_min(gaps[i], gap) : gap;
            if (gaps[i] > gaps[furthest])
                furthest = i;
        }
        if (gaps[furthest] < RIM_SPACING)
            return;
        latest = vertices + 3 * furthest;
        for (int k = 0; k < 3; k++)
            link->rim[link->rim_count][k] = (float)(latest[k] - link->edge.portal[k]);
    }
}

static void trace_rim(const psc_clipper *clipper, const psc_polytope *first,
                      const psc_polytope *second, psc_map_link *link) {
    double rim[3 * MAX_RIM_VERTICES];
    size_t count = 0;
    for (size_t i = 0; i < clipper->vertex_count; i++) {
        double vertex[3];
        vec_add_scaled(vertex, clipper->origin, 1, clipper->vertices + 3 * i);
        bool on_first = mark_rows(first, vertex, &link->bounding_rows[0]);
        bool on_second = mark_rows(second, vertex, &link->bounding_rows[1]);
        if (on_first && on_second && count < MAX_RIM_VERTICES)
            vec_copy(rim + 3 * count++, vertex);
    }
    spread_rim(link, rim, count);
}

psc_status psc_map_measure_link(const psc_map *map, psc_clipper *clipper, const psc_polytope *first,
                                const psc_polytope *second, psc_map_link *link) {
    psc_edge *edge = &link->edge;
    PSC_TRY(psc_clipper_intersect(clipper, first, second));
    if (!(psc_clipper_volume(clipper, edge->portal) > 0))
        return PSC_EMPTY;
    edge->clearance = -psc_max(psc_polytope_excess(first, edge->portal),
                               psc_polytope_excess(second, edge->portal));
    double step =
        floor_height(first->floor, edge->portal) - floor_height(second->floor, edge->portal);
    if (!(edge->clearance > PSC_MAP_SLIVER) || fabs(step) > map->body.max_step)
        return PSC_EMPTY;
    edge->cost =
        vec_distance(first->centroid, edge->portal) + vec_distance(second->centroid, edge->portal);
    trace_rim(clipper, first, second, link);
    return PSC_OK;
}
