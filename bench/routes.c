/* Shortest routes beside a reference: A* on a dense roadmap of each portal's edges, whose chain of
 * cells is then pulled taut. */
#include "base/heap.h"
#include "bench/bench.h"
#include "polyscout/journey.h"
#include "polyscout/map_file.h"
#include "polyscout/support/quantile.h"
#include "tests/plan/maps.h"

#include <glob.h>
#include <string.h>

enum { PAIRS = 200, JOURNEYS = 50, MOST_SAMPLES = 96 };
#define SPACING 0.1 /* m */

typedef struct sample {
    double point[3], cost;
    const psc_cell *cells[2], *through;
    size_t parent;
    bool done;
} sample;

typedef PSC_ARRAY(size_t) index_list;

typedef struct roadmap {
    const psc_map *map;
    sample *samples;
    size_t sample_count;
    index_list *in_cell;
    psc_heap heap;
} roadmap;

static void need(bool allocated) {
    bench_check(allocated ? PSC_OK : PSC_OUT_OF_MEMORY, NULL);
}

/* Adds points along the edges of the two cells' intersection, each time the one furthest from
 * those taken, until they are SPACING apart. */
static void sample_portal(roadmap *road, const psc_cell *first, const psc_cell *second) {
    psc_polytope *portal;
    bench_check(
        psc_polytope_clip(first->shape, second->shape->rows, second->shape->row_count, &portal),
        NULL);
    PSC_ARRAY(sample) spots = {0};
    for (size_t face = 0; face < portal->row_count; face++) {
        const uint32_t *ring = portal->face_vertices + portal->face_start[face];
        size_t count = portal->face_start[face + 1] - portal->face_start[face];
        for (size_t i = 0; i < count; i++) {
            const double *from = portal->vertices + 3 * (size_t)ring[i];
            const double *to = portal->vertices + 3 * (size_t)ring[(i + 1) % count];
            size_t steps = 1 + (size_t)(vec_distance(from, to) / SPACING);
            for (size_t step = 0; step < steps; step++) {
                sample spot = {.cost = INFINITY, .cells = {first, second}};
                vec_lerp(spot.point, from, to, (double)step / (double)steps);
                /* In 2D, paths bend only at corners, so those are all taken. */
                spot.done = step == 0 && portal->dim == 2;
                need(PSC_PUSH(spots, spot));
            }
        }
    }
    for (size_t taken = 0, best = 0; taken < MOST_SAMPLES && best < spots.count; taken++) {
        sample chosen = spots.items[best];
        spots.items[best].done = false;
        need(PSC_PUSH(road->in_cell[first->index], road->sample_count) &&
             PSC_PUSH(road->in_cell[second->index], road->sample_count));
        road->samples[road->sample_count++] = chosen;
        double furthest = SPACING;
        best = spots.count;
        for (size_t i = 0; i < spots.count; i++) {
            sample *spot = &spots.items[i];
            spot->cost = psc_min(spot->cost, vec_distance(spot->point, chosen.point));
            double gap = spot->done && spot->cost > 0 ? INFINITY : spot->cost;
            if (gap > furthest) {
                furthest = gap;
                best = i;
            }
        }
    }
    free(spots.items);
    psc_polytope_destroy(portal);
}

static void cross(roadmap *road, const psc_cell *cell, const sample *from, size_t index,
                  const double goal[3]) {
    const index_list *list = &road->in_cell[cell->index];
    for (size_t i = 0; i < list->count; i++) {
        sample *to = &road->samples[list->items[i]];
        double cost = to->done ? INFINITY : from->cost + vec_distance(from->point, to->point);
        if (cost >= to->cost)
            continue;
        to->cost = cost;
        to->parent = index;
        to->through = cell;
        bench_check(heap_push(&road->heap, cost + vec_distance(to->point, goal), list->items[i]),
                    NULL);
    }
}

static bool holds(const psc_cell *cell, const double point[3]) {
    return psc_polytope_excess(cell->shape, point) <= 0;
}

/* The chain of cells, from the goal back. The estimate is exact once a cell holds the goal. */
static size_t search(roadmap *road, const double start[3], const double goal[3],
                     psc_cell_id *chain) {
    road->heap.count = 0;
    for (size_t i = 0; i < road->sample_count; i++) {
        road->samples[i].cost = INFINITY;
        road->samples[i].done = false;
    }
    const sample origin = {.point = {start[0], start[1], start[2]}};
    for (size_t i = 0; i < psc_map_cell_count(road->map); i++) {
        const psc_cell *cell = psc_map_cell_at(road->map, i);
        chain[0] = cell->id;
        if (holds(cell, start) && holds(cell, goal))
            return 1;
        if (holds(cell, start))
            cross(road, cell, &origin, SIZE_MAX, goal);
    }
    while (road->heap.count) {
        size_t index = heap_pop(&road->heap).item, count = 1;
        sample *at = &road->samples[index];
        if (at->done)
            continue;
        at->done = true;
        const psc_cell *next = at->cells[at->cells[0] == at->through];
        if (!holds(next, goal)) {
            cross(road, next, at, index, goal);
            continue;
        }
        for (chain[0] = next->id; index != SIZE_MAX; index = road->samples[index].parent)
            chain[count++] = road->samples[index].through->id;
        return count;
    }
    return 0;
}

/* Lowers each length to the reference's, where that is shorter. */
static void find_references(const psc_map *map, double (*pairs)[2][3], double *lengths) {
    size_t cells = psc_map_cell_count(map);
    roadmap road = {.map = map,
                    .samples =
                        bench_allocate(MOST_SAMPLES * psc_map_edge_count(map), sizeof(sample)),
                    .in_cell = bench_allocate(cells, sizeof(index_list))};
    for (size_t i = 0; i < cells; i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        for (size_t j = 0; j < cell->edge_count; j++)
            if (psc_cell_neighbour(cell, j)->index > i)
                sample_portal(&road, cell, psc_cell_neighbour(cell, j));
    }
    psc_cell_id *chain = bench_allocate(road.sample_count + 1, sizeof *chain);
    for (size_t i = 0; i < PAIRS; i++) {
        size_t count = search(&road, pairs[i][0], pairs[i][1], chain);
        psc_route *route;
        psc_error error = {0};
        bench_check(
            psc_plan_through(map, pairs[i][1], pairs[i][0], chain, count, NULL, &route, &error),
            &error);
        lengths[i] = psc_min(lengths[i], route->length);
        psc_route_destroy(route);
    }
    for (size_t i = 0; i < cells; i++)
        free(road.in_cell[i].items);
    free(road.in_cell);
    free(road.samples);
    free(road.heap.items);
    free(chain);
}

/* Prints the mean and the longest time, each query's being the quickest of three. */
static void plan_all(const psc_map *map, psc_route_kind kind, double (*pairs)[2][3],
                     double *lengths) {
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.kind = kind;
    options.terrain = false;
    double mean = 0, slowest = 0;
    for (size_t i = 0; i < PAIRS; i++) {
        double ms = INFINITY;
        for (int round = 0; round < 3; round++) {
            psc_route *route;
            psc_error error = {0};
            double start = bench_cpu_ms();
            bench_check(psc_plan(map, pairs[i][0], pairs[i][1], &options, &route, &error), &error);
            ms = psc_min(ms, bench_cpu_ms() - start);
            lengths[i] = route->length;
            psc_route_destroy(route);
        }
        mean += ms / PAIRS;
        slowest = psc_max(slowest, ms);
    }
    printf(" %.2f | %.2f |", mean, slowest);
}

static void print_excess(const double *lengths, const double *references) {
    double mean = 0, worst = 0;
    for (size_t i = 0; i < PAIRS; i++) {
        mean += (lengths[i] / references[i] - 1) / PAIRS;
        worst = psc_max(worst, lengths[i] / references[i] - 1);
    }
    printf(" %.2f | %.1f |", 100 * mean, 100 * worst);
}

static void print_row(const char *name, const psc_map *map) {
    double pairs[PAIRS][2][3], shortest[PAIRS], portals[PAIRS], references[PAIRS];
    random_pairs(map, 1, PAIRS, pairs);
    printf("| %s | %zu | %zu |", name, psc_map_cell_count(map), psc_map_edge_count(map));
    plan_all(map, PSC_ROUTE_SHORTEST, pairs, shortest);
    plan_all(map, PSC_ROUTE_PORTALS, pairs, portals);
    memcpy(references, shortest, sizeof references);
    find_references(map, pairs, references);
    print_excess(shortest, references);
    print_excess(portals, references);
    printf("\n");
}

/* Prints how many queries were answered, the median and the longest time of all of them, and the
 * median excess over the plain route between the same ends. */
static void travel_all(const psc_map *map, const psc_plan_options *plan,
                       const psc_journey_options *options) {
    double pairs[JOURNEYS][2][3], times[JOURNEYS], excesses[JOURNEYS];
    random_pairs(map, 1, JOURNEYS, pairs);
    size_t answered = 0;
    for (size_t i = 0; i < JOURNEYS; i++) {
        psc_journey *journey;
        psc_route *plain;
        psc_error error = {0};
        double start = bench_cpu_ms();
        psc_status status =
            psc_plan_journey(map, pairs[i][0], pairs[i][1], 1, plan, options, &journey, &error);
        times[i] = bench_cpu_ms() - start;
        if (status >= PSC_EMPTY)
            continue;
        bench_check(status, &error);
        const psc_route *route = &journey->route;
        bench_check(psc_plan(map, route->waypoints, route->waypoints + 3 * route->cell_count, NULL,
                             &plain, &error),
                    &error);
        excesses[answered++] = route->length / psc_max(plain->length, 1e-9) - 1;
        psc_route_destroy(plain);
        psc_journey_destroy(journey);
    }
    printf(" %zu | %.1f | %.0f | %.1f |\n", answered, psc_quantile(times, JOURNEYS, 0.5),
           psc_quantile(times, JOURNEYS, 1),
           answered ? 100 * psc_quantile(excesses, answered, 0.5) : NAN);
}

static void print_journey_rows(const char *name, const psc_map *map) {
    static const struct {
        const char *name;
        double clearance, length, width, turn_radius;
    } queries[] = {{"clearance 0.1", 0.1, 0, 0, 0},
                   {"footprint 0.7 by 0.3", 0, 0.7, 0.3, 0},
                   {"that, turning radius 0.8", 0, 0.7, 0.3, 0.8}};
    for (size_t i = 0; i < (psc_map_dim(map) == 2 ? PSC_COUNT(queries) : 1); i++) {
        psc_plan_options plan;
        psc_plan_defaults(&plan, sizeof plan);
        plan.project_start = plan.project_goal = true;
        plan.max_shift = 1;
        plan.clearance = queries[i].clearance;
        psc_journey_options options;
        psc_journey_defaults(&options, sizeof options);
        options.length = queries[i].length;
        options.width = queries[i].width;
        options.turn_radius = queries[i].turn_radius;
        printf("| %s | %s |", name, queries[i].name);
        travel_all(map, &plan, &options);
    }
}

static void for_each_map(const char *folder, const char *only,
                         void (*print)(const char *name, const psc_map *map)) {
    static const char *const caves[] = {"generated cave, 2D", "generated cave, 3D"};
    for (int i = 0; i < 2; i++) {
        if (!bench_wanted(caves[i], only))
            continue;
        psc_map *cave = cave_map(2 + i, 500, 0, 1);
        print(caves[i], cave);
        psc_map_destroy(cave);
    }
    if (!folder)
        return;
    char pattern[4096];
    glob_t found;
    snprintf(pattern, sizeof pattern, "%s/*.json", folder);
    bench_check(glob(pattern, 0, NULL, &found) ? PSC_NOT_FOUND : PSC_OK,
                &(psc_error){"the folder holds no maps named *.json"});
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *name = strrchr(found.gl_pathv[i], '/') + 1;
        psc_map *map;
        psc_error error = {0};
        if (!bench_wanted(name, only))
            continue;
        bench_check(psc_map_load(found.gl_pathv[i], &map, &error), &error);
        print(name, map);
        psc_map_destroy(map);
    }
    globfree(&found);
}

void bench_routes(const char *folder, const char *only) {
    bench_heading("Routes between 200 random pairs of points",
                  "map | cells | edges | shortest, ms | slowest | portals, ms | slowest | "
                  "shortest, % too long | worst | portals, % too long | worst");
    for_each_map(folder, only, print_row);
    bench_heading("Clearances and footprints, between 50 random pairs that may move by 1 m",
                  "map | query | answered | median, ms | slowest | median % over the plain route");
    for_each_map(folder, only, print_journey_rows);
}
