/* Rebuilds cells and edges from stored values. */
#include "polyscout/map_restore.h"

#include "geometry/polytope.h"
#include "map/map.h"
#include "polyscout/support/vec.h"

#include <inttypes.h>

/* A stored value this near the computed one differs by rounding alone: m, or a share of a volume.
 */
#define ROUNDING 1e-6

static psc_status shape_from_rows(const psc_map *map, const psc_halfspace *rows, size_t count,
                                  psc_polytope **shape, psc_error *error) {
    psc_status status = psc_polytope_from_rows(map->dim, rows, count, shape);
    if (status == PSC_OK)
        return PSC_OK;
    if (status == PSC_OUT_OF_MEMORY)
        return PSC_FAIL(error, status, "out of memory");
    return PSC_FAIL(error, PSC_BAD_FORMAT, "%s",
                    status == PSC_EMPTY       ? "A x <= b has no interior"
                    : status == PSC_UNBOUNDED ? "A x <= b is unbounded"
                                              : "A x <= b is no valid polytope");
}

/* Takes the stored point if it is the computed one but for rounding. */
static void adopt_point(const psc_map *map, const double *stored, double computed[3]) {
    double point[3];
    point_in_dim(point, map->dim, stored ? stored : computed);
    if (vec_distance(point, computed) <= ROUNDING)
        vec_copy(computed, point);
}

psc_status psc_map_restore_cell(psc_map *map, psc_cell_id id, const psc_halfspace *rows,
                                size_t row_count, const double *centroid, const double *volume,
                                psc_error *error) {
    return psc_map_restore_cell_on(map, id, rows, row_count, NULL, centroid, volume, error);
}

psc_status psc_map_restore_cell_on(psc_map *map, psc_cell_id id, const psc_halfspace *rows,
                                   size_t row_count, const double floor[3], const double *centroid,
                                   const double *volume, psc_error *error) {
    if ((floor != NULL) != map->body.ground || (floor && !vec_finite(floor)))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "cell %" PRId64 ": %s", id,
                        map->body.ground ? "a ground robot's cell needs a finite floor"
                                         : "it has a floor, but the map is no ground robot's");
    if (id < 0 || id >= PSC_MAX_CELL_ID)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "cell %" PRId64 ": ids run from 0 to 2^53", id);
    if (psc_map_cell(map, id))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "two cells have the id %" PRId64, id);
    psc_polytope *shape;
    psc_error cause;
    psc_status status = shape_from_rows(map, rows, row_count, &shape, &cause);
    if (status != PSC_OK)
        return PSC_FAIL(error, status, "cell %" PRId64 ": %s", id, cause.message);
    shape->has_floor = floor != NULL;
    vec_copy(shape->floor, floor ? floor : (const double[3]){0});
    adopt_point(map, centroid, shape->centroid);
    if (volume && fabs(*volume - shape->volume) <= ROUNDING * shape->volume)
        shape->volume = *volume;
    status = psc_map_insert_cell(map, id, shape);
    psc_polytope_destroy(shape);
    if (status != PSC_OK)
        return PSC_FAIL(error, status, "cell %" PRId64 ": %s", id, psc_status_text(status));
    return PSC_OK;
}

static const char *why_no_edge(const psc_cell *first, const psc_cell *second) {
    if (!first || !second)
        return "no cell has that id";
    if (first == second)
        return "it joins a cell to itself";
    return first->shape->has_floor ? "the cells do not overlap on one floor"
                                   : "the cells do not overlap";
}

psc_status psc_map_restore_edge(psc_map *map, psc_cell_id first, psc_cell_id second,
                                const double *portal, const double *cost, psc_error *error) {
    psc_edge *edge = (psc_edge *)psc_map_edge(map, first, second);
    if (!edge || (cost && !(*cost >= 0 && isfinite(*cost))))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "edge %" PRId64 "-%" PRId64 ": %s", first, second,
                        edge ? "its cost must be finite and not negative"
                             : why_no_edge(psc_map_cell(map, first), psc_map_cell(map, second)));
    adopt_point(map, portal, edge->portal);
    if (cost)
        edge->cost = *cost;
    return PSC_OK;
}
