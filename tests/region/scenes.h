/* Seeded clouds and problems. Needs neither cmocka nor Qhull, so that it cross-compiles. */
#ifndef PSC_TESTS_REGION_SCENES_H
#define PSC_TESTS_REGION_SCENES_H

#include "geometry/polytope.h"
#include "polyscout/region.h"
#include "polyscout/support/random.h"

static const psc_box SCENE_BOUNDS = {{-4, -6, -2}, {7, 3, 2.5}};

static inline void random_point(psc_random *random, int dim, const psc_box *box, double point[3]) {
    for (int k = 0; k < 3; k++)
        point[k] = k < dim ? random_uniform(random, box->min[k], box->max[k]) : 0;
}

static inline psc_region_problem scene_problem(int dim, const double *points, size_t count) {
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    problem.dim = dim;
    problem.bounds = SCENE_BOUNDS;
    problem.points = points;
    problem.point_count = count;
    return problem;
}

/* Points at least 1 m from 0, in runs of four kinds: scattered in and out of the bounds, on a wall,
 * on a lattice (so that distances tie), and repeated or not finite. */
static inline void scatter_scene(psc_random *random, int dim, double *points, size_t count) {
    static const double odd[] = {NAN, INFINITY, -INFINITY, 1e300};
    psc_box wider = box_grown(&SCENE_BOUNDS, 1);
    for (size_t i = 0, kind = 0; i < count; i++) {
        double *point = points + 3 * i;
        if (random_index(random, 40) == 0)
            kind = random_index(random, 4);
        do {
            random_point(random, dim, &wider, point);
            if (kind == 1)
                point[1] = 1.5 + 1e-7 * (double)random_index(random, 3);
            for (int k = 0; kind == 2 && k < 3; k++)
                point[k] = 2 * rint(point[k] / 2);
        } while (vec_norm(point) < 1);
        if (kind == 3 && i > 0)
            vec_copy(point, point - 3);
        if (kind == 3 && i % 3 == 0)
            point[random_index(random, dim)] = odd[random_index(random, PSC_COUNT(odd))];
    }
}

/* What a lidar at `sensor` sees of the inside of a box. Writes 360 points a ring. */
static inline void scan_room(const psc_box *room, const double sensor[3], int rings,
                             double *points) {
    for (int i = 0; i < 360 * rings; i++) {
        int ring = i / 360;
        double azimuth = i * PSC_PI / 180, elevation = 0.05 * (ring - (rings - 1) / 2.0);
        double beam[3] = {cos(azimuth), sin(azimuth), tan(elevation)}, range = INFINITY;
        for (int k = 0; k < 3; k++)
            if (beam[k] != 0)
                range = psc_min(range,
                                ((beam[k] > 0 ? room->max : room->min)[k] - sensor[k]) / beam[k]);
        vec_add_scaled(points + 3 * i, sensor, range, beam);
    }
}

#endif
