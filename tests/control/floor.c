#include "control/floor.h"

#include "support/testing.h"

psc_map *corner_map(void) {
    const psc_box boxes[] = {{{-0.3, -0.3}, {3.3, 0.3}}, {{2.7, -0.3}, {3.3, 3}}};
    psc_map *map;
    assert_ok(psc_map_create(2, 0.3, &map));
    for (int i = 0; i < 2; i++) {
        psc_polytope *shape;
        psc_cell_id id;
        assert_ok(psc_polytope_from_box(2, &boxes[i], &shape));
        assert_ok(psc_map_add_cell(map, shape, &id));
        psc_polytope_destroy(shape);
    }
    return map;
}
