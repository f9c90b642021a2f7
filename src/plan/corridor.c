#include "plan/corridor.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"

/* From a leg to each face of its tube, so that even the corners are within a centimetre, m. */
#define TUBE 0.005

static psc_status make_tube(int dim, const double from[3], const double to[3],
                            psc_polytope **tube) {
    double axes[3][3];
    vec_sub(axes[0], to, from);
    if (vec_normalize(axes[0]) == 0)
        axes[0][0] = 1;
    bool upright = fabs(axes[0][2]) > 0.9;
    vec_cross(axes[1], (const double[3]){upright, 0, !upright}, axes[0]);
    vec_normalize(axes[1]);
    vec_cross(axes[2], axes[0], axes[1]);
    psc_halfspace rows[6];
    for (int i = 0; i < 2 * dim; i++) {
        vec_scale(rows[i].a, axes[i / 2], i % 2 ? -1 : 1);
        rows[i].b = psc_max(vec_dot(rows[i].a, from), vec_dot(rows[i].a, to)) + TUBE;
    }
    return psc_polytope_from_rows(dim, rows, 2 * (size_t)dim, tube);
}

psc_status psc_corridor_create(const psc_map *map, const psc_route *route, psc_map **corridor) {
    PSC_TRY(psc_map_create(psc_map_dim(map), psc_map_radius(map), corridor));
    for (size_t i = 0; i < route->cell_count; i++) {
        const psc_cell *cell = psc_map_cell(map, route->cells[i]);
        const double *from = route->waypoints + 3 * i;
        psc_polytope *shape = NULL; /* as seen from above, on the ground */
        PSC_TRY(!cell                    ? make_tube(psc_map_dim(map), from, from + 3, &shape)
                : cell->shape->has_floor ? psc_polytope_on_floor(cell->shape, NULL, &shape)
                                         : psc_polytope_copy(cell->shape, &shape));
        psc_status status = psc_map_add_cell(*corridor, shape, NULL);
        psc_polytope_destroy(shape);
        PSC_TRY(status);
    }
    return PSC_OK;
}
