/* Prints a map of a furnished room for each sensor, and the lengths of routes across it. */
#include "mapper/scene.h"
#include "polyscout/map_file.h"
#include "polyscout/plan.h"

enum { STEPS = 10 };

static void print_routes(const psc_map *map) {
    const psc_cell *first = psc_map_cell_at(map, 0);
    for (size_t i = 1; i < psc_map_cell_count(map); i++) {
        psc_route *route;
        if (psc_plan(map, first->shape->centroid, psc_map_cell_at(map, i)->shape->centroid, NULL,
                     &route, NULL) != PSC_OK)
            continue;
        printf("route %a\n", route->length);
        psc_route_destroy(route);
    }
}

int main(void) {
    for (int i = 0; i < RIG_COUNT; i++) {
        scene *room = scene_create(&rigs[i], 1);
        scene_furnish(room);
        psc_mapper *mapper = scene_mapper(room, NULL);
        for (int step = 0; step < STEPS; step++)
            assert_ok(psc_mapper_add_scan(mapper, scene_walk(room, step, STEPS), NULL));
        assert_ok(psc_mapper_settle(mapper));
        psc_map_write_json(psc_mapper_map(mapper), stdout);
        print_routes(psc_mapper_map(mapper));
        psc_mapper_destroy(mapper);
        free(room);
    }
    return 0;
}
