/* Puts the cells of a ground robot's map where they lie in space. */
#include "geometry/polytope.h"
#include "io/write/export.h"

#include <stdlib.h>
#include <string.h>

#define THINNEST_SLAB 0.002 /* m */

void psc_export_centroid(const psc_cell *cell, double point[3]) {
    vec_copy(point, cell->shape->centroid);
    if (cell->shape->has_floor)
        point[2] = floor_height(cell->shape->floor, point);
}

void psc_export_portal(const psc_edge_walk *walk, double point[3]) {
    const psc_polytope *first = walk->from->shape, *second = walk->to->shape;
    vec_copy(point, walk->edge->portal);
    if (first->has_floor)
        point[2] = (floor_height(first->floor, point) + floor_height(second->floor, point)) / 2;
}

double psc_export_slab_thickness(const psc_map *map) {
    return psc_max(psc_map_body(map)->max_step, THINNEST_SLAB);
}

psc_status psc_export_slab(const psc_map *map, const psc_polytope *shape, psc_polytope **out) {
    size_t count = shape->row_count;
    psc_halfspace *rows = calloc(count + 2, sizeof *rows);
    if (!rows)
        return PSC_OUT_OF_MEMORY;
    memcpy(rows, shape->rows, count * sizeof *rows);
    /* With half a step on each side of its floor, a slab meets another just where the robot can
     * step from one to the other. */
    const double *floor = shape->floor, half = psc_export_slab_thickness(map) / 2;
    rows[count] = (psc_halfspace){{-floor[0], -floor[1], 1}, half + floor[2]};
    rows[count + 1] = (psc_halfspace){{floor[0], floor[1], -1}, half - floor[2]};
    psc_status status = psc_polytope_from_rows(3, rows, count + 2, out);
    free(rows);
    return status;
}
