/* The paper's pipeline, step by step, from two places in an L-shaped room. */
#include <polyscout/region.h>

#include <stdio.h>
#include <stdlib.h>

enum { CORNERS = 6, POINTS_A_WALL = 200, POINTS = CORNERS * POINTS_A_WALL };

static psc_error error;

static void check(psc_status status) {
    if (status == PSC_OK)
        return;
    fprintf(stderr, "paper: %s\n", error.message[0] ? error.message : psc_status_text(status));
    exit(1);
}

static void trace_walls(double points[POINTS][3]) {
    static const double corners[CORNERS][2] = {{0, 0}, {8, 0}, {8, 3}, {3, 3}, {3, 8}, {0, 8}};
    for (int i = 0; i < POINTS; i++) {
        const double *from = corners[i / POINTS_A_WALL];
        const double *to = corners[(i / POINTS_A_WALL + 1) % CORNERS];
        for (int k = 0; k < 2; k++)
            points[i][k] = from[k] + (to[k] - from[k]) * (i % POINTS_A_WALL) / POINTS_A_WALL;
    }
}

static void add_scan(psc_map *map, const double *points, const double robot[3]) {
    /* Algorithm 1. */
    psc_obstacle_set *walls;
    check(psc_preprocess(2, points, POINTS, robot, NULL, &walls, &error));

    /* IRIS, and shrinking. */
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    problem.dim = 2;
    problem.bounds = (psc_box){{0, 0, 0}, {8, 8, 0}};
    problem.seed[0] = robot[0];
    problem.seed[1] = robot[1];
    problem.radius = psc_map_radius(map);
    problem.obstacles = walls->obstacles;
    problem.obstacle_count = walls->count;
    psc_polytope *region;
    check(psc_region(&problem, &region, &error));

    /* Algorithm 2. */
    check(psc_map_add_region(map, region, NULL));
    const psc_cell *cell = psc_map_cell_at(map, psc_map_cell_count(map) - 1);
    printf("%zu obstacles, a region of %.1f m^2, a cell of %.1f m^2 with %zu edges\n", walls->count,
           region->volume, cell->shape->volume, cell->edge_count);
    psc_polytope_destroy(region);
    psc_obstacle_set_destroy(walls);
}

int main(void) {
    static double points[POINTS][3];
    trace_walls(points);
    psc_map *map;
    check(psc_map_create(2, 0.3, &map));
    add_scan(map, points[0], (const double[3]){6, 1.5, 0});
    add_scan(map, points[0], (const double[3]){1.5, 6, 0});
    psc_map_destroy(map);
    return 0;
}
