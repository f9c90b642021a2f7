/* Reads doubles (dim, a row count, the rows, a point) and prints, as JSON, what the library makes
 * of that polytope and point. */
#include "polyscout/region.h"

#include <stdio.h>

enum { MAX_ROWS = 1000 };

static void print_numbers(const char *key, const double *values, size_t count) {
    printf(", \"%s\": [", key);
    for (size_t i = 0; i < count; i++)
        printf("%s%.17g", i > 0 ? ", " : "", values[i]);
    printf("]");
}

static void describe(const psc_polytope *polytope, const double point[3]) {
    psc_ellipsoid ellipsoid;
    double nearest[3], centre[3], radius;
    printf(", \"rows\": %zu, \"volume\": %.17g", polytope->row_count, polytope->volume);
    print_numbers("vertices", polytope->vertices, 3 * polytope->vertex_count);
    print_numbers("centroid", polytope->centroid, 3);
    psc_polytope_project(polytope, point, nearest);
    print_numbers("nearest", nearest, 3);
    if (psc_polytope_inscribed_ball(polytope, centre, &radius) == PSC_OK)
        printf(", \"ball\": %.17g", radius);
    if (psc_inscribed_ellipsoid(polytope, &ellipsoid) == PSC_OK) {
        print_numbers("centre", ellipsoid.centre, 3);
        print_numbers("shape", ellipsoid.shape, 9);
    }
}

int main(void) {
    static psc_halfspace rows[MAX_ROWS];
    double head[2], point[3];
    while (fread(head, sizeof head, 1, stdin) == 1) {
        size_t count = (size_t)head[1];
        if (count > MAX_ROWS || fread(rows, sizeof *rows, count, stdin) != count ||
            fread(point, sizeof point, 1, stdin) != 1)
            return 1;
        psc_polytope *polytope;
        psc_status status = psc_polytope_from_rows((int)head[0], rows, count, &polytope);
        printf("{\"status\": %d", status);
        if (status == PSC_OK)
            describe(polytope, point);
        printf("}\n");
        psc_polytope_destroy(polytope);
    }
    return 0;
}
