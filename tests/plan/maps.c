#include "maps.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

static void check(psc_status status) {
    if (status != PSC_OK)
        abort();
}

static void add_and_destroy(psc_map *map, psc_polytope *shape) {
    check(psc_map_add_cell(map, shape, NULL));
    psc_polytope_destroy(shape);
}

psc_map *map_of_boxes(int dim, const psc_box *boxes, size_t count) {
    psc_map *map;
    check(psc_map_create(dim, 0.3, &map));
    for (size_t i = 0; i < count; i++) {
        psc_polytope *shape;
        check(psc_polytope_from_box(dim, &boxes[i], &shape));
        add_and_destroy(map, shape);
    }
    return map;
}

static psc_polytope *rough_ball(int dim, const double centre[3], psc_random *random) {
    psc_halfspace rows[26] = {0};
    size_t count = dim == 2 ? 10 : PSC_COUNT(rows);
    for (size_t i = 0; i < count; i++) {
        bool of_box = i < 2 * (size_t)dim;
        for (size_t k = 0; k < (size_t)dim; k++)
            rows[i].a[k] = of_box ? (k == i / 2) * (i % 2 ? 1.0 : -1.0) : random_normal(random);
        vec_normalize(rows[i].a);
        rows[i].b = vec_dot(rows[i].a, centre) + random_uniform(random, 1.6, of_box ? 3 : 2.6);
    }
    psc_polytope *shape;
    check(psc_polytope_from_rows(dim, rows, count, &shape));
    return shape;
}

psc_map *cave_map(int dim, size_t cell_count, double offset, uint64_t seed) {
    const double spacing = 3, filled = 0.7;
    psc_random random = {seed};
    psc_map *map;
    check(psc_map_create(dim, 0.3, &map));
    size_t side = (size_t)ceil(sqrt((double)cell_count / filled));
    for (size_t site = 0; psc_map_cell_count(map) < cell_count; site++) {
        size_t column = site % side, row = site / side;
        double centre[3] = {offset + spacing * (double)column, offset + spacing * (double)row,
                            dim == 3 ? offset + random_uniform(&random, -1, 1) : 0};
        for (int k = 0; k < 2; k++)
            centre[k] += random_uniform(&random, -0.5, 0.5);
        if (random_uniform(&random, 0, 1) < filled)
            add_and_destroy(map, rough_ball(dim, centre, &random));
    }
    return map;
}

void random_point_in(const psc_cell *cell, psc_random *random, double point[3]) {
    const psc_box *box = &cell->shape->bounds;
    do
        for (int k = 0; k < 3; k++)
            point[k] = k < cell->shape->dim ? random_uniform(random, box->min[k], box->max[k]) : 0;
    while (psc_polytope_excess(cell->shape, point) > 0);
}

void random_pairs(const psc_map *map, uint64_t seed, size_t count, double (*pairs)[2][3]) {
    size_t cells = psc_map_cell_count(map), parts, largest = 0;
    size_t *part = calloc(cells, sizeof *part);
    double *volumes = calloc(cells, sizeof *volumes);
    check(part && volumes ? psc_map_components(map, part, &parts) : PSC_OUT_OF_MEMORY);
    for (size_t i = 0; i < cells; i++) {
        volumes[part[i]] += psc_map_cell_at(map, i)->shape->volume;
        largest = volumes[part[i]] > volumes[largest] ? part[i] : largest;
    }
    psc_random random = {seed};
    for (size_t end = 0; end < 2 * count; end++) {
        double left = random_uniform(&random, 0, volumes[largest]);
        const psc_cell *cell = NULL;
        for (size_t i = 0; i < cells && left >= 0; i++)
            if (part[i] == largest) {
                cell = psc_map_cell_at(map, i);
                left -= cell->shape->volume;
            }
        check(cell ? PSC_OK : PSC_EMPTY);
        random_point_in(cell, &random, pairs[end / 2][end % 2]);
    }
    free(part);
    free(volumes);
}
