/* Adds posed scans to a mapper one at a time, follows the changes, and plans a route. read_scanner
 * stands for a planar lidar in a round hall with a pillar in the middle.
 *
 * Usage: mapping [MAP.json] */
#include <polyscout/map_file.h>
#include <polyscout/mapper.h>
#include <polyscout/plan.h>

#include <math.h>
#include <stdio.h>

enum { BEAMS = 720, SCANS = 12 };
static const double HALL = 6, PILLAR = 1.5, LAP = 4; /* radii, m */

/* The sensor stays aligned with the world, so its pose is a position alone. */
static void read_scanner(double x, double y, double points[BEAMS][3]) {
    for (int i = 0; i < BEAMS; i++) {
        double c = cos(2 * M_PI * i / BEAMS), s = sin(2 * M_PI * i / BEAMS);
        double along = x * c + y * s, miss_squared = x * x + y * y - along * along;
        double range = along < 0 && miss_squared < PILLAR * PILLAR
                           ? -along - sqrt(PILLAR * PILLAR - miss_squared)
                           : -along + sqrt(HALL * HALL - miss_squared);
        points[i][0] = range * c;
        points[i][1] = range * s;
        points[i][2] = 0;
    }
}

static psc_status map_a_lap(psc_mapper *mapper, psc_error *error) {
    double points[BEAMS][3];
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.points = points[0];
    scan.count = BEAMS;
    for (int i = 0; i < SCANS; i++) {
        scan.pose.position[0] = LAP * cos(2 * M_PI * i / SCANS);
        scan.pose.position[1] = LAP * sin(2 * M_PI * i / SCANS);
        read_scanner(scan.pose.position[0], scan.pose.position[1], points);
        psc_status status = psc_mapper_add_scan(mapper, &scan, error);
        if (status != PSC_OK)
            return status;
        const psc_changes *changes = psc_mapper_changes(mapper);
        printf("scan %d: cells added %zu, reshaped %zu, removed %zu\n", i, changes->added_count,
               changes->reshaped_count, changes->removed_count);
    }
    return psc_mapper_settle(mapper);
}

static psc_status cross_the_hall(const psc_map *map, psc_error *error) {
    const double start[3] = {LAP, 0, 0}, goal[3] = {-LAP, 0, 0};
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.no_track = true; /* so that every leg has a cell */
    psc_route *route;
    psc_status status = psc_plan(map, start, goal, &options, &route, error);
    if (status != PSC_OK)
        return status;
    for (size_t i = 0; i < route->cell_count; i++) {
        const double *end = route->waypoints + 3 * (i + 1);
        const psc_polytope *shape = psc_map_cell(map, route->cells[i])->shape;
        printf("to %.2f,%.2f within %zu linear constraints\n", end[0], end[1], shape->row_count);
    }
    printf("length %.2f m\n", route->length);
    psc_route_destroy(route);
    return PSC_OK;
}

int main(int count, char **words) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = 2;
    options.radius = 0.25;

    psc_error error = {""};
    psc_mapper *mapper = NULL;
    psc_status status = psc_mapper_create(&options, &mapper, &error);
    if (status == PSC_OK)
        status = map_a_lap(mapper, &error);
    if (status == PSC_OK)
        status = cross_the_hall(psc_mapper_map(mapper), &error);
    if (status == PSC_OK && count > 1)
        status = psc_map_save(psc_mapper_map(mapper), words[1], &error);
    if (status != PSC_OK)
        fprintf(stderr, "%s\n", error.message[0] ? error.message : psc_status_text(status));
    psc_mapper_destroy(mapper);
    return status != PSC_OK;
}
