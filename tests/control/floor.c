#include "control/floor.h"

#include "support/testing.h"

psc_map *map_of_two(psc_box first, psc_box second) {
    const psc_box boxes[] = {first, second};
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

psc_map *corner_map(void) {
    return map_of_two((psc_box){{-0.3, -0.3}, {3.3, 0.3}}, (psc_box){{2.7, -0.3}, {3.3, 3}});
}
