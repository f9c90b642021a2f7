/* Finds the paper's route, the shortest one and a timed curve across a map.
 * Usage: routes examples/depot.json */
#include <polyscout/map_file.h>
#include <polyscout/trajectory.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static psc_error error;
static const double start[3] = {1, 1}, goal[3] = {24, 6};

static void check(psc_status status) {
    if (status == PSC_OK)
        return;
    fprintf(stderr, "%s\n", error.message[0] ? error.message : psc_status_text(status));
    exit(1);
}

static void print_route(const psc_map *map, const char *name, const psc_plan_options *options) {
    psc_route *route;
    check(psc_plan(map, start, goal, options, &route, &error));
    printf("%s: %.2f m through cells", name, route->length);
    for (size_t i = 0; i < route->cell_count; i++)
        if (route->cells[i] == PSC_NO_CELL)
            printf(" (track)");
        else
            printf(" %" PRId64, route->cells[i]);
    putchar('\n');
    psc_route_destroy(route);
}

static double weigh_crowd(void *context, const psc_cell *cell) {
    return cell->id == *(const psc_cell_id *)context ? 5 : 1;
}

static void print_curve(const psc_map *map) {
    psc_trajectory_options limits;
    psc_trajectory_defaults(&limits, sizeof limits);
    limits.max_speed = 2;
    limits.start_velocity[1] = 1;
    psc_trajectory *curve;
    check(psc_plan_trajectory(map, start, goal, NULL, &limits, &curve, &error));
    for (int i = 0; i <= 4; i++) {
        psc_trajectory_state state;
        psc_trajectory_at(curve, curve->duration * i / 4, &state);
        printf("%4.1f s: at %.2f,%.2f\n", curve->duration * i / 4, state.position[0],
               state.position[1]);
    }
    psc_trajectory_destroy(curve);
}

int main(int count, char **words) {
    if (count != 2) {
        fputs("usage: routes examples/depot.json\n", stderr);
        return 2;
    }
    psc_map *map;
    check(psc_map_load(words[1], &map, &error));
    print_route(map, "shortest", NULL);

    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.kind = PSC_ROUTE_PORTALS;
    print_route(map, "portals", &options);

    psc_cell_id crowded = 1;
    options.kind = PSC_ROUTE_SHORTEST;
    options.cell_weight = weigh_crowd;
    options.context = &crowded;
    print_route(map, "round the crowd", &options);

    print_curve(map);
    psc_map_destroy(map);
    return 0;
}
