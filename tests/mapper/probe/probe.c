/* Prints, for each sensor, a hash of the evidence of a furnished room, its map, and the lengths of
 * routes across that. */
#include "mapper/piece_store.h"
#include "mapper/scene.h"
#include "polyscout/map_file.h"
#include "polyscout/pieces.h"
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

static void print_evidence(const psc_mapper *mapper) {
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    require(stream && psc_mapper_write(mapper, stream) == PSC_OK && fclose(stream) == 0);
    printf("evidence %llx\n",
           (unsigned long long)hash_bytes(PSC_FIRST_HASH, (uint8_t *)bytes, size));
    free(bytes);
}

/* Makes a scan like a Livox's: sparse, and with a time for each point. */
static void scatter(scene *room, psc_scan *scan) {
    static double times[SCENE_MOST_BEAMS];
    for (size_t i = 0; i < scan->count; i++) {
        times[i] = 1e-8 * (double)i;
        if (random_index(&room->random, 4) > 0)
            room->points[3 * i] = NAN;
    }
    scan->times = times;
}

static void map_room(const rig *sensor, bool sparse, int steps) {
    scene *room = scene_create(sensor, 1);
    scene_furnish(room);
    psc_mapper *mapper = scene_mapper(room, NULL);
    for (int step = 0; step < steps; step++) {
        psc_scan *scan = scene_walk(room, step, steps);
        if (sparse)
            scatter(room, scan);
        assert_ok(psc_mapper_add_scan(mapper, scan, NULL));
    }
    assert_ok(psc_mapper_settle(mapper));
    print_evidence(mapper);
    psc_map_write_json(psc_mapper_map(mapper), stdout);
    print_routes(psc_mapper_map(mapper));
    psc_mapper_destroy(mapper);
    free(room);
}

/* With any argument it takes half the scans, for an emulator. */
int main(int count, char **words __attribute__((unused))) {
    int steps = count > 1 ? STEPS / 2 : STEPS;
    for (int i = 0; i < RIG_COUNT; i++)
        map_room(&rigs[i], false, steps);
    map_room(&rigs[LIDAR], true, steps);
    return 0;
}
