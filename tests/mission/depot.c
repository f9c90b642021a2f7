#include "mission/depot.h"

#include "plan/maps.h"
#include "polyscout/support/vec.h"
#include "support/testing.h"

psc_map *depot_map(void) {
    const psc_box boxes[DEPOT_CELLS] = {
        {{0, 0}, {3, 10}},     {{0, 0}, {20, 2}},  {{17, 0}, {20, 10}}, {{0, 8}, {20, 10}},
        {{2, 4.5}, {18, 5.5}}, {{19, 3}, {25, 7}}, {{8, 12}, {10, 14}}};
    return map_of_boxes(2, boxes, DEPOT_CELLS);
}

void add_box(psc_map *map, const char *name, psc_box box, double weight) {
    assert_ok(psc_map_add_label(map, &(psc_label){name, box, weight}, NULL));
}

void add_point(psc_map *map, const char *name, double x, double y) {
    add_box(map, name, (psc_box){{x, y}, {x, y}}, 1);
}

double box_distance(const psc_box *box, const double point[3]) {
    double nearest[3];
    for (int k = 0; k < 3; k++)
        nearest[k] = psc_clamp(point[k], box->min[k], box->max[k]);
    return vec_distance(nearest, point);
}
